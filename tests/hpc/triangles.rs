//! Verify, locate and repair see just the stored triangle of C and of D.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{
    ErrorKind, Fault, Guarantee, Matrix, MatrixMut, Method, Options, Product, Report, Ring, Triangle, Verdict,
};

use super::cases::{self, FloatCase, Form, direction, layout};
use super::oracle::Declared;
use super::support::{Array, Case, Complex, Damage, Layout, Type, for_seeds, pick, random};
use super::{Bytes, Entries, all_entries, holds, least, options};

const SMALL: [usize; 10] = [0, 1, 2, 3, 5, 16, 31, 32, 33, 40];
const LARGE: [usize; 4] = [255, 256, 257, 300];

/// A triangle, the entries of the other, and some of its own to spoil.
fn parts(rng: &mut Rng, n: usize) -> (Triangle, [Vec<(usize, usize)>; 2]) {
    let stored = pick(rng, &[Triangle::Upper, Triangle::Lower]);
    let damage = if n == 0 { vec![] } else { pick(rng, &Damage::ALL).entries(rng, (n, n)) };
    let wrong =
        BTreeSet::from_iter(damage.into_iter().map(|(i, j)| if holds(stored, (i, j)) { (i, j) } else { (j, i) }));
    (stored, [all_entries(n, n).filter(|&at| !holds(stored, at)).collect(), Vec::from_iter(wrong)])
}

/// All three calls must find just those entries. Gives the report of the repair.
fn expect(
    rng: &mut Rng,
    (product, options): (&Product<'_>, &Options<'_>),
    mut c: MatrixMut<'_>,
    wrong: &Entries,
) -> Report {
    let (view, mut faults) = (c.as_matrix(), vec![Fault::default(); pick(rng, &[0, wrong.len()])]);
    let full = matmend::verify_arena_size(product, view, options).unwrap();
    let mut arena = Bytes::between(rng, least(matmend::verify(product, view, options, &mut [])), full);
    let verified = matmend::verify(product, view, options, arena.get()).unwrap();
    assert_eq!((verified.verdict == Verdict::Mismatch, verified.count), (!wrong.is_empty(), wrong.len().min(1) as u64));
    assert!(verified.first.map_or(wrong.is_empty(), |first| wrong.contains(&(first.row, first.col))));

    let full = matmend::repair_arena_size(product, view, options).unwrap();
    let mut arena = Bytes::between(rng, least(matmend::locate(product, view, options, &mut [], &mut [])), full);
    let located = matmend::locate(product, view, options, arena.get(), &mut faults).unwrap();
    assert_eq!((located.verdict, located.count), (verified.verdict, wrong.len() as u64), "{options:?}");
    let listed = BTreeSet::from_iter(faults.iter().map(|fault| (fault.row, fault.col)));
    assert!(faults.is_empty() || listed.iter().eq(wrong), "{listed:?}");
    let repaired = matmend::repair(product, &mut c, options, arena.get(), &mut []).unwrap();
    assert_eq!((repaired.count, repaired.skipped), (located.count, located.skipped));
    repaired
}

fn check_exact(rng: &mut Rng, sizes: &[usize], depths: &[usize]) {
    let (n, k) = (pick(rng, sizes), pick(rng, depths));
    let ((mut case, ty), (stored, [others, wrong])) = (cases::exact(rng, (n, k, n)), parts(rng, n));
    match rng.u8(..3) {
        0 => case.d = None,
        1 => case.d = Some(random(rng, Type::I8, Layout::RowVector, (n, n), 100)),
        _ => others.iter().for_each(|&(i, j)| case.d.as_mut().unwrap().set(i, j, 0)),
    }
    let mut good = case.solve(ty, layout(rng));
    others.iter().for_each(|&(i, j)| good.set(i, j, rng.i128(..)));
    let (base, bound) = (options(rng), Guarantee::Bounded(wrong.len().max(1) as u64));
    let choices = [
        (base, None),
        (base.method(Method::Freivalds), Some(Method::Freivalds)),
        (base.guarantee(Guarantee::Certain), Some(Method::Recompute)),
        (base.guarantee(bound), None),
    ];
    for (at, (options, method)) in choices.into_iter().enumerate() {
        for wrong in [&[][..], &wrong] {
            let mut c = good.clone();
            case.spoil(rng, &mut c, wrong);
            let report = expect(rng, (&case.product(), &options), c.matrix_mut().triangle(stored), wrong);
            assert!(c == good, "C, its other triangle or its padding is wrong");
            assert!(method.is_none_or(|method| report.method == method), "{report:?}");
            assert!(at < 2 || report.method != Method::Freivalds, "a random method is named for {options:?}");
        }
    }
}

#[test]
fn small_exact() {
    for_seeds(250, |rng| check_exact(rng, &SMALL, &[0, 1, 3, 20]));
}

#[test]
fn large_exact() {
    for_seeds(4, |rng| check_exact(rng, &LARGE, &[0, 1, 3, 20]));
}

#[test]
fn deep_exact() {
    for_seeds(15, |rng| check_exact(rng, &[2, 9, 33, 65], &[300, 1100]));
}

#[test]
fn boolean() {
    for_seeds(40, |rng| {
        let (n, options) = (pick(rng, &SMALL), options(rng));
        let [a, b] = [(n, 3), (3, n)].map(|shape| random(rng, Type::U8, Layout::Rows, shape, 1));
        let (case, (stored, [others, wrong])) = (Case::new(a, b, Ring::Boolean), parts(rng, n));
        let mut good = Array::new(Type::U8, layout(rng), (n, n), |i, j| case.truth(Type::U8, i, j).try_into().unwrap());
        others.iter().for_each(|&(i, j)| good.set(i, j, rng.i128(0..2)));
        let mut c = good.clone();
        wrong.iter().for_each(|&(i, j)| c.set(i, j, 1 - good.get(i, j)));
        let _ = expect(rng, (&case.product(), &options), c.matrix_mut().triangle(stored), &wrong);
        assert_eq!(c, good);
    });
}

fn float_options(rng: &mut Rng) -> [Options<'static>; 3] {
    // Right at the floor, errors hide each other at odds of up to 2^−9 for each round.
    let probable = options(rng).confidence_bits(27);
    [probable, probable.method(Method::Freivalds), probable.guarantee(Guarantee::Certain)]
}

fn float_case(rng: &mut Rng, n: usize, depths: &[usize]) -> FloatCase {
    let (k, form) = (pick(rng, depths), pick(rng, &[Form::General, Form::Symmetric, Form::Hermitian]));
    FloatCase::new(rng, (n, k, n), form)
}

fn check_floats(rng: &mut Rng, sizes: &[usize], depths: &[usize]) {
    let n = pick(rng, sizes);
    let (mut case, (stored, [others, wrong])) = (float_case(rng, n, depths), parts(rng, n));
    let entries = case.case.entries(case.ty, Declared::default());
    let (mut good, filler) = (case.honest(rng, &entries), pick(rng, &[f64::NAN, 1e4]).into());
    for &(i, j) in &others {
        good.set(i, j, filler);
        case.case.d.as_mut().unwrap().set(i, j, filler);
    }
    let mut bad = good.clone();
    for &(i, j) in &wrong {
        let entry = &entries[i * n + j];
        let mut step = direction(rng, case.ty) * entry.floor;
        while entry.distance(bad.get(i, j)) <= entry.floor {
            step *= 1.05;
            bad.set(i, j, entry.truth + step);
        }
    }
    for options in float_options(rng) {
        for (mut c, wrong) in [(good.clone(), &[][..]), (bad.clone(), &wrong)] {
            assert_eq!(expect(rng, (&case.product(), &options), c.matrix_mut().triangle(stored), wrong).skipped, 0);
            for &(i, j) in wrong {
                assert!(entries[i * n + j].distance(c.get(i, j)) <= entries[i * n + j].allowance, "mended badly");
                c.set(i, j, good.get(i, j));
            }
            assert!(c == good, "repair wrote to a right entry, to the other triangle, or to padding");
        }
    }
}

#[test]
fn small_floats() {
    for_seeds(150, |rng| check_floats(rng, &SMALL, &[0, 1, 2, 5, 17]));
}

#[test]
fn large_floats() {
    for_seeds(4, |rng| check_floats(rng, &LARGE, &[1, 2]));
}

#[test]
fn deep_floats() {
    for_seeds(10, |rng| check_floats(rng, &[2, 9, 33], &[70, 200]));
}

#[test]
fn only_stored_entries_count_as_skipped() {
    for_seeds(60, |rng| {
        let n = pick(rng, &SMALL[1..]);
        let (mut case, (stored, _), row) = (float_case(rng, n, &[1, 6]), parts(rng, n), rng.usize(..n));
        case.case.alpha = Complex::ONE;
        let (entries, is_all) = (case.case.entries(case.ty, Declared::default()), rng.u8(..4) == 0);
        let mut c = case.honest(rng, &entries);
        match is_all {
            true => case.case.alpha = f64::NAN.into(),
            false => case.case.a.set(row, 0, f64::NAN.into()),
        }
        let is_skipped = |&(i, j): &(usize, usize)| is_all || i == row || j == row && case.form != Form::General;
        let skipped = Vec::from_iter(all_entries(n, n).filter(is_skipped).filter(|&at| holds(stored, at)));
        skipped.iter().for_each(|&(i, j)| c.set(i, j, f64::NAN.into()));
        for options in float_options(rng) {
            let report = expect(rng, (&case.product(), &options), c.matrix_mut().triangle(stored), &[]);
            assert_eq!((report.verdict, report.skipped), (Verdict::Incomplete, skipped.len() as u64));
        }
    });
}

#[test]
fn what_cannot_be_a_triangle_is_refused() {
    let matrix = |m, n| Matrix::row_major(&[1f32; 6], m, n, n).unwrap();
    let (x, upper, plain) = (matrix(2, 2), matrix(2, 2).triangle(Triangle::Upper), Options::new());
    let kind = |product, c| matmend::verify_arena_size(&product, c, &plain).unwrap_err().kind();
    assert_eq!(kind(Product::new(upper, x), x), ErrorKind::Argument);
    assert_eq!(kind(Product::new(x, x).addend(upper.transposed()), upper), ErrorKind::Argument);
    assert_eq!(kind(Product::new(x, matrix(2, 3)), matrix(2, 3).triangle(Triangle::Lower)), ErrorKind::Shape);
    // The probes of an update need the mirror image to be right too.
    let other = Matrix::row_major(&[2f32; 4], 2, 2, 2).unwrap();
    let refused = matmend::update_size(&Product::new(x, other), upper, &plain, 0);
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unsupported);
}

/// The second look at the later block must not take its mended entry for one that was left.
#[test]
fn an_entry_that_does_not_fit_leaves_later_blocks_to_be_mended() {
    const N: usize = 128;
    let (mut a, b, mut c) = (vec![1i8; N * 100], vec![1i8; 100 * N], vec![100i8; N * N]);
    a[0] = 50;
    c[N * 70 + 120] = 0;
    let product = Product::new(Matrix::row_major(&a, N, 100, 100).unwrap(), Matrix::row_major(&b, 100, N, N).unwrap());
    let mut view = MatrixMut::row_major(&mut c, N, N, N).unwrap().triangle(Triangle::Upper);
    let options = Options::new().method(Method::Recompute);
    let error = matmend::repair(&product, &mut view, &options, &mut vec![0; 1 << 20], &mut []).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Range { report, .. } if report.count == N as u64 + 1), "{error:?}");
    assert_eq!(c[N * 70 + 120], 100);
}
