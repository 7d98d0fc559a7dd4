//! Sums and products in twice the precision of a double (Dot2 of Ogita, Rump and Oishi).

use bytemuck::{Pod, Zeroable};

use crate::kernel::keep_rolled;

/// The terms that a dot product takes at a time.
pub(super) const CHUNK: usize = 64;
/// Independent sums, for the vector unit.
pub(super) const LANES: usize = 8;

/// The number `high` + `low`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Double {
    pub(super) high: f64,
    pub(super) low: f64,
}

impl From<f64> for Double {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Double {
    /// Knuth's exact sum.
    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        let high = self.high + other.high;
        let rounded = high - self.high;
        Self { high, low: self.low + (other.low + ((self.high - (high - rounded)) + (other.high - rounded))) }
    }

    /// Dekker's product. Halves are cut by a mask, which needs no FMA and cannot overflow.
    #[inline(always)]
    pub(super) fn product(x: f64, y: f64) -> Self {
        let [x_high, y_high] = [x, y].map(|x| f64::from_bits(x.to_bits() & (u64::MAX << 27)));
        let (high, x_low, y_low) = (x * y, x - x_high, y - y_high);
        Self { high, low: (x_high * y_high - high) + x_high * y_low + x_low * y_high + x_low * y_low }
    }

    /// An infinity stays one.
    pub(super) fn rounded(self) -> f64 {
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self::product(self.high, factor).plus(Self { high: 0.0, low: self.low * factor })
    }
}

/// A dot product in the making.
#[derive(Default)]
pub(super) struct Dot {
    high: [f64; LANES],
    low: [f64; LANES],
}

pub(super) type Chunk = [f64; CHUNK];

impl Dot {
    /// Takes `len` terms, and zeros up to a whole number of lanes.
    #[inline(always)]
    pub(super) fn add(&mut self, sign: f64, [xs, ys]: [&Chunk; 2], len: usize) {
        for (x, y) in xs.as_chunks::<LANES>().0.iter().zip(ys.as_chunks::<LANES>().0).take(len.div_ceil(LANES)) {
            keep_rolled();
            for at in 0..LANES {
                let sum = Double { high: self.high[at], low: self.low[at] }.plus(Double::product(sign * x[at], y[at]));
                (self.high[at], self.low[at]) = (sum.high, sum.low);
            }
        }
    }

    pub(super) fn total(&self, len: usize) -> Double {
        self.high
            .iter()
            .zip(self.low)
            .take(len)
            .fold(Double::default(), |sum, (&high, low)| sum.plus(Double { high, low }))
    }
}
