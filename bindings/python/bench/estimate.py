"""How long `assert_product` takes on one core, just before it gives up recomputing and just after, as a Markdown table.

An argument picks the rows whose name holds it.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import ml_dtypes
import numpy as np
import scipy.sparse as sp

import matmend

RNG = np.random.default_rng(0)
# From a size, the operands of a right product.
Maker = Callable[[int], list[Any]]


def floats(dtype: Any, n: int, shape: tuple[int, ...] | None = None) -> list[Any]:
    """n × n × n; or n³ terms in a batch of that m, k and n."""
    m, k, cols = shape or (n, n, n)
    wide = np.result_type(dtype if np.dtype(dtype).itemsize > 2 else np.float32)
    a, b = (RNG.standard_normal(sides, np.float32).astype(dtype) for sides in [(m, k), (k, cols)])
    c = (a.astype(wide) @ b.astype(wide)).astype(dtype)
    return [np.broadcast_to(x, (n**3 // (m * k * cols), *x.shape)) for x in (a, b, c)]


def integers(dtype: str, result: str, bits: int, modulus: int, n: int) -> list[Any]:
    """Rows and columns repeat, so that Python's own integers can give the product."""
    a, b = RNG.integers(2**bits, size=(8, n)), RNG.integers(2**bits, size=(n, 8))
    c = (a.astype(object) @ b.astype(object) % modulus).astype("uint64").astype(result)
    return [np.tile(a.astype(dtype), (n // 8, 1)), np.tile(b.astype(dtype), n // 8), np.tile(c, (n // 8, n // 8))]


def sparse(dtype: str, is_b_dense: bool, n: int) -> list[Any]:
    """The terms grow as n³ here too."""
    side = n**3 // (1000 if is_b_dense else 6000)
    places = np.repeat(np.arange(side), 20), RNG.integers(side, size=20 * side)
    a = sp.csr_array((RNG.integers(1, 100, 20 * side).astype(dtype), places), (side, side))
    b = RNG.integers(100, size=(side, 64)).astype(dtype) if is_b_dense else a
    return [a, b, a @ b]


KINDS: list[tuple[str, int, Maker, matmend.Options]] = [
    ("float32", 3200, partial(floats, "float32"), {}),
    ("bfloat16", 3200, partial(floats, ml_dtypes.bfloat16), {}),
    ("float64", 2400, partial(floats, "float64"), {}),
    ("complex64", 1600, partial(floats, "complex64"), {}),
    ("complex128", 1280, partial(floats, "complex128"), {}),
    ("float32, a batch of 512 × 256 × 512", 3200, partial(floats, "float32", shape=(512, 256, 512)), {}),
    ("int8", 3200, partial(integers, "int8", "int32", 7, 2**64), {}),
    ("int16", 2400, partial(integers, "int16", "int64", 15, 2**64), {}),
    ("int64", 1280, partial(integers, "int64", "int64", 24, 2**64), {}),
    ("int32, wrapping", 3200, partial(integers, "int32", "int32", 31, 2**64), {"wrapping": True}),
    ("int64, wrapping", 2400, partial(integers, "int64", "int64", 62, 2**64), {"wrapping": True}),
    ("modulo 2^31 − 1", 2000, partial(integers, "int32", "int32", 30, 2**31 - 1), {"modulus": 2**31 - 1}),
    ("modulo 2^61 − 1", 1280, partial(integers, "int64", "int64", 60, 2**61 - 1), {"modulus": 2**61 - 1}),
    ("sparse float64", 400, partial(sparse, "float64", False), {}),
    ("sparse int64", 600, partial(sparse, "int64", False), {}),
    ("sparse float64 by dense", 320, partial(sparse, "float64", True), {}),
    ("sparse int64 by dense", 500, partial(sparse, "int64", True), {}),
]


def print_row(name: str, least: int, make: Maker, options: matmend.Options) -> None:
    """Each step has a third more terms than the last."""
    recomputing = float("nan")
    for step in range(6):
        a, b, c = make(int(least * 1.1**step) // 8 * 8)
        start = time.thread_time()
        method = matmend.assert_product(a, b, c, **(options | {"threads": 1})).method
        elapsed = time.thread_time() - start
        if method != "recompute":
            print(f"| {name} | {recomputing:.2f} | {elapsed:.2f} |", flush=True)
            return
        recomputing = elapsed
    sys.exit(f"{name} was still recomputed, in {recomputing:.2f} s")


print("| Product | The longest recomputation, s | The next, screened, s |\n|---|--:|--:|")
for kind in KINDS:
    if "".join(sys.argv[1:]) in kind[0]:
        print_row(*kind)
