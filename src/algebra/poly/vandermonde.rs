//! Transposed Vandermonde systems: the *power sums* yᵢ = Σⱼ cⱼ·aⱼ^i of weights c at points a, and the weights from
//! them.
//!
//! As a series, y = Σⱼ cⱼ / (1 − aⱼ·X) = N / Λ, where the *locator* Λ is the product of the denominators. Reversed,
//! they give cⱼ = N(aⱼ) / Λ′(aⱼ) (Kaltofen and Lakshman, "Improved sparse multivariate polynomial interpolation",
//! 1988).

use super::tree::Tree;
use super::{Convolver, after_mut, assign, evaluate, front};
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::kernel::cycles;

/// For `count` sums over that many points. The convolver should be as long as twice the larger.
pub(crate) fn sums_need(points: usize, count: usize) -> Need {
    Tree::need(points, 1) + Need::of::<u64>(points).times(2) + Need::of::<u64>(count).times(2)
}

/// Adds the first power sums to `out`.
pub(crate) fn add_sums(
    convolver: &mut Convolver<'_>,
    points: &[u64],
    weights: &[u64],
    out: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (vectors, costs) = (convolver.vectors, convolver.costs);
    let one_by_one = 2.0 * costs.schoolbook(points.len(), out.len()) + cycles::INVERSION * points.len() as f32;
    if points.len().min(out.len()) > 16
        && 3.0 * costs.tree(points.len()) + 4.0 * costs.transforms(out.len(), 3) < one_by_one
    {
        return add_sums_by_tree(convolver, points, weights, out, arena);
    }
    let terms = arena.take(out.len())?;
    for (&point, &weight) in points.iter().zip(weights) {
        vectors.geometric(terms, weight, point);
        vectors.add(out, terms);
    }
    Ok(())
}

/// A node's numerator is N₁·Λ₂ + N₂·Λ₁.
pub(super) fn add_sums_by_tree(
    convolver: &mut Convolver<'_>,
    points: &[u64],
    weights: &[u64],
    out: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let tree = Tree::of_points(convolver, points, &mut arena)?;
    let (mut below, mut above) = (arena.take(points.len())?, arena.take(points.len())?);
    assign(below, weights);
    for level in 1..=tree.height() {
        above.fill(0);
        for [left, right] in tree.families(level) {
            let out = part_mut(above, left.start, left.len + right.len);
            for (child, sibling) in [(left, right), (right, left)] {
                let numerator = part(below, child.start, child.len);
                convolver.vectors.add(out, numerator);
                convolver.add_product(numerator, tree.tail(level - 1, sibling), 0, after_mut(out, 1));
            }
        }
        core::mem::swap(&mut below, &mut above);
    }
    let reciprocal = arena.take(out.len())?;
    convolver.reciprocal(tree.root(), reciprocal, arena)?;
    convolver.add_product(below, reciprocal, 0, out);
    Ok(())
}

/// For [`solve`]. The convolver should be as long as twice the points.
pub(crate) fn solve_need(points: usize) -> Need {
    Tree::need(points, 1) + weights_need(points)
}

/// Sets `weights` from as many power sums. Gives `false` if two points are equal.
pub(crate) fn solve(
    convolver: &mut Convolver<'_>,
    points: &[u64],
    sums: &[u64],
    weights: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<bool, Halt> {
    let tree = Tree::of_points(convolver, points, &mut arena)?;
    solve_with_locator(convolver, (points, tree.root()), sums, weights, arena)
}

pub(super) fn weights_need(points: usize) -> Need {
    Need::of::<u64>(points).times(2) + evaluate::need(points, points)
}

/// Solves a transposed Vandermonde system whose points come with their locator's tail.
pub(super) fn solve_with_locator(
    convolver: &mut Convolver<'_>,
    (points, tail): (&[u64], &[u64]),
    sums: &[u64],
    weights: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<bool, Halt> {
    let (field, len) = (convolver.vectors.field, points.len());
    let (reversed, slopes) = (arena.take(len)?, arena.take(len)?);
    assign(reversed, sums);
    convolver.add_product(sums, tail, 0, after_mut(reversed, 1));
    reversed.reverse();
    evaluate::at_points(convolver, reversed, points, weights, arena.scope())?;

    let locator = front(tail, len.saturating_sub(1)).iter().rev().chain(&[1]);
    for (power, (out, &c)) in (1..).zip(reversed.iter_mut().zip(locator)) {
        *out = field.mul(c, field.base.reduce_word(power));
    }
    evaluate::at_points(convolver, reversed, points, slopes, arena)?;
    Ok(convolver.vectors.divide(weights, slopes).is_some())
}
