"""Times the command beside `cat` of the same cached files, in turns, and prints the table of docs/command.md."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROUNDS = 7


@dataclass
class Case:
    title: str
    n: int
    dtype: str
    suffix: str
    save: Callable[[Path, NDArray[Any]], None]


CASES = [
    Case("`.npy`, f32", 8192, "f4", "npy", np.save),
    Case("`.npy`, f32", 1024, "f4", "npy", np.save),
    Case("`.npy`, f32", 16, "f4", "npy", np.save),
    Case("CSV by `%g`", 1000, "f8", "csv", lambda path, x: np.savetxt(path, x, "%g", ",")),
    Case("Text by `%.18e`", 1000, "f8", "txt", np.savetxt),
]


def write(case: Case, folder: Path) -> list[Path]:
    a, b = np.random.default_rng(0).standard_normal((2, case.n, case.n), np.float32).astype(case.dtype)
    paths = [folder / f"{name}.{case.suffix}" for name in "abc"]
    for path, x in zip(paths, (a, b, a @ b), strict=True):
        case.save(path, x)
    # So that no timing shares the machine with their way to the disk.
    os.sync()
    return paths


def seconds(command: list[str | Path]) -> float:
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def own_mib(command: list[str | Path]) -> float:
    """The most memory that no file backs, sampled from /proc as often as Python can."""
    most = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            most = max(most, sum(int(line.split()[1]) for line in lines if line.startswith(("RssAnon", "VmPTE"))))
    return most / 1024


def main(program: str) -> None:
    print("| Three files | n | Each, MB | `cat`, ms | `verify`, ms | × `cat` | With one thread | Own memory, MiB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            paths = write(case, Path(folder))
            verify: list[str | Path] = [program, "verify", *paths]
            commands: list[list[str | Path]] = [["cat", *paths], verify, [*verify, "--threads=1"]]
            rounds = [[seconds(command) for command in commands] for _ in range(1 + ROUNDS)][1:]
            cat, all_threads, one = (1000 * statistics.median(times) for times in zip(*rounds, strict=True))
            memory = f"{own_mib(verify):.0f}" if all_threads > 20 else "too brief"
            print(
                f"| {case.title} | {case.n} | {paths[0].stat().st_size / 1e6:.3g} | {cat:.1f} | {all_threads:.1f} "
                f"| {all_threads / cat:.1f} | {one / cat:.1f} | {memory} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1])
