//! The calls that check a product.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::firmware;
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::plan::Plan;
use crate::search::{Goal, Scope};
use crate::types::features::GENERAL;

/// The size of an arena in which `matmend_verify` runs at full speed, or 0 if the product or options are not valid.
///
/// With default options it is at most 64 KiB + 256*(m+k+n) bytes. Every size from the minimum up works, and the
/// minimum is at most 1 KiB + 32*(m+k+n).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_verify_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { arena_size(Scope::First, product, options) }
}

/// The size of an arena in which `matmend_locate` and `matmend_repair` run at full speed, or 0 if an argument is not
/// valid. With default options it is at most 2 MiB + 2048*(m+k+n) bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { arena_size(Scope::All, product, options) }
}

/// Tells whether C is right: `MATMEND_OK`, or `MATMEND_MISMATCH` with a witness in `report.first`.
///
/// A null arena of size 0 gets `MATMEND_ERR_ARENA`, with the minimum in `report.arena_needed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_verify(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules.
    unsafe { call(Call::Verify, product, options, &buffers) }
}

/// Finds every wrong entry and leaves C alone. It lists up to `capacity` of them in `faults`, in any order, and counts
/// them all in `report.count`. `faults` may be null if `capacity` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_locate(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    faults: *mut matmend_fault,
    capacity: usize,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe { call(Call::Locate, product, options, &Buffers { arena, arena_bytes, faults, capacity, report }) }
}

/// As `matmend_locate`, and writes the true values into C, which must be dense and writable: `MATMEND_OK` or
/// `MATMEND_REPAIRED`.
///
/// It only ever replaces a wrong entry with its true value, and never touches padding. Every error but
/// `MATMEND_ERR_RANGE`, `MATMEND_ERR_TOO_MANY` and `MATMEND_ERR_INTERNAL` is found before any write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair(
    product: *const matmend_product,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    faults: *mut matmend_fault,
    capacity: usize,
    report: *mut matmend_report,
) -> matmend_status {
    // SAFETY: the caller keeps the header's rules.
    unsafe { call(Call::Repair, product, options, &Buffers { arena, arena_bytes, faults, capacity, report }) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Call {
    Verify,
    Locate,
    Repair,
}

/// # Safety
/// As for [`call`].
unsafe fn arena_size(scope: Scope, product: *const matmend_product, options: *const matmend_options) -> usize {
    // SAFETY: as the caller vouches.
    unsafe {
        if !GENERAL {
            return firmware::arena_size(product, options);
        }
        let request = Request::read(product, options, Reading::All);
        request.ask(|product, c, options| Ok(Plan::new(product, &c, options, scope)?.budget.full())).unwrap_or(0)
    }
}

/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
unsafe fn call(
    call: Call,
    product: *const matmend_product,
    options: *const matmend_options,
    buffers: &Buffers,
) -> matmend_status {
    // SAFETY: as the caller vouches.
    unsafe {
        if !GENERAL {
            return firmware::check(call, product, options, buffers);
        }
        let mut request = Request::blank();
        request.fill(product, options, Reading::All);
        request.serve(buffers, |arena, list| {
            let goal = match call {
                Call::Verify => Goal::Verify,
                Call::Locate => Goal::Locate,
                Call::Repair => Goal::Repair(&request.writable_c()?),
            };
            request.check_addend()?;
            Plan::new(&request.product, &request.c, &request.options, goal.scope())?.run(goal, arena, list)
        })
    }
}
