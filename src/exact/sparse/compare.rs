//! Rows of true values against C. An entry may be missing from either.

use super::gustavson::Gustavson;
use super::{Arithmetic, Kind, by_arithmetic};
use crate::arena::{Arena, Halt, Need, item, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::field::Wide;
use crate::kernel::Cpu;
use crate::matrix::{Ring, Rows};
use crate::search::Findings;

pub(super) struct Comparer<'a> {
    claim: &'a Claim<'a>,
    /// For each column, whether it is one of the grid's.
    is_wanted: &'a [u8],
    c: Rows<'a>,
    /// The row of C, as `i128`s. Zero between rows.
    found: &'a mut [[u64; 2]],
}

impl<'a> Comparer<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Rows::need(&claim.c) + Need::of::<u8>(claim.c.cols()) + Need::of::<[u64; 2]>(claim.c.cols())
    }

    pub(super) fn new(Grid { claim, cols, .. }: Grid<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (is_wanted, found) = (arena.zeros::<u8>(claim.c.cols())?, arena.zeros(claim.c.cols())?);
        cols.iter().for_each(|j| part_mut(is_wanted, j, 1).fill(1));
        Ok(Self { claim, is_wanted, c: Rows::in_columns(claim.c, cols, arena)?, found })
    }

    /// Whether the index that C was read through, if any, is [sound](Rows::check).
    pub(super) fn check(&self) -> Result<(), Halt> {
        self.c.check()
    }

    /// Takes the nonzeros of a true row, in the grid's columns.
    fn judge(&mut self, i: usize, truths: &mut dyn Iterator<Item = (usize, Wide)>, findings: &mut Findings<'_>) {
        let Self { claim, is_wanted, c, found } = self;
        c.each_integer(i, |j, x| {
            let Some(sum) = found.get_mut(j).filter(|_| item(is_wanted, j) != 0) else { return };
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

    pub(super) fn judge_values<A: Arithmetic>(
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
    comparer.check()
}
