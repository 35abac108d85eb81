"""Measures how time and memory grow with ten times the program, and with ten times the data."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from search import BENCHMARKS, output_of, watch

PATIENCE_SECONDS = 60
DOT = "def dot(xs, ys) = zip(xs, ys) |> map(fun((x, y) => x * y)) |> reduce(add, 0)\n"


def pipeline(stage: str, parameters: str = "xs: n.f32", definitions: str = "") -> Callable[[int], str]:
    return lambda count: f"{definitions}def main({parameters}) = xs" + f" |> {stage}" * count


def elementwise(body: str, definitions: str = "") -> str:
    return f"{definitions}def main(xs: n.f32) = xs |> map(fun(x0 => {body}))"


def calls(count: int) -> str:
    chain = "".join(f"def f{at + 1}(x) = f{at}(x) * x + 1\n" for at in range(count))
    return elementwise(f"f{count}(x0)", f"def f0(x) = x\n{chain}")


def inputs(count: int) -> str:
    names = [f"xs{at}" for at in range(count)]
    parameters, terms = (f"{name}: n.f32" for name in names), (f"{name}[i]" for name in names)
    return f"def main({', '.join(parameters)}) = generate(n, fun(i => {' + '.join(terms)}))"


def table(count: int) -> str:
    return elementwise(f"dot({list(range(count))}, generate({count}, fun(i => x0)))", DOT)


def arms(count: int) -> str:
    return elementwise("".join(f"if x0 < {at / count} then x0 * {at} else " for at in range(count)) + "x0")


def scalars(count: int) -> str:
    return elementwise(
        "".join(f"let x{at + 1} = x{at} * x{at} - x0 in " for at in range(count)) + f"x{count}"
    )


def concatenations(count: int) -> str:
    return "def main(xs: n.f32) = " + "concat(xs, " * count + "xs" + ")" * count


LAYER = "def layer(w, xs) = w |> map(fun(row => max(dot(row, xs), 0)))\n"
SMOOTH = "padClamp(1, 1) |> slide(3, 1) |> map(dot([0.25, 0.5, 0.25]))"
BOX = """def box(image) = image |> map(padClamp(1, 1)) |> padClamp(1, 1) |> map(slide(3, 1)) |> slide(3, 1)
  |> map(transpose) |> map(map(join >> reduce(add, 0)))
"""

# What is repeated, how often in a usual program, and the program.
PROGRAMS: list[tuple[str, int, Callable[[int], str]]] = [
    ("Chained `map`s", 10, pipeline("map(fun(x => x * x - 1))")),
    ("Definitions, each calling the last", 10, calls),
    ("Inputs, summed", 5, inputs),
    ("Entries of a table", 1000, table),
    ("Arms of an `else if` chain", 10, arms),
    ("Scalar `let`s in a loop", 30, scalars),
    ("Dense layers", 3, pipeline("layer(w)", "xs: n.f32, w: n.n.f32", DOT + LAYER)),
    ("Chained `concat`s", 3, concatenations),
    ("Three-point stencil stages", 4, pipeline(SMOOTH, definitions=DOT)),
    ("3 by 3 stencil stages", 3, pipeline("box", "xs: n.n.f32", BOX)),
]

# A kernel, its usual sizes, and sizes with ten times the work.
DATA = [
    ("matmul", "m=1000,k=1000,n=1000", "m=2154,k=2154,n=2154"),
    ("gemv", "m=4096,n=4096", "m=12953,n=12953"),
    ("blur", "h=1536,w=2560", "h=4857,w=8095"),
    ("harris", "h=1536,w=2560", "h=4857,w=8095"),
    ("softmax", "m=2048,n=2048", "m=6476,n=6476"),
    ("nbody", "n=4096", "n=12953"),
]


def whole_run(risec: str, text: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program.rise")
        program.write_text(text)
        command = [risec, "run", str(program), "--size", "n=64", "--threads", "1"]
        runs = [watch(command, PATIENCE_SECONDS) for _ in range(3)]
    for run in runs:
        if run.status:
            raise subprocess.SubprocessError(run.text)
    return f"{1e3 * min(run.seconds for run in runs):.0f} ms, {max(run.megabytes for run in runs):.0f} MB"


def compile_and_call(risec: str, kernel: str, sizes: str) -> str:
    program = str(BENCHMARKS / "kernels" / f"{kernel}.rise")
    [figures] = json.loads(output_of(risec, "bench", program, "--size", sizes, "--json"))
    return f"{sizes} | {figures['compile_ms']:.0f} ms | {figures['min_ms']:.1f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--risec", default=str(BENCHMARKS.parent / "target/release/risec"), metavar="PATH")
    risec = parser.parse_args().risec
    print("| Program | Usual size | Takes | Ten times | Takes |\n" + "|---" * 5 + "|")
    for name, usual, program in PROGRAMS:
        cells = (f"{count:,} | {whole_run(risec, program(count))}" for count in (usual, 10 * usual))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(
        "\n| Kernel | Usual sizes | Compile | Call | Ten times the work | Compile | Call |\n"
        + "|---" * 7
        + "|"
    )
    for kernel, *both in DATA:
        print(
            f"| {kernel} | {' | '.join(compile_and_call(risec, kernel, sizes) for sizes in both)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
