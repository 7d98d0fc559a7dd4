"""The calls on NumPy's arrays, and what they give."""

import dataclasses
import pickle
from typing import get_args

import numpy as np
import pytest
from products import FLOATS, INTEGERS, entries, indices, product

import matmend


@pytest.mark.parametrize("dtype", FLOATS + INTEGERS, ids=str)
def test_a_fault_is_found_and_mended(dtype, rng):
    a, b, c = product(rng, dtype)
    assert matmend.verify(a, b, c).status == "ok"
    right = c.copy()
    c[3, 4] += 64
    assert matmend.verify(a, b, c).status == "mismatch"
    (fault,) = matmend.locate(a, b, c).faults
    assert (fault.index, fault.found) == ((3, 4), c[3, 4].item())
    assert fault.expected == pytest.approx(right[3, 4].item(), rel=0.01)
    assert matmend.repair(a, b, c).status == "repaired"
    right[3, 4] = fault.expected
    assert (c == right).all()


def test_any_shapes_and_strides_agree_with_matmul(rng):
    def strided(shape):
        """Its axes lie in any order, with gaps, and either way round."""
        order, steps = rng.permutation(len(shape)), rng.choice([1, 2, -1, -2], len(shape))
        whole = entries(rng, "int32", [2 * shape[axis] for axis in order]).transpose(np.argsort(order))
        return whole[*(slice(None, None, step) for step in steps), ...][*map(slice, shape), ...]

    for _ in range(300):
        batch, (m, k, n) = rng.integers(1, 4, rng.integers(4)), rng.integers(5, size=3)
        a_batch, b_batch = (np.where(rng.random(len(batch)) < 0.3, 1, batch)[rng.integers(2) :] for _ in "ab")
        a = strided([k] if rng.random() < 0.2 else [*a_batch, m, k])
        b = strided([k] if rng.random() < 0.2 else [*b_batch, k, n])
        c = strided((a @ b).shape)
        addend = strided(c.shape[rng.integers(c.ndim + 1) :])
        right, wrong = 3 * (a @ b) - 2 * addend, np.asarray(rng.random(c.shape) < 0.1)
        c[...] = right + wrong
        options = {"addend": addend, "alpha": 3, "beta": -2}
        assert bool(matmend.verify(a, b, c, **options)) == (not wrong.any())
        assert indices(matmend.repair(a, b, c, **options)) == list(map(tuple, np.argwhere(wrong)))
        assert (c == right).all()


def test_rings(rng):
    a = rng.integers(2**30, size=(9, 9), dtype="int32")
    exact = a.astype(object) @ a.astype(object)
    assert matmend.verify(a, a, a @ a, wrapping=True)
    assert not matmend.verify(a, a, a @ a)
    for modulus in 2, np.int32(65521), 2**64 - 1:
        assert matmend.verify(a, a, (exact % int(modulus)).astype("uint64"), modulus=modulus)
    assert not matmend.verify(a, a, (exact % 65521).astype("uint64"), modulus=65519)
    edges = rng.random((9, 9)) < 0.3
    assert matmend.verify(edges, edges, edges @ edges)
    assert not matmend.verify(edges, edges, ~(edges @ edges))
    assert matmend.verify(edges * 5, edges, (edges @ edges).astype("int8"), boolean=True)


def test_zero_points(rng):
    a, b, _ = product(rng, "uint8", 6, 6, 6)
    rows, cols = rng.integers(256, size=(6, 1)), rng.integers(256, size=6, dtype="uint8")
    for a_zero, b_zero in (3, np.uint8(200)), (rows, cols), (rows.tolist(), cols[None]), ([7], np.array(-4)):
        c = (a.astype(int) - a_zero) @ (b.astype(int) - b_zero)
        assert matmend.verify(a, b, c, a_zero=a_zero, b_zero=b_zero)
        assert not matmend.verify(a, b, c, a_zero=a_zero)


@pytest.mark.parametrize("alpha", [2, 0.5, np.float32(0.5), np.int8(-3), np.array(0.25), 1 + 2j, np.complex64(2j)])
def test_scalars_of_every_kind(alpha, rng):
    a, b, c = product(rng, "complex128")
    assert matmend.verify(a, b, alpha * c + alpha * 7, alpha=alpha, addend=7, beta=alpha)
    assert not matmend.verify(a, b, c, alpha=alpha)


def test_options_for_floats(rng):
    a, b, c = product(rng, "float32", 40, 64, 40)
    short = a.astype("float16").astype("float32") @ b.astype("float16").astype("float32")
    assert not matmend.verify(a, b, short)
    for options in {"input_bits": 11}, {"tolerance": matmend.worst_tolerance(64, input_bits=11)}:
        assert matmend.verify(a, b, short, **options)
    sums = np.zeros_like(c, "float16")
    for term in range(64):
        sums += np.outer(a[:, term], b[term])
    assert not matmend.verify(a, b, sums.astype("float32"))
    assert matmend.verify(a, b, sums.astype("float32"), accumulator_bits=11)

    a, b, c = product(rng, "float16", 40, 64, 40)
    assert (
        matmend.verify(a, b, c, certain=True, roundings=1).resolution < matmend.verify(a, b, c, certain=True).resolution
    )
    tiny, large, flushed = (np.full((1, 1), x, "float16") for x in (3e-5, 1000, 0))
    assert matmend.verify(tiny, large, flushed, flush_subnormals=True)
    assert not matmend.verify(tiny, large, flushed, flush_subnormals=0)


def test_options_for_the_method(rng):
    a, b, c = product(rng, "int32", 200, 200, 200)
    assert matmend.verify(a, b, c, confidence_bits=128).recomputed == 0
    for options in {"certain": True}, {"guarantee": "certain"}, {"method": "recompute"}:
        assert matmend.verify(a, b, c, **options).recomputed == c.size
    assert matmend.verify(a, b, c, max_faults=4, guarantee="bounded", method="syndrome").method == "syndrome"
    assert matmend.verify(a, b, c, kernel="portable", threads=1).kernel == "portable"


def test_a_seed_fixes_the_probes(rng):
    a, b, c = product(rng, "float32", 150, 150, 150)
    errors = [
        matmend.verify(a, b, c, seed=seed).rms_error for seed in (5, (5).to_bytes(32, "little"), 2**255, None, None)
    ]
    assert errors[0] == errors[1]
    assert len(set(errors)) == 4


def test_the_declared_keywords_and_names_are_the_real_ones(rng):
    a, b, c = product(rng)
    assert matmend.verify(a, b, c, **dict.fromkeys(matmend.Options.__optional_keys__))
    assert all(name in matmend.Options.__doc__ for name in matmend.Options.__optional_keys__)
    for keyword, names in ("method", matmend._options.Method), ("kernel", matmend._options.Kernel):
        with pytest.raises(ValueError, match=f"one of {', '.join(get_args(names))}, and not"):
            matmend.verify(a, b, c, **{keyword: "fastest"})


def test_limit(rng):
    a, b, c = product(rng, "int8", 101, 2, 100)
    for options, listed in ({}, 10_000), ({"limit": 3}, 3), ({"limit": 0}, 0), ({"limit": None}, 10_100):
        result = matmend.locate(a, b, c + 1, **options)
        assert (result.count, len(result.faults)) == (10_100, listed)
        assert len(repr(result)) < 500


def test_only_a_right_c_is_true(rng):
    a, b, c = product(rng)
    a[0, 0] = np.nan
    result = matmend.verify(a, b, c)
    assert (result.status, result.skipped, bool(result)) == ("incomplete", 25, False)
    assert "skipped=25" in repr(result)


def test_a_value_that_does_not_fit():
    a, c = np.array([[100], [1]], "int8"), np.zeros((2, 1), "int8")
    assert [fault.expected for fault in matmend.locate(a, [[2]], c).faults] == [None, 2]
    with pytest.raises(matmend.UnfinishedError, match=r"\[0, 0\]") as caught:
        matmend.repair(a, [[2]], c)
    assert c.tolist() == [[0], [2]]
    assert pickle.loads(pickle.dumps(caught.value)).result.count == 2


def test_a_diagnosis(rng, tmp_path):
    a, b, c = product(rng, "float32", 64, 30, 48)
    assert matmend.diagnose(a, b, c)
    c[16:32, 8:16] = 0
    diagnosis = matmend.diagnose(a, b, c)
    assert (diagnosis.status, diagnosis.count, diagnosis.pattern, diagnosis.values) == ("mismatch", 128, "tile", "zero")
    assert (diagnosis.rows, diagnosis.cols) == (range(16, 32), range(8, 16))
    assert (diagnosis.wrong_rows, diagnosis.wrong_cols, diagnosis.row_alignment, diagnosis.col_alignment) == (
        16,
        8,
        16,
        8,
    )
    assert diagnosis.largest_error == pytest.approx(abs(a @ b)[16:32, 8:16].max(), rel=1e-4)
    assert diagnosis.relative_error == pytest.approx(1)
    assert str(diagnosis).startswith(f"{diagnosis.sentence}\n{diagnosis.map}\nc[16, 8] is 0.0, and should be")

    diagnosis.save_picture(tmp_path / "damage.png")
    assert (tmp_path / "damage.png").read_bytes() == diagnosis._repr_png_()
    copy = pickle.loads(pickle.dumps(diagnosis))
    assert copy == diagnosis
    assert copy.png() == diagnosis.png()
    assert copy.png().startswith(b"\x89PNG")
    assert dataclasses.asdict(diagnosis)["faults"][0]["index"] == (16, 8)


def test_what_wrong_values_share(rng):
    a, b, c = product(rng, "int8")
    assert matmend.diagnose(a, b, c + 12345).offset == 12345
    assert matmend.diagnose(a, b, c ^ 1 << 40).bit == 40


def test_causes(rng):
    a, b, c = product(rng, "int8", 40, 40, 40)
    a = a.astype(int)
    for wrong, cause in (
        (a @ b.T, ("transposed", ("b",), None, None)),
        (3 * c, ("factor", (), None, 3)),
        (a[:, :32] @ b[:32], ("last_terms", (), 8, None)),
    ):
        found = matmend.diagnose(a, b, wrong)
        assert (found.cause, found.cause_operands, found.cause_count, found.cause_scale) == cause


def test_an_inverse(rng):
    prime, eye = 65521, np.eye(12, dtype=int)
    nilpotent = np.triu(rng.integers(3, size=(12, 12)), 1)
    a, inverse = eye - nilpotent, sum(np.linalg.matrix_power(nilpotent, power) for power in range(12)) % prime
    x = inverse.copy()
    assert matmend.repair_inverse(a, x, prime).status == "ok"
    x[7, 2] += 1
    assert indices(matmend.repair_inverse(a, x, modulus=prime, certain=True)) == [(7, 2)]
    assert (x == inverse).all()
    with pytest.raises(ValueError, match=r"singular|no inverse"):
        matmend.repair_inverse(nilpotent, x, prime)
    with pytest.raises(TypeError, match="addend"):
        matmend.repair_inverse(a, x, prime, addend=1)
    assert (x == inverse).all()
