//! The calls that check a product.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::firmware;
use super::input::Reading;
use super::request::Request;
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::plan::{self, InPlacePlan, Plan};
use crate::search::{FaultList, Goal, Scope};
use crate::types::features::{GENERAL, SPARSE};
use crate::types::{Error, Report};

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
/// valid. With default options it is at most 2 MiB + 2048*(m+k+n) bytes; with sparse matrices it grows with
/// their entries too.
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

/// As `matmend_locate`, and writes the true values into C, which must be writable: `MATMEND_OK` or
/// `MATMEND_REPAIRED`.
///
/// Of a sparse C it writes only values, so an entry that should be 0 becomes a stored 0. A wrong entry that is not
/// stored gets `MATMEND_ERR_RANGE`, and takes `matmend_repair_copy`.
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
        let size = request.ask(|product, c, options| match scope {
            Scope::First => Ok(Plan::new(product, &c, options, scope)?.budget.full()),
            Scope::All => plan::repair_arena(product, &c, options),
        });
        size.unwrap_or(0)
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
                Call::Repair if SPARSE && request.c.sparse().is_some() => return repair_sparse(&request, arena, list),
                Call::Repair => Goal::Repair(&request.writable_c()?),
            };
            request.check_addend()?;
            Plan::new(&request.product, &request.c, &request.options, goal.scope())?.run(goal, arena, list)
        })
    }
}

/// Its plan is kept off the stack of a dense repair.
///
/// # Safety
/// The request's C is sparse, and its values are writable.
#[inline(never)]
unsafe fn repair_sparse(request: &Request<'_>, arena: &mut [u8], list: FaultList<'_>) -> Result<Report, Error> {
    // SAFETY: as the caller vouches.
    let c = unsafe { request.writable_sparse_c() }?;
    InPlacePlan::new(&request.product, &request.c, &request.options)?.run(&c, arena, list)
}
