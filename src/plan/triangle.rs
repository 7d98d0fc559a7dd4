//! A C of which one triangle is stored: each of its [rectangles](Triangle::rectangles) is a product of its own.
//!
//! So is each diagonal block, in a copy whose other triangle mirrors the stored one. What is found there is dropped, so
//! the product need not be symmetric; it is only faster if it is.

use super::Plan;
use super::claim::Claim;
use crate::arena::{Arena, Halt, Need};
use crate::float;
use crate::matrix::{Matrix, Product, Span, Triangle};
use crate::search::{Findings, Settings, Window};
use crate::types::features::FLOATS;
use crate::types::{Error, Guarantee, Method, Options};

/// The side of the largest diagonal blocks.
const WIDEST: usize = 256;

pub(super) fn check(product: &Product<'_>, c: &Matrix<'_>, settings: &Settings) -> Result<(), Error> {
    if c.rows() != c.cols() {
        Err(Error::shape(c"c is a triangle, but not square"))
    } else if !product.is_strided(c) || product.prepared.is_some() {
        Err(Error::unsupported(c"c is a triangle, but a matrix is sparse or prepared"))
    } else if !settings.has_plain_method() {
        Err(Error::unsupported(c"c is a triangle, which only Freivalds' method and recomputing take"))
    } else {
        Ok(())
    }
}

/// What the copies of diagonal blocks of that side need.
fn need(product: &Product<'_>, c: &Matrix<'_>, side: usize) -> Need {
    Need::of::<u64>(c.copy_len(side)) + Need::of::<u64>(product.d.map_or(0, |d| d.copy_len(side)))
}

/// What those need for full speed.
pub(super) fn full_need(product: &Product<'_>, c: &Matrix<'_>) -> Need {
    need(product, c, c.rows().min(WIDEST))
}

/// Gives the method that ran, which is recomputing only if no block took another.
pub(super) fn search(
    plan: &Plan<'_>,
    triangle: Triangle,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    if let Claim::Float(claim) = &plan.claim
        && FLOATS
        && float::passes_mirrored(claim, &plan.settings, arena.scope(), findings)?
    {
        return Ok(Method::Freivalds);
    }
    let (n, c, d) = (plan.c.rows(), plan.c.mirroring(plan.product), plan.product.useful_addend());
    let half = c.half.ok_or(Halt::Skipped)?;
    let (is_probable, spare) =
        (plan.settings.guarantee == Guarantee::Probable, arena.room().0.saturating_sub(plan.leanest_budget().least.0));
    // Without probes, the mirrored half of a block is computed for nothing.
    let mut side = if is_probable && plan.settings.method != Method::Recompute { WIDEST } else { WIDEST / 8 }.min(n);
    while side > 1 && need(plan.product, plan.c, side).0 > spare / 2 {
        side /= 2;
    }
    // Fewer than 2n blocks share the chance to miss.
    let settings = if c.ty().format.is_none() { plan.settings.surer(n) } else { plan.settings };
    let mut method = Method::Recompute;
    let mut judge = |[rows, cols]: [Span; 2],
                     (c, d): (Matrix<'_>, Option<Matrix<'_>>),
                     kept: Option<Triangle>,
                     arena: Arena<'_>| {
        if findings.are_complete() {
            return Ok(());
        }
        findings.look_through(Window { origin: [rows.start, cols.start], kept });
        let (a, b) = (plan.product.a.row_block(rows), plan.product.b.transposed().row_block(cols).transposed());
        let product = Product { a, b, d, ..*plan.product };
        let settings = match kept {
            // The mirrored entries may be wrong too, and pass any bound.
            Some(_) if !is_probable => settings.recomputing(),
            _ => settings.with_scope(findings.goal().scope()),
        };
        let block = Plan::of_checked(&product, &c, settings, &Options::new()).map_err(|_| Halt::Skipped)?;
        match block.search(arena, findings)? {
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
        let d = d.map(|d| d.mirrored(half, lines, d_room));
        judge([lines; 2], (c.mirrored(half, lines, c_room), d), Some(triangle), arena)?;
    }
    Ok(method)
}
