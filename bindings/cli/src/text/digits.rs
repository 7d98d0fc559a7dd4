//! What the numerals of a file tell of how it was rounded.
//!
//! No single one tells much: 0.5 may stand for 0.500000, and a damaged or mended entry may be longer than the rest. So
//! each fact is a median or a vote.

use super::numeral::{Numeral, Real};

/// Text is judged at no fewer digits, unless asked: 0.5 is more often exact than it is rounded.
pub const FEWEST_DIGITS: u32 = 6;
/// With this many digits, a double is written exactly.
pub const ALL_DIGITS: u32 = 17;
/// Places are counted from this power of ten up to as far above 1.
const FINEST_PLACE: i32 = -400;

pub struct Digits {
    /// Of the numerals that are neither plain nor zero: how many have each number of digits, and end at each place.
    by_digits: [u64; ALL_DIGITS as usize + 1],
    by_place: Vec<u64>,
    /// Of the fractions with 8 digits or more: those that are an f32 which uses its last bits, and those that are no f32.
    singles: u64,
    doubles: u64,
    /// Of all with 8 digits or more, whole ones too: how many there are, and how many are no f32.
    long: u64,
    long_doubles: u64,
    /// The magnitudes of those that end above the units, such as 1.23457e+06; and the most digits of one.
    coarse: Vec<f64>,
    pub coarse_digits: u32,
    /// The largest magnitude of a plain one, and the most digits of one.
    pub largest_plain: f64,
    pub plain_digits: u32,
    /// How many are plain real numbers, and how many are truth values.
    pub plains: usize,
    pub truths: usize,
    /// Whether each that is finite is a whole number, in both parts.
    pub is_whole: bool,
}

/// The type that numbers had before they were written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    /// f32, or less.
    Single,
    Double,
    /// The digits are too few to tell.
    Unknown,
}

impl Default for Digits {
    fn default() -> Self {
        Self {
            by_digits: Default::default(),
            by_place: vec![0; 2 * FINEST_PLACE.unsigned_abs() as usize + 1],
            singles: 0,
            doubles: 0,
            long: 0,
            long_doubles: 0,
            coarse: Vec::new(),
            coarse_digits: 0,
            largest_plain: 0.0,
            plain_digits: 0,
            plains: 0,
            truths: 0,
            is_whole: true,
        }
    }
}

/// Where half of what is counted has been passed.
fn median(counts: &[u64]) -> Option<usize> {
    let (all, mut passed) = (counts.iter().sum::<u64>(), 0);
    counts.iter().position(|count| {
        passed += count;
        passed > 0 && 2 * passed >= all
    })
}

impl Digits {
    pub fn count(&mut self, numeral: Numeral) {
        match numeral {
            Numeral::Truth(_) => self.truths += 1,
            Numeral::Real(real) => {
                self.plains += usize::from(real.is_plain);
                self.count_part(real);
            }
            Numeral::Complex(re, im) => [re, im].into_iter().for_each(|part| self.count_part(part)),
        }
    }

    fn count_part(&mut self, Real { value, whole, is_plain, digits, place }: Real) {
        self.is_whole &= whole.is_some() || !value.is_finite();
        if digits >= 8 {
            // Half a unit of the last digit, and a little for reading it as a double.
            let (single, reach) = (value as f32, 0.55 * 10f64.powi(place) + f64::EPSILON * value.abs());
            let is_single = (f64::from(single) - value).abs() <= reach;
            self.long += 1;
            self.long_doubles += u64::from(!is_single);
            self.singles += u64::from(whole.is_none() && is_single && single.to_bits() & 0xff != 0);
            self.doubles += u64::from(whole.is_none() && !is_single);
        }
        if is_plain {
            (self.largest_plain, self.plain_digits) =
                (self.largest_plain.max(value.abs()), self.plain_digits.max(digits));
        }
        if is_plain || digits == 0 {
            return;
        }
        self.by_digits[digits.min(ALL_DIGITS) as usize] += 1;
        self.by_place[(place.clamp(FINEST_PLACE, -FINEST_PLACE) - FINEST_PLACE) as usize] += 1;
        if place > 0 {
            self.coarse.push(value.abs());
            self.coarse_digits = self.coarse_digits.max(digits);
        }
    }

    /// The place at which the numerals end whatever their size, as after `%.6f` or `round(x, 6)`. One may be longer.
    pub fn fixed_place(&self) -> Option<i32> {
        let usual = median(&self.by_place)?;
        let (finer, there) = (self.by_place[..usual].iter().sum::<u64>(), self.by_place[usual]);
        let place = usual as i32 + FINEST_PLACE;
        (place < 0 && (finer == 0 || finer == 1 && there >= 8)).then_some(place)
    }

    /// How many significant digits it shows. Unless the place is fixed, numerals with fewer than `fewest` may just have
    /// lost their zeros, and count only if all have.
    pub fn shown(&self, fewest: u32) -> u32 {
        let from = if self.fixed_place().is_some() { 0 } else { fewest.min(ALL_DIGITS) as usize };
        let longest = self.by_digits.iter().rposition(|&count| count > 0);
        let usual = median(&self.by_digits[from..]).map(|above| from + above).or(longest);
        match (usual, self.by_digits) {
            (None, _) => self.plain_digits.min(ALL_DIGITS),
            // The shortest text that gives a double back has 16 digits more often than 17.
            (Some(16), [.., sixteen, all]) if 8 * all >= sixteen && from > 0 => ALL_DIGITS,
            (Some(digits), _) => digits as u32,
        }
    }

    /// Whether more than one numeral, which may be a damaged one, has more digits than that.
    pub fn has_longer(&self, digits: u32) -> bool {
        self.by_digits.iter().skip(digits as usize + 1).sum::<u64>() > 1
    }

    /// By chance, about half of all doubles with 8 digits are also an f32, and a twentieth of those with 9.
    pub fn width(&self) -> Width {
        match () {
            _ if self.singles > 3 * self.doubles => Width::Single,
            _ if self.doubles > 0 || self.shown(FEWEST_DIGITS) > 8 => Width::Double,
            _ => Width::Unknown,
        }
    }

    /// Whether its numbers, but for a few that may be damaged, could be those of an f32. Whole ones and short ones such as
    /// 0.5 could, though they do not show its [width](Self::width).
    pub const fn may_be_single(&self) -> bool {
        4 * self.long_doubles <= self.long
    }

    /// The magnitudes, in rising order, of the numerals that lose their units when rounded to `digits`.
    pub fn coarse(&self, digits: u32) -> Vec<f64> {
        let least = 10f64.powi(digits as i32);
        let mut coarse: Vec<f64> = self.coarse.iter().copied().filter(|&value| value >= least).collect();
        coarse.sort_by(f64::total_cmp);
        // R writes a million as 1e+06 because that is shorter, and then writes larger numbers in full.
        let is_shorthand = self.coarse_digits < 5 && coarse.first().is_some_and(|&least| least <= self.largest_plain);
        if is_shorthand { Vec::new() } else { coarse }
    }
}

/// Whether a number is among those that [`Digits::coarse`] gave.
pub fn is_among(coarse: &[f64], value: f64) -> bool {
    coarse.binary_search_by(|own| own.total_cmp(&value.abs())).is_ok()
}
