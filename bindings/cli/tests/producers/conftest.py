"""Runs the command that $MATMEND names, in an empty folder."""

import json
import os
import subprocess

import numpy as np
import pytest
import scipy.io


def mmread(path):
    return scipy.io.mmread(path, spmatrix=False)


@pytest.fixture
def rng():
    return np.random.default_rng(19)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the JSON object, with the exit status as "exit"."""
    program = os.path.abspath(os.environ["MATMEND"])
    monkeypatch.chdir(tmp_path)

    def run(*words):
        done = subprocess.run([program, *map(str, words), "--json"], capture_output=True, text=True, check=False)
        assert "panicked" not in done.stderr
        report = json.loads(done.stdout, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))
        return report | {"exit": done.returncode, "at": [fault["index"] for fault in report.get("faults", [])]}

    return run
