"""Programs and data that the tests share."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]

ROOT = Path(__file__).parents[3]
MATMUL = ROOT / "benchmarks" / "kernels" / "matmul.rise"
SCALE = "def main(xs: n.f32, k: f32) = xs |> map(fun(x => k * x))"
FLIP = "def main(a: m.n.f32) = transpose(a)"


def whole(*shape: int, dtype: DTypeLike = np.float32) -> Array:
    """Small whole numbers, whose sums are exact in any order."""
    return np.random.default_rng(shape).integers(1, 10, shape).astype(dtype)
