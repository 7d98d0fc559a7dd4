"""Bad arguments raise ValueError or TypeError with their name, and change nothing."""

import contextlib

import ml_dtypes
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from products import misaligned, product

import matmend

ONES = np.ones((2, 2), int)
CALLS = [matmend.verify, matmend.locate, matmend.repair, matmend.repair_copy, matmend.diagnose, matmend.assert_product]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"alpha": 2**64}, ValueError, "alpha"),
        ({"alpha": "2"}, TypeError, "alpha"),
        ({"alpha": 0.5}, ValueError, "alpha"),
        ({"beta": [1, 2]}, TypeError, "beta"),
        ({"beta": 2}, ValueError, "beta .* no addend"),
        ({"modulus": 2**64}, ValueError, "modulus"),
        ({"modulus": -7}, ValueError, "modulus"),
        ({"modulus": 0}, ValueError, "modulus"),
        ({"modulus": 7.0}, TypeError, "modulus"),
        ({"modulus": 7, "wrapping": True}, ValueError, "ring"),
        ({"seed": 2**256}, ValueError, "seed"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": b"short"}, ValueError, "seed"),
        ({"seed": 1.5}, TypeError, "seed"),
        ({"a_zero": 2**31}, ValueError, "a_zero"),
        ({"a_zero": [2**63, 1]}, (ValueError, TypeError), "a_zero"),
        ({"a_zero": np.array([2**64 - 1, 1], "uint64")}, ValueError, "a_zero"),
        ({"a_zero": [[1, 2]]}, ValueError, "a_zero"),
        ({"b_zero": [1, 2, 3]}, ValueError, "zero"),
        ({"b_zero": 0.5}, TypeError, "b_zero"),
        ({"confidence_bits": 257}, ValueError, "confidence_bits"),
        ({"confidence_bits": 2**32}, ValueError, "confidence_bits"),
        ({"certain": "no"}, TypeError, "certain"),
        ({"certain": True, "guarantee": "probable"}, ValueError, "disagree"),
        ({"certain": True, "max_faults": 3}, ValueError, "max_faults"),
        ({"guarantee": "bounded"}, ValueError, "max_faults"),
        ({"threads": -1}, ValueError, "threads"),
        ({"addend": np.ones(3, int)}, ValueError, "addend"),
        ({"adend": 1}, TypeError, "did you mean 'addend'"),
        ({"rtol": 1e-3}, TypeError, "allowance"),
    ],
    ids=str,
)
def test_a_bad_keyword(options, error, words):
    with pytest.raises(error, match=words):
        matmend.verify(ONES, ONES, 2 * ONES, **options)


@pytest.mark.parametrize(
    ("b", "error", "words"),
    [
        (np.array(1), ValueError, "axis"),
        (np.ones((3, 2)), ValueError, r"\(3, 2\)"),
        (None, TypeError, "b is a NoneType"),
        ("text", TypeError, "b has the dtype"),
        ([[1, 2], [3]], ValueError, "b is not an array"),
        ([[2**70, 1], [1, 1]], TypeError, "64 bits"),
        (ONES.astype(object), TypeError, "dtype object"),
        (ONES.astype("datetime64[s]"), TypeError, "datetime64"),
        (ONES.astype(ml_dtypes.float8_e5m2), TypeError, "float8_e5m2"),
        (np.zeros((2, 2), "i4,i4"), TypeError, "dtype"),
        (np.ma.masked_array(ONES, np.eye(2)), TypeError, "masked"),
        (sp.coo_array(np.ones((1, 2, 2))), ValueError, "two axes"),
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_bad_operand(b, error, words):
    for call in CALLS:
        with pytest.raises(error, match=words):
            call(ONES, b, sp.csr_array(ONES))


def test_shapes_that_fit_transposed_get_that_hint(rng):
    a, b, c = product(rng)
    with pytest.raises(ValueError, match="if b were transposed"):
        matmend.verify(a, b.T, c)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (np.ndarray.tolist, "list"),
        (pd.DataFrame, "DataFrame"),
        (sp.coo_array, "COO"),
        (sp.lil_matrix, "LIL"),
        (misaligned, "misaligned"),
        (lambda c: c.astype(c.dtype.newbyteorder()), "byte-swapped"),
        (lambda c: np.broadcast_to(c, c.shape), "read-only"),
        (lambda c: np.lib.stride_tricks.as_strided(c, strides=(0, 8)), "overlap|share|address"),
    ],
)
def test_repair_refuses_a_c_that_it_cannot_write(form, words, rng):
    a, b, right = product(rng, "float64")
    c = form(right + 1)
    before = matmend.locate(a, b, c).faults
    assert len(before) == right.size
    with pytest.raises(ValueError, match=words):
        matmend.repair(a, b, c)
    assert matmend.locate(a, b, c).faults == before


def test_repair_refuses_a_c_that_is_an_input():
    for a, addend in (ONES.copy(), None), (ONES, ONES.copy()):
        c = a if addend is None else addend
        with pytest.raises(ValueError, match="shares memory"):
            matmend.repair(a, ONES, c, addend=addend)
        assert (c == ONES).all()


def test_no_mix_of_arguments_raises_anything_else(rng):
    """A panic of Rust is no ValueError."""
    numbers = [0, 1, 2, -1, 7, 255, 2**31, 2**63, 2**64 - 1, 10**400, 0.5, 1e-320, np.inf, np.nan, 1j, True]
    arrays = [
        *(np.ones(shape, dtype) for shape in [(), (0,), (2,), (2, 0), (0, 2, 2), (2, 1, 2, 2)] for dtype in "?bd"),
        *(
            form(ONES.astype(dtype))
            for form in (np.array, np.asmatrix, sp.csr_array, sp.csc_matrix)
            for dtype in "?BlfD"
        ),
        *(np.full((2, 2), x) for x in (np.nan, np.inf, 1e308, 2**63 - 1, -(2**63))),
        sp.csr_array((2, 2)),
        sp.csr_array(np.ones(2)),
        matmend.prepare(ONES),
        matmend.Prepared(ONES, b"MMPB" * 40),
    ]
    values = [*numbers, *numbers, *arrays[::4], "roche", "bounded", "portable", "\ud800", b"", [], object()]
    keywords, passed = sorted(matmend.Options.__optional_keys__), 0

    def any_of(items):
        return items[rng.integers(len(items))]

    calls = [*CALLS, lambda a, b, c, **options: matmend.prepare(b, a=a, c=c, **options)]
    calls.append(lambda a, b, _, **options: matmend.repair_inverse(a, b, any_of(numbers), **options))
    for _ in range(20_000):
        options = {any_of(keywords): any_of(values) for _ in range(rng.integers(3))}
        with contextlib.suppress(ValueError, TypeError, AssertionError):
            any_of(calls)(any_of(arrays), any_of(arrays), any_of(arrays), **options)
            passed += 1
    assert passed > 300
