"""The kernels outside the suite, as a NumPy user writes them."""

import numpy as np

from ..arrays import Array


def min_plus(out: Array, a: Array, b: Array) -> None:
    np.min(a[:, :, None] + b, axis=1, out=out)


def distances(out: Array, a: Array, b: Array) -> None:
    np.sum((a[:, None] - b) ** 2, axis=2, out=out)


def column_sums(out: Array, table: Array) -> None:
    np.sum(table, axis=0, out=out)


def layer_norm(out: Array, rows: Array, gain: Array, bias: Array) -> None:
    np.subtract(rows, rows.mean(axis=1, keepdims=True), out=out)
    out *= 1 / np.sqrt(np.mean(out * out, axis=1, keepdims=True) + 1e-5)
    out *= gain
    out += bias


def jacobi(out: Array, grid: Array) -> None:
    total = grid[:-2, 1:-1] + grid[1:-1, :-2] + grid[1:-1, 1:-1] + grid[1:-1, 2:] + grid[2:, 1:-1]
    np.multiply(0.2, total, out=out)


def gelu(out: Array, xs: Array) -> None:
    np.multiply(0.5 * xs, 1 + np.tanh(0.7978845608 * (xs + 0.044715 * xs * xs * xs)), out=out)


def fir(out: Array, signal: Array, taps: Array) -> None:
    out[...] = np.correlate(signal, taps, mode="valid")


def kmeans(out: Array, points: Array, centres: Array) -> None:
    np.argmin(np.sum((points[:, None] - centres) ** 2, axis=2), axis=1, out=out)
