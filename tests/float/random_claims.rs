//! Random types, layouts, scales, scalars, options and arenas: quiet up to the allowance, and sure beyond the floor.

use fastrand::Rng;
use matmend::{Guarantee, Method, Options};

use super::expect;
use super::oracle::{Case, Declared, modulus};
use super::support::{Complex, Damage, Float, Floats, Layout, for_seeds, gaussian, kernels, pick, scales};

fn random_case(rng: &mut Rng, (m, k, n): (usize, usize, usize)) -> (Case, Float) {
    let c_type = pick(rng, &Float::ALL);
    let others: Vec<Float> = Float::ALL.into_iter().filter(|ty| c_type.is_complex() || !ty.is_complex()).collect();
    let types = if rng.bool() { [c_type; 3] } else { [0; 3].map(|_| pick(rng, &others)) };
    let all = [types[0], types[1], types[2], c_type];
    let reach = if all.contains(&Float::F16) {
        0.5
    } else if all.iter().all(|ty| ty.is_double()) {
        140.0
    } else {
        15.0
    };
    let (rows, cols, family) = (scales(rng, m, reach), scales(rng, n, reach), rng.u8(..5));
    let matrix = |rng: &mut Rng, ty: Float, shape: (usize, usize), scale: &dyn Fn(usize, usize) -> f64| {
        let layout = if rng.u8(..12) == 0 { Layout::RowVector } else { pick(rng, &Layout::WRITABLE) };
        Floats::new(ty, layout, shape, |i, j| {
            scale(i, j)
                * match family {
                    0 => Complex::new(0.1, 1.1),
                    1 => Complex::new(rng.f64(), rng.f64()),
                    2 => gaussian(rng) * f64::from(rng.u8(..8) == 0),
                    _ => gaussian(rng),
                }
        })
    };
    let scalar = |rng: &mut Rng| match rng.u8(..8) {
        0 => Complex::ZERO,
        1..4 if c_type.is_complex() => gaussian(rng),
        1..4 => gaussian(rng).re.into(),
        _ => Complex::ONE,
    };
    let d_scale = 10f64.powf(pick(rng, &[-1.0, 0.0, 1.0]) * reach);
    let case = Case {
        a: matrix(rng, types[0], (m, k), &|i, _| rows[i]),
        b: matrix(rng, types[1], (k, n), &|_, j| cols[j]),
        is_a_conjugated: rng.bool(),
        d: rng.bool().then(|| matrix(rng, types[2], (m, n), &|_, _| d_scale)),
        alpha: scalar(rng),
        beta: scalar(rng),
    };
    (case, c_type)
}

fn check(rng: &mut Rng, sizes: &[usize]) {
    let [m, k, n] = [0; 3].map(|_| pick(rng, sizes));
    let (case, ty) = random_case(rng, (m, k, n));
    let declared = Declared {
        tolerance: pick(rng, &[0.0, 0.0, 0.0, 1e-3, 1e-20]),
        roundings: pick(rng, &[0, 0, 1, 3]),
        input_bits: if ty.is_double() { 0 } else { pick(rng, &[0, 0, 0, 0, 8, 11]) },
        resolution: pick(rng, &[0.0, 0.0, 0.0, 0.0, 1e-3, 0.1]),
    };
    let (entries, product) = (case.entries(ty, declared), case.product());
    let direction = |rng: &mut Rng| match gaussian(rng) {
        z if ty.is_complex() => z / modulus(z),
        z => z.re.signum().into(),
    };
    // Either rounded, or as far out as is allowed.
    let mut good = Floats::new(ty, pick(rng, &Layout::WRITABLE), (m, n), |i, j| entries[i * n + j].truth);
    for (at, entry) in entries.iter().enumerate().take(if rng.u8(..3) == 0 { usize::MAX } else { 0 }) {
        good.set(at / n, at % n, entry.truth + direction(rng) * 0.999 * entry.allowance);
        if entry.distance(good.get(at / n, at % n)) > entry.allowance {
            good.set(at / n, at % n, entry.truth);
        }
    }
    let options = declared.set_in(Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32]));
    // Right at the floor, errors hide each other at odds of up to 2^−9 for each round.
    let probable = options.confidence_bits(pick(rng, &[18, 27]));
    for (options, is_certain) in
        [(probable.method(Method::Freivalds), false), (options.guarantee(Guarantee::Certain), true), (probable, false)]
    {
        let (mut c, arena) = (good.clone(), pick(rng, &[0.0, 0.3, 0.6, 1.0, 1.0]));
        assert_eq!(expect(&product, &mut c, (&options, arena), &[]), 0);
        if m * n == 0 {
            continue;
        }
        let floor = |at: usize| if is_certain { entries[at].certain_floor } else { entries[at].floor };
        let wrong = pick(rng, &Damage::ALL).entries(rng, (m, n));
        for &(i, j) in &wrong {
            let (entry, mut step) = (&entries[i * n + j], direction(rng) * floor(i * n + j));
            while entry.distance(c.get(i, j)) <= floor(i * n + j) {
                step *= 1.05;
                c.set(i, j, entry.truth + step);
            }
        }
        expect(&product, &mut c, (&options, arena), &wrong);
        assert!(
            wrong.iter().all(|&(i, j)| entries[i * n + j].distance(c.get(i, j)) <= entries[i * n + j].allowance),
            "mended badly"
        );

        let (i, j) = wrong[0];
        let limits = matmend::entry_limits(&product, c.matrix(), &options, i, j).unwrap();
        let (entry, floor) = (&entries[i * n + j], floor(i * n + j));
        assert!((limits.allowance / entry.allowance - 1.0).abs() < 1e-6, "{limits:?}, not {:e}", entry.allowance);
        // Where the squares of the terms leave the range, a lower bound stands for Q.
        let least = if (1e-135..1e135).contains(&case.root((i, j))) { floor } else { floor / (k.max(1) as f64).sqrt() };
        let floors = 0.99999 * least - 1.5 * entry.underflow..1.00001 * floor;
        assert!(floors.contains(&limits.floor), "{limits:?}, not {floor:e}");
    }
}

#[test]
fn small() {
    for_seeds(1500, |rng| check(rng, &[0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33]));
}

#[test]
fn medium() {
    for_seeds(60, |rng| check(rng, &[1, 5, 24, 40, 65, 130]));
}
