"""Python's verify of float32 beside the C call and beside NumPy's assertion, as a Markdown table."""

import ctypes
import os
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from timing import seconds

import matmend

# OpenMP's idle threads would otherwise spin through Python's turn.
os.environ["OMP_WAIT_POLICY"] = "passive"
FROM_C = ctypes.CDLL("build/python/libfrom_c.so")
FROM_C.describe.argtypes = [*[ctypes.c_void_p] * 3, *[ctypes.c_size_t] * 2]


def product(n: int) -> list[NDArray[np.float32]]:
    a, b = np.random.default_rng(n).standard_normal((2, n, n), np.float32)
    return [a, b, a @ b]


def print_row(name: str, ours: Callable[[], object], other: Callable[[], object], target: float) -> None:
    assert ours(), "a false alarm"
    own, others = seconds(ours, other, budget=2)
    print(f"| {name} | {own * 1e6:,.1f} | {others * 1e6:,.1f} | {own / others:.3g} | {target} |", flush=True)


def beside_c(threads: int) -> None:
    a, b, c = product(1024)
    FROM_C.describe(a.ctypes.data, b.ctypes.data, c.ctypes.data, len(a), threads)
    assert FROM_C.is_right()
    name = f"n = 1024, beside the C call, with `threads={threads}`"
    print_row(name, lambda: matmend.verify(a, b, c, threads=threads), FROM_C.is_right, 1.05)


def beside_numpy(n: int, target: float) -> None:
    a, b, c = product(n)
    name = f"n = {n}, beside `assert_allclose(c, a @ b)`"
    print_row(name, lambda: matmend.verify(a, b, c), lambda: np.testing.assert_allclose(c, a @ b), target)


print("| `verify` of float32 | matmend, µs | The other, µs | Ratio | Target |\n|---|--:|--:|--:|--:|")
for count in sorted({1, len(os.sched_getaffinity(0))}):
    beside_c(count)
beside_numpy(16, 0.25)
beside_numpy(4096, 0.02)
