//! The calls: they check the caller's buffers against each other, and hand over to a [`Job`].

use core::ffi::{CStr, c_void};

use super::buffers::Buffers;
use super::constants::*;
use super::input::{self, Input, Operands, Reading};
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::api as calls;
use crate::matrix::{Matrix, ViewMut};
use crate::plan::Job;
use crate::search::{Goal, Scope};
use crate::types::features::SPARSE;
use crate::types::{Error, ErrorKind};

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
    unsafe { input::ask(product, options, Reading::All, calls::verify_arena_size) }.unwrap_or(0)
}

/// The same for `matmend_locate` and `matmend_repair`. With default options it is at most 2 MiB + 2048*(m+k+n) bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { input::ask(product, options, Reading::All, calls::repair_arena_size) }.unwrap_or(0)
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
/// `MATMEND_ERR_RANGE` and `MATMEND_ERR_TOO_MANY` is found before any write.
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

/// Each step has a frame of its own, which is gone before the next: that keeps the stack short.
///
/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
unsafe fn call(
    call: Call,
    product: *const matmend_product,
    options: *const matmend_options,
    buffers: &Buffers,
) -> matmend_status {
    // SAFETY: as the caller vouches, and nothing is written before the overlaps are checked.
    unsafe {
        let mut input = Input::BLANK;
        let refusal = match input.fill(product, Reading::All).and_then(|()| check_memory(call, &input, buffers)) {
            Ok(()) => match &admit(call, &input, options) {
                Ok(job) => return run(call, job, &input.c, buffers),
                &Err(refusal) => refusal,
            },
            Err(refusal) => refusal,
        };
        refuse(refusal, &input, buffers)
    }
}

/// # Safety
/// As for [`call`].
#[inline(never)]
unsafe fn refuse(refusal: Error, input: &Input<'_>, buffers: &Buffers) -> matmend_status {
    let operands = &mut Operands::default();
    input.list_operands(operands);
    // SAFETY: as the caller vouches.
    unsafe { buffers.call(operands, || Err(refusal.into())) }
}

/// # Safety
/// As for [`call`].
#[inline(never)]
unsafe fn admit<'a>(call: Call, input: &'a Input<'a>, options: *const matmend_options) -> Result<Job<'a>, Error> {
    let scope = if call == Call::Verify { Scope::First } else { Scope::All };
    // SAFETY: as the caller vouches.
    Job::new(&input.product, &input.c, &unsafe { input::options(options) }?, scope)
}

/// # Safety
/// As for [`call`], and the memory is [checked](check_memory).
#[inline(never)]
unsafe fn run(call: Call, job: &Job<'_>, c: &Matrix<'_>, buffers: &Buffers) -> matmend_status {
    // SAFETY: the C of a repair overlaps nothing. It is writable; or empty, or sparse, which the job refuses to mend.
    unsafe {
        let goal = match call {
            Call::Verify => Goal::Verify,
            Call::Locate => Goal::Locate,
            Call::Repair => Goal::Repair(ViewMut::from_ref(&c.view)),
        };
        buffers.lend_unchecked(|arena, list| job.run(goal, arena, list, |outcome| buffers.finish(outcome)))
    }
}

/// No buffer may overlap. C may be the addend of no call, and share memory with nothing that a repair reads.
#[inline(never)]
pub(super) fn check_memory<'a>(call: Call, input: &Input<'a>, buffers: &Buffers) -> Result<(), Error> {
    const WITH_C: [&'static CStr; 6] = [
        c"c shares memory with a",
        c"c shares memory with b",
        c"c shares memory with d, which must be a copy",
        c"c shares memory with a.zero_points",
        c"c shares memory with b.zero_points",
        c"c shares memory with prepared",
    ];
    let operands = &mut Operands::default();
    input.list_operands(operands);
    // Its status is given without a detail.
    buffers.check_report(operands).map_err(|_| Error::overlap(c""))?;
    let [c, trusted @ ..] = &*operands;
    if call == Call::Repair && input.c.sparse.is_none() {
        // The indices of A, B and D follow those of C, which it does not have.
        let owner = |at: usize| if at < WITH_C.len() { at } else { (at - 8) / 2 };
        if let Some(at) = trusted.iter().position(|operand| c.meets(operand)) {
            return Err(Error::new(ErrorKind::Overlap, WITH_C[owner(at) % WITH_C.len()]));
        }
    }
    // Two sparse matrices are the same if their values are.
    let memory =
        |matrix: &Matrix<'a>| matrix.sparse.filter(|_| SPARSE).map_or(matrix.view, |sparse| sparse.arrays()[0]);
    if input.product.d.as_ref().is_some_and(|d| memory(d).is_same(&memory(&input.c))) {
        return Err(Error::new(ErrorKind::Overlap, WITH_C[2]));
    }
    buffers.check(operands)
}
