//! Claims of floats in which some matrix is sparse: a [screen] finds suspect rows in a few reads of the stored entries,
//! and those rows are [recomputed](recompute). Only stored entries are terms.

mod recompute;
mod screen;

use super::read::Part;
use super::{Claim, Complex};
use crate::arena::{Arena, Full, Need};
use crate::findings::Findings;
use crate::kernel::Cpu;
use crate::matrix::{Indices, Matrix, PIECE, Rows};
use crate::options::Method;
use crate::search::Suspects;
use crate::settings::Settings;

pub(super) fn need(claim: &Claim<'_>) -> Need {
    Suspects::need(claim.c.view.rows()) + screen::need(claim).max(recompute::need(claim))
}

/// Gives the method that ran.
pub(super) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Full> {
    let m = claim.c.view.rows();
    if settings.method == Method::Recompute {
        return recompute::judge(claim, Indices::all(m), arena, findings).map(|()| Method::Recompute);
    }
    let mut rows = Suspects::new(m, &mut arena)?;
    rows.test(0, |_, found| screen::suspects(claim, settings, arena.scope(), found))?;
    if rows.at(1).len() > 0 {
        recompute::judge(claim, rows.at(1), arena, findings)?;
    }
    Ok(Method::Freivalds)
}

/// The columns and values of a row.
#[inline(always)]
fn each_in_row(cpu: Cpu, rows: &mut Rows<'_>, i: usize, mut visit: impl FnMut(usize, Complex)) {
    let (conjugated, mut values) = (rows.matrix.conjugated, [[0.0; 2]; PIECE]);
    rows.each(i, |piece| {
        let matrix = Matrix { conjugated, ..Matrix::new(piece.values) };
        matrix.read(cpu, (piece.row, piece.picks), Part::Both, values.as_flattened_mut());
        piece.cols.iter().zip(&values).for_each(|(&j, &[re, im])| visit(j as usize, Complex::new(re, im)));
    });
}

/// The row, column and value of every stored entry, in the order of memory.
#[inline(always)]
fn each_entry(cpu: Cpu, matrix: Matrix<'_>, mut visit: impl FnMut(usize, usize, Complex)) {
    let (mut lines, is_transposed) = Rows::as_stored(matrix);
    for line in 0..lines.matrix.view.rows() {
        each_in_row(cpu, &mut lines, line, |at, z| if is_transposed { visit(at, line, z) } else { visit(line, at, z) });
    }
}
