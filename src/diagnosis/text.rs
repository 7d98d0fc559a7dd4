//! ASCII in a fixed buffer. It stands in for `core::fmt`, in which a linker cannot rule out a panic.

use core::fmt;

use crate::matrix::power_of_two;
use crate::types::Scalar;

/// They tell any two doubles apart.
const MOST_DIGITS: u32 = 17;

/// The magnitude `mantissa` / [`Self::ONE`] · 10^`exponent`, whose first digit is not zero.
#[derive(PartialEq, Eq)]
struct Decimal {
    mantissa: u64,
    exponent: i32,
}

impl Decimal {
    const ONE: u64 = 10u64.pow(MOST_DIGITS - 1);

    /// A finite number that is not zero, rounded to that many digits.
    fn of(x: f64, digits: u32) -> Self {
        // It stays `rest`·2^`twos`·10^`tens`, and each step loses less than 2^−118 of that.
        let (fraction, twos) = libm::frexp(x.abs());
        let (mut rest, mut twos, mut tens) = (u128::from((fraction * power_of_two(53)) as u64) << 70, twos - 123, 0);
        while twos != 0 {
            match (twos > 0, rest >> 123 > 0) {
                (true, true) => (rest, tens) = (rest / 10, tens + 1),
                (true, false) => (rest, twos) = (rest << 1, twos - 1),
                (false, true) => (rest, twos) = (rest >> 1, twos + 1),
                (false, false) => (rest, tens) = (rest * 10, tens - 1),
            }
        }
        while rest >= 100 * u128::from(Self::ONE) {
            (rest, tens) = (rest / 10, tens + 1);
        }
        let unit = (digits.max(1)..=MOST_DIGITS).fold(1u64, |unit, _| unit * 10);
        let rounded = rest as u64 + unit / 2;
        let (mantissa, exponent) = ((rounded - rounded.checked_rem(unit).unwrap_or(0)) / 10, tens + MOST_DIGITS as i32);
        if mantissa < 10 * Self::ONE {
            Self { mantissa, exponent }
        } else {
            Self { mantissa: Self::ONE, exponent: exponent + 1 }
        }
    }
}

/// At least six digits, and one more than it takes to show how two numbers differ.
pub(super) fn digits_apart(x: Scalar, y: Scalar) -> u32 {
    let ([a, b], [c, d]) = (x.parts(), y.parts());
    let [x, y] = if (a - c).abs() >= (b - d).abs() { [a, c] } else { [b, d] };
    let are_close = (x - y).abs() < x.abs().min(y.abs());
    let differs = |&digits: &u32| !are_close || Decimal::of(x, digits) != Decimal::of(y, digits);
    // Two numbers on either side of a rounding boundary differ sooner than they seem to.
    (5..MOST_DIGITS).rev().take_while(differs).last().map_or(MOST_DIGITS, |digits| digits + 1)
}

/// It always ends in a zero; what does not fit is dropped.
#[derive(Clone)]
pub(crate) struct Text<const N: usize> {
    pub(crate) bytes: [u8; N],
    len: usize,
}

impl<const N: usize> Text<N> {
    pub(super) const EMPTY: Self = Self { bytes: [0; N], len: 0 };

    pub(super) fn as_str(&self) -> &str {
        self.bytes.get(..self.len).and_then(|bytes| core::str::from_utf8(bytes).ok()).unwrap_or_default()
    }

    pub(super) fn byte(&mut self, byte: u8) -> &mut Self {
        if let Some([slot, _, ..]) = self.bytes.get_mut(self.len..) {
            (*slot, self.len) = (byte, self.len + 1);
        }
        self
    }

    pub(super) fn words(&mut self, words: &str) -> &mut Self {
        words.bytes().fold(self, Self::byte)
    }

    pub(super) fn append(&mut self, other: &Self) -> &mut Self {
        other.bytes.iter().copied().take(other.len).fold(self, Self::byte)
    }

    pub(super) fn number(&mut self, x: u64) -> &mut Self {
        let (mut digits, mut rest) = ([0; 20], x);
        for digit in &mut digits {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        let len = digits.iter().rposition(|&digit| digit != b'0').map_or(1, |last| last + 1);
        digits.into_iter().take(len).rev().fold(self, Self::byte)
    }

    /// With a noun, and an s unless it is one.
    pub(super) fn count(&mut self, count: usize, noun: &str) -> &mut Self {
        self.number(count as u64).byte(b' ').words(noun).words(if count == 1 { "" } else { "s" })
    }

    pub(super) const fn len(&self) -> usize {
        self.len
    }

    /// A float has up to that many digits, from 1 to [`MOST_DIGITS`].
    pub(super) fn scalar(&mut self, x: Scalar, digits: u32) -> &mut Self {
        match x {
            Scalar::Integer(x) => self.words(if x < 0 { "-" } else { "" }).number(x.unsigned_abs()),
            Scalar::Unsigned(x) => self.number(x),
            Scalar::Real(x) => self.float(x, digits),
            Scalar::Complex(re, im) => {
                self.float(re, digits).words(if im < 0.0 { "" } else { "+" }).float(im, digits).byte(b'i')
            }
        }
    }

    /// As C's `%g` has it, but for the form of the exponent, and that numbers below a million have none.
    pub(super) fn float(&mut self, x: f64, digits: u32) -> &mut Self {
        self.words(if x < 0.0 { "-" } else { "" });
        if !x.is_finite() || x == 0.0 {
            return self.words(if x.is_nan() {
                "NaN"
            } else if x == 0.0 {
                "0"
            } else {
                "inf"
            });
        }
        let Decimal { mantissa: mut rest, exponent } = Decimal::of(x, digits);
        let first = if (-4..digits.max(6) as i32).contains(&exponent) { exponent } else { 0 };
        // Each turn writes the digit of one power of ten.
        for place in (first - MOST_DIGITS as i32..=first.max(0)).rev() {
            if rest == 0 && place < 0 {
                break;
            }
            let digit = if place > first { 0 } else { rest / Decimal::ONE };
            self.words(if place == -1 { "." } else { "" }).byte(b'0' + digit as u8);
            rest = if place > first { rest } else { rest % Decimal::ONE * 10 };
        }
        if first == exponent { self } else { self.byte(b'e').exponent(exponent) }
    }

    fn exponent(&mut self, exponent: i32) -> &mut Self {
        self.words(if exponent < 0 { "-" } else { "" }).number(exponent.unsigned_abs().into())
    }
}

impl<const N: usize> fmt::Debug for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(x: Scalar) -> String {
        Text::<40>::EMPTY.clone().scalar(x, 6).as_str().into()
    }

    #[test]
    fn numbers_read_as_they_should() {
        let floats = [(0.0, "0"), (1.0, "1"), (-2.5, "-2.5"), (1200.0, "1200"), (0.000_123_456_7, "0.000123457")];
        let extremes =
            [(999_999.7, "1e6"), (-1.5e-7, "-1.5e-7"), (f64::MAX, "1.79769e308"), (f64::NEG_INFINITY, "-inf")];
        for (x, text) in floats.into_iter().chain(extremes) {
            assert_eq!(written(Scalar::Real(x)), text);
        }
        assert_eq!(written(Scalar::Complex(f64::NAN, -0.25)), "NaN-0.25i");
        assert_eq!(written(Scalar::Integer(i64::MIN)), i64::MIN.to_string());
        assert_eq!(written(Scalar::Unsigned(u64::MAX)), u64::MAX.to_string());
    }

    #[test]
    fn all_digits_read_back_and_fewer_round_as_the_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for x in (0..2000).map(|_| f64::from_bits(random.u64(..))).chain([5e-324, 0.1, 1e22]).filter(|x| x.is_finite())
        {
            for digits in [3, 6, 11, MOST_DIGITS] {
                let own: f64 = Text::<40>::EMPTY.clone().float(x, digits).as_str().parse().unwrap();
                assert_eq!(own, format!("{x:.*e}", digits as usize - 1).parse().unwrap(), "{x:e} to {digits} digits");
            }
        }
    }

    #[test]
    fn a_full_text_keeps_its_terminator() {
        assert_eq!(Text::<4>::EMPTY.clone().words("abcdef").bytes, *b"abc\0");
    }
}
