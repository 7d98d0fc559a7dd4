//! Writes the entries of a mended C as text.
//!
//! An entry that was right keeps its value. A mended one gets the digits of the text that it joins, so that the file is
//! judged as before when it is read again.

use matmend_arrays::Scalar;

use super::digits::{Width, is_among};
use super::numeral::EXACT_DOUBLES;
use crate::entry;
use crate::formats::Content;
use crate::tensor::{Place, Tensor};

pub struct Speller<'a> {
    old: &'a Tensor,
    /// Only if C was text.
    find: Option<Box<dyn Fn(Place) -> Option<usize> + 'a>>,
    style: Style,
    is_single: bool,
    /// The magnitudes that were written without their units.
    coarse: Vec<f64>,
}

/// What a check has found out about C.
#[derive(Clone, Copy)]
pub struct Manner {
    /// It was judged at no fewer digits.
    pub fewest: u32,
    /// The digits that it was judged at, unless it is exact.
    pub judged: Option<u32>,
    /// Its numbers are values of f32.
    pub is_single: bool,
    /// Most of it is mended. Its decimals are then those of wrong numbers, which may be far larger than the true ones.
    pub is_mostly_new: bool,
}

#[derive(Clone, Copy)]
enum Style {
    /// The fewest digits that give the double back.
    Shortest,
    /// The fewest that give the nearest f32 back.
    Single,
    Decimals(usize),
    Significant(usize),
}

impl<'a> Speller<'a> {
    pub fn new(c: &'a Content, Manner { fewest, judged, is_single, is_mostly_new }: Manner) -> Self {
        let Some(digits) = &c.digits else {
            return Self { old: &c.tensor, find: None, style: Style::Shortest, is_single, coarse: Vec::new() };
        };
        let style = match (digits.shown(fewest), digits.fixed_place()) {
            _ if digits.is_whole => judged.map_or(Style::Shortest, |digits| Style::Significant(digits as usize)),
            // Numbers such as 123457 show the digits, if the few others are short.
            (shown, _) if shown < fewest && digits.plain_digits >= fewest && judged.is_some() => {
                Style::Significant(digits.plain_digits as usize)
            }
            (shown, _) if shown < fewest || shown > 15 => Style::Shortest,
            (_, Some(place)) if !is_mostly_new => Style::Decimals(place.unsigned_abs() as usize),
            (..=9, _) if digits.width() == Width::Single => Style::Single,
            (shown, _) => Style::Significant(shown as usize),
        };
        Self {
            old: &c.tensor,
            find: Some(Box::new(c.tensor.finder())),
            style,
            is_single,
            coarse: digits.coarse(fewest),
        }
    }

    /// Whether C was text, and had another value there.
    pub fn is_mended(&self, place: Place, value: Scalar) -> bool {
        self.find.as_ref().is_some_and(|find| find(place).is_none_or(|at| self.old.value(at) != value))
    }

    /// A complex number is spelled as Python does.
    pub fn spell(&self, value: Scalar, is_mended: bool) -> String {
        let [mut re, im] = entry::parts(value);
        if is_mended && self.is_single && (re as f32).is_normal() {
            re = (re as f32).into();
        }
        match (value, self.style) {
            (Scalar::Complex(..), _) => {
                let [re, im] = [re, im].map(|part| self.spell(part.into(), is_mended));
                format!("({re}{}{im}j)", if im.starts_with('-') { "" } else { "+" })
            }
            _ if !is_mended && is_among(&self.coarse, re) => format!("{re:e}"),
            // As 123457.0, a rounded 123457 would show a digit that it does not have.
            (Scalar::Real(_), _)
                if !is_mended && self.find.is_some() && re.fract() == 0.0 && re.abs() < EXACT_DOUBLES =>
            {
                re.to_string()
            }
            (Scalar::Real(_), style) if is_mended && re.is_finite() => match style {
                Style::Decimals(decimals) => format!("{re:.decimals$}"),
                _ if re.fract() == 0.0 && re.abs() < EXACT_DOUBLES => format!("{re:?}"),
                Style::Shortest => format!("{re:?}"),
                Style::Single if (re as f32).is_normal() => format!("{:?}", re as f32),
                Style::Single => format!("{re:.7e}"),
                Style::Significant(digits) => match re.abs().log10().floor() as i32 {
                    exponent if (-4..digits as i32).contains(&exponent) => {
                        format!("{re:.*}", (digits as i32 - 1 - exponent) as usize)
                    }
                    _ => format!("{re:.*e}", digits - 1),
                },
            },
            _ => value.to_string(),
        }
    }
}
