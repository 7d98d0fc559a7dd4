//! Nested sets of rows, in five bytes for each row: level 0 is not flagged, and each test passed on raises a row by
//! one.
//!
//! A flag that is lost in the arena would lose a fault. So the sums of the levels and of the list are kept outside it.

use crate::arena::{Arena, Halt, Need, wrapping_sum};
use crate::kernel::cycles;
use crate::matrix::Indices;

pub(crate) struct Suspects<'a> {
    levels: &'a mut [u8],
    list: &'a mut [u32],
    /// What the levels must add up to.
    level_sum: u32,
    /// How much of the list is in use, and what that must add up to.
    listed: (usize, u32),
    /// Whether an earlier list was not as it should be.
    is_spoiled: bool,
}

impl<'a> Suspects<'a> {
    pub(crate) fn need(len: usize) -> Need {
        Need::of::<u8>(len) + Need::of::<u32>(len)
    }

    /// That many rows, at level 0.
    pub(crate) fn new(len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { levels: arena.zeros(len)?, list: arena.take(len)?, level_sum: 0, listed: (0, 0), is_spoiled: false })
    }

    /// Whether they have been just what the tests made them. No verdict may rest on them before this is asked.
    pub(crate) fn check(&self) -> Result<(), Halt> {
        let is_whole = !self.is_spoiled && self.is_list_whole() && wrapping_sum(self.levels) == self.level_sum;
        if is_whole { Ok(()) } else { Err(Halt::Spoiled) }
    }

    fn is_list_whole(&self) -> bool {
        self.list.get(..self.listed.0).is_some_and(|list| wrapping_sum(list) == self.listed.1)
    }

    /// The rows at exactly that level.
    pub(crate) fn at(&mut self, level: u8) -> Indices<'_> {
        self.list_level(level).0
    }

    /// Brings a row back to level 0.
    pub(crate) fn clear(&mut self, i: usize) {
        set(self.levels.get_mut(i), |_| 0, &mut self.level_sum);
    }

    /// Puts every row at level 1.
    pub(crate) fn raise_all(&mut self) {
        self.change(|_| 1);
    }

    /// Brings every row at a level from 1 on, or above it, down by one.
    pub(crate) fn step_down_from(&mut self, level: u8) {
        self.change(|own| own - u8::from(own >= level));
    }

    /// Moves the rows of one level to another.
    pub(crate) fn relabel(&mut self, from: u8, to: u8) {
        self.change(|own| if own == from { to } else { own });
    }

    /// Brings the rows above a level down to it.
    pub(crate) fn lower_to(&mut self, level: u8) {
        self.change(|own| level.min(own));
    }

    fn change(&mut self, new: impl Fn(u8) -> u8) {
        self.is_spoiled |= wrapping_sum(self.levels) != self.level_sum;
        self.levels.iter_mut().for_each(|own| *own = new(*own));
        self.level_sum = wrapping_sum(self.levels);
    }

    /// About how many cycles it takes to list the rows of a level twice.
    pub(super) fn listing_cost(&self) -> f32 {
        2.0 * cycles::LIST_ROW * self.levels.len() as f32
    }

    /// Gives `test` the rows at a level, and a function that raises one to the next.
    pub(crate) fn test<R>(&mut self, level: u8, test: impl FnOnce(Indices<'_>, &mut dyn FnMut(usize)) -> R) -> R {
        self.grade(level, |rows, raise| test(rows, &mut |i| raise(i, level + 1)))
    }

    /// Gives `test` the rows at a level, and a function that raises one to any higher level.
    pub(crate) fn grade<R>(&mut self, level: u8, test: impl FnOnce(Indices<'_>, &mut dyn FnMut(usize, u8)) -> R) -> R {
        let (rows, levels, level_sum) = self.list_level(level);
        test(rows, &mut |i, to| set(levels.get_mut(i), |own| to.max(own), level_sum))
    }

    /// The rows at a level, and the means to raise some while those are in use.
    fn list_level(&mut self, level: u8) -> (Indices<'_>, &mut [u8], &mut u32) {
        // A level is often empty, or held by one run of rows. Whole chunks without it are passed over in vectors.
        const CHUNK: usize = 64;
        self.is_spoiled |= !self.is_list_whole();
        let has_level = |chunk: &[u8]| chunk.iter().fold(false, |has, &own| has | (own == level));
        let end = self.levels.chunks(CHUNK).rposition(has_level).map_or(0, |last| CHUNK * (last + 1));
        let start = self.levels.chunks(CHUNK).take(end / CHUNK).position(has_level).map_or(0, |first| CHUNK * first);
        if self.levels.iter().fold(true, |all, &own| all & (own == level)) {
            self.listed = (0, 0);
            return (Indices::all(self.levels.len()), self.levels, &mut self.level_sum);
        }
        let (mut len, mut total) = (0, 0u32);
        for (i, &own) in self.levels.iter().enumerate().take(end).skip(start) {
            self.list.get_mut(len).into_iter().for_each(|slot| *slot = i as u32);
            (len, total) =
                (len + usize::from(own == level), total.wrapping_add(if own == level { i as u32 } else { 0 }));
        }
        self.listed = (len, total);
        (Indices::of(self.list.get(..len).unwrap_or_default()), self.levels, &mut self.level_sum)
    }
}

/// A row that does not exist leaves the sum wrong.
fn set(level: Option<&mut u8>, new: impl Fn(u8) -> u8, level_sum: &mut u32) {
    let change = level.map_or(1 << 16, |own| {
        let old = core::mem::replace(own, new(*own));
        u32::from(*own).wrapping_sub(old.into())
    });
    *level_sum = level_sum.wrapping_add(change);
}
