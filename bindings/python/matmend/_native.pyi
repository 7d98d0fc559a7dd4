from typing import Any, Final, Self, SupportsIndex, Unpack, final

from typing_extensions import Buffer

from ._options import Operand, Options, Settings
from ._results import Diagnosis, Result

__all__ = [
    "VERSION",
    "Prepared",
    "diagnose",
    "locate",
    "prepare",
    "repair",
    "repair_copy",
    "repair_inverse",
    "scrutinise",
    "verify",
    "worst_tolerance",
]

VERSION: Final[str]

@final
class Prepared:
    """Weights whose checks do not read them, unless c looks wrong. It stands in the place of b."""

    def __new__(cls, weights: Operand, data: Buffer) -> Self: ...
    @property
    def weights(self) -> Operand: ...
    def __bytes__(self) -> bytes: ...

def verify(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> Result:
    """Tells whether c is a @ b. It stops at the first wrong entry."""

def locate(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> Result:
    """Counts all wrong entries of c, and lists up to `limit` of them with their true values."""

def repair(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> Result:
    """As `locate`, and it writes the true values into c."""

def repair_copy(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> tuple[Any, Result]:
    """Mends a copy of a sparse c, whose pattern may be wrong too."""

def diagnose(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> Diagnosis:
    """As `locate`, and it describes the damage."""

def scrutinise(a: Operand, b: Operand, c: Operand, **options: Unpack[Options]) -> tuple[Diagnosis, str]: ...
def prepare(b: Operand, *, a: Any = None, c: Any = None, **options: Unpack[Options]) -> Prepared:
    """Spares later checks the reading of b. `a` and `c` say what those will hold, as a dtype or an example array."""

def repair_inverse(a: Operand, x: Operand, modulus: SupportsIndex, **settings: Unpack[Settings]) -> Result:
    """Makes x the inverse of a modulo a prime, in place."""

def worst_tolerance(
    k: int, *, accumulator_bits: int = 24, input_bits: int = 0, truncating: bool = False, complex: bool = False
) -> float:
    """The `tolerance` that covers a sum of k terms in any order."""
