"""Kernels outside the suite, with no written schedule: `auto` against idiomatic NumPy."""

from dataclasses import replace

import numpy as np

from ..arrays import Shape, Uniform
from ..case import Case, Formula
from ..options import BENCHMARKS
from ..peers import numpy_unseen as formulas
from ..peers.numpy_kernels import as_peer
from ..results import AUTO, NUMPY

SIDE = 2048
LENGTH = 1 << 22
SAMPLES, TAPS = 1 << 20, 32
POINTS = 16384


def cases() -> list[Case]:
    table, row = Uniform((SIDE, SIDE)), Uniform((SIDE,))
    # Whole coordinates make every distance exact, so rounding cannot change the nearest centre.
    points, centres = (Uniform((count, 16), -100, 100, whole=True) for count in (POINTS, 32))
    return [
        _case(formulas.min_plus, (256, 256), a=Uniform((256, 256), low=0), b=Uniform((256, 256), low=0)),
        _case(formulas.distances, (512, 512), a=Uniform((512, 64)), b=Uniform((512, 64))),
        _case(formulas.column_sums, (SIDE,), table=table),
        _case(formulas.layer_norm, (SIDE, SIDE), rows=table, gain=row, bias=row),
        _case(formulas.jacobi, (SIDE - 2, SIDE - 2), grid=table),
        _case(formulas.gelu, (LENGTH,), xs=Uniform((LENGTH,), -4, 4)),
        _case(formulas.fir, (SAMPLES - TAPS + 1,), signal=Uniform((SAMPLES,)), taps=Uniform((TAPS,))),
        replace(_case(formulas.kmeans, (POINTS,), points=points, centres=centres), output_dtype=np.int64),
    ]


def _case(formula: Formula, output: Shape, **inputs: Uniform) -> Case:
    name = formula.__name__
    program = BENCHMARKS / "unseen" / f"{name}.rise"
    return Case(name, program, inputs, output, formula, {AUTO: "auto"}, {NUMPY: as_peer(formula)})
