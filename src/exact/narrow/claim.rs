//! The claim C = alpha·A·B + beta·D for narrow integers, and what a probe is worth there.
//!
//! An error e with 0 < |e| < 2^s has at most s − 1 factors of 2. So whatever the rest of a probe is, e·vⱼ cancels it
//! modulo 2^64 for only one vⱼ modulo 2^(65 − s): a probe of 32 random bits is worth min(32, 65 − s) of confidence.

use crate::arena::{Halt, try_part};
use crate::kernel::Cpu;
use crate::matrix::{Matrix, Product, Ring, Type, View, Width, ZeroPoints};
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

    /// C or D, with this side's lines as its rows.
    pub(super) fn orient<'a>(self, view: &View<'a>) -> View<'a> {
        if self == Self::Rows { *view } else { view.transposed() }
    }
}

/// A dense matrix, and a zero point for each of its rows.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    pub(crate) view: View<'a>,
    pub(crate) zero_points: ZeroPoints<'a>,
}

impl<'a> Operand<'a> {
    fn of(matrix: &Matrix<'a>) -> Option<Self> {
        Some(Self { view: matrix.strided_view()?, zero_points: matrix.zero_points })
    }

    pub(crate) const fn has_zero_points(&self) -> bool {
        !matches!(self.zero_points, ZeroPoints::One(0))
    }

    pub(super) fn zero_point(&self, row: usize) -> Result<i32, Halt> {
        match self.zero_points {
            ZeroPoints::One(one) => Ok(one),
            ZeroPoints::Each(all) => try_part(all, row, 1)?.first().copied().ok_or(Halt::Skipped),
        }
    }

    /// The largest magnitude of an entry, less its zero point; or `u64::MAX` if its type is wider than that.
    #[inline(never)]
    fn largest(&self, width: Width) -> u64 {
        let ty = self.view.ty();
        let (least, most) = match self.zero_points {
            _ if ty.width > width => return u64::MAX,
            ZeroPoints::One(one) => (one, one),
            ZeroPoints::Each(all) => all.iter().fold((0, 0), |(low, high), &x| (x.min(low), x.max(high))),
        };
        let top_bit = if ty.signed { 1 << (ty.width.bits() - 1) } else { 0 };
        (ty.short_value(!top_bit) - i64::from(least)).max(i64::from(most) - ty.short_value(top_bit)) as u64
    }
}

/// Integers whose shapes agree. Once it is [measured](Self::measure), A and B have at most 16 bits, C and D at most 32,
/// and no error reaches 2^[`MOST_BITS`].
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    /// A, the transpose of B, C and D. Each factor thus has a row for each line of its side.
    pub(crate) operands: [Operand<'a>; 4],
    pub(crate) alpha: i64,
    /// 0 if there is no D.
    pub(crate) beta: i64,
    pub(crate) is_wrapping: bool,
    pub(crate) cpu: Cpu,
    /// Whether a general method should take it instead, since C's type may be too short for the truth; and for
    /// alpha·A·B alone. Probes are over the integers, so they flag every row that did wrap.
    pub(crate) may_wrap: [bool; 2],
    /// The bits of confidence that a probe gives.
    worth: u8,
}

impl<'a> Claim<'a> {
    /// For integers whose shapes agree; `None` if they are not narrow.
    pub(crate) fn new(product: &Product<'a>, c: &Matrix<'a>, cpu: Cpu) -> Option<Self> {
        let scalar = |scalar: Option<Scalar>| i64::try_from(scalar.map_or(Some(1), Scalar::integer)?).ok();
        let (mut claim, d) = (Self::blank(cpu), product.d.as_ref().unwrap_or(c));
        let bt = Operand::of(&product.b).map(|b| Operand { view: b.view.transposed(), ..b })?;
        claim.operands = [Operand::of(&product.a)?, bt, Operand::of(c)?, Operand::of(d)?];
        claim.alpha = scalar(product.alpha)?;
        claim.beta = if product.d.is_some() { scalar(product.beta)? } else { 0 };
        claim.is_wrapping = product.ring == Ring::Wrapping;
        claim.may_wrap = claim.measure()?.map(|largest| WIDE && claim.is_wrapping && largest >= c.ty().bias());
        (claim.is_wrapping || product.ring == Ring::Plain).then_some(claim)
    }

    /// One of empty matrices, to be filled in and then [measured](Self::measure).
    pub(crate) const fn blank(cpu: Cpu) -> Self {
        let view = View::zeros(Type::integer(Width::One, false), 0, 0);
        let empty = Operand { view, zero_points: ZeroPoints::One(0) };
        let operands = [empty, empty, empty, empty];
        Self { operands, alpha: 0, beta: 0, is_wrapping: false, cpu, may_wrap: [false; 2], worth: 0 }
    }

    /// Works out what a probe is worth. Gives the largest magnitude of a true value, and of an entry of alpha·A·B; or
    /// `None` if the claim is not narrow.
    #[inline(always)]
    pub(crate) fn measure(&mut self) -> Option<[u64; 2]> {
        let [a, bt, c, d] = &self.operands;
        let of_terms = times(a.largest(Width::Two), bt.largest(Width::Two));
        let of_product = times(of_terms, times(a.view.cols() as u64, self.alpha.unsigned_abs()));
        let of_d = d.largest(Width::Four);
        let of_truth = of_product.saturating_add(times(of_d, self.beta.unsigned_abs()));
        let bits = u64::BITS - of_truth.saturating_add(c.largest(Width::Four)).leading_zeros();
        self.worth = (65 - bits).min(32) as u8;
        (bits <= MOST_BITS && of_terms.max(of_d) < u64::MAX).then_some([of_truth, of_product])
    }

    /// The one that has a row for each line of that side: A, or the transpose of B.
    pub(super) const fn factor(&self, side: Side) -> &Operand<'a> {
        &self.operands[side as usize]
    }

    pub(crate) const fn c(&self) -> &View<'a> {
        &self.operands[2].view
    }

    /// It is not read if beta is 0.
    pub(crate) const fn d(&self) -> &View<'a> {
        &self.operands[3].view
    }

    /// m or n.
    pub(super) const fn lines(&self, side: Side) -> usize {
        self.factor(side).view.rows()
    }

    /// k, or 0 if alpha is.
    pub(crate) const fn depth(&self) -> usize {
        if self.alpha == 0 { 0 } else { self.factor(Side::Rows).view.cols() }
    }

    /// The probes for that many bits.
    pub(super) fn rounds(&self, bits: u32) -> u32 {
        bits.div_ceil(u32::from(self.worth).max(1))
    }

    /// About how many rows take as long to recompute as a probe takes. That reads m·k + k·n + m·n entries, and is
    /// three times as slow for each where a row can go by halves.
    pub(super) fn rows_for_a_probe(&self) -> usize {
        let (m, k, bt) = (self.lines(Side::Rows), self.depth(), &self.factor(Side::Columns).view);
        let slowness = if bt.layout().col_stride == 1 && bt.ty().width == Width::One { 3 } else { 1 };
        // The constants stand for what each entry of a row, and each term, costs besides.
        ((m / 2) / (bt.rows() / 2 + 4) + (m / 2) / (k / 2 + 4) + 1).saturating_mul(slowness)
    }
}

#[inline(never)]
const fn times(x: u64, y: u64) -> u64 {
    x.saturating_mul(y)
}
