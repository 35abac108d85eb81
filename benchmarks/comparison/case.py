"""What is compared: one program at one size, and who runs it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array, Shape, Uniform, aligned

Call = Callable[[], object]
# `formula(output, *inputs)` computes a kernel with NumPy.
Formula = Callable[..., object]


@dataclass(frozen=True)
class Peer:
    # `prepare(output, *inputs)` gives a call that fills `output`.
    prepare: Callable[..., Call]
    # Whether the time of `prepare` is a compile time.
    compiles: bool = False
    # A call that passes through the same bindings and computes nothing. Its time is subtracted.
    overhead: Call | None = None


@dataclass(frozen=True)
class Case:
    name: str
    program: Path
    inputs: dict[str, Uniform]
    output: Shape
    formula: Formula
    # The `-s` argument of each of risec's contenders.
    strategies: dict[str, str]
    peers: dict[str, Peer]
    dtype: DTypeLike = np.float32
    output_dtype: DTypeLike | None = None
    # No contender uses threads, so one thread count is enough.
    sequential: bool = False
    # Other programs of risec's that compute the same numbers in another type, each with its strategy.
    rivals: dict[str, tuple[Path, str]] = field(default_factory=dict)

    def draw_inputs(self) -> dict[str, Array]:
        generator = np.random.default_rng(0)
        return {name: values.draw(generator, self.dtype) for name, values in self.inputs.items()}

    def new_output(self) -> Array:
        return aligned(self.output, self.output_dtype or self.dtype)

    def reference(self, inputs: dict[str, Array]) -> Array:
        """The formula's result in double precision."""
        output = np.empty(self.output, self.output_dtype or np.float64)
        self.formula(output, *(array.astype(np.float64, copy=False) for array in inputs.values()))
        return output

    def is_named(self, words: str) -> bool:
        return set(words.split()) <= set(self.name.split())
