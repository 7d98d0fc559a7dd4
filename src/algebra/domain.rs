//! The numbers to compute in, and arithmetic on vectors of them.

use core::ffi::CStr;

use super::is_prime;
use crate::algebra::poly::Vectors;
use crate::field::{Field, Modulus};
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};
use crate::types::{Error, Kernel};

/// The residues of any modulus, or a finite field GF(p^d). Each *element* is a `u64`.
///
/// A residue is below the modulus. An element of GF(p^d) is a polynomial in x of degree below d, whose coefficients lie
/// side by side from the lowest bits up, each in as many bits as p − 1 takes. Calls refuse any other word.
///
/// ```
/// use matmend::{Kernel, algebra::Domain};
///
/// let (domain, mut x) = (Domain::new(7)?, [1, 2, 3]);
/// domain.add(&mut x, &[6, 6, 6])?;
/// domain.multiply(&mut x, &[5, 5, 5])?;
/// domain.subtract(&mut x, &[1, 1, 1])?;
/// domain.divide(&mut x, &[2, 2, 2])?;
/// assert_eq!((x, domain.dot(&x, &x)?), ([3, 2, 1], 0));
///
/// let bytes = Domain::extension(2, 8)?.kernel(Kernel::Portable)?;
/// assert_eq!((bytes.generator(), bytes.units(), bytes.power(2, 8)?), (Some(2), Some(255), 0x1D));
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Domain {
    pub(crate) vectors: Vectors,
    /// `None` for a composite modulus.
    pub(crate) generator: Option<u64>,
}

impl Domain {
    /// The residues of a modulus from 2 to 2^64 − 1. For a prime it factors p − 1, which can take a millisecond.
    pub fn new(modulus: u64) -> Result<Self, Error> {
        require(DETERMINISTIC, NO_DETERMINISTIC)?;
        match modulus {
            0 | 1 => Err(Error::argument(c"modulus is less than 2")),
            _ if is_prime(modulus) => Self::extension(modulus, 1),
            _ => Self::of(Field::residues(Modulus::new(modulus)), None, Kernel::Auto),
        }
    }

    /// GF(prime^degree), if its elements fit a word.
    ///
    /// It is defined by the first primitive polynomial x^d − t, in the order of t as a number, from t = x on. So the
    /// same arguments always give the same field, and [`power`](Self::power) of x to the d gives t. The search can take
    /// tens of milliseconds.
    pub fn extension(prime: u64, degree: u32) -> Result<Self, Error> {
        require(DETERMINISTIC, NO_DETERMINISTIC)?;
        if !is_prime(prime) {
            Err(Error::argument(c"modulus is not a prime, but degree is more than 1"))
        } else if degree == 0 || degree as usize > Field::largest_degree(Modulus::new(prime)) {
            Err(Error::argument(c"degree is 0, or so large that an element does not fit 64 bits"))
        } else {
            let field = Field::new(Modulus::new(prime), degree as usize);
            Self::of(field, Some(field.generator()), Kernel::Auto)
        }
    }

    pub(crate) fn of(field: Field, generator: Option<u64>, kernel: Kernel) -> Result<Self, Error> {
        Ok(Self { vectors: Vectors::new(kernel.cpu()?, field), generator })
    }

    /// The same numbers, with the named instruction set.
    pub fn kernel(self, kernel: Kernel) -> Result<Self, Error> {
        Self::of(self.vectors.field, self.generator, kernel)
    }

    /// An element whose powers are all the [units](Self::units): the least primitive root of a prime, or x in an
    /// extension. `None` for a composite modulus.
    pub const fn generator(&self) -> Option<u64> {
        self.generator
    }

    /// p^d − 1, the order of the generator. `None` for a composite modulus.
    pub fn units(&self) -> Option<u64> {
        self.generator.map(|_| self.vectors.field.units())
    }

    /// x to that power.
    pub fn power(&self, x: u64, exponent: u64) -> Result<u64, Error> {
        self.check(&[x], c"x is not an element").map(|()| self.vectors.field.pow(x, exponent))
    }

    /// Adds each of `y` to that of `x`.
    pub fn add(&self, x: &mut [u64], y: &[u64]) -> Result<(), Error> {
        self.check_pair(x, y).map(|()| self.vectors.add(x, y))
    }

    /// Takes each of `y` off that of `x`.
    pub fn subtract(&self, x: &mut [u64], y: &[u64]) -> Result<(), Error> {
        self.check_pair(x, y).map(|()| self.vectors.sub(x, y))
    }

    /// Multiplies each of `x` by that of `y`.
    pub fn multiply(&self, x: &mut [u64], y: &[u64]) -> Result<(), Error> {
        self.check_pair(x, y).map(|()| self.vectors.mul(x, y))
    }

    /// Divides each of `x` by that of `y`, which must have an inverse.
    pub fn divide(&self, x: &mut [u64], y: &[u64]) -> Result<(), Error> {
        self.check_pair(x, y)?;
        let quotients = self.vectors.are_units(y).then(|| self.vectors.divide(x, y));
        quotients.flatten().ok_or(Error::argument(c"y holds an element that has no inverse"))
    }

    /// Σ xᵢ·yᵢ.
    pub fn dot(&self, x: &[u64], y: &[u64]) -> Result<u64, Error> {
        self.check_pair(x, y).map(|()| self.vectors.dot(x, y))
    }

    pub(super) fn check(&self, words: &[u64], detail: &'static CStr) -> Result<(), Error> {
        if self.vectors.holds(words) { Ok(()) } else { Err(Error::argument(detail)) }
    }

    fn check_pair(&self, x: &[u64], y: &[u64]) -> Result<(), Error> {
        if x.len() != y.len() {
            return Err(Error::shape(c"y differs in length from x"));
        }
        self.check(x, c"x holds a word that is not an element")?;
        self.check(y, c"y holds a word that is not an element")
    }
}
