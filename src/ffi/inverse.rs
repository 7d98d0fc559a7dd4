//! The calls on an inverse.

use core::ffi::c_void;

use super::buffers::Buffers;
use super::constants::*;
use super::input;
use super::operand::{self, Role};
use super::structs::{matmend_fault, matmend_matrix, matmend_options, matmend_report};
use crate::api::repair_inverse_arena_size;
use crate::matrix::{Footprint, Matrix, SparseMut, StorageMut, ViewMut};
use crate::plan::InversePlan;
use crate::types::Error;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};

/// The size of an arena in which `matmend_repair_inverse` succeeds however much is wrong, and runs at full speed; or 0
/// if an argument is not valid. For a large n it is a little more than n*n residues, each in the least integer type
/// that holds it.
///
/// For a sparse a it is more than 16 MiB only as far as a few faults take that, so it grows with n and the entries.
/// Many faults, or a sparse x with more entries than a, may then get `MATMEND_ERR_ARENA` and a larger size to try.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_repair_inverse_arena_size(
    a: *const matmend_matrix,
    prime: u64,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules. No value is read.
    let (a, options) = unsafe { (read(a, &operand::A, false), input::options(options)) };
    a.and_then(|a| repair_inverse_arena_size(a, prime, &options?)).unwrap_or(0)
}

/// Makes x the inverse of a modulo a prime, in place: `MATMEND_OK` or `MATMEND_REPAIRED`. It lists and counts the
/// entries that it changed as `matmend_repair` does. The methods are `MATMEND_ROCHE` and `MATMEND_RECOMPUTE`.
///
/// Either matrix may be sparse. With t faults in r rows or columns it takes time about t*n + r^3 and a few reads of the
/// stored entries, and a small arena. If the arena is too small for the damage it gives `MATMEND_ERR_ARENA`, and
/// `report.arena_needed` is a size that serves for any; or for a sparse a, the next size to try.
///
/// No single entry of an inverse can be recomputed, so what is written is as sure as the guarantee. Of a sparse x only
/// values are written; if it has no place for one, the faults are listed with `MATMEND_ERR_RANGE`. After every error
/// but `MATMEND_ERR_INTERNAL`, x is unchanged.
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
        let runs = [a, x].map(|matrix| {
            matrix
                .map_or([None; 3], |matrix| matrix.memory())
                .map(|run| run.as_ref().map(Footprint::of).unwrap_or_default())
        });
        let ([of_a, [x_values, x_starts, x_indices]], operands) = (&runs, runs.as_flattened());
        buffers.call(operands, || {
            let (a, x, options) = (a?, x?, options?);
            let plan = InversePlan::new(a, Some(x), prime, &options)?;
            if of_a.iter().any(|run| run.meets(x_values)) {
                return Err(Error::overlap(c"x shares memory with a"));
            } else if x_starts.meets(x_values) || x_indices.meets(x_values) {
                return Err(Error::overlap(c"x's values share memory with its starts or indices"));
            }
            let storage = match x.strided_view() {
                Some(view) => StorageMut::Strided(ViewMut::from_view(view)),
                None => StorageMut::Sparse(SparseMut::from_matrix(x)),
            };
            buffers.lend(operands, |arena, list| plan.run(&storage, arena, list))
        })
    }
}

/// The indices of a sparse matrix are always read.
///
/// # Safety
/// As for [`operand::matrix`], if the pointer is aligned and not null.
unsafe fn read<'a>(raw: *const matmend_matrix, role: &Role, is_read: bool) -> Result<Matrix<'a>, Error> {
    require(DETERMINISTIC, NO_DETERMINISTIC)?;
    // SAFETY: as the caller vouches. A list of zero points is taken as empty, and refused later.
    unsafe {
        let raw = input::copied(raw).ok_or(Error::argument(c"a or x is null or not aligned"))?;
        let mut matrix = Matrix::BLANK;
        operand::single(&raw, role, [is_read || raw.is_sparse(), is_read], &mut matrix)?;
        Ok(matrix)
    }
}
