//! The roots of many locators among the points θ^0, θ^−1, θ^−2, …: Roche's FindRoots.
//!
//! Products of the locators are tried at every point, by chirps. Then each factor is tried only at its parent's roots,
//! of which there are no more than the parent's degree. So r locators of degree s at c points take time Õ(r·s + c),
//! without the coprime basis that the paper builds first.

use super::tree::Tree;
use super::{Chirp, Convolver, Costs, Points, after_mut, assign, evaluate, log, trimmed};
use crate::arena::{Arena, Halt, Need, Table, part, part_mut};
use crate::field::Field;
use crate::kernel::cycles;
use crate::matrix::Span;

/// Fills a list of exponents after its last.
const NONE: u64 = u64::MAX;
/// A chirp's fixed costs vanish among this many points.
const FEWEST_POINTS: usize = 1024;

/// How many locators there are, their largest degree, and how many points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch {
    pub(crate) rows: usize,
    pub(crate) terms: usize,
    pub(crate) exponents: u64,
}

/// The rows under a node of that level. It saturates, as a tree over more than 2^31 rows has 32 levels.
fn leaves(level: usize) -> usize {
    1usize.checked_shl(level as u32).unwrap_or(usize::MAX)
}

impl Batch {
    /// The level of the tree whose products are tried at every point.
    fn height(self, costs: &Costs) -> usize {
        let (mut best, mut descent) = ((0, f32::INFINITY), 0.0);
        for level in 0..=log(self.rows) {
            let (nodes, degree) = (self.rows.div_ceil(leaves(level)) as f32, self.degree(level));
            let count = self.points_at_once(degree);
            let chirps = nodes * self.exponents.div_ceil(count.max(1) as u64) as f32;
            let cost = descent + chirps * Chirp::cost(costs, degree.saturating_add(1), count);
            best = if cost < best.1 { (level, cost) } else { best };
            let [horner, tree] = evaluate::costs(costs, degree.saturating_add(1), degree.saturating_mul(2));
            descent += nodes * (2.0 * horner.min(tree) + 10.0 * cycles::LOOP);
        }
        best.0
    }

    fn degree(self, level: usize) -> usize {
        self.terms.saturating_mul(self.rows.min(leaves(level)))
    }

    /// They fill a transform, of which the polynomial takes at most half.
    fn points_at_once(self, degree: usize) -> usize {
        let span = 2usize.checked_shl(log(degree.saturating_add(1)) as u32).filter(|&span| span > degree);
        let count = span.unwrap_or(usize::MAX).max(FEWEST_POINTS) - degree;
        self.exponents.min(count as u64) as usize
    }

    /// The length that the convolver should have.
    pub(super) fn span(self, costs: &Costs) -> usize {
        let degree = self.degree(self.height(costs));
        Chirp::span(degree.saturating_add(1), self.points_at_once(degree)).max(degree.saturating_mul(2))
    }

    pub(super) fn need(self, costs: &Costs, field: Field, span: usize) -> Need {
        let (height, all) = (self.height(costs), self.rows.saturating_mul(self.terms));
        let degree = self.degree(height);
        let scanning = Chirp::need(field, span) + Need::of::<u64>(span);
        let descending = Need::of::<u64>(degree).times(3) + evaluate::need(degree, degree);
        Need::table::<u64>(height + 2, all) + Need::of::<u64>(degree.saturating_add(1)) + scanning.max(descending)
    }

    /// About how many cycles it takes, for one locator.
    pub(super) fn cost(self, costs: &Costs) -> f32 {
        let count = self.points_at_once(self.terms);
        self.exponents as f32 / count as f32
            * (Chirp::cost(costs, self.terms.saturating_add(1), count) + cycles::ROOT_TEST * count as f32)
    }
}

/// The exponents of a list.
pub(super) fn listed(list: &[u64]) -> &[u64] {
    part(list, 0, list.iter().take_while(|&&exponent| exponent != NONE).count())
}

/// Lists in each row of `found` the e below `exponents` for which θ^−e is a root of that row's locator, in order.
/// θ has at least that order.
pub(super) fn find(
    convolver: &mut Convolver<'_>,
    tails: &Table<'_, u64>,
    (theta, exponents): (u64, u64),
    found: &mut Table<'_, u64>,
    arena: Arena<'_>,
) -> Result<(), Halt> {
    let batch = Batch { rows: tails.rows(), terms: tails.cols(), exponents };
    find_from(convolver, tails, (theta, batch, batch.height(&convolver.costs)), found.items_mut(), arena)
}

pub(super) fn find_from(
    convolver: &mut Convolver<'_>,
    tails: &Table<'_, u64>,
    (theta, batch, height): (u64, Batch, usize),
    found: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (tree, degree) = (Tree::of_tails(convolver, tails, height, &mut arena)?, batch.degree(height));
    let (locator, points) = (arena.take(degree + 1)?, arena.take(found.len())?);
    let ratio = convolver.vectors.field.inverse(theta).unwrap_or(1);
    let mut search = Search { convolver, tree: &tree, locator, found, points };
    search.scan(Points { first: 1, ratio, count: batch.points_at_once(degree) }, batch.exponents, arena.scope())?;
    (1..=height).rev().try_for_each(|level| search.descend(level, arena.scope()))
}

/// Each node's roots lie where its tail lies in the tree.
struct Search<'a, 'b> {
    convolver: &'a mut Convolver<'b>,
    tree: &'a Tree<'a>,
    /// Room for a node's polynomial.
    locator: &'a mut [u64],
    found: &'a mut [u64],
    /// The point of each exponent in `found`.
    points: &'a mut [u64],
}

impl Search<'_, '_> {
    /// Tries the highest nodes at the points, of which `points` are the first, until each has all its roots.
    fn scan(&mut self, points: Points, exponents: u64, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (mut chirp, field) =
            (Chirp::new(self.convolver, self.locator.len(), points, &mut arena)?, self.convolver.vectors.field);
        let (values, mut start, mut is_open) = (arena.take::<u64>(points.count)?, 0, true);
        self.found.fill(NONE);
        while start < exponents && core::mem::take(&mut is_open) {
            let values = part_mut(values, 0, (exponents - start).min(points.count as u64) as usize);
            for node in self.tree.nodes(self.tree.height()) {
                let locator = with_one(self.tree.tail(self.tree.height(), node), self.locator);
                let known = part(self.found, node.start, node.len).partition_point(|&exponent| exponent != NONE);
                if known + 1 >= locator.len() {
                    continue;
                }
                is_open = true;
                chirp.evaluate(self.convolver, locator, values);
                let roots = (start..).zip(&*values).filter(|&(_, &value)| value == 0);
                let roots = roots.map(|(exponent, _)| (exponent, field.pow(points.ratio, exponent)));
                store(roots, node.skip(known), self.found, self.points);
            }
            chirp.advance(&self.convolver.vectors);
            start = start.saturating_add(points.count as u64);
        }
        Ok(())
    }

    /// Shares the roots of the nodes of a level out among their children.
    fn descend(&mut self, level: usize, mut arena: Arena<'_>) -> Result<(), Halt> {
        for children @ [left, right] in self.tree.families(level) {
            let (mut arena, len) = (arena.scope(), listed(part(self.found, left.start, left.len + right.len)).len());
            let (exponents, points, values) = (arena.take(len)?, arena.take(len)?, arena.take(len)?);
            assign(exponents, part(self.found, left.start, len));
            assign(points, part(self.points, left.start, len));
            part_mut(self.found, left.start, len).fill(NONE);
            for child in children {
                let locator = with_one(self.tree.tail(level - 1, child), self.locator);
                evaluate::at_points(self.convolver, locator, points, values, arena.scope())?;
                let roots = exponents.iter().zip(&*points).zip(&*values).filter(|&(_, &value)| value == 0);
                store(roots.map(|((&exponent, &point), _)| (exponent, point)), child, self.found, self.points);
            }
        }
        Ok(())
    }
}

/// 1 + X·`tail`, up to its last term.
fn with_one<'a>(tail: &[u64], room: &'a mut [u64]) -> &'a [u64] {
    let locator = part_mut(room, 0, trimmed(tail).len() + 1);
    part_mut(locator, 0, 1).fill(1);
    assign(after_mut(locator, 1), tail);
    locator
}

fn store(roots: impl Iterator<Item = (u64, u64)>, place: Span, found: &mut [u64], points: &mut [u64]) {
    let slots = part_mut(found, place.start, place.len).iter_mut().zip(part_mut(points, place.start, place.len));
    slots.zip(roots).for_each(|((exponent, point), root)| (*exponent, *point) = root);
}
