//! About how many cycles arithmetic takes, for choosing between a quadratic way and a fast one. Only ratios matter.

use super::log;
use super::spectrum::Shape;
use crate::field::Field;
use crate::kernel::{Cpu, cycles};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    pub(super) field: Field,
    /// A product and a sum of elements, as part of a long vector.
    pub(crate) product: f32,
    /// One word of a spectrum, in one stage of a transform.
    stage: f32,
}

impl Costs {
    /// The field may be an [outline](Field::outline).
    pub(crate) fn new(cpu: Cpu, field: Field) -> Self {
        let (degree, rate) = (field.degree as f32, cpu.rates().wide);
        let product = match field.degree {
            1 if field.base.bits() <= 32 => (cycles::HALF_WORD_PRODUCTS / rate).min(cycles::HALF_WORD_PRODUCT),
            1 => cycles::WORD_PRODUCT,
            _ if field.base.is_power_of_two() => cycles::BINARY_PRODUCT + cycles::BINARY_DIGIT * degree,
            _ => degree * (cycles::FIELD_DIGIT + cycles::FIELD_DIGIT_PAIR * degree),
        };
        Self { field, product, stage: cycles::STAGE_PRODUCTS / rate }
    }

    /// A product of polynomials with so many transforms of that many elements for each prime.
    pub(super) fn transforms(&self, len: usize, count: usize) -> f32 {
        let shape = Shape::new(self.field, len);
        // Each residue of a split spectrum takes three transforms of twice its length.
        let count = if shape.is_split() { 6 } else { count };
        let per_word = self.stage * (count * log(shape.size) + 12) as f32;
        let per_element =
            if self.field.degree > 1 { cycles::SPREAD_DIGIT * self.field.degree as f32 } else { self.product };
        shape.primes as f32 * (shape.size as f32 * per_word + cycles::TRANSFORMS) + len as f32 * per_element
    }

    /// `count` multiples of a vector of `len`.
    pub(super) fn schoolbook(&self, count: usize, len: usize) -> f32 {
        count as f32 * (cycles::LOOP + len as f32 * self.product)
    }

    /// A pass through a tree of products with that many leaves.
    pub(super) fn tree(&self, leaves: usize) -> f32 {
        let level = |l: usize| self.schoolbook(1 << l, 1 << l).min(self.transforms(2 << l, 3)) / (2u64 << l) as f32;
        (0..log(leaves).min(30)).map(|l| leaves as f32 * (level(l) + 2.0 * cycles::LOOP / (1 << l) as f32)).sum()
    }
}
