//! Random float claims: quiet up to the allowance, and sure beyond the floor, with a B that was prepared for others.

use fastrand::Rng;
use matmend::{ErrorKind, Guarantee, Matrix, Method, Options, Product, Verdict};

use super::oracle::{Case, Declared};
use super::support::{Complex, Damage, Float, Floats, Layout, for_seeds, gaussian, kernels, pick};
use super::{arena, prepare, verdict};

/// Lines are alike, or wildly scaled, or some are zero.
fn random_case(rng: &mut Rng, [m, k, n]: [usize; 3], c_type: Float) -> Case {
    let others = Vec::from_iter(Float::ALL.into_iter().filter(|ty| c_type.is_complex() || !ty.is_complex()));
    let types = if rng.bool() { [c_type; 3] } else { [0; 3].map(|_| pick(rng, &others)) };
    let reach = if types.contains(&Float::F16) || c_type == Float::F16 { 0.5 } else { 12.0 };
    let [rows, cols] = [m, n].map(|len| {
        let kind = rng.u8(..4);
        let scale = |_| [10f64.powf(reach * (2.0 * rng.f64() - 1.0)), rng.bool().into(), 1.0, 1.0][usize::from(kind)];
        Vec::from_iter((0..len).map(scale))
    });
    let is_flat = rng.u8(..4) == 0;
    let matrix = |rng: &mut Rng, ty: Float, shape: (usize, usize), scale: &dyn Fn(usize, usize) -> f64| {
        let layout = pick(rng, &Layout::WRITABLE);
        Floats::new(ty, layout, shape, |i, j| {
            scale(i, j) * if is_flat { Complex::new(0.1, 1.1) } else { gaussian(rng) }
        })
    };
    let scalar = |rng: &mut Rng| match rng.bool() {
        true => Complex::ONE,
        false if c_type.is_complex() => gaussian(rng),
        false => gaussian(rng).re.into(),
    };
    let d_scale = 10f64.powf(pick(rng, &[-1.0, 0.0, 1.0]) * reach);
    Case {
        a: matrix(rng, types[0], (m, k), &|i, _| rows[i]),
        b: matrix(rng, types[1], (k, n), &|_, j| cols[j]),
        is_a_conjugated: rng.bool(),
        d: rng.bool().then(|| matrix(rng, types[2], (m, n), &|_, _| d_scale)),
        alpha: scalar(rng),
        beta: scalar(rng),
    }
}

fn check(rng: &mut Rng, sizes: &[usize]) {
    let ([m, k, n], ty) = ([0; 3].map(|_| pick(rng, sizes)), pick(rng, &Float::ALL));
    let (mut case, tolerance) = (random_case(rng, [m, k, n], ty), pick(rng, &[0.0, 0.0, 1e-3]));
    let entries = case.entries(ty, Declared::tolerance(tolerance));
    let mut good = Floats::new(ty, pick(rng, &Layout::WRITABLE), (m, n), |i, j| entries[i * n + j].truth);
    for (at, entry) in entries.iter().enumerate().take(if rng.bool() { usize::MAX } else { 0 }) {
        good.set(at / n, at % n, entry.truth + pick(rng, &[-0.999, 0.999]) * entry.allowance);
        if entry.distance(good.get(at / n, at % n)) > entry.allowance {
            good.set(at / n, at % n, entry.truth);
        }
    }
    let random_options = |rng: &mut Rng| Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32]);
    let [made, options] = [0; 2].map(|_| random_options(rng).confidence_bits(27));
    let bytes = prepare(&Case::new(case.a.clone(), case.b.clone()).product(), good.matrix(), &made);
    let (product, options) = (case.product().prepared(&bytes), options.tolerance(tolerance));
    assert_eq!(verdict(&product, good.matrix(), &options), Ok(Verdict::Right));

    let (mut c, wrong) = (good.clone(), pick(rng, &Damage::ALL).entries(rng, (m, n)));
    for &(i, j) in &wrong {
        let entry = &entries[i * n + j];
        let mut step = pick(rng, &[-1.0, 1.0]) * entry.floor;
        while entry.distance(c.get(i, j)) <= entry.floor {
            step *= 1.05;
            c.set(i, j, entry.truth + step);
        }
    }
    let (bad, arena) = (c.clone(), &mut arena(&product, c.matrix(), &options, rng.bool()));
    let report = matmend::repair(&product, &mut c.matrix_mut(), &options, arena, &mut []).unwrap();
    assert_eq!((report.verdict, report.count), (Verdict::Repaired, wrong.len() as u64));
    assert!(entries.iter().enumerate().all(|(at, entry)| entry.distance(c.get(at / n, at % n)) <= entry.allowance));

    let (l, j) = (rng.usize(..k), rng.usize(..n));
    case.b.set(l, j, 1.5 * case.b.get(l, j) + if case.b.get(l, j).re < 0.0 { -1.0 } else { 1.0 });
    assert_eq!(verdict(&case.product().prepared(&bytes), bad.matrix(), &options), Err(ErrorKind::Changed));
}

#[test]
fn small() {
    for_seeds(1200, |rng| check(rng, &[1, 1, 2, 3, 4, 5, 7, 8, 9, 16, 17]));
}

#[test]
fn medium() {
    for_seeds(30, |rng| check(rng, &[1, 5, 24, 40, 65]));
}

#[test]
fn what_the_probes_cannot_serve_is_refused() {
    let (single, double) = (Matrix::row_major(&[1f32], 1, 1, 1).unwrap(), Matrix::row_major(&[1f64], 1, 1, 1).unwrap());
    let (product, options) = (Product::new(single, double), Options::new());
    let bytes = prepare(&product, single, &options);
    assert_eq!(verdict(&product.prepared(&bytes), single, &options), Ok(Verdict::Right));
    assert_eq!(verdict(&Product::new(double, double).prepared(&bytes), double, &options), Err(ErrorKind::Argument));
    for options in [options.guarantee(Guarantee::Certain), options.method(Method::Recompute)] {
        assert_eq!(verdict(&product.prepared(&bytes), single, &options), Err(ErrorKind::Unsupported));
    }
}
