//! Judges text at the precision of its digits.
//!
//! A number with p significant digits is off by at most δ = 5·10^−p of itself. So the digits of the files move an entry
//! by at most (max(δ_A + δ_B, δ_D) + δ_C)·S, where S is the sum of the magnitudes of its terms. That is what the core's
//! tolerance means, and it holds for any data: the errors of constant or periodic numbers add up, and are not random.
//!
//! What is no share of S is left to the [slack](crate::slack): text with a fixed number of decimals, large whole numbers
//! of C that lost their last digits, and the drift of long sums in f32.

use anyhow::Result;
use matmend_arrays::matmend::{Bound, Precision, tolerance};
use matmend_arrays::{Dtype, Settings};

use crate::entry;
use crate::formats::{Content, Input};
use crate::operands::Operands;
use crate::slack::{Slack, Steps};
use crate::text::digits::{ALL_DIGITS, FEWEST_DIGITS, Width};

const SINGLE_ROUNDOFF: f64 = f32::EPSILON as f64 / 2.0;

/// How one operand was rounded.
#[derive(Clone, Copy)]
pub struct Rounded {
    /// The significant digits that it is judged at.
    pub digits: u32,
    /// The power of ten at which each of its numbers ends, if that is fixed.
    pub place: Option<i32>,
    /// Whether its larger numbers have more digits, so that the place alone bounds their rounding. Text with a fixed number
    /// of significant digits also seems to have a fixed place, if few of its numbers are small.
    grows: bool,
    pub width: Width,
}

pub struct Rounding {
    /// Of A, B, C and the addend. `None` for one that is exact, or is not there.
    pub operands: [Option<Rounded>; 4],
    /// The digits of those whole numbers in C that lost their units, if the rest of it is exact.
    pub coarse_digits: Option<u32>,
    pub slack: Option<Slack>,
    /// Whether C's text is taken for values of f32, which mended ones must then be too.
    pub is_c_single: bool,
    /// Whether A, B, the addend and the scalars are exact whole numbers, where one of the files is text.
    pub is_truth_whole: bool,
    /// No text is judged at fewer digits.
    pub fewest: u32,
}

impl Rounded {
    /// `is_result` is for a C whose true values need not be whole.
    fn of(Content { tensor, digits, .. }: &Content, fewest: u32, is_result: bool) -> Option<Self> {
        // Five digits give each of these back.
        let own = digits.as_ref().filter(|_| !matches!(tensor.dtype, Dtype::F16 | Dtype::Bf16))?;
        let (shown, width) = (own.shown(fewest), own.width());
        if !own.is_whole {
            // Even where most numbers show all their digits, a fixed place cuts the small ones short.
            let place = own.fixed_place().filter(|_| shown >= fewest && fewest < ALL_DIGITS);
            return Some(Self {
                digits: shown.max(fewest),
                place,
                grows: place.is_some() && own.has_longer(shown),
                width,
            });
        }
        // Of numbers that were rounded, nine in ten show all their digits. Those that show few are round, as 1e+06 is.
        let digits = match () {
            _ if !own.coarse(fewest).is_empty() && (is_result || own.coarse_digits + 1 >= fewest) => own.coarse_digits,
            _ if is_result && own.plain_digits >= fewest => own.plain_digits,
            _ => return None,
        };
        Some(Self { digits: digits.clamp(fewest, ALL_DIGITS), place: None, grows: false, width })
    }

    /// δ. If its digits grow, it is only what is typical, which lets most entries pass without the slack.
    fn share(self) -> f64 {
        let share = 5.0 * 10f64.powi(-(self.digits as i32));
        match self {
            Self { digits: ALL_DIGITS.., .. } => 0.0,
            Self { grows: true, .. } => share / 10.0,
            // The shortest text of an f32 may be anywhere among the numbers that round to it.
            Self { digits: ..=9, width: Width::Single, .. } => share.max(SINGLE_ROUNDOFF),
            _ => share,
        }
    }

    /// Half a unit of its fixed place, or 0.
    fn step(self) -> f64 {
        self.place.map_or(0.0, |place| 0.5 * 10f64.powi(place))
    }
}

/// Whether it has only whole numbers, and so leaves no doubt what C should be.
fn is_whole(Content { tensor, digits, .. }: &Content) -> bool {
    let is_whole_at = |at| entry::parts(tensor.value(at)).iter().all(|part| part.fract() == 0.0);
    digits.as_ref().map_or_else(|| !tensor.dtype.is_float() || (0..tensor.len()).all(is_whole_at), |own| own.is_whole)
}

fn width(Content { tensor, digits, words, .. }: &Content) -> Width {
    match digits {
        _ if !tensor.dtype.is_float() => Width::Unknown,
        Some(digits) if words.dtype.is_none() => {
            if digits.is_whole {
                Width::Unknown
            } else {
                digits.width()
            }
        }
        _ if tensor.dtype.word_size() == 8 => Width::Double,
        _ => Width::Single,
    }
}

fn may_be_single(content: &Content) -> bool {
    match &content.digits {
        Some(digits) if content.words.dtype.is_none() => digits.may_be_single(),
        _ => width(content) != Width::Double,
    }
}

/// Whether C shows that its sums were in f32. Those give a C of f32, unless something is done to it afterwards.
fn is_summed_in_single(operands: &Operands<'_>, is_truth_whole: bool) -> bool {
    let contents = [&operands.a, &operands.b, &operands.c].map(|input| &input.content);
    match contents.map(width) {
        [Width::Double, Width::Double, Width::Single] => operands.c.content.digits.is_some(),
        [Width::Single, Width::Single, Width::Unknown] | [_, _, Width::Single] => true,
        [Width::Single, Width::Single, _] if operands.addend.is_some() || operands.product.alpha.is_some() => true,
        // From 2^23 on each f32 is whole, so large numbers do not show their width themselves.
        [Width::Single, _, _] | [_, Width::Single, _] => !is_truth_whole && contents.into_iter().all(may_be_single),
        _ => false,
    }
}

impl Rounding {
    /// Gives text the types that it is judged in, and widens the settings by what its digits leave open.
    pub fn apply(operands: &mut Operands<'_>, asked: Option<u32>, settings: &mut Settings) -> Result<Self> {
        let fewest = asked.unwrap_or(FEWEST_DIGITS);
        let mut own = Self {
            operands: [None; 4],
            coarse_digits: None,
            slack: None,
            is_c_single: false,
            is_truth_whole: false,
            fewest,
        };
        if operands.is_for_integers() || operands.all().all(|input| input.content.digits.is_none()) {
            return Ok(own);
        }
        let terms = [Some(&mut operands.a), Some(&mut operands.b), None, operands.addend.as_mut()];
        for (input, rounded) in terms.into_iter().zip(&mut own.operands) {
            let Some(input) = input else { continue };
            *rounded = Rounded::of(&input.content, fewest, false);
            if rounded.is_some() && !input.content.tensor.dtype.is_float() {
                input.cast(Dtype::F64)?;
            }
        }
        operands.widen_c()?;

        let (c, mut coarse) = (&operands.c.content, Vec::new());
        let is_truth_whole = own.operands.iter().all(Option::is_none)
            && operands.scalars().into_iter().all(|scalar| entry::whole(scalar).is_some())
            && operands.terms().all(|input| is_whole(&input.content));
        match &c.digits {
            Some(digits) if is_truth_whole && (digits.is_whole || asked.is_none()) => {
                coarse = digits.coarse(fewest);
                own.coarse_digits = Some(digits.coarse_digits.max(fewest)).filter(|_| !coarse.is_empty());
            }
            _ => own.operands[2] = Rounded::of(c, fewest, true),
        }
        own.is_truth_whole = is_truth_whole;

        let fixed = own.operands.map(|rounded| rounded.map_or(0.0, Rounded::step));
        let mut steps = Steps { fixed, coarse, coarse_digits: own.coarse_digits.unwrap_or(0), drift: 0.0 };
        if operands.all().any(|input| input.content.tensor.dtype.is_float()) {
            let is_single = is_summed_in_single(operands, is_truth_whole);
            if is_single && settings.accumulator_bits == 0 {
                settings.accumulator_bits = f32::MANTISSA_DIGITS;
            }
            own.is_c_single = is_single && !is_truth_whole && may_be_single(&operands.c.content);
            own.widen(operands, settings, &mut steps);
        }
        own.slack = Slack::new(operands, steps);
        Ok(own)
    }

    fn widen(&self, operands: &Operands<'_>, settings: &mut Settings, steps: &mut Steps) {
        // An entry passes if the tolerance or the slack covers its error. So each is doubled, and one covers their sum.
        let shares = self.operands.map(|rounded| match rounded {
            Some(rounded) if !steps.is_empty() && !rounded.grows => 2.0 * rounded.share(),
            _ => rounded.map_or(0.0, Rounded::share),
        });
        let [a, b, c, addend] = shares;
        let of_digits = (1.0 + (a + b + a * b).max(addend)) * c + (a + b + a * b).max(addend);

        // Text that may or may not be of f32 gets the precision of its sums, but not their range.
        let is_double = |input: &&Input| width(&input.content) == Width::Double;
        let bits = match settings.accumulator_bits {
            0 if [&operands.a, &operands.b, &operands.c].iter().any(is_double) => f64::MANTISSA_DIGITS,
            0 => f32::MANTISSA_DIGITS,
            bits => bits.min(f64::MANTISSA_DIGITS),
        };
        // The usual allowance has a rounding to spare.
        let spare = if settings.accumulator_bits == 0 { 0.0 } else { 0.5f64.powi(bits as i32 + 1) };
        if of_digits <= spare {
            return;
        }
        if settings.tolerance == 0.0 {
            let (k, is_complex) = (operands.depth(), operands.c.content.tensor.dtype.is_complex());
            settings.tolerance = summing(k, bits, is_complex);
            let drift = drift(if is_complex { 2 * k } else { k }, operands.addend.is_some());
            if bits == f32::MANTISSA_DIGITS && drift > settings.tolerance {
                steps.drift = of_digits + drift;
            }
        }
        settings.tolerance += of_digits;
    }

    /// The fewest at which an operand is judged.
    pub fn digits(&self) -> Option<u32> {
        self.operands.iter().flatten().map(|rounded| rounded.digits).chain(self.coarse_digits).min()
    }
}

/// The tolerance of `k` terms. In f32 the worst case would soon hide the digits, so there it is that of roundings which
/// are independent, but for the runs in which kernels sum.
fn summing(k: usize, bits: u32, is_complex: bool) -> f64 {
    const RUN: usize = 128;
    let of = |k, bound| tolerance(k, Precision::accumulator(bits).complex(is_complex), bound);
    let likely = of(k, Bound::Probabilistic) + of(RUN, Bound::WorstCase);
    of(k, Bound::WorstCase).min(if bits > f32::MANTISSA_DIGITS { f64::INFINITY } else { likely })
}

/// How far a plain loop over `k` equal terms can get in f32, as a share of its result. Its roundings are alike, and each is
/// of a partial sum. Those are half the result on average, or all of it if the loop starts from the addend.
fn drift(k: usize, has_addend: bool) -> f64 {
    let partial_sums = if has_addend { k } else { k.div_ceil(2) };
    (partial_sums + 3) as f64 * SINGLE_ROUNDOFF
}
