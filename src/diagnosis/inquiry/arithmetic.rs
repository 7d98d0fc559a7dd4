//! What an inquiry needs of numbers: integers in a ring, or floats with their rounding.

use core::ops::{Add, Sub};

use super::entry::Sums;
use crate::field::{Modulus, Wide};
use crate::matrix::{Format, Product, Ring, Type, View, Word, by_width, power_of_two};
use crate::types::{FloatOptions, Scalar};

pub(super) type Complex = num_complex::Complex<f64>;

/// |z|, with no overflow on the way.
#[inline(always)]
pub(super) fn modulus(z: Complex) -> f64 {
    if z.im == 0.0 { z.re.abs() } else { libm::hypot(z.re, z.im) }
}

/// How the stored numbers of a matrix become values.
#[derive(Clone, Copy)]
pub(super) struct Decoding {
    pub(super) ty: Type,
    pub(super) zero_point: i64,
    pub(super) conjugates: bool,
}

pub(super) trait Arithmetic {
    type Value: Copy + Default + PartialEq + Add<Output = Self::Value> + Sub<Output = Self::Value>;

    /// Whether a kernel rounds nothing, so that the sizes of its terms do not matter.
    const IS_EXACT: bool;

    fn read(&self, view: &View<'_>, place: [usize; 2], decoding: Decoding) -> Self::Value;

    /// Of alpha or beta.
    fn value(&self, scalar: Scalar) -> Self::Value;

    fn times(x: Self::Value, y: Self::Value) -> Self::Value;

    fn approximate(x: Self::Value) -> Complex;

    /// The product, and how far a kernel's may be from that.
    fn scaled(&self, x: Self::Value, scale: Scalar) -> (Self::Value, f64);

    /// A scale as a diagnosis gives it.
    fn scalar(scale: Complex) -> Scalar;

    /// The scale that turns the first of a pair into the second, in a ring where that is no quotient of reals; and how
    /// many of its high bits the pair leaves open.
    fn ratio(&self, pair: [Self::Value; 2]) -> Option<(Scalar, u32)>;

    /// How many values an entry has, if it is a residue or a truth value.
    fn order(&self) -> Option<u128>;

    /// From what C holds to what it would hold for some value; never NaN.
    fn distance(&self, found: Self::Value, value: Self::Value) -> f64;

    /// The unit roundoff of C's type.
    fn roundoff(&self) -> f64;

    /// How far a kernel's rounding may take it from such sums.
    fn tolerance(&self, sums: &Sums<Self::Value>) -> f64;
}

pub(super) struct Integers {
    is_boolean: bool,
    modulus: Option<Modulus>,
    /// The number of values, or 0 if they have no end. Derived from the option, it lets the compiler compare a modulus
    /// that is not there, which Valgrind reports in the caller's program.
    order: u128,
}

impl Integers {
    /// For a C of that type.
    pub(super) fn new(ring: Ring, ty: Type) -> Self {
        let modulus = match ring {
            Ring::Plain | Ring::Boolean => None,
            Ring::Wrapping => Some(Modulus::above(ty.mask())),
            Ring::Modular(q) => Some(Modulus::new(q)),
        };
        let order = match ring {
            Ring::Plain => 0,
            Ring::Boolean => 2,
            Ring::Wrapping => u128::from(ty.mask()) + 1,
            Ring::Modular(q) => q.into(),
        };
        Self { is_boolean: ring == Ring::Boolean, modulus, order }
    }

    /// In the Boolean ring nothing cancels, so the true terms are counted.
    #[inline(always)]
    fn of(&self, x: i128) -> Wide {
        Wide::from(if self.is_boolean { i128::from(x != 0) } else { x })
    }

    /// Of the numbers that are the same in the ring, the nearest to zero.
    fn centred(&self, x: Wide) -> Wide {
        self.modulus.map_or(x, |q| match q.reduce_wide(x) {
            residue if residue <= q.neg(residue) => i128::from(residue).into(),
            residue => (-i128::from(q.neg(residue))).into(),
        })
    }
}

impl Arithmetic for Integers {
    type Value = Wide;

    const IS_EXACT: bool = true;

    #[inline(always)]
    fn read(&self, view: &View<'_>, [i, j]: [usize; 2], decoding: Decoding) -> Wide {
        let bits = by_width!(decoding.ty.width, W => view.word::<W>(i, j).widen());
        self.of(decoding.ty.value(bits) - i128::from(decoding.zero_point))
    }

    fn value(&self, scalar: Scalar) -> Wide {
        self.of(scalar.integer().unwrap_or(0))
    }

    #[inline(always)]
    fn times(x: Wide, y: Wide) -> Wide {
        let short = |x: Wide| x.to_i128().and_then(|x| i64::try_from(x).ok());
        short(x).zip(short(y)).map_or_else(|| x * y, |(x, y)| (i128::from(x) * i128::from(y)).into())
    }

    fn approximate(x: Wide) -> Complex {
        let size = x.abs().words().into_iter().rfold(0.0, |high, low| high * power_of_two(64) + low as f64);
        Complex::new(if x.is_negative() { -size } else { size }, 0.0)
    }

    /// A scale that is no integer, such as a shift, leaves a fraction that may be rounded either way.
    fn scaled(&self, x: Wide, scale: Scalar) -> (Wide, f64) {
        if let Some(whole) = scale.integer() {
            return (self.centred(x) * self.of(whole), 0.0);
        }
        let product = Self::approximate(x).re * scale.parts()[0];
        (i128::from(libm::round(product) as i64).into(), 1.0 + product.abs() * f64::EPSILON)
    }

    fn scalar(scale: Complex) -> Scalar {
        let whole = scale.re as i64;
        if whole as f64 == scale.re { Scalar::Integer(whole) } else { Scalar::Real(scale.re) }
    }

    fn ratio(&self, pair: [Wide; 2]) -> Option<(Scalar, u32)> {
        let q = self.modulus?;
        let [x, y] = pair.map(|x| q.reduce_wide(x));
        if !q.is_power_of_two() {
            let ratio = q.mul(q.inverse(x)?, y);
            return Some((i64::try_from(ratio).map_or(Scalar::Unsigned(ratio), Scalar::Integer), 0));
        }
        let open = Some(x.trailing_zeros()).filter(|&open| open < q.bits())?;
        let (odd, unused) = (x >> open, u64::BITS - q.bits() + open);
        // An odd number is its own inverse to three bits, and each of Newton's steps doubles them.
        let inverse = (0..5).fold(odd, |own, _| own.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(own))));
        Some((Scalar::Integer(((y >> open).wrapping_mul(inverse) << unused) as i64 >> unused), open))
    }

    fn order(&self) -> Option<u128> {
        Some(self.order).filter(|&order| order > 0)
    }

    fn distance(&self, found: Wide, value: Wide) -> f64 {
        match self.is_boolean {
            true => u8::from((found == Wide::ZERO) != (value == Wide::ZERO)).into(),
            false => Self::approximate(self.centred(found - value)).re.abs(),
        }
    }

    fn roundoff(&self) -> f64 {
        0.0
    }

    fn tolerance(&self, _: &Sums<Wide>) -> f64 {
        0.0
    }
}

/// The arithmetic that the claim and its options speak of. Values are doubles, whose own rounding is at most a kernel's.
#[derive(Clone, Copy)]
pub(super) struct Floats {
    pub(super) output: Format,
    /// The bits of the finer factor, once it is rounded as the options say.
    pub(super) input_bits: u32,
    pub(super) accumulator_bits: u32,
    /// The roundoff of that rounding of the factors, or 0.
    input_roundoff: f64,
    /// The option of that name.
    tolerance: f64,
}

/// The unit roundoff of that many bits.
pub(super) const fn roundoff(bits: u32) -> f64 {
    power_of_two(-(bits as i32))
}

impl Floats {
    pub(super) fn new(product: &Product<'_>, output: Format, options: &FloatOptions) -> Self {
        let [a, b] = [&product.a, &product.b].map(|factor| factor.ty().format.unwrap_or(output));
        let stored = a.precision().max(b.precision());
        let rounded = Some(options.input_bits).filter(|bits| (1..stored).contains(bits));
        Self {
            output,
            input_bits: rounded.unwrap_or(stored),
            accumulator_bits: Format::accumulator_bits([a, b, output], options.accumulator_bits),
            input_roundoff: rounded.map_or(0.0, roundoff),
            tolerance: options.tolerance,
        }
    }

    /// About the error that such sums usually have. It is far below the [tolerance](Arithmetic::tolerance).
    pub(super) fn usual_error(&self, sums: &Sums<Complex>) -> f64 {
        let (size, addend) = (sums.size(), modulus(sums.addend));
        let in_sums = roundoff(self.accumulator_bits) * libm::sqrt(sums.depth) * (size + addend);
        (self.roundoff() * (size + addend) + in_sums + self.input_roundoff * size) / 2.0 + self.tolerance * sums.terms
    }
}

impl Arithmetic for Floats {
    type Value = Complex;

    const IS_EXACT: bool = false;

    #[inline(always)]
    fn read(&self, view: &View<'_>, [i, j]: [usize; 2], Decoding { ty, conjugates, .. }: Decoding) -> Complex {
        let format = ty.format.unwrap_or(self.output);
        let part = |view: &View<'_>| format.decode(by_width!(ty.width, W => view.word::<W>(i, j).widen()));
        if !ty.complex {
            return Complex::new(part(view), 0.0);
        }
        let z = Complex::new(part(&view.part(false)), part(&view.part(true)));
        if conjugates { z.conj() } else { z }
    }

    fn value(&self, scalar: Scalar) -> Complex {
        let [re, im] = scalar.parts();
        Complex::new(re, im)
    }

    /// Real numbers stay real, even if they are not finite.
    #[inline(always)]
    fn times(x: Complex, y: Complex) -> Complex {
        if x.im == 0.0 && y.im == 0.0 { Complex::new(x.re * y.re, 0.0) } else { x * y }
    }

    #[inline(always)]
    fn approximate(x: Complex) -> Complex {
        x
    }

    /// With 0 a mask is gone, as it is with a beta of 0.
    fn scaled(&self, x: Complex, scale: Scalar) -> (Complex, f64) {
        (if scale.is_zero() { Complex::ZERO } else { Self::times(x, self.value(scale)) }, 0.0)
    }

    fn scalar(scale: Complex) -> Scalar {
        if scale.im == 0.0 { Scalar::Real(scale.re) } else { Scalar::Complex(scale.re, scale.im) }
    }

    fn ratio(&self, _: [Complex; 2]) -> Option<(Scalar, u32)> {
        None
    }

    fn order(&self) -> Option<u128> {
        None
    }

    fn distance(&self, found: Complex, value: Complex) -> f64 {
        if found.is_finite() && value.is_finite() {
            return modulus(found - value);
        }
        let [re, im] = [value.re, value.im].map(|x| self.output.decode(self.output.encode(x)));
        let are_alike = match found.im == 0.0 && im == 0.0 {
            true => found.re == re || found.re.is_nan() && re.is_nan(),
            false => !found.is_finite() && !Complex::new(re, im).is_finite(),
        };
        if are_alike { 0.0 } else { f64::INFINITY }
    }

    fn roundoff(&self) -> f64 {
        self.output.roundoff()
    }

    /// It has the form of an allowance, and is about twice as large.
    fn tolerance(&self, sums: &Sums<Complex>) -> f64 {
        let (k, addend) = (sums.depth, modulus(sums.addend));
        let (size, magnitude) = (sums.size() + addend, sums.terms + addend);
        2.0 * roundoff(self.accumulator_bits) * ((libm::sqrt(k) + 3.0) * magnitude + k * size)
            + 4.0 * (self.roundoff() + 2.0 * self.input_roundoff) * size
            + self.tolerance * magnitude
            + self.output.least_normal()
    }
}
