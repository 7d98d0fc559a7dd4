//! Picks r independent rows of some r columns of a matrix, and inverts the square that they make (Roche's Lemma 8.2).
//!
//! This is Gauss–Jordan elimination in place, a block of rows at a time, so that nearly all of it is matrix products.
//! Row i of the tableau has its pivot in column pᵢ. In a free column it holds the reduced row; in column pₗ, which
//! would be 0 or 1, it holds how much of the l-th chosen row went into it.
//!
//! The rows of the diagonal come first. Any other is reduced only if it is not orthogonal to a random vector that all
//! chosen rows are orthogonal to (after Storjohann and Yang), so the time is O(n·r + r³), and
//! a few reads of a sparse matrix.

use crate::algebra::poly::{Vectors, assign};
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};
use crate::exact::residual::Operator;
use crate::exact::values::read_residues;
use crate::field::Modulus;
use crate::matrix::{Indices, Layout, Matrix, Rows, Span, View, ViewMut, Width, by_width};
use crate::search::random::Stream;

/// The most rows in a block. Inside it they are reduced one by one.
const BLOCK: usize = 128;
/// A scan finds each missing row with probability about 1/2 or more. After this many, every row is reduced.
const SCANS: usize = 40;

pub(super) struct Tableau<'a> {
    /// In the prime field.
    vectors: Vectors,
    rows: ViewMut<'a>,
    /// For each row of the tableau, up to the rank: its pivot, and the row of the matrix that it came from.
    places: &'a mut [[u32; 2]],
    is_pivot: &'a mut [u8],
    rank: usize,
}

/// Some columns of a matrix.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    pub(super) matrix: Matrix<'a>,
    pub(super) picks: Indices<'a>,
}

impl<'a> Tableau<'a> {
    fn block_len(size: usize) -> usize {
        size.min((size / 8).max(8)).min(BLOCK)
    }

    /// What stays taken.
    pub(super) fn need(prime: Modulus, size: usize) -> Need {
        Need::table::<u8>(size, size.saturating_mul(Width::holding(prime.bits()).bytes()))
            + Need::of::<[u32; 2]>(size)
            + Need::of::<u8>(size)
    }

    /// What [`Self::new`] uses to read the rows of a matrix, or of its transpose.
    pub(super) fn index_need(matrix: &Matrix<'_>) -> Need {
        Rows::need(matrix).max(Rows::need(&matrix.transposed()))
    }

    /// What it uses besides, for full speed.
    pub(super) fn work_need(prime: Modulus, size: usize) -> Need {
        let block = Self::block_len(size);
        Need::table::<u64>(2 * block + 3, size) + Need::of::<u32>(block) + Operator::need(prime, size, block)
    }

    /// `None` if the columns are dependent.
    pub(super) fn new(
        vectors: Vectors,
        source: Columns<'_>,
        stream: &mut Stream,
        arena: &mut Arena<'a>,
    ) -> Result<Option<Self>, Halt> {
        let (size, width) = (source.picks.len(), Width::holding(vectors.field.base.bits()));
        let layout = Layout::row_major(size, size, size).map_err(|_| Halt::Full)?;
        let rows = by_width!(width, W => ViewMut::of_slice(arena.take::<W>(size.saturating_mul(size))?, 0, layout))
            .ok_or(Halt::Full)?;
        let mut tableau = Self { vectors, rows, places: arena.take(size)?, is_pivot: arena.zeros(size)?, rank: 0 };

        let mut arena = arena.scope();
        let offsets = arena.take(size)?;
        offsets.fill(vectors.field.base.reduce_signed(source.matrix.ty().min()));
        let (block, origins) = (arena.table(Self::block_len(size), size)?, arena.take(Self::block_len(size))?);
        let rows = Rows::new(source.matrix, &mut arena)?;
        let mut work = Work { rows, picks: source.picks, offsets, block, origins, arena };
        tableau.scan(&mut work, source.picks, None)?;
        let all = Indices::all(if size < source.matrix.rows() { source.matrix.rows() } else { 0 });
        for _ in 0..SCANS {
            tableau.scan(&mut work, all, Some(stream))?;
        }
        tableau.scan(&mut work, all, None)?;
        work.rows.check()?;
        Ok((tableau.rank == size).then_some(tableau))
    }

    /// For each row of the tableau, its pivot and the row of the matrix that it came from. If the chosen rows times x
    /// are y, then x[pivot i] = Σₗ tableau[i][pivot l]·y[row l].
    pub(super) fn places(&self) -> impl Iterator<Item = [usize; 2]> + Clone {
        part(self.places, 0, self.rank).iter().map(|place| place.map(|index| index as usize))
    }

    pub(super) fn view(&self) -> View<'_> {
        self.rows.view()
    }

    /// Takes the candidates that are independent. With a stream, it tries only those that a null vector shows to be.
    fn scan(
        &mut self,
        work: &mut Work<'_>,
        candidates: Indices<'_>,
        mut stream: Option<&mut Stream>,
    ) -> Result<(), Halt> {
        let (size, mut next) = (self.is_pivot.len(), 0);
        while self.rank < size && next < candidates.len() {
            let (mut arena, mut count) = (work.arena.scope(), 0);
            let null = stream.as_deref_mut().map(|stream| self.null_vector(stream, &mut arena)).transpose()?;
            while count < work.origins.len().min(size - self.rank) && next < candidates.len() {
                let (i, row, prime) = (candidates.get(next), work.block.row_mut(count), self.vectors.field.base);
                if let Some(view) = work.rows.matrix.strided_view() {
                    view.read_row(i, work.picks, row);
                    row.iter_mut().for_each(|x| *x = x.wrapping_add(view.ty().bias()));
                    self.vectors.reduce(row, work.offsets);
                } else {
                    read_residues(&mut work.rows, i, work.picks, prime, row);
                }
                part_mut(work.origins, count, 1).fill(i as u32);
                count += usize::from(null.is_none_or(|null| self.vectors.dot(row, null) != 0));
                next += 1;
            }
            self.take_block(work, count)?;
        }
        Ok(())
    }

    fn null_vector<'b>(&self, stream: &mut Stream, arena: &mut Arena<'b>) -> Result<&'b [u64], Halt> {
        let (mut null, modulus) = (arena.table::<u64>(1, self.is_pivot.len())?, self.vectors.field.base);
        for (x, &is_pivot) in null.items_mut().iter_mut().zip(&*self.is_pivot) {
            *x = if is_pivot == 0 { modulus.reduce_word(stream.word()) } else { 0 };
        }
        let mut arena = arena.scope();
        let mut sums = Table::of(arena.zeros(self.rank)?, 1, self.rank);
        let operator = Operator { matrix: Matrix::new(self.view()), rows: Indices::all(self.rank), scale: -1, modulus };
        operator.add(self.vectors.cpu, &mut null, &mut sums, arena)?;
        self.places().zip(sums.items()).for_each(|([pivot, _], &sum)| part_mut(null.items_mut(), pivot, 1).fill(sum));
        Ok(null.into_items())
    }

    /// Takes the independent ones among the first rows of the block.
    fn take_block(&mut self, work: &mut Work<'_>, count: usize) -> Result<(), Halt> {
        let (old, all) = (Span::all(self.rank), Indices::all(self.is_pivot.len()));
        self.eliminate(work.block.rows_mut(0, count), old, work.arena.scope())?;
        for at in 0..count {
            self.take_row(work, at, self.rank - old.len)?;
        }
        let new = Span::all(self.rank).skip(old.len);
        (0..new.len).for_each(|at| self.rows.write_row(new.start + at, all, work.block.row(at)));
        for rows in old.blocks(work.origins.len()).filter(|_| new.len > 0) {
            (0..rows.len).for_each(|at| self.view().read_row(rows.start + at, all, work.block.row_mut(at)));
            self.eliminate(work.block.rows_mut(0, rows.len), new, work.arena.scope())?;
            (0..rows.len).for_each(|at| self.rows.write_row(rows.start + at, all, work.block.row(at)));
        }
        Ok(())
    }

    /// Reduces row `at` of the block by the first `taken`. If it is independent, it reduces them and joins them.
    fn take_row(&mut self, work: &mut Work<'_>, at: usize, taken: usize) -> Result<(), Halt> {
        let (vectors, field) = (self.vectors, self.vectors.field);
        let row = work.arena.scope().take::<u64>(self.is_pivot.len())?;
        let clear = |target: &mut [u64], pivot: usize, source: &[u64]| {
            let factor = field.neg(item(target, pivot));
            part_mut(target, pivot, 1).fill(0);
            vectors.add_multiple(target, factor, source);
        };
        assign(row, work.block.row(at));
        // Every factor is read before any row is added, since the rows hold other things in the pivots' columns.
        let mut factors = [0; BLOCK];
        for (factor, [pivot, _]) in factors.iter_mut().zip(self.places().skip(self.rank - taken)) {
            *factor = field.neg(item(row, pivot));
            part_mut(row, pivot, 1).fill(0);
        }
        factors
            .iter()
            .enumerate()
            .take(taken)
            .for_each(|(l, &factor)| vectors.add_multiple(row, factor, work.block.row(l)));
        let Some(pivot) = row.iter().zip(&*self.is_pivot).position(|(&x, &is_pivot)| x != 0 && is_pivot == 0) else {
            return Ok(());
        };
        let inverse = field.inverse(item(row, pivot)).unwrap_or(0);
        part_mut(row, pivot, 1).fill(1);
        vectors.scale(row, inverse);
        (0..taken).for_each(|l| clear(work.block.row_mut(l), pivot, row));
        assign(work.block.row_mut(taken), row);
        part_mut(self.places, self.rank, 1).fill([pivot as u32, item(work.origins, at)]);
        part_mut(self.is_pivot, pivot, 1).fill(1);
        self.rank += 1;
        Ok(())
    }

    /// Clears the pivots of some rows of the tableau from each of `targets`.
    fn eliminate(&self, mut targets: Table<'_, u64>, sources: Span, mut arena: Arena<'_>) -> Result<(), Halt> {
        let mut factors = arena.table::<u64>(targets.rows(), sources.len)?;
        for at in 0..targets.rows() {
            for (factor, [pivot, _]) in factors.row_mut(at).iter_mut().zip(self.places().skip(sources.start)) {
                *factor = item(targets.row(at), pivot);
                part_mut(targets.row_mut(at), pivot, 1).fill(0);
            }
        }
        let (matrix, modulus) = (Matrix::new(self.view().row_block(sources).transposed()), self.vectors.field.base);
        let operator = Operator { matrix, rows: Indices::all(targets.cols()), scale: -1, modulus };
        operator.add(self.vectors.cpu, &mut factors, &mut targets, arena)
    }
}

/// What an elimination uses until it is done.
struct Work<'a> {
    rows: Rows<'a>,
    picks: Indices<'a>,
    /// What turns the residue of a biased entry into that of its value.
    offsets: &'a [u64],
    block: Table<'a, u64>,
    /// The row of the matrix that each row of the block came from.
    origins: &'a mut [u32],
    arena: Arena<'a>,
}
