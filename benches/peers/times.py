"""Reads what the parts of `make bench-peers` printed. A part that was not run has no file, and gives nothing."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

TYPES = {
    "int8": "int8",
    "f32": "f32",
    "f64": "f64",
    "prime21": "21-bit prime",
    "prime31": "31-bit prime",
    "prime61": "61-bit prime",
}
SHAPES = {
    "tall": "n × 64 × 64",
    "wide": "64 × 64 × n",
    "deep": "64 × n × 64",
    "thin": "n × 16 × n",
    "flat": "16 × n × n",
}
READ_LIMIT = "Read limit"
OURS = "matmend"
ONE_PROBE = ", one probe"


@dataclass(frozen=True)
class Point:
    """A product, with its faults if it was repaired."""

    m: int
    k: int
    n: int
    faults: int

    @property
    def size(self) -> int:
        """The side that grows, in every shape."""
        return max(self.m, self.k, self.n)


# The seconds of each side at each point.
Series = dict[str, dict[Point, float]]


def lines_of(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines() if path.exists() else []


def dense(folder: Path) -> dict[tuple[str, str], Series]:
    """The series of each experiment and type."""
    found: dict[tuple[str, str], Series] = defaultdict(dict)
    for line in lines_of(folder / "dense.txt"):
        if not line.startswith("#"):
            experiment, kind, *point, side, seconds = line.split("\t")
            found[experiment, kind].setdefault(side, {})[Point(*map(int, point))] = float(seconds)
    return dict(found)


def markdown_rows(path: Path) -> list[dict[str, str]]:
    """The rows of a file's one table, by the titles of its columns."""
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines_of(path) if line.startswith("|")]
    if path.exists() and len(rows) < 3:
        raise ValueError(f"{path} holds no table")
    return [dict(zip(rows[0], row, strict=True)) for row in rows[2:]]


def versions(folder: Path) -> list[str]:
    return [line[2:] for path in sorted(folder.glob("*.txt")) for line in lines_of(path) if line.startswith("# ")]
