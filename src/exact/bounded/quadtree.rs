//! Künnemann's correction (Theorem 6.1), in time Õ(√t·n² + t²).
//!
//! Each submatrix of a quadtree that is visited keeps *test values* of its four children: their polynomials at the
//! first τ powers of ω. A nonzero one leads down to a wrong entry. Where all are zero though the parent's are not, τ
//! doubles, and so stays below twice the faults there (Algorithm 2). An entry that is found is taken off the values on
//! its path, and none is computed again (Algorithm 3).
//!
//! τ starts at 1, and not at the side of the submatrix: a few values by probes cost less than a chirp, and the tree
//! then takes O(t·log n) words. The path to each entry is walked from the root, which stands for the paper's list.
//!
//! The first test value of a single entry is its error modulo the prime. The search goes on with that, and the entries
//! of a tile are recomputed together at its end.

use bytemuck::{Pod, Zeroable};

use super::{Promise, Tiles};
use crate::algebra::poly::{assign, log};
use crate::arena::{Arena, Halt, Need, item, part, part_mut, try_part, try_part_mut};
use crate::exact::claim::{Claim, Grid, Known, Ledger};
use crate::exact::values::Polynomial;
use crate::exact::values::polynomial::Extent;
use crate::matrix::{Indices, Span};

/// A submatrix that was visited.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Node {
    /// 0 for a child that was not.
    children: [usize; 4],
    /// Where the first child's test values lie in the pool. The others' follow.
    start: usize,
    /// τ.
    granularity: usize,
}

/// The nodes and the pool of test values that t faults can take. Each level has at most t nodes. A node with z faults
/// has τ < 2z in the end, and so has taken less than 4·4z words.
fn sizes(tile: Grid<'_>, t: usize) -> (usize, usize) {
    let levels = log(tile.rows.len().max(tile.cols.len()));
    let on_level = |level: usize| {
        let across = |len: usize| len.div_ceil(1 << level);
        across(tile.rows.len()).saturating_mul(across(tile.cols.len())).min(t)
    };
    ((1..=levels.min(31)).map(on_level).fold(2, usize::saturating_add), t.saturating_mul(16 * levels + 1))
}

pub(super) fn need(promise: Promise<'_>) -> Need {
    promise.most(|Tiles { elements, first, t, .. }| {
        let (extent, (nodes, pool)) = (Extent { values: t, known: promise.t }, sizes(first, t));
        let span = Polynomial::span(first, extent);
        let tree = Need::of::<Node>(nodes) + Need::of::<u64>(pool);
        let working = Polynomial::need(elements, first, extent, span).max(Ledger::confirming_need(promise.claim, t));
        Polynomial::own_need(elements, span) + tree + working
    }) + promise.claim.a.by_rows_need()
        + promise.claim.bt.by_rows_need()
}

/// Adds the wrong entries to the ledger. Gives `false` if they are more than it holds.
pub(super) fn correct(promise: Promise<'_>, ledger: &mut Ledger<'_>, mut arena: Arena<'_>) -> Result<bool, Halt> {
    // A submatrix must cost only its own rows of A and columns of B, which a sparse factor has if it is stored by them.
    let (claim, mut arena) = (promise.claim, arena.scope());
    let by_lines = Claim { a: claim.a.stored_by_rows(&mut arena)?, bt: claim.bt.stored_by_rows(&mut arena)?, ..*claim };
    for Tiles { elements, first, t, tiling } in promise.fields() {
        let (mut arena, span) = (arena.scope(), Polynomial::span(first, Extent { values: t, known: promise.t }));
        let (mut g, (nodes, pool)) = (Polynomial::new(elements, span, &mut arena)?, sizes(first, t));
        let (nodes, pool) = (arena.take(nodes)?, arena.take(pool)?);
        for tile in tiling.tiles(&by_lines) {
            let (t, before) = (tile.at_most(ledger.spare().max(1)), ledger.entries().len());
            let tree = Tree { g: &mut g, ledger, arena: arena.scope(), tile, t, nodes, visited: 0, pool, used: t };
            let mut holds = tree.correct()?;
            ledger.confirm(claim, (before, elements.field.base), arena.scope(), &mut |_| holds = false)?;
            if !holds {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

struct Tree<'a, 'b, 'c> {
    g: &'a mut Polynomial<'b>,
    ledger: &'a mut Ledger<'c>,
    arena: Arena<'a>,
    tile: Grid<'a>,
    t: usize,
    nodes: &'a mut [Node],
    visited: usize,
    /// It begins with the tile's own t test values.
    pool: &'a mut [u64],
    used: usize,
}

impl<'a> Tree<'a, '_, '_> {
    /// Algorithm 1.
    fn correct(mut self) -> Result<bool, Halt> {
        self.g.values(
            (self.tile, self.ledger.entries()),
            0,
            try_part_mut(self.pool, 0, self.t)?,
            self.arena.scope(),
        )?;
        self.visit();
        while is_nonzero(try_part(self.pool, 0, self.t)?) {
            let Some(known) = self.find_nonzero()? else {
                return Ok(false);
            };
            if !self.ledger.push(known) {
                return Ok(false);
            }
            self.update(known)?;
        }
        Ok(true)
    }

    /// The submatrices of a level have a side of 2^level, but for those at the tile's edge.
    fn height(&self) -> usize {
        log(self.tile.rows.len().max(self.tile.cols.len()))
    }

    /// Those of a submatrix of that level.
    fn children(grid: Grid<'a>, level: usize) -> [Grid<'a>; 4] {
        let halves = |all: Indices<'a>| {
            let first = all.len().min(1 << (level - 1));
            [all.part(Span::all(first)), all.skip(first)]
        };
        let ([top, bottom], [left, right]) = (halves(grid.rows), halves(grid.cols));
        [(top, left), (top, right), (bottom, left), (bottom, right)].map(|(rows, cols)| Grid { rows, cols, ..grid })
    }

    /// A new node, unless there are more than the promise allows.
    fn visit(&mut self) -> Option<usize> {
        *self.nodes.get_mut(self.visited)? = Node::default();
        self.visited += 1;
        Some(self.visited - 1)
    }

    /// Algorithm 2. Gives `None` if the promise is broken.
    fn find_nonzero(&mut self) -> Result<Option<Known>, Halt> {
        let (mut grid, mut at, mut first_value) = (self.tile, 0, item(self.pool, 0));
        for level in (1..=self.height()).rev() {
            let (mut node, children) = (item(self.nodes, at), Self::children(grid, level));
            let (quarter, child) = loop {
                let values =
                    |quarter: usize| part(self.pool, node.start + quarter * node.granularity, node.granularity);
                if let Some(found) = children.into_iter().enumerate().find(|&(quarter, _)| is_nonzero(values(quarter)))
                {
                    break found;
                }
                match self.refine(node, &children)? {
                    Some(finer) => node = finer,
                    None => return Ok(None),
                }
            };
            let Some(next) = node.children.get_mut(quarter) else { return Ok(None) };
            if *next == 0 && level > 1 {
                let Some(new) = self.visit() else { return Ok(None) };
                *next = new;
            }
            let next = *next;
            part_mut(self.nodes, at, 1).fill(node);
            (grid, at, first_value) = (child, next, item(self.pool, node.start + quarter * node.granularity));
        }
        Ok(Some(Known::guess(grid.claim, [grid.rows.get(0), grid.cols.get(0)], first_value)))
    }

    /// The node at twice its granularity. It computes only the values that are new.
    fn refine(&mut self, node: Node, children: &[Grid<'_>; 4]) -> Result<Option<Node>, Halt> {
        let (old, granularity) = (node.granularity, (2 * node.granularity).max(1).min(self.t));
        let Some((stored, free)) = self.pool.split_at_mut_checked(self.used) else { return Ok(None) };
        if granularity == old || free.len() < 4 * granularity {
            return Ok(None);
        }
        for (quarter, &child) in children.iter().enumerate() {
            let values = part_mut(free, quarter * granularity, granularity);
            assign(values, part(stored, node.start + quarter * old, old));
            if !child.is_empty() {
                let new = part_mut(values, old, granularity - old);
                self.g.values((child, self.ledger.entries()), old, new, self.arena.scope())?;
            }
        }
        self.used += 4 * granularity;
        Ok(Some(Node { start: self.used - 4 * granularity, granularity, ..node }))
    }

    /// Algorithm 3: the entry's term leaves the polynomial of each submatrix that holds it.
    fn update(&mut self, known: Known) -> Result<(), Halt> {
        let (vectors, place, height) = (self.g.convolver.vectors, known.place(self.tile.claim), self.height());
        let (terms, error) = (self.arena.scope().take::<u64>(self.t)?, known.error(vectors.field.base));
        let mut take_off = |grid: Grid<'_>, values: Span| {
            let (point, terms) = (self.g.point(grid, place)?, part_mut(terms, 0, values.len));
            vectors.geometric(terms, error, point);
            vectors.sub(part_mut(self.pool, values.start, values.len), terms);
            Some(())
        };
        take_off(self.tile, Span::all(self.t));
        let (mut grid, mut at) = (self.tile, 0);
        for level in (1..=height).rev() {
            let Node { children, start, granularity } = item(self.nodes, at);
            for (quarter, (child, next)) in Self::children(grid, level).into_iter().zip(children).enumerate() {
                if take_off(child, Span { start: start + quarter * granularity, len: granularity }).is_some() {
                    (grid, at) = (child, next);
                }
            }
        }
        Ok(())
    }
}

fn is_nonzero(values: &[u64]) -> bool {
    values.iter().any(|&value| value != 0)
}
