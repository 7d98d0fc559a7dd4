//! A sparse line times vectors that are stored side by side: eight doubles for each index.
//!
//! Each entry of the line has four *factors*, so that sums of its values, of their squares and so on go in one read.

use super::{FloatTask, Lanes};
use crate::arena::Halt;
use crate::kernel::unrolled;

/// The numbers that one index has.
pub(crate) type Octet = [f64; 8];

/// Adds Σ `factors[f][at]`·`parts[f]` over f to `rows[places[at]]`, for each `at`.
pub(crate) struct Scatter<'a, const LEN: usize> {
    pub(crate) places: &'a [u32],
    pub(crate) factors: &'a [[f64; LEN]; 4],
    pub(crate) parts: &'a [Octet; 4],
    pub(crate) rows: &'a mut [Octet],
    /// The exclusive or of the bits of the rows, which follows them.
    pub(crate) parity: &'a mut u64,
}

/// Sets `sums[f]` to Σ `factors[f][at]`·`columns[places[at]]` over `at`, for each f.
pub(crate) struct Gather<'a, const LEN: usize> {
    pub(crate) places: &'a [u32],
    pub(crate) factors: &'a [[f64; LEN]; 4],
    pub(crate) columns: &'a [Octet],
    pub(crate) sums: &'a mut [Octet; 4],
}

impl<const LEN: usize> FloatTask for Scatter<'_, LEN> {
    type Real = f64;

    fn work(&self) -> Option<usize> {
        Some(self.places.len()).filter(|&len| len <= LEN)
    }

    #[inline(always)]
    fn compute<L: Lanes<f64>>(self, lanes: L) -> Result<usize, Halt> {
        let (mut parity, mut done) = (lanes.no_parity(), 0);
        for first in (0..8 / L::LEN).map(|vector| vector * L::LEN) {
            // SAFETY: an octet has a vector's lanes from `first` on.
            unsafe {
                let mut parts = [lanes.zero(); 4];
                unrolled::<4>(
                    #[inline(always)]
                    |f| parts[f] = lanes.load::<f64>(self.parts[f].as_ptr().add(first).cast()),
                );
                for (at, &place) in self.places.iter().enumerate().take(LEN) {
                    let row = self.rows.get_mut(place as usize).ok_or(Halt::Skipped)?;
                    let old = lanes.load::<f64>(row.as_ptr().add(first).cast());
                    let mut sum = old;
                    unrolled::<4>(
                        #[inline(always)]
                        |f| sum = lanes.mul_add(sum, lanes.splat(self.factors[f][at]), parts[f]),
                    );
                    lanes.store(row.as_mut_ptr().add(first), lanes.note_change(&mut parity, old, sum));
                    done += L::LEN;
                }
            }
        }
        *self.parity ^= lanes.parity_word(parity);
        Ok(done / 8)
    }
}

impl<const LEN: usize> FloatTask for Gather<'_, LEN> {
    type Real = f64;

    fn work(&self) -> Option<usize> {
        Some(self.places.len()).filter(|&len| len <= LEN)
    }

    #[inline(always)]
    fn compute<L: Lanes<f64>>(self, lanes: L) -> Result<usize, Halt> {
        let mut done = 0;
        for first in (0..8 / L::LEN).map(|vector| vector * L::LEN) {
            let mut sums = [lanes.zero(); 4];
            // SAFETY: an octet has a vector's lanes from `first` on.
            unsafe {
                for (at, &place) in self.places.iter().enumerate().take(LEN) {
                    let column = self.columns.get(place as usize).ok_or(Halt::Skipped)?;
                    let column = lanes.load::<f64>(column.as_ptr().add(first).cast());
                    unrolled::<4>(
                        #[inline(always)]
                        |f| sums[f] = lanes.mul_add(sums[f], lanes.splat(self.factors[f][at]), column),
                    );
                    done += L::LEN;
                }
                unrolled::<4>(
                    #[inline(always)]
                    |f| lanes.store(self.sums[f].as_mut_ptr().add(first), sums[f]),
                );
            }
        }
        Ok(done / 8)
    }
}
