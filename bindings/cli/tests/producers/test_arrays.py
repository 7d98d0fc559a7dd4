"""Binary files and Matrix Market, as NumPy, SciPy and safetensors write them and read them back."""

import zipfile
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from conftest import mmread
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "c8", "c16"]


def product(rng, dtype="f8", batch=()):
    """Small integers, so that each type holds the product exactly."""
    a, b = rng.integers(0, 4, (*batch, 6, 8)), rng.integers(0, 4, (8, 4))
    if np.dtype(dtype).kind == "c":
        a = a + 1j * a[..., ::-1]
    bad = a @ b
    bad[..., 4, 1] += 9
    return [x.astype(dtype) for x in (a, b, a @ b, bad)]


@pytest.mark.parametrize("code", TYPES)
@pytest.mark.parametrize(("ends", "order", "version"), [("<", "C", 1), (">", "F", 2), ("<", "F", 3)])
def test_npy_keeps_its_type_and_layout(code, ends, order, version, run, rng):
    a, b, c, bad = product(rng, ends + code, batch=(2, 3))
    for name, x in {"a": a, "b": b, "c": c, "bad": bad}.items():
        with open(f"{name}.npy", "wb") as file:
            np.lib.format.write_array(file, np.asarray(x, order=order), (version, 0))
    report = run("repair", "a.npy", "b.npy", "bad.npy", "-o", "out.npy")
    assert (report["exit"], report["at"]) == (0, [[p, q, 4, 1] for p in range(2) for q in range(3)])
    assert Path("out.npy").read_bytes() == Path("c.npy").read_bytes()


def test_bools_multiply_in_their_ring(run, rng):
    a = rng.random((9, 9)) < 0.3
    np.savez("all.npz", a=a, c=a @ a, counts=a.astype(int) @ a)
    assert run("verify", "all.npz:a", "all.npz:a", "all.npz:c")["exit"] == 0
    assert "--boolean" in run("verify", "all.npz:a", "all.npz:a", "all.npz:counts")["message"]
    assert run("verify", "all.npz:a:u8", "all.npz:a", "all.npz:counts")["exit"] == 0


def test_bfloat16_in_npy_needs_its_type(run, rng):
    for name, x in zip(("a", "b", "c", "bad"), product(rng, ml_dtypes.bfloat16), strict=True):
        np.save(name, x)
    assert ":bf16" in run("verify", "a.npy", "b.npy", "c.npy")["message"]
    assert run("repair", "a.npy:bf16", "b.npy:bf16", "bad.npy:bf16", "-o", "out.npy")["at"] == [[4, 1]]
    assert Path("out.npy").read_bytes() == Path("c.npy").read_bytes()


@pytest.mark.parametrize("odd", [np.zeros(3, "i4,f4"), np.array(["x"]), np.array([None]), np.zeros(2, np.longdouble)])
def test_what_is_no_matrix_is_named(odd, run):
    np.save("odd.npy", odd)
    assert run("verify", "odd.npy", "odd.npy", "odd.npy")["message"].startswith("odd.npy: holds")


def test_vectors_scalars_and_empty_arrays(run):
    x = np.arange(3.0)
    np.savez("all.npz", x=x, dot=x @ x + 1, wide=np.ones((2, 0)), tall=np.ones((0, 3)), zeros=np.zeros((2, 3)))
    assert run("repair", "all.npz:x", "all.npz:x", "all.npz:dot", "-o", "out.npy")["at"] == [[]]
    assert np.load("out.npy").shape == ()
    assert np.load("out.npy") == 5
    assert run("repair", "all.npz:wide", "all.npz:tall", "all.npz:zeros", "-o", "zeros.npy")["exit"] == 0


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_keeps_its_other_members(save, run, rng):
    a, b, c, bad = product(rng, ">f4")
    save("all.npz", a=a, b=b, **{"layer/out:0": bad}, words=np.array(["kept"]))
    with zipfile.ZipFile("all.npz", "a") as archive:
        archive.writestr("notes.txt", "kept too")
    assert run("repair", "all.npz:a", "all.npz:b", "all.npz:layer/out:0", "--in-place")["exit"] == 0
    after = np.load("all.npz")
    assert after.files == ["a", "b", "layer/out:0", "words", "notes.txt"]
    assert after.zip.testzip() is None
    assert after["layer/out:0"].dtype == c.dtype
    assert (after["layer/out:0"] == c).all()
    assert (after["a"] == a).all()
    assert (after["words"][0], after["notes.txt"]) == ("kept", b"kept too")


def test_safetensors_keeps_its_other_tensors_and_metadata(run, rng):
    a, b, c, bad = product(rng, "f2")
    save_file({"a": a, "b": b, "c": bad, "odd": np.ones(3, "u1")}, "all.safetensors", metadata={"step": "7"})
    assert run("repair", *(f"all.safetensors:{name}" for name in "abc"), "-o", "out.safetensors")["exit"] == 0
    after = load_file("out.safetensors")
    assert (after["c"] == c).all()
    assert (after["a"] == a).all()
    assert (after["odd"] == 1).all()
    assert safe_open("out.safetensors", "np").metadata() == {"step": "7"}


READERS = {
    "npy": np.load,
    "npz": lambda path: np.load(path)["arr_0"],
    "safetensors": lambda path: load_file(path)["c"],
    "mtx": mmread,
    "csv": lambda path: np.loadtxt(path, complex, delimiter=","),
    "tsv": lambda path: np.loadtxt(path, complex, delimiter="\t"),
    "txt": lambda path: np.loadtxt(path, complex),
}


@pytest.mark.parametrize("kind", [*READERS, "bin"])
@pytest.mark.parametrize("dtype", ["i4", ">f4", "c8"])
def test_the_output_follows_its_extension(kind, dtype, run, rng):
    a, b, c, bad = product(rng, dtype)
    if c.dtype.kind != "i":
        a, c, bad = ((x / 7).astype(dtype) for x in (a, c, bad))
    np.save("a.npy", a), np.save("b.npy", b), np.save("bad.npy", np.asfortranarray(bad))
    assert run("repair", "a.npy", "b.npy", "bad.npy", "-o", f"out.{kind}")["exit"] == 0
    out = READERS.get(kind, lambda path: np.fromfile(path, c.dtype.newbyteorder("<")).reshape(c.shape))(f"out.{kind}")
    assert np.argwhere(out != bad).tolist() == [[4, 1]]
    assert np.allclose(out, c)
    assert kind in ("mtx", "csv", "tsv", "txt") or out.dtype.name == c.dtype.name
    assert kind == "bin" or run("verify", "a.npy", "b.npy", f"out.{kind}")["exit"] == 0


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("dtype", ["i4", "f8", "c8"])
def test_sparse_archives_are_mended_where_entries_are_missing(form, dtype, run, rng):
    a, b = (rng.integers(1, 9, shape) * (rng.random(shape) < 0.2) for shape in [(12, 18), (18, 6)])
    bad, lost = a @ b, np.argwhere(a @ b)[3].tolist()
    bad[tuple(lost)] = 0
    for name, x in {"a": a, "b": b, "bad": bad}.items():
        x = sp.csr_array(x.astype(dtype))
        sp.save_npz(name, x.tobsr((2, 3)) if form == "bsr" else x.asformat(form), compressed=name != "a")
    for output, read in {"out.npz": sp.load_npz, "out.mtx": mmread, "out.npy": np.load}.items():
        report = run("repair", "a.npz", "b.npz", "bad.npz", "-o", output)
        assert (report["status"], report["at"]) == ("repaired", [lost])
        assert (sp.csr_array(read(output)).toarray() == a @ b).all()
    assert isinstance(sp.load_npz("out.npz"), sp.sparray)
    assert sp.load_npz("out.npz").dtype == dtype


def test_sparse_batches_and_vectors(run, rng):
    a, x = rng.integers(0, 2, (2, 3, 5)), np.array([0, 2, 0, 1, 0])
    sp.save_npz("a", sp.coo_array(a)), sp.save_npz("x", sp.csr_array(x)), np.save("c", a @ x)
    assert run("verify", "a.npz", "x.npz", "c.npy")["exit"] == 0
    np.save("b", np.eye(5, dtype=int)), sp.save_npz("bad", sp.coo_array(1 - a))
    assert run("repair", "a.npz", "b.npy", "bad.npz", "-o", "out.npz")["exit"] == 0
    assert (sp.load_npz("out.npz").toarray() == a).all()


@pytest.mark.parametrize("store", [np.asarray, sp.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("field", ["integer", "real", "complex"])
def test_matrix_market_stands_for_the_whole_matrix(store, symmetry, field, run, rng):
    x = rng.normal(size=(7, 7)) * (rng.random((7, 7)) < 0.5)
    x = {"integer": (9 * x).astype(int), "real": x, "complex": x + 1j * x[::-1]}[field]
    x = x + {"general": 0, "symmetric": x.T, "skew-symmetric": -x.T, "hermitian": x.conj().T}[symmetry]
    scipy.io.mmwrite("x.mtx", store(x), comment="kept", symmetry=symmetry)
    np.save("eye.npy", np.eye(7, dtype=x.dtype))
    x[1, 5] += 1
    np.save("truth.npy", x)
    assert run("repair", "truth.npy", "eye.npy", "x.mtx", "--in-place")["at"] == [[1, 5]]
    assert (sp.coo_array(mmread("x.mtx")).toarray() == x).all()
    assert "%kept" in Path("x.mtx").read_text()


def test_patterns_count_or_are_boolean(run, rng):
    a = sp.csr_array((rng.random((9, 9)) < 0.3).astype(int))
    scipy.io.mmwrite("a.mtx", a, field="pattern"), scipy.io.mmwrite("counts.mtx", a @ a)
    assert run("verify", "a.mtx", "a.mtx", "counts.mtx")["exit"] == 0
    assert run("repair", "a.mtx", "a.mtx", "a.mtx", "-o", "out.mtx")["status"] == "repaired"
    assert (mmread("out.mtx").toarray() == ((a @ a).toarray() > 0)).all()


@pytest.mark.parametrize("member", ["indptr", "indices", "shape"])
@pytest.mark.parametrize("value", [-1, 1 << 40])
def test_broken_sparse_archives_are_named(member, value, run):
    sp.save_npz("a", sp.eye_array(4, format="csr"))
    parts = dict(np.load("a.npz"))
    parts[member] = np.append(parts[member][:-1].astype("i8"), value)
    np.savez("bad", **parts)
    assert run("verify", "a.npz", "a.npz", "bad.npz")["message"].startswith("bad.npz: ")


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize("promised", [None, 1000, 1 << 45])
def test_an_archive_that_lies_is_refused(method, promised, run):
    with zipfile.ZipFile("lie.npz", "w", method) as archive:
        with archive.open("x.npy", "w") as member:
            shape = ((promised or 1 << 45) - 128,)
            np.lib.format.write_array_header_1_0(member, {"descr": "|u1", "fortran_order": False, "shape": shape})
        archive.filelist[0].file_size = promised or 128
    report = run("verify", "lie.npz", "lie.npz", "lie.npz")
    assert report["message"].startswith("lie.npz: x: ")
    assert "promises" in report["message"]


def test_verify_does_not_count_all_that_a_sparse_c_lacks(run):
    np.save("u.npy", np.ones((60000, 1))), np.save("v.npy", np.ones((1, 60000)))
    sp.save_npz("c.npz", sp.csr_array(([1.0], ([0], [0])), shape=(60000, 60000)))
    report = run("verify", "u.npy", "v.npy", "c.npz")
    assert report["exit"] == 1
    assert "sentence" not in report


def test_too_few_bits_get_the_flag_that_accepts_them(run, rng):
    a, b = rng.normal(size=(2, 32, 32)).astype("f4")
    np.save("a.npy", a), np.save("b.npy", b), np.save("c.npy", a.astype("f2").astype("f4") @ b.astype("f2"))
    flag = run("verify", "a.npy", "b.npy", "c.npy")["notes"][0].rstrip(".").split()[-2:]
    assert run("verify", "a.npy", "b.npy", "c.npy", *flag)["exit"] == 0
