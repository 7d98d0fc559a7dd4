"""Tables as NumPy and pandas write them, and the precision at which they are judged."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from conftest import mmread

FILES = ["a.csv", "b.csv", "c.csv"]


@pytest.mark.parametrize(("header", "index"), list(itertools.product([True, False, "named"], repeat=2)))
@pytest.mark.parametrize("dialect", [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"sep": " "}, {"decimal": ","}])
@pytest.mark.parametrize("dtype", [int, float])
def test_pandas_with_and_without_its_labels(header, index, dialect, dtype, run, rng):
    a, b = (99 * rng.normal(size=(5, 5))).astype(dtype), (99 * rng.normal(size=(5, 5))).astype(dtype)
    bad = a @ b
    bad[0, 0] += 7
    for name, x in zip(FILES, (a, b, bad), strict=True):
        frame = pd.DataFrame(x, columns=list("vwxyz") if header == "named" else None)
        frame.index.name = "id" if index == "named" else None
        frame.to_csv(name, header=bool(header), index=bool(index), **dialect)
    report = run("repair", *FILES, "-o", "out.csv")
    assert (report["exit"], report["at"]) == (0, [[0, 0]]), report
    places = {"header": 0 if header else None, "index_col": 0 if index else None}
    before, after = (pd.read_csv(name, **places, **dialect) for name in ("c.csv", "out.csv"))
    assert np.allclose(after, a @ b, rtol=1e-12)
    assert after.axes[0].equals(before.axes[0])
    assert after.axes[1].equals(before.axes[1])


def test_pandas_series_bools_and_complex_numbers(run, rng):
    a, x = rng.normal(size=(4, 3)) + 1j, rng.normal(size=3)
    np.save("a.npy", a), pd.Series(x).to_csv("x.csv"), pd.Series(a @ x).to_csv("y.csv", index=False)
    assert run("verify", "a.npy", "x.csv", "y.csv")["exit"] == 0
    a = rng.random((6, 6)) < 0.3
    pd.DataFrame(a).to_csv("a.csv", index=False), pd.DataFrame(a @ a).to_csv("c.csv", index=False)
    assert run("verify", "a.csv", "a.csv", "c.csv")["exit"] == 0


def test_a_bias_that_numpy_saves_as_a_column_is_a_row(run, rng):
    a, b, bias = rng.normal(size=(4, 4)), rng.normal(size=(4, 4)), rng.normal(size=4)
    for name, x in {"a": a, "b": b, "c": a @ b + bias, "other": a @ b + bias[:, None], "bias": bias}.items():
        np.savetxt(name, x)
    assert run("verify", "a", "b", "c", "--addend", "bias")["exit"] == 0
    assert run("verify", "a", "b", "other", "--addend", "bias:4x1")["exit"] == 0


def savetxt(style):
    return lambda name, x: np.savetxt(name, x, style, ",")


def shortest(name, x):
    pd.DataFrame(x).to_csv(name, header=False, index=False)


def binary(name, x):
    with open(name, "wb") as file:
        np.save(file, x)


# How each is written, the type that it was computed in, and an error that must be found in a product of 30 terms.
STYLES = {
    "%g": (savetxt("%g"), "f8", 1e-3),
    "%g of f32": (savetxt("%g"), "f4", 1e-3),
    "%.6e of f32": (savetxt("%.6e"), "f4", 2e-4),
    "%.8g of f32": (savetxt("%.8g"), "f4", 1e-4),
    "%.9g of f32": (savetxt("%.9g"), "f4", 1e-4),
    "%.18e of f32": (savetxt("%.18e"), "f4", 1e-4),
    "shortest of f32": (shortest, "f4", 1e-4),
    "%.10g": (savetxt("%.10g"), "f8", 1e-7),
    "%.15g": (savetxt("%.15g"), "f8", 1e-12),
    "%.18e": (savetxt("%.18e"), "f8", 1e-12),
    "shortest": (shortest, "f8", 1e-12),
    "%.7f": (savetxt("%.7f"), "f8", 1e-4),
    "%.12f": (savetxt("%.12f"), "f8", 1e-9),
    "round(8)": (lambda name, x: shortest(name, x.round(8)), "f8", 1e-5),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("rounded", ["abcd", "c", "a", "d"])
def test_rounded_text_is_quiet_and_sharp(style, rounded, run):
    write, dtype, error = STYLES[style]
    for seed, k in enumerate([1, 2, 3, 5, 30, 30]):
        rng = np.random.default_rng(seed)
        a, b, d = (rng.normal(size=shape).astype(dtype) for shape in [(13, k), (k, 11), (13, 11)])
        c = a @ b + d
        bad = c.copy()
        bad[7, 3] += error * max(k**0.5, abs(c[7, 3]), abs(d[7, 3]), np.hypot.reduce(abs(a[7] * b[:, 3])))
        for name, x in {"a": a, "b": b, "c": c, "cbad": bad, "d": d}.items():
            (write if name[0] in rounded else binary)(name, x)
        report = run("verify", "a", "b", "c", "--addend", "d", "--certain")
        assert report["exit"] == 0, (seed, report)
        report = run("locate", "a", "b", "cbad", "--addend", "d")
        assert report["at"] == [[7, 3]], (seed, report)


@pytest.mark.parametrize("style", ["%g", "%g of f32", "shortest of f32", "%.15g", "%.7f"])
@pytest.mark.parametrize("data", ["normal", "positive", "periodic"])
def test_long_sums(style, data, run, rng):
    (write, dtype, error), k = STYLES[style], 3000
    a, b = rng.normal(size=(3, k)), rng.normal(size=(k, 3))
    a, b = {
        "normal": (a, b),
        "positive": (abs(a), abs(b)),
        "periodic": (np.resize([2, -1, -1], a.shape) / 3, 1 + 0 * b),
    }[data]
    a, b = a.astype(dtype), b.astype(dtype)
    c = a @ b
    write("a", a), write("b", b), write("c", c)
    assert run("verify", "a", "b", "c", "--certain")["exit"] == 0
    c[2, 1] += 50 * error * max(k**0.5, abs(c[2, 1]))
    write("c", c)
    assert run("locate", "a", "b", "c")["at"] == [[2, 1]]


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_six_digits_do_not_mean_the_range_of_f32(scale, run, rng):
    a, b = rng.normal(size=(2, 9, 9))
    c = scale * a @ b
    c[2, 1] += scale
    for name, x in zip(FILES, (scale * a, b, c), strict=True):
        savetxt("%g")(name, x)
    assert run("locate", *FILES)["at"] == [[2, 1]]


@pytest.mark.parametrize(("style", "scale", "digits"), [("%.3g", 1, 3), ("%.3f", 1, 3), ("%.6f", 0.01, 4)])
def test_fewer_than_six_digits_must_be_asked_for(style, scale, digits, run, rng):
    a, b = scale * rng.normal(size=(12, 20)), rng.normal(size=(20, 9))
    c = a @ b
    c[2, 1] += scale
    for name, x in zip(FILES, (a, b, c), strict=True):
        savetxt(style)(name, x)
    report = run("locate", *FILES)
    assert report["count"] > 1
    assert f"--digits {digits}" in report["notes"][-1]
    assert run("locate", *FILES, "--digits", digits)["at"] == [[2, 1]]


def test_small_values_among_fixed_decimals_keep_their_text(run, rng):
    a, b = np.diag(rng.uniform(1, 2, 20)), rng.normal(size=(20, 20))
    b[::5] *= 1e-4
    c = a @ b
    for name, x in zip(FILES, (a, b, c + np.eye(20, k=19)), strict=True):
        savetxt("%.6f")(name, x)
    assert run("repair", *FILES, "-o", "out.csv")["at"] == [[0, 19]]
    before, after = (np.loadtxt(name, str, delimiter=",") for name in ("c.csv", "out.csv"))
    assert np.argwhere(before != after).tolist() == [[0, 19]]
    assert run("verify", "a.csv", "b.csv", "out.csv", "--certain")["exit"] == 0


def test_sparse_text_with_fixed_decimals(run, rng):
    a = sp.random_array((40, 40), density=0.1, rng=rng, data_sampler=lambda size: rng.uniform(-9, 9, size))
    c = (a @ a).tocoo()
    for name, x, first in [("a.mtx", a, 0), ("c.mtx", c, 1)]:
        lines = [f"{i + 1} {j + 1} {value:.6f}" for i, j, value in zip(x.row, x.col, x.data, strict=True)][first:]
        np.savetxt(name, ["%%MatrixMarket matrix coordinate real general", f"40 40 {len(lines)}", *lines], "%s")
    lost = [[c.row[0], c.col[0]]]
    assert run("repair", "a.mtx", "a.mtx", "c.mtx", "-o", "out.mtx")["at"] == lost
    assert np.argwhere((mmread("c.mtx") != mmread("out.mtx")).toarray()).tolist() == lost
    assert run("verify", "a.mtx", "a.mtx", "out.mtx", "--certain")["exit"] == 0


@pytest.mark.parametrize("output", ["out.csv", "out.mtx"])
def test_integers_stay_exact_beside_entries_that_lost_their_units(output, run, rng):
    a, b = rng.integers(-999, 999, (2, 20, 20))
    c = a @ b
    small, large = (np.unravel_index(pick(abs(c)), c.shape) for pick in (np.argmin, np.argmax))
    c[small] += 1
    c[large] += 20
    for name, x in zip(FILES, (a, b, c), strict=True):
        savetxt("%g")(name, x)
    assert sorted(run("repair", *FILES, "-o", output)["at"]) == sorted(map(list, [small, large]))
    assert run("verify", "a.csv", "b.csv", output)["exit"] == 0


def test_whole_numbers_in_any_notation_are_exact(run, rng):
    a, b = rng.integers(10**6, 10**7, (2, 9, 9))
    for name, x in zip(FILES, (a, b, a @ b + np.eye(9, k=8)), strict=True):
        savetxt("%.18e")(name, x)
    assert run("locate", *FILES)["at"] == [[0, 8]]


def test_text_of_a_narrow_type_gets_that_hint(run, rng):
    a, b = rng.normal(size=(2, 9, 9)).astype("f2")
    for name, x in zip(FILES, (a, b, a @ b), strict=True):
        savetxt("%.18e")(name, x)
    assert "add :float16" in run("verify", *FILES)["notes"][-1]
    assert run("verify", "a.csv", "b.csv", "c.csv:float16")["exit"] == 0


def test_factors_of_f32_do_not_blunt_a_product_in_f64(run, rng):
    a, b = rng.normal(size=(2, 9, 9)).astype("f4").astype("f8")
    for name, x in zip(FILES, (a, b, a @ b + 1e-11 * np.eye(9, k=8)), strict=True):
        savetxt("%.18e")(name, x)
    assert run("locate", *FILES)["at"] == [[0, 8]]


@pytest.mark.parametrize("style", ["%g", "%.7g"])
@pytest.mark.parametrize("term", [0.1, 0.7, 1 / 3])
def test_a_plain_loop_over_equal_terms_in_f32(style, term, run):
    a, b = np.full((2, 20000), term, "f4"), np.full((20000, 2), 0.3, "f4")
    c = np.full((2, 2), np.cumsum(a[0] * b[:, 0])[-1])
    for name, x in zip(FILES, (a, b, c), strict=True):
        savetxt(style)(name, x)
    assert run("verify", *FILES)["exit"] == 0
    c[1, 0] *= 1.002
    savetxt(style)("c.csv", c)
    assert run("locate", *FILES, "--certain")["at"] == [[1, 0]]


@pytest.mark.parametrize("style", ["%.18e", "%.16g", "%.10g", "%.10f"])
@pytest.mark.parametrize("scale", [50, 1e7, 1e12])
def test_text_of_f32_is_still_that_when_it_is_mended(style, scale, run):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        a, b = (scale * rng.normal(size=(3, 9))).astype("f4"), rng.normal(size=(9, 3)).astype("f4")
        c = a @ b
        for name, x in zip(FILES, (a, b, c), strict=True):
            savetxt(style)(name, x)
        assert run("verify", *FILES, "--certain")["exit"] == 0, seed
        c[0] *= 2
        savetxt(style)("c.csv", c)
        assert run("repair", *FILES, "--in-place")["count"] == 3, seed
        assert run("verify", *FILES, "--certain")["exit"] == 0, seed


def test_the_decimals_of_wrong_numbers_do_not_round_the_true_ones(run, rng):
    a, b = rng.uniform(0.3, 0.4, (2, 4, 4))
    for name, x in zip(FILES, (a, b, 1e5 * a @ b), strict=True):
        savetxt("%g")(name, x)
    assert run("repair", *FILES, "-o", "out.csv")["count"] == 16
    assert np.allclose(np.loadtxt("out.csv", delimiter=","), a @ b, rtol=1e-5)


def test_the_header_of_a_series_is_no_fault(run, rng):
    a, x = rng.normal(size=(4, 3)), rng.normal(size=3)
    pd.DataFrame(a).to_csv("a.csv", index=False), np.save("x.npy", x), pd.Series(a @ x).to_csv("y.csv", index=False)
    assert "Add :header" in run("verify", "a.csv", "x.npy", "y.csv")["message"]
    assert run("verify", "a.csv:header", "x.npy", "y.csv:header")["exit"] == 0


def test_one_number_may_be_the_product_of_two_vectors(run, rng):
    x = rng.normal(size=5)
    np.save("x.npy", x), savetxt("%.6f")("c.csv", [x @ x + 1])
    assert run("repair", "x.npy", "x.npy", "c.csv", "--in-place")["at"] == [[]]
    assert np.isclose(np.loadtxt("c.csv"), x @ x)


def test_fixed_decimals_round_small_numbers_beside_long_ones(run, rng):
    a, b = 1e12 * rng.uniform(1, 2, (9, 1)), rng.normal(size=(1, 9))
    a[0] = 0.01 / 3
    savetxt("%.6f")("a.csv", a), np.save("b.npy", b), np.save("c.npy", a @ b)
    assert run("verify", "a.csv", "b.npy", "c.npy", "--certain")["exit"] == 0


def test_a_copy_in_another_format_gains_no_digits(run, rng):
    a, b = rng.uniform(150, 400, (2, 4, 4))
    c = a @ b
    c[0, 0] = 0.5
    np.save("a.npy", a), np.save("b.npy", b), savetxt("%g")("c.csv", c)
    assert run("repair", "a.npy", "b.npy", "c.csv", "-o", "out.mtx")["at"] == [[0, 0]]
    assert run("verify", "a.npy", "b.npy", "out.mtx", "--certain")["exit"] == 0
