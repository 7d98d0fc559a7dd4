//! The search for a cause. Each usual mistake is made on purpose, for a few of the wrong entries: the *witnesses*. It
//! must give what C holds in every one, with [evidence] that chance would not have. Of several, the closest is named.
//!
//! Most mistakes fail at the first witness. So an inquiry takes about a hundred dot products, however large C is. It
//! comes after the verdict, and has no part in it.

mod arithmetic;
mod entry;
mod evidence;
mod last_terms;
mod misreadings;
mod overflow;
mod precision;
mod scales;

use arithmetic::{Arithmetic, Floats, Integers, modulus};
use entry::{Claim, Place, Reading, Sums};
use evidence::CONFIRMATIONS;

use super::sample::{KEPT, Sample, scatter};
use super::{Cause, Diagnosis, Pattern, Values};
use crate::matrix::{Format, Matrix, Product};
use crate::types::FloatOptions;
use crate::types::features::FLOATS;

/// The witnesses, unless each says little: if the errors are small whole numbers, or C is [coarse](Inquiry::is_coarse).
const WITNESSES: usize = 16;
/// The entries that are looked at beside them, whether they are wrong or right.
const CONTROLS: usize = 32;

/// A cause, with what its sentence says beyond the fields.
#[derive(Clone, Copy, Default)]
pub(super) struct Explanation {
    pub(super) cause: Cause,
    pub(super) detail: Detail,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Detail {
    #[default]
    None,
    /// The addend that was transposed is a vector.
    Bias,
    /// What was transposed was conjugated too.
    Conjugated,
    /// The kind of the type that factors were taken for, or that sums were kept in.
    Signed,
    Unsigned,
    Float,
    /// Only sums of two terms were kept in that type, which is signed.
    Pairs,
}

/// What an inquiry found.
#[derive(Default)]
pub(super) struct Finding {
    pub(super) explanation: Explanation,
    /// Whether entries all over C have errors like those of the faults, so that where those lie is chance.
    pub(super) is_noise: bool,
}

/// The product whose damage is diagnosed.
pub(crate) struct Case<'a> {
    pub(crate) product: &'a Product<'a>,
    pub(crate) c: &'a Matrix<'a>,
    pub(crate) options: &'a FloatOptions,
}

/// For damage of which all but the cause is known. Its frame is kept off the stack of the locate.
#[inline(never)]
pub(super) fn find(case: &Case<'_>, damage: &Diagnosis, sample: &Sample) -> Finding {
    let Case { product, c, options } = *case;
    // Too many mistakes give such values for them to tell of one. But in a ring, a zero is a value like any other.
    let is_blank = matches!(damage.values, Values::Zero | Values::Nan | Values::Infinite);
    // Among a few entries, flips of one bit can look like a factor of two, or like a wrap.
    let are_few_flips = matches!(damage.values, Values::Bit(_)) && damage.report.count < 4;
    match c.ty().format {
        _ if damage.report.count == 0 || are_few_flips => Finding::default(),
        None => {
            let mut inquiry = Inquiry::new(Claim::new(Integers::new(product.ring, c.ty()), product, c), damage);
            if !is_blank || inquiry.is_binary() {
                inquiry.try_common(sample);
                inquiry.try_overflows();
            }
            inquiry.conclude(false)
        }
        Some(format) if FLOATS && !is_blank => {
            let mut inquiry = Inquiry::new(Claim::new(Floats::new(product, format, options), product, c), damage);
            inquiry.try_common(sample);
            inquiry.try_clamping();
            let is_noise = inquiry.try_precisions();
            inquiry.conclude(is_noise)
        }
        Some(_) => Finding::default(),
    }
}

/// An entry of C that was computed again.
#[derive(Clone, Copy, Default)]
struct Witness<V> {
    place: Place,
    found: V,
    truth: Sums<V>,
}

struct Inquiry<'a, A: Arithmetic> {
    claim: Claim<'a, A>,
    damage: &'a Diagnosis,
    /// The wrong ones; and in a [binary](Self::is_binary) ring, the controls after them.
    witnesses: heapless::Vec<Witness<A::Value>, { KEPT + 1 + CONTROLS }>,
    /// The mean error of a witness, as a share of the size of its product. It is at most 1.
    level: f64,
    best: Explanation,
    /// How close that comes, in bits for each witness.
    closeness: f64,
}

impl<'a, A: Arithmetic> Inquiry<'a, A> {
    fn new(claim: Claim<'a, A>, damage: &'a Diagnosis) -> Self {
        let (best, closeness) = (Explanation::default(), f64::NEG_INFINITY);
        Self { claim, damage, witnesses: heapless::Vec::new(), level: 0.0, best, closeness }
    }

    /// Calls the witnesses, and tries the mistakes that integers and floats share, the simplest first.
    fn try_common(&mut self, sample: &Sample) {
        let largest = self.damage.largest_error;
        let each_says_little = largest < 256.0 && libm::round(largest) == largest || self.is_coarse();
        let count = if each_says_little { KEPT + 1 } else { WITNESSES };
        for place in sample.places().take(count) {
            let witness = self.witness(self.place(place));
            _ = witness.map(|witness| self.witnesses.push(witness));
        }
        for number in (0..CONTROLS).take(if self.is_binary() { CONTROLS } else { 0 }) {
            let is_new = |own: &Witness<A::Value>| self.witnesses.iter().all(|other| other.place != own.place);
            let control = self.control(number, self.has_shape()).filter(is_new);
            _ = control.map(|control| self.witnesses.push(control));
        }
        let share = |own: &Witness<A::Value>| {
            (self.error(own) / (own.truth.root + modulus(A::approximate(own.truth.product)))).min(1.0)
        };
        self.level = self.witnesses.iter().map(share).sum::<f64>() / self.witnesses.len() as f64;

        self.try_usual_scales();
        // A misreading spoils a whole line, and a parameter needs other entries to confirm it.
        if self.damage.report.count > 1 || self.claim.c.rows().min(self.claim.c.cols()) == 1 {
            self.try_misreadings();
        }
        if self.witnesses.len() > CONFIRMATIONS {
            self.try_last_terms();
            self.try_fitted_scales();
        }
    }

    fn conclude(&self, is_noise: bool) -> Finding {
        Finding { explanation: self.best, is_noise }
    }

    /// Whether an entry has only two values, so that a wrong one follows from its truth.
    fn is_binary(&self) -> bool {
        self.claim.arithmetic.order() == Some(2)
    }

    /// Whether C holds floats of 16 bits, whose values and errors often agree by chance.
    fn is_coarse(&self) -> bool {
        self.claim.arithmetic.roundoff() >= Format::Half.roundoff()
    }

    /// Whether an entry has so many values that two seldom agree by chance.
    fn has_large_ring(&self) -> bool {
        self.claim.arithmetic.order().is_none_or(|order| order >= 1 << 16)
    }

    /// Whether the faults fill some part of C, so that a mistake may have been made there alone.
    fn has_shape(&self) -> bool {
        !matches!(self.damage.pattern, Pattern::One | Pattern::Scattered)
    }

    /// Of a row that counts through the batch, and a column.
    fn place(&self, [row, col]: [usize; 2]) -> Place {
        let rows = self.claim.c.rows().max(1);
        Place { member: row / rows, at: [row % rows, col] }
    }

    /// `None` outside the triangle that C stores.
    fn witness(&self, place: Place) -> Option<Witness<A::Value>> {
        let Self { claim, .. } = self;
        let is_stored = claim.c.half.is_none_or(|half| half.stored.holds(place.at[0], place.at[1]));
        is_stored.then(|| Witness { place, found: claim.found(place), truth: claim.sums(place, [Reading::RIGHT; 2]) })
    }

    /// An entry that is drawn without regard to its value: from the rectangle around the faults, or else from anywhere
    /// in a product that has one.
    fn control(&self, number: usize, is_among_faults: bool) -> Option<Witness<A::Value>> {
        let (Diagnosis { rows, cols, .. }, c) = (self.damage, &self.claim.c);
        let draw = |side: usize, len: usize| scatter([number, side]).checked_rem(len as u64).unwrap_or(0) as usize;
        self.witness(match is_among_faults {
            true => self.place([rows.start + draw(0, rows.len()), cols.start + draw(1, cols.len())]),
            false => {
                let member = self.witnesses.get(number.checked_rem(self.witnesses.len())?)?.place.member;
                Place { member, at: [draw(0, c.rows()), draw(1, c.cols())] }
            }
        })
    }

    fn error(&self, witness: &Witness<A::Value>) -> f64 {
        self.claim.arithmetic.distance(witness.found, witness.truth.value())
    }
}
