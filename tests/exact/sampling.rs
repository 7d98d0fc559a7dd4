//! Künnemann's sampling verifier: what each of its two parts must find.

use fastrand::Rng;
use matmend::{Guarantee, Matrix, Method, Options, Product, Report, Ring, Verdict};

use super::papers::field_claim;
use super::support::{Array, P31, Sparse, for_seeds, scattered};

/// The least primitive root of [`P31`], at whose powers the bounded test evaluates.
const OMEGA: i128 = 7;

fn verify(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Report {
    let mut arena = vec![0xA5; matmend::verify_arena_size(product, c, options).unwrap()];
    matmend::verify(product, c, options, &mut arena).unwrap()
}

fn sampling(bits: u32, seed: u64) -> Options<'static> {
    let mut bytes = [0; 32];
    bytes[..8].copy_from_slice(&seed.to_le_bytes());
    Options::new().method(Method::KunnemannSampling).confidence_bits(bits).seed(bytes)
}

/// Adds the t + 1 coefficients of Π (X − ω^e), for e below t, down the columns or along the rows from entry `first` on.
/// The first t values of Künnemann's polynomial, of C or of its transpose, are then zero.
fn hidden(good: &Array, t: usize, first: usize, runs_down: bool) -> Array {
    let (p, mut coefficients, mut root, mut bad) = (i128::from(P31), vec![1i128], 1i128, good.clone());
    for _ in 0..t {
        let shifted = [0].into_iter().chain(coefficients.clone());
        coefficients =
            shifted.zip(coefficients.iter().chain(&[0])).map(|(x, y)| (x - root * y).rem_euclid(p)).collect();
        root = root * OMEGA % p;
    }
    for (at, error) in (first..).zip(coefficients) {
        let (i, j) = if runs_down { (at % good.rows, at / good.rows) } else { (at / good.cols, at % good.cols) };
        bad.set(i, j, (good.get(i, j) + error) % p);
    }
    bad
}

#[test]
fn damage_that_hides_from_the_bounded_test_is_met_at_the_promised_rate() {
    const N: usize = 36;
    const SEEDS: u64 = 400;
    let rng = &mut Rng::with_seed(1);
    let (case, good) = field_claim(rng, P31, (N, N, N));
    // At both ends of C, so that samples which left out a line would show.
    for first in [0, N * N - (N + 1)] {
        let (product, bad) = (case.product(), hidden(&good, N, first, true));
        let bounded = Options::new().method(Method::Kunnemann).guarantee(Guarantee::Bounded(N as u64));
        assert_eq!(verify(&product, bad.matrix(), &bounded).verdict, Verdict::Right, "the damage does not hide");
        let is_missed = |bits: u32, seed: u64| {
            let report = verify(&product, bad.matrix(), &sampling(bits, seed));
            assert!(report.first.is_none_or(|fault| bad.get(fault.row, fault.col) != good.get(fault.row, fault.col)));
            report.verdict == Verdict::Right
        };
        // 49 samples all miss 37 of 1296 entries in 24% of the seeds: 97 of these, give or take 9.
        let misses = (0..SEEDS).filter(|&seed| is_missed(2, seed)).count();
        assert!((60..=135).contains(&misses), "{misses}");
        assert!(!(0..20).any(|seed| is_missed(0, seed)));
    }
}

#[test]
fn up_to_n_faults_are_found_whatever_the_seed() {
    const N: usize = 40;
    let (case, good) = field_claim(&mut Rng::with_seed(2), P31, (N, N, N));
    for_seeds(40, |rng| {
        let (mut bad, count) = (good.clone(), rng.usize(1..=N));
        let entries = scattered(rng, (N, N), count);
        case.spoil(rng, &mut bad, &entries);
        for bad in [bad, hidden(&good, N - 1, rng.usize(..N), true)] {
            let report = verify(&case.product(), bad.matrix(), &sampling(1, rng.u64(..)));
            assert_eq!((report.verdict, report.recomputed), (Verdict::Mismatch, 1));
        }
    });
}

#[test]
fn a_right_product_takes_as_many_samples_as_its_confidence() {
    const N: usize = 50;
    let (case, good) = field_claim(&mut Rng::with_seed(3), P31, (N, N, N));
    for bits in [1, 60, 256] {
        let report = verify(&case.product(), good.matrix(), &sampling(bits, 0));
        assert_eq!((report.verdict, report.method), (Verdict::Right, Method::KunnemannSampling));
        let worth = -(report.recomputed as f64) * (1.0 - (N + 1) as f64 / (N * N) as f64).log2();
        assert!((1.0..1.05).contains(&(worth / f64::from(bits))), "{report:?}");
    }
}

#[test]
fn samples_find_hidden_damage_in_sparse_operands_of_any_layout() {
    for_seeds(40, |rng| {
        let (m, k, n) = (rng.usize(12..30), rng.usize(1..30), rng.usize(12..30));
        let (case, good) = field_claim(rng, P31, (m, k, n));
        // The test takes fewer values than that at any of these shapes.
        let (t, options) = (60, sampling(0, rng.u64(..)));
        let [a, b, right] = [&case.a, &case.b, &good].map(|dense| Sparse::of(rng, dense));
        let product = Product::new(a.matrix(), b.matrix()).ring(Ring::Modular(P31));
        assert_eq!(verify(&product, right.matrix(), &options).verdict, Verdict::Right);
        // A call may transpose the claim, by its layouts. The damage hides only if it runs the right way.
        let bounded = Options::new().method(Method::Kunnemann).guarantee(Guarantee::Bounded(t as u64));
        let mut tries = (0..40).map(|_| {
            let bad = hidden(&good, t, rng.usize(..m * n - t), rng.bool());
            (Sparse::of(rng, &bad), bad)
        });
        let (wrong, bad) =
            tries.find(|(wrong, _)| verify(&product, wrong.matrix(), &bounded).verdict == Verdict::Right).unwrap();
        let report = verify(&product, wrong.matrix(), &options);
        let fault = report.first.unwrap();
        assert!(report.recomputed > 1 && bad.get(fault.row, fault.col) != good.get(fault.row, fault.col));
    });
}
