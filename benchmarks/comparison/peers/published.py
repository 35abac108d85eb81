"""The seven matmul schedules of TVM's tutorial and of ELEVATE's ICFP 2020 paper."""

from enum import IntEnum, auto

TILE = 32
DEPTH_STEP = 4


class Schedule(IntEnum):
    """Each builds on those before it."""

    BASELINE = auto()
    BLOCKING = auto()
    VECTORIZED = auto()
    PERMUTATION = auto()
    PACKING = auto()
    CACHE_BLOCKS = auto()
    PARALLEL = auto()

    @property
    def strategy(self) -> str:
        """Its name in risec's library."""
        first, *rest = self.name.lower().split("_")
        return f"matmul.{first}{''.join(map(str.title, rest))}"
