//! The calls that prepare a B.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::firmware;
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_options, matmend_product, matmend_report};
use crate::plan::PreparePlan;
use crate::types::features::GENERAL;

/// The bytes that `matmend_prepare` writes, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_prepared_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { sizes(product, options) }.map_or(0, |[out, _]| out)
}

/// The size of an arena in which `matmend_prepare` runs at full speed, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_prepare_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { sizes(product, options) }.map_or(0, |[_, arena]| arena)
}

/// Draws probes once and multiplies B by them, so that a product that has the result in `prepared` is checked without
/// reading B. `report.count` is how many bytes of `out` that is. They serve on every target, and may be stored.
///
/// The product is a dense one like those to be checked, with any number of rows. The entries of A, C and D are not
/// read, so their `data` may be null. The options' confidence and seed hold for every later use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_prepare(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    out: *mut c_void,
    out_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        if !GENERAL {
            return firmware::prepare(product, options, &buffers, (out, out_bytes));
        }
        let request = Request::read(product, options, Reading::OnlyB);
        request.serve(&buffers, |arena, _| {
            let plan = PreparePlan::new(&request.product, &request.c, &request.options)?;
            plan.run(arena, request.output(out, out_bytes, &buffers)?)
        })
    }
}

/// The bytes of the prepared operand, and those of an arena for full speed.
///
/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
unsafe fn sizes(product: *const matmend_product, options: *const matmend_options) -> Option<[usize; 2]> {
    // SAFETY: as the caller vouches.
    unsafe {
        if !GENERAL {
            return firmware::prepare_sizes(product, options);
        }
        let request = Request::read(product, options, Reading::OnlyB);
        request.ask(|p, c, o| PreparePlan::new(p, &c, o).map(|plan| [plan.size(), plan.budget.full()])).ok()
    }
}
