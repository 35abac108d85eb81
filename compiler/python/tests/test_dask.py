"""Kernels on a real cluster, whose workers are processes that talk over loopback."""

import os
import pickle
from collections.abc import Iterator

import dask.array as da
import pytest
from dask.base import tokenize
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import risec
from dask_matmul import blocked_matmul
from programs import SCALE, whole


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    cluster = LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        yield client


def test_the_example_multiplies_uneven_blocks(client: Client) -> None:
    a, b = whole(70, 90), whole(90, 64)
    product = blocked_matmul(da.from_array(a, chunks=(32, 40)), da.from_array(b, chunks=(45, 32)))
    assert_array_equal(client.compute(product).result(), a @ b, strict=True)


def test_each_worker_compiles_for_itself_and_once(client: Client) -> None:
    kernel = risec.compile(SCALE)

    def call(kernel: risec.Kernel) -> tuple[int, int, list[float]]:
        return os.getpid(), kernel.cached_shapes, kernel([1, 2], 3).tolist()

    rounds = [client.run(call, kernel).values() for _ in range(2)]
    assert [[answer[1:] for answer in answers] for answers in rounds] == [
        [(0, [3, 6])] * 2,
        [(1, [3, 6])] * 2,
    ]
    assert len({os.getpid()} | {answer[0] for answer in rounds[0]}) == 3
    assert kernel.cached_shapes == 0
    assert kernel.isa.encode() not in pickle.dumps(kernel)


def test_a_kernel_is_a_task_and_its_diagnostic_comes_back(client: Client) -> None:
    xs = whole(50)
    scaled = da.from_array(xs, chunks=20).map_blocks(risec.compile(SCALE), 2, dtype=xs.dtype)
    assert_array_equal(client.compute(scaled).result(), 2 * xs)
    with pytest.raises(risec.InputError, match="needs the shape"):
        client.submit(risec.compile(SCALE), whole(2, 2), 1).result()


def test_tokens_follow_the_definition() -> None:
    assert tokenize(risec.compile(SCALE)) == tokenize(risec.compile(SCALE))
    assert tokenize(risec.compile(SCALE)) != tokenize(risec.compile(SCALE, "lower"))
