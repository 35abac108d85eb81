"""The slow paths of a call, for arguments that are not plain dense arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError


def dtype_of(element: str) -> np.dtype[Any]:
    return np.dtype(element if element == "bool" else f"{element[0]}{int(element[1:]) // 8}")


def dense(name: str, value: object) -> NDArray[Any]:
    """The same numbers in row-major order, aligned and in native byte order. Copies only if it must."""
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError(f"error: input `{name}` has masked elements; fill them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"error: input `{name}` is not an array: {error}") from None
    if array.dtype.kind not in "biuf" or array.itemsize > 8:
        raise InputError(
            f"error: input `{name}` holds {array.dtype}, not booleans or real numbers of up to 64 bits"
        )
    if array.dtype.char == "e":
        return array.astype(np.float32, order="C")
    if array.flags.c_contiguous and array.flags.aligned and array.dtype.isnative and array.size > 0:
        return array
    return array.astype(array.dtype.newbyteorder("="), order="C")


def check_output(out: object, layout: tuple[tuple[int, ...], np.dtype[Any]]) -> None:
    """Checks that a result of this shape and dtype can be copied to `out`."""
    shape, dtype = layout
    if not isinstance(out, np.ndarray):
        raise InputError(f"error: `out` must be a NumPy array, not {type(out).__name__}")
    if (out.shape, out.dtype) != layout:
        raise InputError(
            f"error: `out` must be {dtype} of shape {shape}, not {out.dtype} of shape {out.shape}"
        )
    if not out.flags.writeable:
        raise InputError("error: `out` is read-only")
