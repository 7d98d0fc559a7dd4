//! What an operator must let the screen do. No verdict shows whether right rows are suspected, since those are just
//! recomputed.

use fastrand::Rng;

use super::screen::{Floor, Operator, SUSPECT, Screen};
use super::{Claim, Complex, limits};
use crate::arena::Arena;
use crate::matrix::{Bf16, Element, Matrix, Product};
use crate::search::{Scope, Settings, Suspects};
use crate::types::Options;

/// Lends the operator of a claim, and what is left of the arena.
type Lend = fn(&Claim<'_>, Floor, Arena<'_>, &mut dyn FnMut(&mut dyn Operator, Arena<'_>));

const M: usize = 6;

/// The screen passes rounded products whatever the scales of their lines, and seldom asks for a sample. It suspects just the row
/// in which one entry, or each, is off by its floor.
pub(super) fn check_operator(lend: Lend) {
    let mut samples = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        samples += check(lend, rng, |z| z.re as f32);
        samples += check(lend, rng, |z| z.re);
        samples += check(lend, rng, |z| [z.re as f32, z.im as f32]);
        samples += check(lend, rng, |z| Bf16(half::bf16::from_f64(z.re).to_bits()));
    }
    assert!(samples < 20, "{samples} of 160");
}

fn matrix<T: Element>(data: &[T], cols: usize) -> Matrix<'_> {
    Matrix::row_major(data, data.len() / cols, cols, cols).unwrap()
}

/// The suspect rows, and whether errors may be widespread.
fn screened(lend: Lend, claim: &Claim<'_>, settings: &Settings) -> (Vec<usize>, bool) {
    let (floor, mut bytes) = (Floor::new(claim, settings), vec![0xA5; 1 << 17]);
    let (mut screen, mut arena) = (Screen::new(claim, floor, settings), Arena::new(&mut bytes));
    let mut rows = Suspects::new(M, &mut arena).unwrap();
    lend(claim, floor, arena, &mut |operator, arena| {
        screen.sweep(operator, &mut rows, (claim.whole().cols.hull(), true), arena).unwrap();
    });
    (rows.at(SUSPECT).iter().collect(), screen.may_be_widespread())
}

/// Gives 1 if the right product needs a sample.
fn check<T: Element>(lend: Lend, rng: &mut Rng, store: fn(Complex) -> T) -> u32 {
    let (k, n, reach) = (rng.usize(100..200), rng.usize(20..50), rng.choice([0, 0, 12]).unwrap());
    let [rows, cols] = [M, n].map(|len| Vec::from_iter((0..len).map(|_| 2f64.powi(rng.i32(-reach..=reach)))));
    let mut entry = |scale: f64| store(Complex::new(rng.f64() - 0.5, rng.f64() - 0.5) * scale);
    let a = Vec::from_iter((0..M * k).map(|at| entry(rows[at / k])));
    let b = Vec::from_iter((0..k * n).map(|at| entry(cols[at % n])));
    let d = Vec::from_iter((0..M * n).map(|at| entry(rows[at / n] * cols[at % n])));
    let (a, b, d) = (matrix(&a, k), matrix(&b, n), matrix(&d, n));
    let (alpha, beta) = (rng.choice([1.0, -3.0, 0.5]).unwrap(), rng.choice([0.0, 0.0, 1.0, -0.25]).unwrap());
    let truth = |i, j| (0..k).map(|t| a.entry(i, t) * b.entry(t, j)).sum::<Complex>() * alpha + d.entry(i, j) * beta;
    let right = Vec::from_iter((0..M * n).map(|at| store(truth(at / n, at % n))));

    let product = Product::new(a, b).alpha(alpha).addend(d).beta(beta);
    let settings = Settings::for_product(&Options::new().seed([rng.u8(..); 32]), Scope::All).unwrap();
    let screen =
        |c: &[T]| screened(lend, &Claim::new(&product, matrix(c, n), a.format(), &settings).unwrap(), &settings);
    let context = format!("{:?}, k = {k}, n = {n}, scales to 2^{reach}, alpha = {alpha}, beta = {beta}", a.ty());
    let (suspects, needs_sample) = screen(&right);
    assert_eq!(suspects, [0; 0], "{context}");

    let claim = Claim::new(&product, matrix(&right, n), a.format(), &settings).unwrap();
    let (i, j) = (rng.usize(..M), rng.usize(..n));
    for wrong in [j..j + 1, 0..n] {
        let mut c = right.clone();
        wrong.for_each(|j| c[n * i + j] = store(truth(i, j) + limits(&claim, &settings, i, j).floor));
        assert_eq!(screen(&c).0, [i], "{context}");
    }
    needs_sample.into()
}
