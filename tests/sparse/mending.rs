//! A sparse C is mended in place where it has room for the truth, and else in a copy.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use matmend::{
    CsrBuffer, Error, ErrorKind, Fault, Guarantee, Matrix, MatrixMut, Method, Options, Product, Report, Ring, Scalar,
    Verdict,
};

use super::in_arena;
use super::support::{Array, Layout, Mendable, Sparse, Type, for_seeds, pick};

/// A row, a column and a value.
type Term<C> = (usize, usize, <C as Mendable>::Value);

/// Both ways to mend a C, whose wrong entries and their true values are those, in order.
pub fn check_mending<C: Mendable>(rng: &mut Rng, claim: (&Product<'_>, &C), options: &Options, wrong: &[Term<C>]) {
    check_in_place(rng, claim, options, wrong);
    check_copy(rng, claim, options, wrong);
}

fn check_report<V>(report: &Report, faults: &[Fault], wrong: &[(usize, usize, V)]) {
    let mut listed = Vec::from_iter(faults.iter().map(|fault| (fault.row, fault.col)));
    listed.sort_unstable();
    assert_eq!(report.count, wrong.len() as u64);
    assert_eq!(listed, Vec::from_iter(wrong.iter().map(|&(i, j, _)| (i, j))));
}

fn verdict<V>(wrong: &[V]) -> Verdict {
    if wrong.is_empty() { Verdict::Right } else { Verdict::Repaired }
}

fn check_in_place<C: Mendable>(rng: &mut Rng, (product, c): (&Product<'_>, &C), options: &Options, wrong: &[Term<C>]) {
    // The first term of a wrong entry takes the truth, and leaves 0 for any others.
    let mut due = BTreeMap::from_iter(wrong.iter().map(|&(i, j, truth)| ((i, j), truth)));
    let mend = |(i, j, x): Term<C>| (i, j, due.get_mut(&(i, j)).map_or(x, std::mem::take));
    let expected = Vec::from_iter(c.terms().into_iter().map(mend));
    due.retain(|_, truth| *truth != Default::default());

    let (mut mended, mut faults) = (c.clone(), vec![Fault::default(); wrong.len()]);
    let full = rng.bool().then(|| matmend::repair_arena_size(product, c.as_matrix(), options).unwrap());
    let outcome =
        in_arena(full, |arena| matmend::repair(product, &mut mended.as_matrix_mut(), options, arena, &mut faults));
    let report = match outcome.map_err(|error| (error.kind(), error.detail())) {
        Ok(report) if due.is_empty() && report.verdict == verdict(wrong) => report,
        Err((ErrorKind::Range { report, .. }, detail)) if detail.contains("repair_copy") => {
            let first = report.first.unwrap();
            assert!(due.contains_key(&(first.row, first.col)) && faults.contains(&first), "{first:?}");
            report
        }
        other => panic!("{other:?} by {options:?}"),
    };
    check_report(&report, &faults, wrong);
    assert_eq!(mended.terms(), expected, "{options:?}");
}

fn check_copy<C: Mendable>(rng: &mut Rng, (product, c): (&Product<'_>, &C), options: &Options, wrong: &[Term<C>]) {
    let places = BTreeSet::from_iter(wrong.iter().map(|&(i, j, _)| (i, j)));
    let kept = c.terms().into_iter().filter(|&(i, j, _)| !places.contains(&(i, j)));
    let mut expected = Vec::from_iter(kept.chain(wrong.iter().copied().filter(|term| term.2 != Default::default())));
    expected.sort_by_key(|&(i, j, _)| (i, j));

    let mut faults = vec![Fault::default(); wrong.len()];
    let mut copy = |rng: &mut Rng, capacity: usize| {
        let (c, mut out) = (c.as_matrix(), c.room(rng, capacity));
        let full = rng.bool().then(|| matmend::repair_copy_arena_size(product, c, &out.buffer(), options).unwrap());
        in_arena(full, |arena| matmend::repair_copy(product, c, &mut out.buffer(), options, arena, &mut faults))
            .map(|report| (report, out))
    };
    let mut capacity = expected.len();
    if capacity > 0 && rng.u8(..3) == 0 {
        let short = pick(rng, &[0, capacity / 2, capacity - 1]);
        let Some(ErrorKind::Capacity { report, .. }) = copy(rng, short).err().map(|error| error.kind()) else {
            panic!("{short} of {capacity} by {options:?}")
        };
        assert!((capacity..=capacity + c.terms().len()).contains(&(report.count as usize)));
        capacity = report.count as usize;
    }
    let (report, out) = copy(rng, capacity).unwrap();
    assert_eq!((report.verdict, out.terms()), (verdict(wrong), expected), "{options:?}");
    check_report(&report, &faults, wrong);
}

/// Far more entries are missing than C stores, so the faults do not all fit what a repair keeps of them.
#[test]
fn a_c_that_lacks_nearly_everything() {
    for_seeds(60, |rng| {
        let [m, n] = [0; 2].map(|_| rng.usize(1..90));
        let [a, b] = [(m, 1), (1, n)].map(|shape| Array::new(Type::I8, Layout::Rows, shape, |_, _| rng.i128(0..9)));
        let stored = pick(rng, &[0, 1, 30, 200]);
        let terms = Vec::from_iter((0..stored).map(|_| (rng.usize(..m), rng.usize(..n), rng.i128(0..3))));
        let held = |i, j| terms.iter().filter(|term| (term.0, term.1) == (i, j)).map(|term| term.2).sum::<i128>();
        let truths = (0..m * n).map(|at| (at / n, at % n, a.get(at / n, 0) * b.get(0, at % n)));
        let wrong = Vec::from_iter(truths.filter(|&(i, j, truth)| held(i, j) != truth));
        let c = Sparse::of_terms(rng, Type::I16, (m, n), terms);
        check_mending(rng, (&Product::new(a.matrix(), b.matrix()), &c), &Options::new(), &wrong);
    });
}

/// To scan the line for each fault would take minutes.
#[test]
fn every_entry_of_one_long_line_in_any_order() {
    for_seeds(4, |rng| {
        let n = 200_000;
        let b = Array::new(Type::I32, Layout::Rows, (1, n), |_, j| j as i128 + 1);
        let c = Sparse::of_terms(rng, Type::I32, (1, n), (0..n).map(|j| (0, j, -1)).collect());
        let wrong = Vec::from_iter((0..n).map(|j| (0, j, b.get(0, j))));
        let product = Product::new(Matrix::row_major(&[1i8], 1, 1, 1).unwrap(), b.matrix());
        check_mending(rng, (&product, &c), &Options::new().method(Method::Recompute), &wrong);
    });
}

const STARTS: [u32; 3] = [0, 1, 2];
const DIAGONAL: [u32; 2] = [0, 1];

fn diagonal<T: matmend::Element>(values: &[T]) -> Matrix<'_> {
    Matrix::csr(values, (2, 2), &STARTS, &DIAGONAL, 0).unwrap()
}

fn in_place<T: matmend::Element>(product: &Product<'_>, values: &mut [T], options: Options) -> Result<Report, Error> {
    let c = &mut MatrixMut::csr(values, (2, 2), &STARTS, &DIAGONAL, 0)?;
    matmend::repair(product, c, &options, &mut vec![0; 1 << 20], &mut [])
}

/// The outcome, and the values of the copy of a 2 × 2 matrix.
fn copied<T: matmend::Element + Default>(product: &Product<'_>, c: Matrix<'_>) -> (Result<Report, Error>, Vec<T>) {
    let (mut values, mut starts, mut cols) = (vec![T::default(); 8], [0u32; 3], [0; 8]);
    let out = &mut CsrBuffer::new(&mut values, &mut starts, &mut cols).unwrap();
    let outcome = matmend::repair_copy(product, c, out, &Options::new(), &mut vec![0; 1 << 20], &mut []);
    values.truncate(starts[2] as usize);
    (outcome, values)
}

/// The copy is stored by rows and has more entries, so its second look may take another orientation than the search.
#[test]
fn a_boolean_copy_of_an_empty_c_by_columns() {
    let (ones, starts) = ([1u8; 50], [0u32; 51]);
    let (a, b) = (Matrix::row_major(&ones, 1, 1, 1).unwrap(), Matrix::row_major(&ones, 1, 50, 50).unwrap());
    let (product, options) = (Product::new(a, b).ring(matmend::Ring::Boolean), Options::new());
    let empty = Matrix::csr::<u8, _>(&[], (50, 1), &starts, &[], 0).unwrap().transposed();
    let one = [vec![0u32], vec![1; 50]].concat();
    for c in [empty, Matrix::csr(&ones[..1], (50, 1), &one, &[0], 0).unwrap().transposed()] {
        let (mut values, mut starts, mut cols) = ([0u8; 50], [0u32; 2], [0; 50]);
        let out = &mut CsrBuffer::new(&mut values, &mut starts, &mut cols).unwrap();
        let report = in_arena(None, |arena| matmend::repair_copy(&product, c, out, &options, arena, &mut []));
        assert_eq!((report.unwrap().verdict, values), (Verdict::Repaired, ones));
    }
}

#[test]
fn a_value_that_does_not_fit_is_named_before_one_that_has_no_place() {
    let a = Matrix::row_major(&[1i8, 2, 0, 100], 2, 2, 2).unwrap();
    let (product, mut values) = (Product::new(a, diagonal(&[3i8, 4])), [0i8, 7]);
    let (outcome, copy) = copied::<i8>(&product, diagonal(&values));
    for outcome in [outcome, in_place(&product, &mut values, Options::new())] {
        let ErrorKind::Range { report, .. } = outcome.unwrap_err().kind() else { panic!("{outcome:?}") };
        assert_eq!((report.count, report.first.map(|fault| (fault.row, fault.expected))), (3, Some((1, None))));
    }
    assert_eq!((values, copy), ([3, 7], vec![3, 8, 7]));
}

#[test]
fn a_copy_keeps_the_bits_of_right_floats_and_resolves_a_conjugate() {
    let (a, close) = (diagonal(&[1f64, 3.0]), 1f64.next_up());
    let terms = [-0.0, close, 4.0, 5.0];
    let c = Matrix::csr(&terms, (2, 2), &[0u32, 2, 4], &[1, 0, 1, 1], 0).unwrap();
    let (outcome, copy) = copied::<f64>(&Product::new(a, a), c);
    assert_eq!(outcome.unwrap().verdict, Verdict::Right);
    assert_eq!(Vec::from_iter(copy.into_iter().map(f64::to_bits)), [close, -0.0, 4.0, 5.0].map(f64::to_bits));

    let (z, mut values) = (diagonal(&[[1f32, 2.0], [3.0, 4.0]]), [[-3f32, -4.0], [0.0, 1.0]]);
    let (product, c) = (Product::new(z, z), MatrixMut::csr(&mut values, (2, 2), &STARTS, &DIAGONAL, 0).unwrap());
    let c = &mut c.conjugated();
    assert_eq!(copied::<[f32; 2]>(&product, c.as_matrix()).1, [[-3.0, 4.0], [-7.0, 24.0]]);
    let report = matmend::repair(&product, c, &Options::new(), &mut vec![0; 1 << 20], &mut []).unwrap();
    assert_eq!((report.first.unwrap().expected, values[1]), (Some(Scalar::Complex(-7.0, -24.0)), [-7.0, -24.0]));
}

#[test]
fn few_bits_and_broken_promises_are_no_sign_of_bad_hardware() {
    let ones = diagonal(&[1u8, 1]);
    let product = Product::new(ones, ones).ring(Ring::Modular(2));
    for seed in 0..100 {
        let (mut values, options) = ([0u8; 2], Options::new().confidence_bits(1).seed([seed; 32]));
        assert_eq!((in_place(&product, &mut values, options).unwrap().count, values), (2, [1, 1]));
    }
    let options = Options::new().method(Method::Kunnemann).guarantee(Guarantee::Bounded(1));
    let error = in_place(&product.ring(Ring::Plain), &mut [5u8, 9], options).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::TooMany { .. }), "{error}");
}

#[test]
fn what_cannot_be_mended_so() {
    let (a, dense) = (diagonal(&[1i8, 2]), Matrix::row_major(&[1i8, 0, 0, 4], 2, 2, 2).unwrap());
    let (product, options) = (Product::new(a, a), Options::new());
    let kind = |outcome: Result<Report, Error>| outcome.unwrap_err().kind();
    assert_eq!(kind(copied::<i8>(&product, dense).0), ErrorKind::Unsupported);
    assert_eq!(kind(copied::<u8>(&product, a).0), ErrorKind::Unsupported);
    assert_eq!(kind(copied::<i8>(&product.ring(Ring::Modular(251)), a).0), ErrorKind::Unsupported);
    assert_eq!(kind(in_place(&product.ring(Ring::Modular(251)), &mut [0i8; 2], options)), ErrorKind::Unsupported);

    let (mut values, mut starts, mut cols) = ([0i8; 2], [0i32; 2], [0; 2]);
    let out = &mut CsrBuffer::new(&mut values, &mut starts, &mut cols).unwrap();
    assert_eq!(kind(matmend::repair_copy(&product, a, out, &options, &mut [0; 9999], &mut [])), ErrorKind::Shape);

    let mut probes = [0f64; 2];
    let x = &mut MatrixMut::csr(&mut probes, (2, 2), &STARTS, &DIAGONAL, 0).unwrap();
    assert_eq!(matmend::draw_probes(x, 0, 0, &options).unwrap_err().kind(), ErrorKind::Unsupported);
}
