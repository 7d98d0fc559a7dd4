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
    /// The faults of the rows from `first_open` on, with row i at i modulo their number.
    open: &'a mut [u32],
    first_open: usize,
    /// The rows before those. In a batch they count through all members.
    rows: Lines,
    cols: &'a mut [u64],
    cells: &'a mut [u64],
    /// The rows and the columns of a cell.
    cell: [usize; 2],
    traits: Option<Traits>,
}

impl<'a> Tally<'a> {
    pub(crate) fn need(c: &Matrix<'_>, open_rows: usize) -> Need {
        Need::of::<u32>(open_rows) + Need::of::<u64>(c.cols()) + Need::table::<u64>(CELLS[0], CELLS[1])
    }

    /// No fault may come after one that lies `open_rows` or more further down. So its memory does not grow with a batch.
    pub(crate) fn new(c: &'a Matrix<'a>, open_rows: usize, ring: Ring, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (open, rows, cols) = (arena.zeros(open_rows)?, Lines::new(c.members() * c.rows()), arena.zeros(c.cols())?);
        let (cell, cells) =
            ([rows.len.div_ceil(CELLS[0]), cols.len().div_ceil(CELLS[1])], arena.zeros(CELLS[0] * CELLS[1])?);
        Ok(Self { c, ring, open, first_open: 0, rows, cols, cells, cell, traits: None })
    }

    pub(crate) fn add(&mut self, fault: &Fault) {
        debug_assert!(fault.row >= self.first_open);
        self.close_before(fault.row.saturating_add(1).saturating_sub(self.open.len()));
        count_up(self.open, fault.row % self.open.len().max(1));
        count_up(self.cols, fault.col);
        count_up(self.cells, fault.row / self.cell[0].max(1) * CELLS[1] + fault.col / self.cell[1].max(1));
        let own = Traits::of(fault, self.c.ty(), self.ring, f64::INFINITY);
        self.traits = Some(self.traits.map_or(own, |all| all.and(own)));
    }

    /// The rows before that one get no more faults.
    fn close_before(&mut self, end: usize) {
        let len = self.open.len();
        for row in (self.first_open..end).take(len) {
            let count = self.open.get_mut(row % len.max(1)).map_or(0, core::mem::take);
            self.rows.add(row, count.into(), self.cols.len());
        }
        self.first_open = self.first_open.max(end);
    }

    /// From the locate's report, and the allowance of its first entry. The sentence counts lines from `base`.
    pub(crate) fn finish(mut self, report: Report, allowance: f64, base: usize) -> Diagnosis {
        self.close_before(self.rows.len);
        let (map, mut cols, [m, n]) =
            (self.map(), Lines::new(self.cols.len()), [self.c.rows(), self.c.cols()].map(|len| len as u64));
        self.cols.iter().enumerate().for_each(|(j, &count)| cols.add(j, count, self.rows.len));
        let stored =
            if self.c.half.is_some() { m * (m + 1) / 2 } else { m * n }.saturating_mul(self.c.members() as u64);
        let lines = [self.rows, cols];
        let (pattern, alignment) = pattern::of(&lines, report.count, stored);
        let first = report.first.map(|fault| Traits::of(&fault, self.c.ty(), self.ring, 2.0 * allowance));
        let mut diagnosis = Diagnosis {
            report,
            pattern,
            values: self.traits.zip(first).map(|(all, first)| all.and(first).values(report.count)).unwrap_or_default(),
            cause: super::Cause::Unknown,
            largest_error: 0.0,
            relative_error: 0.0,
            rows: lines[0].span.clone(),
            cols: lines[1].span.clone(),
            wrong_lines: [lines[0].wrong, lines[1].wrong],
            alignment,
            sentence: Text::EMPTY,
            map,
        };
        diagnosis.sentence = words::sentence(&diagnosis, &lines, stored, base);
        if self.c.members() > 1 {
            words::name_products(&mut diagnosis.sentence, &lines[0], self.c.rows(), base);
        }
        diagnosis
    }

    fn map(&self) -> Text<MAP> {
        let (mut map, [height, width]) = (Text::EMPTY, self.cell);
        for (r, rows) in Span::all(if self.cols.is_empty() { 0 } else { self.rows.len }).blocks(height).enumerate() {
            for (c, cols) in Span::all(self.cols.len()).blocks(width).enumerate() {
                let (count, whole) =
                    (item(self.cells, r * CELLS[1] + c), (rows.len as u64).saturating_mul(cols.len as u64));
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
