//! The public algebra, against plain arithmetic in 128 bits. The unit tests cover extension fields and each way inside.

use fastrand::Rng;
use matmend::algebra::{Domain, Ntt, is_prime};
use matmend::{Error, ErrorKind, Kernel};

const PRIMES: [u64; 7] = [2, 257, 65537, 998244353, (1 << 31) - 1, (1 << 61) - 1, u64::MAX - 58];

fn mul_add(a: u64, b: u64, c: u64, q: u64) -> u64 {
    ((u128::from(a) * u128::from(b) + u128::from(c)) % u128::from(q)) as u64
}

fn value(f: &[u64], x: u64, q: u64) -> u64 {
    f.iter().rfold(0, |sum, &c| mul_add(sum, x, c, q))
}

fn powers(first: u64, ratio: u64, q: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(first), move |&x| Some(mul_add(x, ratio, 0, q)))
}

fn random(rng: &mut Rng, len: usize, q: u64) -> Vec<u64> {
    (0..len).map(|_| rng.u64(..q)).collect()
}

/// Runs a call in exactly the arena that it asks for, which the general size must cover.
fn in_least_arena<R>(domain: &Domain, len: usize, mut call: impl FnMut(&mut [u8]) -> Result<R, Error>) -> R {
    let Some(ErrorKind::Arena { needed, .. }) = call(&mut []).err().map(|error| error.kind()) else {
        panic!("an empty arena served")
    };
    assert!(needed <= domain.arena_size(len), "{domain:?}: {needed} for {len}");
    call(&mut vec![0xA5; needed + 1][1..]).unwrap()
}

#[test]
fn products_and_values_modulo_anything() {
    let rng = &mut Rng::with_seed(1);
    for (q, most) in PRIMES
        .into_iter()
        .chain([4, 1 << 32, 10u64.pow(19), u64::MAX])
        .flat_map(|q| [1, 5, 40, 300, 1500].map(|most| (q, most)))
    {
        let domain = Domain::new(q).unwrap();
        let [a, b] = [rng.usize(..=most), most].map(|len| random(rng, len, q));
        let mut out = vec![1; rng.usize(most..=2 * most)];
        in_least_arena(&domain, out.len(), |arena| domain.convolve(&a, &b, &mut out, arena));
        let term = |j: usize| {
            a.iter().take(j + 1).enumerate().fold(0, |sum, (i, &x)| mul_add(x, *b.get(j - i).unwrap_or(&0), sum, q))
        };
        assert!(out.iter().enumerate().all(|(j, &c)| c == term(j)), "{q}");

        let mut values = vec![1; a.len()];
        in_least_arena(&domain, most, |arena| domain.evaluate(&b, &a, &mut values, arena));
        assert!(values.iter().zip(&a).all(|(&y, &x)| y == value(&b, x, q)), "{q}");
        for [first, ratio] in [[rng.u64(..q), rng.u64(..q)], [1, 0], [0, 1], [1, q - 1]] {
            in_least_arena(&domain, most, |arena| domain.evaluate_geometric(&b, first, ratio, &mut values, arena));
            assert!(values.iter().zip(powers(first, ratio, q)).all(|(&y, x)| y == value(&b, x, q)), "{q}");
        }
    }
}

#[test]
fn a_sparse_polynomial_by_each_step_and_at_once() {
    let rng = &mut Rng::with_seed(2);
    for (p, room) in PRIMES.into_iter().flat_map(|p| [1, 3, 70, 600].map(|room| (p, room))) {
        let (domain, limit) = (Domain::new(p).unwrap(), (p - 1).min(100_000));
        let g = domain.generator().unwrap();
        let exponents = Vec::from_iter(std::collections::BTreeSet::from_iter(random(rng, room, limit)));
        let (t, all) = (exponents.len(), Vec::from_iter(powers(1, g, p).take(limit as usize)));
        let (points, weights) =
            (Vec::from_iter(exponents.iter().map(|&e| all[e as usize])), Vec::from_iter((0..t).map(|_| rng.u64(1..p))));
        let mut sums = vec![0; 2 * room];
        for (&point, &weight) in points.iter().zip(&weights) {
            sums.iter_mut().zip(powers(weight, point, p)).for_each(|(sum, term)| *sum = mul_add(1, term, *sum, p));
        }

        let mut recurrence = vec![1; 2 * room];
        assert_eq!(
            in_least_arena(&domain, 2 * room, |arena| domain.berlekamp_massey(&sums, &mut recurrence, arena)),
            t
        );
        let next = |before: &[u64]| before.iter().rev().zip(&recurrence).fold(0, |sum, (&s, &c)| mul_add(s, c, sum, p));
        assert!((t..2 * room).all(|i| sums[i] == next(&sums[..i])), "{p}");

        let (mut found, mut coefficients) = (vec![1; room], vec![1; room]);
        in_least_arena(&domain, t, |arena| {
            domain.solve_vandermonde(&points, &sums[..t], &mut coefficients[..t], arena)
        });
        assert_eq!(coefficients[..t], weights);
        coefficients.fill(0);
        let mut interpolate = |limit: u64| {
            in_least_arena(&domain, 2 * room, |arena| {
                domain.interpolate_sparse(&sums, limit, &mut found, &mut coefficients, arena)
            })
        };
        assert_eq!([interpolate(limit), interpolate(exponents[t - 1])], [Some(t), None]);
        assert_eq!((&found[..t], &coefficients[..t]), (&exponents[..], &weights[..]));
    }
}

#[test]
fn interpolation_stops_at_the_last_exponent() {
    let (domain, mut exponent, mut coefficient) = (Domain::new((1 << 61) - 1).unwrap(), [0], [0]);
    let (values, arena) = ([5, 5 * 37 * 37 * 37], &mut vec![0; domain.arena_size(2)]);
    let terms = domain.interpolate_sparse(&values, domain.units().unwrap(), &mut exponent, &mut coefficient, arena);
    assert_eq!((terms, exponent, coefficient), (Ok(Some(1)), [3], [5]));
}

#[test]
fn a_transform_multiplies_cyclically() {
    let rng = &mut Rng::with_seed(3);
    for (p, len) in [998244353, 1125899903827969, 0xFFFF_FFFF_0000_0001]
        .into_iter()
        .flat_map(|p| [1, 2, 64, 512].map(|len| (p, len)))
    {
        let (mut memory, [a, b]) = (vec![0; Ntt::<u64>::memory_size(len) + 1], [0; 2].map(|_| random(rng, len, p)));
        let (ntt, mut x, mut y) = (Ntt::new(p, len, &mut memory[1..]).unwrap(), a.clone(), b.clone());
        ntt.forward(&mut x).unwrap();
        ntt.kernel(Kernel::Portable).unwrap().forward(&mut y).unwrap();
        assert_eq!(x[len / 2], value(&a, if len > 1 { ntt.root() } else { 1 }, p));
        ntt.multiply(&mut x, &y).unwrap();
        ntt.inverse(&mut x).unwrap();
        assert!(
            (0..len).all(|j| x[j] == (0..len).fold(0, |sum, i| mul_add(a[i], b[(len + j - i) % len], sum, p))),
            "{p} {len}"
        );
    }
}

#[test]
fn known_generators_and_polynomials() {
    for (p, root) in
        [(2, 1), (7, 3), (409, 21), (998244353, 3), ((1 << 31) - 1, 7), ((1 << 61) - 1, 37), (0xFFFF_FFFF_0000_0001, 7)]
    {
        let domain = Domain::new(p).unwrap();
        assert!(is_prime(p) && (domain.generator(), domain.units()) == (Some(root), Some(p - 1)), "{p}");
    }
    // The least primitive polynomials over GF(2), less their first term.
    for (degree, tail) in [(2, 0x3), (5, 0x5), (8, 0x1D), (16, 0x2D), (32, 0xAF), (64, 0x1B)] {
        assert_eq!(Domain::extension(2, degree).unwrap().power(2, degree.into()), Ok(tail));
    }
}

#[test]
fn refusals_name_their_cause_and_change_nothing() {
    use ErrorKind::*;
    fn refused<R: std::fmt::Debug>(outcome: Result<R, Error>, kind: ErrorKind, word: &str) {
        let error = outcome.unwrap_err();
        assert!(error.kind() == kind && error.detail().contains(word), "{error:?}");
    }
    let [seven, six, nine] = [Domain::new(7), Domain::new(6), Domain::extension(3, 2)].map(Result::unwrap);
    let (x, arena) = (&mut [1, 2], &mut [0; 1 << 18]);
    refused(Domain::new(1), Argument, "modulus");
    refused(Domain::extension(6, 2), Argument, "prime");
    refused(Domain::extension(3, 0), Argument, "degree");
    refused(Domain::extension(3, 33), Argument, "degree");
    refused(seven.add(x, &[1]), Shape, "length");
    refused(seven.multiply(x, &[1, 7]), Argument, "y holds");
    refused(nine.power(3, 1), Argument, "element");
    refused(nine.power(16, 1), Argument, "element");
    refused(six.divide(x, &[5, 2]), Argument, "inverse");
    refused(seven.convolve(&[7], &[1], x, arena), Argument, "a holds");
    refused(seven.evaluate(&[1], &[1], x, arena), Shape, "length");
    refused(seven.evaluate_geometric(&[1], 1, 7, x, arena), Argument, "ratio");
    refused(six.berlekamp_massey(&[1, 1], x, arena), Unsupported, "field");
    refused(seven.solve_vandermonde(&[3, 3], &[1, 1], x, arena), Singular, "twice");
    refused(seven.interpolate_sparse(&[1; 4], 7, x, &mut [0; 2], arena), Argument, "limit");
    refused(seven.interpolate_sparse(&[1; 3], 6, x, &mut [0; 2], arena), Shape, "two for each");
    refused(seven.interpolate_sparse(&[1; 4], 6, x, &mut [0], arena), Shape, "two for each");
    refused(seven.interpolate_sparse(&[], 6, &mut [], &mut [], arena), Shape, "no room");
    refused(seven.solve_vandermonde(&[2, 3], &[1], x, arena), Shape, "length");
    refused(seven.solve_vandermonde(&[2], &[1], x, arena), Shape, "length");
    refused(Ntt::new(15u32, 2, arena), Argument, "prime");
    refused(Ntt::new(17u32, 32, arena), Argument, "length");
    refused(Ntt::new(13u32, 3, arena), Argument, "length");
    assert!(matches!(Ntt::new(17u32, 16, &mut [0; 64]).unwrap_err().kind(), Arena { .. }));
    let ntt = Ntt::new(17u64, 2, arena).unwrap();
    refused(ntt.forward(&mut [1]), Shape, "length");
    refused(ntt.multiply(x, &[1, 17]), Argument, "below the prime");
    assert_eq!((*x, six.generator(), seven.arena_size(usize::MAX)), ([1, 2], None, usize::MAX));
}
