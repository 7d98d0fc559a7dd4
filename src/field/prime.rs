//! Primality of a word, and a bound on its least prime factor, which decides what one probe is worth.

use super::Modulus;

/// The four largest primes below 2^64.
pub(crate) const WORD_PRIMES: [Modulus; 4] = [below(64, 59), below(64, 83), below(64, 95), below(64, 179)];
/// The largest prime below 2^48.
pub(crate) const PRIME_48: Modulus = below(48, 59);
/// The largest prime below 2^32.
pub(crate) const PRIME_32: Modulus = below(32, 5);
/// The largest primes below 2^30 that are 1 modulo 2^23, so that they have transforms of that length.
pub(crate) const TRANSFORM_PRIMES: [u32; 8] =
    [998244353, 897581057, 880803841, 754974721, 645922817, 595591169, 469762049, 377487361];

/// The primes that most programs take. Testing one would cost a small product several times its check.
const USUAL_PRIMES: [u64; 9] = [
    65521,
    998_244_353,
    1_000_000_007,
    (15 << 27) + 1,
    (1 << 31) - 1,
    PRIME_32.largest() + 1,
    (1 << 61) - 1,
    u64::MAX - (1 << 32) + 2,
    WORD_PRIMES[0].largest() + 1,
];

/// Trial division stops here.
const TRIAL_LIMIT: u64 = 1025;

/// 2^`bits` − `gap`.
const fn below(bits: u32, gap: u64) -> Modulus {
    Modulus::above((u64::MAX >> (64 - bits)) - gap)
}

/// No prime factor of the modulus is less than this. It is the least factor itself if the modulus is prime or has a
/// factor below 2^10.
pub(crate) fn least_factor_bound(modulus: Modulus) -> u64 {
    let q = modulus.largest().wrapping_add(1);
    if q.is_multiple_of(2) {
        2
    } else if is_usual_prime(modulus) || is_odd_prime(modulus) {
        q
    } else {
        (1..TRIAL_LIMIT / 2).map(|half| 2 * half + 1).find(|&odd| q.is_multiple_of(odd)).unwrap_or(TRIAL_LIMIT)
    }
}

pub(crate) fn is_usual_prime(modulus: Modulus) -> bool {
    USUAL_PRIMES.contains(&modulus.largest().wrapping_add(1))
}

pub(crate) fn is_prime(n: u64) -> bool {
    n == 2 || n > 2 && !n.is_multiple_of(2) && is_odd_prime(Modulus::new(n))
}

/// Miller–Rabin, with bases that no composite of that size passes: Jaeschke's below 2^32, Sinclair's below 2^64.
fn is_odd_prime(modulus: Modulus) -> bool {
    if modulus.bits() <= 32 {
        passes(modulus, [2, 7, 61])
    } else {
        passes(modulus, [2, 325, 9375, 28178, 450775, 9780504, 1795265022])
    }
}

/// Whether an odd modulus is a strong probable prime to all the bases. They go in step, so that their products overlap.
fn passes<const N: usize>(modulus: Modulus, bases: [u64; N]) -> bool {
    let minus_one = modulus.largest();
    let twos = minus_one.trailing_zeros();
    let bases = bases.map(|base| modulus.reduce(base.into()));
    let mut powers = [1; N];
    for bit in (twos..modulus.bits()).rev() {
        powers.iter_mut().for_each(|x| *x = modulus.mul(*x, *x));
        if minus_one >> bit & 1 == 1 {
            powers.iter_mut().zip(bases).for_each(|(x, base)| *x = modulus.mul(*x, base));
        }
    }
    let reaches_minus_one = |start: u64| {
        core::iter::successors(Some(start), |&x| Some(modulus.mul(x, x))).take(twos as usize).any(|x| x == minus_one)
    };
    powers.into_iter().zip(bases).all(|(power, base)| base == 0 || power == 1 || reaches_minus_one(power))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bound(q: u64) -> u64 {
        least_factor_bound(Modulus::new(q))
    }

    #[test]
    fn the_usual_primes_are_prime() {
        assert!(USUAL_PRIMES.into_iter().all(is_prime));
    }

    #[test]
    fn agrees_with_trial_division() {
        for q in (2..30_000).chain((1 << 32) - 300..(1 << 32) + 300) {
            let least = (2..).take_while(|d| d * d <= q).find(|d| q % d == 0).unwrap_or(q);
            assert_eq!(bound(q), if least == q { q } else { least.min(TRIAL_LIMIT) }, "{q}");
            assert_eq!(is_prime(q), least == q);
        }
        assert_eq!(least_factor_bound(Modulus::above(u64::MAX)), 2);
    }

    #[test]
    fn strong_pseudoprimes_are_composite() {
        let liars = [2047, 3215031751, 4759123141, 1122004669633, 341550071728321, 3825123056546413051];
        for q in liars.into_iter().chain([4294967291 * 4294967279, 4294967291 * 4294967291]) {
            assert!(bound(q) <= TRIAL_LIMIT, "{q}");
        }
    }

    #[test]
    fn the_fixed_moduli_are_distinct_primes() {
        assert!(TRANSFORM_PRIMES.iter().all(|p| p % (1 << 23) == 1));
        let all = [&WORD_PRIMES[..], &[PRIME_48, PRIME_32], &TRANSFORM_PRIMES.map(|p| Modulus::new(p.into()))].concat();
        assert!(all.iter().all(|&p| least_factor_bound(p) == p.largest() + 1));
        assert!(all.is_sorted_by(|p, q| p.largest() > q.largest()));
    }
}
