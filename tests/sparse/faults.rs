//! Many faults in a sparse product: all are found, in every layout, and little more than they is recomputed.

use fastrand::Rng;
use matmend::{Fault, Guarantee, Matrix, Method, Options, Product, Report, Ring, Verdict};

use super::support::{Array, Layout, P31, P61, Sparse, Type, for_seeds, kernels, pick, scattered};
use super::{Entry, in_arena, truths};

/// A square product of small integers, and a C that is wrong in some places.
struct Damaged {
    dense: [Array; 3],
    ring: Ring,
    wrong: Vec<Entry>,
}

impl Damaged {
    /// A third of the factors' entries are not zero.
    fn new(rng: &mut Rng, n: usize, ring: Ring, places: &[(usize, usize)]) -> Self {
        let mut factor = || Vec::from_iter((0..n * n).map(|_| if rng.u8(..3) == 0 { rng.i64(-9..=9) } else { 0 }));
        let (a, b, mut c) = (factor(), factor(), vec![0; n * n]);
        for (at, &x) in a.iter().enumerate().filter(|&(_, &x)| x != 0) {
            c[at / n * n..][..n].iter_mut().zip(&b[at % n * n..]).for_each(|(sum, y)| *sum += x * y);
        }
        let (ty, modulus) = match ring {
            Ring::Modular(q) => (Type::I64, i128::from(q)),
            Ring::Wrapping => (Type::U8, 256),
            _ => (Type::I64, 0),
        };
        let reduced = |x: i128| x.checked_rem_euclid(modulus).unwrap_or(x);
        let mut c = Array::new(ty, Layout::Rows, (n, n), |i, j| reduced(c[i * n + j].into()));
        let mut wrong = Vec::from_iter(places.iter().map(|&(i, j)| (i, j, c.get(i, j))));
        wrong.sort();
        wrong.dedup();
        // Half of a modulus is the error that most probes miss.
        wrong.iter().for_each(|&(i, j, x)| c.set(i, j, reduced(x + pick(rng, &[1, (modulus / 2).max(1)]))));
        let [a, b] = [a, b].map(|x| Array::new(Type::I8, Layout::Rows, (n, n), |i, j| x[i * n + j].into()));
        Self { dense: [a, b, c], ring, wrong }
    }

    /// With each matrix by rows or by columns, at random.
    fn locate(&self, rng: &mut Rng, options: Options<'_>) -> Report {
        let [a, b, c] = self.dense.each_ref().map(|dense| Sparse::of(rng, dense));
        let (product, options) = (Product::new(a.matrix(), b.matrix()).ring(self.ring), options.seed([rng.u8(..); 32]));
        let full = matmend::repair_arena_size(&product, c.matrix(), &options).unwrap();
        let mut faults = vec![Fault::default(); self.wrong.len()];
        let report = in_arena(Some(full), |arena| matmend::locate(&product, c.matrix(), &options, arena, &mut faults));
        assert_eq!((report.unwrap().count, truths(&faults)), (self.wrong.len() as u64, self.wrong.clone()));
        report.unwrap()
    }
}

/// The last has no division, so its faults are sieved.
const RINGS: [Ring; 4] = [Ring::Plain, Ring::Modular(P31), Ring::Modular(P61), Ring::Modular(65521 * 65519)];

#[test]
fn the_default_recomputes_few_entries_for_a_fault_in_each_row() {
    const N: usize = 700;
    for ring in RINGS {
        for_seeds(2, |rng| {
            let places = scattered(rng, (N, N), N);
            let report = Damaged::new(rng, N, ring, &places).locate(rng, Options::new());
            // The wrong rows cross the wrong columns in 0.4·N² entries.
            assert!(report.recomputed < (N * N / 10) as u64, "{ring:?}: {report:?}");
        });
    }
}

#[test]
fn the_default_finds_any_damage_in_any_ring() {
    const N: usize = 400;
    for_seeds(16, |rng| {
        let ring = pick(rng, &[&RINGS[..], &[Ring::Wrapping, Ring::Modular(3)]].concat());
        let count = pick(rng, &[N / 4, N, 6 * N]);
        let (mut places, line) = (scattered(rng, (N, N), count), rng.usize(..N));
        places.extend((0..pick(rng, &[0, N])).map(|at| (line, at)));
        places.extend((0..pick(rng, &[0, N])).map(|at| (at, line)));
        let guarantee = pick(rng, &[Guarantee::Probable, Guarantee::Probable, Guarantee::Bounded(places.len() as u64)]);
        let options = Options::new().kernel(pick(rng, &kernels())).guarantee(guarantee);
        _ = Damaged::new(rng, N, ring, &places).locate(rng, options);
    });
}

#[test]
fn the_named_methods_recompute_each_fault_once() {
    const N: usize = 130;
    for_seeds(8, |rng| {
        let (ring, places) = (pick(rng, &RINGS[..3]), Vec::from_iter((0..N).map(|i| (i, i * 7 % N))));
        let (damaged, bounded) = (Damaged::new(rng, N, ring, &places), Guarantee::Bounded(N as u64));
        for method in [Method::Roche, Method::Densify, Method::Kunnemann, Method::Syndrome] {
            let is_random = matches!(method, Method::Roche | Method::Densify);
            let options =
                Options::new().method(method).guarantee(if is_random { Guarantee::Probable } else { bounded });
            assert_eq!(damaged.locate(rng, options).recomputed, N as u64, "{method:?}");
        }
    });
}

/// I·B, where B has one full column and all of that is missing from C. A scan of that column, or of all of A, for each
/// fault would take 10^10 steps.
#[test]
fn faults_that_share_a_long_line() {
    const N: usize = 100_000;
    for_seeds(4, |rng| {
        let a = Sparse::of_terms(rng, Type::I8, (N, N), (0..N).map(|i| (i, i, 1)).collect());
        let column = Vec::from_iter((0..N).map(|i| (i, 77, 1 + i as i128 % 100)));
        let b = Sparse::of_terms(rng, Type::I8, (N, N), column.clone());
        let c = Sparse::of_terms(rng, Type::I32, (N, N), (0..N).map(|i| (i, 77, 0)).collect());
        let (product, options) = (Product::new(a.matrix(), b.matrix()), Options::new().method(Method::Roche));
        let (full, mut faults) =
            (matmend::repair_arena_size(&product, c.matrix(), &options), vec![Fault::default(); N]);
        let report = matmend::locate(&product, c.matrix(), &options, &mut vec![0; full.unwrap()], &mut faults).unwrap();
        assert_eq!((report.count, report.recomputed), (N as u64, N as u64));
        assert!(truths(&faults) == column);
    });
}

/// So many values come by chirps, whichever matrices are sparse.
#[test]
fn many_values_of_any_mix_of_dense_and_sparse() {
    const N: usize = 70;
    for_seeds(32, |rng| {
        let (ring, count) = (pick(rng, &RINGS[..3]), pick(rng, &[0, 1, 300]));
        let places = scattered(rng, (N, N), count);
        let Damaged { dense: [a, b, c], wrong, .. } = Damaged::new(rng, N, ring, &places);
        let dense = [a, b, c, Array::new(Type::I8, Layout::Rows, (N, N), |_, _| 0)];
        let sparse = dense.each_ref().map(|dense| rng.bool().then(|| Sparse::of(rng, dense)));
        let [a, b, c, d]: [Matrix<'_>; 4] =
            core::array::from_fn(|at| sparse[at].as_ref().map_or(dense[at].matrix(), |sparse| sparse.matrix()));
        let (product, bounded) = (Product::new(a, b).addend(d).ring(ring), Guarantee::Bounded(2000));

        let options = Options::new().method(Method::Kunnemann).guarantee(bounded);
        let report = in_arena(None, |arena| matmend::verify(&product, c, &options, arena)).unwrap();
        assert_eq!(report.verdict == Verdict::Right, wrong.is_empty());
        let (options, mut faults) = (options.method(Method::Syndrome), vec![Fault::default(); wrong.len()]);
        let report = in_arena(None, |arena| matmend::locate(&product, c, &options, arena, &mut faults)).unwrap();
        assert_eq!((report.count, truths(&faults)), (wrong.len() as u64, wrong));
    });
}

/// These are recomputed in dense blocks of k rows; but a block in which an entry's terms pass its type is not.
#[test]
fn dense_factors_with_a_sparse_result_and_addend() {
    const K: usize = 40;
    for_seeds(24, |rng| {
        let (m, n, layout) =
            (pick(rng, &[K, K + 1, 3 * K + 7]), pick(rng, &[K - 1, 3 * K]), pick(rng, &Layout::WRITABLE));
        let [a, b] = [(m, K), (K, n)].map(|shape| Array::new(Type::I8, layout, shape, |_, _| rng.i128(-9..=9)));
        let heap = (rng.usize(..m), rng.usize(..n));
        let mut addend = Vec::from_iter(scattered(rng, (m, n), m).into_iter().map(|(i, j)| (i, j, 5)));
        addend.extend([(heap.0, heap.1, 127); 2]);
        let mut c = Array::new(Type::I32, Layout::Rows, (m, n), |i, j| (0..K).map(|l| a.get(i, l) * b.get(l, j)).sum());
        addend.iter().for_each(|&(i, j, x)| c.set(i, j, c.get(i, j) + x));
        let mut wrong = Vec::from_iter(scattered(rng, (m, n), 9).into_iter().map(|(i, j)| (i, j, c.get(i, j))));
        wrong.sort();
        wrong.dedup();
        wrong.iter().for_each(|&(i, j, x)| c.set(i, j, (x == 0).into()));

        let (d, c) = (Sparse::of_terms(rng, Type::I8, (m, n), addend), Sparse::of(rng, &c));
        let (product, c) = (Product::new(a.matrix(), b.matrix()).addend(d.matrix()), c.matrix());
        for options in [Options::new(), Options::new().guarantee(Guarantee::Certain)] {
            let (full, mut faults) =
                (matmend::repair_arena_size(&product, c, &options), vec![Fault::default(); wrong.len()]);
            let report = in_arena(full.ok(), |arena| matmend::locate(&product, c, &options, arena, &mut faults));
            assert_eq!((report.unwrap().count, &truths(&faults)), (wrong.len() as u64, &wrong));
            let report = in_arena(full.ok(), |arena| matmend::verify(&product, c, &options, arena)).unwrap();
            assert!(report.count == 1 && wrong.contains(&truths(report.first.as_slice())[0]));
        }
    });
}

/// The terms of two entries of a row add up to 2^64 more and 2^64 less than they should.
#[test]
fn errors_that_only_the_high_word_shows() {
    const N: usize = 100;
    for_seeds(6, |rng| {
        let ring = pick(rng, &RINGS);
        let Damaged { dense: [a, b, c], .. } = Damaged::new(rng, N, ring, &[]);
        let mut terms = Vec::from_iter((0..N * N).map(|at| (at / N, at % N, c.get(at / N, at % N))));
        terms.extend([(9, 7, 1 << 62); 4].into_iter().chain([(9, 8, -1 << 62); 4]));
        let (a, b, wrong) = (Sparse::of(rng, &a), Sparse::of(rng, &b), Sparse::of_terms(rng, Type::I64, (N, N), terms));
        let product = Product::new(a.matrix(), b.matrix()).ring(ring);
        for guarantee in [Guarantee::Probable, Guarantee::Bounded(2), Guarantee::Bounded(9)] {
            let (options, mut faults) = (Options::new().guarantee(guarantee), [Fault::default(); 2]);
            let arena = &mut vec![0; matmend::repair_arena_size(&product, wrong.matrix(), &options).unwrap()];
            let report = matmend::locate(&product, wrong.matrix(), &options, arena, &mut faults).unwrap();
            assert_eq!((report.count, truths(&faults)), (2, [7, 8].map(|j| (9, j, c.get(9, j))).to_vec()));
        }
    });
}
