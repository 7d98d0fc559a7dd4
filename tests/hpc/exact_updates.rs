//! An update of integers names just the wrong lines, and mends all of the damage or none.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{ErrorKind, Fault, Guarantee, Matrix, Options, Product, Ring, Scalar, Triangle, Verdict};

use super::cases::{self, layout};
use super::support::{Array, Case, Damage, Layout, Type, for_seeds, pick, scattered};
use super::update::{Update, flags_of};
use super::{Bytes, options};

/// The claim without its addend, and that.
fn split(case: &Case) -> (Case, Array, Scalar) {
    let beta = i64::try_from(case.beta).map_or(Scalar::Unsigned(case.beta as u64), Scalar::Integer);
    (Case { d: None, ..case.clone() }, case.d.clone().unwrap(), beta)
}

fn check(rng: &mut Rng, sizes: &[usize]) {
    let (m, k, n) = (pick(rng, sizes), pick(rng, &[0, 1, 2, 9, 33]), pick(rng, sizes));
    let ((case, ty), mends) = (cases::exact(rng, (m, k, n)), pick(rng, &[0, 1, 1, 2, 3, 8, 17, usize::MAX]));
    let (good, (bare, old, beta)) = (case.solve(ty, layout(rng)), split(&case));
    let options = options(rng).confidence_bits(pick(rng, &[0, 0, 40, 256]));
    let mut update = Update::begin(rng, bare.product().beta(beta), old.matrix(), options, mends);
    for round in 0..if m * n == 0 { 1 } else { 4 } {
        let wrong = match round {
            0 => vec![],
            1 => scattered(rng, (m, n), mends.min(20)),
            _ => pick(rng, &Damage::ALL).entries(rng, (m, n)),
        };
        let (mut bad, mut faults) = (good.clone(), vec![Fault::default(); wrong.len()]);
        case.spoil(rng, &mut bad, &wrong);
        let (mut c, (expected, [rows, cols])) = (bad.clone(), flags_of(&wrong, (m, n)));
        let (report, flags) = update.end(rng, (c.matrix_mut(), m + n), &mut faults);
        let report = report.unwrap();
        assert_eq!(flags, expected, "{:?}", case.ring);
        if rows.min(cols) > mends {
            assert_eq!((report.verdict, report.count, report.first), (Verdict::Mismatch, rows.max(cols) as u64, None));
            assert!(c == bad, "it wrote what it could not know");
            continue;
        }
        let verdict = if wrong.is_empty() { Verdict::Right } else { Verdict::Repaired };
        assert_eq!((report.verdict, report.count), (verdict, wrong.len() as u64), "{:?}", case.ring);
        assert!(c == good, "C or its padding is wrong in {:?}", case.ring);
        assert_eq!(BTreeSet::from_iter(faults.iter().map(|fault| (fault.row, fault.col))), BTreeSet::from_iter(wrong));
        for Fault { row, col, found, expected, .. } in faults {
            let values = [found, expected.unwrap()].map(|x| x.to_string().parse::<i128>().unwrap());
            assert_eq!(values, [bad.get(row, col), good.get(row, col)]);
        }
    }
}

#[test]
fn small() {
    for_seeds(300, |rng| check(rng, &[0, 1, 1, 2, 3, 5, 8, 16, 17]));
}

#[test]
fn medium() {
    for_seeds(40, |rng| check(rng, &[1, 33, 70]));
}

/// Only so large a C is sketched, and not copied, in most rings.
#[test]
fn large() {
    for_seeds(30, |rng| check(rng, &[90, 200]));
}

#[test]
fn a_truth_that_does_not_fit_is_named_and_the_rest_is_mended() {
    for_seeds(60, |rng| {
        // The sum of the corner is off C's range by as little as 1, or by about 2^126.
        let (ty, factor) = (pick(rng, &[Type::I64, Type::U64, Type::I8]), pick(rng, &[1, 1 << 32, i64::MAX.into()]));
        let corner = |x: i128, rest: i128| move |i: usize, j: usize| if i + j == 0 { x } else { rest };
        let [a, b] = [(3, 1), (1, 3)].map(|shape| Array::new(Type::I64, Layout::Rows, shape, corner(factor, 0)));
        let (case, old) = (Case::new(a, b, Ring::Plain), Array::new(ty, layout(rng), (3, 3), corner(ty.max(), 7)));
        let (mut c, options) = (old.clone(), options(rng));
        let mut update = Update::begin(rng, case.product(), old.matrix(), options, 2);
        c.set(0, 0, ty.max() + factor * factor);
        let mended = c.clone();
        c.set(2, 1, pick(rng, &[ty.min(), ty.max()]));
        let (outcome, flags) = update.end(rng, (c.matrix_mut(), 6), &mut []);
        let ErrorKind::Range { report, .. } = outcome.unwrap_err().kind() else { panic!("not out of range") };
        assert_eq!(report.first.map(|fault| (fault.row, fault.col, fault.expected)), Some((0, 0, None)));
        assert_eq!((report.count, flags), (2, flags_of(&[(0, 0), (2, 1)], (3, 3)).0));
        assert_eq!(c, mended);
    });
}

#[test]
fn errors_as_large_as_the_type_are_mended() {
    for ty in Type::ALL {
        let (rng, ends) = (&mut Rng::with_seed(1), [ty.min(), ty.max()]);
        let case = Case::new(Array::constant(ty, (2, 1)), Array::constant(ty, (1, 2)), Ring::Plain);
        let [old, mut c] = [0, 1].map(|turn| Array::new(ty, Layout::Rows, (2, 2), |i, j| ends[(i + j + turn) % 2]));
        let mut update = Update::begin(rng, case.product(), old.matrix(), Options::new(), 2);
        assert_eq!(update.end(rng, (c.matrix_mut(), 4), &mut []).0.unwrap().count, 4);
        assert_eq!(c, old);
    }
}

#[test]
fn damaged_truncated_and_foreign_sketches_are_refused() {
    let (rng, ones) = (&mut Rng::with_seed(1), |ty, shape| Array::new(ty, Layout::Rows, shape, |_, _| 1));
    let case = |m, n, ring| Case::new(ones(Type::I8, (m, 2)), ones(Type::I8, (2, n)), ring);
    let (own, old) = (case(3, 4, Ring::Modular(101)), ones(Type::I32, (3, 4)));
    let sketch = Update::begin(rng, own.product(), old.matrix(), Options::new(), 3).sketch.get().to_vec();
    let mut arena = Bytes::new(1 << 16);
    let mut end = |product: Product<'_>, old: &Array, sketch: &[u8]| {
        let (mut c, options) = (old.clone(), Options::new());
        let outcome =
            matmend::end_update(&product, &mut c.matrix_mut(), &options, arena.get(), sketch, &mut [], &mut []);
        assert_eq!(outcome.is_err(), c == *old);
        outcome.map(|report| report.verdict).map_err(|error| error.kind())
    };
    assert_eq!(end(own.product(), &old, &[&sketch[..], &[0; 5]].concat()), Ok(Verdict::Repaired));
    let refused = Err(ErrorKind::Argument);
    for at in 0..sketch.len() {
        let mut damaged = sketch.clone();
        damaged[at] ^= 1 << rng.u8(..8);
        assert_eq!([&damaged, &sketch[..at]].map(|sketch| end(own.product(), &old, sketch)), [refused; 2], "{at}");
    }
    assert_eq!(end(case(4, 3, own.ring).product(), &ones(Type::I32, (4, 3)), &sketch), refused);
    assert_eq!(end(case(3, 4, Ring::Modular(103)).product(), &old, &sketch), refused);
    assert_eq!(end(case(3, 4, Ring::Wrapping).product(), &old, &sketch), refused);
    assert_eq!(end(own.product(), &ones(Type::U32, (3, 4)), &sketch), refused);
    assert_eq!(end(own.product().beta(Scalar::Integer(0)), &old, &sketch), refused);
}

#[test]
fn what_an_update_cannot_do_is_refused() {
    let (x, plain) = (Matrix::row_major(&[1i8; 4], 2, 2, 2).unwrap(), Options::new());
    let kind = |product, c, options| matmend::update_size(&product, c, &options, 1).unwrap_err().kind();
    let product = Product::new(x, x.transposed());
    assert_eq!(kind(product.addend(x), x, plain), ErrorKind::Argument);
    assert_eq!(kind(product.ring(Ring::Boolean), x, plain), ErrorKind::Unsupported);
    assert_eq!(kind(product.ring(Ring::Modular(1000)), x, plain), ErrorKind::Unsupported);
    assert_eq!(kind(product, x.triangle(Triangle::Upper), plain), ErrorKind::Unsupported);
    assert_eq!(kind(product, x, plain.guarantee(Guarantee::Certain)), ErrorKind::Unsupported);
}
