//! A Boolean claim of dense matrices. It has no residual, so it is recomputed: a panel of B's columns is packed into
//! bits, and each row of A picks the rows of the panel to or together.

use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::Claim;
use crate::kernel::{Cpu, ones};
use crate::matrix::{Matrix, Span};
use crate::search::Findings;

/// The most words in a row of a panel.
const WORDS: usize = 16;

/// The least that it needs, and what it takes for full speed.
pub(super) fn needs(claim: &Claim<'_>) -> [Need; 2] {
    [1, WORDS].map(|words| Need::table::<u64>(claim.depth(), words))
}

#[inline(never)]
pub(super) fn recompute(
    cpu: Cpu,
    claim: &Claim<'_>,
    arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    match claim.c.cols() > 64 && needs(claim)[1] <= arena.room() {
        true => by_panels::<WORDS>(cpu, claim, arena, findings),
        false => by_panels::<1>(cpu, claim, arena, findings),
    }
}

/// A bit for each of up to 64 entries of a row that is true. `zero_point` gives that of a column.
#[inline(always)]
fn truths(matrix: &Matrix<'_>, i: usize, cols: Span, zero_point: impl Fn(usize) -> i32) -> u64 {
    let (mut words, is_signed) = ([0u64; 64], matrix.ty().signed);
    matrix.view().read_row(i, cols.into(), &mut words);
    let is_true = |at: usize, word: u64| {
        let zero_point = zero_point(cols.start + at);
        word != i64::from(zero_point) as u64 || !is_signed && zero_point < 0
    };
    words.iter().take(cols.len).enumerate().fold(0, |bits, (at, &word)| bits | u64::from(is_true(at, word)) << at)
}

fn by_panels<const N: usize>(
    cpu: Cpu,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt>
where
    [u64; N]: bytemuck::Pod,
{
    let (packed, b) = (arena.take::<[u64; N]>(claim.depth())?, claim.bt.transposed());
    for panel in Span::all(claim.c.cols()).blocks(64 * N) {
        cpu.vectorized(
            #[inline(always)]
            || {
                for (l, row) in packed.iter_mut().enumerate() {
                    row.iter_mut()
                        .zip(panel.blocks(64))
                        .for_each(|(word, cols)| *word = truths(&b, l, cols, |j| b.zero_points.get(j)));
                }
            },
        );
        for i in 0..claim.c.rows() {
            let (expected, wrong) = cpu.vectorized(
                #[inline(always)]
                || {
                    let (mut row, mut wrong, zero_point) = ([0; N], [0; N], claim.a.zero_points.get(i));
                    for terms in Span::all(claim.depth()).blocks(64) {
                        for picked in ones(truths(&claim.a, i, terms, |_| zero_point))
                            .filter_map(|at| packed.get(terms.start + at))
                        {
                            row.iter_mut().zip(picked).for_each(|(word, picked)| *word |= picked);
                        }
                    }
                    for ((word, wrong), cols) in row.iter_mut().zip(&mut wrong).zip(panel.blocks(64)) {
                        *word |= claim.d.map_or(0, |d| truths(&d, i, cols, |_| 0));
                        *wrong = *word ^ truths(&claim.c, i, cols, |_| 0);
                    }
                    (row, wrong)
                },
            );
            for ((word, wrong), cols) in expected.into_iter().zip(wrong).zip(panel.blocks(64)) {
                ones(wrong).for_each(|at| claim.judge(i, cols.start + at, i128::from(word >> at & 1).into(), findings));
            }
            if findings.are_complete() {
                return Ok(());
            }
        }
    }
    Ok(())
}
