//! Whether a mistake explains the witnesses, and better than chance would.
//!
//! If C is off by e for some other reason, a guess comes within r of it about once in e/r. So a witness gives log₂(e/r)
//! *bits* of evidence, and a cause needs [`USUAL`] of them in all. A zero gives none, and nor does a witness that only
//! repeats another.

use super::arithmetic::{Arithmetic, Complex, modulus};
use super::entry::Sums;
use super::{CONTROLS, Explanation, Inquiry, Witness};
use crate::diagnosis::{Cause, Values};

/// The bits that a cause needs.
pub(super) const USUAL: f64 = 20.0;
/// The witnesses that must confirm a parameter.
pub(super) const CONFIRMATIONS: usize = 3;
/// A guess that has fallen this many bits behind is given up.
const HOPELESS: f64 = -3.5;
/// The bits for each witness by which a later mistake must be closer, to replace one that was tried before it.
const CLOSER: f64 = 0.5;

/// The most values in a ring whose errors have no size to speak of.
const SMALL_RING: u128 = 64;

/// What a kernel with some mistake would compute for an entry.
pub(super) type Guess<'g, 'a, A> =
    dyn Fn(&Inquiry<'a, A>, &Witness<<A as Arithmetic>::Value>) -> Sums<<A as Arithmetic>::Value> + 'g;

/// What a mistake has to show.
#[derive(Clone, Copy)]
pub(super) struct Burden {
    pub(super) bits: f64,
    /// If it has a free parameter: how many of the first witnesses that was fitted to. They give no evidence.
    pub(super) fitted: Option<usize>,
    /// Whether it must also explain the entries that are right.
    pub(super) needs_controls: bool,
}

impl Burden {
    pub(super) const PLAIN: Self = Self { bits: USUAL, fitted: None, needs_controls: false };
}

/// The worth of the lowest bit that is set in either part, or infinity.
pub(super) fn grain(z: Complex) -> f64 {
    let of_part = |x: f64| match x.abs().to_bits() {
        _ if x == 0.0 || !x.is_finite() => f64::INFINITY,
        bits if bits << 12 == 0 => x.abs(),
        bits => x.abs() - f64::from_bits(bits & (bits - 1)),
    };
    of_part(z.re).min(of_part(z.im))
}

impl<'a, A: Arithmetic> Inquiry<'a, A> {
    /// Whether a mistake is known that no other could replace.
    pub(super) fn is_settled(&self) -> bool {
        A::IS_EXACT && self.best.cause != Cause::Unknown || !self.claim.is_whole()
    }

    /// Keeps the explanation if its guesses bear the burden, and are the closest so far.
    pub(super) fn consider(&mut self, explanation: Explanation, burden: Burden, guess: &Guess<'_, 'a, A>) {
        if !self.is_settled()
            && let Some(closeness) = self.weigh(burden, guess)
            && closeness > self.closeness + CLOSER
            && self.claim.is_whole()
        {
            (self.best, self.closeness) = (explanation, closeness);
        }
    }

    /// How far from such sums C may be. A kernel with a gross mistake may also round more than the options say, so a
    /// small part of its error may stay unexplained.
    pub(super) fn tolerance(&self, sums: &Sums<A::Value>) -> f64 {
        let (share, product) = (self.level / 16.0, modulus(A::approximate(sums.product)));
        let unexplained = share.min(1.0 / 64.0) * sums.root + share.min(1.0 / 1024.0) * product;
        let rounding = if A::IS_EXACT { 0.0 } else { self.claim.arithmetic.tolerance(sums) + unexplained };
        // Sums that are not finite must be met exactly.
        Some(rounding + sums.slack).filter(|tolerance| tolerance.is_finite()).unwrap_or(0.0)
    }

    /// How far C is from the guess, if rounding explains that.
    fn miss(&self, witness: &Witness<A::Value>, guess: &Guess<'_, 'a, A>) -> Option<f64> {
        let sums = guess(self, witness);
        let miss = self.claim.arithmetic.distance(witness.found, sums.value());
        (miss <= self.tolerance(&sums)).then_some(if A::IS_EXACT { sums.slack } else { miss })
    }

    /// The mean bits of a witness, if the guesses bear the burden.
    fn weigh(&self, burden: Burden, guess: &Guess<'_, 'a, A>) -> Option<f64> {
        let (mut all, mut evidence, mut confirmations) = (0.0, 0.0, 0);
        for (number, witness) in self.witnesses.iter().enumerate() {
            let miss = self.miss(witness, guess)?;
            let bits = if self.is_binary() { self.surprise(witness) } else { self.bits(witness, miss) };
            all += bits;
            if all < HOPELESS {
                return None;
            }
            let news = match burden.fitted {
                Some(fitted) if number < fitted => 0.0,
                fitted if !self.repeats(number, fitted.is_some()) => bits,
                Some(_) if self.is_coarse() && !self.repeats(number, false) => bits.min(self.rarity(witness, miss)),
                _ => 0.0,
            };
            (evidence, confirmations) = (evidence + news, confirmations + usize::from(news > 0.0));
        }
        let is_shown = evidence >= burden.bits && (burden.fitted.is_none() || confirmations >= CONFIRMATIONS);
        // One bit that is flipped here and there is no kernel's mistake, unless that also explains where it is not.
        let may_be_flips = matches!(self.damage.values, Values::Bit(_)) && !self.has_shape();
        let mut controls = (0..CONTROLS).filter_map(|number| self.control(number, self.has_shape()));
        let holds = is_shown
            && (!burden.needs_controls && !may_be_flips || controls.all(|own| self.miss(&own, guess).is_some()));
        holds.then_some(all / self.witnesses.len() as f64)
    }

    /// The evidence of a guess that misses by so much; at least −1.
    fn bits(&self, witness: &Witness<A::Value>, miss: f64) -> f64 {
        let (arithmetic, found) = (&self.claim.arithmetic, A::approximate(witness.found));
        let spread = self.error(witness).min(arithmetic.distance(witness.found, A::Value::default()));
        if let Some(order @ ..=SMALL_RING) = arithmetic.order() {
            // Any other residue is as likely, unless the data use only a few.
            return if spread > 0.0 { libm::log2(f64::from(order as u32 - 1)).min(2.0) } else { 0.0 };
        }
        // Whole numbers agree by chance far more often than their type would suggest, even as floats.
        let step = grain(found).min(grain(A::approximate(witness.truth.value())));
        let step = if arithmetic.order().is_some() { step.min(spread) } else { step };
        let blur = (2.0 * miss).max(step / 2.0).max(arithmetic.roundoff() * modulus(found));
        if spread > 0.0 && found.is_finite() { libm::log2(spread / blur).clamp(-1.0, 64.0) } else { 0.0 }
    }

    /// In a binary ring, the evidence is in telling the wrong entries from the right ones that have the same truth.
    fn surprise(&self, witness: &Witness<A::Value>) -> f64 {
        let is_same = |x, y| self.claim.arithmetic.distance(x, y) == 0.0;
        let peers = self.witnesses.iter().filter(|other| is_same(other.truth.value(), witness.truth.value()));
        let alike = peers.clone().filter(|other| is_same(other.found, witness.found)).count();
        libm::log2(peers.count() as f64 / alike as f64)
    }

    /// What is left of the evidence of a witness whose value or error is near another's: the bits by which fewer than
    /// half of them are as near to it as the guess came. So one value, or two, that fill the witnesses give none.
    fn rarity(&self, own: &Witness<A::Value>, miss: f64) -> f64 {
        let blur = (2.0 * miss).max(self.claim.arithmetic.roundoff() * modulus(A::approximate(own.found)));
        let alike = self.witnesses.iter().filter(|other| self.share_value_or_error([own, other], blur)).count();
        libm::log2(self.witnesses.len() as f64 / (2 * alike.max(1)) as f64).max(0.0)
    }

    fn share_value_or_error(&self, [own, other]: [&Witness<A::Value>; 2], blur: f64) -> bool {
        let is_near = |x, y| self.claim.arithmetic.distance(x, y) <= blur;
        is_near(own.found, other.found) || is_near(own.found - own.truth.value(), other.found - other.truth.value())
    }

    /// Whether a witness says what an earlier one did. A parameter can be fitted to any one value, or any one error.
    pub(super) fn repeats(&self, number: usize, is_fitted: bool) -> bool {
        let (arithmetic, witnesses) = (&self.claim.arithmetic, self.witnesses.iter());
        let Some(own) = self.witnesses.get(number) else { return true };
        let blur = 2.0 * arithmetic.roundoff() * modulus(A::approximate(own.found));
        let is_near = |x, y| arithmetic.distance(x, y) <= blur;
        let is_like = |other: &Witness<A::Value>| match is_fitted {
            true => self.share_value_or_error([own, other], blur),
            false => is_near(own.found, other.found) && is_near(own.truth.value(), other.truth.value()),
        };
        match arithmetic.order() {
            Some(2) => false,
            // In a small ring witnesses cannot help repeating. But one value that fills them says nothing.
            Some(..=SMALL_RING) => {
                4 * witnesses.filter(|other| is_near(own.found, other.found)).count() > 3 * self.witnesses.len()
            }
            _ => witnesses.take(number).any(is_like),
        }
    }
}
