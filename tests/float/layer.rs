//! Real products of some size, and what every check of them must do. Their sums are taken in f64, and only the entries
//! that a test spoils are put to the oracle.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{Fault, Guarantee, Method, Options, Report, Verdict};

use super::oracle::{Case, Declared};
use super::support::{Float, Floats, Layout, gaussian, kernels, pick};

pub type At = (usize, usize);

/// Of the lone errors in one test of sharpness.
const TRIALS: usize = 16;

pub fn normal(rng: &mut Rng) -> f64 {
    gaussian(rng).re
}

/// Stored by rows.
pub fn reals(ty: Float, shape: (usize, usize), mut entry: impl FnMut(usize, usize) -> f64) -> Floats {
    Floats::new(ty, Layout::Rows, shape, |i, j| entry(i, j).into())
}

/// With any kernel and seed.
pub fn seeded(rng: &mut Rng) -> Options<'static> {
    Options::new().kernel(pick(rng, &kernels())).seed(std::array::from_fn(|_| rng.u8(..)))
}

/// As the library chooses, screened, and recomputed.
pub fn each_way(rng: &mut Rng) -> [Options<'static>; 3] {
    [seeded(rng), seeded(rng).method(Method::Freivalds), seeded(rng).guarantee(Guarantee::Certain)]
}

pub fn anywhere(_: At) -> bool {
    true
}

#[derive(Clone)]
pub struct Layer {
    pub case: Case,
    pub declared: Declared,
    /// The truth, rounded once.
    pub c: Floats,
    /// A·B, by rows.
    sums: Vec<f64>,
    /// Of the columns of B.
    norms: Vec<f64>,
}

impl Layer {
    pub fn new(a: Floats, b: Floats, ty: Float) -> Self {
        let (m, n) = (a.rows, b.cols);
        let (mut sums, mut squares) = (vec![0.0; m * n], vec![0.0; n]);
        for t in 0..a.cols {
            let row = Vec::from_iter((0..n).map(|j| b.get(t, j).re));
            squares.iter_mut().zip(&row).for_each(|(square, y)| *square += y * y);
            for (i, sums) in sums.chunks_mut(n).enumerate() {
                let x = a.get(i, t).re;
                sums.iter_mut().zip(&row).for_each(|(sum, y)| *sum += x * y);
            }
        }
        let (c, norms) = (reals(ty, (m, n), |i, j| sums[i * n + j]), squares.into_iter().map(f64::sqrt).collect());
        Self { case: Case::new(a, b), declared: Declared::default(), c, sums, norms }
    }

    /// Its entries are about 1. B is stored either way.
    pub fn gaussian(rng: &mut Rng, ty: Float, (m, k, n): (usize, usize, usize)) -> Self {
        let (a, layout) = (reals(ty, (m, k), |_, _| normal(rng)), pick(rng, &[Layout::Rows, Layout::Columns]));
        Self::new(a, Floats::new(ty, layout, (k, n), |_, _| gaussian(rng) / (k as f64).sqrt()), ty)
    }

    /// Adds a D of C's type.
    pub fn plus(mut self, layout: Layout, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        self.case.d = Some(Floats::new(self.c.ty, layout, self.shape(), |i, j| entry(i, j).into()));
        Self { c: self.result(|at| self.truth(at)), ..self }
    }

    pub fn scaled(mut self, alpha: f64, beta: f64) -> Self {
        (self.case.alpha, self.case.beta) = (alpha.into(), beta.into());
        Self { c: self.result(|at| self.truth(at)), ..self }
    }

    pub fn declaring(self, declared: Declared) -> Self {
        Self { declared, ..self }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.c.rows, self.c.cols)
    }

    pub fn places(&self) -> impl Iterator<Item = At> + use<> {
        let (m, n) = self.shape();
        (0..m).flat_map(move |i| (0..n).map(move |j| (i, j)))
    }

    /// An entry of alpha·A·B.
    pub fn product(&self, (i, j): At) -> f64 {
        self.case.alpha.re * self.sums[i * self.c.cols + j]
    }

    /// An entry of beta·D.
    pub fn addend(&self, at: At) -> f64 {
        self.case.beta.re * self.case.addend(at).re
    }

    pub fn truth(&self, at: At) -> f64 {
        self.product(at) + self.addend(at)
    }

    /// The factors of an entry's terms.
    pub fn pairs(&self, (i, j): At) -> Vec<[f64; 2]> {
        (0..self.case.a.cols).map(|t| [self.case.a.get(i, t).re, self.case.b.get(t, j).re]).collect()
    }

    /// Another C for the same claim.
    pub fn result(&self, mut entry: impl FnMut(At) -> f64) -> Floats {
        reals(self.c.ty, self.shape(), |i, j| entry((i, j)))
    }

    pub fn allowance(&self, at: At) -> f64 {
        self.case.allowance(self.c.ty, self.declared, at, self.truth(at).abs())
    }

    /// An outlier is more than ten times the median.
    fn typical(&self, (i, j): At) -> f64 {
        let columns = (0..self.c.cols).filter(|&j| self.norms[j] > 0.0);
        let mut row = Vec::from_iter(columns.map(|j| self.product((i, j)).abs() / self.norms[j]));
        let middle = row.len() / 2;
        let median = *row.select_nth_unstable_by(middle, f64::total_cmp).1;
        row.retain(|&x| x <= 10.0 * median);
        self.norms[j] * (row.iter().map(|x| x * x).sum::<f64>() / row.len() as f64).sqrt()
    }

    pub fn size(&self, at: At) -> f64 {
        self.truth(at).abs().max(self.addend(at).abs()).max(self.case.root(at)).max(self.typical(at))
    }

    /// The floor over the size.
    pub fn share(&self) -> f64 {
        self.case.share(self.c.ty, self.declared)
    }

    /// Puts an entry of `c` just more than `error` from the truth.
    pub fn spoil(&self, rng: &mut Rng, c: &mut Floats, at @ (i, j): At, error: f64) {
        let mut step = pick(rng, &[-1.01, 1.01]) * error;
        c.set(i, j, (self.truth(at) + step).into());
        while (c.get(i, j).re - self.truth(at)).abs() <= error {
            step *= 1.02;
            c.set(i, j, (self.truth(at) + step).into());
        }
    }

    /// Copies of C, in each of which one chosen entry is off by that share of its size, and by twice its allowance.
    pub fn lone_errors(&self, rng: &mut Rng, share: f64, is_chosen: impl Fn(At) -> bool) -> Vec<(At, Floats)> {
        let chosen = Vec::from_iter(self.places().filter(|&at| is_chosen(at)));
        let spoiled = |_| {
            let (at, mut c) = (pick(rng, &chosen), self.c.clone());
            self.spoil(rng, &mut c, at, f64::max(share * self.size(at), 2.0 * self.allowance(at)));
            (at, c)
        };
        (0..TRIALS).map(spoiled).collect()
    }

    pub fn verify(&self, c: &Floats, options: Options<'_>) -> Report {
        let (product, options) = (self.case.product(), self.declared.set_in(options));
        let mut arena = vec![0xA5; matmend::verify_arena_size(&product, c.matrix(), &options).unwrap()];
        matmend::verify(&product, c.matrix(), &options, &mut arena).unwrap()
    }

    /// The faults, none of which may be listed twice.
    pub fn locate(&self, c: &Floats, options: Options<'_>) -> BTreeSet<At> {
        let (product, options) = (self.case.product(), self.declared.set_in(options));
        let mut arena = vec![0xA5; matmend::repair_arena_size(&product, c.matrix(), &options).unwrap()];
        let mut faults = vec![Fault::default(); c.rows * c.cols];
        let report = matmend::locate(&product, c.matrix(), &options, &mut arena, &mut faults).unwrap();
        let found = BTreeSet::from_iter(faults[..report.count as usize].iter().map(|fault| (fault.row, fault.col)));
        assert_eq!(found.len() as u64, report.count, "a fault is listed twice");
        found
    }

    pub fn repair(&self, c: &mut Floats, options: Options<'_>) -> Report {
        let (product, options) = (self.case.product(), self.declared.set_in(options));
        let mut arena = vec![0xA5; matmend::repair_arena_size(&product, c.matrix(), &options).unwrap()];
        matmend::repair(&product, &mut c.matrix_mut(), &options, &mut arena, &mut []).unwrap()
    }

    /// Every way to verify gives that verdict.
    #[track_caller]
    pub fn assert_verdict(&self, rng: &mut Rng, c: &Floats, verdict: Verdict) {
        for report in each_way(rng).map(|options| self.verify(c, options)) {
            assert_eq!(report.verdict, verdict, "{:?} {:?}: {report:?}", c.ty, self.shape());
        }
    }

    /// C passes, but not with any of the chosen entries at its floor.
    #[track_caller]
    pub fn assert_sharp(&self, rng: &mut Rng, is_chosen: impl Fn(At) -> bool) {
        self.assert_verdict(rng, &self.c, Verdict::Right);
        for (trial, (at, c)) in self.lone_errors(rng, self.share(), is_chosen).into_iter().enumerate() {
            let report = self.verify(&c, each_way(rng)[trial % 2]);
            let first = report.first.map(|fault| (fault.row, fault.col));
            assert_eq!(first, Some(at), "{:?} {:?}: {report:?}", c.ty, self.shape());
        }
    }

    /// A search finds in `bad` all that recomputing does, and a repair leaves nothing beyond twice its allowance.
    #[track_caller]
    pub fn assert_whole(&self, rng: &mut Rng, bad: &Floats) {
        let [chosen, screened, certain] = each_way(rng);
        let (wrong, context) = (self.locate(bad, certain), (bad.ty, self.shape()));
        assert!(wrong.iter().all(|&(i, j)| bad.get(i, j) != self.c.get(i, j)), "a right entry is listed");
        for options in [chosen, screened] {
            assert_eq!(self.verify(bad, options).verdict, Verdict::Mismatch, "{context:?}");
            let found = self.locate(bad, options);
            assert!(found == wrong, "{context:?}: {} of {} are located", found.len(), wrong.len());
            let mut c = bad.clone();
            let report = self.repair(&mut c, options);
            assert_eq!((report.verdict, report.count), (Verdict::Repaired, wrong.len() as u64), "{context:?}");
            assert_eq!(self.verify(&c, certain).verdict, Verdict::Right, "{context:?}");
            let left = self.places().filter(|&(i, j)| c.get(i, j) != self.c.get(i, j));
            for at @ (i, j) in left.take(100) {
                assert!((c.get(i, j).re - self.truth(at)).abs() <= 2.0 * self.allowance(at), "{context:?} at {at:?}");
            }
        }
    }
}
