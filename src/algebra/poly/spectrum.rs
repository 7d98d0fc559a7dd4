//! Cyclic products over any field or modulus, through transforms modulo a few primes of 30 bits.
//!
//! A *spectrum* holds a polynomial's transform modulo each prime. The primes' product passes every coefficient of a
//! product over the integers, which Garner's form of the Chinese remainder theorem then gives. A modulus that has
//! transforms of its own is the only prime. In GF(p^d) each element takes 2d − 1 words, one for each digit of a product
//! (Kronecker's substitution).
//!
//! A spectrum that is longer than the primes' transforms holds [`Residues`] instead, and each product transforms those.

use super::residues::Residues;
use super::{Ntt, log};
use crate::arena::{Arena, Halt, Need, part_mut};
use crate::field::prime::{TRANSFORM_PRIMES, is_prime};
use crate::field::{Field, HalfWord, Modulus, Montgomery, Shoup};
use crate::kernel::{Cpu, Residue};

/// What every one of the [`TRANSFORM_PRIMES`] has.
const LONGEST: usize = 1 << 23;
/// A product has at most 2^45 words, and two words times that many terms take 173 bits.
const MOST_PRIMES: usize = 6;

/// How a cyclic product of some length is done.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// The words of a spectrum, for each prime.
    pub(super) size: usize,
    /// The length of a transform. If that is less, the spectrum is split.
    pub(super) transform: usize,
    /// The words for each element.
    stride: usize,
    pub(super) primes: usize,
}

impl Shape {
    /// For at least `len` elements, if they could fit a memory.
    pub(super) fn new(field: Field, len: usize) -> Self {
        Self::with_transforms(field, len, LONGEST)
    }

    /// With transforms of at most `longest` words, a power of two. They serve for half its square.
    pub(super) fn with_transforms(field: Field, len: usize, longest: usize) -> Self {
        let (stride, most) = (2 * field.degree - 1, longest.saturating_mul(longest / 2).min(usize::MAX / 2));
        let size = 1 << log(len.saturating_mul(stride).min(most));
        let transform = longest.min(size);
        // The product of the first c primes passes 2^⌊29.5c⌋.
        let primes = (2 * (2 * field.base.bits() as usize + log(size))).div_ceil(59);
        Self { size, transform, stride, primes: if has_own_transform(field.base, transform) { 1 } else { primes } }
    }

    pub(super) const fn is_split(self) -> bool {
        self.transform < self.size
    }

    /// The longest within it that is not split.
    pub(super) const fn unsplit(self) -> Self {
        Self { size: self.transform, ..self }
    }

    /// In elements.
    pub(super) fn capacity(self) -> usize {
        self.size / self.stride.max(1)
    }

    pub(super) const fn spectrum_need(self) -> Need {
        Need::aligned_table::<u32>(self.primes, self.size)
    }
}

/// A prime with only short transforms counts as having none, so that a shape's need grows with its length.
fn has_own_transform(modulus: Modulus, size: usize) -> bool {
    modulus.bits() <= u32::VECTOR_BITS
        && Ntt::<u32>::exists(modulus, size.max(1 << 8))
        && (TRANSFORM_PRIMES.contains(&(modulus.largest() as u32 + 1)) || is_prime(modulus.largest() + 1))
}

/// One prime, with Pᵢ the product of those before it. A coefficient is Σ vᵢ·Pᵢ, for digits vᵢ below their primes.
struct Prime<'a> {
    ntt: Ntt<'a, u32>,
    montgomery: Montgomery,
    half_word: HalfWord,
    /// 2^32 / Pᵢ: what a coefficient's residue is multiplied by, after Montgomery's product.
    scale: u64,
    /// −Pⱼ / Pᵢ, for each digit before this one.
    earlier: heapless::Vec<Shoup, MOST_PRIMES>,
    /// Pᵢ modulo the field's modulus.
    place: u64,
}

impl<'a> Prime<'a> {
    /// Those of a shape that is split.
    const fn residues(&self, shape: Shape) -> Residues<'a> {
        Residues { ntt: self.ntt, len: shape.transform / 2 }
    }

    /// Sets a transform x to the cyclic product that it has with y, times `scale` / 2^32.
    fn multiply(&self, x: &mut [u32], y: &[u32], scale: u64) -> Result<(), Halt> {
        let montgomery = self.montgomery;
        self.ntt.cpu.vectorized(
            #[inline(always)]
            || x.iter_mut().zip(y).for_each(|(x, &y)| *x = montgomery.mul(*x, y)),
        );
        self.ntt.inverse(x, scale)
    }

    /// [`Self::multiply`] with its own scale, for spectra that are split.
    fn multiply_residues(&self, shape: Shape, (x, y): (&mut [u32], &[u32]), work: &mut [u32]) -> Result<(), Halt> {
        let (residues, modulus) = (self.residues(shape), self.ntt.prime);
        let (len, (u, v)) = (residues.len.max(1), work.split_at_mut_checked(shape.transform).ok_or(Halt::Skipped)?);
        let scale = modulus.mul(self.scale, modulus.inverse((shape.size / len) as u64).ok_or(Halt::Skipped)?);
        for (number, (x, y)) in x.chunks_mut(len).zip(y.chunks(len)).enumerate() {
            residues.transform(x, u)?;
            residues.transform(y, v)?;
            self.multiply(u, v, scale)?;
            residues.reduce(u, number, x)?;
        }
        residues.join(x)
    }
}

/// The tables for cyclic products up to some length.
pub(super) struct Spectra<'a> {
    cpu: Cpu,
    field: Field,
    longest: Shape,
    primes: heapless::Vec<Prime<'a>, MOST_PRIMES>,
    /// For the digits of a product in an extension.
    digits: &'a mut [u64],
    /// For the transforms of two residues, if the longest shape is split.
    residue_work: &'a mut [u32],
}

impl<'a> Spectra<'a> {
    pub(super) fn need(shape: Shape) -> Need {
        Ntt::<u32>::need(shape.transform).times(shape.primes)
            + if shape.is_split() { Need::aligned_table::<u32>(2, shape.transform) } else { Need(0) }
            + Need::of::<u64>(if shape.stride > 1 { shape.size } else { 0 })
    }

    pub(super) fn new(cpu: Cpu, field: Field, longest: Shape, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let own = [(field.base.largest() as u32).wrapping_add(1)];
        let all = if has_own_transform(field.base, longest.transform) { &own[..] } else { &TRANSFORM_PRIMES };
        let (mut primes, mut place) = (heapless::Vec::new(), 1);
        for (i, &p) in all.iter().enumerate().take(longest.primes) {
            let modulus = Modulus::new(p.into());
            let place_of = |j: usize| all.iter().take(j).fold(1, |place, &p| modulus.mul(place, p.into()));
            let inverse = modulus.inverse(place_of(i)).unwrap_or(0);
            let mut earlier = heapless::Vec::new();
            for j in 0..i {
                earlier.push(Shoup::new(modulus.neg(modulus.mul(place_of(j), inverse)), p)).map_err(|_| Halt::Full)?;
            }
            let (ntt, half_word) =
                (Ntt::new(cpu, modulus, longest.transform, arena)?, HalfWord::new(modulus).ok_or(Halt::Full)?);
            let (montgomery, scale) = (Montgomery::new(p), modulus.mul(inverse, 1 << 32));
            primes.push(Prime { ntt, montgomery, half_word, scale, earlier, place }).map_err(|_| Halt::Full)?;
            place = field.base.mul(place, p.into());
        }
        let digits = arena.take(if longest.stride > 1 { longest.size } else { 0 })?;
        let residue_work =
            if longest.is_split() { arena.aligned_table(2, longest.transform)?.into_items() } else { &mut [] };
        Ok(Self { cpu, field, longest, primes, digits, residue_work })
    }

    /// The most elements in a cyclic product.
    pub(super) fn capacity(&self) -> usize {
        self.longest.capacity()
    }

    /// For a length within the capacity.
    pub(super) fn shape(&self, len: usize) -> Shape {
        let size = 1 << log(len * self.longest.stride);
        Shape { size, transform: self.longest.transform.min(size), ..self.longest }
    }

    /// Sets the front of `spectrum` to that of x.
    pub(super) fn forward(&self, shape: Shape, x: &[u64], spectrum: &mut [u32]) -> Result<(), Halt> {
        let field = self.field;
        for (i, prime) in self.primes.iter().enumerate() {
            let (words, half_word) = (part_mut(spectrum, i * shape.size, shape.size), prime.half_word);
            let is_short = field.base.largest() / 4 <= prime.ntt.prime.largest();
            self.cpu.vectorized(
                #[inline(always)]
                || {
                    if shape.stride > 1 {
                        words.fill(0);
                        for (words, &x) in words.chunks_mut(shape.stride).zip(x) {
                            let digits = words.iter_mut().take(field.degree).enumerate();
                            digits.for_each(|(d, word)| *word = half_word.reduce(field.digit(x, d)) as u32);
                        }
                        return;
                    }
                    words.get_mut(x.len()..).unwrap_or_default().fill(0);
                    if is_short {
                        words.iter_mut().zip(x).for_each(|(word, &x)| *word = half_word.reduce_twice(x as u32));
                    } else {
                        words.iter_mut().zip(x).for_each(|(word, &x)| *word = half_word.reduce(x) as u32);
                    }
                },
            );
            if shape.is_split() { prime.residues(shape).split(words) } else { prime.ntt.forward(words) }?;
        }
        Ok(())
    }

    /// Adds to `out` the coefficients, from `from` on, of the cyclic product of two spectra. It spoils the first, and
    /// after an error `out` is as it was.
    pub(super) fn add_product(
        &mut self,
        shape: Shape,
        (x, y): (&mut [u32], &[u32]),
        from: usize,
        out: &mut [u64],
    ) -> Result<(), Halt> {
        let (start, len) = (from * shape.stride, out.len() * shape.stride);
        let mut digits = heapless::Vec::<&[u32], MOST_PRIMES>::new();
        for (prime, (x, y)) in self.primes.iter().zip(x.chunks_mut(shape.size.max(1)).zip(y.chunks(shape.size.max(1))))
        {
            match shape.is_split() {
                true => prime.multiply_residues(shape, (x, y), self.residue_work),
                false => prime.multiply(x, y, prime.scale),
            }?;
            let (digit, p) = (part_mut(x, start, len), prime.ntt.prime.largest() as u32 + 1);
            for (&factor, &earlier) in prime.earlier.iter().zip(&digits) {
                self.cpu.vectorized(
                    #[inline(always)]
                    || {
                        for (digit, &earlier) in digit.iter_mut().zip(earlier) {
                            let sum = *digit + factor.times(earlier, p);
                            *digit = sum.min(sum.wrapping_sub(p));
                        }
                    },
                );
            }
            _ = digits.push(digit);
        }
        let terms = || self.primes.iter().map(|prime| prime.place).zip(digits.iter().copied());
        if shape.stride == 1 {
            add_up(self.cpu, self.field.base, terms(), out);
            return Ok(());
        }
        let sums = part_mut(self.digits, 0, len);
        sums.fill(0);
        add_up(self.cpu, self.field.base, terms(), sums);
        for (out, sums) in out.iter_mut().zip(sums.chunks_mut(shape.stride.max(1))) {
            *out = self.field.add(*out, self.field.fold_digits(sums));
        }
        Ok(())
    }
}

/// Adds to residues each place value times its digits. Below 2^32 there are four at most, of which the first is 1, so
/// their sum fits a word.
fn add_up<'a>(cpu: Cpu, modulus: Modulus, terms: impl Iterator<Item = (u64, &'a [u32])>, out: &mut [u64]) {
    let Some(half_word) = HalfWord::new(modulus) else {
        for (place, digits) in terms {
            out.iter_mut().zip(digits).for_each(|(out, &digit)| *out = modulus.mul_add(place, digit.into(), *out));
        }
        return;
    };
    cpu.vectorized(
        #[inline(always)]
        || {
            for (place, digits) in terms {
                let place = u64::from(place as u32);
                out.iter_mut().zip(digits).for_each(|(out, &digit)| *out += place * u64::from(digit));
            }
            out.iter_mut().for_each(|out| *out = half_word.reduce(*out));
        },
    );
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;

    #[test]
    fn the_primes_pass_every_coefficient() {
        for (bits, len) in (1..=64).flat_map(|bits| (0..usize::BITS.min(48)).map(move |log| (bits, 1 << log))) {
            let largest = u64::MAX >> (64 - bits);
            let Shape { size, transform, primes, .. } = Shape::new(Field::residues(Modulus::above(largest)), len);
            let product: BigUint = TRANSFORM_PRIMES[..primes].iter().map(|&p| BigUint::from(p)).product();
            if !has_own_transform(Modulus::above(largest), transform) {
                assert!(product > BigUint::from(largest).pow(2) * size, "{bits} bits, {len} terms");
            }
            assert!(primes <= if bits <= 32 { 4 } else { MOST_PRIMES });
        }
    }
}
