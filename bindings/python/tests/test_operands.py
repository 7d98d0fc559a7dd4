"""Arrays that are not plain ones of NumPy."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from products import entries, indices, misaligned, product

import matmend

SPARSE = [sp.csr_array, sp.csc_array, sp.csr_matrix, sp.csc_matrix, sp.coo_array, sp.bsr_array, sp.dok_array]


class Exporter:
    """It offers DLPack and nothing else."""

    def __init__(self, array, device=(1, 0)):
        self.array, self.device = array, device

    def __dlpack__(self, **keywords):
        return self.array.__dlpack__(**keywords)

    def __dlpack_device__(self):
        return self.device


class OldExporter(Exporter):
    def __dlpack__(self, stream=None):
        return self.array.__dlpack__()


class CopyingExporter(Exporter):
    def __dlpack__(self, **keywords):
        return self.array.__dlpack__(**keywords | {"copy": True})


def sparse_product(rng, dtype):
    a, b = (entries(rng, dtype, shape) * (rng.random(shape) < 0.15) for shape in [(20, 30), (30, 25)])
    return a, b, a @ b


@pytest.mark.parametrize(
    "form",
    [
        misaligned,
        lambda x: x.astype(x.dtype.newbyteorder()),
        lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
        np.ndarray.tolist,
        np.asmatrix,
        memoryview,
        pd.DataFrame,
        Exporter,
        OldExporter,
        CopyingExporter,
        lambda x: Exporter(x[::-1].copy(order="F")[::-1]),
    ],
)
@pytest.mark.parametrize("dtype", ["int16", "float64", "complex128"])
def test_each_form_is_read_in_each_place(form, dtype, rng):
    a, b, c = product(rng, dtype)
    addend = entries(rng, dtype, c.shape)
    c += addend
    c[2, 3] += 1
    assert indices(matmend.locate(form(a), form(b), form(c), addend=form(addend))) == [(2, 3)]


def test_a_mapped_file_is_mended(rng, tmp_path):
    a, b, c = product(rng, "int8")
    np.save(tmp_path / "c.npy", c + np.eye(*c.shape, dtype=int))
    assert matmend.repair(a, b, np.load(tmp_path / "c.npy", mmap_mode="r+")).count == 20
    assert (np.load(tmp_path / "c.npy") == c).all()


def test_dlpack_is_written_only_with_the_producers_leave(rng):
    a, b, right = product(rng, "int8")
    c = right + 1
    for refused in OldExporter(c), CopyingExporter(c), Exporter(np.broadcast_to(c, c.shape)):
        with pytest.raises(ValueError, match=r"read-only|copy"):
            matmend.repair(a, b, refused)
    assert (c == right + 1).all()
    assert matmend.repair(a, b, Exporter(c))
    assert (c == right).all()


def test_dlpack_on_a_gpu(rng):
    a, b, c = product(rng)
    with pytest.raises(ValueError, match="b is on a GPU"):
        matmend.verify(a, Exporter(b, device=(2, 0)), c)


@pytest.mark.parametrize("form", SPARSE)
@pytest.mark.parametrize("dtype", ["int64", "float32", "complex128"])
def test_sparse_in_each_place(form, dtype, rng):
    a, b, c = sparse_product(rng, dtype)
    c[4, 5] += 9
    for mask in range(8):
        operands = (form(x) if mask >> place & 1 else x for place, x in enumerate([a, b, c]))
        assert indices(matmend.locate(*operands)) == [(4, 5)]
    assert indices(matmend.locate(a, b, 2 * c, addend=form(c))) == [(4, 5)]


def test_sparse_beside_vectors_and_batches(rng):
    a, b, c = sparse_product(rng, "int64")
    assert matmend.verify(sp.csr_array(a), b[:, 0], c[:, 0])
    assert matmend.verify(sp.coo_array(a[0]), sp.csc_array(b), sp.csr_array(c[0]))
    assert indices(matmend.locate(sp.csr_array(a), [b, b], [c, c + np.eye(*c.shape, -19, int)])) == [(1, 19, 0)]
    edges = sp.csr_array(a != 0)
    assert matmend.verify(edges, edges.T, edges @ edges.T)


def test_broken_indices(rng):
    a, b, c = map(sp.csr_array, sparse_product(rng, "float64"))
    a.indices[3] = 30
    with pytest.raises(ValueError, match="ind"):
        matmend.assert_product(a, b, c)


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_matrix])
def test_sparse_values_are_mended_in_place(form, rng):
    a, b, right = sparse_product(rng, "int64")
    c = form(right)
    c.data[:3] += 1
    assert matmend.repair(form(a), form(b), c).count == 3
    assert (c.toarray() == right).all()
    c.data[0] = 0
    c.eliminate_zeros()
    with pytest.raises(matmend.UnfinishedError, match="repair_copy"):
        matmend.repair(form(a), form(b), c)


@pytest.mark.parametrize("form", SPARSE)
def test_a_mended_copy_has_the_right_pattern(form, rng):
    a, b, right = sparse_product(rng, "int64")
    wrong = np.roll(right, 1, axis=0)
    c = form(wrong)
    mended, result = matmend.repair_copy(form(a), form(b), c)
    assert type(mended) is form
    assert (mended.toarray() == right).all()
    assert (result.status, result.count) == ("repaired", (wrong != right).sum())
    assert (c.toarray() == wrong).all()
    assert matmend.repair_copy(0 * a, b, c)[0].nnz == 0
    with pytest.raises(ValueError, match="not a sparse matrix"):
        matmend.repair_copy(a, b, wrong)
