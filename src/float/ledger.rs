//! The way from the outcome of an entry to the call's [`Findings`].

use super::regions::Regions;
use super::truth::Outcome;
use super::{Claim, Complex};
use crate::arena::Halt;
use crate::search::{Block, Findings, Goal, Scope, Sharpness};
use crate::types::{Fault, Scalar};

pub(super) struct Ledger<'a, 'f> {
    pub(super) findings: &'a mut Findings<'f>,
    /// In a search, which may judge an entry more than once.
    regions: Option<Regions<'a>>,
    /// How often an entry was found wrong.
    pub(super) objections: u64,
    /// Whether a [direct](super::direct) product has left a block in doubt.
    pub(super) has_doubted: bool,
}

impl Claim<'_> {
    /// What no check of it is sharper than. If it may be blind, each entry tells its own resolution.
    pub(super) fn sharpness(&self) -> Sharpness {
        let resolution = Some(self.allowance.resolution()).filter(|&bound| bound < 1.0).unwrap_or(0.0);
        Sharpness { resolution, ..Sharpness::default() }
    }
}

impl<'a, 'f> Ledger<'a, 'f> {
    pub(super) fn new(claim: &Claim<'_>, findings: &'a mut Findings<'f>, regions: Option<Regions<'a>>) -> Self {
        findings.measure(claim.sharpness());
        Self { findings, regions, objections: 0, has_doubted: false }
    }

    /// Whether the call needs no more.
    pub(super) const fn is_complete(&self) -> bool {
        self.findings.are_complete()
    }

    /// Whether the call is to find every fault.
    pub(super) fn wants_all(&self) -> bool {
        self.findings.goal().scope() == Scope::All
    }

    /// Leaves a block to the [settling](Self::next_region) if it would be recomputed twice otherwise, and says so.
    pub(super) fn defer(&mut self, block: Block<'_>) -> bool {
        self.wants_all() && self.regions.as_mut().is_some_and(|regions| regions.defer(block))
    }

    /// Leaves a block to the settling, and says whether there will be one.
    pub(super) fn doubt(&mut self, block: Block<'_>) -> bool {
        self.regions.as_mut().map(|regions| regions.add(block)).is_some()
    }

    /// The next region to recompute after a search, until the call needs no more.
    pub(super) fn next_region(&mut self) -> Result<Option<Block<'static>>, Halt> {
        self.regions.as_mut().filter(|_| !self.findings.are_complete()).map_or(Ok(None), Regions::settle)
    }

    /// Takes an entry's outcome, and what C stores there.
    #[inline(always)]
    pub(super) fn record(&mut self, claim: &Claim<'_>, at: [usize; 2], stored: impl Fn() -> Complex, outcome: Outcome) {
        match outcome {
            Outcome::Right { error, blur } => {
                // An entry that is masked or has underflowed says nothing about the product.
                let (squares, entries) = if error < 1.0 { (error * error, 1.0) } else { (0.0, 0.0) };
                self.findings.measure(Sharpness { resolution: blur, squares, entries });
                if blur >= 1.0 {
                    self.skip(claim, at);
                }
            }
            Outcome::Skipped => self.skip(claim, at),
            Outcome::Wrong { error, truth } => {
                self.objections += 1;
                let is_mended = matches!(self.findings.goal(), Goal::Repair(_));
                if self.regions.as_mut().is_none_or(|regions| regions.admit_fault(at, error, is_mended)) {
                    self.findings.record(&fault(claim, at, [stored(), claim.c.conjugate(truth)]));
                }
            }
        }
    }

    fn skip(&mut self, claim: &Claim<'_>, at: [usize; 2]) {
        if self.regions.as_mut().is_none_or(|regions| regions.admit_skip(at)) {
            let [row, col] = for_caller(claim, at);
            self.findings.skip_entry(row, col);
        }
    }
}

const fn for_caller(claim: &Claim<'_>, [i, j]: [usize; 2]) -> [usize; 2] {
    if claim.is_transposed { [j, i] } else { [i, j] }
}

/// Values are reported as they are, or should be, stored.
#[inline(always)]
fn fault(claim: &Claim<'_>, at: [usize; 2], [found, expected]: [Complex; 2]) -> Fault {
    let ([row, col], format) = (for_caller(claim, at), claim.allowance.output);
    let rounded = |x: f64| format.decode(format.encode(x));
    let scalar = |z: Complex| match claim.parts() {
        1 => Scalar::Real(rounded(z.re)),
        _ => Scalar::Complex(rounded(z.re), rounded(z.im)),
    };
    Fault { row, col, found: scalar(found), expected: Some(scalar(expected)) }
}
