//! The claim C = alpha·A·B + beta·D for narrow integers, and what a probe is worth there.
//!
//! An error e with 0 < |e| < 2^s has at most s − 1 factors of 2. So whatever the rest of a probe is, e·vⱼ cancels it
//! modulo 2^64 for only one vⱼ modulo 2^(65 − s): a probe of 32 random bits is worth min(32, 65 − s) of confidence.

use crate::kernel::Cpu;
use crate::matrix::{Matrix, Span, Type, View, Width, ZeroPoints};
use crate::product::{Product, Ring};
use crate::report::Scalar;

/// The most bits of an error. A probe is then still worth 9.
const MOST_BITS: u32 = 56;

/// The lines of C that a step is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Rows,
    Columns,
}

impl Side {
    pub(super) fn other(self) -> Self {
        if self == Self::Rows { Self::Columns } else { Self::Rows }
    }

    /// C or D, with this side's lines as its rows.
    pub(super) fn orient<'a>(self, view: &View<'a>) -> View<'a> {
        if self == Self::Rows { *view } else { view.transposed() }
    }
}

/// A, or the transpose of B: k columns, or none if alpha is 0, and a zero point for each row.
pub(super) struct Factor<'a> {
    pub(super) view: View<'a>,
    pub(super) zero_points: ZeroPoints<'a>,
}

/// A and B have at most 16 bits, and C and D at most 32. All are dense, and no error reaches 2^[`MOST_BITS`].
pub(crate) struct Claim<'a> {
    factors: [Factor<'a>; 2],
    pub(super) c: View<'a>,
    /// It is not read if beta is 0.
    pub(super) d: View<'a>,
    pub(super) alpha: i64,
    pub(super) beta: i64,
    pub(super) cpu: Cpu,
    pub(super) is_wrapping: bool,
    /// Whether the ring is wrapping, and C's type may be too short for the truth; and for alpha·A·B alone. Probes are
    /// over the integers, so they flag every row that did wrap.
    pub(crate) may_wrap: [bool; 2],
    /// The bits of confidence that a probe gives.
    pub(super) worth: u8,
}

impl<'a> Claim<'a> {
    /// For integers whose shapes agree; `None` if they are not narrow.
    pub(crate) fn new(product: &Product<'a>, c: &Matrix<'a>, cpu: Cpu) -> Option<Self> {
        let scalar = |scalar: &Option<Scalar>| scalar.map_or(Some(1), |x| i64::try_from(x.integer()?).ok());
        let d = product.d.as_ref().unwrap_or(c);
        let (alpha, beta) = (scalar(&product.alpha)?, scalar(&product.beta)? * i64::from(product.d.is_some()));
        let is_within =
            |(matrix, width): (&Matrix<'_>, Width)| matrix.view.ty().width <= width && matrix.sparse.is_none();
        let limits = [(&product.a, Width::Two), (&product.b, Width::Two), (c, Width::Four), (d, Width::Four)];
        if !matches!(product.ring, Ring::Plain | Ring::Wrapping) || !limits.into_iter().all(is_within) {
            return None;
        }
        let depth = Span::all(if alpha == 0 { 0 } else { product.a.view.cols() });
        let factors = [
            Factor { view: product.a.view.col_block(depth), zero_points: product.a.zero_points },
            Factor { view: product.b.view.row_block(depth).transposed(), zero_points: product.b.zero_points },
        ];
        let of_factors = times(factors[0].largest(), factors[1].largest());
        let of_product = times(of_factors, times(depth.len as u64, alpha.unsigned_abs()));
        let of_truth = of_product.saturating_add(times(largest(d.view.ty(), 0, 0), beta.unsigned_abs()));
        let (ty, is_wrapping) = (c.view.ty(), product.ring == Ring::Wrapping);
        let bits = u64::BITS - of_truth.saturating_add(largest(ty, 0, 0)).leading_zeros();
        let may_wrap = |largest: u64| is_wrapping && largest >= ty.bias();
        (bits <= MOST_BITS).then(|| Self {
            factors,
            c: c.view,
            d: d.view,
            alpha,
            beta,
            cpu,
            is_wrapping,
            may_wrap: [may_wrap(of_truth), may_wrap(of_product)],
            worth: (65 - bits).min(32) as u8,
        })
    }

    /// The one that has a row for each line of that side.
    pub(super) fn factor(&self, side: Side) -> &Factor<'a> {
        &self.factors[usize::from(side == Side::Columns)]
    }

    /// m or n.
    pub(super) fn lines(&self, side: Side) -> usize {
        self.factor(side).view.rows()
    }

    /// k, or 0 if alpha is.
    pub(super) const fn depth(&self) -> usize {
        self.factors[0].view.cols()
    }

    /// The probes for that many bits.
    pub(super) fn rounds(&self, bits: u32) -> u32 {
        (bits + u32::from(self.worth) - 1).checked_div(self.worth.into()).unwrap_or(0)
    }

    /// About how many instructions a probe takes.
    pub(super) fn probe_cost(&self) -> u64 {
        let [m, k, n] = [self.lines(Side::Rows), self.depth(), self.lines(Side::Columns)].map(|len| len as u64);
        times(k, 4 * (m + n)).saturating_add(times(m, 4 * n + 200)).saturating_add(3000 + 100 * k)
    }

    /// The same for recomputing that many rows.
    pub(super) fn recompute_cost(&self, rows: usize) -> u64 {
        let (bt, k) = (&self.factor(Side::Columns).view, self.depth() as u64);
        let per_entry = 100 + k * if bt.has_contiguous_rows() && bt.ty().width == Width::One { 2 } else { 4 };
        times(rows as u64, times(bt.rows() as u64, per_entry).saturating_add(50 * k))
    }
}

impl Factor<'_> {
    /// The largest magnitude of an entry.
    fn largest(&self) -> u64 {
        let (least, most) = match self.zero_points {
            ZeroPoints::One(one) => (one, one),
            ZeroPoints::Each(all) => all.iter().fold((0, 0), |(least, most), &x| (x.min(least), x.max(most))),
        };
        largest(self.view.ty(), least, most)
    }
}

/// The largest magnitude of a value of a type of up to 32 bits, less a zero point from `least` to `most`.
#[inline(never)]
fn largest(ty: Type, least: i32, most: i32) -> u64 {
    (ty.max() as i64 - i64::from(least)).max(i64::from(most) - ty.min() as i64) as u64
}

#[inline(never)]
const fn times(x: u64, y: u64) -> u64 {
    x.saturating_mul(y)
}
