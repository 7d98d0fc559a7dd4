//! Every wrong entry by [densification](super::densify): Abboud et al.'s Theorem 1.12.

use super::compare::Comparer;
use super::densify::Densification;
use super::{Arithmetic, Kind, by_arithmetic};
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Known, Ledger};
use crate::field::prime::WORD_PRIMES;
use crate::field::{Modulus, Wide};
use crate::matrix::Ring;
use crate::search::{Findings, Settings};

/// A Boolean product has no residual, so all of it is computed. It should be about as large as C.
fn plan<'a>(claim: &'a Claim<'a>, settings: &Settings) -> Densification<'a> {
    match claim.ring {
        Ring::Boolean => Densification::new(claim, settings, false, claim.c.entries().saturating_add(claim.c.rows())),
        _ => Densification::new(claim, settings, true, claim.c.rows().saturating_add(claim.c.cols()).saturating_mul(4)),
    }
}

/// How many of the entries that densification names are recomputed together.
fn batch(claim: &Claim<'_>) -> usize {
    claim.whole().at_most(claim.c.rows().saturating_add(claim.c.cols()))
}

pub(crate) fn densified_needs(claim: &Claim<'_>, settings: &Settings) -> [Need; 2] {
    let plan = plan(claim, settings);
    let judging = match plan.is_residual {
        true => Ledger::need(batch(claim)) + Ledger::confirming_need(claim, batch(claim)),
        false => Comparer::need(claim),
    };
    by_arithmetic!(Kind::of(claim, plan.spare_bits()), arithmetic => plan.needs(arithmetic)).map(|need| judging + need)
}

/// Each entry that it names is recomputed.
#[inline(never)]
pub(crate) fn densified(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let (plan, mut arena) = (plan(claim, settings), arena.scope());
    let mut judge = match plan.is_residual {
        true => Judge::Errors(Errors::new(claim, &mut arena)?),
        false => Judge::Truths(Comparer::new(claim.whole(), &mut arena)?),
    };
    by_arithmetic!(Kind::of(claim, plan.spare_bits()), arithmetic => {
        plan.run(arithmetic, settings, arena, &mut |i, cols, values| match &mut judge {
            Judge::Truths(comparer) => comparer.judge_values(arithmetic, i, (cols, values), findings),
            Judge::Errors(errors) => {
                cols.iter().zip(values).for_each(|(&j, &x)| errors.take([i, j as usize], arithmetic.wide(x), findings));
            }
        })
    })?;
    match judge {
        Judge::Truths(comparer) => {
            findings.count_recomputed_grid(claim.c.rows(), claim.c.cols());
            comparer.check()
        }
        Judge::Errors(mut errors) => {
            errors.settle(findings);
            errors.outcome
        }
    }
}

/// What takes the rows that densification gives.
#[expect(clippy::large_enum_variant, reason = "there is no heap to box one in")]
enum Judge<'a> {
    Truths(Comparer<'a>),
    Errors(Errors<'a>),
}

/// The nonzeros of a residual, which wait to be recomputed together.
struct Errors<'a> {
    claim: &'a Claim<'a>,
    ledger: Ledger<'a>,
    /// The arena for that, since densification holds the rest.
    room: &'a mut [u8],
    /// The first failure.
    outcome: Result<(), Halt>,
}

impl<'a> Errors<'a> {
    fn new(claim: &'a Claim<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let ledger = Ledger::new(batch(claim), arena)?;
        Ok(Self { claim, ledger, room: arena.take(Ledger::confirming_need(claim, batch(claim)).0)?, outcome: Ok(()) })
    }

    fn modulus(&self) -> Modulus {
        self.claim.modulus.unwrap_or(WORD_PRIMES[0])
    }

    fn take(&mut self, place: [usize; 2], error: Wide, findings: &mut Findings<'_>) {
        self.ledger.push(Known::guess(self.claim, place, self.modulus().reduce_wide(error)));
        if self.ledger.spare() == 0 {
            self.settle(findings);
        }
    }

    /// Records those that wait. One whose error was not as densification gave it is judged by itself.
    fn settle(&mut self, findings: &mut Findings<'_>) {
        let (claim, modulus) = (self.claim, self.modulus());
        let refuted = &mut |[i, j]: [usize; 2]| claim.judge(i, j, claim.truth(i, j), findings);
        self.outcome =
            self.outcome.and_then(|()| self.ledger.confirm(claim, (0, modulus), Arena::new(self.room), refuted));
        if self.outcome.is_ok() {
            self.ledger.record(claim, findings);
        }
        self.ledger.truncate(0);
    }
}
