//! The calls that write a mended copy of a sparse C.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::csr_buffer::{self, Out};
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_csr_buffer, matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::plan::CopyPlan;
use crate::types::features::{NO_SPARSE, SPARSE, require};

/// The size of an arena in which `matmend_repair_copy` runs at full speed, or 0 if an argument is not valid. Of `out`
/// only the types and the capacity count. It reads the operands.
///
/// It grows with m + k + n, the stored entries and the capacity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_copy_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
    out: *const matmend_csr_buffer,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    let (request, out) = unsafe { (Request::read(product, options, Reading::All), csr_buffer::outline(out)) };
    request.ask(|product, c, options| Ok(CopyPlan::new((product, &c), out?, options)?.budget.full())).unwrap_or(0)
}

/// As `matmend_repair`, for a sparse C whose pattern may be wrong too. It leaves C alone, and writes the mended matrix
/// to `out`, also if nothing is wrong. `out.value_type` is C's type, and `out.row_starts[m]` the number of entries.
///
/// Columns are sorted. What C stores for a right entry is copied bit for bit, zeros and duplicates too. A wrong entry
/// is stored once, or not at all if it should be 0.
///
/// After `MATMEND_ERR_CAPACITY`, `report.count` is a capacity that is enough, and not the number of faults. After
/// `MATMEND_ERR_RANGE` the buffer holds C with every other entry mended, and after any other error nothing of use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_copy(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    out: *const matmend_csr_buffer,
    faults: *mut matmend_fault,
    capacity: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers { arena, arena_bytes, faults, capacity, report };
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let mut request = Request::read(product, options, Reading::All);
        let out = Out::read(out, &mut request);
        request.serve(&buffers, |arena, list| {
            require(SPARSE, NO_SPARSE)?;
            let out = out?;
            request.check_addend()?;
            let plan = CopyPlan::new((&request.product, &request.c), out.outline, &request.options)?;
            plan.run(&out.writable(&request)?, arena, list)
        })
    }
}
