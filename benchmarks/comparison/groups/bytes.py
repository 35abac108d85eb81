"""`matmul.int8` against our own f32 kernel and against ONNX Runtime."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Uniform
from ..case import Case, Peer
from ..options import BENCHMARKS
from ..peers import onnx_products
from ..results import FLOAT, ONNX_RUNTIME, WRITTEN
from .matmul import FAST, matmul_case

SIDE = 1024


def cases() -> list[Case]:
    peers = {ONNX_RUNTIME: Peer(onnx_products.matmul_integer)}
    case = matmul_case("matmul.int8", (SIDE, SIDE, SIDE), {WRITTEN: "matmul.int8"}, peers)
    # With seven-bit weights every sum is exact in f32, and ONNX Runtime's 16-bit sums do not saturate.
    inputs = {
        "a": Uniform((SIDE, SIDE), 0, 256, whole=True, dtype=np.uint8),
        "b": Uniform((SIDE, SIDE), -64, 64, whole=True, dtype=np.int8),
    }
    program = BENCHMARKS / "kernels" / "matmul_int8.rise"
    case = replace(case, rivals={FLOAT: (case.program, FAST)}, formula=_whole_product)
    return [replace(case, program=program, inputs=inputs, output_dtype=np.int32)]


def _whole_product(out: Array, a: Array, b: Array) -> None:
    out[...] = a @ b
