"""Measures the searches of the `guided` module, and the same goals without guides. See README.md."""

import argparse
import json
import os
import pty
import re
import select
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent
PRODUCTS = ("baseline", "blocking", "vectorized", "permutation", "packing", "cacheBlocks", "parallel")
EFFORT = re.compile(r"(\d+) rounds?, (\d+) e-nodes?, (\d+) match")
TARGET_SECONDS, TARGET_MEGABYTES, TARGET_SLOWDOWN = 2.0, 250.0, 1.1


@dataclass(frozen=True)
class Goal:
    name: str
    program: list[str]
    written: str
    unguided: str
    """A strategy of searches/unguided.elv, which takes the lines of the written schedule's outline."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    status: int
    text: str


def goals() -> list[Goal]:
    product = [str(BENCHMARKS / "kernels/matmul.rise"), "--size", "m=1024,n=1024,k=1024"]
    blur = [str(BENCHMARKS / "kernels/blur.rise"), "--size", "h=2048,w=2048"]
    separated = str(BENCHMARKS / "searches/separated_blur.elv")
    products = [Goal(name, product, f"matmul.{name}", "product") for name in PRODUCTS]
    return [*products, Goal("separatedBlur", blur, separated, "blur")]


def watch(command: list[str], patience: float) -> Run:
    """Runs a command on a terminal, so that it shows its progress, and interrupts it after a while."""
    reader, terminal = pty.openpty()
    start, output, is_interrupted = time.perf_counter(), bytearray(), False
    # A background job inherits an ignored SIGINT.
    command = ["env", "--default-signal=INT", *command]
    child = subprocess.Popen(command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    while True:
        if not is_interrupted and time.perf_counter() - start > patience:
            os.kill(child.pid, signal.SIGINT)
            is_interrupted = True
        if select.select([reader], [], [], 0.1)[0]:
            try:
                chunk = os.read(reader, 1 << 16)
            except OSError:  # Linux reports the terminal's closing so.
                break
            if not chunk:
                break
            output += chunk
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    os.close(reader)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    elapsed, busy = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Run(elapsed, busy, megabytes, child.returncode, output.decode(errors="replace"))


def output_of(*command: str) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def outline(risec: str, goal: Goal, strategy: str) -> str:
    return output_of(risec, "show", *goal.program, "--stage", "outline", "-s", strategy)


def guided(risec: str, goal: Goal, seconds: float) -> dict[str, str]:
    strategy = f"guided.{goal.name}"
    show = [risec, "show", *goal.program, "--stage", "rise", "-s", strategy]
    is_same = outline(risec, goal, strategy) == outline(risec, goal, goal.written)
    runs = [watch(show, seconds) for _ in range(5)]
    elapsed, megabytes = min(run.seconds for run in runs), max(run.megabytes for run in runs)
    searches = re.findall(f"found after {EFFORT.pattern}", watch([*show, "--steps"], seconds).text)
    bench = output_of(risec, "bench", *goal.program, "--json", "-s", strategy, "-s", goal.written)
    found, written = (entry["min_ms"] for entry in json.loads(bench))
    is_met = elapsed <= TARGET_SECONDS and megabytes <= TARGET_MEGABYTES
    return {
        "Goal": f"`{goal.name}`",
        "Guides": str(len(searches) - 1),
        "Search": f"{elapsed * 1e3:.0f} ms",
        "Memory": f"{megabytes:.0f} MB",
        "E-nodes of each search": ", ".join(nodes for _, nodes, _ in searches),
        "Same nest": "yes" if is_same else "NO",
        "Runs in": f"{found:.2f} ms",
        "Written": f"{written:.2f} ms",
        "Met": "yes" if is_met and is_same and found <= TARGET_SLOWDOWN * written else "NO",
    }


def unguided(risec: str, goal: Goal, seconds: float) -> dict[str, str]:
    lines = json.dumps(outline(risec, goal, goal.written).splitlines())
    strategy = ["--use", str(BENCHMARKS / "searches/unguided.elv"), "-s", f"{goal.unguided} {lines}"]
    show = [risec, "show", *goal.program, "--stage", "rise", *strategy]
    run = watch(show, seconds)
    text = watch([*show, "--steps"], 10 * seconds).text if run.status == 0 else run.text
    rounds, nodes, _ = EFFORT.findall(text)[-1]
    stop = re.search(r"out of budget|saturated", run.text)
    return {
        "Goal": f"`{goal.name}`",
        "Outcome": "found" if run.status == 0 else stop[0] if stop else "out of time",
        "Time": f"{run.seconds:.2f} s",
        "CPU time": f"{run.cpu_seconds:.2f} s",
        "Memory": f"{run.megabytes:.0f} MB",
        "Rounds": rounds,
        "E-nodes": nodes,
    }


def main() -> int:
    names = [goal.name for goal in goals()]
    parser = argparse.ArgumentParser(description="Measure sketch-guided search.")
    add = parser.add_argument
    add("--unguided", action="store_true", help="search with every rule and the goal's sketch alone")
    add("--only", action="append", choices=names, metavar="GOAL", help=", ".join(names))
    add("--seconds", type=float, default=60, metavar="S", help="when to interrupt a search (default: 60)")
    add("--risec", default=BENCHMARKS.parent / "target/release/risec", metavar="PATH", help="the compiler")
    given = parser.parse_args()
    risec = shutil.which(given.risec)
    if risec is None:
        parser.error(f"cannot run {given.risec}: use `cargo build --release`, or give --risec")
    measure = unguided if given.unguided else guided
    for position, goal in enumerate(goal for goal in goals() if goal.name in (given.only or names)):
        try:
            row = measure(risec, goal, given.seconds)
        except (subprocess.CalledProcessError, IndexError):
            print(f"error: the search for {goal.name} gave no result", file=sys.stderr)
            return 1
        if position == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
