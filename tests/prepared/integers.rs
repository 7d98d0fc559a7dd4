//! Random claims in every exact ring, each with a B that was prepared for other rows of A.

use fastrand::Rng;
use matmend::{ErrorKind, Options, Ring, Verdict};

use super::support::{Array, Case, Damage, Layout, P31, P61, Type, for_seeds, kernels, pick, random};
use super::{arena, prepare, verdict};

const MODULI: [u64; 11] = [2, 3, 6, 256, 32749, 65537, P31, 1 << 32, P61, u64::MAX - 58, u64::MAX];

/// With C's type.
fn random_case(rng: &mut Rng, [m, k, n]: [usize; 3]) -> (Case, Type) {
    let (modulus, is_narrow) = (pick(rng, &MODULI), rng.bool());
    let ring = pick(rng, &[Ring::Plain, Ring::Wrapping, Ring::Modular(modulus)]);
    let (ty, most) = match ring {
        Ring::Plain if is_narrow => (Type::I32, 300),
        Ring::Plain => (Type::I64, 1 << 20),
        Ring::Wrapping => (pick(rng, &Type::ALL), i128::MAX),
        _ => (Type::U64, i128::MAX),
    };
    let operand = |rng: &mut Rng, shape: (usize, usize)| {
        let (ty, layout) = (pick(rng, &Type::ALL[..if is_narrow { 4 } else { 8 }]), pick(rng, &Layout::WRITABLE));
        random(rng, ty, layout, shape, most)
    };
    let case = Case {
        a: operand(rng, (m, k)),
        b: operand(rng, (k, n)),
        d: rng.bool().then(|| operand(rng, (m, n))),
        a_zero: vec![pick(rng, &[0, 5])],
        b_zero: (0..pick(rng, &[1, n])).map(|_| rng.i32(-128..128) * i32::from(rng.bool())).collect(),
        alpha: pick(rng, &[1, 1, -1, 5]),
        beta: rng.i128(-2..3),
        ring,
    };
    (case, ty)
}

fn check(rng: &mut Rng, sizes: &[usize]) {
    let [m, k, n] = [0; 3].map(|_| pick(rng, sizes));
    let (mut case, ty) = random_case(rng, [m, k, n]);
    let random_options = |rng: &mut Rng| Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32]);
    let (made, options) = (random_options(rng).confidence_bits(pick(rng, &[0, 40, 256])), random_options(rng));
    let without_rows = |x: &Array| Array::constant(x.ty, (0, x.cols));
    let bare = Case { a: without_rows(&case.a), d: case.d.as_ref().map(without_rows), ..case.clone() };
    let bytes = prepare(&bare.product(), Array::constant(ty, (0, n)).matrix(), &made);

    let layout = pick(rng, &Layout::WRITABLE);
    let (good, product) = (case.solve(ty, layout), case.product().prepared(&bytes));
    assert_eq!(verdict(&product, good.matrix(), &options), Ok(Verdict::Right));
    let (mut c, wrong) = (good.clone(), pick(rng, &Damage::ALL).entries(rng, (m, n)));
    case.spoil(rng, &mut c, &wrong);
    assert_eq!(verdict(&product, c.matrix(), &options), Ok(Verdict::Mismatch));
    let arena = &mut arena(&product, c.matrix(), &options, rng.bool());
    let report = matmend::repair(&product, &mut c.matrix_mut(), &options, arena, &mut []).unwrap();
    assert!(report.count == wrong.len() as u64 && c == good);

    let (l, j) = (rng.usize(..k), rng.usize(..n));
    case.b.set(l, j, case.b.get(l, j) ^ 1 << rng.u32(..7));
    let (rotten, product) = (case.solve(ty, layout), case.product().prepared(&bytes));
    let mut c = rotten.clone();
    let outcome = matmend::repair(&product, &mut c.matrix_mut(), &options, arena, &mut []);
    match outcome.map(|report| report.verdict).map_err(|error| error.kind()) {
        Err(ErrorKind::Changed) => assert!(rotten != good || case.ring == Ring::Wrapping),
        other => assert!(other == Ok(Verdict::Right) && rotten == good, "{other:?}"),
    }
    assert!(c == rotten);
}

#[test]
fn small() {
    for_seeds(1200, |rng| check(rng, &[1, 1, 2, 3, 4, 5, 7, 8, 9, 16, 17]));
}

#[test]
fn medium() {
    for_seeds(50, |rng| check(rng, &[1, 5, 33, 63, 64, 65, 130]));
}

/// Stored probes of int8 work over the integers, so they object to this entry.
#[test]
fn an_entry_that_has_rightly_wrapped_passes() {
    let one = |x| matmend::Matrix::row_major(x, 1, 1, 1).unwrap();
    let (a, b) =
        (matmend::Matrix::row_major(&[2i8], 1, 1, 1).unwrap(), matmend::Matrix::row_major(&[3i8], 1, 1, 1).unwrap());
    let (product, c) =
        (matmend::Product::new(a, b).addend(one(&[i32::MAX])).ring(Ring::Wrapping), one(&[i32::MIN + 5]));
    let bytes = prepare(&product, c, &Options::new());
    assert_eq!(verdict(&product.prepared(&bytes), c, &Options::new()), Ok(Verdict::Right));
}
