//! How a product of any two types becomes products of digits.
//!
//! Digit d of A times digit e of B is summed in *plane* d + e, whose place value is 2^(digit bits·(d + e)). Where the
//! low bits of the truth decide, the planes above them are left out.

use crate::exact::claim::Claim;
use crate::kernel::{Cpu, Packing};
use crate::matrix::Width;

/// Those of a byte times eight bytes.
pub(super) const MOST_PLANES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Scheme {
    pub(super) packing: Packing,
    pub(super) a_digits: usize,
    pub(super) b_digits: usize,
    pub(super) planes: usize,
}

impl Scheme {
    pub(super) fn new(cpu: Cpu, claim: &Claim<'_>) -> Self {
        let useful = Width::holding(claim.deciding_bits.unwrap_or(u64::BITS));
        let (a, b) = (claim.a.ty().width.min(useful), claim.bt.ty().width.min(useful));
        let packing = Packing::choose(cpu, a, b);
        let (a_digits, b_digits) = (packing.digits(a), packing.digits(b));
        // A sum of wide products spills into two more planes.
        let all = a_digits + b_digits - 1 + if packing == Packing::Singles { 2 } else { 0 };
        let planes = if claim.deciding_bits.is_some() { all.min(packing.digits(useful)) } else { all };
        Self { packing, a_digits, b_digits, planes }
    }

    /// The digits of B that digit `d` of A is multiplied by.
    pub(super) fn partners(&self, d: usize) -> usize {
        self.b_digits.min(self.planes.saturating_sub(d))
    }

    /// Whether the digits of B are packed as signed bytes.
    pub(super) fn has_signed_b(&self) -> bool {
        self.packing == Packing::Quads
    }

    /// What that takes off each entry of B.
    pub(super) fn b_step(&self) -> u64 {
        if self.has_signed_b() { 0x8080_8080_8080_8080 >> (64 - 8 * self.b_digits) } else { 0 }
    }

    /// The bits below a digit or a plane.
    pub(super) const fn shift(&self, place: usize) -> u32 {
        self.packing.digit_bits() * place as u32
    }
}
