"""What a call does to the process: its imports, memory, threads and GIL."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import torch
from products import indices, misaligned, product, run_fresh

import matmend


def test_it_needs_only_numpy():
    modules = run_fresh("import matmend, sys; assert matmend.verify([1], [2], 2); print(*sys.modules)").split()
    assert not {"torch", "scipy", "ml_dtypes"} & {*modules}


def peak_growth(call):
    """In bytes. Linux lets a process set its peak back to what it holds now."""

    def peak():
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])

    Path("/proc/self/clear_refs").write_text("5")
    before = peak()
    assert call()
    return peak() - before


def test_nothing_is_copied_but_what_must_be():
    """Blocks of this size come straight from the system, so a copy cannot hide in memory that was freed."""
    b = np.ones((2100, 2100))
    a, c = np.ones((1, 2100)), np.full((1, 2100), 2100.0)
    tensor = torch.from_numpy(b).requires_grad_()
    conjugate = torch.ones(2100, 2100, dtype=torch.cfloat).conj()
    for form in b.T[::-1], tensor.T, sp.csc_array(b), sp.csr_matrix(b).T:
        assert peak_growth(lambda form=form: matmend.verify(a, form, c)) < b.nbytes / 4
    assert peak_growth(lambda: matmend.verify(a, conjugate, c + 0j)) < b.nbytes / 4
    copied = misaligned(b)
    assert peak_growth(lambda: matmend.verify(a, copied, c)) > b.nbytes * 0.9


def test_no_reference_is_kept(rng):
    a, b, c = product(rng)
    b = torch.from_numpy(b)
    before = sys.getrefcount(a), sys.getrefcount(b), b._use_count()
    assert not matmend.diagnose(a, b, -c)
    assert (sys.getrefcount(a), sys.getrefcount(b), b._use_count()) == before


def test_the_gil_is_released(rng):
    """With so long an interval, only a call that lets go of the GIL lets this thread run before the other ends."""
    a, b, c = product(rng, "float64", 200, 200, 200)
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        for call in matmend.verify, matmend.locate, matmend.repair, matmend.diagnose, matmend.assert_product:
            seen, verdicts = [], []

            def check_until_seen(call=call, seen=seen, verdicts=verdicts):
                while not seen and len(verdicts) < 10_000:
                    verdicts.append(call(a, b, c))

            worker = threading.Thread(target=check_until_seen)
            worker.start()
            seen.append(len(verdicts))
            worker.join()
            assert seen[0] < len(verdicts)
    finally:
        sys.setswitchinterval(usual)


def test_calls_at_once(rng):
    a, b, right = product(rng, "int32", 600, 40, 1000)

    def mended(row):
        c = right.copy()
        c[row, 5] = 10**9
        return indices(matmend.repair(a, b, c)), (c == right).all()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(mended, range(8))) == [([(row, 5)], True) for row in range(8)]


def test_large_checks_use_threads_also_after_a_fork():
    counts = run_fresh("""
        import os, matmend, numpy as np

        def threads_started(n, **options):
            a, before = np.ones((n, n), "float32"), len(os.listdir("/proc/self/task"))
            assert matmend.verify(a, a, a * n, **options)
            print(len(os.listdir("/proc/self/task")) - before, flush=True)

        threads_started(64)
        threads_started(1536, threads=1)
        threads_started(1536)
        if os.fork() == 0:
            threads_started(1536)
            os._exit(0)
        os.wait()
    """)
    has_cores = len(os.sched_getaffinity(0)) > 1
    assert [int(count) > 0 for count in counts.split()] == [False, False, has_cores, has_cores]


def test_the_stubs_are_installed_and_agree_with_the_module(tmp_path):
    assert (Path(matmend.__file__).parent / "py.typed").exists()
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "matmend._native"], cwd=tmp_path, check=True)
