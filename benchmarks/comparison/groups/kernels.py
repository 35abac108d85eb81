"""The suite: each kernel under its written schedule and under `auto`, against its peers."""

from collections.abc import Callable

from ..arrays import Shape, Uniform
from ..case import Call, Case, Formula, Peer
from ..options import BENCHMARKS
from ..peers import halide_images, halide_jit, halide_products, halide_reductions, numpy_kernels
from ..results import AUTO, HALIDE, NUMPY, OPENBLAS, WRITTEN
from .matmul import FAST, matmul_case

SIDE = 1024
HEIGHT, WIDTH = 1536, 2560
BODIES = 4096


def cases() -> list[Case]:
    halide_jit.warm_up()
    return [
        _matmul("matmul", "f32"),
        _matmul("matmul_f64", "f64"),
        _dense(),
        _gemv("small", 256),
        _gemv("large", 4096),
        _dot("small", 1 << 15),
        _dot("large", 1 << 24),
        _blur(),
        _harris(),
        _conv(),
        _softmax(),
        _nbody(),
    ]


def _case(
    name: str, inputs: dict[str, Uniform], output: Shape, formula: Formula, peers: dict[str, Peer]
) -> Case:
    kernel = name.split()[0]
    strategies = {WRITTEN: str(BENCHMARKS / "schedules" / f"{kernel}.elv"), AUTO: "auto"}
    return Case(name, BENCHMARKS / "kernels" / f"{kernel}.rise", inputs, output, formula, strategies, peers)


def _halide(pipeline: Callable[..., Call]) -> dict[str, Peer]:
    return {HALIDE: Peer(pipeline, compiles=True)}


def _matmul(name: str, element: str) -> Case:
    peers = {OPENBLAS: numpy_kernels.BLAS_PRODUCT} | _halide(halide_products.matmul)
    return matmul_case(name, (SIDE, SIDE, SIDE), {WRITTEN: FAST, AUTO: "auto"}, peers, element)


def _dense() -> Case:
    inputs = {"inputs": Uniform((SIDE, SIDE)), "weights": Uniform((SIDE, SIDE)), "bias": Uniform((SIDE,))}
    peers = {NUMPY: numpy_kernels.as_peer(numpy_kernels.dense)} | _halide(halide_products.dense)
    return _case("dense", inputs, (SIDE, SIDE), numpy_kernels.dense, peers)


def _gemv(size: str, side: int) -> Case:
    inputs = {"a": Uniform((side, side)), "x": Uniform((side,))}
    peers = {OPENBLAS: numpy_kernels.BLAS_PRODUCT} | _halide(halide_reductions.gemv)
    return _case(f"gemv {size}", inputs, (side,), numpy_kernels.product, peers)


def _dot(size: str, length: int) -> Case:
    inputs = {"xs": Uniform((length,)), "ys": Uniform((length,))}
    peers = {OPENBLAS: numpy_kernels.BLAS_PRODUCT} | _halide(halide_reductions.dot)
    return _case(f"dot {size}", inputs, (), numpy_kernels.product, peers)


def _blur() -> Case:
    inputs = {"image": Uniform((HEIGHT, WIDTH), low=0)}
    return _case("blur", inputs, (HEIGHT, WIDTH), numpy_kernels.blur, _halide(halide_images.blur))


def _harris() -> Case:
    inputs = {"image": Uniform((3, HEIGHT + 4, WIDTH + 4), low=0)}
    return _case("harris", inputs, (HEIGHT, WIDTH), numpy_kernels.harris, _halide(halide_images.harris))


def _conv() -> Case:
    batch, height, width, channels = 5, 80, 100, 128
    inputs = {
        "images": Uniform((batch, height + 2, width + 2, channels)),
        "filters": Uniform((3, 3, channels, channels)),
        "bias": Uniform((channels,)),
    }
    output = (batch, height, width, channels)
    return _case("conv", inputs, output, numpy_kernels.conv, _halide(halide_products.conv))


def _softmax() -> Case:
    shape = (2048, 2048)
    peers = {NUMPY: numpy_kernels.as_peer(numpy_kernels.softmax)} | _halide(halide_reductions.softmax)
    return _case("softmax", {"logits": Uniform(shape, -5, 5)}, shape, numpy_kernels.softmax, peers)


def _nbody() -> Case:
    inputs = {"positions": Uniform((BODIES, 3)), "masses": Uniform((BODIES,), low=0)}
    return _case("nbody", inputs, (BODIES, 3), numpy_kernels.nbody, _halide(halide_reductions.nbody))
