//! Hashes of the columns into a few buckets, so that entries of a support are alone in theirs.

use crate::arena::{Arena, Halt, Need, Table, count_up, item, part, part_mut, running_sums};
use crate::matrix::Span;

/// For some groups of rows, the columns that may hold a nonzero, in order. Each is a *pair* of a group and a column.
pub(super) struct Support<'a> {
    /// Where each group begins, and the last ends.
    pub(super) starts: &'a mut [usize],
    pub(super) cols: &'a mut [u32],
    pub(super) groups: usize,
}

impl<'a> Support<'a> {
    pub(super) fn need(groups: usize, pairs: usize) -> Need {
        Need::of::<usize>(groups.saturating_add(2)) + Need::of::<u32>(pairs)
    }

    pub(super) fn new(groups: usize, pairs: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { starts: arena.zeros(groups.saturating_add(2))?, cols: arena.take(pairs)?, groups: 0 })
    }

    pub(super) fn pairs(&self, group: usize) -> Span {
        Span::all(item(self.starts, group + 1)).skip(item(self.starts, group))
    }

    pub(super) fn columns(&self, group: usize) -> &[u32] {
        part(self.cols, self.pairs(group).start, self.pairs(group).len)
    }

    /// The groups with 2^class pairs, or up to twice as many.
    pub(super) fn class(&self, class: u32) -> impl Iterator<Item = usize> + Clone {
        (0..self.groups).filter(move |&group| self.pairs(group).len.checked_ilog2() == Some(class))
    }
}

/// For [`isolating`], with that many pairs and columns.
pub(super) fn isolating_need(pairs: usize, width: usize) -> Need {
    Need::of::<usize>(width.saturating_add(2)) + Need::of::<[u32; 2]>(pairs).times(9)
}

/// Sets `hash` so that at least half of a class's pending pairs are alone in their buckets, of which there are
/// 4·2^class. This is one round of Abboud et al.'s Algorithm 2, the method of conditional expectations.
///
/// Each column in turn takes a bucket with no more new collisions than the average, by a search down a tree of counts
/// for each group (Lemmas 3.9 and 3.10). A collision counts once for each of its two pairs that is pending.
pub(super) fn isolating(
    support: &Support<'_>,
    (class, is_pending): (u32, &[u8]),
    hash: &mut [u32],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (buckets, groups) = (4usize << class, support.class(class));
    let (starts, pairs) =
        (arena.zeros::<usize>(hash.len() + 2)?, groups.clone().map(|group| support.pairs(group).len).sum());
    // The pairs by columns: each with the number of its group in the class, and whether it is pending.
    let by_columns = arena.take::<[u32; 2]>(pairs)?;
    groups.clone().flat_map(|group| support.columns(group)).for_each(|&j| _ = count_up(starts, j as usize + 2));
    running_sums(starts);
    for (group, number) in groups.clone().zip(0..) {
        for (&j, pair) in support.columns(group).iter().zip(support.pairs(group).start..) {
            let slot = count_up(starts, j as usize + 1);
            part_mut(by_columns, slot, 1).fill([number, item(is_pending, pair).into()]);
        }
    }
    // Node 1 is the root and bucket b is node `buckets` + b. Each counts all pairs below it, and the pending ones.
    let mut trees: Table<'_, [u32; 2]> = arena.table(groups.count(), 2 * buckets)?;
    trees.items_mut().fill([0; 2]);
    for (j, hash) in hash.iter_mut().enumerate() {
        let (pairs, mut node) = (part(by_columns, item(starts, j), item(starts, j + 1) - item(starts, j)), 1);
        while node < buckets {
            let collisions = |node: usize| {
                let of_pair = |&[group, is_pending]: &[u32; 2]| {
                    let [all, pending] = item(trees.row(group as usize), node);
                    u64::from(is_pending * all) + u64::from(pending)
                };
                pairs.iter().map(of_pair).sum::<u64>()
            };
            node = 2 * node + usize::from(collisions(2 * node + 1) < collisions(2 * node));
            for &[group, is_pending] in pairs {
                let counts = part_mut(trees.row_mut(group as usize), node, 1);
                counts.iter_mut().for_each(|[all, pending]| (*all, *pending) = (*all + 1, *pending + is_pending));
            }
        }
        *hash = (node - buckets) as u32;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_round_isolates_half_of_the_pending_pairs() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (class, width) in [(0, 9), (1, 20), (3, 70), (5, 300)] {
            let (mut starts, mut cols) = (vec![0], vec![]);
            for _ in 0..200 {
                let mut all = Vec::from_iter(0..width);
                rng.shuffle(&mut all);
                cols.extend(&all[..rng.usize(1 << class..2 << class)]);
                starts.push(cols.len());
            }
            let (mut is_pending, mut hash) = (vec![1; cols.len()], vec![0; width as usize]);
            let memory = &mut vec![0; isolating_need(cols.len(), hash.len()).0 + 8];
            let support = Support { starts: &mut starts, cols: &mut cols, groups: 200 };
            while let pending @ 1.. = is_pending.iter().filter(|&&x| x == 1).count() {
                isolating(&support, (class, &is_pending), &mut hash, Arena::new(memory)).unwrap();
                for group in 0..200 {
                    let buckets = Vec::from_iter(support.columns(group).iter().map(|&j| hash[j as usize]));
                    for (pair, bucket) in (support.pairs(group).start..).zip(&buckets) {
                        is_pending[pair] &= u8::from(buckets.iter().filter(|&other| other == bucket).count() > 1);
                    }
                }
                assert!(hash.iter().all(|&bucket| bucket < 4 << class));
                assert!(is_pending.iter().filter(|&&x| x == 1).count() <= pending / 2);
            }
        }
    }
}
