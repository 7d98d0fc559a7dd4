//! ASCII in a fixed buffer. It stands in for `core::fmt`, in which a linker cannot rule out a panic.

use core::fmt;

use crate::types::Scalar;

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

    pub(super) fn scalar(&mut self, x: Scalar) -> &mut Self {
        match x {
            Scalar::Integer(x) => self.words(if x < 0 { "-" } else { "" }).number(x.unsigned_abs()),
            Scalar::Unsigned(x) => self.number(x),
            Scalar::Real(x) => self.float(x),
            Scalar::Complex(re, im) => self.float(re).words(if im < 0.0 { "" } else { "+" }).float(im).byte(b'i'),
        }
    }

    /// To six digits, as C's `%g` has it, but for the form of the exponent.
    fn float(&mut self, x: f64) -> &mut Self {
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
        let (mut mantissa, mut exponent) = (x.abs(), 0i32);
        while mantissa < 0.999_999_5 {
            (mantissa, exponent) = (mantissa * 10.0, exponent - 1);
        }
        while mantissa >= 9.999_995 {
            (mantissa, exponent) = (mantissa / 10.0, exponent + 1);
        }
        let first = if (-4..6).contains(&exponent) { exponent } else { 0 };
        let mut rest = ((mantissa * 1e5 + 0.5) as u32).clamp(100_000, 999_999);
        // Each turn writes the digit of one power of ten.
        for place in (first - 5..=first.max(0)).rev() {
            if rest == 0 && place < 0 {
                break;
            }
            let digit = if place > first { 0 } else { rest / 100_000 };
            self.words(if place == -1 { "." } else { "" }).byte(b'0' + digit as u8);
            rest = if place > first { rest } else { rest % 100_000 * 10 };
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
        Text::<40>::EMPTY.clone().scalar(x).as_str().into()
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
    fn a_full_text_keeps_its_terminator() {
        assert_eq!(Text::<4>::EMPTY.clone().words("abcdef").bytes, *b"abc\0");
    }
}
