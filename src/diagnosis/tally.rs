//! Counts faults as they come: for each line, and for each cell of the map.

use super::pattern::{self, Lines, fills};
use super::values::Traits;
use super::{Diagnosis, MAP, Text, words};
use crate::arena::{Arena, Halt, Need, count_up, item};
use crate::matrix::{Matrix, Ring, Span};
use crate::types::{Fault, Report};

/// The most lines of the map, and cells in a line.
const CELLS: [usize; 2] = [16, 48];

pub(crate) struct Tally<'a> {
    c: &'a Matrix<'a>,
    ring: Ring,
    rows: &'a mut [u32],
    cols: &'a mut [u32],
    cells: &'a mut [u64],
    /// The rows and the columns of a cell.
    cell: [usize; 2],
    traits: Option<Traits>,
}

impl<'a> Tally<'a> {
    pub(crate) fn need(c: &Matrix<'_>) -> Need {
        Need::of::<u32>(c.rows()) + Need::of::<u32>(c.cols()) + Need::table::<u64>(CELLS[0], CELLS[1])
    }

    pub(crate) fn new(c: &'a Matrix<'a>, ring: Ring, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (rows, cols) = (arena.zeros(c.rows())?, arena.zeros(c.cols())?);
        let cell = [rows.len().div_ceil(CELLS[0]), cols.len().div_ceil(CELLS[1])];
        Ok(Self { c, ring, rows, cols, cells: arena.zeros(CELLS[0] * CELLS[1])?, cell, traits: None })
    }

    pub(crate) fn add(&mut self, fault: &Fault) {
        count_up(self.rows, fault.row);
        count_up(self.cols, fault.col);
        count_up(self.cells, fault.row / self.cell[0].max(1) * CELLS[1] + fault.col / self.cell[1].max(1));
        let own = Traits::of(fault, self.c.ty(), self.ring, f64::INFINITY);
        self.traits = Some(self.traits.map_or(own, |all| all.and(own)));
    }

    /// From the locate's report, and the allowance of its first entry. The sentence counts lines from `base`.
    pub(crate) fn finish(&self, report: Report, allowance: f64, base: usize) -> Diagnosis {
        let (m, n) = (self.rows.len(), self.cols.len());
        let stored = if self.c.half.is_some() { m as u64 * (m as u64 + 1) / 2 } else { m as u64 * n as u64 };
        let lines = [Lines::new(self.rows, n), Lines::new(self.cols, m)];
        let (pattern, alignment) = pattern::of(&lines, report.count, stored);
        let first = report.first.map(|fault| Traits::of(&fault, self.c.ty(), self.ring, 2.0 * allowance));
        let mut diagnosis = Diagnosis {
            report,
            pattern,
            values: self.traits.zip(first).map(|(all, first)| all.and(first).values(report.count)).unwrap_or_default(),
            rows: lines[0].span.clone(),
            cols: lines[1].span.clone(),
            wrong_lines: [lines[0].wrong, lines[1].wrong],
            alignment,
            sentence: Text::EMPTY,
            map: self.map(),
        };
        diagnosis.sentence = words::sentence(&diagnosis, &lines, stored, base);
        diagnosis
    }

    fn map(&self) -> Text<MAP> {
        let (mut map, [height, width]) = (Text::EMPTY, self.cell);
        for (r, rows) in Span::all(if self.cols.is_empty() { 0 } else { self.rows.len() }).blocks(height).enumerate() {
            for (c, cols) in Span::all(self.cols.len()).blocks(width).enumerate() {
                let (count, whole) = (item(self.cells, r * CELLS[1] + c), rows.len as u64 * cols.len as u64);
                map.byte(if fills(count, whole) {
                    b'#'
                } else if count > 0 {
                    b'+'
                } else {
                    b'.'
                });
            }
            map.byte(b'\n');
        }
        map.words("Each cell is ").number(height as u64).words(" x ").number(width as u64);
        map.words(": . is right, + partly wrong, # wrong.");
        map
    }
}
