//! A C of which one triangle is stored: each of its [rectangles](Triangle::rectangles) is a product of its own.
//!
//! So is each diagonal block, in a copy whose other triangle mirrors the stored one. What is found there is dropped, so
//! the product need not be symmetric; it is only faster if it is. A copy lies in the arena, so nothing is reported or
//! mended from it: a block that shows a fault is cut into a rectangle and two smaller blocks, down to single entries.

use super::Plan;
use super::claim::Claim;
use crate::arena::{Arena, Halt, Need};
use crate::float;
use crate::matrix::{Half, Matrix, Product, Span, Triangle};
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
#[inline(never)]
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
    let mut side = if is_probable && plan.settings.method != Method::Recompute { WIDEST } else { WIDEST / 8 };
    while side > 1 && (side / 2 >= n || need(plan.product, plan.c, side.min(n)).0 > spare / 2) {
        side /= 2;
    }
    // Fewer than 2n blocks share the chance to miss.
    let settings = if c.ty().format.is_none() { plan.settings.surer(n) } else { plan.settings };
    let mut blocks = Blocks { product: plan.product, c, d, half, settings, method: Method::Recompute };
    for block in triangle.rectangles(n, side) {
        blocks.search_in_place(block, arena.scope(), findings)?;
    }
    let (mut rest, mut len) = (Span::all(n), side);
    while rest.len > 0 && !findings.are_complete() {
        let lines = Span { len: len.min(rest.len), ..rest };
        if len == 1 {
            blocks.search_in_place([lines; 2], arena.scope(), findings)?;
        } else if lines.len <= len / 2 || !blocks.copy_passes(lines, arena.scope(), findings)? {
            len /= 2;
            for block in triangle.rectangles(lines.len, len) {
                let block = block.map(|span| Span { start: lines.start + span.start, ..span });
                blocks.search_in_place(block, arena.scope(), findings)?;
            }
            continue;
        }
        // What comes next is the other half of the smallest block that is not done.
        rest = rest.skip(lines.len);
        len = side.min(rest.start & rest.start.wrapping_neg());
    }
    Ok(blocks.method)
}

/// The searches of the blocks of one product.
struct Blocks<'a> {
    product: &'a Product<'a>,
    c: Matrix<'a>,
    d: Option<&'a Matrix<'a>>,
    half: Half,
    settings: Settings,
    /// The last that was not recomputing.
    method: Method,
}

impl<'a> Blocks<'a> {
    /// For a block whose entries are all stored.
    fn search_in_place(&mut self, block: [Span; 2], arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
        if findings.are_complete() {
            return Ok(());
        }
        findings.look_through(Window { origin: block.map(|span| span.start), kept: None });
        let settings = self.settings.with_scope(findings.goal().scope());
        self.search((block, self.c.block(block), self.d.map(|d| d.block(block))), settings, arena, findings)
    }

    /// Whether a copy of a diagonal block shows no fault among the stored entries.
    fn copy_passes(&mut self, lines: Span, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<bool, Halt> {
        let mut copy = |matrix: &Matrix<'a>| {
            arena.take(matrix.copy_len(lines.len)).map(|room| matrix.mirrored(self.half, lines, room))
        };
        let (c, d) = (copy(&self.c)?, self.d.map(copy).transpose()?);
        // The mirrored entries may be wrong too, and pass any bound.
        let settings =
            if self.settings.guarantee == Guarantee::Probable { self.settings } else { self.settings.recomputing() };
        Findings::until_a_fault(|found| {
            found.look_through(Window { origin: [lines.start; 2], kept: Some(self.half.stored) });
            self.search(([lines; 2], c, d), settings, arena, found)?;
            findings.count_recomputed(found.recomputed());
            if found.count() == 0 {
                findings.absorb(found);
            }
            Ok(found.count() == 0)
        })
    }

    fn search(
        &mut self,
        ([rows, cols], c, d): ([Span; 2], Matrix<'_>, Option<Matrix<'_>>),
        settings: Settings,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let (a, b) = (self.product.a.row_block(rows), self.product.b.transposed().row_block(cols).transposed());
        let product = Product { a, b, d, ..*self.product };
        let plan = Plan::of_checked(&product, &c, settings, &Options::new()).map_err(|_| Halt::Skipped)?;
        match plan.search(arena, findings)? {
            Method::Recompute => {}
            other => self.method = other,
        }
        Ok(())
    }
}
