"""Inputs, outputs and the check of a result."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .results import ContenderError

Array = NDArray[Any]
Shape = tuple[int, ...]

# risec aligns its buffers to a cache line, so the peers get the same.
ALIGNMENT = 64
# The error allowed in a float result, in units of its type's epsilon.
TOLERANCE = 1000


@dataclass(frozen=True)
class Uniform:
    """A random input."""

    shape: Shape
    low: float = -1
    high: float = 1
    whole: bool = False
    # In place of the case's element type.
    dtype: DTypeLike | None = None

    def draw(self, generator: np.random.Generator, dtype: DTypeLike) -> Array:
        values = generator.uniform(self.low, self.high, self.shape)
        array = aligned(self.shape, self.dtype or dtype)
        array[...] = np.floor(values) if self.whole else values
        return array


def aligned(shape: Shape, dtype: DTypeLike) -> Array:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(shape)


def poison(output: Array) -> None:
    """Makes an element that nobody writes fail the check."""
    output.fill(np.nan if output.dtype.kind == "f" else -1)


def check(result: Array, reference: Array, dtype: DTypeLike) -> None:
    """Integers must be equal. A float's error is relative to itself plus the mean magnitude."""
    if (result.shape, result.dtype) != (reference.shape, np.dtype(dtype)):
        wanted = f"{np.dtype(dtype)}{reference.shape}"
        raise ContenderError(f"wrong result: expected {wanted}, found {result.dtype}{result.shape}")
    if result.dtype.kind == "f":
        size = np.abs(reference)
        agrees = np.abs(result - reference) <= TOLERANCE * np.finfo(result.dtype).eps * (size + size.mean())
    else:
        agrees = result == reference
    if not agrees.all():
        first = np.unravel_index(np.argmin(agrees), result.shape)
        raise ContenderError(
            f"wrong result in {np.count_nonzero(~agrees)} of {result.size} elements: "
            f"{result[first]} at {list(map(int, first))} should be {reference[first]}"
        )
