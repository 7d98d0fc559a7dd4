//! Computes entries again, a line at a time, and judges each. Modulo 2^64 is exact here.

use super::Record;
use super::claim::{Claim, Operand};
use super::probe::Work;
use super::vector::Sums;
use crate::arena::Halt;
use crate::matrix::Span;
use crate::types::Fault;

/// The flag of a line that is recomputed. That of any other is 0, which is four flipped bits away.
pub(super) const TO_JUDGE: u8 = 0x0F;
/// The flag of a line that a probe has objected to, until an entry of it turns out to differ.
pub(super) const SUSPECT: u8 = 0xFF;

/// Judges the entries where the flagged lines of the work's side cross those of the other. Tells whether any differs
/// from the true integer, as one that has wrapped does too.
#[inline(never)]
pub(super) fn judge(Work { inner, outer, flags, .. }: &mut Work<'_>, record: Record<'_>) -> Result<bool, Halt> {
    let (claim, side, [own, crossing]) = (outer.claim, outer.side, outer.split(flags)?);
    let (mut differs, mut is_complete) = (false, false);
    for (i, flag) in own.iter_mut().enumerate().filter(|(_, flag)| **flag != 0) {
        copy_line(claim.factor(side), i, claim.depth(), inner)?;
        let (line, mut run) = (&inner.vector()?, Span::all(0));
        while let Some(next) = next_run(crossing, run.end()) {
            run = next;
            outer.set_product(side.other(), run, line)?;
            // A bit of the line may have flipped while it was in use.
            inner.vector()?;
            outer.sums.read(|at, product| {
                let j = run.start + at;
                if !is_complete && judge_entry(claim, side.place(i, j), product, record, &mut is_complete) {
                    (differs, *flag) = (true, TO_JUDGE);
                    crossing.get_mut(j).into_iter().for_each(|flag| *flag = TO_JUDGE);
                }
            })?;
            if is_complete {
                return Ok(true);
            }
        }
    }
    if flags.iter().any(|&flag| flag > TO_JUDGE) { Err(Halt::Unexplained) } else { Ok(differs) }
}

/// The first consecutive lines that are flagged, from one on.
fn next_run(flags: &[u8], from: usize) -> Option<Span> {
    let start = from + flags.get(from..)?.iter().position(|&flag| flag != 0)?;
    Some(Span { start, len: flags.get(start..)?.iter().take_while(|&&flag| flag != 0).count() })
}

/// Sets a vector to row `i` of a factor, less its zero point.
#[inline(never)]
fn copy_line(factor: &Operand<'_>, i: usize, depth: usize, out: &mut Sums<'_>) -> Result<(), Halt> {
    let zero_point = i64::from(factor.zero_point(i)?);
    out.reset(depth)?;
    (0..depth).for_each(|l| out.add(l, factor.view.short((i, l)) - zero_point));
    Ok(())
}

/// From that entry of alpha·A·B. Tells whether C's differs from the true integer, and records it if it is wrong.
#[inline(never)]
fn judge_entry(
    claim: &Claim<'_>,
    place: (usize, usize),
    product: i64,
    record: Record<'_>,
    is_complete: &mut bool,
) -> bool {
    let truth = product.wrapping_add(if claim.beta == 0 { 0 } else { claim.beta * claim.d().short(place) });
    let (found, ty) = (claim.c().short(place), claim.c().ty());
    if truth == found {
        return false;
    }
    let wrapped = ty.short_value(truth as u32);
    if !claim.is_wrapping || wrapped != found {
        let ((row, col), typed) = (place, |value: i64| ty.scalar(value.into()));
        let expected = (claim.is_wrapping || wrapped == truth).then(|| typed(wrapped));
        *is_complete = record(&Fault { row, col, found: typed(found), expected });
    }
    true
}
