//! Computes entries again, a line at a time, and judges each. Modulo 2^64 is exact here.

use super::claim::Side;
use super::probe::{Outer, Work};
use crate::arena::part;
use crate::matrix::{Ring, Span};
use crate::search::Findings;
use crate::types::Fault;

/// Judges the entries where the flagged lines of the work's side cross those of the other.
#[inline(never)]
pub(super) fn judge(work: &mut Work<'_>, findings: &mut Findings<'_>) {
    let mut i = 0;
    while let Some(lines) = next_run(work, work.outer.side, i) {
        i = lines.start;
        copy_line(work, i);
        let mut run = Span::all(0);
        while let Some(next) = next_run(work, work.outer.side.other(), run.end()) {
            run = next;
            work.outer.set_product(work.outer.side.other(), &run, &work.inner.vector());
            for at in 0..run.len {
                judge_entry(&work.outer, at, &work.outer.side.place(i, run.start + at), findings);
                if findings.are_complete() {
                    return;
                }
            }
        }
        i += 1;
    }
}

/// The first consecutive lines of a side that are flagged, from one on.
#[inline(never)]
fn next_run(work: &Work<'_>, side: Side, from: usize) -> Option<Span> {
    let flags = part(work.flags, work.outer.claim.first_flag(side), work.outer.claim.lines(side));
    let start = from + flags.get(from..)?.iter().position(|&flag| flag != 0)?;
    Some(Span { start, len: flags.get(start..)?.iter().take_while(|&&flag| flag != 0).count() })
}

/// Sets the inner vector to a line of the side's own factor.
#[inline(never)]
fn copy_line(Work { inner, outer, .. }: &mut Work<'_>, i: usize) {
    let (own, depth) = (outer.claim.factor(outer.side), outer.claim.depth());
    inner.reset(depth);
    (0..depth).for_each(|l| inner.add(l, own.view().short(outer.side.place(i, l)) - i64::from(own.zero_points.get(i))));
}

/// From one of the sums, which is that entry of alpha·A·B.
#[inline(never)]
fn judge_entry(
    Outer { claim, sums, .. }: &Outer<'_>,
    at: usize,
    &(row, col): &(usize, usize),
    findings: &mut Findings<'_>,
) {
    let truth = sums.get(at) + if claim.beta == 0 { 0 } else { claim.beta * claim.d().short((row, col)) };
    let (found, ty) = (claim.c.view().short((row, col)), claim.c.ty());
    let wrapped = ty.short_value(truth as u32);
    let truth = if claim.product.ring == Ring::Wrapping { wrapped } else { truth };
    if truth != found {
        let typed = |value: i64| ty.scalar(value.into());
        findings.record(&Fault { row, col, found: typed(found), expected: (wrapped == truth).then(|| typed(truth)) });
    }
}
