"""Measures in a fresh process for each thread count, as the peers size their pools when they load."""

import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from .options import BENCHMARKS, Options
from .results import Run

# Settings that could force a slower kernel or another pool size on a peer.
OVERRIDE_PREFIXES = ("OPENBLAS_", "GOTO_", "OMP_", "HL_", "TVM_", "NPY_")


class SetupError(Exception):
    """Nothing can be measured as asked."""


def measure(options: Options, threads: int) -> Run:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            return process.submit(_measure_here, options, threads).result()
        except ModuleNotFoundError as error:
            raise SetupError(f"{error}: use `pip install -r {BENCHMARKS / 'requirements.txt'}`") from error
        except TimeoutError as error:
            raise SetupError(error) from error


def _measure_here(options: Options, threads: int) -> Run:
    _set_environment(threads)
    # Imported late, because NumPy must load after the environment is set.
    from threadpoolctl import threadpool_limits

    from . import contest, groups, setting

    cases = [(group, case) for group in options.groups for case in groups.cases(group)]
    for words in options.only:
        if not any(case.is_named(words) for _, case in cases):
            names = ", ".join(case.name for _, case in cases)
            raise SetupError(f"no case is called `{words}`; there are: {names}")

    measurements = []
    with threadpool_limits(threads):
        for group, case in cases:
            is_chosen = not options.only or any(map(case.is_named, options.only))
            if is_chosen and not (case.sequential and threads != options.threads[0]):
                print(f"{group}: {case.name}, threads={threads} ...", end="", file=sys.stderr, flush=True)
                start = time.perf_counter()
                measurements.append(contest.run(group, case, 1 if case.sequential else threads, options))
                print(f" {time.perf_counter() - start:.1f} s", file=sys.stderr)
    return Run(setting.describe(options), measurements)


def _set_environment(threads: int) -> None:
    for name in [name for name in os.environ if name.startswith(OVERRIDE_PREFIXES)]:
        del os.environ[name]
    for name in ("HL_NUM_THREADS", "TVM_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = str(threads)
    # TVM would pin this thread, and every risec subprocess would inherit that.
    os.environ["TVM_BIND_THREADS"] = "0"
