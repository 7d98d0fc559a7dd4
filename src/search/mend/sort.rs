//! Sorts in place by the bits of a key, from the highest in which some differ. It takes no arena and cannot panic, and
//! no input makes it quadratic: an item is moved at most once for each bit.

use core::cell::Cell;

/// Up to this many items are sorted by insertion.
const FEW: usize = 12;

/// Items with equal keys may end in any order. Those that are in order already cost one read.
pub(super) fn sort<T: Copy>(mut items: &mut [T], key: impl Fn(&T) -> u64 + Copy) {
    while !items.is_sorted_by_key(key) {
        if items.len() <= FEW {
            return insert(items, key);
        }
        let (any, all) = items.iter().map(key).fold((0, u64::MAX), |(any, all), key| (any | key, all & key));
        let bit = 1 << (any ^ all).checked_ilog2().unwrap_or(0);
        let (cells, mut low) = (Cell::from_mut(&mut *items).as_slice_of_cells(), 0);
        for cell in cells {
            // A high item changes places with another, so the loop needs no branch on the key.
            let item = cell.get();
            cell.set(cells.get(low).map_or(item, |first_high| first_high.replace(item)));
            low += usize::from(key(&item) & bit == 0);
        }
        let (lows, highs) = core::mem::take(&mut items).split_at_mut_checked(low).unwrap_or_default();
        // Only the shorter part takes a frame, so there are at most log₂ of the length.
        let (shorter, longer) = if lows.len() < highs.len() { (lows, highs) } else { (highs, lows) };
        sort(shorter, key);
        items = longer;
    }
}

fn insert<T: Copy>(items: &mut [T], key: impl Fn(&T) -> u64) {
    let cells = Cell::from_mut(items).as_slice_of_cells();
    for (at, mut hole) in cells.iter().enumerate() {
        let item = hole.get();
        for before in cells.iter().take(at).rev().take_while(|before| key(&before.get()) > key(&item)) {
            hole.set(before.get());
            hole = before;
        }
        hole.set(item);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (0..=3 * FEW).chain([1000]) {
            for mask in [1, 0xF0F, 0xFFFF_0000_FFFF, u64::MAX] {
                let mut items = Vec::from_iter((0..len).map(|_| (rng.u64(..) & mask) >> rng.u32(..2)));
                let mut expected = items.clone();
                expected.sort_unstable();
                sort(&mut items, |&item| item);
                assert_eq!(items, expected);
            }
        }
    }
}
