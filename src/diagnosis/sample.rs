//! A few of the faults, chosen evenly and whatever the order that they come in.

/// How many are kept, beside the worst.
pub(super) const KEPT: usize = 31;

/// A number that looks random, and follows from a place.
#[inline(always)]
pub(super) const fn scatter([row, col]: [usize; 2]) -> u64 {
    let x = (row as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ (col as u64).wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
    let x = (x ^ x >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (x ^ x >> 32) >> 1
}

#[derive(Clone, Copy)]
struct Drawn {
    /// Of its place, by [`scatter`].
    lot: u64,
    place: [usize; 2],
}

const NOBODY: Drawn = Drawn { lot: u64::MAX, place: [0; 2] };

pub(super) struct Sample {
    /// Those with the lowest lots, rising.
    lowest: [Drawn; KEPT],
    /// A cause must explain this one too, so that one gross fault does not hide among many small ones.
    worst: Drawn,
    worst_error: f64,
}

impl Sample {
    pub(super) const EMPTY: Self = Self { lowest: [NOBODY; KEPT], worst: NOBODY, worst_error: 0.0 };

    /// The error is not NaN.
    #[inline(always)]
    pub(super) fn offer(&mut self, place: [usize; 2], error: f64) {
        let mut own = Drawn { lot: scatter(place), place };
        if error >= self.worst_error && (error > self.worst_error || own.lot < self.worst.lot) {
            (self.worst, self.worst_error) = (own, error);
        }
        if own.lot < self.lowest[KEPT - 1].lot {
            for kept in &mut self.lowest {
                if own.lot < kept.lot {
                    core::mem::swap(kept, &mut own);
                }
            }
        }
    }

    /// Each once, the worst first.
    pub(super) fn places(&self) -> impl Iterator<Item = [usize; 2]> {
        let others = self.lowest.iter().filter(|drawn| drawn.place != self.worst.place);
        [&self.worst].into_iter().chain(others).filter(|drawn| drawn.lot != NOBODY.lot).map(|drawn| drawn.place)
    }
}
