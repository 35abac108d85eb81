"""The seven published matmul schedules against Halide and TVM, and our best against OpenBLAS."""

from dataclasses import replace
from functools import partial

from ..case import Case, Peer
from ..peers import halide_jit, halide_published, numpy_kernels, tvm_published
from ..peers.published import Schedule
from ..results import HALIDE, OPENBLAS, TVM, WRITTEN
from .matmul import FAST, matmul_case

SHAPE = (1024, 1024, 1024)


def cases() -> list[Case]:
    halide_jit.warm_up()
    tvm_published.warm_up()
    fast = matmul_case(FAST, SHAPE, {WRITTEN: FAST}, {OPENBLAS: numpy_kernels.BLAS_PRODUCT})
    return [*map(_published, Schedule), fast]


def _published(schedule: Schedule) -> Case:
    peers = {
        HALIDE: Peer(partial(halide_published.matmul, schedule), compiles=True),
        TVM: Peer(partial(tvm_published.matmul, schedule), compiles=True),
    }
    case = matmul_case(schedule.strategy, SHAPE, {WRITTEN: schedule.strategy}, peers)
    return replace(case, sequential=schedule < Schedule.PARALLEL)
