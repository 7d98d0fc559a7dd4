//! Computes entries again, a line at a time, and judges each. Modulo 2^64 is exact here.

use super::claim::{Claim, Side};
use super::probe::Work;
use crate::findings::Findings;
use crate::matrix::{Span, View};
use crate::report::{Fault, Scalar};

/// Judges the entries where the flagged lines of a side cross those of the other.
#[inline(never)]
pub(super) fn judge(
    claim: &Claim<'_>,
    side: Side,
    [lines, across]: [&[u8]; 2],
    work: &mut Work<'_>,
    findings: &mut Findings<'_>,
) {
    let (own, other) = (claim.factor(side), claim.factor(side.other()));
    for i in (0..lines.len()).filter(|&i| lines.get(i) == Some(&1)) {
        work.inner.reset(claim.depth());
        for l in 0..claim.depth() {
            work.inner.add(l, entry(&own.view, i, l) - i64::from(own.zero_points.get(i)));
        }
        let line = work.inner.vector();
        let (total, mut run) = (line.total(), Span::all(0));
        while let Some(next) = next_run(across, run.end()) {
            run = next;
            work.outer.set_product(other, run, &(line, total), &claim.alpha);
            for (at, j) in (run.start..run.end()).enumerate() {
                let [row, col] = if side == Side::Rows { [i, j] } else { [j, i] };
                judge_entry(claim, row, col, work.outer.sums.get(at), findings);
                if findings.are_complete() {
                    return;
                }
            }
        }
    }
}

/// The first consecutive flags that are set, from a position on.
fn next_run(flags: &[u8], from: usize) -> Option<Span> {
    let start = from + flags.get(from..)?.iter().position(|&flag| flag != 0)?;
    Some(Span { start, len: flags.get(start..)?.iter().take_while(|&&flag| flag != 0).count() })
}

#[inline(never)]
fn entry(view: &View<'_>, i: usize, j: usize) -> i64 {
    view.get(i, j) as i64
}

/// From that entry of alpha·A·B.
#[inline(never)]
fn judge_entry(claim: &Claim<'_>, row: usize, col: usize, product: i64, findings: &mut Findings<'_>) {
    let truth = if claim.beta == 0 { product } else { product + claim.beta * entry(&claim.d, row, col) };
    let (found, ty) = (entry(&claim.c, row, col), claim.c.ty());
    if truth == found {
        return;
    }
    let wrapped = ty.value(truth as u64) as i64;
    if !claim.is_wrapping || wrapped != found {
        let typed = |value: i64| Scalar::of_type(ty, value.into());
        let expected = (claim.is_wrapping || wrapped == truth).then(|| typed(wrapped));
        findings.record(&Fault { row, col, found: typed(found), expected });
    }
}
