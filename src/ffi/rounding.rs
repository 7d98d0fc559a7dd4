//! What floats may be off by.

use super::constants::*;
use super::input::Reading;
use super::output;
use super::request::Request;
use super::structs::{matmend_limits, matmend_options, matmend_product};
use crate::api::entry_limits;
use crate::float::{Bound, Precision, tolerance};

/// The `options.tolerance` of a product with k terms to an entry, that was not computed as its types say.
///
/// Precisions are in bits of significand: 53 for f64, 24 for f32, 11 for TF32 and f16, and 8 for bfloat16. The entries
/// of A and B were first rounded or cut to `input_bits`; 0 if they were not. It gives NaN, which every call refuses, if
/// a precision is more than 113, the accumulator has none, or a flag is unknown.
#[unsafe(no_mangle)]
pub extern "C" fn matmend_tolerance(
    k: usize,
    input_bits: u32,
    accumulator_bits: u32,
    rounding: matmend_rounding,
) -> f64 {
    let has = |flags: matmend_rounding| rounding & flags != 0;
    if has(!(MATMEND_ROUNDING_PROBABILISTIC | MATMEND_ROUNDING_TRUNCATING | MATMEND_ROUNDING_COMPLEX)) {
        return f64::NAN;
    }
    let precision = Precision::accumulator(accumulator_bits).inputs(input_bits);
    let precision = precision.truncating(has(MATMEND_ROUNDING_TRUNCATING)).complex(has(MATMEND_ROUNDING_COMPLEX));
    tolerance(k, precision, if has(MATMEND_ROUNDING_PROBABILISTIC) { Bound::Probabilistic } else { Bound::WorstCase })
}

/// What a check with these options can and cannot see of the error of one entry of C. It needs no arena, and takes time
/// k for each of up to 256 entries of the row, from which it works out the typical one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_entry_limits(
    product: *const matmend_product,
    options: *const matmend_options,
    row: usize,
    col: usize,
) -> matmend_limits {
    // SAFETY: the caller keeps the header's rules.
    let limits =
        unsafe { Request::read(product, options, Reading::All) }.ask(|p, c, o| entry_limits(p, c, o, row, col));
    matmend_limits {
        allowance: limits.map_or(f64::NAN, |limits| limits.allowance),
        floor: limits.map_or(f64::NAN, |limits| limits.floor),
        status: limits.map_or_else(|error| output::status(&Err(error)), |_| MATMEND_OK),
        reserved_flags: 0,
        detail: output::detail(limits.as_ref().err()),
        reserved_pointer: core::ptr::null(),
        reserved: [0; 2],
    }
}
