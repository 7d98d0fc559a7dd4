//! How the front ends spell things: the names of the C API in lower case, and shapes and indices as Python has them.

use std::fmt;

use matmend::{Cause, Kernel, Method, Pattern, Values, Verdict};

/// What a later core may add, until it is named here.
const UNKNOWN: &str = "unknown";

/// Each method, and its name.
pub const METHODS: [(Method, &str); 11] = [
    (Method::Auto, "auto"),
    (Method::Recompute, "recompute"),
    (Method::Freivalds, "freivalds"),
    (Method::Kunnemann, "kunnemann"),
    (Method::Syndrome, "syndrome"),
    (Method::Sampled, "sampled"),
    (Method::KimbrelSinha, "kimbrel_sinha"),
    (Method::KorecWiedermann, "korec_wiedermann"),
    (Method::Roche, "roche"),
    (Method::Densify, "densify"),
    (Method::KunnemannSampling, "kunnemann_sampling"),
];

/// Each instruction set, and its name.
pub const KERNELS: [(Kernel, &str); 6] = [
    (Kernel::Auto, "auto"),
    (Kernel::Portable, "portable"),
    (Kernel::Avx2, "avx2"),
    (Kernel::Avx512, "avx512"),
    (Kernel::Neon, "neon"),
    (Kernel::ArmDsp, "arm_dsp"),
];

/// What has that name in [`METHODS`] or [`KERNELS`].
pub fn named<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    table.iter().find(|(_, own)| *own == name).map(|&(item, _)| item)
}

fn name_in<T: PartialEq>(table: &[(T, &'static str)], item: T) -> &'static str {
    table.iter().find(|(own, _)| *own == item).map_or(UNKNOWN, |&(_, name)| name)
}

/// Its name in [`METHODS`].
pub fn method(method: Method) -> &'static str {
    name_in(&METHODS, method)
}

/// Its name in [`KERNELS`].
pub fn kernel(kernel: Kernel) -> &'static str {
    name_in(&KERNELS, kernel)
}

/// "ok", "mismatch", "repaired" or "incomplete".
pub const fn status(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Right => "ok",
        Verdict::Mismatch => "mismatch",
        Verdict::Repaired => "repaired",
        Verdict::Incomplete => "incomplete",
        _ => UNKNOWN,
    }
}

/// Such as "tile".
pub const fn pattern(pattern: Pattern) -> &'static str {
    match pattern {
        Pattern::Nothing => "nothing",
        Pattern::One => "one",
        Pattern::Rows => "rows",
        Pattern::Columns => "columns",
        Pattern::Cross => "cross",
        Pattern::Tile => "tile",
        Pattern::Edge => "edge",
        Pattern::Everything => "everything",
        Pattern::Scattered => "scattered",
        _ => UNKNOWN,
    }
}

/// Such as "zero".
pub const fn values(values: Values) -> &'static str {
    match values {
        Values::Various => "various",
        Values::Zero => "zero",
        Values::Nan => "nan",
        Values::Infinite => "infinite",
        Values::Bit(_) => "bit",
        Values::Offset(_) => "offset",
        Values::Overflow => "overflow",
        _ => UNKNOWN,
    }
}

/// Such as "last_terms".
pub const fn cause(cause: Cause) -> &'static str {
    match cause {
        Cause::Transposed(_) => "transposed",
        Cause::Conjugated(_) => "conjugated",
        Cause::Addend(_) => "addend",
        Cause::Factor(_) => "factor",
        Cause::ResultFactor(_) => "result_factor",
        Cause::LastTerms(_) => "last_terms",
        Cause::ZeroPoint(_) => "zero_point",
        Cause::ZeroPointSign(_) => "zero_point_sign",
        Cause::Signedness(_) => "signedness",
        Cause::Saturated(_) => "saturated",
        Cause::Wrapped(_) => "wrapped",
        Cause::InputBits(_) => "input_bits",
        Cause::AccumulatorBits(_) => "accumulator_bits",
        _ => UNKNOWN,
    }
}

/// Which of "a", "b", "c" and "addend" a cause singles out.
pub fn cause_operands(cause: Cause) -> Vec<&'static str> {
    let own = cause.operands();
    let names = [(own.a, "a"), (own.b, "b"), (own.c, "c"), (own.d, "addend")];
    names.into_iter().filter_map(|(is_named, name)| is_named.then_some(name)).collect()
}

/// Displays as `(3, 4)` or `(3,)`.
#[derive(Clone, Copy, Debug)]
pub struct Shape<'a>(pub &'a [usize]);

impl fmt::Display for Shape<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}{})", listed(self.0), if self.0.len() == 1 { "," } else { "" })
    }
}

/// Displays as `[3, 4]`.
#[derive(Clone, Copy, Debug)]
pub struct Index<'a>(pub &'a [usize]);

impl fmt::Display for Index<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", listed(self.0))
    }
}

fn listed(numbers: &[usize]) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}
