//! Korec and Wiedermann's test (Wiedermann's Algorithm 1): the one probe (1, r, r², …), in exact integers.
//!
//! With r = 2^w above every possible error, r is no root of a wrong row's polynomial (Cauchy's bound). Indeed the lowest
//! bit that is set in the row's value lies in the w bits of its first wrong column. The values have n·w bits, so the
//! columns go in panels that fill one [`Number`]. On real machines that is as much work as recomputing.

use crate::arena::{Arena, Full, Need, item};
use crate::exact::claim::Claim;
use crate::findings::Findings;
use crate::kernel::{Cpu, keep_rolled};
use crate::matrix::{Matrix, Span, View};

const DIGIT_BITS: u32 = 26;
const DIGIT_MASK: i64 = (1 << DIGIT_BITS) - 1;
const DIGITS: usize = 64;
/// The products of two digits that are summed before they are carried. They stay below 2^61.
const TERMS: usize = 256;

/// The digits of a number, after its carries.
type Digits = [i32; DIGITS];

/// An integer modulo 2^(26·64), as sums that are not yet carried.
struct Number([i64; DIGITS]);

impl Number {
    const ZERO: Self = Self([0; DIGITS]);

    /// A row of a panel, less its zero points, times the probe.
    fn of_row(matrix: Matrix<'_>, i: usize, panel: Span, width: usize) -> Digits {
        let mut number = Self::ZERO;
        for (at, j) in (panel.start..panel.end()).enumerate() {
            let (value, bit) = (matrix.view.get(i, j) - i128::from(matrix.zero_points.get(j)), at * width);
            let shifted = value << (bit % DIGIT_BITS as usize);
            number
                .0
                .iter_mut()
                .skip(bit / DIGIT_BITS as usize)
                .take(4)
                .zip(0..)
                .for_each(|(sum, d)| *sum += i64::from(digit(shifted, d)));
        }
        number.carried()
    }

    /// Adds the sum of each factor, of up to `pieces` digits, times its number.
    #[inline(always)]
    fn add_products(&mut self, factors: &[i128], pieces: u32, numbers: &[Digits]) {
        for piece in 0..pieces {
            let (mut digits, mut sums) = ([0; TERMS], [0i64; DIGITS]);
            digits.iter_mut().zip(factors).for_each(|(own, &factor)| *own = digit(factor, piece));
            for (&factor, number) in digits.iter().zip(numbers) {
                keep_rolled();
                sums.iter_mut().zip(number).for_each(|(sum, &digit)| *sum += i64::from(factor) * i64::from(digit));
            }
            self.0.iter_mut().skip(piece as usize).zip(sums).for_each(|(total, sum)| *total += sum);
        }
        self.0 = self.carried().map(i64::from);
    }

    fn carried(&self) -> Digits {
        let mut carry = 0;
        self.0.map(|sum| {
            let digit = (sum + carry) & DIGIT_MASK;
            carry = (sum + carry) >> DIGIT_BITS;
            digit as i32
        })
    }
}

/// A digit of the magnitude, with the number's sign.
#[inline(always)]
fn digit(x: i128, place: u32) -> i32 {
    let magnitude = (x.unsigned_abs().wrapping_shr(DIGIT_BITS * place) as i64 & DIGIT_MASK) as i32;
    if x < 0 { -magnitude } else { magnitude }
}

pub(super) const fn need(claim: &Claim<'_>) -> Need {
    Need::aligned_table::<Digits>(claim.depth(), 1)
}

/// For a claim whose errors have a bound.
pub(super) fn verify(
    cpu: Cpu,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Full> {
    let width = claim.largest_error.unwrap_or_default().bits().max(1) as usize;
    let inner = arena.aligned_table::<Digits>(claim.depth(), 1)?.into_items();
    for panel in Span::all(claim.c.cols()).blocks(DIGITS * DIGIT_BITS as usize / width) {
        inner.iter_mut().enumerate().for_each(|(l, row)| *row = Number::of_row(claim.bt.transposed(), l, panel, width));
        for i in 0..claim.c.rows() {
            let of_row = |view: View<'_>| Number::of_row(Matrix::new(view), i, panel, width);
            let terms = [product(cpu, claim, i, inner), of_row(claim.c), claim.d.map_or([0; DIGITS], of_row)];
            let mut residual = Number::ZERO;
            residual.add_products(&[claim.alpha, -1, claim.beta], 3, &terms);
            if let Some(place) = residual.0.iter().position(|&digit| digit != 0) {
                let bit = place * DIGIT_BITS as usize + item(&residual.0, place).trailing_zeros() as usize;
                // Bits above the panel's are set only if one of those is.
                let j = panel.start + bit / width;
                claim.judge(i, j, claim.truth(i, j), findings);
                return Ok(());
            }
        }
    }
    Ok(())
}

/// Row `i` of A times the numbers.
fn product(cpu: Cpu, claim: &Claim<'_>, i: usize, numbers: &[Digits]) -> Digits {
    let (ty, zero_point, mut total) = (claim.a.view.ty(), i128::from(claim.a.zero_points.get(i)), Number::ZERO);
    let largest = (ty.max() - zero_point).max(zero_point - ty.min());
    let pieces = (i128::BITS - largest.leading_zeros()).div_ceil(DIGIT_BITS);
    cpu.vectorized(
        #[inline(always)]
        || {
            for (terms, numbers) in Span::all(numbers.len()).blocks(TERMS).zip(numbers.chunks(TERMS)) {
                let (mut words, mut factors) = ([0u64; TERMS], [0; TERMS]);
                claim.a.view.read_row(i, terms.into(), &mut words);
                factors
                    .iter_mut()
                    .zip(words)
                    .take(terms.len)
                    .for_each(|(factor, word)| *factor = ty.value(word) - zero_point);
                total.add_products(&factors, pieces, numbers);
            }
        },
    );
    total.carried()
}
