"""The reductions in Halide, each with vectors of partial results. Lengths must fill whole vectors."""

import halide as hl

from ..arrays import Array
from ..case import Call
from .halide_jit import compile_into, lanes, parameter, variables
from .numpy_kernels import SOFTENING

# Enough independent sums to hide an addition's latency.
CHAINS = 4
# About how many elements are worth a parallel task.
TASK_ELEMENTS = 1 << 18


def gemv(out: Array, a: Array, x: Array) -> Call:
    lane, y, row, task = variables("lane y row task")
    matrix, vector, width = parameter(a), parameter(x), lanes(out)
    step, across = hl.RDom([(0, len(x) // width)]), hl.RDom([(0, width)])
    partial, total, result = hl.Func("partial"), hl.Func("total"), hl.Func("result")
    column = step.x * width + lane
    partial[lane, y] += matrix[column, y] * vector[column]
    total[y] += partial[across.x, y]
    result[y] = total[y]

    result.split(y, y, row, 2 * CHAINS).vectorize(row)
    if a.size > TASK_ELEMENTS:
        result.split(y, task, y, max(TASK_ELEMENTS // (2 * CHAINS * len(x)), 1)).parallel(task)
    total.compute_at(result, y).update().atomic().vectorize(across.x).unroll(y)
    partial.compute_at(result, y).vectorize(lane).unroll(y)
    partial.update().reorder(lane, y, step.x).vectorize(lane).unroll(y)
    return compile_into(out, result, matrix, vector)


def dot(out: Array, xs: Array, ys: Array) -> Call:
    lane, task = variables("lane task")
    lhs, rhs = parameter(xs), parameter(ys)
    width, chunk = CHAINS * lanes(out), min(len(xs), TASK_ELEMENTS)
    step, parts = hl.RDom([(0, chunk // width)]), hl.RDom([(0, width), (0, len(xs) // chunk)])
    partial, stored, result = hl.Func("partial"), hl.Func("stored"), hl.Func("result")
    position = task * chunk + step.x * width + lane
    partial[lane, task] += lhs[position] * rhs[position]
    stored[lane, task] = partial[lane, task]
    result[()] = hl.sum(stored[parts.x, parts.y])

    stored.compute_root().vectorize(lane).parallel(task)
    partial.compute_at(stored, task).vectorize(lane).update().vectorize(lane)
    return compile_into(out, result, lhs, rhs)


def softmax(out: Array, logits: Array) -> Call:
    x, y, task = variables("x y task")
    rows, width = parameter(logits), CHAINS * lanes(out)
    step, across = hl.RDom([(0, logits.shape[1] // width)]), hl.RDom([(0, width)])
    tops, top, scores, totals, total, result = (
        hl.Func(name) for name in ("tops", "top", "scores", "totals", "total", "result")
    )
    tops[x, y] = hl.Float(32).min()
    tops[x, y] = hl.max(tops[x, y], rows[step.x * width + x, y])
    top[y] = hl.maximum(tops[across.x, y])
    scores[x, y] = hl.exp(rows[x, y] - top[y])
    totals[x, y] += scores[step.x * width + x, y]
    total[y] = hl.sum(totals[across.x, y])
    result[x, y] = scores[x, y] / total[y]

    result.split(y, task, y, max(TASK_ELEMENTS // logits.shape[1], 1)).parallel(task).vectorize(x, width)
    for stage in (tops, top, scores, totals, total):
        stage.compute_at(result, y)
    scores.store_at(result, task).vectorize(x, width)
    for stage in (tops, totals):
        stage.vectorize(x).update().vectorize(x)
    return compile_into(out, result, rows)


def nbody(out: Array, positions: Array, masses: Array) -> Call:
    """A lane for each body that is pulled."""
    axis, body, lane = variables("axis body lane")
    other, at, mass = hl.RDom([(0, len(masses))]), parameter(positions), parameter(masses)
    here, pull, result = hl.Func("here"), hl.Func("pull"), hl.Func("result")
    here[body, axis] = at[axis, body]
    dx, dy, dz = (at[index, other.x] - here[body, index] for index in range(3))
    squared = dx * dx + dy * dy + dz * dz + hl.f32(SOFTENING)
    strength = mass[other.x] / (squared * hl.sqrt(squared))
    pull[body] = (hl.f32(0),) * 3
    pull[body] = tuple(pull[body][index] + offset * strength for index, offset in enumerate((dx, dy, dz)))
    result[axis, body] = hl.mux(axis, [pull[body][index] for index in range(3)])

    result.split(body, body, lane, 2 * lanes(out)).unroll(axis).vectorize(lane).parallel(body)
    here.compute_at(result, body).vectorize(body).unroll(axis)
    pull.compute_at(result, body).vectorize(body).update().vectorize(body)
    return compile_into(out, result, at, mass)
