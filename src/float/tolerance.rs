//! How much rounding a dot product of k terms may have, as a share of their absolute sum.

use core::f64::consts::SQRT_2;

use crate::matrix::power_of_two;

/// How a product was computed, in bits of significand: 53 for f64, 24 for f32, 11 for TF32 and f16, and 8 for bfloat16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Precision {
    accumulator_bits: u32,
    input_bits: u32,
    truncating: bool,
    complex: bool,
}

impl Precision {
    /// Real entries are taken as they are stored, and sums are rounded to nearest in that many bits.
    pub const fn accumulator(bits: u32) -> Self {
        Self { accumulator_bits: bits, input_bits: 0, truncating: false, complex: false }
    }

    /// The entries of A and B were first rounded or cut to that many bits; 0 if they were not.
    pub const fn inputs(self, bits: u32) -> Self {
        Self { input_bits: bits, ..self }
    }

    /// Whether sums are rounded toward zero, as tensor cores do.
    pub const fn truncating(self, truncating: bool) -> Self {
        Self { truncating, ..self }
    }

    /// Whether the product is complex.
    pub const fn complex(self, complex: bool) -> Self {
        Self { complex, ..self }
    }
}

/// What is assumed of rounding errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bound {
    /// Nothing: about k·u, which no order of summation exceeds.
    #[default]
    WorstCase,
    /// That they are independent, with mean zero, after Higham and Mary: about 2·√k·u. Long sums of equal terms break
    /// that. So does truncation, for which the worst case is given instead.
    Probabilistic,
}

/// The [tolerance](crate::Options::tolerance) of a product with k terms to an entry.
///
/// It is NaN, which every call refuses, if a number of bits is more than 113 or the accumulator has none.
///
/// ```
/// use matmend::{Bound, Options, Precision, tolerance};
///
/// let tf32 = tolerance(4096, Precision::accumulator(24).inputs(11).truncating(true), Bound::WorstCase);
/// let tight = tolerance(4096, Precision::accumulator(24), Bound::Probabilistic);
/// assert!(tight < 1e-5 && 2e-3 < tf32 && tf32 < 3e-3);
/// assert!(tight < tolerance(4096, Precision::accumulator(24).complex(true), Bound::Probabilistic));
/// let options = Options::new().tolerance(tf32);
/// ```
pub fn tolerance(k: usize, precision: Precision, bound: Bound) -> f64 {
    let Precision { accumulator_bits, input_bits, truncating, complex } = precision;
    if accumulator_bits == 0 || accumulator_bits.max(input_bits) > 113 {
        return f64::NAN;
    }
    let (k, u) = (k as f64, power_of_two(i32::from(truncating) - accumulator_bits as i32));
    let steps = if bound == Bound::Probabilistic && !truncating { k.min(2.0 * libm::sqrt(k)) } else { k };
    // Three more roundings: of alpha, of the product by it, and of the sum with the addend. Higher orders matter little
    // before the cap, and beyond it k·u bounds a dot product all the same (Jeannerod and Rump).
    let first_order = (steps + 3.0) * u;
    let real = (first_order / (1.0 - first_order).max(0.5)).min(1.4 * (steps + 2.0) * u);
    // Each part of a complex sum has twice the terms.
    let summing = if complex { 2.0 * SQRT_2 * real } else { real };
    let input = if input_bits == 0 { 0.0 } else { power_of_two(1 - input_bits as i32) };
    let inputs = input * (2.0 + input);
    summing + inputs + summing * inputs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_lies_where_the_manual_says() {
        for (k, bits) in
            [0, 1, 2, 7, 4096, 1 << 22, 1 << 24, u32::MAX as usize].into_iter().flat_map(|k| [(k, 24), (k, 53)])
        {
            for (complex, most) in [(false, 1.5), (true, 4.0)] {
                let default = tolerance(k, Precision::accumulator(bits).complex(complex), Bound::WorstCase);
                assert!((1.0..=most).contains(&(default / (k as f64 + 2.0) * 2f64.powi(bits as i32))), "{k} {bits}");
            }
        }
        assert!(tolerance(1, Precision::accumulator(0), Bound::WorstCase).is_nan());
        assert!(tolerance(1, Precision::accumulator(24).inputs(u32::MAX), Bound::WorstCase).is_nan());
    }

    #[test]
    fn each_way_to_compute_has_its_own() {
        let (single, u) = (Precision::accumulator(24), 2f64.powi(-24));
        for (precision, bound, expected) in [
            (single, Bound::WorstCase, 403.0 * u),
            (single, Bound::Probabilistic, 43.0 * u),
            (single.complex(true), Bound::Probabilistic, 43.0 * 8f64.sqrt() * u),
            (single.truncating(true), Bound::WorstCase, 806.0 * u),
            (single.truncating(true), Bound::Probabilistic, 806.0 * u),
            (single.inputs(8), Bound::WorstCase, (1.0 + 1.0 / 128f64).powi(2) * (1.0 + 403.0 * u) - 1.0),
            (Precision::accumulator(13).inputs(4), Bound::WorstCase, 1.125 * 1.125 / (1.0 - 403.0 / 8192.0) - 1.0),
            (Precision::accumulator(113), Bound::WorstCase, 403.0 * 2f64.powi(-113)),
        ] {
            let ratio = tolerance(400, precision, bound) / expected;
            assert!((ratio - 1.0).abs() < 1e-4, "{precision:?} {bound:?}: {ratio}");
        }
    }
}
