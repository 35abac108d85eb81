"""The matrix multiplication that three groups share."""

import numpy as np

from ..arrays import Uniform
from ..case import Case, Peer
from ..options import BENCHMARKS
from ..peers import numpy_kernels

ELEMENTS = {"f32": ("matmul.rise", np.float32), "f64": ("matmul_f64.rise", np.float64)}
FAST = "matmul.fast"


def matmul_case(
    name: str,
    shape: tuple[int, int, int],
    strategies: dict[str, str],
    peers: dict[str, Peer],
    element: str = "f32",
) -> Case:
    (m, k, n), (program, dtype) = shape, ELEMENTS[element]
    inputs = {"a": Uniform((m, k)), "b": Uniform((k, n))}
    path = BENCHMARKS / "kernels" / program
    return Case(name, path, inputs, (m, n), numpy_kernels.product, strategies, peers, dtype)
