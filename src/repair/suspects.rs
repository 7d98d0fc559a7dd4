//! Nested sets of rows, in five bytes for each row: level 0 is not flagged, and each test passed on raises a row by one.

use core::ops::ControlFlow;

use crate::arena::{Arena, Full, Need, part, part_mut};
use crate::claim::Grid;
use crate::matrix::Indices;
use crate::residual::{Prober, Rounds};

pub(super) struct Suspects<'a> {
    levels: &'a mut [u8],
    list: &'a mut [u32],
}

impl<'a> Suspects<'a> {
    pub(super) fn need(len: usize) -> Need {
        Need::of::<u8>(len) + Need::of::<u32>(len)
    }

    /// That many rows, at level 0.
    pub(super) fn new(len: usize, arena: &mut Arena<'a>) -> Result<Self, Full> {
        let (levels, list) = (arena.take(len)?, arena.take(len)?);
        levels.fill(0);
        Ok(Self { levels, list })
    }

    /// The rows at exactly that level.
    pub(super) fn at(&mut self, level: u8) -> Indices<'_> {
        collect(self.levels, level, self.list)
    }

    /// Brings the rows above a level down to it.
    pub(super) fn lower_to(&mut self, level: u8) {
        self.levels.iter_mut().for_each(|own| *own = level.min(*own));
    }

    /// Probes the rows at a level in the columns of `grid`, and raises the wrong ones to the next.
    pub(super) fn test(
        &mut self,
        level: u8,
        grid: Grid<'_>,
        rounds: Rounds,
        prober: &mut Prober,
        arena: Arena<'_>,
    ) -> Result<(), Full> {
        let rows = collect(self.levels, level, self.list);
        prober.wrong_rows(Grid { rows, ..grid }, rounds, arena, &mut |i| {
            part_mut(self.levels, i, 1).fill(level + 1);
            ControlFlow::Continue(())
        })
    }
}

fn collect<'a>(levels: &[u8], level: u8, list: &'a mut [u32]) -> Indices<'a> {
    let mut len = 0;
    for (i, &own) in levels.iter().enumerate() {
        part_mut(list, len, 1).fill(i as u32);
        len += usize::from(own == level);
    }
    Indices::of(part(list, 0, len))
}
