//! Fixed-width arithmetic: residues of any word-size modulus, primes, finite fields, and 256-bit integers.

mod extension;
pub(crate) mod factor;
mod finite;
mod half_word;
mod modulus;
pub(crate) mod prime;
mod wide;

pub(crate) use finite::Field;
pub(crate) use half_word::{HalfWord, Montgomery, Shoup};
pub(crate) use modulus::Modulus;
pub(crate) use wide::Wide;
