"""Threads, forks and pickles."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import risec
from programs import MATMUL, SCALE, whole

# Only a hang takes this long.
PATIENCE_SECONDS = 120


def test_other_threads_run_during_a_call() -> None:
    kernel, a = risec.compile(MATMUL, "lower"), whole(300, 300)
    out, saw_half_a_result = np.zeros_like(a), threading.Event()

    def call_until_seen() -> None:
        for _ in range(500):
            if not saw_half_a_result.is_set():
                out[[0, -1]] = 0
                kernel(a, a, out=out)

    caller = threading.Thread(target=call_until_seen)
    caller.start()
    while caller.is_alive():
        first, last = out.flat[[0, -1]]
        if first != 0 and last == 0:
            saw_half_a_result.set()
    assert saw_half_a_result.is_set()


def test_threads_share_a_kernel_while_its_cache_turns_over() -> None:
    kernel = risec.compile(SCALE, "parallel", cache_size=2, threads=3)
    inputs = [whole(1000 + number % 5) for number in range(60)]
    with ThreadPoolExecutor(4) as threads:
        for xs, result in zip(inputs, threads.map(lambda xs: kernel(xs, 2), inputs), strict=True):
            assert_array_equal(result, 2 * xs)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
def test_a_child_forked_in_the_middle_of_calls_compiles_and_runs_in_parallel() -> None:
    kernel, stop = risec.compile(SCALE, "parallel", threads=3), threading.Event()

    def stay_busy() -> None:
        length = 1000
        while not stop.is_set():
            kernel(whole(length := length + 1), 2)

    def child() -> bool:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(PATIENCE_SECONDS)
        is_right = all(np.array_equal(kernel(whole(length), 2), 2 * whole(length)) for length in (999, 7))
        return is_right and len(list(Path("/proc/self/task").iterdir())) >= 3

    kernel(whole(999), 2)
    with ThreadPoolExecutor(1) as threads:
        busy, statuses = threads.submit(stay_busy), []
        for _ in range(5):
            if (pid := os.fork()) == 0:
                try:
                    os._exit(0 if child() else 1)
                finally:
                    os._exit(2)
            statuses.append(os.waitpid(pid, 0)[1])
        stop.set()
        busy.result()
    assert statuses == [0] * 5


def test_a_pickle_holds_the_texts_and_a_process_restores_it_once(tmp_path: Path) -> None:
    schedule = tmp_path / "schedule.elv"
    schedule.write_text("let main = parallel")
    pickled = pickle.dumps(risec.compile(SCALE, schedule))
    schedule.unlink()
    assert pickle.loads(pickled)([1, 2], 2).tolist() == [2, 4]
    assert pickle.loads(pickled).cached_shapes == 1


def test_kernels_and_their_errors_cross_to_a_new_process() -> None:
    kernel = risec.compile("def main(x: i32) = 6 / x")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        assert process.submit(kernel, 2).result() == 3
        with pytest.raises(risec.RunError, match="division by zero"):
            process.submit(kernel, 0).result()
