//! Fixed-width arithmetic: residues of any word-size modulus, primes, and 256-bit integers.

mod modulus;
pub(crate) mod prime;
mod wide;

pub(crate) use modulus::Modulus;
pub(crate) use wide::Wide;
