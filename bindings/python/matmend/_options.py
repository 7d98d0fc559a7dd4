"""The keywords of the calls, for type checkers and for `help`."""

from typing import Any, Literal, SupportsComplex, SupportsFloat, SupportsIndex, TypeAlias, TypedDict

# The arrays of NumPy, SciPy, PyTorch and the other producers of DLPack have no type in common.
Operand: TypeAlias = Any
Scalar: TypeAlias = SupportsIndex | SupportsFloat | SupportsComplex
Method: TypeAlias = Literal[
    "auto",
    "recompute",
    "freivalds",
    "kunnemann",
    "syndrome",
    "sampled",
    "kimbrel_sinha",
    "korec_wiedermann",
    "roche",
    "densify",
    "kunnemann_sampling",
]
Kernel: TypeAlias = Literal["auto", "portable", "avx2", "avx512", "neon", "arm_dsp"]


class Settings(TypedDict, total=False):
    """The keywords that do not describe a product."""

    certain: bool | None
    guarantee: Literal["probable", "certain", "bounded"] | None
    max_faults: SupportsIndex | None
    confidence_bits: SupportsIndex | None
    seed: SupportsIndex | bytes | None
    method: Method | None
    kernel: Kernel | None
    threads: SupportsIndex | None
    limit: SupportsIndex | None


class Options(Settings, total=False):
    """The keywords of a check. For all but `limit`, None stands for the default.

    The claim is `c == alpha * (a - a_zero) @ (b - b_zero) + beta * addend`.

    addend            an array that broadcasts to c, such as a bias
    alpha, beta       numbers; 1 by default
    a_zero, b_zero    integers: one, or one for each row of a or each column of b
    modulus           integers are compared modulo this, from 2 to 2**64 - 1
    wrapping          integers wrap in c's dtype, as NumPy's do; by default an overflow is a fault
    boolean           integers multiply by OR and AND, as arrays of bool always do

    How a float product was computed:

    input_bits        the bits that a and b were first rounded to: 11 for TF32, 8 for bfloat16
    accumulator_bits  the bits that sums were kept in: 11 for float16, about 14 for fp8 tensor cores
    roundings         how often a value was rounded to a 16-bit c: 1 for a fused kernel; 8 by default
    flush_subnormals  float16 subnormals may have been flushed to zero
    tolerance         your own allowance, as a share of the absolute sum of an entry's terms

    How sure the check must be, and how it runs:

    certain           recompute every entry
    resolution        the error of a float that must be found, as a share of its entry's size
    confidence_bits   up to 256; by default 60 for integers and 9 for floats
    max_faults        use no randomness, and be right if no more integers than this are wrong
    guarantee         "probable", "certain" or "bounded": C's way to name the default, `certain` and `max_faults`
    seed              an integer or 32 bytes; by default a fresh one
    method, kernel    the algorithm and the instruction set, by name
    threads           the most that may work; by default all cores, for a large product
    limit             the most faults to list: 10,000 by default, and None for all
    """

    addend: Operand | None
    alpha: Scalar | None
    beta: Scalar | None
    a_zero: Operand | None
    b_zero: Operand | None
    modulus: SupportsIndex | None
    wrapping: bool | None
    boolean: bool | None
    input_bits: SupportsIndex | None
    accumulator_bits: SupportsIndex | None
    roundings: SupportsIndex | None
    flush_subnormals: bool | None
    tolerance: SupportsFloat | None
    resolution: SupportsFloat | None
