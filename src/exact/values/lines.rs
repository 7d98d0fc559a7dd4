//! The rows of a matrix of any type and storage, one after another, as residues.

use crate::algebra::poly::Vectors;
use crate::arena::{Arena, Halt, Need, Table};
use crate::exact::claim::{Claim, Grid};
use crate::field::Modulus;
use crate::kernel::{cycles, gather};
use crate::matrix::{Indices, Matrix, Rows, Span, View, by_width};
use crate::types::features::SPARSE;

/// Where columns are contiguous, a cache line of each is transposed at a time.
const STAGED_BYTES: usize = 64;

#[expect(clippy::large_enum_variant, reason = "there is no heap to box one in")]
pub(super) enum Lines<'a> {
    Strided(Strided<'a>),
    /// Each row is spread out into the line.
    Sparse {
        rows: Rows<'a>,
        picks: Indices<'a>,
        line: &'a mut [u64],
    },
}

impl<'a> Lines<'a> {
    /// For that many picks. A sparse matrix that is stored by columns [needs more](Rows::need).
    pub(super) fn need(len: usize) -> Need {
        Need::of::<u64>(len).times(2) + Need::aligned_table::<u8>(STAGED_BYTES, len.saturating_add(2 * STAGED_BYTES))
    }

    /// About how many cycles the stored entries in some columns of a matrix take, beyond what dense lines would.
    pub(super) fn sparse_cost(matrix: &Matrix<'_>, picks: usize) -> f32 {
        let share = if matrix.has_rows() { 1.0 } else { 2.0 * picks as f32 / matrix.cols().max(1) as f32 };
        if matrix.is_strided() { 0.0 } else { cycles::SPARSE_SPREAD * matrix.entries() as f32 * share }
    }

    /// Some columns of a matrix that has a zero point for each column.
    pub(super) fn new(
        vectors: &Vectors,
        matrix: Matrix<'a>,
        picks: Indices<'a>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        Ok(match SPARSE && !matrix.is_strided() {
            true => {
                Self::Sparse { rows: Rows::in_columns(matrix, picks, arena)?, picks, line: arena.take(picks.len())? }
            }
            false => Self::Strided(Strided::new(vectors, matrix, picks, arena)?),
        })
    }

    pub(super) fn read(&mut self, vectors: &Vectors, i: usize) -> Result<&mut [u64], Halt> {
        match self {
            Self::Strided(strided) => strided.read(vectors, i),
            Self::Sparse { rows, picks, line } => {
                read_residues(rows, i, *picks, vectors.field.base, line);
                Ok(line)
            }
        }
    }

    /// Whether any index that the lines came from was [sound](Rows::check).
    pub(super) fn check(&self) -> Result<(), Halt> {
        if let Self::Sparse { rows, .. } = self { rows.check() } else { Ok(()) }
    }
}

/// Sets `line` to the residues of some columns of row `i`, from its stored terms.
pub(crate) fn read_residues(rows: &mut Rows<'_>, i: usize, picks: Indices<'_>, prime: Modulus, line: &mut [u64]) {
    line.fill(0);
    rows.each_integer(i, |j, term| {
        if let Some(sum) = picks.position(j).and_then(|at| line.get_mut(at)) {
            *sum = prime.add(*sum, prime.reduce_signed(term));
        }
    });
}

pub(super) struct Strided<'a> {
    view: View<'a>,
    picks: Indices<'a>,
    /// For each pick: what turns the residue of a biased entry into that of its value.
    offsets: &'a [u64],
    line: &'a mut [u64],
    stage: &'a mut [u64],
    staged: Span,
}

impl<'a> Strided<'a> {
    fn new(vectors: &Vectors, matrix: Matrix<'a>, picks: Indices<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (view, offsets) = (matrix.view(), arena.take::<u64>(picks.len())?);
        for (offset, j) in offsets.iter_mut().zip(picks.iter()) {
            *offset = vectors.field.base.reduce_signed(view.ty().min() - i128::from(matrix.zero_points.get(j)));
        }
        let is_staged =
            !view.has_contiguous_rows() && view.layout().row_stride == 1 && matches!(picks, Indices::Span(_));
        let pitch = if is_staged { Self::pitch(view, picks) } else { 0 };
        let (line, stage) = (arena.take(picks.len())?, arena.aligned_table(STAGED_BYTES / 8, pitch)?.into_items());
        Ok(Self { view, picks, offsets, line, stage, staged: Span::all(0) })
    }

    /// An odd number of cache lines, so that the staged rows share no cache set.
    fn pitch(view: View<'_>, picks: Indices<'_>) -> usize {
        let per_line = (STAGED_BYTES / view.ty().width.bytes()).max(1);
        (picks.len().div_ceil(per_line) | 1) * per_line
    }

    fn read(&mut self, vectors: &Vectors, i: usize) -> Result<&mut [u64], Halt> {
        let (view, picks, bias, line) = (self.view, self.picks, self.view.ty().bias(), &mut *self.line);
        let mut read = |view: View<'_>, i: usize, picks: Indices<'_>| {
            vectors.cpu.vectorized(
                #[inline(always)]
                || {
                    view.read_row(i, picks, line);
                    line.iter_mut()
                        .take(if bias == 0 { 0 } else { usize::MAX })
                        .for_each(|x| *x = x.wrapping_add(bias));
                },
            );
        };
        if self.stage.is_empty() {
            read(view, i, picks);
        } else {
            by_width!(view.ty().width, W => {
                let height = STAGED_BYTES / size_of::<W>();
                let words = bytemuck::must_cast_slice_mut::<_, W>(self.stage);
                let mut stage = Table::of(words, height, Self::pitch(view, picks));
                if !(self.staged.start..self.staged.end()).contains(&i) {
                    self.staged = Span { start: i, len: height.min(view.rows() - i) };
                    let is_whole = gather(vectors.cpu, view.col_block(picks.hull()), self.staged.into(), &mut stage);
                    is_whole.then_some(()).ok_or(Halt::Skipped)?;
                }
                let staged = View::of_table(&stage, picks.len(), view.ty().signed);
                read(staged, i - self.staged.start, Indices::all(picks.len()));
            });
        }
        vectors.reduce(self.line, self.offsets);
        Ok(self.line)
    }
}

/// The rows of C − beta·D in a grid's columns.
pub(super) struct Claimed<'a> {
    c: Lines<'a>,
    /// With −beta.
    d: Option<(Lines<'a>, u64)>,
}

impl<'a> Claimed<'a> {
    /// What it needs beyond that of two [`Lines`].
    pub(super) fn index_need(claim: &Claim<'_>) -> Need {
        claim.addends().fold(Need(0), |need, (matrix, _)| need + Rows::need(matrix))
    }

    /// As [`Lines::sparse_cost`].
    pub(super) fn sparse_cost(Grid { claim, rows, cols }: Grid<'_>) -> f32 {
        let share =
            |matrix: &Matrix<'_>| if matrix.has_rows() { rows.len() as f32 / matrix.rows().max(1) as f32 } else { 1.0 };
        claim.addends().map(|(matrix, _)| share(matrix) * Lines::sparse_cost(matrix, cols.len())).sum()
    }

    pub(super) fn new(
        vectors: &Vectors,
        Grid { claim, cols, .. }: Grid<'a>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let mut lines = |matrix: Matrix<'a>| Lines::new(vectors, matrix, cols, arena);
        let (c, d) = (lines(claim.c)?, claim.d.map(lines).transpose()?);
        Ok(Self { c, d: d.map(|d| (d, vectors.field.base.reduce_signed(-claim.beta))) })
    }

    pub(super) fn read(&mut self, vectors: &Vectors, i: usize) -> Result<&[u64], Halt> {
        let line = self.c.read(vectors, i)?;
        if let Some((d, minus_beta)) = &mut self.d {
            vectors.add_multiple(line, *minus_beta, d.read(vectors, i)?);
        }
        Ok(line)
    }

    /// As [`Lines::check`].
    pub(super) fn check(&self) -> Result<(), Halt> {
        self.d.iter().map(|(d, _)| d).chain([&self.c]).try_for_each(Lines::check)
    }
}
