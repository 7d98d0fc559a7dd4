//! Korec and Wiedermann's test (Wiedermann's Algorithm 1): the one probe (1, r, r², …), in exact integers.
//!
//! With r = 2^w above every possible error, r is no root of a wrong row's polynomial (Cauchy's bound). Indeed the
//! lowest bit that is set in the row's value lies in the w bits of its first wrong column. The values have n·w bits, so
//! the columns go in panels that fill one [`Number`]. On real machines that is as much work as recomputing.

use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::Claim;
use crate::kernel::{Cpu, keep_rolled};
use crate::matrix::{Matrix, Rows, Span, View};
use crate::search::Findings;

const DIGIT_BITS: u32 = 26;
const DIGIT_MASK: i64 = (1 << DIGIT_BITS) - 1;
const DIGITS: usize = 64;
/// The products of two digits that are summed before they are carried. They stay below 2^61.
const TERMS: usize = 256;

/// The digits of a number, after its carries.
type Digits = [u32; DIGITS];

/// An integer modulo 2^(26·64), as sums that are not yet carried.
struct Number([i64; DIGITS]);

impl Number {
    const ZERO: Self = Self([0; DIGITS]);

    /// A row of a panel, less its zero points, times the probe.
    fn of_row(matrix: Matrix<'_>, i: usize, panel: Span, width: usize) -> Digits {
        let mut number = Self::ZERO;
        for (at, j) in (panel.start..panel.end()).enumerate() {
            let (value, bit) = (matrix.integer(i, j) - i128::from(matrix.zero_points.get(j)), at * width);
            let shifted = value << (bit % DIGIT_BITS as usize);
            number
                .0
                .iter_mut()
                .skip(bit / DIGIT_BITS as usize)
                .take(5)
                .zip(0..)
                .for_each(|(sum, d)| *sum += digit(shifted, d));
        }
        number.carried()
    }

    /// Adds the sum of each factor, of up to that many bits, times its number. There are at most [`TERMS`].
    #[inline(always)]
    fn add_products(&mut self, factors: &[u64], bits: u32, numbers: &[Digits]) {
        for piece in 0..bits.div_ceil(DIGIT_BITS) {
            let mut sums = [0u64; DIGITS];
            for (&factor, number) in factors.iter().zip(numbers) {
                keep_rolled();
                let factor = factor.wrapping_shr(DIGIT_BITS * piece) & DIGIT_MASK as u64;
                sums.iter_mut().zip(number).for_each(|(sum, &digit)| *sum += factor * u64::from(digit));
            }
            self.0.iter_mut().skip(piece as usize).zip(sums).for_each(|(total, sum)| *total += sum as i64);
        }
        self.0 = self.carried().map(i64::from);
    }

    /// Adds a factor below 2^104 in magnitude times a number.
    fn add_multiple(&mut self, factor: i128, number: &Digits) {
        for (piece, factor) in
            (0..4).map(|piece| (piece, digit(factor, piece as u32))).filter(|&(_, factor)| factor != 0)
        {
            self.0.iter_mut().skip(piece).zip(number).for_each(|(sum, &digit)| *sum += factor * i64::from(digit));
        }
    }

    fn carried(&self) -> Digits {
        let mut carry = 0;
        self.0.map(|sum| {
            let digit = (sum + carry) & DIGIT_MASK;
            carry = (sum + carry) >> DIGIT_BITS;
            digit as u32
        })
    }
}

/// A digit of the magnitude, with the number's sign.
#[inline(always)]
fn digit(x: i128, place: u32) -> i64 {
    let magnitude = x.unsigned_abs().wrapping_shr(DIGIT_BITS * place) as i64 & DIGIT_MASK;
    if x < 0 { -magnitude } else { magnitude }
}

/// The least that it needs, and what it takes for full speed.
pub(super) fn needs(claim: &Claim<'_>) -> [Need; 2] {
    let least = Need::aligned_table::<Digits>(claim.depth(), 1);
    [least, least + Rows::need(&claim.a)]
}

/// For a claim whose errors have a bound.
#[inline(never)]
pub(super) fn verify(
    cpu: Cpu,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let width = claim.largest_error.unwrap_or_default().bits().max(1) as usize;
    let mut arena = arena.scope();
    let inner = arena.aligned_table::<Digits>(claim.depth(), 1)?.into_items();
    // Without an index, each row of an A that is stored by columns takes a read of all of it.
    let mut rows = (Rows::need(&claim.a) <= arena.room()).then(|| Rows::new(claim.a, &mut arena)).transpose()?;
    for panel in Span::all(claim.c.cols()).blocks(DIGITS * DIGIT_BITS as usize / width) {
        inner.iter_mut().enumerate().for_each(|(l, row)| *row = Number::of_row(claim.bt.transposed(), l, panel, width));
        let mut total = Number::ZERO;
        inner.iter().for_each(|row| total.add_multiple(1, row));
        let total = total.carried();
        for i in 0..claim.c.rows() {
            let mut product = Number::ZERO;
            if !claim.a.is_strided() {
                let add = &mut |l: usize, x: i128| {
                    inner.get(l).into_iter().for_each(|row| product.add_multiple(x, row));
                    product.0 = product.carried().map(i64::from);
                };
                match &mut rows {
                    Some(rows) => rows.each_integer(i, add),
                    None => claim.a.each_in_row(i, add),
                }
            } else {
                product = biased_product(cpu, claim.a.view(), i, inner);
                product.add_multiple(claim.a.ty().min() - i128::from(claim.a.zero_points.get(i)), &total);
            }
            let mut residual = Number::ZERO;
            residual.add_multiple(claim.alpha, &product.carried());
            claim.addends().for_each(|(x, scale)| residual.add_multiple(scale, &Number::of_row(*x, i, panel, width)));
            if let Some((place, digit)) = residual.carried().into_iter().enumerate().find(|&(_, digit)| digit != 0) {
                let j = panel.start + (place * DIGIT_BITS as usize + digit.trailing_zeros() as usize) / width;
                let room = Arena::new(bytemuck::must_cast_slice_mut(inner));
                let truth = (j < claim.c.cols()).then(|| claim.truth_in(i, j, room)).transpose()?;
                let fault = truth.and_then(|truth| claim.fault(i, j, truth));
                findings.record(&fault.ok_or(Halt::Unexplained)?);
                findings.count_recomputed(1);
                findings.confirm();
                return Ok(());
            }
        }
    }
    rows.map_or(Ok(()), |rows| rows.check())
}

/// The biased entries of row `i` times the numbers.
fn biased_product(cpu: Cpu, view: View<'_>, i: usize, numbers: &[Digits]) -> Number {
    let (mut total, mut factors) = (Number::ZERO, [0u64; TERMS]);
    cpu.vectorized(
        #[inline(always)]
        || {
            for (terms, numbers) in Span::all(numbers.len()).blocks(TERMS).zip(numbers.chunks(TERMS)) {
                view.read_row(i, terms.into(), &mut factors);
                factors.iter_mut().for_each(|factor| *factor = factor.wrapping_add(view.ty().bias()));
                total.add_products(&factors, view.ty().width.bits(), numbers);
            }
        },
    );
    total
}
