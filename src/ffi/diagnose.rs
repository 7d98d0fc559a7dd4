//! The call that describes the damage.

use core::ffi::{c_char, c_void};

use static_assertions::const_assert_eq;

use super::buffers::Buffers;
use super::constants::*;
use super::input::Reading;
use super::output;
use super::request::Request;
use super::structs::{matmend_options, matmend_product, matmend_report, matmend_scalar};
use crate::api;
use crate::diagnosis::{Cause, Diagnosis, Operands, Pattern, Values};
use crate::plan::Plan;
use crate::search::Scope;
use crate::types::Error;
use crate::types::features::{GENERAL, NO_WIDE, require};

/// A description of the damage. It is never read, and is filled unless the call gives an error.
#[repr(C)]
pub struct matmend_diagnosis {
    /// Where the wrong entries lie.
    pub pattern: matmend_pattern,
    /// What they have in common.
    pub values: matmend_values,
    /// With `MATMEND_VALUES_BIT`: which, from 0 for the lowest. An imaginary part's bits follow the real part's.
    pub bit: u32,
    /// The mistake that explains them.
    pub cause: matmend_cause,
    /// With `MATMEND_VALUES_OFFSET`: each wrong value less its truth.
    pub offset: matmend_scalar,
    /// The first wrong row, from 0.
    pub first_row: usize,
    /// The first wrong column, from 0.
    pub first_col: usize,
    /// The rows from the first wrong one to the last.
    pub height: usize,
    /// The columns from the first wrong one to the last.
    pub width: usize,
    /// How many rows hold a wrong entry.
    pub wrong_rows: usize,
    /// How many columns do.
    pub wrong_cols: usize,
    /// Of a tile: its height if it starts at a multiple of that, and else the largest power of two that divides its
    /// first row. Of an edge: that power, or 0 if no rows are part of it. Otherwise 0.
    pub row_alignment: usize,
    /// As `row_alignment`, for columns.
    pub col_alignment: usize,
    /// The largest distance of a wrong entry from its truth, in the ring. It leaves out values that are not finite, and
    /// truths that do not fit C's type.
    pub largest_error: f64,
    /// The sum of those distances, over that of the magnitudes of their truths; 0 if there are none.
    pub relative_error: f64,
    /// The matrices that the cause singles out, or 0.
    pub cause_operands: matmend_operands,
    /// Its number of terms or of bits, or 0.
    pub cause_count: u32,
    /// What it multiplied a part of the result by; or all zeros.
    pub cause_scale: matmend_scalar,
    /// Set to zero.
    pub reserved: [u64; 1],
    /// Such as "A tile of 16 x 16 is wrong, in rows 32 to 47 and columns 0 to 15, aligned to its size; all are zero."
    /// Its wording may change.
    pub sentence: [c_char; 320],
    /// A picture of C in up to 16 lines of 48 cells, and a legend, with no newline at the end.
    pub map: [c_char; 960],
}

const_assert_eq!(size_of::<matmend_diagnosis>(), 1392 + size_of::<[usize; 8]>());

/// The size of an arena in which `matmend_diagnose` runs at full speed, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_diagnose_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { Request::read(product, options, Reading::All) }.ask(api::diagnose_arena_size).unwrap_or(0)
}

/// Finds every wrong entry as `matmend_locate` does, and describes them rather than list them. The sentence counts rows
/// and columns from `index_base`, which is 0 or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_diagnose(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    index_base: usize,
    diagnosis: *mut matmend_diagnosis,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let request = Request::read(product, options, Reading::All);
        request.serve(&buffers, |arena, _| {
            require(GENERAL, NO_WIDE)?;
            request.check_addend()?;
            let plan = Plan::new(&request.product, &request.c, &request.options, Scope::All)?;
            if index_base > 1 || !diagnosis.is_aligned() {
                return Err(Error::argument(c"index_base is not 0 or 1, or diagnosis is not aligned"));
            }
            request.output(diagnosis.cast(), size_of::<matmend_diagnosis>(), &buffers)?;
            let found = plan.diagnose(arena, index_base)?;
            diagnosis.write(converted(&found));
            Ok(found.report)
        })
    }
}

const fn cause(cause: Cause) -> matmend_cause {
    match cause {
        Cause::Unknown => MATMEND_CAUSE_UNKNOWN,
        Cause::Transposed(_) => MATMEND_CAUSE_TRANSPOSED,
        Cause::Conjugated(_) => MATMEND_CAUSE_CONJUGATED,
        Cause::Addend(_) => MATMEND_CAUSE_ADDEND,
        Cause::Factor(_) => MATMEND_CAUSE_FACTOR,
        Cause::ResultFactor(_) => MATMEND_CAUSE_RESULT_FACTOR,
        Cause::LastTerms(_) => MATMEND_CAUSE_LAST_TERMS,
        Cause::ZeroPoint(_) => MATMEND_CAUSE_ZERO_POINT,
        Cause::ZeroPointSign(_) => MATMEND_CAUSE_ZERO_POINT_SIGN,
        Cause::Signedness(_) => MATMEND_CAUSE_SIGNEDNESS,
        Cause::Saturated(_) => MATMEND_CAUSE_SATURATED,
        Cause::Wrapped(_) => MATMEND_CAUSE_WRAPPED,
        Cause::InputBits(_) => MATMEND_CAUSE_INPUT_BITS,
        Cause::AccumulatorBits(_) => MATMEND_CAUSE_ACCUMULATOR_BITS,
    }
}

fn operands(Operands { a, b, c, d }: Operands) -> matmend_operands {
    let flags = [(a, MATMEND_OPERAND_A), (b, MATMEND_OPERAND_B), (c, MATMEND_OPERAND_C), (d, MATMEND_OPERAND_D)];
    flags.into_iter().filter_map(|(is_there, flag)| is_there.then_some(flag)).sum()
}

fn converted(found: &Diagnosis) -> matmend_diagnosis {
    let (mut offset, mut cause_scale) = (matmend_scalar::default(), matmend_scalar::default());
    if let Some(scale) = found.cause.scale() {
        output::scalar(&scale, &mut cause_scale);
    }
    let (values, bit) = match found.values {
        Values::Various => (MATMEND_VALUES_VARIOUS, 0),
        Values::Zero => (MATMEND_VALUES_ZERO, 0),
        Values::Nan => (MATMEND_VALUES_NAN, 0),
        Values::Infinite => (MATMEND_VALUES_INFINITE, 0),
        Values::Bit(bit) => (MATMEND_VALUES_BIT, bit),
        Values::Offset(own) => {
            output::scalar(&own, &mut offset);
            (MATMEND_VALUES_OFFSET, 0)
        }
        Values::Overflow => (MATMEND_VALUES_OVERFLOW, 0),
    };
    matmend_diagnosis {
        pattern: match found.pattern {
            Pattern::Nothing => MATMEND_PATTERN_NOTHING,
            Pattern::One => MATMEND_PATTERN_ONE,
            Pattern::Rows => MATMEND_PATTERN_ROWS,
            Pattern::Columns => MATMEND_PATTERN_COLUMNS,
            Pattern::Cross => MATMEND_PATTERN_CROSS,
            Pattern::Tile => MATMEND_PATTERN_TILE,
            Pattern::Edge => MATMEND_PATTERN_EDGE,
            Pattern::Everything => MATMEND_PATTERN_EVERYTHING,
            Pattern::Scattered => MATMEND_PATTERN_SCATTERED,
        },
        values,
        bit,
        cause: cause(found.cause),
        offset,
        first_row: found.rows.start,
        first_col: found.cols.start,
        height: found.rows.len(),
        width: found.cols.len(),
        wrong_rows: found.wrong_lines[0],
        wrong_cols: found.wrong_lines[1],
        row_alignment: found.alignment[0],
        col_alignment: found.alignment[1],
        largest_error: found.largest_error,
        relative_error: found.relative_error,
        cause_operands: operands(found.cause.operands()),
        cause_count: found.cause.count().unwrap_or(0),
        cause_scale,
        reserved: [0],
        sentence: found.sentence.bytes.map(|byte| byte as c_char),
        map: found.map.bytes.map(|byte| byte as c_char),
    }
}
