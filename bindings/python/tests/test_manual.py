"""The examples of docs/python.md."""

import re
from pathlib import Path

MANUAL = Path(__file__).parents[3] / "docs" / "python.md"


def test_they_run_one_after_another(tmp_path, monkeypatch):
    examples = re.findall(r"^```python\n(.*?)^```", MANUAL.read_text(), re.MULTILINE | re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec("".join(examples), {})
    assert (tmp_path / "damage.png").exists()
