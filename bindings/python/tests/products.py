"""Right products, as NumPy computes them in a wider type."""

import subprocess
import sys
import textwrap

import ml_dtypes
import numpy as np

BF16 = np.dtype(ml_dtypes.bfloat16)
FLOATS = [BF16, *map(np.dtype, ["float16", "float32", "float64", "complex64", "complex128"])]
INTEGERS = [np.dtype(f"{sign}int{bits}") for bits in (8, 16, 32, 64) for sign in ("", "u")]


def entries(rng, dtype, shape):
    dtype = np.dtype(dtype)
    if dtype in INTEGERS:
        return rng.integers(-100 if dtype.kind == "i" else 0, 100, shape).astype(dtype)
    imaginary = 1j * rng.standard_normal(shape) if dtype.kind == "c" else 0
    return np.asarray(rng.standard_normal(shape) + imaginary).astype(dtype)


def product(rng, dtype="float32", m=20, k=30, n=25):
    """a, b and c. Integers have an int64 c."""
    a, b = entries(rng, dtype, (m, k)), entries(rng, dtype, (k, n))
    if a.dtype in INTEGERS:
        return a, b, a.astype("int64") @ b.astype("int64")
    wide = "complex128" if a.dtype.kind == "c" else "float64"
    return a, b, (a.astype(wide) @ b.astype(wide)).astype(dtype)


def misaligned(array):
    copy = np.frombuffer(bytearray(array.nbytes + 1), array.dtype, offset=1).reshape(array.shape)
    copy[...] = array
    assert not copy.flags.aligned
    return copy


def indices(result):
    return [fault.index for fault in result.faults]


def run_fresh(program):
    """Runs it in an interpreter of its own, and gives what it prints."""
    return subprocess.check_output([sys.executable, "-c", textwrap.dedent(program)], text=True, timeout=120)
