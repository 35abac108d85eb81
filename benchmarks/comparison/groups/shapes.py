"""Matmul of many shapes under `auto` against OpenBLAS, and our best against the FMA peak."""

from ..case import Case
from ..peers import numpy_kernels
from ..results import AUTO, OPENBLAS, WRITTEN
from .matmul import ELEMENTS, FAST, matmul_case

# Each is m, k, n.
SHAPES = {
    "square": [(32, 32, 32), (64, 64, 64), (128, 128, 128), (256, 256, 256), (1024, 1024, 1024)],
    "prime": [(97, 101, 103), (509, 503, 499), (1021, 1031, 1009)],
    "tall": [(4096, 512, 32)],
    "wide": [(32, 512, 4096)],
    "shallow": [(2048, 32, 2048)],
    "deep": [(128, 4096, 128)],
    "large": [(4096, 1024, 4096)],
}
PEAK_SHAPE = (2048, 2048, 2048)


def cases() -> list[Case]:
    peers = {OPENBLAS: numpy_kernels.BLAS_PRODUCT}
    under_auto = [
        matmul_case(f"{element} {kind} {m}x{k}x{n}", (m, k, n), {AUTO: "auto"}, peers, element)
        for element in ELEMENTS
        for kind, shapes in SHAPES.items()
        for m, k, n in shapes
    ]
    return [*under_auto, matmul_case(f"peak {PEAK_SHAPE[0]}", PEAK_SHAPE, {WRITTEN: FAST}, peers)]
