//! The calls that prepare a B.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_options, matmend_product, matmend_report};
use crate::api;
use crate::plan::PreparePlan;

/// The bytes that `matmend_prepare` writes, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_prepared_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { Request::read(product, options, Reading::OnlyB) }.ask(api::prepared_size).unwrap_or(0)
}

/// The size of an arena in which `matmend_prepare` runs at full speed, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_prepare_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { Request::read(product, options, Reading::OnlyB) }.ask(api::prepare_arena_size).unwrap_or(0)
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
        let request = Request::read(product, options, Reading::OnlyB);
        request.serve(&buffers, |arena, _| {
            let plan = PreparePlan::new(&request.product, &request.c, &request.options)?;
            plan.run(arena, request.output(out, out_bytes, &buffers)?)
        })
    }
}
