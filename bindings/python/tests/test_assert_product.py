"""What the assertion says, and how it chooses to check."""

import numpy as np
import pytest
import scipy.sparse as sp
from products import BF16, entries, product

import matmend


def test_the_message(rng):
    a, b, c = product(rng, "float32", 64, 30, 48)
    assert matmend.assert_product(a, b, c).recomputed == c.size
    c[16:32, 8:16] = 0
    with pytest.raises(AssertionError) as caught:
        matmend.assert_product(a, b, c)
    message, diagnosis = str(caught.value), caught.value.diagnosis
    for part in "recomputed", diagnosis.sentence, diagnosis.map, "c[16, 8] is 0.0", "123 more":
        assert part in message
    assert caught.traceback.filter(caught)[-1].name == "test_the_message"


def test_what_could_not_be_judged_fails(rng):
    a, b, c = product(rng)
    b[0, 0] = np.inf
    with pytest.raises(AssertionError, match="incomplete: 20 of"):
        matmend.assert_product(a, b, c)


def test_it_finds_what_the_default_screen_need_not(rng):
    a, b, c = product(rng, BF16, 300, 256, 300)
    right, coarse = c.copy(), matmend.verify(a, b, c).resolution
    assert matmend.assert_product(a, b, c, certain=False).resolution < coarse / 2
    for _ in range(5):
        # A typical entry is 16, and the default floor a quarter of that.
        row = rng.integers(300)
        c[...] = right
        c[row, abs(c[row]).argmin()] += 2.5
        for options, way in ({}, "recomputed"), ({"certain": False}, "screened at a resolution"):
            with pytest.raises(AssertionError, match=way) as caught:
                matmend.assert_product(a, b, c, **options)
            assert caught.value.diagnosis.count == 1


def test_the_users_options_win(rng):
    a, b, c = product(rng, "float16", 300, 256, 300)
    assert matmend.assert_product(a, b, c, resolution=0.25).resolution == pytest.approx(0.25)
    a, b, c = product(rng, "int32", 200, 200, 200)
    assert matmend.assert_product(a, b, c, method="freivalds").recomputed == 0
    with pytest.raises(AssertionError, match="up to 3 wrong"):
        matmend.assert_product(a, b, c + np.eye(200, k=199, dtype=int), max_faults=3, method="syndrome")


def test_a_long_product_is_screened(rng):
    """It has 10^11 terms, and takes little memory since the rows of a are all one."""
    row, b, c = product(rng, "int64", 1, 1500, 1500)
    a, c = (np.broadcast_to(x, (30, 1500, 1500)) for x in (row, c))
    assert matmend.assert_product(a, b, c).recomputed == 0


def test_a_sparse_product_counts_its_own_terms(rng):
    side, eye = 100_000, sp.eye_array(100_000, dtype=int, format="csr")
    assert matmend.assert_product(eye, eye, eye).method == "recompute"

    # If its entries were spread evenly, this would have a hundredth of its 10^9 terms.
    block = entries(rng, "int64", (1000, 1000))
    a, c = sp.csr_array(block), sp.csr_array((block.astype(float) @ block).astype(int))
    a.resize(side, side)
    c.resize(side, side)
    c.data[0] += 1
    for left, right in (a, a), (a.tocsc(), a.tocsc()):
        with pytest.raises(AssertionError, match=r"screened .* since the whole product would take about 2 s"):
            matmend.assert_product(left, right, c)


def test_a_corner_is_enough_to_show_too_few_bits(rng):
    a, b, bias = (entries(rng, "float32", shape) for shape in [(2, 600, 300), (300, 500), 500])
    c = a.astype("float16").astype("float32") @ b.astype("float16").astype("float32") + bias
    with pytest.raises(AssertionError, match=r"(?s)corner.*input_bits") as caught:
        matmend.assert_product(a, b, c, addend=bias)
    assert 64 < caught.value.diagnosis.count <= 64 * 64
    assert matmend.assert_product(a, b, c, addend=bias, input_bits=11).recomputed == c.size

    c = a @ b + bias
    c[0, :100, :100] = 0
    with pytest.raises(AssertionError, match="Every entry was recomputed") as caught:
        matmend.assert_product(a, b, c, addend=bias)
    assert caught.value.diagnosis.rows == range(100)
