"""The published matmul schedules in TVM."""

from functools import partial

import numpy as np
import tvm
from tvm import te
from tvm.target import codegen

from ..arrays import Array, aligned
from ..case import Call
from .published import DEPTH_STEP, TILE, Schedule


def warm_up() -> None:
    """Loading the library is not compile time."""
    matmul(Schedule.BASELINE, *(aligned((TILE, TILE), np.float32) for _ in range(3)))


def matmul(schedule: Schedule, out: Array, a: Array, b: Array) -> Call:
    depth, columns = b.shape
    lhs, rhs, k = te.placeholder(a.shape), te.placeholder(b.shape), te.reduce_axis((0, depth))
    packing = schedule >= Schedule.PACKING
    packed = te.compute((columns // TILE, depth, TILE), lambda z, y, x: rhs[y, z * TILE + x], name="packed")
    product = te.compute(
        out.shape,
        lambda i, j: te.sum(lhs[i, k] * (packed[j // TILE, k, j % TILE] if packing else rhs[k, j]), k),
        name="product",
    )

    plan = tvm.s_tir.Schedule(te.create_prim_func([lhs, rhs, product]))
    if schedule >= Schedule.BLOCKING:
        block = plan.get_sblock("product")
        (io, ii), (jo, ji), (ko, ki) = (
            plan.split(loop, [None, size])
            for loop, size in zip(plan.get_loops(block), (TILE, TILE, DEPTH_STEP), strict=True)
        )
        middle = [ii, ki] if schedule >= Schedule.PERMUTATION else [ki, ii]
        plan.reorder(io, jo, ko, *middle, ji)
        if schedule >= Schedule.CACHE_BLOCKS:
            copy = plan.cache_write(block, 0, "global")
            plan.reverse_compute_at(copy, jo)
            plan.vectorize(plan.get_loops(copy)[-1])
            plan.unroll(ki)
        if schedule >= Schedule.VECTORIZED:
            plan.vectorize(ji)
        if schedule >= Schedule.PARALLEL:
            plan.parallel(io)
        plan.decompose_reduction(block, ko)
    if packing:
        panel, _, lane = plan.get_loops(plan.get_sblock("packed"))
        plan.vectorize(lane)
        if schedule >= Schedule.PARALLEL:
            plan.parallel(panel)

    target = tvm.target.Target({"kind": "llvm", "mcpu": codegen.llvm_get_system_cpu()})
    kernel = tvm.compile(plan.mod, target=target).jit()["main"]
    return partial(kernel, *map(tvm.runtime.from_dlpack, (a, b, out)))
