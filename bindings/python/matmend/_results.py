"""What the calls give. src/results.rs fills these in."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

SHOWN_FAULTS = 5


@dataclass(slots=True)
class Fault:
    """A wrong entry of c. It was recomputed, so it is wrong for certain."""

    index: tuple[int, ...]
    """Where it is: `c[fault.index]`."""
    found: int | float | complex
    """What c held."""
    expected: int | float | complex | None
    """The true value, rounded to c's dtype; or None if that cannot hold it."""

    def __str__(self) -> str:
        truth = "a value that its dtype cannot hold" if self.expected is None else self.expected
        return f"c[{', '.join(map(str, self.index)) or '()'}] is {self.found}, and should be {truth}"


@dataclass(slots=True, repr=False)
class Result:
    """What a check found. It is true only if c is right now: if the status is "ok" or "repaired"."""

    status: Literal["ok", "mismatch", "repaired", "incomplete"]
    """With "incomplete", nothing that was judged is wrong, but some entries were skipped."""
    count: int
    """How many entries are, or were, wrong. `verify` stops at 1."""
    faults: list[Fault]
    """Up to `limit` of them, in the order of their indices."""
    skipped: int
    """How many floats could not be judged: a term is not finite, a sum may have overflowed, or the check was blind."""
    recomputed: int
    """How many entries were computed again."""
    resolution: float
    """The largest single error that could have passed, as a share of its entry's size; 0 for integers."""
    rms_error: float
    """The error that c was measured to have, as a share of a typical entry; 0 for integers."""
    method: str
    """The algorithm that ran."""
    kernel: str
    """The instruction set that it used."""

    def __bool__(self) -> bool:
        return self.status in ("ok", "repaired")

    def __repr__(self) -> str:
        parts = [f"status={self.status!r}", f"count={self.count}"]
        if self.faults:
            rest = ["..."] if len(self.faults) > SHOWN_FAULTS else []
            parts.append(f"faults=[{', '.join([*map(repr, self.faults[:SHOWN_FAULTS]), *rest])}]")
        if self.skipped:
            parts.append(f"skipped={self.skipped}")
        if self.resolution:
            parts += [f"resolution={self.resolution:.2g}", f"rms_error={self.rms_error:.2g}"]
        parts += [f"recomputed={self.recomputed}", f"method={self.method!r}", f"kernel={self.kernel!r}"]
        return f"Result({', '.join(parts)})"


@dataclass(slots=True, repr=False, kw_only=True)
class Diagnosis(Result):
    """The result of a `locate`, and a description of the damage. `print` gives its sentence, map and first faults.

    Rows count through the matrices of a batch.
    """

    sentence: str
    """What is wrong, how large the errors are, and their cause. Its wording may change."""
    map: str
    """A picture of c in up to 16 lines of text, and a legend."""
    pattern: str
    """Where the faults lie: nothing, one, rows, columns, cross, tile, edge, everything or scattered."""
    values: str
    """What the wrong values have in common: various, zero, nan, infinite, bit, offset or overflow."""
    bit: int | None
    """With "bit": the one that is flipped, from 0 for the lowest."""
    offset: int | float | complex | None
    """With "offset": each wrong value less its truth."""
    cause: str
    """The mistake that explains the values, such as "transposed" or "last_terms"; or "unknown"."""
    cause_operands: tuple[str, ...]
    """Which of "a", "b", "c" and "addend" the cause singles out."""
    cause_count: int | None
    """The cause's number of terms, or of bits."""
    cause_scale: int | float | complex | None
    """What the addend, the product or the result was multiplied by."""
    largest_error: float
    """The largest distance of a finite wrong value from its truth."""
    relative_error: float
    """The sum of those distances, over that of the magnitudes of their truths."""
    rows: range
    """From the first wrong row to the last."""
    cols: range
    """From the first wrong column to the last."""
    wrong_rows: int
    """How many rows hold a fault."""
    wrong_cols: int
    """How many columns do."""
    row_alignment: int
    """Of a tile or an edge: the block size that its first row is a multiple of. Otherwise 0."""
    col_alignment: int
    """The same for its first column."""
    _draw: Callable[[], bytes] = field(compare=False)

    def png(self) -> bytes:
        """A heat map of the errors, with axes and a scale."""
        return self._draw()

    def save_picture(self, path: str | os.PathLike[str]) -> None:
        """Writes `png()` to a file."""
        Path(path).write_bytes(self.png())

    def _repr_png_(self) -> bytes | None:
        return self.png() if self.count else None

    def __repr__(self) -> str:
        return f"Diagnosis(status={self.status!r}, count={self.count}, sentence={self.sentence!r})"

    def __str__(self) -> str:
        if not self.count:
            return self.sentence
        shown = self.faults[:SHOWN_FAULTS]
        rest = [f"... and {self.count - len(shown)} more"] if shown and self.count > len(shown) else []
        return "\n".join([self.sentence, self.map, *map(str, shown), *rest])
