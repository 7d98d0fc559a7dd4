//! A pass that did nothing leaves zeros, and two of those agree. So zeros are believed only once plain loops give them too.

use super::sparse::Window;
use crate::arena::{Halt, Table};
use crate::field::Modulus;
use crate::matrix::Span;

/// The rows that are computed again.
const SAMPLE: usize = 4;

pub(super) fn is_zero(sums: &Table<'_, u64>) -> bool {
    sums.items().chunks(64).all(|sums| sums.iter().fold(0, |all, sum| all | sum) == 0)
}

/// For a window, of any storage, that a pass has found to make zeros of a vector. Entry (i, j) has that zero point.
#[cold]
pub(super) fn confirm_zero(
    Window { matrix, rows, cols, scale }: Window<'_>,
    zero_point: &dyn Fn(usize, usize) -> i32,
    vector: &[u64],
    modulus: Modulus,
) -> Result<(), Halt> {
    let makes_zero = |i: usize| {
        let mut sum = 0;
        matrix.each_in_row(i, &mut |j, x| {
            if let Some(&factor) = vector.get(j.wrapping_sub(cols.start)) {
                sum = modulus.mul_add(modulus.reduce_signed(x - i128::from(zero_point(i, j))), factor, sum);
            }
        });
        modulus.mul(sum, modulus.reduce_signed(scale)) == 0
    };
    let mut sample = Span::all(rows.len()).blocks(rows.len().div_ceil(SAMPLE)).map(|block| rows.get(block.end() - 1));
    if sample.all(makes_zero) { Ok(()) } else { Err(Halt::Skipped) }
}
