"""The suite's kernels in NumPy. Each is the reference, and some are peers too."""

from functools import partial

import numpy as np

from ..arrays import Array
from ..case import Call, Formula, Peer

SOFTENING = 0.01
HARRIS_SENSITIVITY = 0.04
LUMA = (0.299, 0.587, 0.114)


def as_peer(formula: Formula) -> Peer:
    return Peer(lambda *arrays: partial(formula, *arrays))


def product(out: Array, a: Array, b: Array) -> None:
    np.matmul(a, b, out=out)


def _blas_product(out: Array, a: Array, b: Array) -> Call:
    return partial(np.matmul, a, b, out)


# An empty product passes through NumPy's dispatch and never reaches the BLAS.
BLAS_PRODUCT = Peer(_blas_product, overhead=_blas_product(*(np.empty((0, 0), np.float32) for _ in range(3))))


def dense(out: Array, inputs: Array, weights: Array, bias: Array) -> None:
    np.matmul(inputs, weights, out=out)
    out += bias
    np.maximum(out, 0, out=out)


def softmax(out: Array, logits: Array) -> None:
    np.subtract(logits, logits.max(axis=1, keepdims=True), out=out)
    np.exp(out, out=out)
    out /= out.sum(axis=1, keepdims=True)


def _correlate(image: Array, weights: Array) -> Array:
    height, width = image.shape[0] - 2, image.shape[1] - 2
    total = np.zeros((height, width), image.dtype)
    for (y, x), weight in np.ndenumerate(weights):
        total += weight * image[y : y + height, x : x + width]
    return total


def blur(out: Array, image: Array) -> None:
    out[...] = _correlate(np.pad(image, 1, mode="edge"), np.outer([1, 2, 1], [1, 2, 1]) / 16)


def harris(out: Array, image: Array) -> None:
    gray = np.tensordot(LUMA, image, axes=1)
    sobel = np.outer([1, 2, 1], [-1, 0, 1]) / 12
    ix, iy = _correlate(gray, sobel), _correlate(gray, sobel.T)
    sxx, sxy, syy = (_correlate(image, np.ones((3, 3))) for image in (ix * ix, ix * iy, iy * iy))
    out[...] = sxx * syy - sxy * sxy - HARRIS_SENSITIVITY * (sxx + syy) ** 2


def conv(out: Array, images: Array, filters: Array, bias: Array) -> None:
    _, height, width, _ = out.shape
    out[...] = bias
    for y, x in np.ndindex(filters.shape[:2]):
        out += images[:, y : y + height, x : x + width] @ filters[y, x]
    np.maximum(out, 0, out=out)


def nbody(out: Array, positions: Array, masses: Array) -> None:
    for body, here in enumerate(positions):
        offsets = positions - here
        squared = np.einsum("ij,ij->i", offsets, offsets) + SOFTENING
        out[body] = masses / (squared * np.sqrt(squared)) @ offsets
