//! The calls around an update in place.

use core::ffi::c_void;

use super::buffers::{Buffers, bytes_mut};
use super::constants::*;
use super::input::{self, Input, Reading};
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::api as calls;
use crate::matrix::{Footprint, ViewMut};
use crate::plan::UpdateJob;
use crate::types::Error;
use crate::types::features::{GENERAL, NO_WIDE, require};

/// The bytes of the sketch that `matmend_begin_update` writes, or 0 if an argument is not valid. They grow with m + n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_update_size(
    product: *const matmend_product,
    options: *const matmend_options,
    mends: usize,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { input::ask(product, options, Reading::All, |p, c, o| calls::update_size(p, c, o, mends)) }.unwrap_or(0)
}

/// The size of an arena in which both calls of an update run at full speed, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_update_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
    mends: usize,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { input::ask(product, options, Reading::All, |p, c, o| calls::update_arena_size(p, c, o, mends)) }
        .unwrap_or(0)
}

/// Sketches the old C, before a call that makes it alpha*A*B + beta*C in place. The product is dense and has no D; its
/// beta is 1 if unset. The sketch may have any alignment, and serves only within this program. `report.count` is
/// how many of its bytes are used.
///
/// With integers, the sketch can mend any damage that lies in `mends` rows or in `mends` columns, and so any that many
/// entries. Floats are never mended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_begin_update(
    product: *const matmend_product,
    options: *const matmend_options,
    mends: usize,
    arena: *mut c_void,
    arena_bytes: usize,
    sketch: *mut c_void,
    sketch_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let (input, options) = (Input::read(product, Reading::All), input::options(options));
        let operands = input.as_ref().map(Input::operands).unwrap_or_default();
        buffers.call(&operands, || {
            let (input, options) = (input?, options?);
            let job = UpdateJob::new(&input.product, input.c, &options, mends)?;
            let sketch = bytes_mut((sketch, sketch_bytes), &buffers, &operands)?;
            buffers.lend(&operands, |arena, _| job.begin(arena, sketch))
        })
    }
}

/// Checks the new C against the sketch, with the same product. The seed and the confidence are those of the beginning.
///
/// `wrong` is null, or gets m + n flags: 1 for each wrong row, and then for each wrong column. If every wrong entry can
/// be known, they are mended and listed as by `matmend_repair`. If not it gives `MATMEND_MISMATCH` and writes nothing;
/// `report.count` is then the fewest entries that can be wrong, and `report.first` is unset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_end_update(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    sketch: *const c_void,
    sketch_bytes: usize,
    wrong: *mut u8,
    faults: *mut matmend_fault,
    capacity: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers { arena, arena_bytes, faults, capacity, report };
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let (input, options) = (Input::read(product, Reading::All), input::options(options));
        let mut operands = input.as_ref().map(Input::operands).unwrap_or_default();
        // An update has no D, so the sketch takes its place.
        operands[3] = Footprint::bytes(sketch.addr(), sketch_bytes);
        buffers.call(&operands, || {
            let ((input, options), [c, trusted @ ..]) = ((input?, options?), &operands);
            require(GENERAL, NO_WIDE)?;
            if sketch.is_null() || sketch_bytes > isize::MAX as usize {
                return Err(Error::argument(c"sketch is null, or sketch_bytes too large"));
            } else if trusted.iter().any(|operand| c.meets(operand)) {
                return Err(Error::overlap(c"c shares memory with another operand, or with the sketch"));
            }
            let sketch = core::slice::from_raw_parts(sketch.cast(), sketch_bytes);
            let job = UpdateJob::resume(&input.product, input.c, &options, sketch)?;
            let lines = if wrong.is_null() { 0 } else { input.c.view.rows().saturating_add(input.c.view.cols()) };
            let wrong = bytes_mut((wrong.cast(), lines), &buffers, &operands)?;
            let mut set = |flags: &[u8]| wrong.iter_mut().zip(flags).for_each(|(out, &flag)| *out = flag);
            buffers.lend(&operands, |arena, list| {
                job.end(ViewMut::from_ref(&input.c.view), (sketch, arena), &mut set, list)
            })
        })
    }
}
