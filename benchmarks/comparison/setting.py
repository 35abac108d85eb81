"""Describes the machine and the libraries, which every figure depends on."""

import os
import platform
import subprocess
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_info

from .options import Options

PACKAGES = {"NumPy": "numpy", "Halide": "halide", "TVM": "apache-tvm", "ONNX Runtime": "onnxruntime"}


def describe(options: Options) -> dict[str, str]:
    version = subprocess.run([options.risec, "--version"], capture_output=True, text=True, check=False)
    libraries = [
        f"{library['internal_api']} {library['version']}, kernel {library.get('architecture', 'unknown')}"
        for library in threadpool_info()
        if library["user_api"] == "blas"
    ]
    return {
        "Processor": _processor(),
        "Compiler": version.stdout.strip(),
        "Peers": ", ".join(f"{name} {_version(package)}" for name, package in PACKAGES.items()),
        "NumPy's BLAS": "; ".join(libraries) or "unknown",
        "Timing": f"best call of up to {options.rounds} turns of {options.seconds:g} s",
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _processor() -> str:
    path = Path("/proc/cpuinfo")
    lines = path.read_text().splitlines() if path.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    name = facts.get("model name") or platform.processor() or platform.machine()
    if "cpu family" in facts:
        name += f" (family {facts['cpu family']}, model {facts['model']})"
    flags = facts.get("flags", "").split()
    widest = [title for flag, title in (("avx512f", "AVX-512"), ("avx2", "AVX2")) if flag in flags][:1]
    return ", ".join([name, *widest, f"{os.cpu_count()} CPUs"])
