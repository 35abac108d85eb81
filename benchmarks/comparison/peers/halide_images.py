"""The image kernels in Halide."""

import halide as hl

from ..arrays import Array
from ..case import Call
from .halide_jit import compile_into, lanes, parameter, variables
from .numpy_kernels import HARRIS_SENSITIVITY, LUMA

STRIP_ROWS = 128


def blur(out: Array, image: Array) -> Call:
    """Four rows at a time, which share their horizontal sums in registers. That beats a line buffer."""
    x, y, strip, row = variables("x y strip row")
    pixels = parameter(image)
    padded = hl.BoundaryConditions.repeat_edge(pixels)
    across, result = hl.Func("across"), hl.Func("result")
    across[x, y] = padded[x - 1, y] + 2 * padded[x, y] + padded[x + 1, y]
    result[x, y] = (across[x, y - 1] + 2 * across[x, y] + across[x, y + 1]) / 16

    result.split(y, strip, y, STRIP_ROWS).split(y, y, row, 4).vectorize(x, lanes(out))
    result.reorder(row, x, y, strip).unroll(row).parallel(strip)
    return compile_into(out, result, pixels)


def harris(out: Array, image: Array) -> Call:
    """Parallel strips, line buffers for the gray image and its gradients, and separated sums."""
    x, y, strip = variables("x y strip")
    planes = parameter(image)
    gray, ix, iy, result = (hl.Func(name) for name in ("gray", "ix", "iy", "result"))
    red, green, blue = (hl.f32(weight) * planes[x, y, plane] for plane, weight in enumerate(LUMA))
    gray[x, y] = red + green + blue
    ix[x, y] = _sobel([gray[x + 2, y + step] - gray[x, y + step] for step in range(3)])
    iy[x, y] = _sobel([gray[x + step, y + 2] - gray[x + step, y] for step in range(3)])
    columns = [hl.Func(name) for name in ("xx", "xy", "yy")]
    for column, (a, b) in zip(columns, ((ix, ix), (ix, iy), (iy, iy)), strict=True):
        column[x, y] = a[x, y] * b[x, y] + a[x, y + 1] * b[x, y + 1] + a[x, y + 2] * b[x, y + 2]
    sxx, sxy, syy = (column[x, y] + column[x + 1, y] + column[x + 2, y] for column in columns)
    trace = sxx + syy
    result[x, y] = sxx * syy - sxy * sxy - hl.f32(HARRIS_SENSITIVITY) * trace * trace

    width = 2 * lanes(out)
    result.split(y, strip, y, STRIP_ROWS).parallel(strip).vectorize(x, width)
    for stage in (gray, ix, iy, *columns):
        stage.compute_at(result, y).vectorize(x, width).align_storage(x, width)
    for stage in (gray, ix, iy):
        stage.store_at(result, strip).fold_storage(y, 3)
    iy.compute_with(ix, x)
    for column in columns[1:]:
        column.compute_with(columns[0], x)
    return compile_into(out, result, planes)


def _sobel(differences: list[hl.Expr]) -> hl.Expr:
    before, middle, after = differences
    return (before + 2 * middle + after) * hl.f32(1 / 12)
