//! The weights of the columns of a strip, which make the entries of a row about equal in size.
//!
//! A screen is sound for any weights, since it takes the least weighted size for all. Good ones only lift that above
//! the noise. A column with the weight 0 is *set apart*: the probes leave it out, and it must be judged otherwise.

use crate::arena::{Halt, item, try_part};
use crate::float::Claim;
use crate::float::read::{larger, lesser, squared, sum_of_lanes};
use crate::kernel::{Cpu, keep_rolled};
use crate::matrix::{Format, Span, power_of_two};

/// A column whose addend is this many times its typical entry in all rows would drown the others in its rounding.
const LOUD: f64 = 16.0;
/// Independent sums, for the vector unit.
const LANES: usize = 8;

/// What is known of the addend in each column. Magnitudes are not finite where the addend is not.
#[derive(Clone, Copy)]
pub(in crate::float) enum Addends<'a> {
    None,
    /// |beta·d|, which is the same in every row.
    Bias(&'a [f64]),
    /// The least |beta·d| of a few rows.
    Sampled(&'a [f64]),
}

/// wⱼ = 1 / the scale of column j, which is ‖bⱼ‖, or more where a bias is larger than the product. Or 1 for all.
#[derive(Clone, Copy)]
pub(in crate::float) struct Weights<'a> {
    /// Of all columns. One whose norm is NaN is set apart.
    norms: &'a [f64],
    addends: Addends<'a>,
    /// The norm of a column of B, over a typical entry of alpha·A·B in it.
    per_unit: f64,
    /// No weight passes this or its inverse, so that probes stay normal numbers. It is 1 for uniform ones.
    most: f64,
}

/// What the weights make of some columns. All but the counts are squares.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::float) struct Evenness {
    /// The columns that are not set apart.
    pub(in crate::float) active: f64,
    /// Whether one that is set apart may hold numbers that are not finite, which a weight of 0 does not silence.
    pub(in crate::float) needs_mask: bool,
    /// The least and the mean wⱼ·‖bⱼ‖.
    pub(in crate::float) least_norm: f64,
    pub(in crate::float) mean_norm: f64,
    /// The least wⱼ·‖bⱼ‖ where the product sets the scale, and the least wⱼ·|beta·dⱼ| where the bias does.
    pub(in crate::float) least_plain: f64,
    pub(in crate::float) least_bias: f64,
    /// The least and the mean wⱼ times the scale.
    pub(in crate::float) scales: [f64; 2],
}

impl Evenness {
    /// A lower bound on the weighted sizes of a row, whose typical entry is that much for a unit of ‖bⱼ‖.
    #[inline(always)]
    pub(in crate::float) fn size(&self, typical: f64) -> f64 {
        larger(lesser(typical * self.least_plain, self.least_bias), typical * self.least_norm)
    }
}

/// Whether the squares of the weighted entries of B add up to what the norms of its columns let one expect. Each column
/// has a share of about 1, and one that a spoiled norm or weight hides from the probes has lost half of that or more.
pub(in crate::float) fn are_borne_out(claim: &Claim<'_>, squares: f64, expected: f64) -> bool {
    let summed_in = if claim.bt.format() == Format::Double { Format::Double } else { Format::Single };
    // What is expected is NaN if no column is probed, or if one makes all its rows suspect anyway.
    expected.is_nan() || (squares - expected).abs() <= 0.5 + 64.0 * summed_in.roundoff() * expected
}

impl<'a> Weights<'a> {
    /// Those that serve before B has been read.
    pub(in crate::float) const UNIFORM: Self = Self { norms: &[], addends: Addends::None, per_unit: 1.0, most: 1.0 };

    pub(in crate::float) fn new(claim: &Claim<'_>, norms: &'a [f64], addends: Addends<'a>, unit: f64) -> Self {
        let most = power_of_two(if claim.allowance.accumulator == Format::Double { 990 } else { 110 });
        Self { norms, addends, per_unit: 1.0 / unit.max(f64::MIN_POSITIVE), most }
    }

    /// Weights of 1, for the same columns.
    pub(in crate::float) const fn uniform(self) -> Self {
        Self { most: 1.0, ..self }
    }

    pub(in crate::float) const fn are_uniform(&self) -> bool {
        self.most == 1.0
    }

    /// What is known of each of some columns: its norm, and its addend.
    #[inline(always)]
    fn columns(&self, cols: Span) -> Result<[&'a [f64]; 2], Halt> {
        let norms = try_part(self.norms, cols.start, cols.len)?;
        match self.addends {
            Addends::None => Ok([norms; 2]),
            Addends::Bias(all) | Addends::Sampled(all) => Ok([norms, try_part(all, cols.start, cols.len)?]),
        }
    }

    /// The norm and the scale of a column. One that is missing is set apart.
    #[inline(always)]
    fn column(&self, j: usize) -> [f64; 2] {
        match self.columns(Span::one(j)) {
            Ok([&[norm], &[addend]]) => [norm, self.scale(norm, addend)],
            _ => [0.0; 2],
        }
    }

    /// It is not positive, or is NaN, for a column that is set apart.
    #[inline(always)]
    fn scale(&self, norm: f64, addend: f64) -> f64 {
        // Each is worked out, so that a loop has no branch.
        let (with_bias, if_quiet) = (
            larger(addend * self.per_unit, norm) + 0.0 * addend,
            if addend * self.per_unit <= LOUD * norm { norm } else { 0.0 },
        );
        let with_addend = if matches!(self.addends, Addends::Bias(_)) { with_bias } else { if_quiet };
        if matches!(self.addends, Addends::None) { norm } else { with_addend }
    }

    #[inline(always)]
    fn weight(&self, scale: f64) -> f64 {
        let own = larger(lesser(1.0 / scale, self.most), 1.0 / self.most);
        if scale > 0.0 { own } else { 0.0 }
    }

    pub(in crate::float) fn of(&self, j: usize) -> f64 {
        self.weight(self.column(j)[1])
    }

    /// The norm of a column if the product sets its scale, so that it shows how large its row's entries are.
    #[inline(always)]
    pub(in crate::float) fn plain_norm(&self, j: usize) -> Option<f64> {
        let [norm, scale] = self.column(j);
        (norm > 0.0 && scale > 0.0 && scale <= LOUD * norm).then_some(norm)
    }

    pub(in crate::float) fn norm(&self, j: usize) -> f64 {
        item(self.norms, j)
    }

    pub(in crate::float) fn norms(&self, cols: Span) -> Result<&'a [f64], Halt> {
        try_part(self.norms, cols.start, cols.len)
    }

    pub(in crate::float) fn fill(&self, cpu: Cpu, cols: Span, out: &mut [f64]) -> Result<(), Halt> {
        if self.norms.is_empty() {
            out.fill(1.0);
            return Ok(());
        }
        let [norms, addends] = self.columns(cols)?;
        cpu.vectorized(
            #[inline(always)]
            || {
                for ((out, &norm), &addend) in out.iter_mut().zip(norms).zip(addends) {
                    *out = self.weight(self.scale(norm, addend));
                }
            },
        );
        Ok(())
    }

    /// Some columns, without those at either end that are set apart.
    pub(in crate::float) fn trim(&self, cols: Span) -> Span {
        let mut active = (cols.start..cols.end()).filter(|&j| self.of(j) > 0.0);
        let first = active.next();
        first.map_or(Span { len: 0, ..cols }, |first| Span::all(active.next_back().unwrap_or(first) + 1).skip(first))
    }

    pub(in crate::float) fn evenness(&self, cpu: Cpu, cols: Span) -> Result<Evenness, Halt> {
        let ([norms, addends], mut lanes) = (self.columns(cols)?, Survey::new());
        let ((norms, last_norms), (addends, last_addends)) = (norms.as_chunks::<LANES>(), addends.as_chunks::<LANES>());
        // Columns of zeros fill up the last lanes, since those count for nothing.
        let mut last = [[0.0; LANES]; 2];
        last.iter_mut()
            .zip([last_norms, last_addends])
            .for_each(|(to, from)| to.iter_mut().zip(from).for_each(|(to, x)| *to = *x));
        cpu.vectorized(
            #[inline(always)]
            || {
                for (norms, addends) in norms.iter().zip(addends).chain([(&last[0], &last[1])]) {
                    keep_rolled();
                    lanes.add(self, norms, addends);
                }
            },
        );
        let (sum, least) = (sum_of_lanes::<LANES>, |lanes: [f64; LANES]| lanes.into_iter().fold(f64::INFINITY, lesser));
        let active = sum(lanes.active);
        Ok(Evenness {
            active,
            needs_mask: sum(lanes.broken).is_nan(),
            least_norm: least(lanes.least_norm),
            mean_norm: sum(lanes.norms) / active,
            least_plain: least(lanes.least_plain),
            least_bias: least(lanes.least_bias),
            scales: [least(lanes.least_scale), sum(lanes.scales) / active],
        })
    }
}

/// The sums and minima of an [`Evenness`] in the making.
struct Survey {
    active: [f64; LANES],
    /// NaN once a column may not be finite.
    broken: [f64; LANES],
    norms: [f64; LANES],
    scales: [f64; LANES],
    least_norm: [f64; LANES],
    least_plain: [f64; LANES],
    least_bias: [f64; LANES],
    least_scale: [f64; LANES],
}

impl Survey {
    const fn new() -> Self {
        let (zeros, none) = ([0.0; LANES], [f64::INFINITY; LANES]);
        Self {
            active: zeros,
            broken: zeros,
            norms: zeros,
            scales: zeros,
            least_norm: none,
            least_plain: none,
            least_bias: none,
            least_scale: none,
        }
    }

    #[inline(always)]
    fn add(&mut self, weights: &Weights<'_>, norms: &[f64; LANES], addends: &[f64; LANES]) {
        let has_addends = !matches!(weights.addends, Addends::None);
        for at in 0..LANES {
            let (norm, addend) = (lesser(f64::MAX, norms[at]), addends[at]);
            let scale = lesser(f64::MAX, weights.scale(norm, addend));
            let (weight, is_active, is_bias) = (weights.weight(scale), scale > 0.0, scale > norm);
            let (own, whole) = (squared(weight * norm), squared(weight * scale));
            self.active[at] += if is_active { 1.0 } else { 0.0 };
            self.broken[at] += 0.0 * if has_addends { norm + addend } else { norm };
            self.norms[at] += if is_active { own } else { 0.0 };
            self.scales[at] += if is_active { whole } else { 0.0 };
            let lower = |least: &mut f64, is_counted: bool, x: f64| {
                *least = lesser(if is_counted { x } else { f64::INFINITY }, *least)
            };
            lower(&mut self.least_norm[at], is_active, own);
            lower(&mut self.least_plain[at], is_active & !is_bias, own);
            lower(&mut self.least_bias[at], is_active & is_bias, squared(weight * addend));
            lower(&mut self.least_scale[at], is_active, whole);
        }
    }
}
