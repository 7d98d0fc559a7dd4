//! The calls that compute a product.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::csr_buffer::{self, Out};
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_csr_buffer, matmend_options, matmend_product, matmend_report};
use crate::plan::MultiplyPlan;

/// The size of an arena in which `matmend_multiply` runs at full speed, or 0 if an argument is not valid. Of `out` only
/// the types and the capacity count. It reads the operands.
///
/// It grows with m + k + n, the operands' entries and the capacity; and for a bounded method with `max_faults`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_multiply_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
    out: *const matmend_csr_buffer,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    let (request, out) = unsafe { (Request::read(product, options, Reading::AllButC), csr_buffer::outline(out)) };
    let size = request.ask(|product, _, options| {
        let out = out?;
        Ok(MultiplyPlan::new(product, (out.values, out.capacity), options)?.budget.full())
    });
    size.unwrap_or(0)
}

/// Computes a product of integers, in any ring, as compressed sparse rows: from 0, with sorted columns and no explicit
/// zeros. `product.c` is not used; `out.value_type` stands for its type. `report.count` is the number of nonzeros.
///
/// After `MATMEND_ERR_CAPACITY` that count is the capacity that it takes, and after `MATMEND_ERR_RANGE` `report.first`
/// is an entry whose value or index does not fit; the buffer then holds nothing of use. For `MATMEND_BOUNDED`,
/// `max_faults` bounds the nonzeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_multiply(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    out: *const matmend_csr_buffer,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let mut request = Request::read(product, options, Reading::AllButC);
        let out = Out::read(out, &mut request);
        request.serve(&buffers, |arena, _| {
            let out = out?;
            let plan =
                MultiplyPlan::new(&request.product, (out.outline.values, out.outline.capacity), &request.options)?;
            plan.run(&out.writable(&request)?, arena)
        })
    }
}
