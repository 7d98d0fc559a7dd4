"""The assertion for tests. src/scrutiny.rs chooses how it checks."""

from typing import Unpack

from ._native import scrutinise
from ._options import Operand, Options
from ._results import Diagnosis

# This and `__tracebackhide__` have unittest and pytest end a traceback at the caller's line.
__unittest = True


def assert_product(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> Diagnosis:
    """Raises AssertionError with the diagnosis, unless c is a @ b. It needs no reference and no tolerance.

    It recomputes every entry while that takes under about a second, and screens at a fine resolution beyond. The
    keywords `certain`, `guarantee`, `resolution`, `max_faults` and `method` overrule that choice. It also raises if
    some entries could not be judged. The error has the diagnosis in its attribute `diagnosis`.
    """
    __tracebackhide__ = True
    diagnosis, how = scrutinise(a, b, c, **options)
    if diagnosis.status == "ok":
        return diagnosis
    if diagnosis.count:
        headline = "c is not the product."
    else:
        headline = f"The check is incomplete: {diagnosis.skipped} of c's entries could not be judged."
    error = AssertionError(f"{headline} {how}\n{diagnosis}")
    vars(error)["diagnosis"] = diagnosis
    raise error
