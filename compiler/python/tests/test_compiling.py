"""The options of `compile`, its diagnostics, and the cache."""

import doctest
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import risec
from programs import MATMUL, ROOT, SCALE, whole

SPREAD = "let spread = rule map(f, xs) -> mapPar(f, xs)\n"


def test_the_documented_examples_hold() -> None:
    for failed, attempted in (
        doctest.testmod(risec),
        doctest.testfile(str(ROOT / "docs" / "python.md"), False),
    ):
        assert failed == 0 < attempted


def test_programs_and_strategies_are_texts_or_files(tmp_path: Path) -> None:
    program, helpers, schedule = tmp_path / "scale.rise", tmp_path / "helpers.elv", tmp_path / "main.elv"
    program.write_text(SCALE.replace("main", "scale"), encoding="utf-16")
    helpers.write_text(SPREAD)
    schedule.write_text("let main = spread")
    for kernel in (
        risec.compile(SCALE, "spread", use=SPREAD, isa="portable", strict_float=True, threads=3),
        risec.compile(program, schedule, entry="scale", use=[helpers]),
        risec.compile(str(program), str(schedule), entry="scale", use=str(helpers)),
    ):
        assert kernel([1, 2], 3).tolist() == [3, 6]


def test_a_kernel_describes_itself() -> None:
    kernel = risec.compile(SCALE, isa="portable", threads=3)
    assert repr(kernel) == "<risec.Kernel main(xs: n.f32, k: f32): n.f32>"
    assert (kernel.isa, kernel.threads) == ("portable", 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": "def main(x: f32) =\n  x + y"}, r"(?s)^error: .*`y`.*<program>:2:7.*x \+ y"),
        ({"source": "def main("}, "syntax error"),
        ({"source": "absent.rise"}, "cannot read absent.rise"),
        ({"source": SCALE, "strategy": "paralel"}, "`paralel`"),
        ({"source": SCALE, "sizes": {"m": 1}}, "no size `m`"),
    ],
)
def test_a_diagnostic_is_an_exception(arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(risec.CompileError, match=message):
        risec.compile(**arguments)


@pytest.mark.parametrize(
    "option", [{"isa": "sse"}, {"threads": 0}, {"threads": 5000}, {"cache_size": 0}, {"sizes": {"n": -1}}]
)
def test_a_bad_option_is_a_value_error(option: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=r"must be|is not an instruction set"):
        risec.compile(SCALE, **option)


def test_later_faults_are_exceptions_too() -> None:
    with pytest.raises(risec.CompileError, match="fail"):
        risec.compile(SCALE, "matmul.fast")([1], 2)
    with pytest.raises(risec.InputError, match="the size `k` cannot be 4"):
        risec.compile(MATMUL)(whole(2, 3), whole(4, 2))
    with pytest.raises(risec.InputError, match="`n` is fixed at 2"):
        risec.compile(SCALE, sizes={"n": 2})([1], 2)
    with pytest.raises(risec.InputError, match="needs 2 to divide the length"):
        risec.compile("def main(xs: n.f32) = split(2, xs)")([1, 2, 3])
    divide = risec.compile("def main(xs: n.i32, at: idx(n)) = 6 / xs[at]")
    with pytest.raises(risec.RunError, match=r"(?s)division by zero.*<program>:1"):
        divide([2, 0], 1)
    with pytest.raises(risec.RunError, match=r"out of range for idx\(2\)"):
        divide([2, 0], 2)
    assert divide([2, 0], 0) == 3


def test_the_cache_is_bounded_and_an_evicted_shape_compiles_again() -> None:
    kernel, counts = risec.compile(SCALE, "lower", cache_size=3), []
    for length in (1, 1, 2, 1, 3, 4, 5, 1, 2):
        assert kernel([1] * length, 2).tolist() == [2] * length
        counts.append(kernel.cached_shapes)
    assert counts == [1, 1, 2, 2, 3, 3, 3, 3, 3]


def test_the_stubs_match_the_module(tmp_path: Path) -> None:
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "risec._native"], cwd=tmp_path, check=True)
