"""`risec build` against the interpreter, on this processor and under qemu-user."""

import functools
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from built import HOST, Built, command, interpret
from programs import MATMUL, ROOT, Array, whole

MACHINES = sorted({HOST, "aarch64"})
BAD_PROCESSOR = 3

Shapes = Callable[..., dict[str, tuple[int, ...]]]

# For each program: its inputs' shapes from its sizes, and some sizes.
SUITE: dict[str, tuple[Shapes, list[tuple[int, ...]]]] = {
    "kernels/blur": (lambda h, w: {"image": (h, w)}, [(1, 1), (2, 9), (37, 70)]),
    "kernels/conv": (
        lambda n, h, w, ci, co: {"images": (n, h + 2, w + 2, ci), "filters": (3, 3, ci, co), "bias": (co,)},
        [(1, 0, 1, 1, 1), (1, 1, 1, 0, 2), (2, 3, 7, 5, 19)],
    ),
    "kernels/dense": (
        lambda m, k, n: {"inputs": (m, k), "weights": (k, n), "bias": (n,)},
        [(2, 0, 1), (13, 9, 70)],
    ),
    "kernels/dot": (lambda n: {"xs": (n,), "ys": (n,)}, [(0,), (3,), (70_001,)]),
    "kernels/gemv": (lambda m, n: {"a": (m, n), "x": (n,)}, [(1, 0), (23, 133)]),
    "kernels/harris": (lambda h, w: {"image": (3, h + 4, w + 4)}, [(0, 1), (1, 0), (41, 37)]),
    "kernels/matmul": (lambda m, k, n: {"a": (m, k), "b": (k, n)}, [(1, 0, 1), (7, 9, 83), (7, 3301, 19)]),
    "kernels/nbody": (lambda n: {"positions": (n, 3), "masses": (n,)}, [(1,), (45,)]),
    "kernels/softmax": (lambda m, n: {"logits": (m, n)}, [(1, 1), (9, 77)]),
    "unseen/column_sums": (lambda m, n: {"table": (m, n)}, [(0, 2), (19, 75)]),
    "unseen/fir": (lambda n, t: {"signal": (n,), "taps": (t,)}, [(2, 3), (150, 7)]),
}


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("name", SUITE)
def test_open_sizes_agree_with_the_interpreter(name: str, machine: str, tmp_path: Path) -> None:
    program, (shapes, all_sizes) = ROOT / "benchmarks" / f"{name}.rise", SUITE[name]
    built = Built(tmp_path, program, machine, ".so")
    for sizes in all_sizes:
        inputs = {name: whole(*shape) for name, shape in shapes(*sizes).items()}
        [expected] = interpret(program, inputs, tmp_path)
        status, [result] = built.run(sizes, list(inputs.values()), [expected])
        assert status == 0
        assert_allclose(result, expected, rtol=1e-4, atol=1e-4 * np.abs(expected).max(initial=0))


def test_a_cross_built_object_multiplies(tmp_path: Path) -> None:
    built = Built(tmp_path, MATMUL, "aarch64", ".o", "-s", "matmul.fast", "--size", "k=50")
    a, b = whole(61, 50), whole(50, 83)
    status, [result] = built.run([61, 83], [a, b], [a @ b])
    assert status == 0
    assert_array_equal(result, a @ b)


COMMON = [
    "x + y",
    "x - y",
    "x * y",
    "x / y",
    "x % y",
    "min(x, y)",
    "max(x, y)",
    "abs(x)",
    "select(x < y, x, k)",
]
CASTS = [f"{element}(x)" for element in ("i8", "u16", "i32", "u32", "i64", "u64", "f32", "f64")]
ON_INTEGERS = ["x / 7", "bitXor(x, bitNot(y))", "shiftLeft(x, y)", "shiftRight(x, y)", "x <= y"]
ON_FLOATS = [
    "fma(x, y, k)",
    "pow(x, y)",
    *(f"{name}(x)" for name in ("floor", "sqrt", "exp", "log", "tanh", "sin")),
]


def edge_values(dtype: np.dtype[np.generic]) -> Array:
    if dtype.kind == "f":
        return np.array([0.0, -0.0, 1, -1.5, 2.5, 300, -7e4, 5e9, -1e20, np.inf, np.nan], dtype)
    bounds = np.iinfo(dtype.name)
    return np.append(
        np.array([bounds.min or 2, bounds.max, 1, 3, 100], dtype), np.array([-1, -9]).astype(dtype)
    )


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("element", ["i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "f32", "f64"])
def test_every_operation_works_on_the_oldest_processor(element: str, machine: str, tmp_path: Path) -> None:
    dtype = np.dtype(f"{element[0]}{int(element[1:]) // 8}")
    operations = COMMON + CASTS + (ON_FLOATS if dtype.kind == "f" else ON_INTEGERS)
    pairs = functools.reduce(lambda left, right: f"({left}, {right})", operations)
    program, parameters = tmp_path / "operations.rise", f"xs: n.{element}, ys: n.{element}, k: {element}"
    program.write_text(f"def main({parameters}) = zip(xs, ys) |> map(fun((x, y) => {pairs}))")
    values = edge_values(dtype)
    inputs = {"xs": values.repeat(values.size), "ys": np.tile(values, values.size), "k": np.array(5, dtype)}
    expected = interpret(program, inputs, tmp_path)
    built = Built(tmp_path, program, machine, ".o", "-s", "vectorize(16)", "--isa", "portable")
    oldest = "Nehalem" if machine == "x86_64" else "cortex-a53"
    status, results = built.run([values.size**2], list(inputs.values()), expected, oldest)
    assert status == 0
    for operation, result, wanted in zip(operations, results, expected, strict=True):
        if operation.startswith(("exp", "log", "tanh", "sin", "pow")):
            assert_allclose(result, wanted, rtol=8 * np.finfo(wanted.dtype).eps, err_msg=operation)
        else:
            assert_array_equal(result, wanted, err_msg=operation)


@pytest.mark.skipif(HOST != "x86_64", reason="AArch64 code has no optional instruction")
@pytest.mark.parametrize(
    ("options", "cpu", "status"),
    [
        ("--isa portable", "Conroe", BAD_PROCESSOR),
        ("--isa avx2", "Nehalem", BAD_PROCESSOR),
        ("--isa avx2", "max,-fma", BAD_PROCESSOR),
        ("--isa avx2", "max,-xsave", BAD_PROCESSOR),
        ("--isa avx2", "max", 0),
        ("--isa avx2 --features aes,f16c", "max", 0),
        ("--isa avx2 --features aes,f16c", "max,-aes", BAD_PROCESSOR),
        ("--isa avx2 --features avxvnni", "max,-avx-vnni", BAD_PROCESSOR),
        ("--isa avx512", "max,-avx512f", BAD_PROCESSOR),
    ],
)
def test_a_processor_without_the_instructions_gets_a_status(
    options: str, cpu: str, status: int, tmp_path: Path
) -> None:
    # No tail, because qemu 7 lets a masked load fault on the lanes that it leaves out.
    program, xs = ROOT / "benchmarks" / "kernels" / "dot.rise", whole(128)
    built = Built(tmp_path, program, HOST, ".so", *options.split())
    given, [result] = built.run([128], [xs, xs], [np.array(xs @ xs)], cpu)
    assert (given, result) == (status, 0 if status else xs @ xs)


def test_the_header_is_cpp_too(tmp_path: Path) -> None:
    (tmp_path / "odd.rise").write_text("def main(class: new.i32, this: i32) = class |> map(add(this))")
    (tmp_path / "main.cpp").write_text(
        '#include "odd.h"\nint main() { int32_t x = 1, y; return odd(1, &x, 2, &y) != RISEC_OK || y != 3; }'
    )
    command("build", tmp_path / "odd.rise", "-o", tmp_path / "odd.o")
    subprocess.run(
        ["c++", "-Wall", "-Werror", "main.cpp", "odd.o", "-pthread", "-lm"], cwd=tmp_path, check=True
    )
    subprocess.run([tmp_path / "a.out"], check=True)
