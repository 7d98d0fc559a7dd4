//! [Syndromes] of floats: Σ e·w over the errors e of a line, and Σ e·w·x for each of four digits x of their positions.
//!
//! For a single fault the ratios are those digits. They are small, so rounding leaves them legible for any error well
//! above the noise. The weights w vary, so that several faults seldom give whole numbers, even if they are equal.

use super::norms::Norms;
use super::pass::{Measure, Pass, Term, Vectors};
use super::screen::probing::term;
use super::screen::weights::{Addends, Weights};
use super::{Claim, Complex};
use crate::arena::{Arena, Halt, Need, item, part, part_mut};
use crate::kernel::VECTORS;
use crate::matrix::{Indices, Span};
use crate::search::random::signed_magnitude;
use crate::search::{Block, Side, Syndromes};

const DIGITS: usize = VECTORS - 1;
/// How far from a whole number a digit may be; and in a narrow C, whose floor is far nearer to its noise.
const BLUR: [f64; 2] = [1.0 / 64.0, 1.0 / 16.0];

/// The sums for the digits and then the plain one, each with its real and its imaginary part.
type Syndrome = [[f64; 2]; VECTORS];

pub(super) struct DigitSums<'a> {
    claim: &'a Claim<'a>,
    block: Block<'a>,
    /// Those of the rows of A and of the columns of B.
    norms: [&'a [f64]; 2],
    /// For each side and line.
    sums: [&'a mut [Syndrome]; 2],
}

impl<'a> DigitSums<'a> {
    /// With what measuring them takes, besides what passes need.
    pub(super) fn need(claim: &Claim<'_>, Block { rows, cols }: Block<'_>) -> Need {
        let (m, k, n) = claim.shape();
        let vectors = |len: usize| Vectors::need(VECTORS, claim.parts(), len);
        Need::of::<Syndrome>(rows.len()) + Need::of::<Syndrome>(cols.len()) + vectors(m) + vectors(k) + vectors(n)
    }

    pub(super) fn new(
        claim: &'a Claim<'a>,
        norms: &'a Norms<'_>,
        block: Block<'a>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let sums = [arena.take(block.rows.len())?, arena.take(block.cols.len())?];
        Ok(Self { claim, block, norms: [norms.rows, norms.cols], sums })
    }

    /// The bits of a digit of a position on that side, and the middle of the digits.
    fn radix(&self, side: Side) -> (u32, f64) {
        let bits = (usize::BITS - (self.sums[side as usize].len().max(2) - 1).leading_zeros()).div_ceil(DIGITS as u32);
        (bits, f64::from((1u32 << (bits % 32)) - 1) / 2.0)
    }

    /// What an error in that line is multiplied by, in the sums of the crossing one.
    fn factors(&self, side: Side, line: usize) -> [f64; VECTORS] {
        let ((bits, middle), weights) =
            (self.radix(side), Weights::new(self.claim, self.norms[side as usize], Addends::None, 1.0));
        let scrambled = (line as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let weight = weights.of(side.of(self.block).rows.get(line)) * signed_magnitude(scrambled ^ scrambled >> 29);
        let digit = |p: usize| (line as u64 >> (bits * p as u32 % 64) & ((1 << (bits % 32)) - 1)) as f64 - middle;
        core::array::from_fn(|p| if p < DIGITS { weight * digit(p) } else { weight })
    }

    fn syndrome(&self, side: Side, line: usize) -> [Complex; VECTORS] {
        item(self.sums[side as usize], line).map(|[re, im]| Complex::new(re, im))
    }
}

impl Syndromes for DigitSums<'_> {
    fn measure(&mut self, side: Side, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (Claim { cpu, alpha, .. }, transposed) = (*self.claim, self.claim.transposed());
        let (claim, Block { rows, cols }) =
            (if side == Side::Rows { self.claim } else { &transposed }, side.of(self.block));
        let hull = cols.hull();
        let mut probes = Vectors::zeros(VECTORS, 1, hull.len, &mut arena)?;
        for (line, j) in cols.iter().enumerate() {
            for (p, factor) in self.factors(side.other(), line).into_iter().enumerate() {
                part_mut(probes.table.row_mut(p), j.wrapping_sub(hull.start), 1).fill(factor);
            }
        }
        let mut inner = Vectors::zeros(VECTORS, claim.bt.ty().parts(), claim.depth(), &mut arena)?;
        let mut out = Vectors::zeros(VECTORS, claim.parts(), rows.len(), &mut arena)?;
        let mut add = |term, rows, scale, vectors: &Vectors<'_>, out: &mut Vectors<'_>| {
            Pass { term, rows, scale, vectors, out, measure: Measure::Nothing }.run(cpu, arena.scope())
        };
        let norms = part(self.norms[side.other() as usize], hull.start, hull.len);
        let mask = if norms.iter().any(|norm| norm.is_nan()) { norms } else { &[] };
        let b = Term { mask, ..term(claim, claim.bt.transposed(), hull) };
        let c = Term { mask, less: claim.d.map(|d| (d, claim.beta)), ..term(claim, claim.c, hull) };
        let a = term(claim, claim.a, Span::all(claim.depth()));
        add(b, Indices::all(claim.depth()), Complex::ONE, &probes, &mut inner)?;
        add(a, rows, alpha, &inner, &mut out)?;
        add(c, rows, -Complex::ONE, &probes, &mut out)?;
        for (line, sums) in self.sums[side as usize].iter_mut().enumerate() {
            *sums = core::array::from_fn(|p| out.get(p, line)).map(|z| [z.re, z.im]);
        }
        Ok(())
    }

    fn single(&self, side: Side, line: usize) -> Option<usize> {
        let ([sums @ .., plain], (bits, middle)) = (self.syndrome(side, line), self.radix(side.other()));
        let blur = BLUR[usize::from(self.claim.allowance.roundings.is_some())];
        // Its square could leave the range.
        let size = plain.re.abs() + plain.im.abs();
        let position = sums.iter().rev().try_fold(0u64, |position, sum| {
            let ratio = (sum / size) / (plain / size) + middle;
            let digit = (ratio.re + 0.5) as u8;
            ((ratio.re - f64::from(digit)).abs() + ratio.im.abs() < blur && f64::from(digit) <= 2.0 * middle)
                .then(|| position << (bits % 32) | u64::from(digit))
        })?;
        usize::try_from(position).ok().filter(|&position| position < self.sums[side.other() as usize].len())
    }

    fn take_off(&mut self, side: Side, line: usize, crossing: usize) {
        let error = self.syndrome(side, line)[DIGITS] / self.factors(side.other(), crossing)[DIGITS];
        let factors = self.factors(side, line);
        for ([re, im], factor) in
            part_mut(self.sums[side.other() as usize], crossing, 1).iter_mut().flatten().zip(factors)
        {
            (*re, *im) = (*re - error.re * factor, *im - error.im * factor);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::{Format, Matrix, Product};
    use crate::search::{Scope, Settings, guessed};
    use crate::testing::forest;
    use crate::types::Options;

    #[test]
    fn peeling_finds_nearly_every_fault_of_a_forest_whatever_the_scales() {
        let (rng, (m, n)) = (&mut fastrand::Rng::with_seed(1), (200, 300));
        let [a, b] = [m, n].map(|len| Vec::from_iter((0..len).map(|_| (rng.f32() + 1.0) * 10f32.powi(rng.i32(-9..9)))));
        let (mut c, faults) = (Vec::from_iter((0..m * n).map(|at| a[at / n] * b[at % n])), forest(rng, (m, n), 260));
        faults.iter().for_each(|&(i, j)| c[n * i + j] *= 1.5);
        let matrix = |data, rows, cols| Matrix::row_major(data, rows, cols, cols).unwrap();
        let settings = Settings::for_product(&Options::new(), Scope::All).unwrap();
        let product = Product::new(matrix(&a[..], m, 1), matrix(&b, 1, n));
        let (claim, mut bytes) =
            (Claim::new(&product, matrix(&c, m, n), Format::Single, &settings).unwrap(), vec![0; 1 << 18]);
        let mut arena = Arena::new(&mut bytes);
        let mut norms = Norms::new(&claim, &mut arena).unwrap();
        norms.complete(&claim, claim.whole(), arena.scope()).unwrap();
        let mut sums = DigitSums::new(&claim, &norms, claim.whole(), &mut arena).unwrap();
        let [found, tried] = guessed(&mut sums, claim.whole(), &faults);
        assert!(found >= 250 && tried <= 265, "{found} of 260 in {tried}");
    }
}
