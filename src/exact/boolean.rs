//! A Boolean claim of dense matrices. It has no residual, so it is recomputed: a panel of B's columns is packed into
//! bits, and each row of A picks the rows of the panel to or together.

use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::Claim;
use crate::kernel::{Bits, Cpu, SQUARE, ones, transpose_bits, truths};
use crate::matrix::{Matrix, Span, ZeroPoints};
use crate::search::Findings;

/// The most words in a row of a panel. A microcontroller has little stack for them.
const WORDS: usize = if usize::BITS < 64 { 2 } else { 16 };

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
    findings.count_recomputed_grid(claim.c.rows(), claim.c.cols());
    match claim.c.cols() > 64 && needs(claim)[1] <= arena.room() {
        true => by_panels::<WORDS>(cpu, claim, arena, findings),
        false => by_panels::<1>(cpu, claim, arena, findings),
    }
}

/// Sets a bit for each true entry of a square of a matrix, or of its transpose. It is read in the order of its memory,
/// and the matrix has a zero point for each row. Words and bits past the square are zero.
#[inline(never)]
fn read(cpu: Cpu, (matrix, transposed): (&Matrix<'_>, bool), [rows, cols]: [Span; 2], out: &mut Bits) {
    let (square, is_plain) =
        (matrix.view().row_block(rows).col_block(cols), matches!(matrix.zero_points, ZeroPoints::One(0)));
    let by_columns = is_plain && !square.has_contiguous_rows() && square.transposed().has_contiguous_rows();
    out.fill(0);
    if is_plain && (by_columns || square.has_contiguous_rows()) {
        truths(cpu, if by_columns { square.transposed() } else { square }, out);
    } else {
        cpu.vectorized(
            #[inline(always)]
            || {
                let mut words = [0u64; SQUARE];
                for (r, bits) in out.iter_mut().enumerate().take(rows.len) {
                    square.read_row(r, Span::all(cols.len).into(), &mut words);
                    let zero_point = matrix.zero_points.get(rows.start + r);
                    let is_true =
                        |word: u64| word != i64::from(zero_point) as u64 || !square.ty().signed && zero_point < 0;
                    let entries = words.iter().take(cols.len).enumerate();
                    *bits = entries.fold(0, |bits, (at, &word)| bits | u64::from(is_true(word)) << at);
                }
            },
        );
    }
    if by_columns != transposed {
        transpose_bits(cpu, out);
    }
}

/// A band of rows takes half a KiB of stack for each of the `N` words.
#[inline(never)]
fn by_panels<const N: usize>(
    cpu: Cpu,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt>
where
    [u64; N]: bytemuck::Pod,
{
    let (packed, mut bits) = (arena.take::<[u64; N]>(claim.depth())?, [0; SQUARE]);
    for panel in Span::all(claim.c.cols()).blocks(SQUARE * N) {
        // The columns in which B has anything. A row that has them all can gain no more.
        let mut reach = [0; N];
        for (terms, rows) in Span::all(claim.depth()).blocks(SQUARE).zip(packed.chunks_mut(SQUARE)) {
            rows.fill([0; N]);
            for (at, cols) in (0..N).zip(panel.blocks(SQUARE)) {
                read(cpu, (&claim.bt, true), [cols, terms], &mut bits);
                rows.iter_mut().zip(&bits).for_each(|(row, &word)| row[at] = word);
                reach[at] |= bits.iter().fold(0, |all, word| all | word);
            }
        }
        for band in Span::all(claim.c.rows()).blocks(SQUARE) {
            let mut rows = [[0; N]; SQUARE];
            for (terms, picked) in Span::all(claim.depth()).blocks(SQUARE).zip(packed.chunks(SQUARE)) {
                read(cpu, (&claim.a, false), [band, terms], &mut bits);
                cpu.vectorized(
                    #[inline(always)]
                    || {
                        for (row, &picks) in rows.iter_mut().zip(&bits).filter(|&(_, &picks)| picks != 0) {
                            let (mut own, lacks) = (*row, row.iter().zip(&reach).fold(0, |all, (x, y)| all | (x ^ y)));
                            for picked in ones(if lacks == 0 { 0 } else { picks }).filter_map(|at| picked.get(at)) {
                                own.iter_mut().zip(picked).for_each(|(word, picked)| *word |= picked);
                            }
                            *row = own;
                        }
                    },
                );
            }
            // From here on the rows have a bit for each wrong entry.
            let mut any = 0;
            for (at, cols) in (0..N).zip(panel.blocks(SQUARE)) {
                if let Some(d) = &claim.d {
                    read(cpu, (d, false), [band, cols], &mut bits);
                    rows.iter_mut().zip(&bits).for_each(|(row, word)| row[at] |= word);
                }
                read(cpu, (&claim.c, false), [band, cols], &mut bits);
                for (row, word) in rows.iter_mut().zip(&bits) {
                    row[at] ^= word;
                    any |= row[at];
                }
            }
            for (i, row) in (band.start..band.end()).zip(&rows).take_while(|_| any != 0) {
                for j in row
                    .iter()
                    .zip(panel.blocks(SQUARE))
                    .flat_map(|(&wrong, cols)| ones(wrong).map(move |at| cols.start + at))
                {
                    // A bit that has flipped in the arena may name a column that is not there.
                    let found = (j < panel.end()).then(|| claim.c.integer(i, j)).ok_or(Halt::Spoiled)?;
                    claim.judge(i, j, i128::from(found == 0).into(), findings);
                }
                if findings.are_complete() {
                    return Ok(());
                }
            }
        }
    }
    Ok(())
}
