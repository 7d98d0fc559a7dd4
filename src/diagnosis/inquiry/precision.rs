//! Floats of which only so many bits are right, and the option that accepts them.
//!
//! The usual short arithmetics are tried like any other mistake; the allowance of their option covers them by its
//! definition. Any other is known only as noise: small errors with no structure, all over C or in values that have few
//! bits. Then the option is the finest for which a lower bound on the allowance covers the errors, the worst among them.

use super::arithmetic::{Arithmetic, Complex, Floats, modulus, roundoff};
use super::entry::{Place, Sums};
use super::evidence::{Burden, CONFIRMATIONS, USUAL, grain};
use super::{CONTROLS, Detail, Explanation, Inquiry, Witness};
use crate::diagnosis::{Cause, Values};
use crate::matrix::Format;

/// The bits of f32, of f16 and TF32, and of bf16.
const TYPES: [u32; 3] = [Format::Single.precision(), Format::Half.precision(), Format::Brain.precision()];
/// Noise that takes a coarser option than these is damage.
const FEWEST_INPUT_BITS: u32 = 7;
const FEWEST_ACCUMULATOR_BITS: u32 = Format::Half.precision();
/// Errors above this share of the entries' size are damage too: a few lost terms in a thousand would give them.
const LOUDEST_NOISE: f64 = 1.0 / 32.0;
/// The bits for each witness that end the search. Values that were rounded to a short type also give a few for a longer.
const CONCLUSIVE: f64 = 8.0;
/// The terms that a tensor core adds exactly, before it rounds their sum into the accumulator.
const STEPS: [usize; 5] = [1, 4, 8, 16, 32];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    ToEven,
    Away,
    TowardZero,
}

/// What a kernel rounded to a short type, around sums that it kept in a long one.
#[derive(Clone, Copy)]
struct Cast {
    rounding: Rounding,
    of_a: bool,
    of_b: bool,
    of_sum: bool,
}

const BOTH: Cast = Cast { rounding: Rounding::ToEven, of_a: true, of_b: true, of_sum: false };
const CASTS: [Cast; 7] = [
    BOTH,
    Cast { rounding: Rounding::TowardZero, ..BOTH },
    Cast { rounding: Rounding::Away, ..BOTH },
    Cast { of_a: false, ..BOTH },
    Cast { of_b: false, ..BOTH },
    Cast { of_sum: true, ..BOTH },
    Cast { of_a: false, of_b: false, of_sum: true, ..BOTH },
];

/// With that many bits of significand, from 1 to 53.
fn shorten(z: Complex, bits: u32, rounding: Rounding) -> Complex {
    let dropped = Format::Double.precision().saturating_sub(bits) % u64::BITS;
    let part = |x: f64| {
        let half = 1u64 << dropped >> 1;
        let raise = match rounding {
            Rounding::ToEven => (half + (x.to_bits() >> dropped & 1)).saturating_sub(1).min(half),
            Rounding::Away => half,
            Rounding::TowardZero => 0,
        };
        if x.is_finite() { f64::from_bits((x.to_bits() + raise) & u64::MAX << dropped) } else { x }
    };
    Complex::new(part(z.re), part(z.im))
}

/// What the allowance of an entry is at least, with the option that a cause names. That of `input_bits` is halved, to
/// leave room for the entries that were not looked at; a short accumulator's has more parts than these.
fn covered(cause: Cause, sums: &Sums<Complex>) -> f64 {
    let (magnitude, k) = (sums.terms + modulus(sums.addend), sums.depth);
    match cause {
        Cause::InputBits(bits) => 2.0 * roundoff(bits) * sums.size(),
        Cause::AccumulatorBits(bits) if bits >= TYPES[0] => roundoff(bits) * (libm::sqrt(k) + 3.0) * magnitude,
        Cause::AccumulatorBits(bits) => {
            roundoff(bits) * (libm::sqrt(2.0 * k) * sums.root + 2.0 * sums.size() + magnitude)
        }
        _ => 0.0,
    }
}

const fn explained(cause: Cause) -> Explanation {
    Explanation { cause, detail: Detail::None }
}

impl Inquiry<'_, Floats> {
    /// Gives whether the faults are part of a noise that lies all over C.
    pub(super) fn try_precisions(&mut self) -> bool {
        if self.level < 1.0 / 4.0 {
            self.try_short_inputs();
        }
        self.try_short_sums();
        let is_other = !matches!(self.best.cause, Cause::Unknown | Cause::InputBits(_) | Cause::AccumulatorBits(_));
        if is_other || self.level > 1.0 / 8.0 || self.witnesses.is_empty() {
            return false;
        }
        let share = self.noisy_share();
        let has_structure = || matches!(self.damage.values, Values::Bit(_) | Values::Offset(_)) || self.has_rank_one();
        if self.best.cause == Cause::Unknown
            && let Some(cause) =
                self.option_for_short_values().or_else(|| self.option_for_noise().filter(|_| share >= 0.5))
            && !has_structure()
            && self.claim.is_whole()
        {
            self.best = explained(cause);
        }
        share >= 0.75 && self.claim.is_whole()
    }

    /// The factors were rounded to the bits of a usual type, or to about as many as the errors suggest.
    fn try_short_inputs(&mut self) {
        let right = (-libm::log2(self.level)).clamp(0.0, 64.0) as u32;
        // With fewer, the allowance would pass the entries themselves, and the option would accept nothing.
        let fewest = if self.is_coarse() { 4 } else { 3 };
        let near = right.saturating_sub(4).max(fewest)..(right + 3).min(self.claim.arithmetic.input_bits);
        // The errors of terms that have one sign average out, and so suggest too many.
        let usual = TYPES.into_iter().filter(|&bits| bits < near.end);
        for bits in usual.chain(near.clone().filter(|bits| !TYPES.contains(bits))) {
            // In a coarse C a cut looks like any other small loss, and some unusual number of bits would fit each.
            let may_be_cut = TYPES.contains(&bits) || !self.is_coarse();
            // Sums that end in f32 are taken to have been kept in it.
            let may_be = |cast: &Cast| {
                (!cast.of_sum || bits < TYPES[0]) && (cast.rounding != Rounding::TowardZero || may_be_cut)
            };
            for cast in CASTS.into_iter().filter(may_be) {
                let short = |z: Complex, is_short: bool| if is_short { shorten(z, bits, cast.rounding) } else { z };
                // The few entries that a lost term pushes past their allowance look cut too, but the others do not.
                let needs_controls = cast.rounding == Rounding::TowardZero && self.is_coarse();
                let burden = Burden { needs_controls, ..self.burden_of_rounding(USUAL + 4.0) };
                self.consider(explained(Cause::InputBits(bits)), burden, &|own, witness| {
                    let sums = own.claim.sums_by(witness, &mut |sum, _, [x, y]| {
                        sum + Floats::times(short(x, cast.of_a), short(y, cast.of_b))
                    });
                    if cast.of_sum { own.shortened(&sums, bits) } else { sums }
                });
            }
            if self.best.cause == Cause::InputBits(bits) && self.closeness > CONCLUSIVE {
                return;
            }
        }
    }

    /// Any loss of about the right size and sign gives a bit for each witness, so more witnesses must give more.
    fn burden_of_rounding(&self, bits: f64) -> Burden {
        Burden { bits: bits.max(1.5 * self.witnesses.len() as f64), ..Burden::PLAIN }
    }

    /// With A·B rounded to that many bits. A kernel that went through other types may have rounded the other way.
    fn shortened(&self, sums: &Sums<Complex>, bits: u32) -> Sums<Complex> {
        let slack = 8.0 * roundoff(bits) * sums.size();
        Sums { slack, ..self.claim.with_sum(sums, shorten(sums.sum, bits, Rounding::ToEven)) }
    }

    /// The sums were kept in a short type, from the front. The factors, and each term, may have been rounded to it too.
    fn try_short_sums(&mut self) {
        let (claimed, k) = (self.claim.arithmetic.accumulator_bits, self.claim.depth() as f64);
        for bits in TYPES.into_iter().filter(|&bits| bits < claimed) {
            // No sum of k terms loses more than k roundings.
            if self.level > (k + 3.0) * roundoff(bits) || self.level < roundoff(bits) / 8.0 {
                continue;
            }
            let short = |z: Complex| shorten(z, bits, Rounding::ToEven);
            for (step, is_fused) in [(1, false)].into_iter().chain(STEPS.map(|step| (step, true))) {
                self.consider(
                    explained(Cause::AccumulatorBits(bits)),
                    self.burden_of_rounding(USUAL),
                    &|own, witness| {
                        let mut count = 0;
                        let sums = own.claim.sums_by(witness, &mut |sum, _, [x, y]| {
                            let term = Floats::times(short(x), short(y));
                            let sum = sum + if is_fused { term } else { short(term) };
                            count = if count + 1 == step { 0 } else { count + 1 };
                            if count == 0 { short(sum) } else { sum }
                        });
                        own.shortened(&sums, bits)
                    },
                );
            }
        }
    }

    /// The fewest bits of a usual type that hold what C does in each witness, or those of a double.
    fn bits_of_values(&self) -> u32 {
        let holds =
            |bits: u32| self.witnesses.iter().all(|own| shorten(own.found, bits, Rounding::TowardZero) == own.found);
        TYPES.into_iter().rev().find(|&bits| holds(bits)).unwrap_or(Format::Double.precision())
    }

    /// Whether an option covers the error of each witness.
    fn covers(&self, cause: Cause) -> bool {
        self.witnesses.iter().all(|own| self.error(own) <= covered(cause, &own.truth))
    }

    /// If the values went through a shorter type than C's, although their truths are not that short.
    fn option_for_short_values(&self) -> Option<Cause> {
        let (Floats { output, input_bits, accumulator_bits, .. }, bits) =
            (self.claim.arithmetic, self.bits_of_values());
        let lost = |own: &Witness<Complex>| {
            let step = grain(own.truth.value()).max(output.roundoff() * modulus(own.found));
            libm::log2(roundoff(bits) * modulus(own.found) / step).max(0.0)
        };
        let distinct = self.witnesses.iter().enumerate().filter(|&(number, _)| !self.repeats(number, true));
        let evidence: f64 = distinct.map(|(_, own)| lost(own)).sum();
        let of_inputs = (bits < input_bits.min(TYPES[0])).then_some(Cause::InputBits(bits));
        let of_sums = (bits < accumulator_bits).then_some(Cause::AccumulatorBits(bits));
        let is_shown = evidence >= 2.0 * USUAL && self.witnesses.len() > 2;
        [of_inputs, of_sums].into_iter().flatten().find(|&cause| is_shown && self.covers(cause))
    }

    /// The finest that covers the witnesses: of the sums' bits if the matrices are short already, and else of the factors'.
    fn option_for_noise(&self) -> Option<Cause> {
        if self.level > LOUDEST_NOISE || self.is_coarse() && self.has_one_sign() {
            return None;
        }
        let Floats { output, input_bits, accumulator_bits, .. } = self.claim.arithmetic;
        // The mean bounds the tail of the noise in entries whose terms happen to be small.
        let covers = |&bits: &u32| 5.0 * self.level <= roundoff(bits) && self.covers(Cause::InputBits(bits));
        let of_inputs = (FEWEST_INPUT_BITS..input_bits).rev().find(covers);
        let of_inputs = of_inputs.filter(|&bits| bits + 1 < input_bits.min(output.precision()));
        let in_singles = Cause::AccumulatorBits(TYPES[0]);
        if accumulator_bits > TYPES[0] && of_inputs.is_some_and(|bits| bits <= TYPES[0]) && self.covers(in_singles) {
            return Some(in_singles);
        }
        let is_short = input_bits.min(output.precision()) < TYPES[0];
        let mut sums = (FEWEST_ACCUMULATOR_BITS..accumulator_bits.min(output.precision() + 1)).rev();
        let of_sums = sums.find(|&bits| is_short && self.covers(Cause::AccumulatorBits(bits)));
        of_sums.map(Cause::AccumulatorBits).or(of_inputs.map(Cause::InputBits))
    }

    /// Whether the errors all lean one way, as those of a wrong scale or of lost terms may. In a coarse C its own rounding
    /// hides any other structure that they have.
    fn has_one_sign(&self) -> bool {
        let leans = |sign: &dyn Fn(&Witness<Complex>) -> f64| {
            let above = self.witnesses.iter().filter(|own| (own.found - own.truth.value()).re * sign(own) > 0.0);
            [0, self.witnesses.len()].contains(&above.count())
        };
        self.witnesses.len() > CONFIRMATIONS && (leans(&|_| 1.0) || leans(&|own| own.truth.value().re))
    }

    /// The share of C whose errors are like those of the witnesses, among the entries where that would show.
    fn noisy_share(&self) -> f64 {
        let (mut noisy, mut quiet) = (0u32, 0u32);
        for control in (0..CONTROLS).filter_map(|number| self.control(number, false)) {
            let (like, usual) = (self.level * control.truth.size(), self.claim.arithmetic.usual_error(&control.truth));
            if like > 4.0 * usual {
                *(if self.error(&control) > (like / 16.0).max(2.0 * usual) { &mut noisy } else { &mut quiet }) += 1;
            }
            if noisy == 0 && quiet == 6 {
                break;
            }
        }
        // In a tiny C the controls are the same few entries again and again.
        let is_tiny = self.claim.c.rows().saturating_mul(self.claim.c.cols()) < 16 && self.damage.report.count < 4;
        if noisy < 6 || is_tiny { 0.0 } else { f64::from(noisy) / f64::from(noisy + quiet) }
    }

    /// Whether the errors are a column times a row, as those of a stray bias or of one lost term are, and noise is not.
    fn has_rank_one(&self) -> bool {
        let next = |line: usize, len: usize| if line + 1 < len { line + 1 } else { line.saturating_sub(1) };
        let is_singular = |own: &Witness<Complex>| {
            let [i, j] = own.place.at;
            let [below, right] = [next(i, self.claim.c.rows()), next(j, self.claim.c.cols())];
            let error = |at| {
                let other = self.witness(Place { at, ..own.place })?;
                Some((other.found - other.truth.value()) / own.truth.size()).filter(|error| error.is_finite())
            };
            let [along, across] = [error([i, j])? * error([below, right])?, error([below, j])? * error([i, right])?];
            let size = modulus(along) + modulus(across);
            (below != i && right != j && size > 0.0).then(|| modulus(along - across) < size / 8.0)
        };
        // A minor of noise is that small about once in ten.
        let (singular, all) = (self.witnesses.iter().take(8).filter_map(is_singular))
            .fold((0, 0), |(singular, all), is_singular| (singular + u32::from(is_singular), all + 1));
        all > 2 && 3 * singular >= 2 * all
    }
}
