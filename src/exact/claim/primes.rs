//! The primes to work modulo, so that a nonzero entry of the residual is not zero modulo all of them.
//!
//! That is the modulus, if it is prime. Over the integers it is enough primes that their product passes every possible
//! error (Künnemann's Proposition 5.3, with fixed primes).

use super::Claim;
use crate::field::prime::{PRIME_32, PRIME_48, TRANSFORM_PRIMES, WORD_PRIMES, is_prime};
use crate::field::{Modulus, Wide};

pub(crate) type Primes = heapless::Vec<Modulus, 8>;

impl Claim<'_> {
    /// Whether the ring is a field, or lies in one.
    pub(crate) fn has_primes(&self) -> bool {
        self.largest_error.is_some() || self.modulus.is_some_and(|modulus| is_prime(modulus.largest().wrapping_add(1)))
    }

    /// For a claim that [has some](Self::has_primes): those that probes are fastest with.
    pub(crate) fn probe_primes(&self) -> Primes {
        let Some(largest) = self.largest_error else {
            return self.own_prime();
        };
        let short = [PRIME_32, PRIME_48].into_iter().find(|prime| largest <= i128::from(prime.largest()).into());
        Primes::from_slice(short.as_ref().map_or(word_primes_above(largest), core::slice::from_ref)).unwrap_or_default()
    }

    /// For a claim that [has some](Self::has_primes): those that products of polynomials are fastest with.
    pub(crate) fn transform_primes(&self) -> Primes {
        let Some(largest) = self.largest_error else {
            return self.own_prime();
        };
        let (mut primes, mut product) = (Primes::new(), Wide::from(1));
        for p in TRANSFORM_PRIMES {
            if primes.is_empty() || product <= largest {
                _ = primes.push(Modulus::new(p.into()));
                product = product.times(p.into());
            }
        }
        primes
    }

    fn own_prime(&self) -> Primes {
        Primes::from_slice(self.modulus.as_slice()).unwrap_or_default()
    }
}

/// Enough primes that their product exceeds `largest`. That of c of them exceeds 2^(64c − 1).
pub(crate) fn word_primes_above(largest: Wide) -> &'static [Modulus] {
    match largest.words() {
        [low, 0, 0, 0] if low <= WORD_PRIMES[0].largest() => &WORD_PRIMES[..1],
        [_, high, 0, 0] if high >> 63 == 0 => &WORD_PRIMES[..2],
        [_, _, high, 0] if high >> 63 == 0 => &WORD_PRIMES[..3],
        _ => &WORD_PRIMES,
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;
    use crate::matrix::{Matrix, Product};

    #[test]
    fn the_primes_pass_the_largest_error() {
        let (one, x) = (Wide::from(1), Matrix::row_major(&[0u8], 1, 1, 1).unwrap());
        let claim = Claim::new(&Product::new(x, x), x, crate::exact::tests::measure(false)).unwrap();
        for bits in 0..230 {
            let claim = Claim { largest_error: Some((one << (bits / 2) << (bits - bits / 2)) - one), ..claim };
            for primes in [claim.probe_primes(), claim.transform_primes()] {
                let product: BigUint = primes.iter().map(|p| BigUint::from(p.largest()) + 1u8).product();
                assert!(product >= BigUint::from(1u8) << bits, "{bits}");
            }
        }
    }
}
