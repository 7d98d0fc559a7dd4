//! Kernels with a planted mistake are diagnosed with that cause, and other damage with none.

#![expect(unused_must_use, reason = "an assertion gives back its diagnosis, for more of them")]

mod floats;
mod integers;

use fastrand::Rng;
use matmend::{Cause, Diagnosis, Matrix, Options, Product};

/// The word of each family of causes.
const WORDS: [&str; 8] = ["transposed", "addend", "factor", "last", "zero point", "saturated", "wrapped", "bits"];

/// That many times `MATMEND_ROUNDS`.
fn for_seeds(count: u64, mut test: impl FnMut(&mut Rng)) {
    let rounds = std::env::var("MATMEND_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (0..count * rounds).for_each(|seed| test(&mut Rng::with_seed(seed)));
}

/// It also checks that the sentence has the word of its cause, and no other's.
fn diagnose(product: &Product, c: Matrix, options: &Options) -> Diagnosis {
    let mut arena = vec![0xa5; matmend::diagnose_arena_size(product, c, options).unwrap()];
    let found = matmend::diagnose(product, c, options, &mut arena).unwrap();
    let own: &[&str] = match found.cause {
        Cause::Transposed(operands) if operands.d => &["transposed", "addend"],
        Cause::Transposed(_) => &["transposed"],
        Cause::Addend(_) => &["addend"],
        Cause::Factor(_) | Cause::ResultFactor(_) => &["factor"],
        Cause::LastTerms(_) => &["last"],
        Cause::ZeroPoint(_) | Cause::ZeroPointSign(_) => &["zero point"],
        Cause::Saturated(_) => &["saturated"],
        Cause::Wrapped(_) => &["wrapped"],
        Cause::InputBits(_) | Cause::AccumulatorBits(_) => &["bits"],
        _ => &[],
    };
    assert_eq!(Vec::from_iter(WORDS.into_iter().filter(|word| found.sentence().contains(word))), own, "{found}");
    found
}

/// A cause in short, such as "Transposed AB" or "Factor 2".
fn brief(found: &Diagnosis) -> String {
    let (cause, operands) = (found.cause, found.cause.operands());
    let name = format!("{cause:?}");
    let all = [(operands.a, 'A'), (operands.b, 'B'), (operands.c, 'C'), (operands.d, 'D')];
    let letters = String::from_iter(all.iter().filter(|(is_there, _)| *is_there).map(|(_, letter)| letter));
    let number = cause.scale().map(|scale| scale.to_string()).or(cause.count().map(|count| count.to_string()));
    format!(
        "{} {}",
        name.split('(').next().unwrap(),
        number.unwrap_or(letters).replace(".0+", "+").trim_end_matches(".0")
    )
    .trim_end()
    .into()
}

#[track_caller]
fn assert_cause(found: &Diagnosis, cause: &str, case: impl std::fmt::Debug) {
    assert_eq!(brief(found), cause, "{case:?}: {found}");
}

/// A matrix by rows.
#[derive(Clone)]
struct Grid<T> {
    rows: usize,
    cols: usize,
    entries: Vec<T>,
}

impl<T: Copy> Grid<T> {
    fn new([rows, cols]: [usize; 2], mut entry: impl FnMut(usize, usize) -> T) -> Self {
        Self { rows, cols, entries: (0..rows * cols).map(|at| entry(at / cols, at % cols)).collect() }
    }

    fn at(&self, i: usize, j: usize) -> T {
        self.entries[i * self.cols + j]
    }

    fn with<U: Copy>(&self, mut entry: impl FnMut(usize, usize, T) -> U) -> Grid<U> {
        Grid::new([self.rows, self.cols], |i, j| entry(i, j, self.at(i, j)))
    }

    fn map<U: Copy>(&self, entry: impl Fn(T) -> U) -> Grid<U> {
        self.with(|_, _, x| entry(x))
    }

    /// Its memory, read by columns.
    fn misread(&self) -> Self {
        self.with(|i, j, _| self.entries[j * self.rows + i])
    }

    /// Its entries, written by columns.
    fn miswritten(&self) -> Self {
        self.with(|i, j, _| self.at((i * self.cols + j) % self.rows, (i * self.cols + j) / self.rows))
    }

    /// The values, the starts and the columns of the entries that are kept.
    fn compressed(&self, is_kept: impl Fn(T) -> bool) -> (Vec<T>, Vec<u32>, Vec<u32>) {
        let kept = Vec::from_iter((0..self.entries.len()).filter(|&at| is_kept(self.entries[at])));
        let starts = (0..=self.rows).map(|i| kept.partition_point(|&at| at < i * self.cols) as u32).collect();
        (
            kept.iter().map(|&at| self.entries[at]).collect(),
            starts,
            kept.iter().map(|at| (at % self.cols) as u32).collect(),
        )
    }

    fn transposed(&self) -> Self {
        Grid::new([self.cols, self.rows], |i, j| self.at(j, i))
    }
}

impl<T: matmend::Element> Grid<T> {
    fn matrix(&self) -> Matrix<'_> {
        Matrix::row_major(&self.entries, self.rows, self.cols, self.cols).unwrap()
    }
}
