//! The calls: they check the caller's buffers against each other, and hand over to a [`Job`].

use core::ffi::{CStr, c_void};

use super::buffers::Buffers;
use super::constants::*;
use super::input::Input;
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::error::Error;
use crate::findings::Goal;
use crate::job::Job;
use crate::matrix::{Footprint, Matrix, ViewMut};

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
    let input = unsafe { Input::read(product, options) };
    input.and_then(|input| crate::verify_arena_size(&input.product, input.c, &input.options?)).unwrap_or(0)
}

/// The same for `matmend_locate` and `matmend_repair`. With default options it is at most 2 MiB + 2048*(m+k+n) bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_arena_size(
    product: *const matmend_product,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    let input = unsafe { Input::read(product, options) };
    input.and_then(|input| crate::repair_arena_size(&input.product, input.c, &input.options?)).unwrap_or(0)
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
    unsafe { call(Call::Verify, product, options, buffers) }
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
    unsafe { call(Call::Locate, product, options, Buffers { arena, arena_bytes, faults, capacity, report }) }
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
    unsafe { call(Call::Repair, product, options, Buffers { arena, arena_bytes, faults, capacity, report }) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Call {
    Verify,
    Locate,
    Repair,
}

/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
unsafe fn call(
    call: Call,
    product: *const matmend_product,
    options: *const matmend_options,
    buffers: Buffers,
) -> matmend_status {
    // SAFETY: as the caller vouches, and nothing is written before the overlaps are checked.
    unsafe {
        let input = Input::read(product, options);
        let operands = input.as_ref().map(Input::operands).unwrap_or_default();
        buffers.call(&operands, || {
            let input = input?;
            check_c(call, &input, &operands)?;
            buffers.lend(&operands, |arena, list| {
                let (options, c) = (input.options?, (call == Call::Repair).then(|| ViewMut::from_view(input.c.view)));
                let goal =
                    c.as_ref().map_or(if call == Call::Verify { Goal::Verify } else { Goal::Locate }, Goal::Repair);
                Job::new(&input.product, input.c, &options, goal.scope())?.run(goal, arena, list)
            })
        })
    }
}

/// C may be the addend of no call, and share memory with nothing that a repair reads.
fn check_c<'a>(call: Call, input: &Input<'a>, [trusted @ .., c, _, _]: &[Footprint; 15]) -> Result<(), Error> {
    const WITH_C: [&CStr; 5] = [
        c"c shares memory with a",
        c"c shares memory with b",
        c"c shares memory with d; an in-place update needs a copy of the old c",
        c"c shares memory with a.zero_points",
        c"c shares memory with b.zero_points",
    ];
    let details = [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 4].map(|operand| WITH_C[operand]);
    // Two sparse matrices are the same if their values are.
    let memory = |matrix: Matrix<'a>| matrix.sparse.map_or(matrix.view, |sparse| sparse.arrays()[0]);
    let writes_c = call == Call::Repair && input.c.sparse.is_none();
    match trusted.iter().zip(details).find(|(operand, _)| writes_c && c.meets(**operand)) {
        Some((_, detail)) => Err(Error::overlap(detail)),
        None if input.product.d.is_some_and(|d| memory(d).is_same(&memory(input.c))) => Err(Error::overlap(WITH_C[2])),
        None => Ok(()),
    }
}
