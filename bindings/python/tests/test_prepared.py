"""Prepared weights."""

import gc
import pickle
import weakref

import numpy as np
import pytest
import torch
from products import FLOATS, INTEGERS, indices, misaligned, product

import matmend


@pytest.mark.parametrize("dtype", FLOATS + INTEGERS, ids=str)
def test_they_stand_for_b_in_every_call(dtype, rng):
    a, b, c = product(rng, dtype)
    prepared = matmend.prepare(b)
    assert prepared.weights is b
    assert matmend.verify(a[:3], prepared, c[:3])
    assert matmend.assert_product(a, prepared, c)
    c[1, 2] += 64
    for call in matmend.verify, matmend.locate, matmend.diagnose, matmend.repair:
        assert indices(call(a, prepared, c)) == [(1, 2)]
    assert matmend.verify(a, prepared, c, certain=True)


def test_a_right_c_is_checked_without_them_and_a_change_shows(rng):
    a, b, c = product(rng, "int8")
    prepared = matmend.prepare(b)
    b[0] += 1
    assert matmend.verify(a, prepared, c)
    c = a.astype(int) @ b
    with pytest.raises(matmend.WeightsChangedError):
        matmend.repair(a, prepared, c)
    assert (c == a.astype(int) @ b).all()


def test_the_types_and_keywords_of_later_checks(rng):
    a, b, _ = product(rng, "int8")
    a, bias, rows = a.astype("uint8"), rng.integers(2**20, size=25, dtype="int32"), np.arange(20)[:, None]
    c = ((a - rows) @ (b - 3) + bias).astype("int32")
    options = {"a_zero": rows, "b_zero": 3, "addend": bias}
    for a_type, c_type in (a, c), ("uint8", np.int32), (torch.uint8, c.dtype), (None, None):
        assert matmend.verify(a, matmend.prepare(b, a=a_type, c=c_type, **options), c, **options)
    assert matmend.verify(a, matmend.prepare(b, modulus=101), a.astype(int) @ b % 101, modulus=101)
    with pytest.raises(ValueError, match="prepared"):
        matmend.verify(a, matmend.prepare(b), c, **options)
    with pytest.raises(TypeError, match="float8"):
        matmend.prepare(b, a=torch.float8_e5m2)


def test_awkward_weights(rng):
    a, b, c = product(rng)
    assert matmend.verify(a, matmend.prepare(misaligned(b)), c)
    assert matmend.verify(a, matmend.prepare(b[:, 0]), c[:, 0])
    with pytest.raises(ValueError, match="batch"):
        matmend.prepare(np.stack([b, b]))
    with pytest.raises(TypeError, match="right factor"):
        matmend.verify(matmend.prepare(a), b, c)


def test_they_can_be_stored(rng):
    a, b, c = product(rng)
    prepared = matmend.prepare(b)
    data = bytes(prepared)
    assert f"float32 weights of shape (30, 25), with {len(data)} bytes" in repr(prepared)
    for copy in pickle.loads(pickle.dumps(prepared)), matmend.Prepared(b, np.frombuffer(data, "uint8")):
        assert bytes(copy) == data
        assert matmend.verify(a, copy, c)
        assert not matmend.verify(a, copy, -c)
    with pytest.raises(ValueError, match="prepared"):
        matmend.verify(a, matmend.Prepared(b, data[:-8]), c)


def test_weights_that_hold_their_own_are_freed():
    weights = torch.randn(4, 4)
    weights.prepared, alive = matmend.prepare(weights), weakref.ref(weights)
    del weights
    gc.collect()
    assert alive() is None
