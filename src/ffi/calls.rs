//! The calls: they check the caller's buffers against each other, and hand over to a [`Job`].

use core::ffi::{CStr, c_void};

use super::constants::*;
use super::input::Input;
use super::output;
use super::structs::{matmend_fault, matmend_options, matmend_product, matmend_report};
use crate::error::Error;
use crate::findings::{FaultList, Goal};
use crate::job::Job;
use crate::matrix::{Footprint, ViewMut};
use crate::report::Report;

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
    let buffers = Buffers { arena, arena_bytes, faults: core::ptr::null_mut(), capacity: 0, report };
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

/// As `matmend_locate`, and writes the true values into C, which must be writable: `MATMEND_OK` or `MATMEND_REPAIRED`.
///
/// It only ever replaces a wrong entry with its true value, and never touches padding. Every error but
/// `MATMEND_ERR_RANGE` is found before any write.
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

/// What a call writes, besides C.
#[derive(Clone, Copy)]
struct Buffers {
    arena: *mut c_void,
    arena_bytes: usize,
    faults: *mut matmend_fault,
    capacity: usize,
    report: *mut matmend_report,
}

impl Buffers {
    fn report_footprint(&self) -> Footprint {
        Footprint::bytes(self.report.addr(), if self.report.is_null() { 0 } else { size_of::<matmend_report>() })
    }

    /// The arena and the list of faults.
    fn footprints(&self) -> Result<[Footprint; 2], Error> {
        let fault_bytes = self.capacity.saturating_mul(size_of::<matmend_fault>());
        if self.arena.is_null() && self.arena_bytes > 0 {
            Err(Error::argument(c"arena is null, but arena_bytes is not 0"))
        } else if self.capacity > 0 && (self.faults.is_null() || !self.faults.is_aligned()) {
            Err(Error::argument(c"faults is null or not aligned, but capacity is not 0"))
        } else if self.arena_bytes.max(fault_bytes) > isize::MAX as usize {
            Err(Error::argument(c"arena_bytes or capacity is larger than any object"))
        } else {
            Ok([
                Footprint::bytes(self.arena.addr(), self.arena_bytes),
                Footprint::bytes(self.faults.addr(), fault_bytes),
            ])
        }
    }
}

/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
unsafe fn call(
    call: Call,
    product: *const matmend_product,
    options: *const matmend_options,
    buffers: Buffers,
) -> matmend_status {
    if !buffers.report.is_aligned() {
        return MATMEND_ERR_ARGUMENT;
    }
    // SAFETY: as the caller vouches.
    let outcome = match unsafe { Input::read(product, options) } {
        Ok(input) => {
            let (trusted, c, report) = (input.trusted(), Footprint::of(&input.c.view), buffers.report_footprint());
            if report.meets(c) || trusted.iter().any(|&operand| report.meets(operand)) {
                // To say why would spoil the operand.
                return MATMEND_ERR_OVERLAP;
            }
            // SAFETY: as the caller vouches, and nothing that is written overlaps.
            check_overlaps(call, &input, (&trusted, c), buffers).and_then(|()| unsafe { run(call, &input, buffers) })
        }
        Err(error) => Err(error),
    };
    if !buffers.report.is_null() {
        // SAFETY: it is aligned and not null.
        unsafe { buffers.report.write(output::report(&outcome)) };
    }
    output::status(&outcome)
}

fn check_overlaps(
    call: Call,
    input: &Input<'_>,
    (trusted, c): (&[Footprint; 5], Footprint),
    buffers: Buffers,
) -> Result<(), Error> {
    const WITH_C: [&CStr; 5] = [
        c"c shares memory with a",
        c"c shares memory with b",
        c"c shares memory with d; an in-place update needs a copy of the old c",
        c"c shares memory with a.zero_points",
        c"c shares memory with b.zero_points",
    ];
    let ([arena, faults], report) = (buffers.footprints()?, buffers.report_footprint());
    let meets_operand = |written: Footprint| written.meets(c) || trusted.iter().any(|&operand| written.meets(operand));
    let d_is_c = input.product.d.is_some_and(|d| d.view.is_same(&input.c.view));
    let with_c = trusted.iter().zip(WITH_C).find(|(operand, _)| call == Call::Repair && c.meets(**operand));
    Err(Error::overlap(match with_c {
        Some((_, detail)) => detail,
        None if d_is_c => WITH_C[2],
        None if meets_operand(arena) => c"arena shares memory with an operand",
        None if meets_operand(faults) => c"faults shares memory with an operand",
        None if arena.meets(faults) || arena.meets(report) => c"arena shares memory with faults or report",
        None if faults.meets(report) => c"faults shares memory with report",
        None => return Ok(()),
    }))
}

/// # Safety
/// The buffers, and C for a repair, are writable and overlap nothing.
unsafe fn run(call: Call, input: &Input<'_>, buffers: Buffers) -> Result<Report, Error> {
    let options = input.options?;
    let job = Job::new(&input.product, input.c, &options)?;
    // SAFETY: as the caller vouches. The arena is not null if it has a size, and a slot is below the capacity.
    unsafe {
        let c = (call == Call::Repair).then(|| ViewMut::from_view(input.c.view));
        let goal = c.as_ref().map_or(if call == Call::Verify { Goal::Verify } else { Goal::Locate }, Goal::Repair);
        let arena = match buffers.arena_bytes {
            0 => &mut [],
            bytes => core::slice::from_raw_parts_mut(buffers.arena.cast(), bytes),
        };
        let store = &mut |slot: usize, fault| buffers.faults.add(slot).write(output::fault(fault));
        job.run(goal, arena, FaultList { capacity: buffers.capacity, store })
    }
}
