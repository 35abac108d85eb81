"""Measures what embedding costs: a call from Python, and open sizes in a library for C.

pip install . && python benchmarks/embedding.py [calls | open-sizes] [--only NAME]
"""

import argparse
import ctypes
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

import risec
from comparison.arrays import Array, Shape, Uniform, aligned, check

BENCHMARKS = Path(__file__).parent
# Long enough for the other contender's workers to fall asleep.
PAUSE_SECONDS = 0.002
CALLS_A_TURN = 3

# A name, the open sizes, and the inputs' shapes.
LARGE: list[tuple[str, Shape, list[Shape]]] = [
    ("matmul", (1024, 1024, 1024), [(1024, 1024), (1024, 1024)]),
    ("matmul", (1999, 1500, 1001), [(1999, 1500), (1500, 1001)]),
    ("matmul_f64", (1024, 1024, 1024), [(1024, 1024), (1024, 1024)]),
    ("dense", (1024, 1024, 1024), [(1024, 1024), (1024, 1024), (1024,)]),
    ("gemv", (4096, 4096), [(4096, 4096), (4096,)]),
    ("dot", (1 << 24,), [(1 << 24,), (1 << 24,)]),
    ("blur", (1536, 2560), [(1536, 2560)]),
    ("harris", (1536, 2560), [(3, 1540, 2564)]),
    ("conv", (5, 80, 100, 128, 128), [(5, 82, 102, 128), (3, 3, 128, 128), (128,)]),
    ("softmax", (2048, 2048), [(2048, 2048)]),
    ("nbody", (4096,), [(4096, 3), (4096,)]),
]


def calls() -> None:
    """Whole calls on four elements, so nearly all of each is overhead."""
    xs, out = np.ones(4, np.float32), np.empty(4, np.float32)
    add = risec.compile("def main(xs: n.f32, ys: n.f32) = zip(xs, ys) |> map(fun((x, y) => x + y))")
    scale = risec.compile("def main(xs: n.f32, k: f32) = xs |> map(fun(x => k * x))")
    total = risec.compile("def main(xs: n.f32) = reduce(add, 0, xs)")
    names = {"np": np, "xs": xs, "out": out, "add": add, "scale": scale, "total": total}
    print("| Call | Microseconds |\n|---|---|")
    for statement in ("add(xs, xs)", "add(xs, xs, out=out)", "scale(xs, 2.0)", "total(xs)", "np.add(xs, xs)"):
        seconds = min(timeit.repeat(statement, globals=names, number=10_000, repeat=15)) / 10_000
        print(f"| `{statement}` | {1e6 * seconds:.2f} |")


def open_sizes(only: list[str], seconds: float, threads: int) -> None:
    os.environ["RISEC_THREADS"] = str(threads)
    print(
        "| Program | Sizes | Strategy | JIT, ms | Library, ms | Share of the JIT's speed |\n"
        + "|---" * 6
        + "|"
    )
    for name, sizes, shapes in LARGE:
        written = (
            "matmul.fast" if name.startswith("matmul") else str(BENCHMARKS / "schedules" / f"{name}.elv")
        )
        for strategy in (written, "auto") if not only or name in only else ():
            jit, library = _race(name, strategy, sizes, shapes, seconds, threads)
            row = [name, ", ".join(map(str, sizes)), f"`{Path(strategy).name}`"]
            print(
                "|",
                " | ".join(row),
                f"| {1e3 * jit:.2f} | {1e3 * library:.2f} | {jit / library:.2f} |",
                flush=True,
            )


def _race(
    name: str, strategy: str, sizes: Shape, shapes: list[Shape], seconds: float, threads: int
) -> list[float]:
    """The best call of the JIT's code and of the library's, in turns on the same arrays."""
    program, dtype = BENCHMARKS / "kernels" / f"{name}.rise", np.float64 if "f64" in name else np.float32
    inputs = [Uniform(shape, low=0).draw(np.random.default_rng(0), dtype) for shape in shapes]
    kernel = risec.compile(program, strategy, threads=threads)
    expected: Array = np.asarray(kernel(*inputs))
    out = aligned(expected.shape, dtype)
    function = _build(program, strategy)
    arguments = [
        *map(ctypes.c_int64, sizes),
        *(ctypes.c_void_p(array.ctypes.data) for array in (*inputs, out)),
    ]
    if status := function(*arguments):
        raise RuntimeError(f"{name} gave the status {status}")
    check(out, expected, dtype)

    contenders: list[Callable[[], object]] = [lambda: kernel(*inputs, out=out), lambda: function(*arguments)]
    best, deadline = [float("inf")] * 2, time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        for at, contender in enumerate(contenders):
            time.sleep(PAUSE_SECONDS)
            best[at] = min(best[at], *timeit.repeat(contender, number=1, repeat=CALLS_A_TURN))
    return best


def _build(program: Path, strategy: str) -> Callable[..., int]:
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/libkernel.so"
        subprocess.run(
            [sys.executable, "-m", "risec", "build", program, "-s", strategy, "-o", library], check=True
        )
        return ctypes.CDLL(library).kernel


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["calls", "open-sizes"])
    parser.add_argument("--only", action="append", default=[], metavar="NAME", help="one program; repeatable")
    parser.add_argument("--seconds", type=float, default=1, help="how long each row is timed")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if options.part != "open-sizes":
        calls()
    if options.part is None:
        print()
    if options.part != "calls":
        open_sizes(options.only, options.seconds, options.threads)


if __name__ == "__main__":
    main()
