//! One number as it is written: its value, and where its digits end.

/// The decimal mark. The other sign may stand between thousands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// From here on, not every whole number is a double.
pub const EXACT_DOUBLES: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy)]
pub struct Real {
    /// The nearest double.
    pub value: f64,
    /// Its exact value, if it is a whole number. With a decimal mark or an exponent it is taken for a double, and so for
    /// whole only below [`EXACT_DOUBLES`]. One past the range of an `i128` is that range's end.
    pub whole: Option<i128>,
    /// Whether it is just digits, with no decimal mark or exponent.
    pub is_plain: bool,
    /// From the first that is not 0 to the last that is written.
    pub digits: u32,
    /// The power of ten of its last digit.
    pub place: i32,
}

#[derive(Clone, Copy)]
pub enum Numeral {
    Real(Real),
    Complex(Real, Real),
    Truth(bool),
}

fn leading_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !byte.is_ascii_digit()).unwrap_or(text.len()))
}

impl Real {
    const ZERO: Self = Self { value: 0.0, whole: Some(0), is_plain: true, digits: 0, place: 0 };

    pub fn parse(text: &str, mark: Mark) -> Option<Self> {
        let negative = text.strip_prefix(['-', '\u{2212}']);
        let unsigned = negative.or(text.strip_prefix('+')).unwrap_or(text);
        let as_it_stands = if mark == Mark::Point { Self::unsigned(unsigned) } else { None };
        let own =
            as_it_stands.or_else(|| Self::named(unsigned)).or_else(|| Self::unsigned(&respelled(unsigned, mark)?))?;
        Some(if negative.is_some() { own.negated() } else { own })
    }

    /// Digits, with any point and exponent as Rust reads them.
    fn unsigned(text: &str) -> Option<Self> {
        let (units, rest) = leading_digits(text);
        let is_plain = rest.is_empty();
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), leading_digits);
        let exponent: i16 = if rest.is_empty() { 0 } else { rest.strip_prefix(['e', 'E'])?.parse().ok()? };
        let value = text.parse::<f64>().ok().filter(|value| value.is_finite())?;

        let all = || units.bytes().chain(fraction.bytes());
        let digits = units.len() + fraction.len() - all().take_while(|&digit| digit == b'0').count();
        let place = i32::from(exponent).saturating_sub(fraction.len().try_into().ok()?);
        let zeros_at_end = all().rev().take_while(|&digit| digit == b'0').count();
        let whole = match () {
            _ if value < EXACT_DOUBLES => {
                (digits == 0 || i64::from(place) + zeros_at_end as i64 >= 0).then_some(value as i128)
            }
            _ if is_plain => Some(units.parse().unwrap_or(i128::MAX)),
            _ => None,
        };
        Some(Self { value, whole, is_plain, digits: digits.try_into().ok()?, place })
    }

    /// What is not finite, as NumPy, C, MATLAB and R spell it.
    fn named(text: &str) -> Option<Self> {
        let is = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(text));
        let value = match () {
            _ if is(&["nan", "nan(ind)", "na"]) => f64::NAN,
            _ if is(&["inf", "infinity"]) => f64::INFINITY,
            _ => return None,
        };
        Some(Self { value, whole: None, is_plain: false, ..Self::ZERO })
    }

    fn negated(self) -> Self {
        Self { value: -self.value, whole: self.whole.map(|whole| -whole), ..self }
    }
}

/// With a decimal point, no signs between thousands, and an E for Fortran's D. `None` if the thousands are not in threes,
/// or no digit follows a decimal comma.
fn respelled(text: &str, mark: Mark) -> Option<String> {
    let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (units, rest) = text.split_at(text.find([decimal, 'e', 'E', 'd', 'D']).unwrap_or(text.len()));
    let groups: Vec<_> = units.split([grouping, '\'', '\u{2019}', '\u{a0}', '\u{202f}']).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let is_number = (groups.len() == 1 || is_grouped) && !rest.contains(grouping) && rest != ",";
    is_number.then(|| groups.concat() + &rest.replace(',', ".").replace(['d', 'D'], "e"))
}

impl Numeral {
    /// A real number, a truth value, or a complex number as NumPy, pandas, R and MATLAB write it.
    pub fn parse(text: &str, mark: Mark) -> Option<Self> {
        Real::parse(text, mark).map(Self::Real).or_else(|| match text {
            "TRUE" | "True" | "true" => Some(Self::Truth(true)),
            "FALSE" | "False" | "false" => Some(Self::Truth(false)),
            _ => Self::complex(text, mark),
        })
    }

    fn complex(text: &str, mark: Mark) -> Option<Self> {
        let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
        let both = inner.strip_suffix(['i', 'j'])?;
        let sign = both.rmatch_indices(['+', '-']).find(|&(at, _)| at > 0 && !both[..at].ends_with(['e', 'E']));
        let Some((at, _)) = sign else { return Some(Self::Complex(Real::ZERO, Real::parse(both, mark)?)) };
        Some(Self::Complex(Real::parse(&both[..at], mark)?, Real::parse(&both[at..], mark)?))
    }

    /// Whether it is one with either decimal mark.
    pub fn is_one(text: &str) -> bool {
        Self::parse(text, Mark::Point).or_else(|| Self::parse(text, Mark::Comma)).is_some()
    }

    /// Its real and its imaginary part.
    pub fn parts(self) -> [Real; 2] {
        match self {
            Self::Real(re) => [re, Real::ZERO],
            Self::Complex(re, im) => [re, im],
            Self::Truth(truth) => [Real { value: truth.into(), whole: Some(truth.into()), ..Real::ZERO }, Real::ZERO],
        }
    }

    pub fn is_zero(self) -> bool {
        self.parts().iter().all(|part| part.value == 0.0)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Complex(re, im) => Self::Complex(re.negated(), im.negated()),
            _ => Self::Real(self.parts()[0].negated()),
        }
    }

    pub fn conjugated(self) -> Self {
        if let Self::Complex(re, im) = self { Self::Complex(re, im.negated()) } else { self }
    }
}
