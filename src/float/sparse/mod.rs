//! Claims of floats in which some matrix is sparse. The [screen](super::screen) finds suspect rows in a few reads of the
//! stored entries, and those rows are [recomputed](recompute). Only stored entries are terms.

mod operator;
mod recompute;

use operator::Sparse;
use recompute::Recomputer;

use super::ledger::Ledger;
use super::read::Part;
use super::regions::{Grid, Regions};
use super::screen::{FLAGGED, Floor, OPEN, SAMPLES, Screen};
use super::{Claim, Complex};
use crate::arena::{Arena, Halt, Need, count_up};
use crate::kernel::Cpu;
use crate::matrix::{Matrix, PIECE, Rows, Span};
use crate::search::{Block, Findings, Scope, Settings, Suspects};
use crate::types::Method;

/// A dense C is probed along its shorter side, where less rounding adds up. Several rows must then be weighted by a
/// sample of C − beta·D, which takes a dense D and a product that is not mostly zero.
fn oriented<'a>(claim: &Claim<'a>) -> Claim<'a> {
    let (m, _, n) = claim.shape();
    let may_sample = claim.d.is_none_or(|d| d.is_strided()) && (claim.a.is_strided() || claim.bt.is_strided());
    if claim.c.is_strided() && m < n && (m == 1 || may_sample) { claim.transposed() } else { *claim }
}

fn grid(claim: &Claim<'_>) -> Grid {
    Grid::of_rows([claim.c.rows(), claim.c.cols()])
}

pub(super) fn need(claim: &Claim<'_>) -> Need {
    let claim = &oriented(claim);
    Suspects::need(claim.c.rows()) + grid(claim).need() + Sparse::need(claim).max(recompute::need(claim))
}

/// Gives the method that ran. Its frame is kept off the stack of a dense search.
#[inline(never)]
pub(super) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    let (claim, mut arena) = (oriented(claim), arena.scope());
    let most_terms = longest_row(claim.a, arena.scope())?.min(longest_row(claim.bt, arena.scope())?);
    let claim = &Claim { allowance: claim.allowance.with_depth(most_terms as f64), ..claim };
    if settings.method == Method::Recompute {
        let mut recomputer = Recomputer::new(claim, &mut arena)?;
        recomputer.judge(claim.whole().rows, &mut Ledger::new(claim, findings, None))?;
        return recomputer.check().map(|()| Method::Recompute);
    }

    let mut screen = Screen::new(claim, Floor::new(claim, settings), settings);
    let mut rows = Suspects::new(claim.c.rows(), &mut arena)?;
    flag_rows(claim, &mut screen, &mut rows, arena.scope())?;
    findings.measure(screen.sharpness());
    let suspects = Block { rows: rows.at(FLAGGED), ..claim.whole() };
    if suspects.is_empty() && !screen.may_be_widespread() {
        findings.measure(claim.sharpness());
        return rows.check().map(|()| Method::Freivalds);
    }

    let regions = Regions::new(grid(claim), screen.floor.gauge.share, &mut arena)?;
    let (mut recomputer, ledger) =
        (Recomputer::new(claim, &mut arena)?, &mut Ledger::new(claim, findings, Some(regions)));
    if !ledger.defer(suspects) {
        recomputer.judge(suspects.rows, ledger)?;
    }
    if screen.may_be_widespread() {
        let (m, before) = (claim.c.rows(), ledger.objections);
        for [i, _] in screen.samples([m, 1]).filter(|_| m > SAMPLES) {
            recomputer.judge(Span::one(i).into(), ledger)?;
        }
        if m <= SAMPLES || ledger.objections > before {
            ledger.doubt(claim.whole());
        }
    }
    while let Some(block) = ledger.next_region()? {
        recomputer.judge(block.rows, ledger)?;
    }
    rows.check().and(recomputer.check()).map(|()| Method::Freivalds)
}

/// Raises the suspect rows to [`FLAGGED`]. Only a dense C is cut into strips, since each would read all of a sparse one.
fn flag_rows(
    claim: &Claim<'_>,
    screen: &mut Screen,
    rows: &mut Suspects<'_>,
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    if claim.allowance.may_be_blind() {
        rows.relabel(OPEN, FLAGGED);
        return Ok(());
    }
    let (mut arena, cols) = (arena.scope(), claim.whole().cols.hull());
    let mut operator = Sparse::new(claim, screen.floor, &mut arena)?;
    rows.grade(OPEN, |_, raise| operator.each_wrong_in_empty_column(&mut |i| raise(i, FLAGGED)));
    screen.flag(&mut operator, (rows, Scope::All), (cols, !claim.c.is_strided()), arena)?;
    operator.check()
}

/// The most stored entries in a row.
fn longest_row(matrix: Matrix<'_>, mut arena: Arena<'_>) -> Result<usize, Halt> {
    let (rows, mut longest) = (0..matrix.rows(), 0);
    if matrix.has_rows() {
        return Ok(rows.map(|i| Rows::direct(matrix).len(i)).max().unwrap_or(0));
    }
    let counts = arena.zeros::<u32>(rows.len())?;
    each_place(matrix, |i, _| longest = (count_up(counts, i) as usize + 1).max(longest));
    Ok(longest)
}

/// The row and column of every stored entry, in the order of memory.
#[inline(always)]
fn each_place(matrix: Matrix<'_>, mut visit: impl FnMut(usize, usize)) {
    let (mut lines, is_transposed) = Rows::as_stored(matrix);
    for line in 0..lines.matrix.rows() {
        lines.each(line, |piece| {
            piece
                .cols
                .iter()
                .for_each(|&at| if is_transposed { visit(at as usize, line) } else { visit(line, at as usize) })
        });
    }
}

/// The columns and values of a row.
#[inline(always)]
fn each_in_row(cpu: Cpu, rows: &mut Rows<'_>, i: usize, mut visit: impl FnMut(usize, Complex)) {
    let (conjugated, mut values) = (rows.matrix.conjugated, [[0.0; 2]; PIECE]);
    rows.each(i, |piece| {
        let matrix = Matrix::new(piece.values).conjugated_if(conjugated);
        matrix.read(cpu, (piece.row, piece.picks), Part::Both, values.as_flattened_mut());
        piece.cols.iter().zip(&values).for_each(|(&j, &[re, im])| visit(j as usize, Complex::new(re, im)));
    });
}

/// The row, column and value of every stored entry, in the order of memory.
#[inline(always)]
fn each_entry(cpu: Cpu, matrix: Matrix<'_>, mut visit: impl FnMut(usize, usize, Complex)) {
    let (mut lines, is_transposed) = Rows::as_stored(matrix);
    for line in 0..lines.matrix.rows() {
        each_in_row(cpu, &mut lines, line, |at, z| if is_transposed { visit(at, line, z) } else { visit(line, at, z) });
    }
}
