//! The calls around an update in place.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::api;
use crate::matrix::Footprint;
use crate::plan::UpdatePlan;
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
    unsafe { Request::read(product, options, Reading::All) }
        .ask(|p, c, o| api::update_size(p, c, o, mends))
        .unwrap_or(0)
}

/// The size of an arena in which both calls of an update run at full speed, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_update_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
    mends: usize,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { Request::read(product, options, Reading::All) }
        .ask(|p, c, o| api::update_arena_size(p, c, o, mends))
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
        let request = Request::read(product, options, Reading::All);
        request.serve(&buffers, |arena, _| {
            let plan = UpdatePlan::new(&request.product, &request.c, &request.options, mends)?;
            plan.begin(arena, request.output(sketch, sketch_bytes, &buffers)?)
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
        let (mut request, run) =
            (Request::read(product, options, Reading::All), Footprint::bytes(sketch.addr(), sketch_bytes));
        request.add(run);
        request.serve(&buffers, |arena, list| {
            require(GENERAL, NO_WIDE)?;
            let c = request.writable_c()?;
            if sketch.is_null() || sketch_bytes > isize::MAX as usize {
                return Err(Error::argument(c"sketch is null, or sketch_bytes too large"));
            } else if Footprint::of(&c.view()).meets(&run) {
                return Err(Error::overlap(c"c shares memory with the sketch"));
            }
            let sketch = core::slice::from_raw_parts(sketch.cast(), sketch_bytes);
            let plan = UpdatePlan::resume(&request.product, &request.c, &request.options, sketch)?;
            let lines = if wrong.is_null() { 0 } else { request.c.rows().saturating_add(request.c.cols()) };
            let wrong = request.output(wrong.cast(), lines, &buffers)?;
            let mut set = |flags: &[u8]| wrong.iter_mut().zip(flags).for_each(|(out, &flag)| *out = flag);
            plan.end(&c, (sketch, arena), &mut set, list)
        })
    }
}
