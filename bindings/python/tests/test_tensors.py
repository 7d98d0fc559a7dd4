"""PyTorch's tensors."""

import pytest
import torch
from products import indices
from torch._subclasses import FakeTensorMode

import matmend

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")


@pytest.fixture(autouse=True)
def seeded(rng):
    torch.manual_seed(rng.integers(2**32))


def factors(dtype=torch.float32):
    return (10 * torch.randn(12, 16)).to(dtype), (10 * torch.randn(16, 9)).to(dtype)


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.half, torch.float, torch.double, torch.cfloat, torch.long])
def test_a_tensor_is_mended_in_place(dtype):
    a, b = factors(dtype)
    c = (b.T @ a.T).T[2:]
    assert matmend.verify(a[2:], b, c)
    c[3, 4] += 4096
    assert indices(matmend.repair(a[2:], b, c)) == [(3, 4)]
    assert abs(c[3, 4] - (a @ b)[5, 4]) <= 8


def test_a_layer_with_its_parameters():
    layer, x = torch.nn.Linear(16, 9), torch.randn(3, 5, 16)
    assert matmend.assert_product(x, layer.weight.T, layer(x), addend=layer.bias)
    assert not matmend.verify(x, layer.weight.T, layer(x))
    with torch.inference_mode():
        y = layer(x)
    y.numpy()[1, 2, 3] = 7
    assert indices(matmend.repair(x, matmend.prepare(layer.weight.T), y, addend=layer.bias)) == [(1, 2, 3)]


def test_lazy_views():
    a, b = torch.randn(6, 7, dtype=torch.cfloat), torch.randn(7, 8, dtype=torch.cfloat)
    assert matmend.verify(a.conj(), b, a.conj() @ b)
    assert not matmend.verify(a.conj(), b, a @ b)
    c = torch.zeros(6, 8, dtype=torch.cfloat).conj()
    assert matmend.repair(a, b, c).faults[0].expected == pytest.approx((a @ b)[0, 0].item(), abs=1e-4)
    torch.testing.assert_close(c, a @ b)

    negative = a.conj().imag
    assert negative.is_neg()
    assert matmend.verify(negative, b.real, -a.imag @ b.real)
    with pytest.raises(ValueError, match="negative view"):
        matmend.repair(a.real, b.real, c.imag)

    row = torch.randn(1, 7).expand(6, 7)
    assert matmend.verify(row, b.real, (row[:1] @ b.real).expand(6, 8))


def test_empty_tensors_and_numbers():
    assert matmend.verify(torch.empty(3, 0), torch.empty(0, 2), torch.zeros(3, 2))
    a, b = factors(torch.int8)
    c = torch.tensor(0)
    assert matmend.repair(a[0], b[:, 0], c, alpha=torch.tensor(2), a_zero=torch.tensor(1))
    assert c == 2 * (a[0].long() - 1) @ b[:, 0].long()


def test_autograd_notices_a_repair_as_it_would_any_write():
    a, b = factors()
    a.requires_grad_()
    c = a @ b
    loss = (c * c).sum()
    assert matmend.repair(a, b, c).status == "ok"
    loss.backward(retain_graph=True)

    c.detach().numpy()[0, 0] = 1e6
    assert matmend.repair(a, b, c).status == "repaired"
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        loss.backward()
    torch.testing.assert_close(torch.autograd.grad(c.sum(), a)[0], b.sum(1).expand_as(a))


@pytest.mark.parametrize("layout", [torch.sparse_csr, torch.sparse_csc, torch.sparse_coo])
@pytest.mark.parametrize("dtype", [torch.float, torch.bfloat16])
def test_sparse_tensors(layout, dtype):
    a, b = (x * (torch.rand_like(x) < 0.2) for x in factors(dtype))
    right, sparse = a @ b, lambda x: x.to_sparse(layout=layout)
    assert matmend.verify(sparse(a).requires_grad_(), b, right)
    assert not matmend.verify(sparse(a), sparse(b), sparse(2 * right))
    mended, result = matmend.repair_copy(sparse(a), sparse(b), sparse(0 * right))
    assert (mended.layout, result.count) == (layout, right.count_nonzero())
    torch.testing.assert_close(mended.to_dense(), right)
    assert matmend.repair_copy(0 * a, b, sparse(right))[0]._nnz() == 0

    c = sparse(2 * right)
    if layout == torch.sparse_coo:
        with pytest.raises(ValueError, match="sparse_coo"):
            matmend.repair(a, b, c)
    else:
        assert matmend.repair(a, b, c)
        torch.testing.assert_close(c.to_dense(), right)


def freed(x):
    """As FSDP leaves a parameter."""
    x.untyped_storage().resize_(0)
    return x


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (lambda x: x.to("meta"), "device meta"),
        (lambda x: x.to(torch.float8_e4m3fn), "float8_e4m3fn"),
        (lambda x: x.to(torch.chalf), "complex32"),
        (lambda x: torch.quantize_per_tensor(x, 1, 0, torch.qint8), "int_repr"),
        (lambda x: torch.nested.nested_tensor([x]), "nested"),
        (lambda x: x[None].to_sparse(), "to_dense"),
        (lambda x: FakeTensorMode().from_tensor(x), "no memory"),
        (lambda x: freed(torch.cat([x, x])[16:]), "no memory"),
    ],
)
def test_a_tensor_that_cannot_be_read(form, words):
    a, b = factors()
    with pytest.raises((TypeError, ValueError), match=f"^b .*{words}"):
        matmend.verify(a, form(b), a @ b)


def test_inside_vmap():
    a, b = factors()
    with pytest.raises(TypeError, match="no memory"):
        torch.vmap(lambda row: matmend.verify(row, b, row @ b))(a)
