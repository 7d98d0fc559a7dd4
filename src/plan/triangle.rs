//! A C of which one triangle is stored: each of its [rectangles](Triangle::rectangles) is a product of its own.
//!
//! So is each diagonal block, in a copy whose other triangle mirrors the stored one. What is found there is dropped, so
//! the product need not be symmetric; it is only faster if it is.

use super::Job;
use crate::arena::{Arena, Halt, Need, Threads};
use crate::matrix::{Matrix, Product, Span, Triangle, ZeroPoints};
use crate::search::{Findings, Settings, Window};
use crate::types::features::SPARSE;
use crate::types::{Error, Guarantee, Method};

/// The side of the largest diagonal blocks.
const WIDEST: usize = 256;

pub(super) fn check(product: &Product<'_>, c: &Matrix<'_>, settings: &Settings) -> Result<(), Error> {
    let mut all = [&product.a, &product.b, c].into_iter().chain(&product.d);
    if c.view.rows() != c.view.cols() {
        Err(Error::shape(c"c is a triangle, but not square"))
    } else if SPARSE && all.any(|matrix| matrix.sparse.is_some()) || product.prepared.is_some() {
        Err(Error::unsupported(c"c is a triangle, but a matrix is sparse or prepared"))
    } else if !matches!(settings.method, Method::Auto | Method::Recompute | Method::Freivalds) {
        Err(Error::unsupported(c"c is a triangle, which only Freivalds' method and recomputing take"))
    } else {
        Ok(())
    }
}

/// What the copies of diagonal blocks of that side need.
fn need(job: &Job<'_>, side: usize) -> Need {
    Need::of::<u64>(job.c.copy_len(side)) + Need::of::<u64>(job.product.d.map_or(0, |d| d.copy_len(side)))
}

/// What those need for full speed.
pub(super) fn full_need(job: &Job<'_>) -> Need {
    need(job, job.c.view.rows().min(WIDEST))
}

/// Gives the method that ran, which is recomputing only if no block took another.
pub(super) fn search(
    job: &Job<'_>,
    triangle: Triangle,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    if job
        .general
        .as_ref()
        .map_or(Ok(false), |general| general.passes_mirrored(&job.settings, arena.scope(), findings))?
    {
        return Ok(Method::Freivalds);
    }
    let (n, c, d) = (job.c.view.rows(), job.c.mirroring(job.product), job.product.useful_addend());
    let (is_probable, spare) =
        (job.settings.guarantee == Guarantee::Probable, arena.room().0.saturating_sub(job.least_arena().0));
    // Without probes, the mirrored half of a block is computed for nothing.
    let mut side = if is_probable && job.settings.method != Method::Recompute { WIDEST } else { WIDEST / 8 }.min(n);
    while side > 1 && need(job, side).0 > spare / 2 {
        side /= 2;
    }
    // Fewer than 2n blocks share the chance to miss.
    let settings = if c.view.ty().format.is_none() { job.settings.surer(n) } else { job.settings };
    let mut method = Method::Recompute;
    let mut judge = |[rows, cols]: [Span; 2],
                     (c, d): (Matrix<'_>, Option<Matrix<'_>>),
                     kept: Option<Triangle>,
                     arena: Arena<'_>| {
        if findings.are_complete() {
            return Ok(());
        }
        findings.look_through(Window { origin: [rows.start, cols.start], kept });
        let (a, b) = (lines(job.product.a, rows), lines(job.product.b.transposed(), cols).transposed());
        let product = Product { a, b, d, ..*job.product };
        let settings = match kept {
            // The mirrored entries may be wrong too, and pass any bound.
            Some(_) if !is_probable => settings.recomputing(),
            _ => settings.with_scope(findings.goal().scope()),
        };
        let block = Job::with(&product, &c, settings, Threads::One).map_err(|_| Halt::Full)?;
        match block.search_whole(arena, findings)? {
            Method::Recompute => {}
            other => method = other,
        }
        Ok(())
    };
    for block in triangle.rectangles(n, side) {
        judge(block, (c.block(block), d.map(|d| d.block(block))), None, arena.scope())?;
    }
    for lines in Span::all(n).blocks(side) {
        let mut arena = arena.scope();
        let (c_room, d_room) = (arena.take(c.copy_len(side))?, arena.take(d.map_or(0, |d| d.copy_len(side)))?);
        let d = d.map(|d| Matrix { is_hermitian: c.is_hermitian, ..d }.mirrored(triangle, lines, d_room));
        judge([lines; 2], (c.mirrored(triangle, lines, c_room), d), Some(triangle), arena)?;
    }
    Ok(method)
}

/// Some rows of A or of B's transpose, with their zero points.
fn lines(factor: Matrix<'_>, rows: Span) -> Matrix<'_> {
    let zero_points = match factor.zero_points {
        ZeroPoints::Each(all) => ZeroPoints::Each(crate::arena::part(all, rows.start, rows.len)),
        one => one,
    };
    Matrix { view: factor.view.row_block(rows), zero_points, ..factor }
}
