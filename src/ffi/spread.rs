//! The screen of a float product whose matrices are spread over machines.

use core::ffi::c_void;

use super::buffers::{Buffers, bytes_mut};
use super::constants::*;
use super::input;
use super::operand::{self, Role};
use super::structs::{are_zero, matmend_matrix, matmend_options, matmend_report, matmend_scalar};
use crate::api::screen_arena_size;
use crate::matrix::{Footprint, Matrix, Share, Tile};
use crate::plan::SpreadPlan;
use crate::types::Error;
use crate::types::features::{FLOATS, NO_FLOATS, require};

/// Some rows and columns of a larger matrix, such as one process holds of a block-cyclic one. It may have none.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct matmend_tile {
    /// Dense. Entry (i, j) is entry (`rows[i]`, `cols[j]`) of the whole.
    pub matrix: matmend_matrix,
    /// One for each of its rows, rising.
    pub rows: *const u32,
    /// One for each of its columns, rising.
    pub cols: *const u32,
}

/// Replaces each of `count` numbers with its sum over all machines, and gives all of them the very same bits.
pub type matmend_sum = Option<unsafe extern "C" fn(team: *mut c_void, numbers: *mut f64, count: usize)>;

/// One machine's share of the claim C = alpha*A*B + beta*D. Each entry lies in the tile of just one machine. All give
/// the same types, shape and scalars.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct matmend_share {
    /// Of A, which is m x k.
    pub a: matmend_tile,
    /// Of B, which is k x n.
    pub b: matmend_tile,
    /// Of C, which is m x n.
    pub c: matmend_tile,
    /// The entries of D that lie where those of `c` do; or zeroed on every machine, for no addend.
    pub d: matmend_matrix,
    /// Unset: 1. With 0, A and B are never read.
    pub alpha: matmend_scalar,
    /// Unset: 1. With 0, D is never read; any other value needs a D.
    pub beta: matmend_scalar,
    /// Below 2^32.
    pub m: usize,
    /// Below 2^32.
    pub k: usize,
    /// Below 2^32.
    pub n: usize,
    /// All that the machines need from each other.
    pub sum: matmend_sum,
    /// What `sum` is given.
    pub team: *mut c_void,
    /// Null.
    pub reserved_pointers: [*const c_void; 3],
    /// Zero.
    pub reserved: [u64; 4],
}

/// # Safety
/// What the tile describes is readable for `'a`.
unsafe fn tile<'a>(raw: &matmend_tile, role: &Role, is_read: bool) -> Result<Tile<'a>, Error> {
    let mut matrix = Matrix::BLANK;
    // SAFETY: as the caller vouches; and a list is taken only if it is aligned and not null.
    unsafe {
        operand::single(&raw.matrix, role, [is_read, false], &mut matrix)?;
        let list = |lines: *const u32, len: usize| match len {
            0 => Ok(&[][..]),
            _ if lines.is_null() || !lines.is_aligned() => {
                Err(Error::argument(c"a tile's rows or cols is null or not aligned"))
            }
            _ => Ok(core::slice::from_raw_parts(lines, len)),
        };
        Ok(Tile::new(matrix, list(raw.rows, raw.matrix.rows)?, list(raw.cols, raw.matrix.cols)?))
    }
}

/// # Safety
/// The pointer is null, misaligned or readable, and so is what the share describes, for `'a`.
unsafe fn read<'a>(share: *const matmend_share) -> Result<(Share<'a>, matmend_share), Error> {
    require(FLOATS, NO_FLOATS)?;
    // SAFETY: as the caller vouches.
    let raw = unsafe { input::copied(share) }.ok_or(Error::argument(c"share is null or not aligned"))?;
    let scalars = input::scalar(&raw.alpha).zip(input::scalar(&raw.beta));
    let (alpha, beta) = scalars.ok_or(Error::argument(c"alpha or beta has an unknown kind, or a value without one"))?;
    if !are_zero(&raw.reserved, &raw.reserved_pointers) {
        return Err(Error::argument(c"share has a reserved field that is not zero"));
    }
    let [reads_factors, reads_d] = [alpha, beta].map(|scalar| scalar.is_none_or(|x| !x.is_zero()));
    // SAFETY: as the caller vouches.
    unsafe {
        let (a, b) = (tile(&raw.a, &operand::A, reads_factors)?, tile(&raw.b, &operand::B, reads_factors)?);
        let mut d = None;
        if !raw.d.is_zeroed() {
            operand::single(&raw.d, &operand::D, [reads_d, false], d.insert(Matrix::BLANK))?;
        }
        let own = Share::new((raw.m, raw.k, raw.n), a, b, tile(&raw.c, &operand::C, true)?);
        Ok((Share { d, alpha, beta, ..own }, raw))
    }
}

/// The memory that a share has: each tile's entries and lists, and D.
fn footprints(share: &Share<'_>) -> [Footprint; 10] {
    let entries = |matrix: &Matrix<'_>| matrix.strided_view().as_ref().map(Footprint::of).unwrap_or_default();
    let runs =
        |tile: &Tile<'_>| [entries(&tile.matrix), Footprint::of_slice(tile.rows), Footprint::of_slice(tile.cols)];
    let mut all = share.tiles.iter().flat_map(runs).chain(share.d.as_ref().map(entries));
    core::array::from_fn(|_| all.next().unwrap_or_default())
}

/// The size of the arena that `matmend_screen` needs, or 0 if an argument is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_screen_arena_size(
    share: *const matmend_share,
    options: *const matmend_options,
) -> usize {
    // SAFETY: the caller keeps the header's rules.
    unsafe { read(share).and_then(|(share, _)| screen_arena_size(&share, &input::options(options)?)) }.unwrap_or(0)
}

/// Finds the rows and columns of a spread float product that may hold a fault. Every machine makes the call, with the
/// same options, and all get the same result. They exchange only O(m + k + n) numbers.
///
/// `suspect` gets m + n flags: 1 for each suspect row, and then for each suspect column. If some cross, it gives
/// `MATMEND_MISMATCH`, and `report.count` is the number of those entries. They are not yet known to be wrong: bring
/// their lines together, and repair them as a product of their own. The skipped entries lie outside those. A
/// `report.resolution` of 0 says that the screen vouches for nothing, so that those entries must be recomputed.
///
/// Every error but `MATMEND_ERR_INTERNAL` is found before the first sum. So let the machines agree that all have an
/// arena of the right size, before any of them makes this call. That one may end it between two sums, on one machine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn matmend_screen(
    share: *const matmend_share,
    options: *const matmend_options,
    arena: *mut c_void,
    arena_bytes: usize,
    suspect: *mut u8,
    report: *mut matmend_report,
) -> matmend_status {
    let buffers = Buffers::without_faults(arena, arena_bytes, report);
    // SAFETY: the caller keeps the header's rules, and nothing is written before the overlaps are checked.
    unsafe {
        let (input, options) = (read(share), input::options(options));
        let operands = input.as_ref().map(|(share, _)| footprints(share)).unwrap_or_default();
        buffers.call(&operands, || {
            let ((share, raw), options) = (input?, options?);
            let function = raw.sum.ok_or(Error::argument(c"sum is null"))?;
            let sum = |numbers: &mut [f64]| function(raw.team, numbers.as_mut_ptr(), numbers.len());
            let plan = SpreadPlan::new(&share, &options, &sum)?;
            let suspect = bytes_mut((suspect.cast(), plan.lines()), &buffers, &operands)?;
            let mut set = |flags: &[u8]| suspect.iter_mut().zip(flags).for_each(|(out, &flag)| *out = flag);
            buffers.lend(&operands, |arena, _| plan.run(arena, &mut set))
        })
    }
}
