//! One entry of a claim, computed as a kernel would that misreads its operands. It needs no arena.

use core::cell::Cell;
use core::num::NonZero;

use super::Witness;
use super::arithmetic::{Arithmetic, Complex, Decoding, modulus};
use crate::matrix::{Matrix, Product, Rows, Type};
use crate::types::Scalar;

/// The reads that any inquiry may make, and how many more for each entry that A and B store. Dense factors never use
/// them up. They bound the time for long sparse lines, in which each look-up is a scan.
const READS: [u64; 2] = [1 << 24, 128];

/// An entry of C: its product in the batch, and its row and column there.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) member: usize,
    pub(super) at: [usize; 2],
}

/// How a matrix is taken for its transpose.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    /// Its memory is read in the other order: by columns if it lies by rows, and the reverse.
    AsStored,
    /// Likewise, if the kernel had it in the other order than the check has.
    AsCopied,
    /// Row and column change places, and wrap round. That puts a bias along the wrong axis.
    Axes,
}

impl Turn {
    /// The entry that is read in place of one. For a square matrix that is its mirror image. Any other must be dense.
    #[inline(always)]
    pub(super) fn source(self, matrix: &Matrix<'_>, [i, j]: [usize; 2]) -> [usize; 2] {
        let [rows, cols] =
            [matrix.rows(), matrix.cols()].map(|len| NonZero::new(len as u64).unwrap_or(NonZero::<u64>::MIN));
        let lies_by_rows = matrix.strided_view().is_none_or(|view| view.runs_along_rows());
        let [i, j] = [i as u64, j as u64];
        let [down, across] = [j * rows.get() + i, i * cols.get() + j];
        let source = match self {
            _ if rows == cols => [j, i],
            Self::Axes => [j % rows, i % cols],
            _ if lies_by_rows == (self == Self::AsStored) => [down / cols, down % cols],
            _ => [across % rows, across / rows],
        };
        source.map(|line| line as usize)
    }
}

/// How a kernel read one matrix.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) turn: Option<Turn>,
    pub(super) conjugates: bool,
    /// Whether it took signed integers for unsigned, or the reverse.
    pub(super) mistakes_sign: bool,
    /// How often it took the zero point off.
    pub(super) zero_points: i64,
}

impl Reading {
    pub(super) const RIGHT: Self = Self { turn: None, conjugates: false, mistakes_sign: false, zero_points: 1 };
}

/// One row of a matrix, as it was read.
pub(super) struct Line<'a> {
    matrix: Matrix<'a>,
    row: usize,
    turn: Option<Turn>,
    pub(super) decoding: Decoding,
}

impl<'a> Line<'a> {
    fn new(matrix: Matrix<'a>, row: usize, reading: Reading) -> Self {
        let decoding = Decoding {
            ty: Type { signed: matrix.ty().signed ^ reading.mistakes_sign, ..matrix.ty() },
            zero_point: i64::from(matrix.zero_points.get(row)) * reading.zero_points,
            conjugates: matrix.conjugated ^ reading.conjugates,
        };
        match reading.turn {
            Some(_) if matrix.rows() == matrix.cols() => {
                Self { matrix: matrix.transposed(), row, turn: None, decoding }
            }
            turn => Self { matrix, row, turn, decoding },
        }
    }

    /// Whether it is sparse, and its entries can be listed without the other rows.
    fn is_listed(&self) -> bool {
        !self.matrix.is_strided() && self.matrix.has_rows()
    }
}

/// An entry of alpha·A·B + beta·D, and the sizes that its rounding follows. Those are 0 for integers.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums<V> {
    /// Of A·B.
    pub(super) sum: V,
    /// Of alpha·A·B.
    pub(super) product: V,
    /// Of beta·D.
    pub(super) addend: V,
    /// |alpha|·Σ|terms|.
    pub(super) terms: f64,
    /// |alpha|·√Σ|terms|².
    pub(super) root: f64,
    /// The number of terms.
    pub(super) depth: f64,
    /// How far a kernel may be from it, beyond the rounding of those.
    pub(super) slack: f64,
}

impl<V: Copy + core::ops::Add<Output = V>> Sums<V> {
    pub(super) fn value(&self) -> V {
        self.product + self.addend
    }
}

impl Sums<Complex> {
    /// How large the product is, even if its terms happen to cancel.
    pub(super) fn size(&self) -> f64 {
        self.root + modulus(self.product)
    }
}

/// Takes the sum so far, and a term's index and factors. Gives the next sum.
pub(super) type Step<'s, V> = dyn FnMut(V, usize, [V; 2]) -> V + 's;

pub(super) struct Claim<'a, A: Arithmetic> {
    pub(super) arithmetic: A,
    /// A, and the transpose of B. They have no columns if alpha is 0.
    pub(super) factors: [Matrix<'a>; 2],
    pub(super) c: Matrix<'a>,
    pub(super) d: Option<Matrix<'a>>,
    alpha: A::Value,
    beta: A::Value,
    /// What is left of the [`READS`].
    reads: Cell<u64>,
}

impl<'a, A: Arithmetic> Claim<'a, A> {
    pub(super) fn new(arithmetic: A, product: &Product<'a>, c: &Matrix<'a>) -> Self {
        let [alpha, beta] =
            [product.alpha, product.beta].map(|own| arithmetic.value(own.unwrap_or(Scalar::Integer(1))));
        let (factors, d) = (product.factors(), product.useful_addend().copied());
        let entries = factors[0].entries().saturating_add(factors[1].entries()) as u64;
        let reads = Cell::new(READS[0].saturating_add(entries.saturating_mul(READS[1])));
        Self { arithmetic, factors, c: *c, d, alpha, beta, reads }
    }

    /// k, or 0 if alpha is.
    pub(super) const fn depth(&self) -> usize {
        self.factors[0].cols()
    }

    /// Whether all that it has computed is whole. Once the reads are used up, sparse lines come out empty.
    pub(super) fn is_whole(&self) -> bool {
        self.reads.get() > 0
    }

    /// The stored entries of a row of a sparse matrix that has rows; or only those in one column.
    fn scan(&self, line: &Line<'_>, only: Option<usize>, visit: &mut dyn FnMut(usize, A::Value)) {
        let mut rows = Rows::direct(line.matrix);
        self.reads.set(self.reads.get().saturating_sub(rows.len(line.row) as u64 + 1));
        if !self.is_whole() {
            return;
        }
        rows.each(line.row, |piece| {
            for (&col, pick) in piece.cols.iter().zip(piece.picks.iter()) {
                if only.is_none_or(|only| only == col as usize) {
                    visit(col as usize, self.arithmetic.read(&piece.values, [piece.row, pick], line.decoding));
                }
            }
        });
    }

    /// `None` if a sparse matrix stores nothing there.
    #[inline(always)]
    fn get(&self, line: &Line<'_>, col: usize) -> Option<A::Value> {
        let Some(view) = line.matrix.strided_view() else { return self.look_up(line, col) };
        let place = line.turn.map_or([line.row, col], |turn| turn.source(&line.matrix, [line.row, col]));
        Some(self.arithmetic.read(&view, place, line.decoding))
    }

    #[inline(never)]
    fn look_up(&self, line: &Line<'_>, col: usize) -> Option<A::Value> {
        let mut sum = None;
        let add = &mut |_, x| sum = Some(sum.map_or(x, |sum| sum + x));
        match line.matrix.has_rows() {
            true => self.scan(line, Some(col), add),
            false => self.scan(&Line { matrix: line.matrix.transposed(), row: col, ..*line }, Some(line.row), add),
        }
        sum
    }

    /// What C holds.
    pub(super) fn found(&self, Place { member, at: [i, j] }: Place) -> A::Value {
        self.get(&Line::new(self.c.member(member), i, Reading::RIGHT), j).unwrap_or_default()
    }

    /// The entry of beta·D.
    pub(super) fn addend(&self, Place { member, at: [i, j] }: Place, reading: Reading) -> A::Value {
        let entry = self.d.as_ref().and_then(|d| self.get(&Line::new(d.member(member), i, reading), j));
        entry.map(|entry| A::times(self.beta, entry)).unwrap_or_default()
    }

    /// The row of A and the column of B.
    pub(super) fn lines(&self, Place { member, at: [i, j] }: Place, [of_a, of_b]: [Reading; 2]) -> [Line<'a>; 2] {
        let [a, bt] = &self.factors;
        [Line::new(a.member(member), i, of_a), Line::new(bt.member(member), j, of_b)]
    }

    /// Term `l` of A·B.
    #[inline(always)]
    pub(super) fn term(&self, [row, col]: &[Line<'_>; 2], l: usize) -> A::Value {
        self.get(row, l).zip(self.get(col, l)).map(|(x, y)| A::times(x, y)).unwrap_or_default()
    }

    /// The highest index below `end` at which there may be a term.
    #[inline(always)]
    pub(super) fn index_before(&self, lines: &[Line<'_>; 2], end: usize) -> Option<usize> {
        let Some(listed) = lines.iter().find(|line| line.is_listed()) else { return end.checked_sub(1) };
        let mut highest = None;
        self.scan(listed, None, &mut |l, _| highest = highest.max(Some(l).filter(|&l| l < end)));
        highest
    }

    /// With another entry of A·B.
    pub(super) fn with_sum(&self, sums: &Sums<A::Value>, sum: A::Value) -> Sums<A::Value> {
        Sums { sum, product: if self.depth() == 0 { sum } else { A::times(self.alpha, sum) }, ..*sums }
    }

    /// The entry, with the terms added as they should be.
    pub(super) fn sums(&self, place: Place, readings: [Reading; 2]) -> Sums<A::Value> {
        Sums { addend: self.addend(place, Reading::RIGHT), ..self.product(place, readings, None) }
    }

    /// The entry of a witness, with the terms added by `step`.
    pub(super) fn sums_by(&self, witness: &Witness<A::Value>, step: &mut Step<'_, A::Value>) -> Sums<A::Value> {
        Sums { addend: witness.truth.addend, ..self.product(witness.place, [Reading::RIGHT; 2], Some(step)) }
    }

    /// The entry without its addend. Any `step` adds the terms, in the order in which they are stored.
    #[inline(never)]
    pub(super) fn product(
        &self,
        place: Place,
        readings: [Reading; 2],
        mut step: Option<&mut Step<'_, A::Value>>,
    ) -> Sums<A::Value> {
        let ([row, col], mut sum) = (self.lines(place, readings), A::Value::default());
        let [mut terms, mut squares, mut depth] = [0.0; 3];
        let mut add = |l: usize, factors: Option<[A::Value; 2]>| {
            let Some([x, y]) = factors else { return };
            let term = A::times(x, y);
            sum = step.as_mut().map_or(sum + term, |step| step(sum, l, [x, y]));
            if !A::IS_EXACT {
                let Complex { re, im } = A::approximate(term);
                (terms, squares, depth) = (terms + (re.abs() + im.abs()), squares + (re * re + im * im), depth + 1.0);
            }
        };
        if row.is_listed() {
            self.scan(&row, None, &mut |l, x| add(l, self.get(&col, l).map(|y| [x, y])));
        } else if col.is_listed() {
            self.scan(&col, None, &mut |l, y| add(l, self.get(&row, l).map(|x| [x, y])));
        } else {
            for l in 0..self.depth() {
                add(l, self.get(&row, l).and_then(|x| Some([x, self.get(&col, l)?])));
            }
        }
        // Squares leave the range long before their terms do.
        let is_in_range = (1e-280..1e280).contains(&squares);
        let root = if is_in_range { libm::sqrt(squares) } else { terms / libm::sqrt(f64::max(depth, 1.0)) };
        let alpha = modulus(A::approximate(self.alpha));
        self.with_sum(&Sums { terms: alpha * terms, root: alpha * root, depth, ..Sums::default() }, sum)
    }
}
