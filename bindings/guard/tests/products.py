"""Makes eight products with NumPy or SciPy, and prints how many are wrong."""

import sys

import numpy as np


def with_numpy(a, b):
    return a @ b, a @ a.T


def with_scipy(a, b):
    from scipy.linalg import get_blas_funcs

    gemm, syrk = get_blas_funcs(("gemm", "syrk"), (a,))
    upper = syrk(1, a)
    return gemm(1, a, b), upper + np.triu(upper, 1).T


multiply = {"numpy": with_numpy, "scipy": with_scipy}[sys.argv[1]]
random = np.random.default_rng(1)
wrong = 0
for dtype in np.float32, np.float64, np.complex64, np.complex128:
    a, b = (random.standard_normal(shape).astype(dtype) for shape in ((90, 70), (70, 80)))
    if np.iscomplexobj(a):
        a.imag, b.imag = a.real[::-1], b.real[::-1]
    for product, right in zip(multiply(a, b), (b, a.T)):
        # einsum calls no BLAS.
        wrong += not np.allclose(product, np.einsum("ik,kj", a, right), atol=1e-3)
print(wrong, "wrong")
