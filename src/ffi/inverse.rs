//! The calls on an inverse.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::input;
use super::operand::{self, Role};
use super::structs::{matmend_fault, matmend_matrix, matmend_options, matmend_report};
use crate::api::repair_inverse_arena_size;
use crate::matrix::{Footprint, Matrix, ViewMut};
use crate::plan::InversePlan;
use crate::types::Error;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};

/// The size of an arena in which `matmend_repair_inverse` succeeds however much is wrong, and runs at full speed; or 0
/// if an argument is not valid. For a large n it is a little more than n*n residues, each in the least integer type
/// that holds it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_inverse_arena_size(
    a: *const matmend_matrix,
    prime: u64,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules. No entry is read.
    let (a, options) = unsafe { (read(a, &operand::A, false), input::options(options)) };
    a.and_then(|a| repair_inverse_arena_size(a, prime, &options?)).unwrap_or(0)
}

/// Makes x the inverse of a modulo a prime, in place: `MATMEND_OK` or `MATMEND_REPAIRED`. It lists and counts the
/// entries that it changed as `matmend_repair` does. The methods are `MATMEND_ROCHE` and `MATMEND_RECOMPUTE`.
///
/// With faults in r rows or columns it takes time about n^2 + r^3, and a small arena. If the arena is too small for the
/// damage it gives `MATMEND_ERR_ARENA`, and `report.arena_needed` is a size that serves for any. No single entry of an
/// inverse can be recomputed, so what is written is as sure as the guarantee. After every error but
/// `MATMEND_ERR_INTERNAL`, x is unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_inverse(
    a: *const matmend_matrix,
    x: *const matmend_matrix,
    prime: u64,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    faults: *mut matmend_fault,
    capacity: usize,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers { arena, arena_bytes, faults, capacity, report };
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let (a, x, options) = (read(a, &operand::A, true), read(x, &operand::X, true), input::options(options));
        let operands = [a, x].map(|matrix| {
            matrix.ok().and_then(|matrix| matrix.strided_view()).as_ref().map(Footprint::of).unwrap_or_default()
        });
        buffers.call(&operands, || {
            let (a, x, options) = (a?, x?, options?);
            let plan = InversePlan::new(a, Some(x), prime, &options)?;
            if operands[0].meets(&operands[1]) {
                return Err(Error::overlap(c"x shares memory with a"));
            }
            buffers.lend(&operands, |arena, list| plan.run(&ViewMut::from_view(x.view()), arena, list))
        })
    }
}

/// # Safety
/// As for [`operand::matrix`], if the pointer is aligned and not null.
unsafe fn read<'a>(raw: *const matmend_matrix, role: &Role, is_read: bool) -> Result<Matrix<'a>, Error> {
    require(DETERMINISTIC, NO_DETERMINISTIC)?;
    // SAFETY: as the caller vouches. A list of zero points is taken as empty, and refused later.
    unsafe {
        let raw = input::copied(raw).ok_or(Error::argument(c"a or x is null or not aligned"))?;
        let mut matrix = Matrix::BLANK;
        operand::single(&raw, role, [is_read; 2], &mut matrix)?;
        Ok(matrix)
    }
}
