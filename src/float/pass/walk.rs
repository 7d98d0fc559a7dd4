//! In what pieces a pass goes through a matrix, given the room in the arena; and what that needs and costs.

use super::{Measure, Pass, Term};
use crate::arena::Need;
use crate::kernel::{Cpu, FloatAcross, LANE_PADDING, VECTORS, cycles};
use crate::matrix::{Format, Indices, Span};

/// The most real numbers in a piece of a line. Memory streams best in long runs.
const MOST_LANES: usize = 4096;
/// The same if it is copied, so that the copies stay in the first cache.
const STAGED_LANES: usize = 512;
/// The fewest bytes in a piece that stream about as well.
const SHARED_BYTES: usize = 8192;
/// The most rows that are summed along at a time.
const MOST_ROWS: usize = 512;
/// The lines that are copied at a time.
const STAGED_LINES: usize = 8;

/// What any pass needs.
pub(in crate::float) const LEAST_NEED: Need = Walk::LEAST.need(2);

/// What any pass needs for full speed, if no side of the matrix passes `side`.
pub(in crate::float) fn full_need(side: usize, parts: usize) -> Need {
    let lanes = (side.min(MOST_LANES) * parts).next_multiple_of(LANE_PADDING).min(MOST_LANES);
    let need = |across: bool| {
        Walk { across, staged: true, rows: side.min(MOST_ROWS), lanes, batch: Span::all(VECTORS), ..Walk::LEAST }
            .need(parts)
    };
    need(false).max(need(true)).max(LEAST_NEED)
}

/// About how many cycles a pass takes, with vectors of that many parts.
pub(in crate::float) fn cost(cpu: Cpu, term: &Term<'_>, rows: Indices<'_>, parts: usize) -> f32 {
    let term = &term.narrowed();
    let (walk, view) = (Walk::ideal(term, rows), term.matrix.view());
    let lanes =
        if walk.across { rows.hull().len } else { rows.len() } as f32 * view.cols() as f32 * view.ty().parts() as f32;
    let is_double = walk.staged || term.matrix.format() == Format::Double;
    let arithmetic = (parts * (VECTORS + 2)) as f32 / cpu.rates().float / if is_double { 1.0 } else { 2.0 };
    let copying = if !walk.staged {
        0.0
    } else if walk.across || view.has_contiguous_rows() {
        cycles::FLOAT_STAGE
    } else {
        cycles::FLOAT_STAGE_PICK
    };
    cycles::FLOAT_PASS
        + lanes * (arithmetic + copying)
        + cycles::FLOAT_PASS_ROW * parts as f32 * rows.len() as f32
        + cycles::FLOAT_PASS_COLUMN * view.cols() as f32
}

/// How a pass goes through the memory, whose contiguous runs are its *lines*.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    /// Whether the lines are columns.
    pub(super) across: bool,
    /// Whether they are copied.
    pub(super) staged: bool,
    /// For lines that are rows: how many go at a time.
    pub(super) rows: usize,
    /// The real numbers in a piece of a line; a multiple of [`LANE_PADDING`].
    pub(super) lanes: usize,
    /// The vectors that go in one read.
    pub(super) batch: Span,
    /// The entries of the vectors, and of the output, that the first column and row stand for.
    pub(super) first_col: usize,
    pub(super) first_out: usize,
}

impl Walk {
    const LEAST: Self = Self {
        across: false,
        staged: true,
        rows: 1,
        lanes: LANE_PADDING,
        batch: Span::all(1),
        first_col: 0,
        first_out: 0,
    };

    fn ideal(term: &Term<'_>, rows: Indices<'_>) -> Self {
        let view = term.matrix.view();
        let across = !view.runs_along_rows() && rows.are_worth_a_sweep();
        let staged = term.is_changed() || !if across { view.transposed() } else { view }.has_contiguous_rows();
        let most = if staged { STAGED_LANES } else { MOST_LANES };
        let lanes = if across { rows.hull().len } else { view.cols() }.min(most) * view.ty().parts();
        Self {
            across,
            staged,
            rows: rows.len().min(MOST_ROWS),
            lanes: lanes.min(most).next_multiple_of(LANE_PADDING),
            ..Self::LEAST
        }
    }

    pub(super) fn fit(pass: &Pass<'_, '_>, room: Need) -> Self {
        let mut walk = Self { batch: Span::all(pass.vectors.count), ..Self::ideal(&pass.term, pass.rows) };
        if matches!(pass.measure, Measure::Columns(_)) {
            // Threads can share only whole pieces then.
            let most = if walk.across { SHARED_BYTES / pass.term.matrix.ty().width.bytes() } else { MOST_LANES };
            (walk.rows, walk.lanes) = (walk.rows.min(MOST_ROWS / 2), walk.lanes.min(most));
        }
        while walk.need(pass.vectors.parts) > room {
            if !walk.across && walk.rows > 4 && (walk.rows > walk.lanes / 8 || walk.lanes == LANE_PADDING) {
                walk.rows /= 2;
            } else if walk.lanes > LANE_PADDING {
                walk.lanes = (walk.lanes / 2).next_multiple_of(LANE_PADDING);
            } else if walk.across {
                (walk.across, walk.staged) = (false, true);
            } else if walk.rows > 1 {
                walk.rows /= 2;
            } else if walk.batch.len > 1 {
                walk.batch.len -= 1;
            } else {
                break;
            }
        }
        walk
    }

    /// How many of some rows go next; at least one.
    pub(super) fn piece(self, term: &Term<'_>, rows: Indices<'_>) -> usize {
        if self.across { rows.count_within(self.lanes / term.matrix.ty().parts()) } else { self.rows.min(rows.len()) }
            .max(1)
    }

    /// Those of the vectors that some columns meet.
    pub(super) const fn entries(self, cols: Span) -> Span {
        Span { start: self.first_col + cols.start, ..cols }
    }

    /// Of the vectors or sums that meet a piece. Long ones are set apart, so that they share no cache set.
    pub(super) const fn pitch(self) -> usize {
        self.lanes + if self.lanes >= STAGED_LANES { LANE_PADDING } else { 0 }
    }

    /// One more than the lines that are copied at a time.
    pub(super) const fn stage_rows(self) -> usize {
        match self.staged {
            true if self.across || self.rows > STAGED_LINES => STAGED_LINES + 1,
            true => self.rows + 1,
            false => 0,
        }
    }

    /// As if every lane were a double.
    pub(super) const fn need(self, parts: usize) -> Need {
        let vectors = parts * if self.batch.len == 0 { 1 } else { self.batch.len };
        let (lines, rest) = match self.across {
            true => (2 * (parts * VECTORS + 1), (vectors + 1) * FloatAcross::<f64>::TALLEST),
            false => (vectors + 1, parts * self.rows * 2 * VECTORS),
        };
        Need(8 * ((lines + self.stage_rows()) * self.pitch() + rest) + 3 * Need::aligned_table::<u8>(0, 0).0)
    }
}
