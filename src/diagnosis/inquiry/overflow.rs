//! Sums that left the range of the type that they were kept in, and saturated or wrapped.

use super::arithmetic::{Arithmetic, Complex, Floats, Integers};
use super::entry::{Reading, Sums};
use super::evidence::{Burden, USUAL};
use super::{Detail, Explanation, Inquiry, Witness};
use crate::diagnosis::Cause;
use crate::field::Wide;
use crate::matrix::Format;

/// Such a mistake must also leave alone the entries that are right. That is evidence too, and lets one entry tell of a
/// type of 16 bits.
const BURDEN: Burden = Burden { bits: 14.0, fitted: None, needs_controls: true };

/// An integer type of 1 to 64 bits.
#[derive(Clone, Copy)]
struct Register {
    bits: u32,
    is_signed: bool,
}

impl Register {
    const fn least(self) -> i128 {
        -((self.is_signed as i128) << (self.bits - 1))
    }

    fn saturate(self, x: Wide) -> Wide {
        x.max(self.least().into()).min((self.least() + (1 << self.bits) - 1).into())
    }

    fn wrap(self, x: Wide) -> Wide {
        let above_least = (x - self.least().into()).words()[0] & u64::MAX >> (u64::BITS - self.bits);
        (i128::from(above_least) + self.least()).into()
    }

    const fn detail(self) -> Detail {
        if self.is_signed { Detail::Signed } else { Detail::Unsigned }
    }
}

/// Signed and unsigned, for each width.
fn registers(widths: impl Iterator<Item = u32>) -> impl Iterator<Item = Register> {
    widths.flat_map(|bits| [true, false].map(|is_signed| Register { bits, is_signed }))
}

impl Inquiry<'_, Integers> {
    pub(super) fn try_overflows(&mut self) {
        for register in registers([8, 16, 32, 64].into_iter()) {
            self.try_register(register, BURDEN);
        }
        let Some(first) = self.witnesses.first().filter(|_| !self.is_settled()) else { return };
        // A type that holds the sum of all the magnitudes cannot have overflowed on the way.
        let magnitudes = self.claim.sums_by(first, &mut |sum, _, [x, y]| sum + Integers::times(x, y).abs());
        let widest = magnitudes.sum.max(magnitudes.product.abs() + magnitudes.addend.abs()).bits().min(u64::BITS);
        self.try_pairs();
        for register in registers([8, 16, 32, 64].into_iter().filter(|&bits| bits <= widest)) {
            self.try_each_step(register);
        }
        // Modulo a small number, one of so many widths would fit any offset.
        let is_large = self.has_large_ring();
        for register in registers((9..widest + 1).filter(|bits| is_large && !bits.is_power_of_two())) {
            self.try_register(register, Burden { bits: USUAL + 4.0, ..BURDEN });
        }
    }

    /// It may have held the whole result, or only A·B.
    fn try_register(&mut self, register: Register, burden: Burden) {
        let saturated = (Cause::Saturated(register.bits), Register::saturate as fn(Register, Wide) -> Wide);
        for (cause, fit) in [saturated, (Cause::Wrapped(register.bits), Register::wrap)] {
            let explanation = Explanation { cause, detail: register.detail() };
            self.consider(explanation, burden, &|_, Witness { truth, .. }| Sums {
                product: fit(register, truth.value()),
                ..Sums::default()
            });
            self.consider(explanation, burden, &|own, Witness { truth, .. }| {
                own.claim.with_sum(truth, fit(register, truth.sum))
            });
        }
    }

    /// Each partial sum saturates; or each term wraps, before it is reduced or added to a wider sum.
    fn try_each_step(&mut self, register: Register) {
        let explanation = |cause| Explanation { cause, detail: register.detail() };
        self.consider(explanation(Cause::Saturated(register.bits)), BURDEN, &|own, witness| {
            own.claim.sums_by(witness, &mut |sum, _, [x, y]| register.saturate(sum + Integers::times(x, y)))
        });
        self.consider(explanation(Cause::Wrapped(register.bits)), BURDEN, &|own, witness| {
            own.claim.sums_by(witness, &mut |sum, _, [x, y]| sum + register.wrap(Integers::times(x, y)))
        });
    }

    /// As x86's `pmaddubsw` has it: the sum of two neighbouring products of stored bytes saturates in 16 bits.
    fn try_pairs(&mut self) {
        let register = Register { bits: 16, is_signed: true };
        self.consider(Explanation { cause: Cause::Saturated(16), detail: Detail::Pairs }, BURDEN, &|own, witness| {
            let lines = own.claim.lines(witness.place, [Reading::RIGHT; 2]);
            let [p, q] = lines.map(|line| Wide::from(i128::from(line.decoding.zero_point)));
            let mut earlier = (0, Wide::ZERO);
            own.claim.sums_by(witness, &mut |sum, l, [x, y]| {
                let (index, stored) = core::mem::replace(&mut earlier, (l, Integers::times(x + p, y + q)));
                let pair = if index + 1 == l && l % 2 == 1 { stored + earlier.1 } else { Wide::ZERO };
                sum + Integers::times(x, y) + (register.saturate(pair) - pair)
            })
        });
    }
}

impl Inquiry<'_, Floats> {
    /// A conversion to f16 may give its largest number in place of an infinity.
    pub(super) fn try_clamping(&mut self) {
        let largest = Format::Half.largest();
        self.consider(Explanation { cause: Cause::Saturated(16), detail: Detail::Float }, BURDEN, &|_, witness| {
            let (truth, value) = (witness.truth, witness.truth.value());
            let clamped = Sums { product: Complex::new(largest.copysign(value.re), value.im), ..Sums::default() };
            if value.re.abs() > largest { clamped } else { truth }
        });
    }
}
