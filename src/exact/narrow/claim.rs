//! The claim C = alpha·A·B + beta·D for narrow integers, and what a probe is worth there.
//!
//! An error e with 0 < |e| < 2^s has at most s − 1 factors of 2. So whatever the rest of a probe is, e·vⱼ cancels it
//! modulo 2^64 for only one vⱼ modulo 2^(65 − s): a probe of 32 random bits is worth min(32, 65 − s) of confidence.

use crate::kernel::Cpu;
use crate::matrix::{Matrix, Product, Ring, View, Width, ZeroPoints};
use crate::types::Scalar;
use crate::types::features::WIDE;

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

    /// The row and the column of entry j of line i.
    pub(super) fn place(self, i: usize, j: usize) -> (usize, usize) {
        if self == Self::Rows { (i, j) } else { (j, i) }
    }

    /// The side's own factor, or C or D, with this side's lines as its rows.
    pub(super) fn orient<'a>(self, view: &View<'a>) -> View<'a> {
        if self == Self::Rows { *view } else { view.transposed() }
    }
}

/// A and B have at most 16 bits, and C and D at most 32. All are dense, and no error reaches 2^[`MOST_BITS`].
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    pub(super) product: &'a Product<'a>,
    pub(super) c: &'a Matrix<'a>,
    pub(super) alpha: i64,
    /// 0 if there is no D.
    pub(super) beta: i64,
    pub(super) cpu: Cpu,
    /// Whether the ring is wrapping, and C's type may be too short for the truth; and for alpha·A·B alone. Probes are
    /// over the integers, so they flag every row that did wrap.
    pub(crate) may_wrap: [bool; 2],
    /// The bits of confidence that a probe gives.
    worth: u8,
}

impl<'a> Claim<'a> {
    /// For integers whose shapes agree; `None` if they are not narrow.
    #[inline(never)]
    pub(crate) fn new(product: &'a Product<'a>, c: &'a Matrix<'a>, cpu: Cpu) -> Option<Self> {
        let scalar = |scalar: &Option<Scalar>| match *scalar {
            None => Some(1),
            Some(Scalar::Integer(x)) => Some(x),
            Some(Scalar::Unsigned(x)) => x.try_into().ok(),
            Some(_) => None,
        };
        let (alpha, beta) = (scalar(&product.alpha)?, if product.d.is_some() { scalar(&product.beta)? } else { 0 });
        let (is_wrapping, d) = (product.ring == Ring::Wrapping, product.d.as_ref().unwrap_or(c));
        let of_terms = times(largest(&product.a, Width::Two), largest(&product.b, Width::Two));
        let of_product = times(of_terms, times(product.a.cols() as u64, alpha.unsigned_abs()));
        let of_d = largest(d, Width::Four);
        let of_truth = of_product.saturating_add(times(of_d, beta.unsigned_abs()));
        let bits = u64::BITS - of_truth.saturating_add(largest(c, Width::Four)).leading_zeros();
        let may_wrap = [of_truth, of_product].map(|largest| WIDE && is_wrapping && largest >= c.ty().bias());
        let is_narrow =
            bits <= MOST_BITS && of_terms.max(of_d) < u64::MAX && (is_wrapping || product.ring == Ring::Plain);
        is_narrow.then(|| Self { product, c, alpha, beta, cpu, may_wrap, worth: (65 - bits).min(32) as u8 })
    }

    /// The one that has a line for each of that side: A or B.
    pub(super) fn factor(&self, side: Side) -> &'a Matrix<'a> {
        if side == Side::Rows { &self.product.a } else { &self.product.b }
    }

    /// It is not read if beta is 0.
    pub(super) fn d(&self) -> View<'a> {
        self.product.d.as_ref().unwrap_or(self.c).view()
    }

    /// m or n.
    pub(super) fn lines(&self, side: Side) -> usize {
        if side == Side::Rows { self.c.rows() } else { self.c.cols() }
    }

    /// Where a side begins among the flags of all lines.
    pub(super) fn first_flag(&self, side: Side) -> usize {
        if side == Side::Rows { 0 } else { self.c.rows() }
    }

    /// k, or 0 if alpha is.
    pub(super) const fn depth(&self) -> usize {
        if self.alpha == 0 { 0 } else { self.product.a.cols() }
    }

    /// The probes for that many bits.
    pub(super) fn rounds(&self, bits: u32) -> u32 {
        bits.div_ceil(u32::from(self.worth).max(1))
    }

    /// About how many rows take as long to recompute as a probe takes. That reads m·k + k·n + m·n entries, and is
    /// three times as slow for each where a row can go by halves.
    pub(super) fn rows_for_a_probe(&self) -> usize {
        let (m, k, n, b) = (self.lines(Side::Rows), self.depth(), self.lines(Side::Columns), &self.product.b.view());
        let slowness = if b.layout().row_stride == 1 && b.ty().width == Width::One { 3 } else { 1 };
        // The constants stand for what each entry of a row, and each term, costs besides.
        ((m / 2) / (n / 2 + 4) + (m / 2) / (k / 2 + 4) + 1).saturating_mul(slowness)
    }
}

/// The largest magnitude of an entry, less its zero point; or `u64::MAX` if the matrix is sparse or wider than that.
#[inline(never)]
fn largest(matrix: &Matrix<'_>, width: Width) -> u64 {
    let (ty, (least, most)) = match matrix.zero_points {
        _ if matrix.ty().width > width || !matrix.is_strided() => return u64::MAX,
        ZeroPoints::One(one) => (matrix.ty(), (one, one)),
        ZeroPoints::Each(all) => (matrix.ty(), all.iter().fold((0, 0), |(low, high), &x| (x.min(low), x.max(high)))),
    };
    let top_bit = if ty.signed { 1 << (ty.width.bits() - 1) } else { 0 };
    (ty.short_value(!top_bit) - i64::from(least)).max(i64::from(most) - ty.short_value(top_bit)) as u64
}

#[inline(never)]
const fn times(x: u64, y: u64) -> u64 {
    x.saturating_mul(y)
}
