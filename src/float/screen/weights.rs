//! The weights of the columns of a strip, which make the entries of a row about equal in size.
//!
//! A screen is sound for any weights, since it takes the least weighted size for all. Good ones only lift that above
//! the noise. A column with the weight 0 is *set apart*: the probes leave it out, and it must be judged otherwise.

use crate::arena::{item, part};
use crate::float::Claim;
use crate::float::read::{larger, lesser, squared};
use crate::kernel::Cpu;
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
    /// A typical entry of alpha·A·B, over the norm of its column.
    unit: f64,
    are_uniform: bool,
    /// No weight passes this or its inverse, so that probes stay normal numbers.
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

impl<'a> Weights<'a> {
    /// Those that serve before B has been read.
    pub(in crate::float) const UNIFORM: Self =
        Self { norms: &[], addends: Addends::None, unit: 1.0, are_uniform: true, most: 1.0 };

    pub(in crate::float) fn new(claim: &Claim<'_>, norms: &'a [f64], addends: Addends<'a>, unit: f64) -> Self {
        let most = power_of_two(if claim.allowance.accumulator == Format::Double { 990 } else { 110 });
        Self { norms, addends, unit: unit.max(f64::MIN_POSITIVE), are_uniform: false, most }
    }

    /// Weights of 1, for the same columns.
    pub(in crate::float) const fn uniform(self) -> Self {
        Self { are_uniform: true, ..self }
    }

    /// What is known of each of some columns: its norm, and its addend.
    #[inline(always)]
    fn columns(&self, cols: Span) -> [&'a [f64]; 2] {
        let norms = part(self.norms, cols.start, cols.len);
        match self.addends {
            Addends::None => [norms; 2],
            Addends::Bias(all) | Addends::Sampled(all) => [norms, part(all, cols.start, cols.len)],
        }
    }

    /// It is not positive, or is NaN, for a column that is set apart.
    #[inline(always)]
    fn scale(&self, norm: f64, addend: f64) -> f64 {
        match self.addends {
            Addends::None => norm,
            Addends::Bias(_) => larger(addend / self.unit, norm) + 0.0 * addend,
            Addends::Sampled(_) => {
                if addend <= LOUD * self.unit * norm {
                    norm
                } else {
                    0.0
                }
            }
        }
    }

    #[inline(always)]
    fn weight(&self, scale: f64) -> f64 {
        let own = if self.are_uniform { 1.0 } else { larger(lesser(1.0 / scale, self.most), 1.0 / self.most) };
        if scale > 0.0 { own } else { 0.0 }
    }

    pub(in crate::float) fn of(&self, j: usize) -> f64 {
        let [norms, addends] = self.columns(Span::one(j));
        self.weight(self.scale(item(norms, 0), item(addends, 0)))
    }

    /// Whether the product sets the scale of a column, which then shows how large its row's entries are.
    pub(in crate::float) fn is_plain(&self, j: usize) -> bool {
        let [norm, addend] = self.columns(Span::one(j)).map(|one| item(one, 0));
        norm > 0.0 && self.scale(norm, addend) > 0.0 && self.scale(norm, addend) <= LOUD * norm
    }

    pub(in crate::float) fn norm(&self, j: usize) -> f64 {
        item(self.norms, j)
    }

    pub(in crate::float) fn fill(&self, cpu: Cpu, cols: Span, out: &mut [f64]) {
        if self.norms.is_empty() {
            return out.fill(1.0);
        }
        let [norms, addends] = self.columns(cols);
        cpu.vectorized(
            #[inline(always)]
            || {
                for ((out, &norm), &addend) in out.iter_mut().zip(norms).zip(addends) {
                    *out = self.weight(self.scale(norm, addend));
                }
            },
        );
    }

    /// Some columns, without those at either end that are set apart.
    pub(in crate::float) fn trim(&self, cols: Span) -> Span {
        let mut active = (cols.start..cols.end()).filter(|&j| self.of(j) > 0.0);
        let first = active.next();
        first.map_or(Span { len: 0, ..cols }, |first| Span::all(active.next_back().unwrap_or(first) + 1).skip(first))
    }

    pub(in crate::float) fn evenness(&self, cpu: Cpu, cols: Span) -> Evenness {
        let [norms, addends] = self.columns(cols);
        let (mut sums, mut least) = ([[0.0; LANES]; 4], [[f64::INFINITY; LANES]; 4]);
        cpu.vectorized(
            #[inline(always)]
            || {
                let mut add = |lane: usize, norm: f64, addend: f64| {
                    let scale = self.scale(norm, addend);
                    let (weight, is_active, is_bias) = (self.weight(scale), scale > 0.0, scale > norm);
                    let [own, bias, whole] = [norm, addend, scale].map(|x| squared(weight * lesser(x, f64::MAX)));
                    let is_broken = norm.is_nan() | !self.addend_if_any(addend).is_finite();
                    let or = |is_counted: bool, x: f64, other: f64| if is_counted { x } else { other };
                    let terms = [
                        or(is_active, 1.0, 0.0),
                        or(is_broken, 1.0, 0.0),
                        or(is_active, own, 0.0),
                        or(is_active, whole, 0.0),
                    ];
                    sums.iter_mut().zip(terms).for_each(|(sums, term)| sums[lane] += term);
                    let candidates = [
                        (is_active, own),
                        (is_active & !is_bias, own),
                        (is_active & is_bias, bias),
                        (is_active, whole),
                    ];
                    for (least, (is_counted, x)) in least.iter_mut().zip(candidates) {
                        least[lane] = lesser(or(is_counted, x, f64::INFINITY), least[lane]);
                    }
                };
                let ((norms, last_norms), (addends, last_addends)) =
                    (norms.as_chunks::<LANES>(), addends.as_chunks::<LANES>());
                for (norms, addends) in norms.iter().zip(addends) {
                    crate::kernel::keep_rolled();
                    (0..LANES).for_each(|lane| add(lane, norms[lane], addends[lane]));
                }
                last_norms.iter().zip(last_addends).for_each(|(&norm, &addend)| add(0, norm, addend));
            },
        );
        let [active, broken, norms, scales] = sums.map(|lanes| lanes.iter().sum::<f64>());
        let [least_norm, least_plain, least_bias, least_scale] =
            least.map(|lanes| lanes.into_iter().fold(f64::INFINITY, lesser));
        Evenness {
            active,
            needs_mask: broken > 0.0,
            least_norm,
            mean_norm: norms / active,
            least_plain,
            least_bias,
            scales: [least_scale, scales / active],
        }
    }

    #[inline(always)]
    fn addend_if_any(&self, addend: f64) -> f64 {
        if matches!(self.addends, Addends::None) { 0.0 } else { addend }
    }
}
