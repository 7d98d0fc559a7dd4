//! Claims in which each matrix is dense or sparse at random, in every ring and by every method.

use fastrand::Rng;
use matmend::algebra::is_prime;
use matmend::{ErrorKind, Fault, Guarantee, Matrix, Method, Options, Product, Ring, Scalar, Verdict};

use super::mending::check_mending;
use super::support::{Array, Case, Damage, Layout, P31, P61, Sparse, Type, for_seeds, kernels, pick};
use super::{Entry, in_arena, integer, multiply, truths};

const RINGS: [Ring; 12] = [
    Ring::Plain,
    Ring::Plain,
    Ring::Plain,
    Ring::Boolean,
    Ring::Boolean,
    Ring::Wrapping,
    Ring::Modular(2),
    Ring::Modular(3),
    Ring::Modular(60),
    Ring::Modular(1 << 40),
    Ring::Modular(P31),
    Ring::Modular(P61),
];

/// A case, with a sparse form of some of A, B and D; and its true C.
struct Claim {
    case: Case,
    sparse: [Option<Sparse<Array>>; 3],
    good: Array,
    is_nonnegative: bool,
}

impl Claim {
    fn new(rng: &mut Rng, sizes: &[usize]) -> Self {
        let ([m, k, n], ring, is_nonnegative) = ([0; 3].map(|_| pick(rng, sizes)), pick(rng, &RINGS), rng.u8(..4) == 0);
        let most = if ring == Ring::Plain { pick(rng, &[1, 1 << 24]) } else { pick(rng, &[1, i128::MAX]) };
        let operand = |rng: &mut Rng, shape: (usize, usize)| {
            let (ty, layout, one_in) = (pick(rng, &Type::ALL), pick(rng, &Layout::WRITABLE), pick(rng, &[1, 4, 20]));
            let values = if is_nonnegative { 0 } else { ty.min().max(-most) }..=ty.max().min(most);
            Array::new(ty, layout, shape, |_, _| if rng.u8(..one_in) == 0 { rng.i128(values.clone()) } else { 0 })
        };
        let mut case = Case::new(operand(rng, (m, k)), operand(rng, (k, n)), ring);
        case.d = rng.bool().then(|| operand(rng, (m, n)));
        let sparse = [Some(&case.a), Some(&case.b), case.d.as_ref()]
            .map(|dense| dense.filter(|_| rng.u8(..4) > 0).map(|dense| Sparse::of(rng, dense)));
        if !is_nonnegative && ring != Ring::Boolean {
            [case.alpha, case.beta] = [0; 2].map(|_| pick(rng, &[1, 1, -1, 0, 37]));
            for (zero_points, (sparse, len)) in
                [&mut case.a_zero, &mut case.b_zero].into_iter().zip(sparse.iter().zip([m, n]))
            {
                if sparse.is_none() && rng.bool() {
                    *zero_points = (0..len).map(|_| rng.i32(-2..=2)).collect();
                }
            }
        }
        let good = Array::new(Type::I64, Layout::Rows, (m, n), |i, j| case.truth(Type::I64, i, j).try_into().unwrap());
        Self { case, sparse, good, is_nonnegative }
    }

    fn product(&self) -> Product<'_> {
        fn form<'a>(dense: Matrix<'a>, sparse: &'a Option<Sparse<Array>>) -> Matrix<'a> {
            sparse.as_ref().map_or(dense, |sparse| sparse.matrix())
        }
        fn factor<'a>(array: &'a Array, zero_points: &'a [i32]) -> Matrix<'a> {
            if zero_points == [0] { array.matrix() } else { array.matrix().with_zero_points(zero_points) }
        }
        let (Self { case, sparse: [a, b, d], .. }, scalar) = (self, |x: i128| Scalar::Integer(x as i64));
        let product = Product::new(form(factor(&case.a, &case.a_zero), a), form(factor(&case.b, &case.b_zero), b));
        let product = product.alpha(scalar(case.alpha)).ring(case.ring);
        case.d.as_ref().map_or(product, |dense| product.addend(form(dense.matrix(), d)).beta(scalar(case.beta)))
    }

    /// The true entries at which a C differs.
    fn differences(&self, found: impl Fn(usize, usize) -> i128) -> Vec<Entry> {
        let all = (0..self.good.rows).flat_map(|i| (0..self.good.cols).map(move |j| (i, j, self.good.get(i, j))));
        all.filter(|&(i, j, truth)| found(i, j) != truth).collect()
    }

    /// Those that locate and multiply in its ring, with a bound of t.
    fn methods(&self, t: usize) -> Vec<(Method, Guarantee)> {
        let bounded = Guarantee::Bounded(t.max(1) as u64);
        let mut all = vec![
            (Method::Auto, Guarantee::Probable),
            (Method::Auto, Guarantee::Certain),
            (Method::Auto, bounded),
            (Method::Densify, Guarantee::Probable),
        ];
        if self.case.ring == Ring::Plain || matches!(self.case.ring, Ring::Modular(q) if is_prime(q)) {
            all.push((Method::Roche, Guarantee::Probable));
            all.extend([Method::Kunnemann, Method::Syndrome].map(|method| (method, bounded)).iter().filter(|_| t < 99));
        }
        all
    }
}

fn options(rng: &mut Rng, (method, guarantee): (Method, Guarantee)) -> Options<'static> {
    Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32]).method(method).guarantee(guarantee)
}

pub(crate) fn check(rng: &mut Rng, sizes: &[usize]) {
    let claim = Claim::new(rng, sizes);
    let (product, mut bad, (m, n)) = (claim.product(), claim.good.clone(), (claim.good.rows, claim.good.cols));
    for (i, j) in if m * n > 0 && rng.u8(..5) > 0 { pick(rng, &Damage::ALL).entries(rng, (m, n)) } else { vec![] } {
        // An entry goes missing, or one appears.
        bad.set(i, j, (claim.good.get(i, j) == 0).into());
    }
    let (wrong, sparse) = (claim.differences(|i, j| bad.get(i, j)), rng.bool().then(|| Sparse::of(rng, &bad)));
    let c = sparse.as_ref().map_or(bad.matrix(), |sparse| sparse.matrix());
    let mut methods = claim.methods(wrong.len());
    if methods.len() > 4 {
        methods.push((
            pick(rng, &[Method::Sampled, Method::KimbrelSinha, Method::KunnemannSampling]),
            Guarantee::Probable,
        ));
    }
    if claim.case.ring == Ring::Plain {
        methods.push((Method::KorecWiedermann, Guarantee::Certain));
    }
    for choice in methods {
        let (options, is_roomy, mut faults) = (options(rng, choice), rng.bool(), vec![Fault::default(); wrong.len()]);
        if !matches!(choice.0, Method::Roche | Method::Densify) {
            let full = is_roomy.then(|| matmend::verify_arena_size(&product, c, &options).unwrap());
            let report = in_arena(full, |arena| matmend::verify(&product, c, &options, arena)).unwrap();
            assert_eq!(report.verdict == Verdict::Right, wrong.is_empty(), "{options:?}");
            assert!(truths(report.first.as_slice()).iter().all(|first| wrong.contains(first)), "{options:?}");
        }
        if matches!(
            choice.0,
            Method::Sampled | Method::KimbrelSinha | Method::KunnemannSampling | Method::KorecWiedermann
        ) {
            continue;
        }
        let full = is_roomy.then(|| matmend::repair_arena_size(&product, c, &options).unwrap());
        let report = in_arena(full, |arena| matmend::locate(&product, c, &options, arena, &mut faults)).unwrap();
        assert_eq!(report.count, wrong.len() as u64, "{options:?}");
        assert_eq!(truths(&faults), wrong, "{options:?}");
        assert!(faults.iter().all(|fault| integer(fault.found) == bad.get(fault.row, fault.col)));
        if let Some(sparse) = &sparse {
            check_mending(rng, (&product, sparse), &options, &wrong);
        } else {
            let mut mended = bad.clone();
            let report =
                in_arena(full, |arena| matmend::repair(&product, &mut mended.matrix_mut(), &options, arena, &mut []));
            assert_eq!(report.unwrap().count, wrong.len() as u64);
            assert!(mended == claim.good, "{options:?}");
        }
    }
}

pub(crate) fn check_multiply(rng: &mut Rng, sizes: &[usize]) {
    let claim = Claim::new(rng, sizes);
    let (product, nonzeros, rows) = (claim.product(), claim.differences(|_, _| 0), claim.good.rows);
    let mut methods = claim.methods(nonzeros.len());
    if claim.case.ring == Ring::Boolean || claim.case.ring == Ring::Plain && claim.is_nonnegative {
        methods.push((Method::Densify, Guarantee::Certain));
    }
    for choice in methods {
        let (options, spare) = (options(rng, choice), pick(rng, &[0, 0, 9]));
        let (report, entries) =
            multiply::<i64>(&product, (rows, nonzeros.len() + spare), &options, rng.bool()).unwrap();
        assert_eq!(entries, nonzeros, "{options:?}");
        assert!(choice.0 == Method::Auto || report.method == choice.0);
        if !nonzeros.is_empty() && rng.u8(..3) == 0 {
            let error =
                multiply::<i64>(&product, (rows, rng.usize(..nonzeros.len())), &options, rng.bool()).unwrap_err();
            assert!(
                matches!(error.kind(), ErrorKind::Capacity { report, .. } if report.count == nonzeros.len() as u64)
            );
        }
    }
}

const SMALL: [usize; 10] = [0, 1, 1, 2, 3, 4, 7, 8, 9, 17];
/// Around a piece of a row, and a word of marks.
const MEDIUM: [usize; 7] = [2, 31, 63, 64, 65, 100, 130];

#[test]
fn small_claims() {
    for_seeds(1000, |rng| check(rng, &SMALL));
}

#[test]
fn medium_claims() {
    for_seeds(60, |rng| check(rng, &MEDIUM));
}

#[test]
fn small_products() {
    for_seeds(1000, |rng| check_multiply(rng, &SMALL));
}

#[test]
fn medium_products() {
    for_seeds(60, |rng| check_multiply(rng, &MEDIUM));
}
