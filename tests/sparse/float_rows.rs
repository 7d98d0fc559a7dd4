//! The floor of an entry of a sparse product follows its own terms, however large the matrices are.

use fastrand::Rng;
use matmend::{Guarantee, Matrix, MatrixMut, Method, Options, Product, Report, Verdict};

use super::support::{for_seeds, gaussian, pick};

/// A sparse S of f32 with a few entries in each row, times a dense X.
struct Claim {
    /// m, k and n.
    shape: (usize, usize, usize),
    values: Vec<f32>,
    starts: Vec<u32>,
    cols: Vec<u32>,
    x: Vec<f32>,
    /// Whether the library is given Xᵀ·Sᵀ, in which the sparse factor is B.
    is_transposed: bool,
}

impl Claim {
    fn new(rng: &mut Rng, shape @ (m, k, n): (usize, usize, usize), terms: impl Fn(usize) -> usize) -> Self {
        let (mut starts, mut cols) = (vec![0], vec![]);
        for i in 0..m {
            let stretch = k / terms(i).max(1);
            cols.extend((0..terms(i)).map(|t| (t * stretch + rng.usize(..stretch)) as u32));
            starts.push(cols.len() as u32);
        }
        let [values, x] = [cols.len(), k * n].map(|len| Vec::from_iter((0..len).map(|_| gaussian(rng).re as f32)));
        Self { shape, values, starts, cols, x, is_transposed: false }
    }

    /// Of the entry at that place of a row-major S·X.
    fn terms(&self, at: usize) -> impl Iterator<Item = f64> + Clone {
        let (i, j, n) = (at / self.shape.2, at % self.shape.2, self.shape.2);
        let stored = self.starts[i] as usize..self.starts[i + 1] as usize;
        stored.map(move |t| f64::from(self.values[t]) * f64::from(self.x[self.cols[t] as usize * n + j]))
    }

    fn result(&self) -> Vec<f32> {
        (0..self.shape.0 * self.shape.2).map(|at| self.terms(at).fold(0.0, |sum, term| sum + term as f32)).collect()
    }

    /// No less than the floor. Entries of X are about 1, so a typical entry is about the norm of the row of S.
    fn floor(&self, at: usize) -> f64 {
        let ((m, _, n), terms) = (self.shape, self.terms(at));
        let row = &self.values[self.starts[at / n] as usize..self.starts[at / n + 1] as usize];
        let typical = row.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt();
        let size = (2.0 * typical).max(terms.map(f64::abs).sum());
        size * 4.0 * (row.len() as f64 + 8.0 * (m.min(n) as f64).sqrt()) * f64::from(f32::EPSILON / 2.0) + 1e-30
    }

    fn run(&self, c: &mut [f32], options: Options<'_>, is_repair: bool) -> Report {
        let (m, k, n) = self.shape;
        let s = Matrix::csr(&self.values, (m, k), &self.starts, &self.cols, 0).unwrap();
        let x = Matrix::row_major(&self.x, k, n, n).unwrap();
        let (product, mut c) = match self.is_transposed {
            false => (Product::new(s, x), MatrixMut::row_major(c, m, n, n).unwrap()),
            true => (Product::new(x.transposed(), s.transposed()), MatrixMut::col_major(c, n, m, n).unwrap()),
        };
        let arena = &mut vec![0xA5; matmend::repair_arena_size(&product, c.as_matrix(), &options).unwrap()];
        match is_repair {
            true => matmend::repair(&product, &mut c, &options, arena, &mut []).unwrap(),
            false => matmend::verify(&product, c.as_matrix(), &options, arena).unwrap(),
        }
    }

    /// With the sparse factor on either side: lone errors in those rows are found, and a C of zeros is mended whole.
    fn check(mut self, rng: &mut Rng, rows: &[usize]) {
        let (good, n) = (self.result(), self.shape.2);
        for (is_transposed, method) in
            [false, true].into_iter().flat_map(|side| [(side, Method::Auto), (side, Method::Freivalds)])
        {
            self.is_transposed = is_transposed;
            let options = |rng: &mut Rng| Options::new().method(method).seed([rng.u8(..); 32]);
            let mut c = good.clone();
            assert_eq!(self.run(&mut c, options(rng), false).verdict, Verdict::Right);
            for &i in rows {
                let at = i * n + rng.usize(..n);
                c[at] = (self.terms(at).sum::<f64>() + pick(rng, &[-1.1, 1.1]) * self.floor(at)) as f32;
                let report = self.run(&mut c, options(rng), false);
                assert_eq!(report.verdict, Verdict::Mismatch, "row {i}, {is_transposed} {method:?}: {report:?}");
                c[at] = good[at];
            }
            c.fill(0.0);
            assert_eq!(self.run(&mut c, options(rng), true).verdict, Verdict::Repaired);
            assert_eq!(self.run(&mut c, Options::new().guarantee(Guarantee::Certain), false).verdict, Verdict::Right);
            assert!((0..c.len()).all(|at| f64::from(c[at] - good[at]).abs() <= self.floor(at)));
        }
    }
}

#[test]
fn a_long_vector() {
    let rng = &mut Rng::with_seed(1);
    Claim::new(rng, (100_000, 100_000, 1), |_| 8).check(rng, &[0, 31_234, 77_777, 99_999]);
}

#[test]
fn more_rows_than_columns_and_fewer() {
    for_seeds(4, |rng| {
        for shape @ (m, ..) in [(2000, 3000, 4), (300, 5000, 60), (12, 200, 900)] {
            let rows = [0; 8].map(|_| rng.usize(..m));
            Claim::new(rng, shape, |_| 6).check(rng, &rows);
        }
    });
}

#[test]
fn short_rows_beside_full_ones() {
    for_seeds(4, |rng| {
        let terms = |i: usize| if i % 50 == 7 { 2000 } else { 1 + i % 3 };
        Claim::new(rng, (200, 2000, 24), terms).check(rng, &[0, 6, 7, 8, 57, 100, 199]);
    });
}

#[test]
fn an_empty_line_is_judged_and_leaves_the_rest_screened() {
    for_seeds(4, |rng| {
        let mut claim = Claim::new(rng, (600, 600, 64), |i| if i == 300 { 0 } else { 30 });
        for is_transposed in [false, true] {
            claim.is_transposed = is_transposed;
            let report = claim.run(&mut claim.result(), Options::new(), false);
            assert_eq!((report.verdict, report.method), (Verdict::Right, Method::Freivalds));
        }
        claim.check(rng, &[299, 300, 300, 301]);
    });
}

/// As in a table of embeddings, some rows of X are tiny, and one row of S meets only those. C is wider than tall.
#[test]
fn a_small_row_is_not_gauged_by_its_columns() {
    const SMALL: f32 = 1e-4;
    for_seeds(10, |rng| {
        let (i, n) = (rng.usize(..40), 100);
        let mut claim = Claim::new(rng, (40, 20_000, n), |_| 8);
        for &t in &claim.cols[8 * i..][..8] {
            claim.x[t as usize * n..][..n].iter_mut().for_each(|x| *x *= SMALL);
        }
        let (mut c, at, options) = (claim.result(), i * n + rng.usize(..n), Options::new().seed([rng.u8(..); 32]));
        assert_eq!(claim.run(&mut c, options, false).verdict, Verdict::Right);
        c[at] += 3.0 * SMALL * claim.floor(at) as f32;
        assert_eq!(claim.run(&mut c, options, false).verdict, Verdict::Mismatch);
    });
}
