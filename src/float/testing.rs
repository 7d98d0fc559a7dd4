//! What a screen must do. No verdict shows whether it suspects right rows, since those are just recomputed.

use fastrand::Rng;

use super::{Claim, Complex, limits};
use crate::findings::Scope;
use crate::matrix::{Bf16, Element, Matrix};
use crate::options::Options;
use crate::product::Product;
use crate::settings::Settings;

/// Gives the suspect rows.
type Screen = fn(&Claim<'_>, &Settings) -> Vec<usize>;

const M: usize = 6;

/// A screen passes rounded products, and suspects just the row in which one entry, or each, is off by a quarter of its
/// floor. One that `is_keen` does so with a large addend too, and for a narrow C whose lines differ in scale.
pub(super) fn check_screen(is_keen: bool, screen: Screen) {
    let (narrow_reach, least_alpha) = if is_keen { (12, 0.01) } else { (0, 0.5) };
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let alpha = rng.choice([1.0, -3.0, least_alpha]).unwrap();
        check(screen, rng, (alpha, 12), |z| z.re as f32);
        check(screen, rng, (alpha, 12), |z| z.re);
        check(screen, rng, (alpha, 12), |z| [z.re as f32, z.im as f32]);
        check(screen, rng, (alpha, narrow_reach), |z| Bf16(half::bf16::from_f64(z.re).to_bits()));
    }
}

fn matrix<T: Element>(data: &[T], cols: usize) -> Matrix<'_> {
    Matrix::row_major(data, data.len() / cols, cols, cols).unwrap()
}

/// Lines may be scaled by up to 2^±`reach`.
fn check<T: Element>(screen: Screen, rng: &mut Rng, (alpha, reach): (f64, i32), store: fn(Complex) -> T) {
    let (k, n, reach) = (rng.usize(30..100), rng.usize(20..50), rng.choice([0, 0, reach]).unwrap());
    let [rows, cols] = [M, n].map(|len| Vec::from_iter((0..len).map(|_| 2f64.powi(rng.i32(-reach..=reach)))));
    let mut entry = |scale: f64| store(Complex::new(rng.f64() - 0.5, rng.f64() - 0.5) * scale);
    let a = Vec::from_iter((0..M * k).map(|at| entry(rows[at / k])));
    let b = Vec::from_iter((0..k * n).map(|at| entry(cols[at % n])));
    let d = Vec::from_iter((0..M * n).map(|at| entry(rows[at / n] * cols[at % n])));
    let (a, b, d) = (matrix(&a, k), matrix(&b, n), matrix(&d, n));
    let beta = rng.choice([0.0, 0.0, 1.0, -0.25]).unwrap();
    let truth = |i, j| (0..k).map(|t| a.entry(i, t) * b.entry(t, j)).sum::<Complex>() * alpha + d.entry(i, j) * beta;
    let right = Vec::from_iter((0..M * n).map(|at| store(truth(at / n, at % n))));

    let product = Product::new(a, b).alpha(alpha).addend(d).beta(beta);
    let settings = Settings::for_product(&Options::new().seed([rng.u8(..); 32]), Scope::All).unwrap();
    let suspects = |c: &[T]| screen(&Claim::new(&product, matrix(c, n), a.format(), &settings).unwrap(), &settings);
    let context = format!("{:?}, k = {k}, n = {n}, scales to 2^{reach}, alpha = {alpha}, beta = {beta}", a.view.ty());
    assert_eq!(suspects(&right), [0; 0], "{context}");

    let claim = Claim::new(&product, matrix(&right, n), a.format(), &settings).unwrap();
    let (i, j) = (rng.usize(..M), rng.usize(..n));
    for wrong in [j..j + 1, 0..n] {
        let mut c = right.clone();
        wrong.for_each(|j| c[n * i + j] = store(truth(i, j) + limits(&claim, i, j).floor / 4.0));
        assert_eq!(suspects(&c), [i], "{context}");
    }
}
