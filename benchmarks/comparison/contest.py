"""Runs one case: the contenders take turns on the same inputs, and every result is checked."""

import tempfile
import time
from pathlib import Path

import numpy as np

from . import arrays
from .arrays import Array
from .case import Case
from .contenders import Contender, InProcess, Risec
from .options import Options
from .results import ContenderError, Figures, Measurement
from .timing import wait_until_idle

# No round starts once slow calls have stretched a case to this many times its planned length.
MAX_OVERRUN = 4


def run(group: str, case: Case, threads: int, options: Options) -> Measurement:
    inputs = case.draw_inputs()
    reference = case.reference(inputs)
    with tempfile.TemporaryDirectory(prefix="risec-compare-") as folder:
        contenders = _contenders(case, inputs, threads, options.risec, Path(folder))
        best = {name: Figures() for name in contenders}
        allowed_seconds = MAX_OVERRUN * options.rounds * options.seconds * len(contenders)
        for round_number in range(options.rounds):
            for name, contender in list(contenders.items()):
                wait_until_idle()
                try:
                    start = time.perf_counter()
                    best[name].keep_best(contender.take_turn(options.seconds))
                    allowed_seconds -= time.perf_counter() - start
                    if round_number == 0:
                        result, dtype = contender.result(), case.output_dtype or case.dtype
                        arrays.check(
                            result.astype(dtype) if name in case.rivals else result, reference, dtype
                        )
                except ContenderError as error:
                    best[name] = Figures(fault=str(error))
                    del contenders[name]
            if allowed_seconds < 0:
                break
    return Measurement(group, case.name, threads, sum(array.nbytes for array in inputs.values()), best)


def _contenders(
    case: Case, inputs: dict[str, Array], threads: int, risec: Path, folder: Path
) -> dict[str, Contender]:
    arguments = ["--threads", str(threads)]
    for name, array in inputs.items():
        path = folder / f"{name}.npy"
        np.save(path, array)
        arguments.append(f"{name}={path}")
    ours = {name: (case.program, strategy) for name, strategy in case.strategies.items()} | case.rivals
    contenders: dict[str, Contender] = {
        name: Risec(risec, [str(program), *arguments, "-s", strategy], folder / "result.npy")
        for name, (program, strategy) in ours.items()
    }
    output = case.new_output()
    for name, peer in case.peers.items():
        contenders[name] = InProcess(peer, list(inputs.values()), output)
    return contenders
