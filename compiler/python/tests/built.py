"""Builds a kernel with the command, and calls it from a generated C program."""

import json
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from programs import Array

HOST = platform.machine()

MAIN = """
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include "kernel.h"

/* Each array ends at an inaccessible page. */
static void *array(size_t bytes, bool is_input) {
    size_t page = 1 << 16, room = (bytes + page - 1) / page * page;
    char *start = mmap(NULL, room + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(start + room, page, PROT_NONE);
    if (is_input && fread(start + room - bytes, 1, bytes, stdin) != bytes) exit(99);
    return start + room - bytes;
}

int main(int count, char **words) {
    DECLARATIONS
    int status = kernel(ARGUMENTS);
    WRITES
    return status;
}
"""


def command(*arguments: object) -> str:
    line = [sys.executable, "-m", "risec", *map(str, arguments)]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout


def interpret(program: Path, inputs: dict[str, Array], folder: Path) -> list[Array]:
    np.savez(folder / "inputs.npz", **inputs)  # type: ignore[arg-type]
    bindings = [f"{name}={folder / 'inputs.npz'}" for name in inputs]
    command("run", program, *bindings, "--interpret", "-o", folder / "result.npz")
    return list(np.load(folder / "result.npz").values())


class Built:
    """A C program whose words are the sizes and each array's bytes. The arrays go through its pipes."""

    def __init__(self, folder: Path, program: Path, machine: str, suffix: str, *options: object) -> None:
        self.machine, self.executable = machine, folder / "main"
        kernel = folder / f"kernel{suffix}"
        command("build", program, "-o", kernel, "--target", f"{machine}-linux", *options)
        prototype = re.findall(r"^int kernel\((.*)\);", (folder / "kernel.h").read_text(), re.MULTILINE)[0]
        sizes = (folder / "kernel.h").read_text().count(": the size ")
        (folder / "main.c").write_text(_main(prototype.split(", "), sizes))
        compiler = "cc" if machine == HOST else f"{machine}-linux-gnu-gcc"
        line = [compiler, folder / "main.c", kernel, "-pthread", "-lm", "-o", self.executable]
        subprocess.run(list(map(str, line)), check=True)

    def run(
        self, sizes: Sequence[int], inputs: Sequence[Array], like: Sequence[Array], cpu: str | None = None
    ) -> tuple[int, list[Array]]:
        """The status, and outputs shaped like the given ones. `cpu` names a processor to emulate."""
        emulator = [f"qemu-{self.machine}", *(["-cpu", cpu] if cpu else [])]
        if self.machine != HOST:
            emulator += ["-L", f"/usr/{self.machine}-linux-gnu"]
        words = [self.executable, *sizes, *(array.nbytes for array in (*inputs, *like))]
        line = [*(emulator if cpu or self.machine != HOST else []), *map(str, words)]
        data = b"".join(array.tobytes() for array in inputs)
        answer = subprocess.run(line, input=data, stdout=subprocess.PIPE, check=False)
        assert answer.returncode >= 0, f"killed by signal {-answer.returncode}"
        starts = np.cumsum([0, *(array.nbytes for array in like)]).tolist()
        outputs = [
            np.frombuffer(answer.stdout, array.dtype, array.size, start).reshape(array.shape)
            for array, start in zip(like, starts, strict=False)
        ]
        return answer.returncode, outputs


def _main(parameters: list[str], sizes: int) -> str:
    declarations, arguments, writes = [], [], []
    for at, parameter in enumerate(parameters, 1):
        number = f"atoll(words[{at}])"
        is_output = "*" in parameter and not parameter.startswith("const")
        if at <= sizes:
            arguments.append(number)
            continue
        declarations.append(f"void *array{at} = array({number}, {json.dumps(not is_output)});")
        arguments.append(f"array{at}" if "*" in parameter else f"*({parameter.split()[0]} *)array{at}")
        if is_output:
            writes.append(f"fwrite(array{at}, 1, {number}, stdout);")
    text = MAIN.replace("DECLARATIONS", "\n".join(declarations)).replace("WRITES", "\n".join(writes))
    return text.replace("ARGUMENTS", ", ".join(arguments))
