"""The two kinds of contender: risec in a subprocess, and a peer in this process."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from . import arrays
from .arrays import Array
from .case import Call, Peer
from .results import ContenderError, Figures
from .timing import time_calls

OVERHEAD_SECONDS = 0.005


class Contender(Protocol):
    def take_turn(self, seconds: float) -> Figures:
        """Compiles and times."""

    def result(self) -> Array:
        """What it computes. Asked for after the first turn."""


@dataclass
class Risec:
    executable: Path
    # The program, its inputs, the strategy and the thread count.
    arguments: list[str]
    output: Path

    def take_turn(self, seconds: float) -> Figures:
        [row] = json.loads(self._run("bench", "--json", "--seconds", str(seconds)))
        is_arithmetic = row["peak_unit"] == "GFLOP/s"
        return Figures(
            min_ms=row["min_ms"],
            median_ms=row["median_ms"],
            compile_ms=row["compile_ms"],
            scratch_bytes=row["scratch_bytes"],
            peak_ms=row["median_ms"] * row["peak_share"] if is_arithmetic else None,
        )

    def result(self) -> Array:
        self._run("run", "-o", str(self.output))
        result: Array = np.load(self.output)
        return result

    def _run(self, command: str, *options: str) -> str:
        line = [str(self.executable), command, *self.arguments, *options]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", check=False)
        if done.returncode != 0:
            raise ContenderError(f"`risec {command}` ended with {done.returncode}\n{done.stderr.strip()}")
        return done.stdout


@dataclass
class InProcess:
    peer: Peer
    inputs: list[Array]
    output: Array

    def take_turn(self, seconds: float) -> Figures:
        arrays.poison(self.output)
        start = time.perf_counter()
        call = self.peer.prepare(self.output, *self.inputs)
        compile_ms = 1e3 * (time.perf_counter() - start)
        figures = time_calls(call, seconds)
        if self.peer.compiles:
            figures.compile_ms = compile_ms
        if self.peer.overhead:
            _subtract(figures, self.peer.overhead)
        return figures

    def result(self) -> Array:
        return self.output


def _subtract(figures: Figures, overhead: Call) -> None:
    overhead_ms = time_calls(overhead, OVERHEAD_SECONDS).min_ms
    if figures.min_ms and figures.median_ms and overhead_ms and overhead_ms < figures.min_ms:
        figures.min_ms -= overhead_ms
        figures.median_ms -= overhead_ms
