//! In what pieces a pass goes through a matrix, given the room in the arena; and what that needs and costs.

use super::{Measure, Pass, Term};
use crate::arena::Need;
use crate::kernel::{Cpu, FloatAcross, LANE_PADDING, VECTORS, cycles};
use crate::matrix::{Format, Indices, Span};

/// The most real numbers in a piece of a line. Memory streams best in long runs.
const MOST_LANES: usize = 4096;
/// The most bytes in one of a row, or in one that is copied: the vectors or the copies then stay in the first cache.
const NEAR_BYTES: usize = 4096;
/// The fewest bytes in a piece that stream about as well.
const SHARED_BYTES: usize = 8192;
/// The most rows that are summed along at a time.
const MOST_ROWS: usize = 512;
/// The most columns that are summed across at a time.
const TALLEST: usize = FloatAcross::<f64>::TALLEST;
/// The lines that are copied at a time.
const STAGED_LINES: usize = 8;

/// What any pass needs.
pub(in crate::float) const LEAST_NEED: Need = Walk::LEAST.need(2);

/// What any pass needs for full speed, if no side of the matrix passes `side`.
pub(in crate::float) fn full_need(side: usize, parts: usize) -> Need {
    let lanes = (side.min(MOST_LANES) * parts).next_multiple_of(LANE_PADDING).min(MOST_LANES);
    let need = |across: bool| {
        Walk {
            across,
            staged: true,
            rows: side.min(if across { TALLEST } else { MOST_ROWS }),
            lanes,
            batch: Span::all(VECTORS),
            ..Walk::LEAST
        }
        .need(parts)
    };
    need(false).max(need(true)).max(LEAST_NEED)
}

/// About how many cycles a pass takes, with vectors of that many parts.
pub(in crate::float) fn cost(cpu: Cpu, term: &Term<'_>, rows: Indices<'_>, parts: usize) -> f32 {
    let term = &term.narrowed();
    let (walk, view) = (Walk::ideal(term, rows), term.matrix.view());
    let (lines, len) = if walk.across { (view.cols(), rows.hull().len) } else { (rows.len().max(4), view.cols()) };
    // A step takes one vector of a row, or two of a column.
    let step = (cpu.float_bytes() << usize::from(walk.across)) / walk.size.max(1);
    let lanes = lines as f32 * len.saturating_mul(walk.width).div_ceil(step.max(1)) as f32 * step as f32;
    let arithmetic = (parts * (VECTORS + 2) * walk.size) as f32 / (8.0 * cpu.rates().float);
    let copying = if !walk.staged {
        0.0
    } else if walk.across || view.has_contiguous_rows() {
        cycles::FLOAT_STAGE
    } else {
        cycles::FLOAT_STAGE_PICK
    };
    cycles::FLOAT_PASS
        + lanes * (arithmetic + copying)
        + cycles::FLOAT_PASS_ROW * (parts * walk.width) as f32 * rows.len() as f32
        + cycles::FLOAT_PASS_COLUMN * (parts * walk.width) as f32 * view.cols() as f32
}

/// How a pass goes through the memory, whose contiguous runs are its *lines*.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    /// Whether the lines are columns.
    pub(super) across: bool,
    /// Whether they are copied.
    pub(super) staged: bool,
    /// How many go at a time.
    pub(super) rows: usize,
    /// The real numbers in a piece of a line; a multiple of [`LANE_PADDING`].
    pub(super) lanes: usize,
    /// The bytes of a lane, and the lanes of an entry.
    pub(super) size: usize,
    pub(super) width: usize,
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
        size: 8,
        width: 2,
        batch: Span::all(1),
        first_col: 0,
        first_out: 0,
    };

    fn ideal(term: &Term<'_>, rows: Indices<'_>) -> Self {
        let view = term.matrix.view();
        let across = !view.runs_along_rows() && rows.are_worth_a_sweep();
        let staged = term.is_changed() || !if across { view.transposed() } else { view }.has_contiguous_rows();
        let size = if staged || term.matrix.format() == Format::Double { 8 } else { 4 };
        let most = if across && !staged { MOST_LANES } else { NEAR_BYTES / size };
        let lanes = if across { rows.hull().len } else { view.cols() }.min(most) * view.ty().parts();
        Self {
            across,
            staged,
            rows: if across { view.cols().clamp(1, TALLEST) } else { rows.len().min(MOST_ROWS) },
            size,
            width: view.ty().parts(),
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
            let fewest = if walk.across { 8 } else { 4 };
            if walk.rows >= 2 * fewest && (walk.rows > walk.lanes / 4 || walk.lanes == LANE_PADDING) {
                walk.rows = (walk.rows / 2).next_multiple_of(fewest);
            } else if walk.lanes > LANE_PADDING {
                walk.lanes = (walk.lanes / 2).next_multiple_of(LANE_PADDING);
            } else if walk.across {
                (walk.across, walk.staged, walk.size) = (false, true, 8);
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
        self.lanes + if self.lanes >= NEAR_BYTES / 8 { LANE_PADDING } else { 0 }
    }

    /// One more than the lines that are copied at a time.
    pub(super) const fn stage_rows(self) -> usize {
        match self.staged {
            true if self.across || self.rows > STAGED_LINES => STAGED_LINES + 1,
            true => self.rows + 1,
            false => 0,
        }
    }

    /// With vectors of that many parts.
    pub(super) const fn need(self, parts: usize) -> Need {
        let (vectors, pitch) = (parts * if self.batch.len == 0 { 1 } else { self.batch.len } + 1, self.pitch());
        let (lanes, doubles) = match self.across {
            true => ((parts * VECTORS + 1) * pitch + vectors * (self.rows + 1), (parts * VECTORS + 1) * pitch),
            false => (vectors * pitch, parts * self.rows * self.width * VECTORS),
        };
        Need(self.size * lanes + 8 * (doubles + self.stage_rows() * pitch) + 3 * Need::aligned_table::<u8>(0, 0).0)
    }
}
