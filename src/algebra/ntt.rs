//! The number-theoretic transform, with its tables in the caller's memory.

use super::is_prime;
use crate::algebra::poly;
use crate::arena::{Arena, NOTHING};
use crate::field::{Field, Modulus};
use crate::kernel::Residue;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, require};
use crate::types::{Error, Kernel};

/// A type that an [`Ntt`] works on: `u32` or `u64`. It is sealed.
///
/// ```
/// use matmend::algebra::{Ntt, NttWord};
/// use matmend::{Error, Kernel};
///
/// fn transform<T: NttWord>(prime: T, mut data: [T; 2]) -> Result<[T; 2], Error> {
///     let mut memory = vec![0; Ntt::<T>::memory_size(2)];
///     Ntt::new(prime, 2, &mut memory)?.kernel(Kernel::Portable)?.forward(&mut data).map(|()| data)
/// }
/// assert_eq!((transform(17u32, [5, 3])?, transform(17u64, [3, 5])?), ([8, 2], [8, 15]));
/// # Ok::<(), matmend::Error>(())
/// ```
#[expect(private_bounds, reason = "that is the seal")]
pub trait NttWord: Residue {}

impl NttWord for u32 {}
impl NttWord for u64 {}

/// The cyclic transform of one length, a power of two that divides p − 1, modulo a prime p.
///
/// Vector instructions take primes below 2^30 in `u32`, and below 2^50 in `u64`. Any other that fits the type works
/// too.
///
/// ```
/// use matmend::algebra::Ntt;
///
/// let mut memory = vec![0; Ntt::<u32>::memory_size(4)];
/// let ntt = Ntt::<u32>::new(17, 4, &mut memory)?;
/// let (mut x, mut y) = ([1, 2, 0, 0], [3, 1, 0, 0]);
/// ntt.forward(&mut x)?;
/// assert_eq!((ntt.root(), x), (13, [3, 16, 10, 9])); // 1 + 2·X at 1, −1, 13 and −13
///
/// ntt.forward(&mut y)?;
/// ntt.multiply(&mut x, &y)?;
/// ntt.inverse(&mut x)?;
/// assert_eq!(x, [3, 7, 2, 0]);
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Ntt<'a, T> {
    pub(crate) inner: poly::Ntt<'a, T>,
    pub(crate) len: usize,
}

impl<'a, T: NttWord> Ntt<'a, T> {
    /// The bytes that the tables take, at any alignment: about as many as the data.
    pub fn memory_size(len: usize) -> usize {
        (NOTHING + poly::Ntt::<T>::need(len)).0
    }

    /// Makes the tables in `memory`.
    pub fn new(prime: T, len: usize, memory: &'a mut [u8]) -> Result<Self, Error> {
        require(DETERMINISTIC, NO_DETERMINISTIC)?;
        let too_small = Error::arena(Self::memory_size(len));
        if prime.widen() == 2 || !is_prime(prime.widen()) {
            Err(Error::argument(c"prime is not an odd prime"))
        } else if !len.is_power_of_two() || !poly::Ntt::<T>::exists(Modulus::new(prime.widen()), len) {
            Err(Error::argument(c"length is not a power of two that divides prime - 1"))
        } else if memory.len() < Self::memory_size(len) {
            Err(too_small)
        } else {
            let inner = poly::Ntt::new(Kernel::Auto.cpu()?, Modulus::new(prime.widen()), len, &mut Arena::new(memory));
            Ok(Self { inner: inner.map_err(|_| too_small)?, len })
        }
    }

    /// The same transform, with the named instruction set.
    pub fn kernel(self, kernel: Kernel) -> Result<Self, Error> {
        Ok(Self { inner: poly::Ntt { cpu: kernel.cpu()?, ..self.inner }, ..self })
    }

    /// ω, whose order is the length n: g^((p − 1)/n), for the least g that is not a square.
    pub fn root(&self) -> T {
        T::truncate(poly::Ntt::<T>::root(self.inner.prime, self.len))
    }

    /// Replaces the coefficients of a polynomial with its values: entry i is that at ω^j, where j is i with its log₂ n
    /// bits reversed.
    pub fn forward(&self, data: &mut [T]) -> Result<(), Error> {
        self.check(data)?;
        Ok(self.inner.forward(data)?)
    }

    /// Undoes [`Self::forward`].
    pub fn inverse(&self, data: &mut [T]) -> Result<(), Error> {
        self.check(data)?;
        Ok(self.inner.inverse(data, 1)?)
    }

    /// Multiplies each of `x` by that of `y`. Of two transforms, that gives the transform of the cyclic product.
    pub fn multiply(&self, x: &mut [T], y: &[T]) -> Result<(), Error> {
        self.check(x)?;
        self.check(y)?;
        poly::Vectors::new(self.inner.cpu, Field::residues(self.inner.prime)).mul(x, y);
        Ok(())
    }

    fn check(&self, data: &[T]) -> Result<(), Error> {
        let largest = || {
            self.inner.cpu.vectorized(
                #[inline(always)]
                || data.iter().fold(T::default(), |largest, &x| largest.max(x)),
            )
        };
        if data.len() != self.len {
            Err(Error::shape(c"data differs in length from the transform"))
        } else if largest().widen() > self.inner.prime.largest() {
            Err(Error::argument(c"data holds a word that is not below the prime"))
        } else {
            Ok(())
        }
    }
}
