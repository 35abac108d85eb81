"""What every Halide pipeline here shares. Halide lists axes innermost first, the reverse of NumPy."""

from functools import partial

import halide as hl
import numpy as np

from ..arrays import ALIGNMENT, Array, aligned
from ..case import Call


def variables(names: str) -> list[hl.Var]:
    return [hl.Var(name) for name in names.split()]


def lanes(array: Array) -> int:
    """How many of the array's elements fill this processor's widest vector."""
    return int(hl.get_jit_target_from_environment().natural_vector_size(hl.Float(8 * array.itemsize)))


def has_avx512() -> bool:
    return bool(hl.get_jit_target_from_environment().has_feature(hl.TargetFeature.AVX512))


def parameter(array: Array) -> hl.ImageParam:
    """A plain `Buffer` would be copied into the code, and inflate Halide's compile time."""
    buffer = hl.Buffer(array)
    image = hl.ImageParam(buffer.type(), array.ndim)
    image.set(buffer)
    _specialise(image, array)
    return image


def compile_into(out: Array, result: hl.Func, *inputs: hl.ImageParam) -> Call:
    _specialise(result.output_buffer(), out)
    for variable, extent in zip(result.args(), reversed(out.shape), strict=True):
        result.bound(variable, 0, extent)
    return partial(result.compile_to_callable(inputs), *(image.get() for image in inputs), hl.Buffer(out))


def _specialise(image: hl.OutputImageParam, array: Array) -> None:
    """Tells Halide the sizes and alignment, which risec knows too."""
    image.set_host_alignment(ALIGNMENT)
    for axis, (extent, stride) in enumerate(zip(array.shape[::-1], array.strides[::-1], strict=True)):
        image.dim(axis).set_bounds(0, extent).set_stride(stride // array.itemsize)


def warm_up() -> None:
    """Halide compiles its own runtime along with the first pipeline, which is not that one's cost."""
    x, zeros = hl.Var(), hl.Func()
    zeros[x] = hl.f32(0)
    compile_into(aligned((1,), np.float32), zeros)
