"""Tells whether a matrix product is right, finds its wrong entries, names their cause and mends them.

    matmend.assert_product(a, b, c)               in a test, in the place of assert_close and its reference
    matmend.verify(a, b, c, addend=bias)          true if c is right, in about the time that it takes to read them
    matmend.locate(a, b, c).faults                the wrong entries
    matmend.repair(a, b, c)                       mends c in place
    print(matmend.diagnose(a, b, c))              what broke, with a map

The operands are arrays of NumPy, sparse ones of SciPy, and CPU tensors of PyTorch or anything else with DLPack.
`help(matmend.Options)` has the keywords.
"""

import importlib
from typing import TYPE_CHECKING

from ._errors import InternalError, UnfinishedError, WeightsChangedError
from ._native import (
    VERSION,
    Prepared,
    diagnose,
    locate,
    prepare,
    repair,
    repair_copy,
    repair_inverse,
    verify,
    worst_tolerance,
)
from ._options import Options, Settings
from ._results import Diagnosis, Fault, Result
from ._testing import assert_product

__version__ = VERSION
__all__ = [
    "Diagnosis",
    "Fault",
    "InternalError",
    "Options",
    "Prepared",
    "Result",
    "Settings",
    "UnfinishedError",
    "WeightsChangedError",
    "assert_product",
    "diagnose",
    "locate",
    "prepare",
    "repair",
    "repair_copy",
    "repair_inverse",
    "verify",
    "worst_tolerance",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """`matmend.torch` imports PyTorch, so it waits for its first use."""
        if name == "torch":
            return importlib.import_module(".torch", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
