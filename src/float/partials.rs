//! What an allowance takes from the way that a sum goes, and not from its terms alone.
//!
//! Each of these reads the terms of one entry again, so they are asked only about an entry whose error lies between the
//! bounds on its allowance. A complex sum is two real ones of twice the terms.

use super::Complex;
use super::allowance::{Allowance, Summing};
use super::read::{larger, squared};
use crate::arena::{part, part_mut};
use crate::kernel::Cpu;
use crate::matrix::{Format, power_of_two};

/// The numbers of interleaved sums that kernels keep.
const ORDERS: [usize; 12] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
/// Each of them divides this many terms.
const PERIOD: usize = 192;
/// The lanes of all orders together.
const LANES: usize = 220;
/// The fewest terms that a tensor core adds before it cuts the sum short, with room for a factor of two.
const TRUNCATED_STEP: usize = 8;

/// Takes some entries of a row of A and as many of a column of B. Complex ones are a real part and an imaginary one.
pub(super) type Visit<'v> = dyn FnMut(&[f64], &[f64]) + 'v;

/// The terms of one entry, which can be read again and again.
pub(super) struct Terms<'a> {
    pub(super) cpu: Cpu,
    pub(super) is_complex: bool,
    /// The terms between two partial sums that count for the [`peak`].
    pub(super) stride: usize,
    pub(super) read: &'a mut dyn FnMut(&mut Visit<'_>),
}

/// The [`Terms::stride`] of a dense product: a power of two that gives 8 to 16 partial sums, but at most 128.
pub(super) fn stride(k: usize) -> usize {
    k.div_ceil(16).min(128).next_power_of_two()
}

impl Terms<'_> {
    const fn parts(&self) -> core::ops::Range<usize> {
        0..1 + self.is_complex as usize
    }

    /// The two factors of each term of the real (0) or the imaginary (1) sum.
    #[inline(always)]
    fn each_pair(&mut self, part: usize, mut visit: impl FnMut(f64, f64)) {
        let is_complex = self.is_complex;
        (self.read)(&mut |xs, ys| {
            if !is_complex {
                return xs.iter().zip(ys).for_each(|(&x, &y)| visit(x, y));
            }
            for (&[x_re, x_im], &[y_re, y_im]) in xs.as_chunks().0.iter().zip(ys.as_chunks().0) {
                visit(x_re, if part == 0 { y_re } else { y_im });
                visit(x_im, if part == 0 { -y_im } else { y_re });
            }
        });
    }

    /// The terms of that sum, a [`PERIOD`] at a time and then the rest.
    fn each_period(&mut self, part: usize, visit: &mut dyn FnMut(&[f64])) {
        let (mut terms, mut len) = ([0.0; PERIOD], 0);
        self.each_pair(part, |x, y| {
            terms[len % PERIOD] = x * y;
            len += 1;
            if len == PERIOD {
                visit(&terms);
                len = 0;
            }
        });
        visit(terms.get(..len).unwrap_or_default());
    }
}

/// √Σ|terms|², for terms whose magnitudes add up to `scale`, and whose squares may be out of range.
pub(super) fn root(terms: &mut Terms<'_>, scale: f64) -> f64 {
    let mut squares = 0.0;
    terms.parts().for_each(|part| terms.each_pair(part, |x, y| squares += squared(x * y / scale)));
    scale * libm::sqrt(squares)
}

/// The largest magnitude of the sum from the front, after each [stride](Terms::stride) of terms.
pub(super) fn peak(terms: &mut Terms<'_>) -> f64 {
    let (stride, mut peak) = (terms.stride * terms.parts().len(), 0f64);
    for part in terms.parts() {
        let (mut sum, mut count) = (0.0, 0);
        terms.each_pair(part, |x, y| {
            (sum, count) = (sum + x * y, count + 1);
            if count == stride {
                (peak, count) = (peak.max(sum.abs()), 0);
            }
        });
    }
    peak
}

/// The most that the sum moves if the factors are rounded to nearest, with ties either way, or cut toward zero; and all
/// of the terms that flushing loses, and what rounding small terms to an f16 accumulator adds up to.
pub(super) fn input_error(terms: &mut Terms<'_>, allowance: &Allowance) -> f64 {
    let dropped = allowance.input_bits.map_or(0, |bits| Format::Double.precision() - bits) % 64;
    let (half, kept) = (1u64 << dropped >> 1, u64::MAX << dropped);
    let shortened = |x: f64| {
        let to_even = (half + (x.to_bits() >> dropped & 1)).saturating_sub(1).min(half);
        [to_even, half, 0].map(|raise| f64::from_bits(x.to_bits().wrapping_add(raise) & kept))
    };
    let [least_x, least_y] = allowance.flushed;
    let mut errors = [0.0; 2];
    for (part, error) in terms.parts().zip(&mut errors) {
        let (mut moved, mut lost, mut underflow) = ([0.0; 3], 0.0, 0.0);
        terms.each_pair(part, |x, y| {
            let products = shortened(x).into_iter().zip(shortened(y));
            moved.iter_mut().zip(products).for_each(|(moved, (short_x, short_y))| *moved += short_x * short_y - x * y);
            lost += if x.abs() < least_x || y.abs() < least_y { (x * y).abs() } else { 0.0 };
            if allowance.term_step > 0.0 && (x * y).abs() < Format::Half.least_normal() {
                let kept = if allowance.term_step >= Format::Half.least_normal() {
                    0.0
                } else {
                    Format::Half.decode(Format::Half.encode(x * y))
                };
                underflow += kept - x * y;
            }
        });
        *error = moved.iter().fold(0f64, |most, moved| most.max(moved.abs())) + lost + f64::abs(underflow);
    }
    libm::hypot(errors[0], errors[1])
}

/// R: how much of the partial sums is exposed to rounding, in the worst of the usual orders. They run in either
/// direction, in any of the [`ORDERS`] of lanes.
///
/// As a rule R is the sum of their magnitudes. For a short accumulator, the errors of that arithmetic are worked out
/// instead, also for terms that are added to `old`; and R is twice the largest over u, and twice the norm of the
/// partial sums.
#[inline(never)]
pub(super) fn exposure(terms: &mut Terms<'_>, allowance: &Allowance, old: Complex) -> f64 {
    let mut sum = 0.0;
    for (part, old) in terms.parts().zip([old.re, old.im]) {
        let (mut lanes, cpu) = (Orders::ZERO, terms.cpu);
        lanes.start(terms, part);
        sum += match allowance.summing {
            Summing::Usual => {
                terms.each_period(part, &mut |terms| {
                    cpu.vectorized(
                        #[inline(always)]
                        || lanes.add::<false>(terms, 0.0),
                    );
                });
                lanes.largest()
            }
            Summing::Short(bits) => {
                let mut others = Others::new(bits, old);
                terms.each_period(part, &mut |terms| {
                    lanes.add::<true>(terms, others.splitter);
                    others.add(terms);
                });
                let drifts = ORDERS.iter().scan(0, |first, &len| {
                    *first += len;
                    Some(self::part(&lanes.drifts, *first - len, len).iter().sum::<f64>())
                });
                2.0 * drifts.fold(others.drift, f64::max) / allowance.roundoff + 2.0 * libm::sqrt(lanes.largest())
            }
            Summing::Tolerance(_) => 0.0,
        };
    }
    sum
}

/// The nearest number of fewer bits, by Veltkamp's splitting.
#[inline(always)]
fn shorten(x: f64, splitter: f64) -> f64 {
    let scaled = x * splitter;
    scaled - (scaled - x)
}

/// Adds a term to two short sums: as it is, and rounded by itself first.
#[inline(always)]
fn add_short([fused, unfused]: [f64; 2], term: f64, splitter: f64) -> [f64; 2] {
    [shorten(fused + term, splitter), shorten(unfused + shorten(term, splitter), splitter)]
}

/// The lanes of all the orders, side by side.
struct Orders {
    /// The sum of each lane so far, and that of the terms that are still to come.
    sums: [[f64; LANES]; 2],
    /// What those two have added up to: their magnitudes, or for a short accumulator their squares.
    totals: [[f64; LANES]; 2],
    /// For a short accumulator: its sum so far, with and without FMA, and the furthest that either has been from the
    /// true one.
    short: [[f64; LANES]; 2],
    drifts: [f64; LANES],
}

impl Orders {
    const ZERO: Self =
        Self { sums: [[0.0; LANES]; 2], totals: [[0.0; LANES]; 2], short: [[0.0; LANES]; 2], drifts: [0.0; LANES] };

    /// Sets the sums of the terms to come. It works in place, since a copy would double the deepest stack.
    #[inline(never)]
    fn start(&mut self, terms: &mut Terms<'_>, part: usize) {
        let (mut columns, [_, rest]) = ([0.0; PERIOD], &mut self.sums);
        terms.each_period(part, &mut |terms| columns.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term));
        let mut first = 0;
        for len in ORDERS {
            for group in columns.chunks(len.max(1)) {
                part_mut(rest, first, len).iter_mut().zip(group).for_each(|(sum, column)| *sum += column);
            }
            first += len;
        }
    }

    #[inline(always)]
    fn add<const IS_SHORT: bool>(&mut self, terms: &[f64], splitter: f64) {
        let mut first = 0;
        macro_rules! each_order {
            ($($at:literal)*) => {$(
                self.add_in::<{ ORDERS[$at] }, IS_SHORT>(&mut first, terms, splitter);
            )*};
        }
        each_order!(0 1 2 3 4 5 6 7 8 9 10 11);
    }

    /// To the `LEN` lanes from `first` on, which it passes.
    #[inline(always)]
    fn add_in<'s, const LEN: usize, const IS_SHORT: bool>(
        &'s mut self,
        first: &mut usize,
        terms: &[f64],
        splitter: f64,
    ) {
        let Self { sums: [front, back], totals: [of_front, of_back], short: [fused, unfused], drifts } = self;
        let own = |all: &'s mut [f64; LANES]| <&mut [f64; LEN]>::try_from(part_mut(all, *first, LEN)).ok();
        let (Some(front), Some(back), Some(of_front), Some(of_back)) =
            (own(front), own(back), own(of_front), own(of_back))
        else {
            return;
        };
        let (Some(fused), Some(unfused), Some(drifts)) = (own(fused), own(unfused), own(drifts)) else {
            return;
        };
        let mut step = |at: usize, term: f64| {
            // It shows any compiler that the index is in range.
            let at = at % LEN;
            let size = |sum: f64| if IS_SHORT { sum * sum } else { sum.abs() };
            front[at] += term;
            (of_front[at], of_back[at]) = (of_front[at] + size(front[at]), of_back[at] + size(back[at]));
            back[at] -= term;
            if IS_SHORT {
                [fused[at], unfused[at]] = add_short([fused[at], unfused[at]], term, splitter);
                drifts[at] = larger(larger((fused[at] - front[at]).abs(), (unfused[at] - front[at]).abs()), drifts[at]);
            }
        };
        let (groups, rest) = terms.as_chunks::<LEN>();
        for group in groups {
            (0..LEN).for_each(|at| step(at, group[at]));
        }
        (0..LEN).zip(rest).for_each(|(at, &term)| step(at, term));
        *first += LEN;
    }

    /// The largest total of any order and direction.
    fn largest(&self) -> f64 {
        let (mut first, mut most) = (0, 0f64);
        for len in ORDERS {
            most = self.totals.iter().fold(most, |most, totals| most.max(part(totals, first, len).iter().sum()));
            first += len;
        }
        most
    }
}

/// Two more ways for a short accumulator to go: into the old C, and cut toward zero as on a tensor core.
struct Others {
    splitter: f64,
    /// The bits that survive a cut. Accumulators of f16 and bfloat16 round to nearest, so they are not cut.
    kept: u64,
    old: f64,
    exact: f64,
    into_old: [f64; 2],
    truncated: f64,
    /// The furthest that any has been from the truth.
    drift: f64,
}

impl Others {
    fn new(bits: u32, old: f64) -> Self {
        let dropped = Format::Double.precision().saturating_sub(bits);
        let kept = if bits > Format::Half.precision() { u64::MAX << (dropped % 64) } else { u64::MAX };
        let splitter = power_of_two(dropped as i32) + 1.0;
        Self { splitter, kept, old, exact: 0.0, into_old: [old; 2], truncated: 0.0, drift: 0.0 }
    }

    fn add(&mut self, terms: &[f64]) {
        for step in terms.chunks(TRUNCATED_STEP) {
            let sum: f64 = step.iter().sum();
            self.exact += sum;
            self.into_old = step.iter().fold(self.into_old, |so_far, &term| add_short(so_far, term, self.splitter));
            self.truncated = f64::from_bits((self.truncated + sum).to_bits() & self.kept);
            let [fused, unfused] = self.into_old.map(|sum| sum - self.old - self.exact);
            let errors = [fused, unfused, self.truncated - self.exact];
            self.drift = errors.iter().fold(self.drift, |most, error| most.max(error.abs()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::float::allowance::Formats;
    use crate::types::FloatOptions;

    #[test]
    fn the_exposure_is_the_largest_sum_of_partial_sums_at_every_boundary_length() {
        let formats = Formats { factors: [Format::Single; 2], addend: None, output: Format::Single, is_complex: false };
        let rng = &mut fastrand::Rng::with_seed(1);
        for (cpu, k) in Cpu::available().flat_map(|cpu| [0, 1, 2, 63, 65, 191, 192, 193, 500].map(|k| (cpu, k))) {
            let period = rng.usize(1..9);
            let xs = Vec::from_iter(
                (0..k).map(|t| f64::from(rng.i8(-2..=2) + if (t / period).is_multiple_of(2) { 9 } else { -9 })),
            );
            let in_order = |xs: &mut dyn Iterator<Item = &f64>, lanes: usize| {
                let mut sums = vec![0.0; lanes];
                xs.enumerate().fold(0.0, |total, (t, x)| {
                    sums[t % lanes] += x;
                    total + f64::abs(sums[t % lanes])
                })
            };
            let both = |lanes| [in_order(&mut xs.iter(), lanes), in_order(&mut xs.iter().rev(), lanes)];
            let expected = ORDERS.into_iter().flat_map(both).fold(0.0, f64::max);

            let read = &mut |visit: &mut Visit<'_>| xs.chunks(50).for_each(|xs| visit(xs, &vec![1.0; xs.len()]));
            let allowance = Allowance::new(k, [Complex::ONE; 2], formats, &FloatOptions::default());
            let terms = &mut Terms { cpu, is_complex: false, stride: 1, read };
            assert_eq!(exposure(terms, &allowance, Complex::ZERO), expected, "{cpu:?}, k = {k}");
        }
    }
}
