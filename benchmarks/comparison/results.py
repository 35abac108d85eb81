"""What a worker measures."""

from dataclasses import dataclass, field, fields

# The contenders' names.
WRITTEN, AUTO, FLOAT = "written", "auto", "matmul.fast, f32"
ONNX_RUNTIME = "ONNX Runtime"
OPENBLAS, NUMPY, HALIDE, TVM = "OpenBLAS", "NumPy", "Halide", "TVM"


class ContenderError(Exception):
    """A contender did not run, or gave a wrong result."""


@dataclass
class Figures:
    """One contender's best figures on one case."""

    min_ms: float | None = None
    median_ms: float | None = None
    compile_ms: float | None = None
    scratch_bytes: float | None = None
    # How long the case's arithmetic would take at the measured peak.
    peak_ms: float | None = None
    fault: str | None = None

    def keep_best(self, turn: "Figures") -> None:
        for name in (figure.name for figure in fields(self) if figure.name != "fault"):
            known = [value for value in (getattr(self, name), getattr(turn, name)) if value is not None]
            setattr(self, name, min(known, default=None))


@dataclass
class Measurement:
    """Every contender on one case, at one thread count."""

    group: str
    case: str
    threads: int
    input_bytes: int
    contenders: dict[str, Figures] = field(default_factory=dict)

    def faults(self) -> list[str]:
        return [
            f"{self.case}, {name}, threads={self.threads}: {figures.fault}"
            for name, figures in self.contenders.items()
            if figures.fault
        ]


@dataclass
class Run:
    setting: dict[str, str]
    measurements: list[Measurement]
