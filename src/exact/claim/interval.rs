//! Where the true values of a claim can lie, from its types or values, k, scalars and zero points.

use core::ops::{Add, Sub};

use super::Claim;
use crate::field::Wide;
use crate::kernel::Cpu;
use crate::matrix::{Matrix, PIECE, Ring, Span, Sparse, Type, View, Width, ZeroPoints};

/// The most bits of a true value. Only duplicates in sparse matrices could pass it.
const MOST_BITS: u32 = 229;

/// How the range of a matrix is found.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    pub(crate) cpu: Cpu,
    /// Whether its values count, and not its type.
    pub(crate) values: bool,
}

/// Signed integers that hold every bound of some claims.
pub(super) trait Bound: Copy + Ord + From<i128> + Into<Wide> + Add<Output = Self> + Sub<Output = Self> {
    fn times(self, factor: i128) -> Self;
    /// Those of its magnitude.
    fn magnitude_bits(self) -> u32;
}

impl Bound for Wide {
    fn times(self, factor: i128) -> Self {
        self.times(factor)
    }

    fn magnitude_bits(self) -> u32 {
        self.abs().bits()
    }
}

impl Bound for i128 {
    #[inline(always)]
    fn times(self, factor: i128) -> Self {
        self * factor
    }

    #[inline(always)]
    fn magnitude_bits(self) -> u32 {
        u128::BITS - self.unsigned_abs().leading_zeros()
    }
}

/// Whether an `i128`, which is several times as fast, is a [`Bound`] for a claim: alpha·A·B is then below
/// 2^(24 + 33 + 33 + 32), and beta·D below 2^(24 + 64).
#[inline(always)]
pub(super) fn is_short(claim: &Claim<'_>) -> bool {
    claim.a.ty().width.max(claim.bt.ty().width) <= Width::Four
        && (claim.alpha.unsigned_abs() | claim.beta.unsigned_abs()) >> 24 == 0
        && !claim.is_sparse()
}

/// The integers from `least` to `most`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval<N> {
    least: N,
    most: N,
}

impl<N: Bound> Interval<N> {
    #[inline(always)]
    pub(super) fn new((least, most): (i128, i128)) -> Self {
        Self { least: least.into(), most: most.into() }
    }

    pub(super) fn of_type(ty: Type) -> Self {
        Self::new((ty.min(), ty.max()))
    }

    /// The entries of C or D.
    #[inline(always)]
    pub(super) fn of_entries(matrix: &Matrix<'_>, measure: Measure) -> Self {
        Self::new(stored_range(matrix, measure)).times(duplicates(matrix))
    }

    /// Those of alpha·A·B and of beta·D; `None` if they may pass what is computed with.
    #[inline(always)]
    pub(super) fn of_parts(claim: &Claim<'_>, measure: Measure) -> Option<[Self; 2]> {
        let (a, (b_least, b_most)) = (factor_range(&claim.a, measure), factor_range(&claim.bt, measure));
        let (first, second) = (Self::new(a).times(b_least), Self::new(a).times(b_most));
        let term = Self { least: first.least.min(second.least), most: first.most.max(second.most) };
        let terms = most_terms(claim, measure.cpu);
        let addend = claim.d.as_ref().map_or(Self::new((0, 0)), |d| {
            // A bias has C's type as a rule, so only its values can show that a wrapping product does not wrap.
            let is_bias = claim.ring == Ring::Wrapping
                && d.strided_view().map(distinct).is_some_and(|view| d.entries() > view.rows() * view.cols());
            Self::of_entries(d, Measure { values: measure.values || is_bias, ..measure }).times(claim.beta)
        });
        let term = term.times(claim.alpha);
        (term.bits() + terms.magnitude_bits() <= MOST_BITS).then(|| [term.times(terms), addend])
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self { least: self.least + other.least, most: self.most + other.most }
    }

    #[inline(always)]
    fn times(self, factor: i128) -> Self {
        if factor == 1 {
            return self;
        }
        let (first, second) = (self.least.times(factor), self.most.times(factor));
        if factor < 0 { Self { least: second, most: first } } else { Self { least: first, most: second } }
    }

    /// Those of the largest magnitude.
    pub(super) fn bits(self) -> u32 {
        self.least.magnitude_bits().max(self.most.magnitude_bits())
    }

    pub(super) fn is_nonnegative(self) -> bool {
        self.least >= 0.into()
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.least <= other.least && other.most <= self.most
    }

    /// The most by which a number of this interval differs from one of the other.
    pub(super) fn largest_distance(self, other: Self) -> N {
        (self.most - other.least).max(other.most - self.least)
    }
}

/// No entry of A·B has more terms.
#[inline(always)]
fn most_terms(claim: &Claim<'_>, cpu: Cpu) -> i128 {
    if claim.is_sparse() { most_sparse_terms(claim, cpu) } else { claim.depth() as i128 }
}

/// Each term that a row of one factor stores meets those in one place of the other.
#[inline(never)]
fn most_sparse_terms(claim: &Claim<'_>, cpu: Cpu) -> i128 {
    let [(a_row, a_place), (b_row, b_place)] = [&claim.a, &claim.bt].map(|factor| {
        let is_sorted = |sparse: &Sparse<'_>| {
            cpu.vectorized(
                #[inline(always)]
                || sparse.is_sorted(),
            )
        };
        let in_a_place = if factor.sparse().is_some_and(is_sorted) { 1 } else { duplicates(factor) };
        (factor.row_bound() as i128 * if factor.has_rows() { 1 } else { in_a_place }, in_a_place)
    });
    (a_row * b_place).min(b_row * a_place)
}

/// No entry of a matrix has more terms.
fn duplicates(matrix: &Matrix<'_>) -> i128 {
    matrix.sparse().map_or(1, |sparse| sparse.longest() as i128)
}

/// Without the rows and columns that a stride of 0 repeats.
fn distinct(view: View<'_>) -> View<'_> {
    let once = |len: usize, stride: isize| Span::all(if stride == 0 { len.min(1) } else { len });
    view.row_block(once(view.rows(), view.layout().row_stride)).col_block(once(view.cols(), view.layout().col_stride))
}

/// The least and the most of 0 and the stored values, in every member of a batch; or of their type.
#[inline(always)]
fn stored_range(matrix: &Matrix<'_>, measure: Measure) -> (i128, i128) {
    if measure.values { measured_range(matrix, measure.cpu) } else { (matrix.ty().min(), matrix.ty().max()) }
}

#[inline(never)]
fn measured_range(matrix: &Matrix<'_>, cpu: Cpu) -> (i128, i128) {
    let members = if matrix.batch_stride() != 0 { matrix.members() } else { 1 };
    let ranges = (0..members).map(|p| {
        cpu.vectorized(
            #[inline(always)]
            || member_range(matrix.member(p)),
        )
    });
    ranges.fold((0, 0), |all, own| (all.0.min(own.0), all.1.max(own.1)))
}

#[inline(always)]
fn member_range(matrix: Matrix<'_>) -> (i128, i128) {
    let ty = matrix.ty();
    let Some(view) = matrix.strided_view().map(distinct).or(matrix.sparse().map(Sparse::values)) else {
        return (ty.min(), ty.max());
    };
    let view = if view.runs_along_rows() { view } else { view.transposed() };
    let (mut range, mut words) = ((ty.bias(), ty.bias()), [0u64; 4 * PIECE]);
    for i in 0..view.rows() {
        for cols in Span::all(view.cols()).blocks(words.len()) {
            view.read_row(i, cols.into(), &mut words);
            for x in words.iter().take(cols.len).map(|word| word.wrapping_add(ty.bias())) {
                range = (x.min(range.0), x.max(range.1));
            }
        }
    }
    (i128::from(range.0) + ty.min(), i128::from(range.1) + ty.min())
}

/// The least and the most that a stored value minus its zero point can be.
#[inline(always)]
fn factor_range(factor: &Matrix<'_>, measure: Measure) -> (i128, i128) {
    let (least, most) = match factor.zero_points {
        ZeroPoints::One(zero_point) => (zero_point, zero_point),
        ZeroPoints::Each(all) => all.iter().fold((0, 0), |(least, most), &x| (x.min(least), x.max(most))),
    };
    let stored = stored_range(factor, measure);
    (stored.0 - i128::from(most), stored.1 - i128::from(least))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::matrix::{Element, Product};

    fn filled<T: Element>(value: &[T], shape: (usize, usize)) -> Matrix<'_> {
        Matrix::strided(value, 0, shape, (0, 0)).unwrap()
    }

    /// The extremes are among the sums of k equal terms, each made of the ends of the ranges.
    #[test]
    fn the_largest_error_is_one_that_can_happen() {
        for seed in 0..3000 {
            let (rng, measures) = (&mut Rng::with_seed(seed), seed % 2 == 0);
            let (k, ring) = (1 << rng.usize(..20), if rng.bool() { Ring::Plain } else { Ring::Wrapping });
            let (a, b, c, d) = ([rng.i8(..)], [rng.u16(..)], [rng.i32(..)], [rng.i16(..)]);
            let [a_zero, b_zero] = [0; 2].map(|_| rng.i32(..) >> rng.u32(16..32));
            let [alpha, beta] = [0; 2].map(|_| (rng.i32(..) >> rng.u32(..32)) | 1);
            let product =
                Product::new(filled(&a, (1, k)).with_zero_point(a_zero), filled(&b, (k, 1)).with_zero_point(b_zero));
            let product = product.addend(filled(&d, (1, 1))).alpha(alpha).beta(beta).ring(ring);
            let claim = Claim::new(&product, filled(&c, (1, 1)), crate::exact::tests::measure(measures)).unwrap();

            let ends = |value: i32, [least, most]: [i32; 2]| if measures { [0, value] } else { [least, most] };
            let wide = |ends: [i32; 2], zero: i32| ends.map(|x| i128::from(x) - i128::from(zero));
            let (xs, ys) = (wide(ends(a[0].into(), [-128, 127]), a_zero), wide(ends(b[0].into(), [0, 65535]), b_zero));
            let sums = xs.map(|x| ys.map(|y| i128::from(alpha) * k as i128 * x * y)).concat();
            let addends = wide(ends(d[0].into(), [-32768, 32767]), 0).map(|d| i128::from(beta) * d);
            let truths = Vec::from_iter(sums.iter().flat_map(|sum| addends.map(|addend| sum + addend)));
            let errors = truths.iter().flat_map(|x| wide(ends(c[0], [i32::MIN, i32::MAX]), 0).map(|c| (x - c).abs()));
            let (largest, is_plain) = (errors.max().unwrap(), ring == Ring::Plain);

            let is_bounded = is_plain || truths.iter().all(|&x| i32::try_from(x).is_ok());
            assert_eq!(claim.largest_error, is_bounded.then_some(largest.into()), "seed {seed}");
            let most = truths.iter().fold(largest, |most, x| most.max(x.abs()));
            assert!(!is_bounded || claim.truth_bits == 128 - most.leading_zeros(), "seed {seed}");
            let fits_a_word = truths.iter().all(|&x| i64::try_from(x).is_ok());
            assert_eq!(claim.deciding_bits, if is_plain { fits_a_word.then_some(64) } else { Some(32) }, "seed {seed}");
            let is_nonnegative = is_plain && sums.iter().chain(&addends).all(|&x| x >= 0);
            assert_eq!(claim.is_nonnegative, is_nonnegative, "seed {seed}");
        }
    }

    #[test]
    fn duplicates_multiply() {
        let sevens = |count: usize, starts| Matrix::csr(&[7u8; 5][..count], (1, 1), starts, &[0u32; 5][..count], 0);
        let [a, b] = [sevens(3, &[0, 3]), sevens(5, &[0, 5])].map(Result::unwrap);
        let claim =
            Claim::new(&Product::new(a, b).addend(a), filled(&[0u8], (1, 1)), crate::exact::tests::measure(false))
                .unwrap();
        assert_eq!(claim.largest_error, Some((21 * 35 + 21).into()));
    }
}
