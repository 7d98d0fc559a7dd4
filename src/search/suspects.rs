//! Nested sets of rows, in five bytes for each row: level 0 is not flagged, and each test passed on raises a row by
//! one.

use crate::arena::{Arena, Halt, Need, part_mut};
use crate::kernel::cycles;
use crate::matrix::Indices;

pub(crate) struct Suspects<'a> {
    levels: &'a mut [u8],
    list: &'a mut [u32],
}

impl<'a> Suspects<'a> {
    pub(crate) fn need(len: usize) -> Need {
        Need::of::<u8>(len) + Need::of::<u32>(len)
    }

    /// That many rows, at level 0.
    pub(crate) fn new(len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { levels: arena.zeros(len)?, list: arena.take(len)? })
    }

    /// The rows at exactly that level.
    pub(crate) fn at(&mut self, level: u8) -> Indices<'_> {
        collect(self.levels, level, self.list)
    }

    /// Brings a row back to level 0.
    pub(crate) fn clear(&mut self, i: usize) {
        part_mut(self.levels, i, 1).fill(0);
    }

    /// Puts every row at level 1.
    pub(crate) fn raise_all(&mut self) {
        self.levels.fill(1);
    }

    /// Brings every row at a level from 1 on, or above it, down by one.
    pub(crate) fn step_down_from(&mut self, level: u8) {
        self.levels.iter_mut().for_each(|own| *own -= u8::from(*own >= level));
    }

    /// Moves the rows of one level to another.
    pub(crate) fn relabel(&mut self, from: u8, to: u8) {
        self.levels.iter_mut().for_each(|own| *own = if *own == from { to } else { *own });
    }

    /// Brings the rows above a level down to it.
    pub(crate) fn lower_to(&mut self, level: u8) {
        self.levels.iter_mut().for_each(|own| *own = level.min(*own));
    }

    /// About how many cycles it takes to list the rows of a level twice.
    pub(super) fn listing_cost(&self) -> f32 {
        2.0 * cycles::LIST_ROW * self.levels.len() as f32
    }

    /// Gives `test` the rows at a level, and a function that raises one to the next.
    pub(crate) fn test<R>(&mut self, level: u8, test: impl FnOnce(Indices<'_>, &mut dyn FnMut(usize)) -> R) -> R {
        self.grade(level, |rows, raise| test(rows, &mut |i| raise(i, level + 1)))
    }

    /// The same, with a function that raises a row to any level.
    pub(crate) fn grade<R>(&mut self, level: u8, test: impl FnOnce(Indices<'_>, &mut dyn FnMut(usize, u8)) -> R) -> R {
        let rows = collect(self.levels, level, self.list);
        test(rows, &mut |i, to| part_mut(self.levels, i, 1).iter_mut().for_each(|own| *own = to.max(*own)))
    }
}

fn collect<'a>(levels: &[u8], level: u8, list: &'a mut [u32]) -> Indices<'a> {
    // A level is often empty, or held by one run of rows. Whole chunks without it are passed over in vectors.
    const CHUNK: usize = 64;
    let has_level = |chunk: &[u8]| chunk.iter().fold(false, |has, &own| has | (own == level));
    let end = levels.chunks(CHUNK).rposition(has_level).map_or(0, |last| CHUNK * (last + 1));
    let start = levels.chunks(CHUNK).take(end / CHUNK).position(has_level).map_or(0, |first| CHUNK * first);
    Indices::select(levels.iter().map(|&own| own == level).enumerate().take(end).skip(start), list)
}
