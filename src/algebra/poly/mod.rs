//! Polynomials over a [`Field`](crate::field::Field), as slices of elements with the constant first.
//!
//! | File | Computes | In time |
//! |---|---|---|
//! | [`vector`] | Sums, products and inverses, entry by entry | n |
//! | [`ntt`] | The transform modulo one prime | n·log n |
//! | [`convolution`], [`spectrum`], [`residues`] | Products, for any modulus or field | M(n) = n·log n |
//! | [`chirp`] | Values at geometric points | M(n) |
//! | [`tree`], [`evaluate`] | Values at any points | M(n)·log n |
//! | [`recurrence`] | The shortest linear recurrence | M(n)·log n |
//! | [`vandermonde`] | Power sums, and their weights back from them | M(n)·log n |
//! | [`roots`], [`sparse`] | Polynomials of few terms, from their values | M(n)·log n, and M of the degree |
//!
//! Each takes the plain quadratic way where that is faster, by the estimates in [`Costs`].

mod chirp;
mod convolution;
mod costs;
pub(crate) mod evaluate;
mod ntt;
pub(crate) mod recurrence;
mod residues;
mod roots;
pub(crate) mod sparse;
mod spectrum;
#[cfg(test)]
mod tests;
mod tree;
pub(crate) mod vandermonde;
mod vector;

pub(crate) use chirp::{Chirp, Points};
pub(crate) use convolution::Convolver;
pub(crate) use costs::Costs;
pub(crate) use ntt::Ntt;
pub(crate) use vector::Vectors;

/// Without the zeros at its end.
fn trimmed(x: &[u64]) -> &[u64] {
    x.iter().rposition(|&c| c != 0).map_or(&[], |last| x.get(..=last).unwrap_or(x))
}

/// The first `len`, or all if there are fewer.
fn front(x: &[u64], len: usize) -> &[u64] {
    x.get(..len).unwrap_or(x)
}

/// All but the first `count`, if there are more.
fn after(x: &[u64], count: usize) -> &[u64] {
    x.get(count..).unwrap_or_default()
}

/// As [`after`].
fn after_mut(x: &mut [u64], count: usize) -> &mut [u64] {
    x.get_mut(count..).unwrap_or_default()
}

/// Copies as much as fits, and fills up with zeros.
pub(crate) fn assign(to: &mut [u64], from: &[u64]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = from);
    after_mut(to, from.len()).fill(0);
}

/// ⌈log₂ n⌉.
pub(crate) const fn log(n: usize) -> usize {
    (usize::BITS - n.saturating_sub(1).leading_zeros()) as usize
}
