"""Sparse products of int64 beside SciPy's, as a Markdown table. It fails if the two disagree.

    compare.py LIBRARY [TEXT]

LIBRARY is built from multiply.c. TEXT picks the rows whose name holds it.
"""

import ctypes
import sys
import time
from collections.abc import Callable
from ctypes import byref, c_size_t, c_void_p
from functools import partial

import numpy as np
import scipy
from scipy.sparse import csr_array, diags_array, eye_array, kron

TURNS = 7
RNG = np.random.default_rng(1)


class Csr(ctypes.Structure):
    _fields_ = (
        *((name, c_size_t) for name in ("rows", "cols", "entries")),
        *((name, c_void_p) for name in ("values", "starts", "columns")),
    )


def view(x: csr_array) -> Csr:
    assert x.data.dtype == np.int64 and x.indices.dtype == x.indptr.dtype == np.int32
    return Csr(*x.shape, x.nnz, *(array.ctypes.data for array in (x.data, x.indptr, x.indices)))


def weighted(pattern: csr_array) -> csr_array:
    """Sorted rows, with a weight from 1 to 999 in each place."""
    x = csr_array(pattern)
    x.sum_duplicates()
    x.eliminate_zeros()
    return csr_array((RNG.integers(1, 1000, x.nnz), x.indices.astype(np.int32), x.indptr.astype(np.int32)), x.shape)


def mesh(side: int, points: int) -> csr_array:
    """The stencil of 7 or 27 points on a cube."""
    line, same = diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(side, side)), eye_array(side)

    def cube(x: csr_array, y: csr_array, z: csr_array) -> csr_array:
        return kron(kron(x, y, "csr"), z, "csr")

    if points == 27:
        return weighted(cube(line, line, line))
    return weighted(cube(line, same, same) + cube(same, line, same) + cube(same, same, line))


def scattered(n: int, per_row: int) -> csr_array:
    places = np.repeat(np.arange(n), per_row), RNG.integers(n, size=n * per_row)
    return weighted(csr_array((np.ones(n * per_row), places), (n, n)))


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1e3


def compare(library: ctypes.CDLL, name: str, a: csr_array) -> None:
    truth = a @ a
    truth.sort_indices()
    c = truth.copy()
    operands = byref(view(a)), byref(view(a)), byref(view(c))
    c.data[:] = c.indices[:] = c.indptr[:] = 0
    arena = np.ones(library.arena_size(*operands), np.uint8)

    def ours() -> None:
        assert library.multiply(*operands, c_void_p(arena.ctypes.data), c_size_t(arena.size))

    sides = [lambda: a @ a, lambda: (a @ a).sort_indices(), ours]
    unsorted, theirs, own = np.min([[milliseconds(side) for side in sides] for _ in range(TURNS)], axis=0)
    assert all(np.array_equal(getattr(c, part), getattr(truth, part)) for part in ("data", "indices", "indptr"))
    print(f"| {name}, n = {a.shape[0]} | {unsorted:.1f} | {theirs:.1f} | {own:.1f} | {own / theirs:.2f} |", flush=True)


def main() -> None:
    library = ctypes.CDLL(sys.argv[1])
    library.arena_size.restype = c_size_t
    print(f"# SciPy {scipy.__version__}\n")
    print("| Matrix squared | SciPy unsorted, ms | SciPy sorted, ms | matmend, ms | matmend / SciPy sorted |")
    print("|---|--:|--:|--:|--:|")
    workloads = [
        ("3-D mesh, 7 points", partial(mesh, 20, 7)),
        ("3-D mesh, 7 points", partial(mesh, 60, 7)),
        ("3-D mesh, 7 points", partial(mesh, 100, 7)),
        ("3-D mesh, 27 points", partial(mesh, 40, 27)),
        ("Random, 8 to a row", partial(scattered, 100_000, 8)),
    ]
    for name, make in workloads:
        if all(text in name for text in sys.argv[2:]):
            compare(library, name, make())


if __name__ == "__main__":
    main()
