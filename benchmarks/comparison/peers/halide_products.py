"""The matrix products in Halide: packed panels, and a tile of sums that stays in registers."""

import halide as hl

from ..arrays import Array
from ..case import Call
from .halide_jit import compile_into, has_avx512, lanes, parameter, variables

TILES_PER_TASK = 16


def _tile_columns(out: Array) -> int:
    """Five or six rows of this width nearly fill the vector registers."""
    return lanes(out) * (4 if has_avx512() else 2)


def matmul(out: Array, a: Array, b: Array) -> Call:
    return _product(out, a, b, None)


def dense(out: Array, inputs: Array, weights: Array, bias: Array) -> Call:
    return _product(out, inputs, weights, bias)


def _product(out: Array, a: Array, b: Array, bias: Array | None) -> Call:
    """With a bias, a dense layer."""
    x, y, z, panel, lane, tile, row, task = variables("x y z panel lane tile row task")
    lhs, rhs, offsets = parameter(a), parameter(b), [] if bias is None else [parameter(bias)]
    k = hl.RDom([(0, len(b))])
    width, columns, rows = lanes(out), _tile_columns(out), 6
    packed, total, result = hl.Func("packed"), hl.Func("total"), hl.Func("result")
    packed[x, y, z] = rhs[z * columns + x, y]
    total[x, y] = hl.cast(hl.Float(8 * out.itemsize), 0)
    total[x, y] += lhs[k.x, y] * packed[x % columns, k.x, x // columns]
    result[x, y] = hl.max(total[x, y] + offsets[0][x], 0) if offsets else total[x, y]

    result.tile(x, y, panel, tile, lane, row, columns, rows).vectorize(lane, width).unroll(lane).unroll(row)
    result.split(tile, task, tile, TILES_PER_TASK, hl.TailStrategy.GuardWithIf)
    result.reorder(tile, panel, task).parallel(task)
    total.compute_at(result, tile).vectorize(x, width).unroll(x).unroll(y)
    total.update().reorder(x, y, k.x).vectorize(x, width).unroll(x).unroll(y).unroll(k.x, 2)
    packed.compute_root().vectorize(x, width).unroll(x).parallel(z)
    return compile_into(out, result, lhs, rhs, *offsets)


def conv(out: Array, images: Array, filters: Array, bias: Array) -> Call:
    c, x, y, n, source, panel, lane, tile, pixel, task = variables(
        "c x y n source panel lane tile pixel task"
    )
    batch, weights, offsets = parameter(images), parameter(filters), parameter(bias)
    height, breadth, channels, _ = filters.shape
    r = hl.RDom([(0, channels), (0, breadth), (0, height)])
    width, columns, pixels = lanes(out), _tile_columns(out), 5
    packed, total, result = hl.Func("packed"), hl.Func("total"), hl.Func("result")
    packed[c, source, x, y, panel] = weights[panel * columns + c, source, x, y]
    weight = packed[c % columns, r.x, r.y, r.z, c // columns]
    total[c, x, y, n] = offsets[c]
    total[c, x, y, n] += weight * batch[r.x, x + r.y, y + r.z, n]
    result[c, x, y, n] = hl.max(total[c, x, y, n], 0)

    result.tile(c, x, panel, tile, lane, pixel, columns, pixels).fuse(y, n, task).parallel(task)
    result.reorder(tile, panel).vectorize(lane, width).unroll(lane).unroll(pixel)
    total.compute_at(result, tile).vectorize(c, width).unroll(c).unroll(x)
    total.update().reorder(c, x, r.x, r.y, r.z).vectorize(c, width).unroll(c).unroll(x).unroll(r.x, 2)
    packed.compute_root().vectorize(c, width).unroll(c).parallel(panel)
    return compile_into(out, result, batch, weights, offsets)
