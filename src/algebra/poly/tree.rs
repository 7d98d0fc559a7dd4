//! The subproduct tree: the products of neighbouring polynomials, of neighbouring products, and so on.
//!
//! Every polynomial here has the constant 1, and is kept as its *tail* t, for 1 + X·t. A product's tail is as long as
//! its factors' together, so each level of the tree is one row of a table.

use super::{Convolver, after_mut, assign, log};
use crate::arena::{Arena, Halt, Need, Table, part, part_mut};
use crate::matrix::Span;

pub(super) struct Tree<'a> {
    levels: Table<'a, u64>,
    /// The length of a leaf's tail.
    width: usize,
}

impl<'a> Tree<'a> {
    pub(super) const fn need(leaves: usize, width: usize) -> Need {
        Need::table::<u64>(log(leaves) + 1, leaves.saturating_mul(width))
    }

    /// Of the factors 1 − point·X.
    pub(super) fn of_points(
        convolver: &mut Convolver<'_>,
        points: &[u64],
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let mut tree = Self { levels: arena.table(log(points.len()) + 1, points.len())?, width: 1 };
        tree.levels.row_mut(0).fill(0);
        convolver.vectors.sub(tree.levels.row_mut(0), points);
        tree.grow(convolver);
        Ok(tree)
    }

    /// Of a tail in each row of `leaves`, up to level `height`.
    pub(super) fn of_tails(
        convolver: &mut Convolver<'_>,
        leaves: &Table<'_, u64>,
        height: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let mut tree = Self { levels: arena.table(height + 1, leaves.items().len())?, width: leaves.cols() };
        assign(tree.levels.row_mut(0), leaves.items());
        tree.grow(convolver);
        Ok(tree)
    }

    /// (1 + X·a)·(1 + X·b) has the tail a + b + X·a·b.
    fn grow(&mut self, convolver: &mut Convolver<'_>) {
        for level in 1..=self.height() {
            let families = self.families(level);
            let (below, above) = self.levels.neighbours_mut(level - 1);
            for [left, right] in families {
                let [a, b] = [left, right].map(|child| part(below, child.start, child.len));
                let out = part_mut(above, left.start, left.len + right.len);
                assign(out, a);
                convolver.vectors.add(out, b);
                convolver.add_product(a, b, 0, after_mut(out, 1));
            }
        }
    }

    /// The level of the root.
    pub(super) const fn height(&self) -> usize {
        self.levels.rows().saturating_sub(1)
    }

    /// Where the nodes of a level lie in its row.
    pub(super) fn nodes(&self, level: usize) -> impl Iterator<Item = Span> + use<> {
        Span::all(self.levels.cols()).blocks(self.width << level)
    }

    /// The children of each node of a level above the leaves. The last node's second may be empty.
    pub(super) fn families(&self, level: usize) -> impl Iterator<Item = [Span; 2]> + use<> {
        let half = self.width << (level - 1);
        self.nodes(level).map(move |node| [Span { len: node.len.min(half), ..node }, node.skip(node.len.min(half))])
    }

    pub(super) fn tail(&self, level: usize, node: Span) -> &[u64] {
        part(self.levels.row(level), node.start, node.len)
    }

    /// The tail of the product of all leaves, in a tree that has its full height.
    pub(super) fn root(&self) -> &[u64] {
        self.levels.row(self.height())
    }
}
