//! Floats: honest rounding passes, and each entry that is missing, surplus or far off is found.

use matmend::{ErrorKind, Fault, Matrix, Method, Options, Product, Scalar, Verdict};

use super::in_arena;
use super::mending::check_mending;
use super::support::{Complex, Float, Floats, Layout, Sparse, bits, for_seeds, gaussian, kernels, pick};

#[test]
fn random_claims() {
    for_seeds(400, |rng| {
        let (ty, [m, k, n]) = (pick(rng, &Float::ALL), [0; 3].map(|_| pick(rng, &[1, 2, 9, 40, 70])));
        let [a, b, d] = [(m, k), (k, n), (m, n)].map(|shape| {
            let (layout, one_in) = (pick(rng, &Layout::WRITABLE), pick(rng, &[1, 5, 20]));
            Floats::new(ty, layout, shape, |_, _| if rng.u8(..one_in) == 0 { gaussian(rng) } else { 0.0.into() })
        });
        let has_addend = rng.bool();
        let mut c = Floats::new(ty, Layout::Rows, (m, n), |i, j| {
            (0..k).map(|t| a.get(i, t) * b.get(t, j)).sum::<Complex>() + d.get(i, j) * f64::from(u8::from(has_addend))
        });
        let mut wrong = Vec::from_iter((0..rng.usize(..4)).map(|_| (rng.usize(..m), rng.usize(..n))));
        wrong.sort();
        wrong.dedup();
        for &(i, j) in &wrong {
            let can_miss = ty.is_double() && c.get(i, j).norm_sqr() > 1e-6;
            c.set(i, j, pick(rng, &[if can_miss { 0.0 } else { 3000.0 }, 3000.0, f64::NAN]).into());
        }
        let sparse = [&a, &b, &c, &d].map(|dense| (rng.u8(..4) > 0).then(|| Sparse::of_floats(rng, dense)));
        let form = |at: usize| sparse[at].as_ref().map_or([&a, &b, &c, &d][at].matrix(), |sparse| sparse.matrix());
        let product = Product::new(form(0), form(1));
        let product = if has_addend { product.addend(form(3)) } else { product };
        let options =
            Options::new().kernel(pick(rng, &kernels())).method(pick(rng, &[Method::Auto, Method::Recompute]));

        let report = in_arena(None, |arena| matmend::verify(&product, form(2), &options, arena)).unwrap();
        assert_eq!(report.verdict == Verdict::Right, wrong.is_empty());
        let mut faults = vec![Fault::default(); wrong.len()];
        let report = in_arena(None, |arena| matmend::locate(&product, form(2), &options, arena, &mut faults)).unwrap();
        faults.sort_by_key(|fault| (fault.row, fault.col));
        assert_eq!(report.count, wrong.len() as u64);
        assert_eq!(Vec::from_iter(faults.iter().map(|fault| (fault.row, fault.col))), wrong);

        if let Some(sparse) = &sparse[2] {
            let truth = |fault: &Fault| match fault.expected {
                Some(Scalar::Real(x)) => bits(x.into()),
                Some(Scalar::Complex(re, im)) => bits(Complex::new(re, im)),
                other => panic!("{other:?}"),
            };
            let wrong = Vec::from_iter(faults.iter().map(|fault| (fault.row, fault.col, truth(fault))));
            check_mending(rng, (&product, sparse), &options, &wrong);
        }
        let mut mended = c.clone();
        let report =
            in_arena(None, |arena| matmend::repair(&product, &mut mended.matrix_mut(), &options, arena, &mut []));
        assert_eq!(report.unwrap().count, wrong.len() as u64);
        let dense = Product::new(a.matrix(), b.matrix());
        let dense = if has_addend { dense.addend(d.matrix()) } else { dense };
        let report = in_arena(None, |arena| matmend::verify(&dense, mended.matrix(), &options, arena)).unwrap();
        assert_eq!(report.verdict, Verdict::Right);
    });
}

#[test]
fn only_stored_entries_are_terms() {
    let a = Matrix::csr(&[f64::INFINITY, 2.0], (1, 2), &[0u32, 2], &[0, 1], 0).unwrap();
    let b = Matrix::csr(&[1.0f64, 2.0], (2, 1), &[0u32, 0, 2], &[0, 0], 0).unwrap();
    for (c, verdict) in [(6.0f64, Verdict::Right), (4.0, Verdict::Mismatch)] {
        let c = [c];
        let c = Matrix::row_major(&c, 1, 1, 1).unwrap();
        let report = in_arena(None, |arena| matmend::verify(&Product::new(a, b), c, &Options::new(), arena));
        assert_eq!(report.unwrap().verdict, verdict);
    }
}

fn verdict(product: &Product<'_>, c: Matrix<'_>, method: Method) -> Verdict {
    in_arena(None, |arena| matmend::verify(product, c, &Options::new().method(method), arena)).unwrap().verdict
}

#[test]
fn an_addend_in_a_tiny_column_hides_no_error() {
    let row = |values: &'static [f64; 2]| Matrix::csr(values, (1, 2), &[0u32, 2], &[0, 1], 0).unwrap();
    let a = Matrix::row_major(&[1.0f64], 1, 1, 1).unwrap();
    let product = Product::new(a, row(&[1e-30, 1.0])).addend(row(&[1.0, 0.0]));
    assert_eq!(verdict(&product, row(&[1.0, 1.0]), Method::Freivalds), Verdict::Right);
    assert_eq!(verdict(&product, row(&[1.0, 5.0]), Method::Freivalds), Verdict::Mismatch);
}

#[test]
fn pieces_of_c_buy_no_allowance() {
    let one = Matrix::row_major(&[1.0f64], 1, 1, 1).unwrap();
    for (pieces, expected) in [
        ([0.1, 0.2, 0.7], Verdict::Right),
        ([1e30, 1.0, -1e30], Verdict::Right),
        ([1e30, 5.0, -1e30], Verdict::Mismatch),
        ([1e30, -1e30, 5.0], Verdict::Mismatch),
    ] {
        let c = Matrix::csr::<f64, u32>(&pieces, (1, 1), &[0, 3], &[0; 3], 0).unwrap();
        for method in [Method::Freivalds, Method::Recompute] {
            assert_eq!(verdict(&Product::new(one, one), c, method), expected, "{pieces:?}");
        }
    }
}

fn single(value: &[f32]) -> Matrix<'_> {
    Matrix::csr(value, (1, 1), &[0u32, 1], &[0], 0).unwrap()
}

fn expect_verdicts(product: &Product<'_>, right: f32, wrong: f32) {
    for method in [Method::Freivalds, Method::Recompute] {
        let verdicts = [right, wrong].map(|c| verdict(product, single(&[c]), method));
        assert_eq!(verdicts, [Verdict::Right, Verdict::Mismatch], "{right} {wrong} {method:?}");
    }
}

#[test]
fn duplicates_round_like_a_longer_sum() {
    let a = Matrix::csr(&[0.1f32; 1000], (1, 1), &[0u32, 1000], &[0; 1000], 0).unwrap();
    expect_verdicts(&Product::new(a, single(&[1.0])), [0.1f32; 1000].iter().sum(), 100.1);
}

#[test]
fn pieces_of_d_may_add_up_past_the_largest_double() {
    let one = Matrix::row_major(&[1.0f64], 1, 1, 1).unwrap();
    let real = Matrix::csr::<f64, u32>(&[f64::MAX; 2], (1, 1), &[0, 2], &[0; 2], 0).unwrap();
    let imaginary = Matrix::csr::<[f64; 2], u32>(&[[0.0, f64::MAX]; 2], (1, 1), &[0, 2], &[0; 2], 0).unwrap();
    for beta in [-0.1, 1e-300, 1e-308] {
        for (factor, expected) in [(2.0, Verdict::Right), (3.0, Verdict::Mismatch)] {
            let addend = beta * f64::MAX * factor;
            let (c, z) = ([1.0 + addend], [[1.0, addend]]);
            for (d, c) in [(real, Matrix::row_major(&c, 1, 1, 1)), (imaginary, Matrix::row_major(&z, 1, 1, 1))] {
                let (product, c) = (Product::new(one, one).addend(d).beta(beta), c.unwrap());
                for method in [Method::Freivalds, Method::Recompute] {
                    assert_eq!(verdict(&product, c, method), expected, "{beta} {method:?}");
                }
            }
        }
    }
}

#[test]
fn a_subnormal_factor_may_be_flushed() {
    let (tiny, huge) = (single(&[1e-38]), single(&[1e30]));
    expect_verdicts(&Product::new(tiny, huge), 0.0, 1e-6);
    expect_verdicts(&Product::new(huge, tiny), 0.0, 1e-6);
}

#[test]
fn one_factor_may_be_complex() {
    let [z, right, wrong] =
        [&[[3f32, 4.0]], &[[6.0, 8.0]], &[[6.0, 0.0]]].map(|z| Matrix::row_major(z, 1, 1, 1).unwrap());
    for product in [Product::new(z, single(&[2.0])), Product::new(single(&[2.0]), z)] {
        assert_eq!(
            [right, wrong].map(|c| verdict(&product, c, Method::Recompute)),
            [Verdict::Right, Verdict::Mismatch]
        );
    }
}

#[test]
fn the_least_arena_serves_at_every_alignment() {
    for (m, k, n) in (1..12).flat_map(|m| [(m, 5, 2), (m, m, m)]) {
        let (starts, cols) = (Vec::from_iter(0..=m as u32), vec![0; m]);
        let (ones, sums) = (vec![[1f64, 0.0]; m * k * n], vec![[1f64, 0.0]; m * n]);
        let a = Matrix::csr(&ones[..m], (m, k), &starts, &cols, 0).unwrap();
        let product = Product::new(a, Matrix::row_major(&ones, k, n, n).unwrap());
        let (starts, cols) = (Vec::from_iter((0..=m).map(|i| (i * n) as u32)), Vec::from_iter(0..n as u32).repeat(m));
        let c = Matrix::csr(&sums, (m, n), &starts, &cols, 0).unwrap();
        let verify = |arena: &mut [u8]| matmend::verify(&product, c, &Options::new(), arena);
        let ErrorKind::Arena { needed, .. } = verify(&mut []).unwrap_err().kind() else { panic!() };
        let mut memory = vec![0; needed + 64];
        for offset in 0..64 {
            assert_eq!(verify(&mut memory[offset..][..needed]).unwrap().verdict, Verdict::Right);
        }
    }
}
