//! Sorts short lists of columns, one after another.
//!
//! In a mesh or a band, the columns of a row mostly come in the same order as those of the row before. So the last
//! permutation is tried first. Where it fails, each column's place is the count of those below it, in vector lanes.

use crate::kernel::keep_rolled;

/// Stands for no column: it is past every one.
const NOWHERE: u32 = u32::MAX;
/// The longest list. Counting takes the square of its length.
const LONGEST: usize = 128;
/// The columns whose places are counted together.
const LANES: usize = 32;

pub(super) struct Order {
    /// For each place in the last sorted list, the position that it came from.
    positions: [u8; LONGEST],
    len: usize,
    sorted: [u32; LONGEST],
    /// Whether the last list had the order of the one before, and was too long for that to be chance.
    pub(super) was_kept: bool,
}

impl Order {
    pub(super) const NEW: Self = Self { positions: [0; LONGEST], len: 0, sorted: [0; LONGEST], was_kept: false };

    /// The columns in order, with [`NOWHERE`] in the place of each repeat; unless the list is long.
    #[inline(always)]
    pub(super) fn sort(&mut self, list: &[u32]) -> Option<&[u32]> {
        let is_kept = list.len() == self.len && self.permute(list);
        self.was_kept = is_kept && list.len() > 8;
        if !is_kept && list.len() <= LONGEST {
            self.count_places(list);
        }
        self.sorted.get(..list.len())
    }

    /// Gives whether the columns then rise, which shows that each is there once.
    #[inline(always)]
    fn permute(&mut self, list: &[u32]) -> bool {
        let mut before = -1;
        for (own, &position) in self.sorted.iter_mut().zip(&self.positions).take(list.len()) {
            match list.get(usize::from(position)) {
                Some(&col) if i64::from(col) > before => (*own, before) = (col, col.into()),
                _ => return false,
            }
        }
        true
    }

    #[inline(always)]
    fn count_places(&mut self, list: &[u32]) {
        (self.sorted, self.len) = ([NOWHERE; LONGEST], list.len());
        for (first, chunk) in (0usize..).step_by(LANES).zip(list.chunks(LANES)) {
            let (mut cols, mut places) = ([0; LANES], [0u32; LANES]);
            cols.iter_mut().zip(chunk).for_each(|(own, &col)| *own = col);
            for &other in list {
                keep_rolled();
                for lane in 0..LANES {
                    places[lane] += u32::from(other < cols[lane]);
                }
            }
            for ((position, &col), &place) in (first..).zip(chunk).zip(&places) {
                keep_rolled();
                (self.sorted[place as usize % LONGEST], self.positions[place as usize % LONGEST]) =
                    (col, position as u8);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_every_length_with_and_without_repeats() {
        let (mut order, rng) = (Order::NEW, &mut fastrand::Rng::with_seed(1));
        for (len, width) in (1..=LONGEST + 1).flat_map(|len| [3, 200, 1 << 20, NOWHERE - 9].map(|width| (len, width))) {
            let mut list = Vec::from_iter((0..len).map(|_| rng.u32(..width)));
            // The same order twice, and then one in which two columns have changed places.
            for is_changed in [false, false, true] {
                list.iter_mut().for_each(|col| *col += 1);
                list.swap(0, if is_changed { rng.usize(..len) } else { 0 });
                let columns = |all: &[u32]| Vec::from_iter(all.iter().copied().filter(|&col| col != NOWHERE));
                let truth = Vec::from_iter(std::collections::BTreeSet::from_iter(list.iter().copied()));
                assert_eq!(order.sort(&list).map(columns), (len <= LONGEST).then_some(truth));
            }
        }
    }
}
