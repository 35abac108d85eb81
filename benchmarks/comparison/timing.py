"""Times calls in this process, the way `risec bench` times its own."""

import statistics
import time

from .case import Call
from .results import Figures

# Short calls are timed in batches at least this long, far above the clock's cost.
MIN_SAMPLE_SECONDS = 100e-6
# A turn has this many samples, as risec's does, unless they would take longer than the limit.
MIN_SAMPLES, MIN_SAMPLES_LIMIT_SECONDS = 3, 3
# Longer than a scheduler tick, which is when other threads' time is counted.
IDLE_WINDOW_SECONDS = 0.012
IDLE_SHARE = 0.1
MAX_IDLE_WAIT_SECONDS = 5


def time_calls(call: Call, seconds: float) -> Figures:
    samples: list[float] = []
    batch = 1
    began = time.perf_counter()
    while not _is_enough(len(samples), time.perf_counter() - began, seconds):
        start = time.perf_counter()
        for _ in range(batch):
            call()
        taken = time.perf_counter() - start
        if taken < MIN_SAMPLE_SECONDS:
            batch *= 2
        else:
            samples.append(1e3 * taken / batch)
    return Figures(min_ms=min(samples), median_ms=statistics.median(samples))


def _is_enough(samples: int, elapsed: float, seconds: float) -> bool:
    return elapsed >= seconds and samples >= (MIN_SAMPLES if elapsed < MIN_SAMPLES_LIMIT_SECONDS else 1)


def wait_until_idle() -> None:
    """Waits for the peers' pools, whose threads spin for a while after their last task."""
    deadline = time.perf_counter() + MAX_IDLE_WAIT_SECONDS
    while time.perf_counter() < deadline:
        before = time.process_time()
        time.sleep(IDLE_WINDOW_SECONDS)
        if time.process_time() - before < IDLE_SHARE * IDLE_WINDOW_SECONDS:
            return
    raise TimeoutError(f"a peer's idle threads still spin after {MAX_IDLE_WAIT_SECONDS} s")
