//! Claims in which everything is drawn at random: types, layouts, shapes, rings, scalars, options and arenas.

use fastrand::Rng;
use matmend::algebra::is_prime;
use matmend::{Guarantee, Method, Options, Ring};

use super::support::{Case, Damage, Layout, P31, P61, Type, for_seeds, pick, random};
use super::{Setup, kernels};

const MODULI: [u64; 17] = [
    2,
    3,
    4,
    6,
    251,
    256,
    32749,
    65521,
    65537,
    P31,
    1 << 32,
    (1 << 32) + 15,
    1031 * 1033,
    P61,
    1 << 63,
    u64::MAX - 58,
    u64::MAX,
];

pub(crate) fn check(rng: &mut Rng, sizes: &[usize]) {
    let [m, k, n] = [0; 3].map(|_| pick(rng, sizes));
    let ring = match rng.u8(..3) {
        0 => Ring::Plain,
        1 => Ring::Wrapping,
        _ => Ring::Modular(pick(rng, &MODULI)),
    };
    // Over the integers, the truth has to fit.
    let is_tame = ring == Ring::Plain || rng.bool();
    let (most, most_zero) = if is_tame { (1 << 20, 200) } else { (i128::MAX, i32::MAX) };
    let operand = |rng: &mut Rng, shape: (usize, usize)| {
        let layout = if rng.u8(..8) == 0 {
            pick(rng, &[Layout::RowVector, Layout::ColumnVector])
        } else {
            pick(rng, &Layout::WRITABLE)
        };
        let ty = pick(rng, &Type::ALL);
        random(rng, ty, layout, shape, most)
    };
    let zero_points = |rng: &mut Rng, len: usize| match rng.u8(..3) {
        0 => vec![0],
        kind => (0..if kind == 1 { 1 } else { len }).map(|_| rng.i32(-most_zero - 1..=most_zero)).collect(),
    };
    let scalar = |rng: &mut Rng| match rng.u8(..6) {
        0..3 => 1,
        3 => rng.i128(-1..=0),
        _ if is_tame => rng.i128(-300..300),
        _ => rng.i128(-(1 << 63)..1 << 64),
    };
    let case = Case {
        a: operand(rng, (m, k)),
        b: operand(rng, (k, n)),
        d: rng.bool().then(|| operand(rng, (m, n))),
        a_zero: zero_points(rng, m),
        b_zero: zero_points(rng, n),
        alpha: scalar(rng),
        beta: scalar(rng),
        ring,
    };
    let holds = |ty: &Type| match ring {
        Ring::Plain => *ty == Type::I64,
        Ring::Modular(q) => i128::from(q - 1) <= Type::max(*ty),
        _ => true,
    };
    let ty = pick(rng, &Type::ALL.into_iter().filter(holds).collect::<Vec<_>>());
    let good = case.solve(ty, pick(rng, &Layout::WRITABLE));

    let options = Options::new()
        .kernel(pick(rng, &kernels()))
        .seed([rng.u8(..); 32])
        .confidence_bits(pick(rng, &[0, 0, 0, 40, 130, 256]));
    let is_field = ring == Ring::Plain || matches!(ring, Ring::Modular(q) if is_prime(q));
    let named =
        [is_field.then(|| pick(rng, &Setup::FOR_FIELDS)), (ring == Ring::Plain).then_some(Method::KorecWiedermann)];
    let usual = [
        (Method::Freivalds, Guarantee::Probable),
        (Method::Auto, Guarantee::Certain),
        (Method::Auto, Guarantee::Probable),
    ];
    let others = named.into_iter().flatten().chain([Method::Auto]).map(|method| (method, None));
    for (method, guarantee) in usual.map(|(method, guarantee)| (method, Some(guarantee))).into_iter().chain(others) {
        let (arena, capacity) = (pick(rng, &[0.0, 0.2, 0.5, 0.8, 1.0, 1.0]), pick(rng, &[None, Some(0), Some(3)]));
        let mut entries = if m * n > 0 { pick(rng, &Damage::ALL).entries(rng, (m, n)) } else { vec![] };
        let guarantee = guarantee.unwrap_or_else(|| match method {
            Method::Sampled | Method::KimbrelSinha | Method::KunnemannSampling | Method::Roche => Guarantee::Probable,
            _ => {
                entries.truncate(200);
                Guarantee::Bounded(entries.len().max(1) as u64 + pick(rng, &[0, 0, 1, 30]))
            }
        });
        let options = options.method(method).guarantee(guarantee);
        Setup { options, method, arena, capacity }.expect_found(rng, &case, &good, &entries);
    }
}

#[test]
fn small() {
    for_seeds(1500, |rng| check(rng, &[0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33]));
}

#[test]
fn medium() {
    for_seeds(150, |rng| check(rng, &[1, 5, 33, 47, 63, 64, 65, 100, 129, 150]));
}
