//! A storage that no method knows of is served, from its one file.

use crate::{Matrix, MatrixMut, Options, Product, Verdict};

const SHAPE: [usize; 3] = [37, 131, 70];

/// Packed codes for A and for B, and the product of what they stand for.
fn operands(value: impl Fn(u8) -> f64) -> ([Vec<u8>; 2], Vec<f64>) {
    let ([m, k, n], mut rng) = (SHAPE, fastrand::Rng::with_seed(1));
    let [a, b] = [m * k, k * n].map(|len| Vec::from_iter((0..len.div_ceil(2)).map(|_| rng.u8(..))));
    let entry =
        |bytes: &[u8], at: usize| value(if at.is_multiple_of(2) { bytes[at / 2] % 16 } else { bytes[at / 2] / 16 });
    let c = (0..m * n).map(|at| (0..k).map(|l| entry(&a, at / n * k + l) * entry(&b, l * n + at % n)).sum()).collect();
    ([a, b], c)
}

fn mends<T: crate::Element + bytemuck::Pod + PartialEq + core::fmt::Debug>(value: fn(u8) -> f64, typed: fn(f64) -> T) {
    let (([a, b], truth), [m, k, n]) = (operands(value), SHAPE);
    let (table, truth) =
        (core::array::from_fn(|code| typed(value(code as u8))), Vec::from_iter(truth.into_iter().map(typed)));
    let product = Product::new(Matrix::nibbles(&a, &table, [m, k]), Matrix::nibbles(&b, &table, [k, n]));
    for (faults, verdict) in [(&[][..], Verdict::Right), (&[0, 1234, m * n - 1], Verdict::Repaired)] {
        let (mut c, options) = (truth.clone(), Options::new());
        faults.iter().for_each(|&at| c[at] = typed(9999.0));
        let mut view = MatrixMut::row_major(&mut c, m, n, n).unwrap();
        let mut arena = vec![0; crate::repair_arena_size(&product, view.as_matrix(), &options).unwrap()];
        let report = crate::repair(&product, &mut view, &options, &mut arena, &mut []).unwrap();
        assert_eq!((report.verdict, report.count, &c), (verdict, faults.len() as u64, &truth));
    }
}

#[test]
fn packed_integers_are_checked_and_mended() {
    mends(|code| f64::from(code) - 8.0, |x| x as i32);
}

#[test]
fn packed_floats_are_checked_and_mended() {
    mends(|code| (f64::from(code) - 7.5) / 4.0, |x| x as f32);
}
