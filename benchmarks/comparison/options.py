"""The command line."""

import argparse
import math
import shutil
from dataclasses import dataclass
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent.parent
GROUPS = ("schedules", "shapes", "kernels", "unseen", "bytes")


@dataclass(frozen=True)
class Options:
    groups: list[str]
    only: list[str]
    threads: list[int]
    rounds: int
    seconds: float
    risec: Path
    json: Path | None
    chart: Path | None


def parse() -> Options:
    parser = argparse.ArgumentParser(description="Compare risec with OpenBLAS, NumPy, Halide and TVM.")
    add = parser.add_argument
    add("groups", nargs="*", type=_group, metavar="GROUP", help=f"{', '.join(GROUPS)} (default: all)")
    add("--only", action="append", default=[], metavar="NAME", help="cases with these words in their name")
    add("--threads", type=_counts, default=[1, 2], metavar="1,2", help="thread counts (default: 1,2)")
    add("--rounds", type=_count, default=3, metavar="N", help="turns for each contender (default: 3)")
    add("--seconds", type=_seconds, default=0.15, metavar="S", help="length of a turn (default: 0.15)")
    add("--risec", default=BENCHMARKS.parent / "target/release/risec", metavar="PATH", help="the compiler")
    add("--json", type=_destination, metavar="FILE", help="also save every measurement")
    add("--chart", type=_destination, metavar="FILE.svg", help="also draw the headline ratios")
    given = parser.parse_args()
    risec = shutil.which(given.risec)
    if risec is None:
        parser.error(f"cannot run {given.risec}: use `cargo build --release`, or give --risec")
    given.groups = [group for group in GROUPS if group in (given.groups or GROUPS)]
    given.risec = Path(risec).resolve()
    return Options(**vars(given))


def _group(text: str) -> str:
    if text not in GROUPS:
        raise argparse.ArgumentTypeError(f"`{text}` is not one of {', '.join(GROUPS)}")
    return text


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number above 0")
    return int(text)


def _counts(text: str) -> list[int]:
    return sorted({_count(part) for part in text.split(",")})


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"`{text}` is not a number above 0")
    return seconds


def _destination(text: str) -> Path:
    """Refuses a path now, and not after minutes of measuring."""
    path = Path(text)
    if path.is_dir() or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"`{text}` is not a file in an existing folder")
    return path
