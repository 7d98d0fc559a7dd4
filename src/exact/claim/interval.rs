//! Where the true values of a claim can lie, from its types, k, scalars and zero points.

use super::Claim;
use crate::field::Wide;
use crate::matrix::{Matrix, Type, View, ZeroPoints};
use crate::product::Ring;

/// The integers from `least` to `most`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    least: Wide,
    most: Wide,
}

impl Interval {
    /// The values of an `i64`.
    pub(super) const WORD: Self =
        Self { least: Wide::from_halves(-1, i64::MIN as u128), most: Wide::from_halves(0, i64::MAX as u128) };

    pub(super) fn of_type(ty: Type) -> Self {
        Self { least: ty.min().into(), most: ty.max().into() }
    }

    pub(super) fn of_truth(claim: &Claim<'_>) -> Self {
        let ((a_least, a_most), (b_least, b_most)) = (factor_range(claim.a), factor_range(claim.bt));
        let a = Self { least: a_least.into(), most: a_most.into() };
        let (first, second) = (a.times(b_least), a.times(b_most));
        let term = Self { least: first.least.min(second.least), most: first.most.max(second.most) };
        let product = term.times(claim.alpha * claim.depth() as i128);
        claim.d.map_or(product, |d| {
            let addend = Self::of_addend(d, claim.ring).times(claim.beta);
            Self { least: product.least + addend.least, most: product.most + addend.most }
        })
    }

    /// A bias has C's type as a rule, so only its values can show that a wrapping product does not wrap.
    fn of_addend(d: View<'_>, ring: Ring) -> Self {
        let bias = [d, d.transposed()].into_iter().find(|d| d.layout().row_stride == 0 && !d.layout().is_empty());
        match bias {
            Some(bias) if ring == Ring::Wrapping => {
                let distinct = if bias.layout().col_stride == 0 { 1 } else { bias.cols() };
                let (least, most) = extremes((0..distinct).map(|j| bias.get(0, j)));
                Self { least: least.into(), most: most.into() }
            }
            _ => Self::of_type(d.ty()),
        }
    }

    fn times(self, factor: i128) -> Self {
        let (first, second) = (self.least.times(factor), self.most.times(factor));
        Self { least: first.min(second), most: first.max(second) }
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.least <= other.least && other.most <= self.most
    }

    /// The most by which a number of this interval differs from one of the other.
    pub(super) fn largest_distance(self, other: Self) -> Wide {
        (self.most - other.least).max(other.most - self.least)
    }
}

/// The least and the most that a stored value minus its zero point can be.
fn factor_range(factor: Matrix<'_>) -> (i128, i128) {
    let (least, most) = match factor.zero_points {
        ZeroPoints::One(zero_point) => (zero_point, zero_point),
        ZeroPoints::Each(zero_points) => extremes(zero_points.iter().copied()),
    };
    (factor.view.ty().min() - i128::from(most), factor.view.ty().max() - i128::from(least))
}

/// The least and the most of some values and 0.
fn extremes<T: Copy + Default + Ord>(values: impl Iterator<Item = T>) -> (T, T) {
    values.fold(Default::default(), |(least, most), x| (x.min(least), x.max(most)))
}
