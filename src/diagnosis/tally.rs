//! Counts faults as they come: for each line, and for each cell of the map.

use super::pattern::{Lines, Shape, fills};
use super::sample::Sample;
use super::values::{Sizes, Traits};
use super::words::Account;
use super::{Case, Cause, Diagnosis, MAP, Pattern, Text, inquiry};
use crate::arena::{Arena, Halt, Need, count_up, item};
use crate::matrix::{Matrix, Ring, Span};
use crate::types::{Fault, Report};

/// The most lines of the map, and cells in a line.
const CELLS: [usize; 2] = [16, 48];

/// Where the counts of a row lie.
#[derive(Clone, Copy, Default)]
struct Row {
    number: usize,
    slot: usize,
    first_cell: usize,
}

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
    /// The row of the last fault, which the next is likely to share.
    row: Row,
    traits: Option<Traits>,
    sizes: Sizes,
    sample: Sample,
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
        let (row, sizes, sample) = (Row::default(), Sizes::default(), Sample::EMPTY);
        Ok(Self { c, ring, open, first_open: 0, rows, cols, cells, cell, row, traits: None, sizes, sample })
    }

    pub(crate) fn add(&mut self, fault: &Fault) {
        debug_assert!(fault.row >= self.first_open);
        let (Fault { row, col, .. }, ty) = (*fault, self.c.ty());
        if row != self.row.number {
            self.close_before(row.saturating_add(1).saturating_sub(self.open.len()));
            let (slot, first_cell) = (row % self.open.len().max(1), row / self.cell[0].max(1) * CELLS[1]);
            self.row = Row { number: row, slot, first_cell };
        }
        count_up(self.open, self.row.slot);
        count_up(self.cols, col);
        // Columns are below 2^32, and that division is the quicker.
        count_up(self.cells, self.row.first_cell + (col as u32 / (self.cell[1] as u32).max(1)) as usize);
        match &mut self.traits {
            Some(all) => all.add(fault, ty, self.ring),
            none => *none = Some(Traits::of(fault, ty, self.ring, Some(f64::INFINITY))),
        }
        self.sample.offer([row, col], self.sizes.add(fault, ty, self.ring));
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
    #[inline(never)]
    pub(crate) fn finish(&mut self, case: &Case<'_>, report: Report, allowance: f64, base: usize) -> Diagnosis {
        self.close_before(self.rows.len);
        let (map, mut cols, [m, n]) =
            (self.map(), Lines::new(self.cols.len()), [self.c.rows(), self.c.cols()].map(|len| len as u64));
        self.cols.iter().enumerate().for_each(|(j, &count)| cols.add(j, count, self.rows.len));
        let stored =
            if self.c.half.is_some() { m * (m + 1) / 2 } else { m * n }.saturating_mul(self.c.members() as u64);
        let lines = [self.rows.clone(), cols];
        let mut shape = Shape::of(&lines, report.count, stored);
        if let Some((all, first)) = self.traits.as_mut().zip(report.first) {
            all.meet(&Traits::of(&first, self.c.ty(), self.ring, Some(2.0 * allowance)));
        }
        let mut diagnosis = Diagnosis {
            report,
            pattern: shape.pattern,
            values: self.traits.map(|all| all.values(report.count)).unwrap_or_default(),
            cause: Cause::Unknown,
            largest_error: self.sizes.largest,
            relative_error: self.sizes.relative(),
            rows: lines[0].span.clone(),
            cols: lines[1].span.clone(),
            wrong_lines: [lines[0].wrong, lines[1].wrong],
            alignment: [0; 2],
            sentence: Text::EMPTY,
            map,
        };
        let inquiry::Finding { explanation, is_noise } = inquiry::find(case, &diagnosis, &self.sample);
        let is_noise = is_noise && !matches!(shape.pattern, Pattern::One | Pattern::Everything);
        // Whole products of a batch are no ragged edge. Nor are they chance, since noise is judged only inside them.
        let is_of_rows = shape.pattern == Pattern::Rows || shape.pattern == Pattern::Edge && shape.alignment[1] == 0;
        let are_products =
            [lines[0].span.start, lines[0].wrong].map(|rows| (rows as u64).checked_rem(m)) == [Some(0); 2];
        if is_of_rows && are_products && self.c.members() > 1 && m > 1 {
            shape = Shape { is_partial: shape.is_partial, ..Shape::plain(Pattern::Rows) };
        } else if is_noise {
            shape = Shape::plain(Pattern::Scattered);
        }
        (diagnosis.pattern, diagnosis.alignment, diagnosis.cause) = (shape.pattern, shape.alignment, explanation.cause);
        let member_rows = Some(self.c.rows()).filter(|_| self.c.members() > 1);
        let (detail, ring) = (explanation.detail, self.ring);
        let account =
            Account { diagnosis: &diagnosis, shape, lines, stored, base, member_rows, ring, detail, is_noise };
        diagnosis.sentence = account.sentence();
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
