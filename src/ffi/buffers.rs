//! What a call writes besides its result: the arena, the list of faults, and the report.

use core::ffi::{CStr, c_void};
use core::mem::MaybeUninit;

use super::constants::*;
use super::output;
use super::structs::{matmend_fault, matmend_report};
use crate::matrix::Footprint;
use crate::search::FaultList;
use crate::types::{Error, Fault, Report};

pub(super) const ARENA_IS_SHARED: &CStr = c"arena shares memory with an operand";
pub(super) const FAULTS_ARE_SHARED: &CStr = c"faults shares memory with an operand";

#[derive(Clone, Copy)]
pub(super) struct Buffers {
    pub(super) arena: *mut c_void,
    pub(super) arena_bytes: usize,
    pub(super) faults: *mut matmend_fault,
    pub(super) capacity: usize,
    pub(super) report: *mut matmend_report,
}

// SAFETY: its own threads use a call's buffers only to list faults, and take turns at that.
unsafe impl Sync for Buffers {}

impl Buffers {
    pub(super) const fn without_faults(arena: *mut c_void, arena_bytes: usize, report: *mut matmend_report) -> Self {
        Self { arena, arena_bytes, faults: core::ptr::null_mut(), capacity: 0, report }
    }

    const fn fault_bytes(&self) -> usize {
        self.capacity.saturating_mul(size_of::<matmend_fault>())
    }

    /// Those of the arena, the faults and the report.
    #[inline(always)]
    pub(super) fn footprints(&self) -> [Footprint; 3] {
        let arena = Footprint::bytes(self.arena.addr(), self.arena_bytes);
        [arena, Footprint::bytes(self.faults.addr(), self.fault_bytes()), self.report_footprint()]
    }

    fn report_footprint(&self) -> Footprint {
        Footprint::bytes(self.report.addr(), if self.report.is_null() { 0 } else { size_of::<matmend_report>() })
    }

    /// A report that fails this cannot say why: to write it would spoil an operand.
    pub(super) fn check_report(&self, operands: &[Footprint]) -> Result<(), matmend_status> {
        if !self.report.is_aligned() {
            Err(MATMEND_ERR_ARGUMENT)
        } else if meets_any(&self.report_footprint(), operands) {
            Err(MATMEND_ERR_OVERLAP)
        } else {
            Ok(())
        }
    }

    /// Runs a call, and fills the report with its outcome; unless the report cannot take it.
    ///
    /// # Safety
    /// The report is null, misaligned or writable.
    pub(super) unsafe fn call(
        &self,
        operands: &[Footprint],
        run: impl FnOnce() -> Result<Report, Error>,
    ) -> matmend_status {
        if let Err(status) = self.check_report(operands) {
            return status;
        }
        let outcome = run();
        // SAFETY: it is aligned, and null or writable.
        if let Some(report) = unsafe { self.report.cast::<MaybeUninit<matmend_report>>().as_mut() } {
            output::report(&outcome, report);
        }
        output::status(&outcome)
    }

    /// Gives `run` the arena and the list, if they share no memory with each other, the report or an operand.
    ///
    /// # Safety
    /// Each is writable for its size, if it is aligned and not null.
    pub(super) unsafe fn lend<'a, R>(
        &self,
        operands: &[Footprint],
        run: impl FnOnce(&'a mut [u8], FaultList<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.check(operands)?;
        // SAFETY: as the caller vouches, and they are checked.
        unsafe {
            let store = &mut |slot: usize, fault: &Fault| self.store(slot, fault);
            run(self.arena(), FaultList { capacity: self.capacity, store })
        }
    }

    /// # Safety
    /// The buffers are [checked](Self::check), and writable for `'a`.
    pub(super) unsafe fn arena<'a>(&self) -> &'a mut [u8] {
        // SAFETY: as the caller vouches. The arena is not null if it has a size.
        if self.arena_bytes == 0 { &mut [] } else { unsafe { initialised(self.arena.cast(), self.arena_bytes) } }
    }

    /// Lists a fault, if there is such a slot.
    ///
    /// # Safety
    /// The buffers are [checked](Self::check), and writable.
    pub(super) unsafe fn store(&self, slot: usize, fault: &Fault) {
        if slot < self.capacity {
            // SAFETY: as the caller vouches, and a fault of zeros is valid.
            unsafe {
                self.faults.add(slot).write_bytes(0, 1);
                output::fault(fault, &mut *self.faults.add(slot));
            }
        }
    }

    /// Inlined, so that a front end that takes only the error's kind links none of these texts.
    #[inline(always)]
    pub(super) fn check(&self, operands: &[Footprint]) -> Result<(), Error> {
        let ([arena, faults, report], fault_bytes) = (self.footprints(), self.fault_bytes());
        if self.arena.is_null() && self.arena_bytes > 0 {
            Err(Error::argument(c"arena is null, but arena_bytes is not 0"))
        } else if self.capacity > 0 && (self.faults.is_null() || !self.faults.is_aligned()) {
            Err(Error::argument(c"faults is null or not aligned, but capacity is not 0"))
        } else if self.arena_bytes.max(fault_bytes) > isize::MAX as usize {
            Err(Error::argument(c"arena_bytes or capacity is too large"))
        } else if meets_any(&arena, operands) {
            Err(Error::overlap(ARENA_IS_SHARED))
        } else if meets_any(&faults, operands) {
            Err(Error::overlap(FAULTS_ARE_SHARED))
        } else if meets_any(&arena, &[faults, report]) {
            Err(Error::overlap(c"arena shares memory with faults or report"))
        } else if faults.meets(&report) {
            Err(Error::overlap(c"faults shares memory with report"))
        } else {
            Ok(())
        }
    }
}

/// A slice of memory that a C caller may never have written, such as an arena from `malloc`.
///
/// Rust has no valid integer that is uninitialised, and link-time optimisation could see that these are. To clear them
/// would cost time and touch every page. But the compiler must assume that assembly which gets their address has
/// written them, with whatever they hold. It is no instruction.
///
/// # Safety
/// As for [`core::slice::from_raw_parts_mut`], but for the contents; and any bits are a `T`.
#[inline(always)]
pub(super) unsafe fn initialised<'a, T>(start: *mut T, len: usize) -> &'a mut [T] {
    #[cfg(all(
        not(miri),
        any(
            target_arch = "x86",
            target_arch = "x86_64",
            target_arch = "arm",
            target_arch = "aarch64",
            target_arch = "riscv32",
            target_arch = "riscv64"
        )
    ))]
    // SAFETY: it does nothing.
    unsafe {
        core::arch::asm!("/* {} */", in(reg) start, options(nostack, preserves_flags));
    }
    // SAFETY: as the caller vouches. On other targets, only the boundary between the languages hides the contents.
    unsafe { core::slice::from_raw_parts_mut(start, len) }
}

/// Some more bytes that a call writes, if they share no memory with its buffers or operands.
///
/// # Safety
/// Unless null, they are writable while the slice lives.
#[inline(always)]
pub(super) unsafe fn bytes_mut<'a>(
    (start, len): (*mut c_void, usize),
    buffers: &Buffers,
    operands: &[Footprint],
) -> Result<&'a mut [u8], Error> {
    let own = &Footprint::bytes(start.addr(), len);
    match len {
        0 => Ok(&mut []),
        _ if start.is_null() || len > isize::MAX as usize => Err(Error::argument(c"an output is null, or too large")),
        _ if meets_any(own, operands) || meets_any(own, &buffers.footprints()) => {
            Err(Error::overlap(c"an output shares memory with an operand, the arena, the faults or the report"))
        }
        // SAFETY: as the caller vouches.
        _ => Ok(unsafe { initialised(start.cast(), len) }),
    }
}

/// Whether one of those after the first `inputs` shares memory with any other.
pub(super) fn outputs_overlap(all: &[Footprint], inputs: usize) -> bool {
    all.iter().enumerate().skip(inputs).any(|(at, output)| meets_any(output, all.get(..at).unwrap_or_default()))
}

fn meets_any(footprint: &Footprint, others: &[Footprint]) -> bool {
    others.iter().any(|other| footprint.meets(other))
}
