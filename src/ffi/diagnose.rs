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
use crate::diagnosis::{Diagnosis, Pattern, Values};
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
    /// Set to zero.
    pub reserved_flags: u32,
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
    /// Set to zero.
    pub reserved: [u64; 8],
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

fn converted(found: &Diagnosis) -> matmend_diagnosis {
    let mut offset = matmend_scalar::default();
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
        reserved_flags: 0,
        offset,
        first_row: found.rows.start,
        first_col: found.cols.start,
        height: found.rows.len(),
        width: found.cols.len(),
        wrong_rows: found.wrong_lines[0],
        wrong_cols: found.wrong_lines[1],
        row_alignment: found.alignment[0],
        col_alignment: found.alignment[1],
        reserved: [0; 8],
        sentence: found.sentence.bytes.map(|byte| byte as c_char),
        map: found.map.bytes.map(|byte| byte as c_char),
    }
}
