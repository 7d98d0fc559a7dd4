//! The values of a polynomial at any points, down the subproduct tree.
//!
//! This is the transposed form (Bostan, Lecerf and Schost, "Tellegen's principle into practice", 2003), which divides
//! only once. For a node with the product Λ of 1 − a·X, let wᵢ = Σₗ fᵢ₊ₗ·[X^l](1/Λ). At a leaf w₀ is f(a), and a
//! child's w is a middle product of its parent's with its sibling's Λ. Each w is kept in reverse.

use super::tree::Tree;
use super::{Convolver, Costs, assign, log, trimmed};
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::kernel::cycles;

/// For a polynomial of `len` coefficients at `count` points.
pub(crate) fn need(len: usize, count: usize) -> Need {
    let count = count.min(points_in_a_tree(len));
    Tree::need(count, 1) + Need::of::<u64>(len.max(count)).times(3)
}

/// The length that the convolver should have.
pub(crate) fn span(len: usize, count: usize) -> usize {
    let count = count.min(points_in_a_tree(len));
    len.max(count).saturating_add(count)
}

/// About how many cycles it takes, by Horner's rule and by the tree.
pub(super) fn costs(costs: &Costs, len: usize, count: usize) -> [f32; 2] {
    let each = count.min(points_in_a_tree(len));
    let tree = 3.0 * costs.tree(each) + 4.0 * costs.transforms(len.max(each), 3);
    [len as f32 * (cycles::HORNER_STEP + count as f32 * costs.product), tree * count.div_ceil(each.max(1)) as f32]
}

/// Sets `out`, which is as long as `points`.
pub(crate) fn at_points(
    convolver: &mut Convolver<'_>,
    coefficients: &[u64],
    points: &[u64],
    out: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let coefficients = trimmed(coefficients);
    let is_plain = |[horner, tree]: [f32; 2]| horner <= tree;
    if coefficients.len().min(points.len()) <= 16 || is_plain(costs(&convolver.costs, coefficients.len(), points.len()))
    {
        convolver.vectors.horner(coefficients, points, out);
        return Ok(());
    }
    let each = points_in_a_tree(coefficients.len()).max(1);
    for (points, out) in points.chunks(each).zip(out.chunks_mut(each)) {
        by_tree(convolver, coefficients, points, out, arena.scope())?;
    }
    Ok(())
}

/// More points than coefficients only make a tree higher.
fn points_in_a_tree(len: usize) -> usize {
    1usize.checked_shl(log(len) as u32).unwrap_or(usize::MAX)
}

pub(super) fn by_tree(
    convolver: &mut Convolver<'_>,
    coefficients: &[u64],
    points: &[u64],
    out: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (tree, len) = (Tree::of_points(convolver, points, &mut arena)?, coefficients.len().max(points.len()));
    let (reversed, reciprocal) = (arena.take(len)?, arena.take(len)?);
    assign(reversed, coefficients);
    reversed.reverse();
    convolver.reciprocal(tree.root(), reciprocal, arena)?;
    convolver.multiply(reversed, reciprocal, len - points.len(), out);
    for level in (1..=tree.height()).rev() {
        assign(reversed, out);
        for [left, right] in tree.families(level).filter(|[_, right]| right.len > 0) {
            let parent = part(reversed, left.start, left.len + right.len);
            for (child, sibling) in [(left, right), (right, left)] {
                let out = part_mut(out, child.start, child.len);
                assign(out, part(parent, sibling.len, child.len));
                convolver.add_product(parent, tree.tail(level - 1, sibling), sibling.len - 1, out);
            }
        }
    }
    Ok(())
}
