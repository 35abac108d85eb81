"""A blocked matrix multiply over `dask.array`, with a risec kernel on each pair of blocks.

python examples/dask_matmul.py [SCHEDULER_ADDRESS]

Without an address it starts a cluster on this machine. Every worker needs risec installed.
"""

import sys
from typing import Any

import dask.array as da
import numpy as np
from dask.distributed import Client, LocalCluster
from numpy.typing import NDArray

import risec

MATMUL = """
def dot(xs, ys) = zip(xs, ys) |> map(fun((x, y) => x * y)) |> reduce(add, 0)
def main(a: m.k.f32, b: k.n.f32) = a |> map(fun(row => transpose(b) |> map(dot(row))))
"""


def blocked_matmul(a: da.Array, b: da.Array) -> da.Array:
    # Dask already gives each core a task, so the kernel keeps to the thread that calls it.
    kernel = risec.compile(MATMUL, threads=1)

    def multiply(left: NDArray[Any], right: NDArray[Any]) -> Any:
        return kernel(left, right)[:, np.newaxis, :]

    meta = np.empty((0, 0, 0), np.float32)
    products = da.blockwise(multiply, "ikj", a, "ik", b, "kj", adjust_chunks={"k": 1}, meta=meta)
    total: da.Array = products.sum(axis=1)
    return total


def main() -> None:
    cluster = sys.argv[1] if len(sys.argv) > 1 else LocalCluster(host="127.0.0.1", dashboard_address=None)
    with Client(cluster):
        random = da.random.default_rng(0)
        a, b = (random.random((2000, 2000), dtype=np.float32, chunks=768) for _ in range(2))
        print(
            "largest difference from Dask's own product:", abs(blocked_matmul(a, b) - a @ b).max().compute()
        )


if __name__ == "__main__":
    main()
