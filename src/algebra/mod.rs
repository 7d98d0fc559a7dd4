//! The algebra behind the deterministic methods: residues and finite fields in a word, and polynomials over them.
//!
//! A polynomial is a slice of elements, with the constant first. As elsewhere in the crate, no call allocates or
//! panics, and after an error no output has changed.
//!
//! ```
//! use matmend::algebra::Domain;
//!
//! // Find 5·X³ + 7·X⁹⁰⁰ again from four of its values.
//! let domain = Domain::new(65521)?;
//! let mut arena = vec![0; domain.arena_size(1000)];
//! let (mut polynomial, mut values) = ([0; 1000], [0; 4]);
//! (polynomial[3], polynomial[900]) = (5, 7);
//! domain.evaluate_geometric(&polynomial, 1, domain.generator().unwrap(), &mut values, &mut arena)?;
//!
//! let (mut exponents, mut coefficients) = ([0; 2], [0; 2]);
//! let terms = domain.interpolate_sparse(&values, 1000, &mut exponents, &mut coefficients, &mut arena)?;
//! assert_eq!((terms, exponents, coefficients), (Some(2), [3, 900], [5, 7]));
//! # Ok::<(), matmend::Error>(())
//! ```

mod domain;
mod ntt;
pub(crate) mod poly;
mod polynomials;

pub use domain::Domain;
pub use ntt::{Ntt, NttWord};

/// Whether a number is prime, for certain.
///
/// ```
/// assert!(matmend::algebra::is_prime((1 << 61) - 1) && !matmend::algebra::is_prime(3215031751));
/// ```
pub fn is_prime(n: u64) -> bool {
    crate::field::prime::is_prime(n)
}
