//! The memory of a whole batch, for tests of overlap.

use super::{Footprint, Matrix, Span};

/// `count` copies of a [`Footprint`], each `pitch` bytes after the last. It is exact for a matrix with a unit stride.
///
/// The copies are cut across the largest stride, which need not be that of the batch. In the usual layouts they then
/// follow each other in memory, so that few lie near any other footprint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprints {
    first: Footprint,
    count: usize,
    pitch: usize,
}

impl Footprints {
    pub(crate) const fn one(first: Footprint) -> Self {
        Self { first, count: 1, pitch: 0 }
    }

    /// All members of a matrix that is strided.
    pub(crate) fn of(matrix: &Matrix<'_>) -> Option<Self> {
        let (slice, count, pitch) = matrix.is_strided().then(|| matrix.slices())?;
        Some(Self { first: Footprint::of(&slice), count, pitch })
    }

    /// It compares only a few copies, unless the two interleave at different pitches.
    pub(crate) fn meets(&self, other: &Self) -> bool {
        if self.pitch == other.pitch {
            // Whether two copies meet depends only on the difference of their numbers, so one of them may be a first.
            return self.count.min(other.count) > 0 && (self.meets_one(&other.first) || other.meets_one(&self.first));
        }
        let (few, many) = if self.count <= other.count { (self, other) } else { (other, self) };
        let hull = many.first.hull().zip(many.copy(many.count.saturating_sub(1)).hull());
        hull.is_some_and(|([start, _], [_, end])| few.near([start, end]).any(|copy| many.meets_one(&copy)))
    }

    fn meets_one(&self, other: &Footprint) -> bool {
        other.hull().is_some_and(|hull| self.near(hull).any(|copy| copy.meets(other)))
    }

    fn copy(&self, at: usize) -> Footprint {
        self.first.moved(at * self.pitch)
    }

    /// The copies that start before the end of some bytes, and end after their start.
    fn near(&self, [start, end]: [usize; 2]) -> impl Iterator<Item = Footprint> {
        let [own_start, own_end] = self.first.hull().unwrap_or([usize::MAX; 2]);
        // How many steps of the pitch, from none on, are at most that far.
        let within =
            |gap: Option<usize>| gap.map_or(0, |gap| gap.checked_div(self.pitch).map_or(usize::MAX, |steps| steps + 1));
        let [passed, begun] =
            [start.checked_sub(own_end), end.checked_sub(own_start).and_then(|gap| gap.checked_sub(1))]
                .map(|gap| within(gap).min(self.count));
        Span { start: passed, len: begun.saturating_sub(passed) }.blocks(1).map(|at| self.copy(at.start))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn never_misses_and_is_exact_with_a_unit_stride() {
        let (data, mut rng, mut interleaved) = ([0u16; 500], fastrand::Rng::with_seed(0), 0);
        for _ in 0..100_000 {
            let (common, mut is_exact) = (rng.isize(-40..41), true);
            let [(x, xs), (y, ys)] = [0; 2].map(|_| {
                let mut axes =
                    [rng.isize(-2..3), rng.isize(-9..10), if rng.bool() { common } else { rng.isize(-40..41) }]
                        .map(|stride| (if rng.u8(..20) == 0 { 0 } else { rng.usize(1..5) }, stride));
                is_exact &= axes.iter().any(|&(len, stride)| len > 1 && stride.abs() == 1);
                rng.shuffle(&mut axes);
                let (first, [(count, between), (rows, down), (cols, across)]) = (rng.usize(200..300), axes);
                let place = |e: usize| {
                    (e / cols / rows) as isize * between
                        + (e / cols % rows) as isize * down
                        + (e % cols) as isize * across
                };
                let matrix = Matrix::batched(&data, first, (count, rows, cols), (between, down, across)).unwrap();
                (
                    Footprints::of(&matrix).unwrap(),
                    BTreeSet::from_iter((0..count * rows * cols).map(|e| first as isize + place(e))),
                )
            });
            let (meets, is_shared) = (x.meets(&y), !xs.is_disjoint(&ys));
            assert!(meets == is_shared || meets && !is_exact, "{x:?} {y:?}");
            interleaved += usize::from(!meets && xs.first() < ys.last() && ys.first() < xs.last());
        }
        assert!(interleaved > 1000, "{interleaved}");
    }
}
