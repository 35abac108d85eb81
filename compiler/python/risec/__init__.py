"""Compiles array programs in RISE, scheduled by strategies in ELEVATE, to functions on NumPy arrays.

>>> import risec
>>> scale = risec.compile("def main(xs: n.f32, k: f32) = xs |> map(fun(x => k * x))")
>>> scale([1, 2, 3], 10)
array([10., 20., 30.], dtype=float32)
"""

from ._errors import CompileError, Error, InputError, RunError, StrategyWarning
from ._kernel import Kernel, compile
from ._native import __version__

__all__ = [
    "CompileError",
    "Error",
    "InputError",
    "Kernel",
    "RunError",
    "StrategyWarning",
    "__version__",
    "compile",
]
