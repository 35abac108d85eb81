"""What a kernel accepts, and what it gives."""

import array
import sys
import tracemalloc
from collections.abc import Callable

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import risec
from programs import FLIP, MATMUL, SCALE, Array, whole

scale = risec.compile(SCALE)
flip = risec.compile(FLIP)


@pytest.mark.parametrize(("m", "k", "n"), [(1, 1, 1), (67, 33, 130), (0, 3, 2), (3, 0, 2)])
def test_a_product_is_numpys(m: int, k: int, n: int) -> None:
    a, b = whole(m, k), whole(k, n)
    assert_array_equal(risec.compile(MATMUL)(a, b), a @ b, strict=True)


@pytest.mark.parametrize("dtype", ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"])
def test_every_element_type_passes_through(dtype: str) -> None:
    element = "bool" if dtype == "?" else f"{dtype[0]}{8 * int(dtype[1])}"
    xs = (whole(5) % 3).astype(dtype)
    result = risec.compile(f"def main(xs: n.{element}, x: {element}) = concat(xs, [x])")(xs, xs[0])
    assert_array_equal(result, np.append(xs, xs[0]), strict=True)


def read_only(a: Array) -> Array:
    return np.frombuffer(a.tobytes(), a.dtype).reshape(a.shape)


def misaligned(a: Array) -> Array:
    return np.frombuffer(b"." + a.tobytes(), a.dtype, offset=1).reshape(a.shape)


LAYOUTS: dict[str, Callable[[Array], Array]] = {
    "Fortran order": np.asfortranarray,
    "strided": lambda a: a[::2, ::3],
    "reversed": lambda a: a[::-1, ::-1],
    "broadcast": lambda a: np.broadcast_to(a[0], a.shape),
    "read-only": read_only,
    "misaligned": misaligned,
    "misaligned and empty": lambda a: misaligned(a)[:0],
    "big-endian": lambda a: a.astype(">f4"),
    "half precision": lambda a: a.astype(np.float16).T,
    "double precision": lambda a: a.T / np.float64(3),
    "integers": lambda a: a.astype(np.int64),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_right_result(layout: str) -> None:
    a = LAYOUTS[layout](whole(6, 9))
    assert_array_equal(flip(a), a.T.astype(np.float32), strict=True)


def test_other_sequences_and_numbers_convert() -> None:
    for xs in ([1, 2], (1.0, 2.0), range(1, 3), array.array("f", [1, 2]), np.ma.array([1, 2])):
        for k in (3, 3.0, np.float32(3), np.int8(3), np.array(3.0)):
            assert scale(xs, k).tolist() == [3, 6]
    assert scale(k=2, xs=[]).shape == (0,)


@pytest.mark.parametrize("layout", [np.asarray, read_only])
def test_a_contiguous_input_and_out_are_not_copied(layout: Callable[[Array], Array]) -> None:
    xs, out = layout(whole(1 << 20)), np.empty(1 << 20, np.float32)
    scale(xs, 1, out=out)
    tracemalloc.start()
    scale(xs, 2, out=out)
    direct = tracemalloc.get_traced_memory()[1]
    scale(xs[::-1], 2, out=out)
    strided = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert direct < 10_000 < xs.nbytes <= strided


def test_out_is_filled_and_returned_whatever_its_layout() -> None:
    a, frame = whole(4, 4), np.zeros((4, 8), np.float32)
    for out in (np.empty_like(a), np.empty_like(a, order="F"), frame[:, ::2]):
        assert flip(a, out=out) is out
        assert_array_equal(out, a.T)
    assert not frame[:, 1::2].any()


def test_out_may_overlap_an_input() -> None:
    a = whole(40, 40)
    expected = a.T.copy()
    assert_array_equal(flip(a, out=a), expected)
    xs = np.arange(100, dtype=np.float32)
    assert_array_equal(scale(xs[:-1], 2, out=xs[1:]), 2 * np.arange(99))


def test_pairs_are_tuples_and_a_scalar_is_numpys() -> None:
    source = "def main(ps: n.(i32, f64)) = (map(snd, ps), reduce(add, 0, map(fst, ps)))"
    kernel, pairs = risec.compile(source), ([1, 2], [0.5, 1.5])
    halves, total = kernel(pairs)
    assert (halves.tolist(), total, type(total)) == ([0.5, 1.5], 3, np.int32)
    out = (np.empty(2), np.empty((), np.int32))
    assert kernel(pairs, out=out) is out
    assert (out[0].tolist(), out[1]) == ([0.5, 1.5], 3)
    with pytest.raises(risec.InputError, match="`ps` holds pairs, so it needs a tuple of 2 arrays"):
        kernel([[1, 0.5], [2, 1.5]])


REFUSALS: dict[str, Callable[[], object]] = {
    r"needs the shape \[n\], and was given \[2, 2\]": lambda: scale(whole(2, 2), 1),
    r"input `xs`: the i64 value 16777217 at \[1\] does not fit f32": lambda: scale([0, 2**24 + 1], 1),
    "input `k`: the f64 value 1e.?300 does not fit f32": lambda: scale([0], 1e300),
    "`k` holds object": lambda: scale([0], 10**50),
    "`xs` holds complex128": lambda: scale([1j], 1),
    "`xs` holds datetime64": lambda: scale(np.zeros(1, "M8[s]"), 1),
    "`xs` holds <U1": lambda: scale(["1"], 1),
    "`a` is not an array": lambda: flip([[1], [2, 3]]),
    "`xs` has masked elements": lambda: scale(np.ma.masked_equal(whole(9), whole(9)[0]), 1),
    r"must be float32 of shape \(2,\), not float64": lambda: scale([1, 2], 1, out=np.empty(2)),
    r"not float32 of shape \(1, 2\)": lambda: scale([1, 2], 1, out=whole(1, 2)),
    "`out` is read-only": lambda: scale([1, 2], 1, out=read_only(whole(2))),
    "`out` must be a NumPy array, not list": lambda: scale([1], 1, out=[0]),  # type: ignore[arg-type]
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_argument_is_named(message: str) -> None:
    with pytest.raises(risec.InputError, match=message):
        REFUSALS[message]()


MISCALLS: dict[str, Callable[[], object]] = {
    "takes 2 inputs, not 3": lambda: scale([1], 2, 3),
    "`k` is missing": lambda: scale([1]),
    "`xs` is given twice": lambda: scale([1], 2, xs=[1]),
    "has no input `ys`": lambda: scale([1], 2, ys=[1]),
}


@pytest.mark.parametrize("message", MISCALLS)
def test_a_wrong_argument_list_is_a_type_error(message: str) -> None:
    with pytest.raises(TypeError, match=message):
        MISCALLS[message]()


def test_a_call_keeps_no_reference() -> None:
    xs, out = whole(3), whole(3)
    before = sys.getrefcount(xs), sys.getrefcount(out)
    scale(xs, 2, out=out)
    with pytest.raises(risec.InputError):
        scale(xs, "2", out=out)
    assert (sys.getrefcount(xs), sys.getrefcount(out)) == before
