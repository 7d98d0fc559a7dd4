//! The prime factors of a word, by trial division and Brent's form of Pollard's rho. It takes about 2^16 products at
//! worst, and no randomness.

use super::Modulus;
use super::prime::is_prime;

/// The product of the first 16 primes passes 2^64.
pub(crate) type Factors = heapless::Vec<u64, 15>;

/// Trial division stops here.
const TRIAL_LIMIT: u64 = 100;
/// The steps of a walk that share one gcd.
const STRIDE: u64 = 64;

/// The distinct primes that divide a number other than 0.
pub(crate) fn prime_factors(mut n: u64) -> Factors {
    let (mut factors, mut trials) = (Factors::new(), 2..TRIAL_LIMIT);
    while n > 1 {
        let mut prime = trials.find(|&d| n.is_multiple_of(d)).unwrap_or(n);
        while !is_prime(prime) {
            prime = proper_divisor(prime);
        }
        while let Some(quotient) = n.checked_div(prime).filter(|quotient| quotient * prime == n) {
            n = quotient;
        }
        _ = factors.push(prime);
    }
    factors
}

/// Of a composite with no small factor. Walks x ↦ x² + c until two points meet modulo a factor.
fn proper_divisor(n: u64) -> u64 {
    let (modulus, mut c) = (Modulus::new(n), 1);
    loop {
        let (mut x, mut anchor, mut steps, mut stride) = (2, 2, 0u64, STRIDE);
        let divisor = loop {
            let (start, mut product) = ((x, anchor, steps), 1);
            for _ in 0..stride {
                anchor = if steps.is_power_of_two() { x } else { anchor };
                (x, steps) = (modulus.mul_add(x, x, c), steps + 1);
                product = modulus.mul(product, x.abs_diff(anchor));
            }
            match gcd(product, n) {
                1 => {}
                // Every factor showed in one stride: go over it again, step by step.
                all if all == n && stride > 1 => ((x, anchor, steps), stride) = (start, 1),
                divisor => break divisor,
            }
        };
        if divisor != n {
            return divisor;
        }
        c += 1;
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while let Some(rest) = a.checked_rem(b) {
        (a, b) = (b, rest);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted(n: u64) -> Vec<u64> {
        let mut factors = prime_factors(n).to_vec();
        factors.sort();
        factors
    }

    #[test]
    fn agrees_with_trial_division() {
        for n in (1..3000).chain(10_000..12_000).chain(1_000_000..1_000_100) {
            let expected: Vec<u64> = (2..=n).filter(|d| n % d == 0 && (2..*d).all(|e| d % e != 0)).collect();
            assert_eq!(sorted(n), expected, "{n}");
        }
    }

    #[test]
    fn splits_the_hardest_words() {
        assert_eq!(sorted(4294967291 * 4294967279), [4294967279, 4294967291]);
        assert_eq!(sorted(4294967291 * 4294967291), [4294967291]);
        assert_eq!(sorted(2642239u64.pow(3)), [2642239]);
        assert_eq!(sorted(101u64.pow(9)), [101]);
        assert_eq!(sorted(u64::MAX), [3, 5, 17, 257, 641, 65537, 6700417]);
        assert_eq!(sorted(614889782588491410).len(), 15);
    }
}
