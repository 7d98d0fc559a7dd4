//! Arithmetic on vectors of elements, entry by entry. Slices of unequal length are taken as far as the shortest goes.
//!
//! Each loop is written once. For a modulus below 2^32 it is compiled for the CPU's vector unit.

use crate::field::{Field, HalfWord};
use crate::kernel::Cpu;
use crate::matrix::Word;

/// The points that go through Horner's rule together, in the first cache.
const POINTS_AT_ONCE: usize = 512;
/// The elements that share one inversion.
const INVERSES_AT_ONCE: usize = 64;

/// A field, and the instructions to work in it with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors {
    pub(crate) cpu: Cpu,
    pub(crate) field: Field,
    half_word: Option<HalfWord>,
}

/// Evaluates `$body` with `$f` standing for the [`HalfWord`], or else for the [`Field`].
macro_rules! with {
    ($vectors:expr, $f:ident => $body:expr) => {
        match ($vectors.half_word, $vectors.field) {
            (Some($f), _) => $vectors.cpu.vectorized(
                #[inline(always)]
                move || $body,
            ),
            (None, $f) => $body,
        }
    };
}

impl Vectors {
    pub(crate) fn new(cpu: Cpu, field: Field) -> Self {
        Self { cpu, field, half_word: HalfWord::new(field.base).filter(|_| field.degree == 1) }
    }

    /// Whether every word is an element.
    pub(crate) fn holds(&self, x: &[u64]) -> bool {
        if self.field.degree > 1 {
            return x.iter().all(|&x| self.field.holds(x));
        }
        let largest = self.cpu.vectorized(
            #[inline(always)]
            || x.iter().fold(0, |largest, &x| largest.max(x)),
        );
        largest <= self.field.base.largest()
    }

    /// x += y.
    pub(crate) fn add(&self, x: &mut [u64], y: &[u64]) {
        with!(self, f => for (x, &y) in x.iter_mut().zip(y) { *x = f.add(*x, y) });
    }

    /// x −= y.
    pub(crate) fn sub(&self, x: &mut [u64], y: &[u64]) {
        with!(self, f => for (x, &y) in x.iter_mut().zip(y) { *x = f.sub(*x, y) });
    }

    /// x ∘= y, in any words that hold the elements.
    pub(crate) fn mul<W: Word>(&self, x: &mut [W], y: &[W]) {
        with!(self, f => for (x, y) in x.iter_mut().zip(y) { *x = W::truncate(f.mul_add(x.widen(), y.widen(), 0)) });
    }

    /// x ·= c.
    pub(crate) fn scale(&self, x: &mut [u64], c: u64) {
        if c != 1 {
            with!(self, f => for x in x { *x = f.mul_add(*x, c, 0) });
        }
    }

    /// x += c·y.
    pub(crate) fn add_multiple(&self, x: &mut [u64], c: u64, y: &[u64]) {
        if c != 0 {
            with!(self, f => for (x, &y) in x.iter_mut().zip(y) { *x = f.mul_add(y, c, *x) });
        }
    }

    /// x += y ∘ z.
    pub(crate) fn add_products(&self, x: &mut [u64], y: &[u64], z: &[u64]) {
        with!(self, f => for ((x, &y), &z) in x.iter_mut().zip(y).zip(z) { *x = f.mul_add(y, z, *x) });
    }

    /// Σ xᵢ·yᵢ.
    pub(crate) fn dot(&self, x: &[u64], y: &[u64]) -> u64 {
        let Some(half_word) = self.half_word else {
            return x.iter().zip(y).fold(0, |sum, (&x, &y)| self.field.mul_add(x, y, sum));
        };
        // The halves of that many products add up within a word.
        const LONGEST: usize = 1 << 30;
        x.chunks(LONGEST).zip(y.chunks(LONGEST)).fold(0, |sum, (x, y)| {
            let (low, high) = self.cpu.vectorized(
                #[inline(always)]
                || {
                    let products = x.iter().zip(y).map(|(&x, &y)| u64::from(x as u32) * u64::from(y as u32));
                    products
                        .fold((sum, 0), |(low, high), product| (low + (product & 0xFFFF_FFFF), high + (product >> 32)))
                },
            );
            half_word.add(half_word.reduce(low), half_word.reduce(half_word.reduce(high) << 32))
        })
    }

    /// Replaces any words with their residues modulo p, plus `offsets`.
    pub(crate) fn reduce(&self, x: &mut [u64], offsets: &[u64]) {
        with!(self, f => for (x, &offset) in x.iter_mut().zip(offsets) { *x = f.add(f.reduce(*x), offset) });
    }

    /// Sets `out[i]` to first·ratio^i. Each round doubles what there is, so that its products are independent.
    pub(crate) fn geometric(&self, out: &mut [u64], first: u64, ratio: u64) {
        out.iter_mut().take(1).for_each(|out| *out = first);
        let (mut done, mut step) = (1, ratio);
        while let Some((known, rest @ [_, ..])) = out.split_at_mut_checked(done) {
            with!(self, f => for (out, &known) in rest.iter_mut().zip(&*known) { *out = f.mul_add(step, known, 0) });
            (done, step) = (2 * done, self.field.mul(step, step));
        }
    }

    /// The values of a polynomial at some points, by Horner's rule.
    pub(crate) fn horner(&self, coefficients: &[u64], points: &[u64], out: &mut [u64]) {
        let (&top, rest) = coefficients.split_last().unwrap_or((&0, &[]));
        with!(self, f => for (out, points) in out.chunks_mut(POINTS_AT_ONCE).zip(points.chunks(POINTS_AT_ONCE)) {
            out.fill(top);
            for &c in rest.iter().rev() {
                for (out, &point) in out.iter_mut().zip(points) {
                    *out = f.mul_add(point, *out, c);
                }
            }
        });
    }

    /// Whether every one has an inverse.
    pub(crate) fn are_units(&self, x: &[u64]) -> bool {
        self.field.inverse(x.iter().fold(1, |product, &x| self.field.mul(product, x))).is_some()
    }

    /// x ∘= 1 / y, with one inversion for many elements (Montgomery's trick). Gives `None`, half-way, unless they
    /// [are units](Self::are_units).
    pub(crate) fn divide(&self, x: &mut [u64], y: &[u64]) -> Option<()> {
        let field = self.field;
        for (x, y) in x.chunks_mut(INVERSES_AT_ONCE).zip(y.chunks(INVERSES_AT_ONCE)) {
            let mut product = 1;
            for (x, &y) in x.iter_mut().zip(y) {
                (*x, product) = (field.mul(*x, product), field.mul(product, y));
            }
            let mut inverse = field.inverse(product)?;
            for (x, &y) in x.iter_mut().zip(y).rev() {
                (*x, inverse) = (field.mul(*x, inverse), field.mul(inverse, y));
            }
        }
        Some(())
    }
}
