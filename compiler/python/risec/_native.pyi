import os
from collections.abc import Sequence
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray
from typing_extensions import disjoint_base

from ._kernel import Definition

__all__ = ["Dispatcher", "__version__", "main", "read_source"]

__version__: str

def main(arguments: Sequence[str]) -> int: ...
def read_source(path: str | os.PathLike[str]) -> str: ...

@disjoint_base
class Dispatcher:
    def __new__(cls, definition: Definition) -> Self: ...
    def __call__(
        self,
        *inputs: ArrayLike | tuple[ArrayLike, ...],
        out: NDArray[Any] | tuple[NDArray[Any], ...] | None = None,
        **named: ArrayLike | tuple[ArrayLike, ...],
    ) -> Any:
        """Gives an array, a NumPy scalar, or a tuple of them, as the program's type says."""

    @property
    def signature(self) -> str: ...
    @property
    def isa(self) -> str: ...
    @property
    def threads(self) -> int: ...
    @property
    def cached_shapes(self) -> int: ...
    def _warnings(self) -> list[str]: ...
