//! A float matrix times a few vectors, summing along its contiguous rows.
//!
//! The rows are cut into four *streams*, far apart, which memory serves better than neighbours; a *band* is one row
//! of each. Adding up the lanes of one sum by itself takes as long as ten steps of it. So the sums of a band are folded
//! into each other, down to a *quarter* of 16 bytes for each row; and the quarters of four bands are added up together.

use super::squaring::{AGAINST, NONE, WEIGHTED, WITH};
use super::{FloatTask, LANE_PADDING, Lanes, Quarter, Sets, Squares, VECTORS};
use crate::arena::{Halt, Table, try_part_mut};
use crate::kernel::simd::WIDEST;
use crate::kernel::{keep_rolled, map_lanes, unrolled};
use crate::matrix::{Indices, Real, Span, Stored, View};

/// The most terms that a lane sums before it is added to a total. Rounding noise grows with the square root of this.
const RUN: usize = 16;
const STREAMS: usize = 4;
/// The bands whose quarters are added up together.
const BANDS: usize = 4;
/// How far ahead in a row memory is asked for, in bytes.
const AHEAD: usize = 2048;

/// Adds to `sums[set·VECTORS + p][first + r]` a multiple of the sum of `matrix[rows[r]][j]` times entry j of vector p.
pub(crate) struct FloatAlong<'a, 'b, F: Stored> {
    /// Real, with contiguous rows.
    pub(crate) matrix: View<'a>,
    pub(crate) rows: Indices<'a>,
    /// [Padded](LANE_PADDING) with zeros.
    pub(crate) vectors: Sets<'a, F::Real>,
    pub(crate) sums: &'a mut Table<'b, f64>,
    /// If so, each row of `sums` is two: one for the even j and one for the odd. So a complex matrix can go as a real
    /// one of twice the width.
    pub(crate) is_paired: bool,
    pub(crate) first: usize,
    /// That multiple.
    pub(crate) scale: f64,
    pub(crate) squares: Squares<'a, F::Real>,
    /// What each column is multiplied by before it is squared, if the squares go by row. It is padded like a vector, or
    /// empty for no weights.
    pub(crate) weights: &'a [F::Real],
}

impl<F: Stored> FloatTask for FloatAlong<'_, '_, F> {
    type Real = F::Real;

    fn work(&self) -> Option<usize> {
        let room = self.squares.room(self.vectors.table.cols());
        let room = if self.weights.is_empty() { room } else { room.min(self.weights.len()) };
        let fits = self.matrix.cols() <= room / LANE_PADDING * LANE_PADDING
            && self.matrix.ty().is_word::<F::Word>()
            && self.matrix.has_contiguous_rows()
            && self.sums.rows() >= (VECTORS * self.vectors.count()) << usize::from(self.is_paired)
            && self.rows.len() <= self.squares.rows(self.sums.cols().saturating_sub(self.first));
        fits.then_some(self.rows.len() * self.matrix.cols())
    }

    #[inline(always)]
    fn compute<L: Lanes<F::Real>>(mut self, lanes: L) -> Result<usize, Halt> {
        let (columns, mut done) = (self.squares.by_column(), 0);
        let squaring = match self.squares {
            Squares::None => NONE,
            Squares::ByRow(_) if self.weights.is_empty() => WITH,
            Squares::ByRow(_) => WEIGHTED,
            Squares::ByColumn(_) => AGAINST,
        };
        let (vectors, weights) = ([core::ptr::null(); VECTORS], self.weights.as_ptr());
        let mut sets = [squaring, NONE].map(|squaring| Starts { vectors, squaring, weights, columns });
        for (set, starts) in sets.iter_mut().enumerate().take(self.vectors.count()) {
            for (p, start) in starts.vectors.iter_mut().enumerate() {
                *start = self.vectors.vector(set, p)?.as_ptr();
            }
        }
        let (sets, len) = (sets.get(..self.vectors.count()).ok_or(Halt::Skipped)?, self.rows.len());
        let mut totals = [Totals::ZERO; 2];
        let stream = len.div_ceil(STREAMS);
        let bytes = self.matrix.cols() * size_of::<F::Word>();
        let lead = AHEAD.div_ceil(bytes.max(1));
        // Nothing has asked for the start of a stream yet.
        for band in 0..lead.min(stream) {
            let (rows, ..) = self.locate([band, stream, lead])?;
            for line in 0..bytes.min(AHEAD).div_ceil(WIDEST) {
                keep_rolled();
                rows.iter().for_each(|row| lanes.prefetch(row.wrapping_add(line * WIDEST)));
            }
        }
        for bands in Span::all(stream).blocks(BANDS) {
            for band in bands.start..bands.end() {
                let (rows, height, to_next) = self.locate([band, stream, lead])?;
                for cols in Span::all(self.matrix.cols()).blocks(RUN * L::LEN) {
                    let ahead = match cols.start * size_of::<F::Word>() + AHEAD < bytes {
                        true => AHEAD,
                        false => to_next.wrapping_add(AHEAD.min(bytes)).wrapping_sub(bytes),
                    };
                    for group in Span::all(height).blocks(L::REGISTERS / 8) {
                        for (totals, starts) in totals.iter_mut().zip(sets) {
                            // SAFETY: the rows are the matrix's; and by `work`, the vectors, weights and squares are
                            // as long as a row and its padding.
                            unsafe { Run { rows: &rows, band, group, cols, ahead, starts }.add::<F, L>(lanes, totals) };
                        }
                        done += group.len * cols.len;
                    }
                }
            }
            for (set, totals) in totals.iter_mut().enumerate().take(sets.len()) {
                self.drain(lanes, (bands, stream, set), totals)?;
            }
        }
        Ok(done)
    }
}

/// For each vector of a set and then for the squares, a quarter for each row of some bands.
#[repr(align(64))]
struct Totals([[[Quarter; STREAMS]; BANDS]; VECTORS + 1]);

impl Totals {
    const ZERO: Self = Self([[[[0; 16]; STREAMS]; BANDS]; VECTORS + 1]);
}

/// Where the lanes of a set start.
#[derive(Clone, Copy)]
struct Starts<R> {
    vectors: [*const R; VECTORS],
    /// It says which of the other two is used, if any.
    squaring: u8,
    weights: *const R,
    columns: *mut R,
}

impl<F: Stored> FloatAlong<'_, '_, F> {
    /// For a band of streams of that length: where its rows start, and how many they are, with the first standing in
    /// for any that are missing. Also the bytes from its first row to the one `lead` positions on.
    #[inline(always)]
    fn locate(&self, [band, stream, lead]: [usize; 3]) -> Result<([*const u8; STREAMS], usize, usize), Halt> {
        let (mut rows, mut height) = ([core::ptr::null(); STREAMS], 0);
        for (at, row) in rows.iter_mut().enumerate() {
            let position = Some(at * stream + band).filter(|&position| position < self.rows.len());
            let i = self.rows.try_get(position.unwrap_or(band))?;
            if i >= self.matrix.rows() {
                return Err(Halt::Skipped);
            }
            (*row, height) = (self.matrix.address(i, 0), height + usize::from(position.is_some()));
        }
        let next = match self.rows {
            Indices::Span(span) => span.start + band + lead,
            Indices::List(list) => list.get(band + lead).map_or(0, |&i| i as usize),
        };
        Ok((rows, height, self.matrix.address(next, 0).addr().wrapping_sub(rows[0].addr())))
    }

    /// Adds the totals of some bands, for streams of that length and one set, to their sums; and leaves zeros.
    #[inline(always)]
    fn drain<L: Lanes<F::Real>>(
        &mut self,
        lanes: L,
        (bands, stream, set): (Span, usize, usize),
        totals: &mut Totals,
    ) -> Result<(), Halt> {
        let (len, pitch, is_paired) = (self.rows.len(), self.sums.cols(), self.is_paired);
        let is_whole = bands.len == BANDS && (STREAMS - 1) * stream + bands.end() <= len;
        let positions = Positions { bands, stream, is_whole };
        let [of_vectors @ .., of_squares] = &mut totals.0;
        for (p, quarters) in of_vectors.iter_mut().enumerate() {
            let ([even, odd], row) =
                (lanes.sum_quarters(quarters, is_paired), (set * VECTORS + p) << usize::from(is_paired));
            positions.add(try_part_mut(self.sums.items_mut(), row * pitch + self.first, len)?, self.scale, even);
            if is_paired {
                positions.add(
                    try_part_mut(self.sums.items_mut(), (row + 1) * pitch + self.first, len)?,
                    self.scale,
                    odd,
                );
            }
            *quarters = Default::default();
        }
        if let (Squares::ByRow(squares), 0) = (&mut self.squares, set) {
            positions.add(try_part_mut(squares, 0, len)?, 1.0, lanes.sum_quarters(of_squares, false)[0]);
            *of_squares = Default::default();
        }
        Ok(())
    }
}

/// Those of the rows of some bands.
#[derive(Clone, Copy)]
struct Positions {
    bands: Span,
    /// The length of a stream.
    stream: usize,
    /// Whether there are as many bands as can be, and each has all its rows.
    is_whole: bool,
}

impl Positions {
    /// `out` has a sum for each position.
    #[inline(always)]
    fn add<R: Real>(self, out: &mut [f64], scale: f64, sums: [[R; BANDS]; STREAMS]) {
        for (at, sums) in sums.iter().enumerate() {
            let out = out.get_mut(at * self.stream + self.bands.start..).unwrap_or_default();
            match out.first_chunk_mut::<BANDS>() {
                Some(out) if self.is_whole => *out = map_lanes(*out, |band, sum| sum + scale * sums[band].widen()),
                _ => out.iter_mut().zip(sums).take(self.bands.len).for_each(|(out, sum)| *out += scale * sum.widen()),
            }
        }
    }
}

/// Some columns of a group of rows, and one set. The sums of a group take three quarters of the registers.
struct Run<'a, R> {
    /// Those of the whole band.
    rows: &'a [*const u8; STREAMS],
    band: usize,
    group: Span,
    /// From the start of a vector on.
    cols: Span,
    /// The bytes from what is read to what is asked for.
    ahead: usize,
    starts: &'a Starts<R>,
}

impl<R: Real> Run<'_, R> {
    /// # Safety
    /// Each of the rows has those columns. So has each start that is used, up to a whole vector.
    #[inline(always)]
    unsafe fn add<F: Stored<Real = R>, L: Lanes<R>>(&self, lanes: L, totals: &mut Totals) {
        // SAFETY: as the caller vouches.
        unsafe {
            match self.starts.squaring {
                NONE => self.add_with::<F, L, NONE>(lanes, totals),
                WITH => self.add_with::<F, L, WITH>(lanes, totals),
                WEIGHTED => self.add_with::<F, L, WEIGHTED>(lanes, totals),
                _ => self.add_with::<F, L, AGAINST>(lanes, totals),
            }
        }
    }

    /// # Safety
    /// As for [`Self::add`].
    #[inline(always)]
    unsafe fn add_with<F: Stored<Real = R>, L: Lanes<R>, const SQUARING: u8>(&self, lanes: L, totals: &mut Totals) {
        let (height, size, mut sums) = (L::REGISTERS / 8, size_of::<F::Word>(), [[lanes.zero(); 4]; VECTORS + 1]);
        let (first, starts) = (self.group.start.min(STREAMS - height), *self.starts);
        let rows: [*const u8; 4] = core::array::from_fn(|r| self.rows[first + r % height]);
        // A row that stands in for another must not count in the squares of the columns.
        let is_whole = SQUARING != AGAINST || self.group.len == height;
        let (mut at, mut entries) = (self.cols.start, [lanes.zero(); 4]);
        // SAFETY: as the caller vouches.
        unsafe {
            while is_whole && at + L::LEN <= self.cols.end() {
                for r in 0..height {
                    // With narrow vectors, a hint for each step would cost as much as the loads.
                    if L::LEN * size >= WIDEST / 2 || (at * size).is_multiple_of(WIDEST) {
                        lanes.prefetch(rows[r].wrapping_add((at * size).wrapping_add(self.ahead)));
                    }
                    entries[r] = lanes.load::<F>(rows[r].add(at * size));
                }
                starts.step::<L, SQUARING>(lanes, (entries, at), &mut sums);
                at += L::LEN;
            }
            while at < self.cols.end() {
                for r in 0..height {
                    let count = if r < self.group.len { L::LEN.min(self.cols.end() - at) } else { 0 };
                    lanes.prefetch(rows[r].wrapping_add((at * size).wrapping_add(self.ahead)));
                    entries[r] = lanes.load_front(F::FORMAT, rows[r].add(at * size), count);
                }
                starts.step::<L, SQUARING>(lanes, (entries, at), &mut sums);
                at += L::LEN;
            }
        }
        unrolled::<{ VECTORS + 1 }>(
            #[inline(always)]
            |p| {
                if p < VECTORS || matches!(SQUARING, WITH | WEIGHTED) {
                    // SAFETY: the totals have a quarter for each row of the group.
                    unsafe {
                        lanes.add_quarters(totals.0[p][self.band % BANDS].as_mut_ptr().add(first).cast(), sums[p])
                    };
                }
            },
        );
    }
}

impl<R: Real> Starts<R> {
    /// Takes a vector of each row of a group, from column `at` on.
    ///
    /// # Safety
    /// Each start that is used has a vector there.
    #[inline(always)]
    unsafe fn step<L: Lanes<R>, const SQUARING: u8>(
        &self,
        lanes: L,
        (entries, at): ([L::Vector; 4], usize),
        sums: &mut [[L::Vector; 4]; VECTORS + 1],
    ) {
        let (height, mut squares) = (L::REGISTERS / 8, lanes.zero());
        // SAFETY: as the caller vouches.
        unsafe {
            for r in 0..height {
                let x = match SQUARING {
                    WEIGHTED => lanes.mul(entries[r], lanes.load::<R>(self.weights.add(at).cast())),
                    _ => entries[r],
                };
                match SQUARING {
                    NONE => {}
                    AGAINST => squares = lanes.mul_add(squares, x, x),
                    _ => sums[VECTORS][r] = lanes.mul_add(sums[VECTORS][r], x, x),
                }
            }
            if SQUARING == AGAINST {
                lanes.add_to(self.columns.add(at), squares);
            }
            unrolled::<VECTORS>(
                #[inline(always)]
                |p| {
                    let factor = lanes.load::<R>(self.vectors[p].add(at).cast());
                    for r in 0..height {
                        sums[p][r] = lanes.mul_add(sums[p][r], entries[r], factor);
                    }
                },
            );
        }
    }
}
