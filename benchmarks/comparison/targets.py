"""Turns measurements into ratios, each beside its target. A higher ratio is better for risec."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .results import AUTO, FLOAT, HALIDE, NUMPY, ONNX_RUNTIME, OPENBLAS, TVM, WRITTEN, Figures, Measurement

SCALAR_SCHEDULE_TARGETS = {"matmul.baseline": 0.7, "matmul.blocking": 0.7}
SEQUENTIAL_VECTOR_SCHEDULES = (
    "matmul.vectorized",
    "matmul.permutation",
    "matmul.packing",
    "matmul.cacheBlocks",
)
VECTOR_SCHEDULES_TARGET = 1.0
FAST_TARGET = 0.9
PEAK_TARGET = 0.9
SHAPE_TARGET, SHAPES_MEAN_TARGET = 0.8, 1.0
KERNEL_TARGETS = {
    ("matmul", OPENBLAS): FAST_TARGET,
    ("dense", NUMPY): 1.15,
    ("softmax", NUMPY): 4.0,
    ("gemv", OPENBLAS): 0.95,
    ("dot", OPENBLAS): 0.95,
    ("blur", HALIDE): 1.0,
    ("harris", HALIDE): 1.0,
    ("conv", HALIDE): 1.0,
}
AUTO_TARGET = 0.8
UNSEEN_TARGET, UNSEEN_THREADS = 2.0, 2
COMPILE_TARGET = 2.0
MEMORY_TARGET = 1.0
# With AVX-512 VNNI the aim is twice this.
BYTES_TARGET = 1.0


@dataclass(frozen=True)
class Row:
    case: str
    threads: int
    against: str
    ours: float | None
    theirs: float | None
    # Theirs over ours; none when a contender failed.
    ratio: float | None
    target: float | None
    # The row's label in the chart, if it is drawn.
    headline: str | None = None


@dataclass(frozen=True)
class Section:
    title: str
    unit: str
    rows: list[Row]


def judge(measurements: list[Measurement]) -> list[Section]:
    schedules, shapes, kernels, unseen, quantised = (
        [measurement for measurement in measurements if measurement.group == group]
        for group in ("schedules", "shapes", "kernels", "unseen", "bytes")
    )
    sections = [
        Section("Matmul schedules, 1024x1024x1024 f32", "ms", list(_schedules(schedules))),
        Section("Compiling the matmul schedules", "ms", list(_compiling(schedules, WRITTEN))),
        Section("Memory beyond inputs and output", "bytes", list(map(_memory, schedules))),
        Section("Matmul under `auto`, m x k x n", "ms", list(_shapes(shapes))),
        Section("`matmul.fast` against the FMA peak", "ms", list(_peak(shapes))),
        Section("Kernels under their written schedules", "ms", list(_kernels(kernels))),
        Section("Kernels under `auto`", "ms", list(_kernels_under_auto(kernels))),
        Section("Compiling the kernels under `auto`", "ms", list(_compiling(kernels, AUTO))),
        Section("Kernels outside the suite, under `auto`", "ms", list(map(_unseen, unseen))),
        Section("Products of bytes, 1024x1024x1024", "ms", list(_bytes(quantised))),
    ]
    return [section for section in sections if section.rows]


def _row(
    of: Measurement, against: str, ours: float | None, theirs: float | None, target: float | None
) -> Row:
    ratio = None if ours is None or theirs is None else theirs / ours if ours else float("inf")
    return Row(of.case, of.threads, against, ours, theirs, ratio, target)


def _speed(of: Measurement, ours: str, peer: str, target: float | None) -> Row:
    return _row(of, peer, of.contenders[ours].min_ms, of.contenders[peer].min_ms, target)


def _mean(case: str, threads: int, against: str, rows: list[Row], target: float | None) -> Row:
    ratios = [row.ratio for row in rows if row.ratio is not None]
    ratio = statistics.geometric_mean(ratios) if len(ratios) == len(rows) else None
    return Row(f"geometric mean of {case}", threads, against, None, None, ratio, target)


def _compilers(of: Measurement) -> dict[str, Figures]:
    return {name: of.contenders[name] for name in (HALIDE, TVM) if name in of.contenders}


def _least(values: dict[str, float | None]) -> tuple[str, float | None]:
    """The best peer and its figure. A peer that failed might have been the best."""
    return min(values.items(), key=lambda item: item[1] or 0)


def _schedules(measurements: list[Measurement]) -> Iterator[Row]:
    sequential: list[Row] = []
    for of in measurements:
        if OPENBLAS in of.contenders:
            yield replace(_speed(of, WRITTEN, OPENBLAS, FAST_TARGET), headline="matmul 1024")
            continue
        peer, _ = _least({name: figures.min_ms for name, figures in _compilers(of).items()})
        row = _speed(of, WRITTEN, peer, SCALAR_SCHEDULE_TARGETS.get(of.case))
        yield row
        if of.case in SEQUENTIAL_VECTOR_SCHEDULES:
            sequential.append(row)
        elif of.case == "matmul.parallel" and len(sequential) == len(SEQUENTIAL_VECTOR_SCHEDULES):
            five, peers = [*sequential, row], f"{HALIDE} or {TVM}"
            mean = _mean("the vectorised five", of.threads, peers, five, VECTOR_SCHEDULES_TARGET)
            yield replace(mean, headline="published schedules")


def _compiling(measurements: list[Measurement], ours: str) -> Iterator[Row]:
    for of in measurements:
        if compilers := _compilers(of):
            peer, theirs = _least({name: figures.compile_ms for name, figures in compilers.items()})
            yield _row(of, peer, of.contenders[ours].compile_ms, theirs, COMPILE_TARGET)


def _memory(of: Measurement) -> Row:
    return _row(of, "the inputs", of.contenders[WRITTEN].scratch_bytes, of.input_bytes, MEMORY_TARGET)


def _shapes(measurements: list[Measurement]) -> Iterator[Row]:
    series: dict[tuple[int, str], list[Row]] = {}
    for of in measurements:
        if AUTO in of.contenders:
            element = of.case.split()[0]
            series.setdefault((of.threads, element), []).append(_speed(of, AUTO, OPENBLAS, SHAPE_TARGET))
    for (threads, element), rows in series.items():
        yield from rows
        if len(rows) > 1:
            shapes = f"{len(rows)} {element} shapes"
            mean = _mean(shapes, threads, OPENBLAS, rows, SHAPES_MEAN_TARGET)
            yield replace(mean, headline=f"matmul, {shapes}")


def _peak(measurements: list[Measurement]) -> Iterator[Row]:
    for of in measurements:
        if ours := of.contenders.get(WRITTEN):
            yield _row(of, "FMA peak", ours.min_ms, ours.peak_ms, PEAK_TARGET if of.threads == 1 else None)
            yield _speed(of, WRITTEN, OPENBLAS, None)


def _kernels(measurements: list[Measurement]) -> Iterator[Row]:
    for of in measurements:
        kernel = of.case.split()[0]
        for peer in (name for name in of.contenders if name not in (WRITTEN, AUTO)):
            target = KERNEL_TARGETS.get((kernel, peer))
            # The schedules' table has the matmul headline.
            headline = of.case if target and kernel != "matmul" else None
            yield replace(_speed(of, WRITTEN, peer, target), headline=headline)


def _kernels_under_auto(measurements: list[Measurement]) -> Iterator[Row]:
    for of in measurements:
        peers = {name: peer.min_ms for name, peer in of.contenders.items() if name not in (WRITTEN, AUTO)}
        yield _speed(of, AUTO, WRITTEN, AUTO_TARGET)
        yield _speed(of, AUTO, _least(peers)[0], None)


def _unseen(of: Measurement) -> Row:
    return _speed(of, AUTO, NUMPY, UNSEEN_TARGET if of.threads == UNSEEN_THREADS else None)


def _bytes(measurements: list[Measurement]) -> Iterator[Row]:
    for of in measurements:
        yield _speed(of, WRITTEN, FLOAT, BYTES_TARGET)
        yield _speed(of, WRITTEN, ONNX_RUNTIME, None)
