"""The examples of the manual."""

import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("page", ["python.md", "torch.md", "../README.md"])
def test_they_run_one_after_another(page, tmp_path, monkeypatch):
    examples = re.findall(r"^```python\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)
    assert examples
    monkeypatch.chdir(tmp_path)
    Path("examples.py").write_text("".join(examples))
    runpy.run_path("examples.py")
