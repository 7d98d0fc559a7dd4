//! Rows of true values against C. An entry may be missing from either.

use super::densify::Densification;
use super::gustavson::Gustavson;
use super::{Arithmetic, Kind, by_arithmetic};
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Grid};
use crate::field::Wide;
use crate::kernel::Cpu;
use crate::matrix::{Indices, Ring, Rows};
use crate::search::{Findings, Settings};

struct Comparer<'a> {
    claim: &'a Claim<'a>,
    cols: Indices<'a>,
    c: Rows<'a>,
    /// The row of C, as `i128`s. Zero between rows.
    found: &'a mut [[u64; 2]],
}

impl<'a> Comparer<'a> {
    fn need(claim: &Claim<'_>) -> Need {
        Rows::need(&claim.c) + Need::of::<[u64; 2]>(claim.c.cols())
    }

    fn new(Grid { claim, cols, .. }: Grid<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { claim, cols, c: Rows::new(claim.c, arena)?, found: arena.zeros(claim.c.cols())? })
    }

    /// Takes the nonzeros of a true row, in the grid's columns.
    fn judge(&mut self, i: usize, truths: &mut dyn Iterator<Item = (usize, Wide)>, findings: &mut Findings<'_>) {
        let Self { claim, cols, c, found } = self;
        c.each_integer(i, |j, x| {
            let Some(sum) = found.get_mut(j).filter(|_| cols.position(j).is_some()) else { return };
            let so_far: i128 = bytemuck::must_cast(*sum);
            *sum = bytemuck::must_cast(if claim.ring == Ring::Boolean && so_far != 0 { so_far } else { so_far + x });
        });
        let mut judge = |j: usize, truth: Option<Wide>| {
            let found: i128 = bytemuck::must_cast(found.get_mut(j).map(core::mem::take).unwrap_or_default());
            let truth = truth.or((found != 0).then_some(Wide::ZERO));
            truth
                .and_then(|truth| claim.fault_of([i, j], found, truth))
                .into_iter()
                .for_each(|fault| findings.record(&fault));
        };
        truths.for_each(|(j, truth)| judge(j, Some(truth)));
        c.each(i, |piece| piece.cols.iter().for_each(|&j| judge(j as usize, None)));
    }

    fn judge_values<A: Arithmetic>(
        &mut self,
        arithmetic: A,
        i: usize,
        (cols, values): (&[u32], &[A::Value]),
        findings: &mut Findings<'_>,
    ) {
        self.judge(i, &mut cols.iter().zip(values).map(|(&j, &x)| (j as usize, arithmetic.wide(x))), findings);
    }
}

/// For any grid of the claim, but not of its transpose.
pub(crate) fn recompute_need(claim: &Claim<'_>) -> Need {
    Comparer::need(claim) + by_arithmetic!(Kind::of(claim, 0), arithmetic => Gustavson::need(arithmetic, claim))
}

/// Judges every entry of a grid, in the time of its multiplications and of one read of B.
pub(crate) fn recompute(
    cpu: Cpu,
    grid: Grid<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let arena = &mut arena.scope();
    let mut comparer = Comparer::new(grid, arena)?;
    by_arithmetic!(Kind::of(grid.claim, 0), arithmetic => {
        let mut product = Gustavson::new(cpu, arithmetic, (grid.claim, grid.cols), arena)?;
        for i in grid.rows.iter() {
            comparer.judge_values(arithmetic, i, product.row(i), findings);
            if findings.are_complete() {
                break;
            }
        }
        product.check()?;
    });
    comparer.c.check()
}

/// A Boolean product has no residual, so all of it is computed. It should be about as large as C.
fn plan<'a>(claim: &'a Claim<'a>, settings: &Settings) -> Densification<'a> {
    match claim.ring {
        Ring::Boolean => Densification::new(claim, settings, false, claim.c.entries().saturating_add(claim.c.rows())),
        _ => Densification::new(claim, settings, true, claim.c.rows().saturating_add(claim.c.cols()).saturating_mul(4)),
    }
}

pub(crate) fn densified_need(claim: &Claim<'_>, settings: &Settings) -> Need {
    let plan = plan(claim, settings);
    Comparer::need(claim) + by_arithmetic!(Kind::of(claim, plan.spare_bits()), arithmetic => plan.need(arithmetic))
}

/// Finds every wrong entry by densification (Abboud et al.'s Theorem 1.12), and recomputes each.
#[inline(never)]
pub(crate) fn densified(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let (plan, mut arena) = (plan(claim, settings), arena.scope());
    let mut comparer = Comparer::new(claim.whole(), &mut arena)?;
    by_arithmetic!(Kind::of(claim, plan.spare_bits()), arithmetic => {
        plan.run(arithmetic, settings, arena, &mut |i, cols, values| match plan.is_residual {
            true => {
                findings.count_recomputed(cols.len() as u64);
                cols.iter().for_each(|&j| claim.judge(i, j as usize, claim.truth(i, j as usize), findings));
            }
            false => comparer.judge_values(arithmetic, i, (cols, values), findings),
        })
    })?;
    if !plan.is_residual {
        findings.count_recomputed_grid(claim.c.rows(), claim.c.cols());
    }
    comparer.c.check()
}
