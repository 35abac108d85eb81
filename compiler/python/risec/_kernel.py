"""Kernels, and the definitions that they are made from and pickled as."""

import functools
import operator
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from . import _native
from ._errors import StrategyWarning

Source = str | os.PathLike[str]
Isa = Literal["portable", "avx2", "avx512"]
# The name that messages give a text, and the text.
Text = tuple[str, str]

# How many distinct unpickled kernels a process keeps, with their code.
RESTORED_KERNELS = 64


@dataclass(frozen=True)
class Definition:
    """All that a kernel needs, and nothing of this machine: a choice left as None is made by each process."""

    program: Text
    entry: str
    strategy: str | Text
    uses: tuple[Text, ...]
    sizes: tuple[tuple[str, int], ...]
    isa: Isa | None
    strict_float: bool
    threads: int | None
    cache_size: int


class Kernel(_native.Dispatcher):
    """A checked program and strategy, which `compile` makes. It compiles for each new set of input shapes.

    Call it with one array or number for each parameter, by position or by name. `out=` names the array
    to write. Many threads may call one kernel at once.
    """

    __module__ = "risec"

    def __init__(self, definition: Definition) -> None:
        self._definition = definition

    def __repr__(self) -> str:
        return f"<risec.Kernel {self.signature}>"

    def __reduce__(self) -> tuple[Callable[[Definition], "Kernel"], tuple[Definition]]:
        return _restore, (self._definition,)

    def __dask_tokenize__(self) -> str:
        return repr(self._definition)


@functools.lru_cache(RESTORED_KERNELS)
def _restore(definition: Definition) -> Kernel:
    """A worker unpickles a kernel for every task, and should compile it for the first alone."""
    return Kernel(definition)


def compile(
    source: Source,
    strategy: Source = "auto",
    *,
    entry: str = "main",
    use: Source | Iterable[Source] = (),
    sizes: Mapping[str, int] | None = None,
    isa: Isa | None = None,
    strict_float: bool = False,
    threads: int | None = None,
    cache_size: int = 32,
) -> Kernel:
    """Checks a program and a strategy, and gives a function on NumPy arrays.

    Args:
        source: RISE text, or the path of a file.
        strategy: An ELEVATE expression, or the path of a file whose `main` is used.
        entry: The definition to start from.
        use: ELEVATE texts or paths, whose names the strategy may use.
        sizes: Values for size names, which the inputs must agree with.
        isa: The instruction set. The default is the best that runs where the kernel is called.
        strict_float: Forbids regrouping float reductions and contracting to `fma`.
        threads: How many threads share a parallel loop. The default is one a core.
        cache_size: For how many sets of input shapes the code is kept.

    Raises:
        CompileError: A file cannot be read, or the program or the strategy is wrong.
    """
    uses = [use] if isinstance(use, str | os.PathLike) else use
    definition = Definition(
        program=_text(source, "<program>"),
        entry=entry,
        strategy=strategy
        if isinstance(strategy, str) and not _is_path(strategy)
        else _text(strategy, "<strategy>"),
        uses=tuple(_text(each, f"<use {number}>") for number, each in enumerate(uses, 1)),
        sizes=tuple((name, _at_least(0, f"the size {name}", value)) for name, value in (sizes or {}).items()),
        isa=isa,
        strict_float=bool(strict_float),
        threads=None if threads is None else _at_least(1, "threads", threads),
        cache_size=_at_least(1, "cache_size", cache_size),
    )
    kernel = Kernel(definition)
    for warning in kernel._warnings():
        warnings.warn(warning, StrategyWarning, stacklevel=2)
    return kernel


def _is_path(text: str) -> bool:
    return text.lower().endswith((".rise", ".elv")) and "=" not in text and "\n" not in text


def _text(source: Source, name: str) -> Text:
    if isinstance(source, str) and not _is_path(source):
        return name, source
    return os.fsencode(source).decode(errors="replace"), _native.read_source(source)


def _at_least(least: int, name: str, value: int) -> int:
    if not least <= operator.index(value) < 2**63:
        raise ValueError(f"{name} must be from {least} to 2**63 - 1, not {value}")
    return int(value)
