"""The published matmul schedules in Halide."""

import halide as hl

from ..arrays import Array
from ..case import Call
from .halide_jit import compile_into, lanes, parameter, variables
from .published import DEPTH_STEP, TILE, Schedule


def matmul(schedule: Schedule, out: Array, a: Array, b: Array) -> Call:
    lhs, rhs = parameter(a), parameter(b)
    x, y, z, xo, yo, xi, yi = variables("x y z xo yo xi yi")
    k, ko, ki = hl.RDom([(0, len(b))]), hl.RVar("ko"), hl.RVar("ki")
    packed, product = hl.Func("packed"), hl.Func("product")
    packed[x, y, z] = rhs[z * TILE + x, y]
    product[x, y] = 0.0
    if schedule >= Schedule.PACKING:
        product[x, y] += lhs[k.x, y] * packed[x % TILE, k.x, x // TILE]
        packed.compute_root().vectorize(x, lanes(out))
    else:
        product[x, y] += lhs[k.x, y] * rhs[x, k.x]

    result = product
    if schedule >= Schedule.CACHE_BLOCKS:
        result = hl.Func("result")
        result[x, y] = product[x, y]
        result.tile(x, y, xo, yo, xi, yi, TILE, TILE).vectorize(xi)
        product.compute_at(result, xo).vectorize(x)
        product.update().split(k.x, ko, ki, DEPTH_STEP).reorder(x, ki, y, ko).unroll(ki).vectorize(x)
    elif schedule >= Schedule.BLOCKING:
        update = product.update().tile(x, y, xo, yo, xi, yi, TILE, TILE).split(k.x, ko, ki, DEPTH_STEP)
        middle = [ki, yi] if schedule >= Schedule.PERMUTATION else [yi, ki]
        update.reorder(xi, *middle, ko, xo, yo)
        if schedule >= Schedule.VECTORIZED:
            update.vectorize(xi)
            product.vectorize(x, lanes(out))
    if schedule >= Schedule.PARALLEL:
        result.parallel(yo)
        packed.parallel(z)
    return compile_into(out, result, lhs, rhs)
