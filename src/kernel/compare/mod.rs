//! Multiplies, and compares with C as it goes: the whole check of small or thin products, in one call for a batch.
//!
//! All arithmetic wraps in lanes of w = 32 or 64 bits. With x = alpha·A·B + beta·D − C, an entry passes if its
//! [test](Test) does. Where x must be the true residual and not only its low bits, the caller gives each operand a
//! [range](Range) that keeps it small enough, and a member whose values leave theirs does not pass.
//!
//! With digits x and y whose lines have the offsets p and q, Σ (x − p)·(y − q) = Σ x·y − p·Σ (y − q) − q·Σ x. The sums
//! of a line come from the same tiles as the product, by multiplying with ones.

mod blocks;
mod cells;
mod source;

use core::marker::PhantomData;

pub(crate) use blocks::Blocks;
use cells::{BYTES, Cells, RESIDUES, Staged, WORDS};
use source::{Source, each_place};

use super::simd::WIDEST;
use super::{Cpu, Simd, Task, keep_rolled, unrolled};
use crate::arena::Halt;
use crate::matrix::{Matrix, Span, Word, ZeroPoints};

/// What the lanes hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// 32 bits, of factors that are bytes.
    Bytes,
    /// 32 bits.
    Short,
    /// 64 bits.
    Long,
    /// 64 bits, whose sums are kept below 2^62 modulo this number. It is below 2^31, and the factors' entries must be
    /// unsigned and have no more bits. Each factor has one zero point.
    Residues(u32),
}

impl Lane {
    pub(crate) const fn bytes(self) -> usize {
        if matches!(self, Self::Bytes | Self::Short) { 4 } else { 8 }
    }

    const fn modulus(self) -> u64 {
        if let Self::Residues(q) = self { q as u64 } else { 0 }
    }

    /// The terms in a cell.
    pub(crate) const fn depth(self, cpu: Cpu) -> usize {
        if matches!(self, Self::Bytes) { cpu.byte_packing().depth() } else { 1 }
    }

    /// The fastest blocks for m, k and n.
    #[inline]
    pub(crate) fn blocks(self, cpu: Cpu, (m, k, n): (usize, usize, usize)) -> Blocks {
        let depth = self.depth(cpu);
        Blocks::ideal([m, k.saturating_add(depth - 1) >> depth.trailing_zeros(), n], self.bytes())
    }
}

/// The values v for which v + `offset`, modulo 2^w, has no bit of `mask`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    offset: u64,
    mask: u64,
}

impl Range {
    pub(crate) const ANY: Self = Self { offset: 0, mask: 0 };

    /// From −2^`bits`, or if they are not signed from 0, to below 2^`bits`. For `bits` below w − 1.
    pub(crate) const fn of_bits(bits: u32, is_signed: bool) -> Self {
        let offset = (is_signed as u64).wrapping_shl(bits);
        Self { offset, mask: u64::MAX.wrapping_shl(bits + is_signed as u32) }
    }
}

/// A residual x passes if x·`factor`, modulo 2^w, lies in a range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Test {
    factor: u64,
    range: Range,
}

impl Test {
    /// That those bits of x are zero.
    pub(crate) const fn of_mask(mask: u64) -> Self {
        Self { factor: 1, range: Range { offset: 0, mask } }
    }

    /// That q divides x, for |x| < 2^(w−1) and q below 2^(w−2). A multiple is sure to pass if |x| < 2^(w−2).
    ///
    /// Let q = o·2^s with an odd o of b bits, and z = x / o modulo 2^w. If o divides such an x, then |z| < 2^(w−b−1). And if z
    /// is in that range, z·o and x are so small that they are equal. The low s bits of z are zero just if those of x are.
    pub(crate) fn of_divisor(q: u64, lane: Lane) -> Self {
        let (twos, w) = (q.trailing_zeros() % 64, 8 * lane.bytes() as u32);
        let odd = q >> twos;
        // Each step of Newton's doubles the bits that are right, from three.
        let factor = (0..5).fold(odd, |z, _| z.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(z))));
        let range = Range::of_bits((w - 1).saturating_sub(u64::BITS - odd.leading_zeros()), true);
        Self { factor, range: Range { mask: range.mask | ((1 << twos) - 1), ..range } }
    }
}

/// What decides whether an entry passes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    pub(crate) lane: Lane,
    /// alpha and beta, modulo 2^64.
    pub(crate) scalars: [u64; 2],
    /// For residues, whose sums leave no room for alpha: what stands for 2^32·alpha, to weigh their high halves.
    pub(crate) high_alpha: u64,
    /// Those of the stored entries of A, B, C and D. Factors that are bytes are taken to lie in theirs.
    pub(crate) ranges: [Range; 4],
    /// That of the sum of an entry's terms so far, at the start of each block of them.
    pub(crate) partial_sums: Range,
    pub(crate) test: Test,
}

/// Some members of a batch, each of strided matrices whose entries are no wider than a lane.
pub(crate) struct Compare<'a> {
    pub(crate) a: &'a Matrix<'a>,
    /// The transpose of B.
    pub(crate) bt: &'a Matrix<'a>,
    pub(crate) c: &'a Matrix<'a>,
    pub(crate) d: Option<&'a Matrix<'a>>,
    pub(crate) rule: &'a Rule,
    pub(crate) members: Span,
    pub(crate) blocks: Blocks,
    /// [`Blocks::bytes`], aligned for a lane; and for speed, to a cache line.
    pub(crate) room: &'a mut [u8],
}

impl Compare<'_> {
    /// How many members pass, from the first on. Without a vector unit none does.
    #[inline]
    pub(crate) fn run(mut self, cpu: Cpu) -> Result<usize, Halt> {
        let mut passed = 0;
        match self.rule.lane {
            Lane::Bytes => cpu.run(InLanes::<u32, BYTES>(&mut self, &mut passed, PhantomData)),
            Lane::Short => cpu.run_plain(InLanes::<u32, WORDS>(&mut self, &mut passed, PhantomData)),
            Lane::Long => cpu.run_plain(InLanes::<u64, WORDS>(&mut self, &mut passed, PhantomData)),
            Lane::Residues(_) => cpu.run_plain(InLanes::<u64, RESIDUES>(&mut self, &mut passed, PhantomData)),
        }?;
        Ok(passed)
    }
}

/// A comparison, and its count of the members that passed.
struct InLanes<'t, 'a, W, const KIND: u8>(&'t mut Compare<'a>, &'t mut usize, PhantomData<W>);

impl<W: Word, const KIND: u8> Task for InLanes<'_, '_, W, KIND> {
    type Output = ();

    #[inline]
    fn fits(&self) -> bool {
        let Compare { a, bt, c, d, blocks, ref room, .. } = *self.0;
        let is_within = |matrix: &Matrix<'_>, bytes: usize| matrix.is_strided() && matrix.ty().size() <= bytes;
        [a, bt].iter().all(|factor| is_within(factor, if KIND == BYTES { 1 } else { size_of::<W>() }))
            && [c, d.unwrap_or(c)].iter().all(|addend| is_within(addend, size_of::<W>()))
            && (a.cols(), a.rows(), bt.rows()) == (bt.cols(), c.rows(), c.cols())
            && (blocks.are_sound() && blocks.lane == size_of::<W>() && blocks.bytes() <= room.len())
            && (KIND != RESIDUES || [a, bt].iter().all(|factor| matches!(factor.zero_points, ZeroPoints::One(_))))
            && room.as_ptr().cast::<W>().is_aligned()
    }

    /// Plain loops would be no faster than the general methods, which take over from the first member.
    fn portable(self) {}

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        let (first, [a, b, sums, _]) = (self.0.room.as_mut_ptr(), self.0.blocks.parts());
        let (task, pitch) = (&*self.0, self.0.blocks.cols * size_of::<W>());
        let row = |at: usize| first.wrapping_add(a + b + sums + at * pitch);
        let mut work = Work::<S, W, KIND> {
            left: Cells::new(simd, task.a, task.rule, false),
            right: Cells::new(simd, task.bt, task.rule, true),
            task,
            room: Room {
                a: first,
                b: first.wrapping_add(a),
                sums: first.wrapping_add(a + b),
                value_sums: row(0),
                offsets: row(1),
                starts: row(2),
                pitch,
            },
            staged: None,
        };
        for p in task.members.start..task.members.end() {
            if !work.passes(p) {
                break;
            }
            *self.1 += 1;
        }
    }
}

/// The parts of the room.
#[derive(Clone, Copy)]
struct Room {
    a: *mut u8,
    b: *mut u8,
    sums: *mut u8,
    /// For each staged column of B: Σ (y − q).
    value_sums: *mut u8,
    /// For each staged column: q, if the columns have different ones.
    offsets: *mut u8,
    /// For each staged column: −p·Σ (y − q), with the p of the first row.
    starts: *mut u8,
    /// The bytes of a row of B or of sums.
    pitch: usize,
}

/// What the sums of a band of rows start from.
struct Starts<'a, S: Simd> {
    first: *mut u8,
    /// The bytes from row to row.
    pitch: usize,
    /// What is still to be taken off each row.
    row_terms: Option<&'a [S::Vector; 8]>,
}

/// A comparison that [fits](Task::fits), so that every block of it has its room.
#[derive(Clone, Copy)]
struct Work<'t, S, W, const KIND: u8> {
    left: Cells<'t, S, W, KIND>,
    right: Cells<'t, S, W, KIND>,
    task: &'t Compare<'t>,
    room: Room,
    /// The block of B that is staged: the origin of its member, its first column and its first term.
    staged: Option<(*const u8, usize, usize)>,
}

impl<S: Simd, W: Word, const KIND: u8> Work<'_, S, W, KIND> {
    const LANE: usize = size_of::<W>();
    const LANES: usize = S::BYTES / Self::LANE;
    const DEPTH: usize = Cells::<S, W, KIND>::DEPTH;
    /// The rows of a tile, whose two vectors of sums each take half the registers.
    const HEIGHT: usize = S::REGISTERS / 4;

    /// Whether member `p` passes: every entry was given all of its terms, and then compared.
    #[inline(always)]
    fn passes(&mut self, p: usize) -> bool {
        let Compare { a, bt, c, d, blocks, .. } = *self.task;
        let ([m, k, n], mut compared) = ([c.rows(), a.cols(), c.cols()], 0u64);
        for cols in Span::all(n).blocks(blocks.cols) {
            for rows in Span::all(m).blocks(blocks.rows) {
                let (claimed, mut added) = (Source::new(c.member_view(p), rows, cols), 0);
                for terms in Span::all(k).blocks(blocks.cells * Self::DEPTH) {
                    let key = Some((bt.member_view(p).origin(), cols.start, terms.start));
                    if self.staged != key && !self.stage_b(Source::new(bt.member_view(p), cols, terms), cols) {
                        return false;
                    }
                    self.staged = key;
                    let block = Source::new(a.member_view(p), rows, terms);
                    // SAFETY: the room is that of whole blocks.
                    let (staged, is_in_range) =
                        unsafe { self.left.stage(block, self.room.a, [blocks.rows, blocks.cells]) };
                    if !is_in_range || !self.add_product(staged, [rows, terms, cols], claimed) {
                        return false;
                    }
                    added += block.shape[1];
                }
                let addend = d.map(|d| Source::new(d.member_view(p), rows, cols));
                if added != k || k == 0 {
                    return false;
                }
                compared += self.agreeing(claimed, addend) as u64;
                if compared != m as u64 * cols.start as u64 + rows.end() as u64 * cols.len as u64 {
                    return false;
                }
            }
        }
        compared == m as u64 * n as u64
    }

    /// The offsets of a vector of staged columns.
    #[inline(always)]
    fn column_offsets(&self, col: usize) -> S::Vector {
        match self.right.common_offset() {
            Some(offset) => self.left.simd.splat_word::<W>(offset),
            // SAFETY: the row has a whole vector from each staged column on.
            None => unsafe { self.left.simd.load(self.room.offsets.add(col * Self::LANE)) },
        }
    }

    /// Stages a block of the transpose of B, with the numbers for its columns. Tells whether it is in range.
    #[inline(always)]
    fn stage_b(&self, block: Source, cols: Span) -> bool {
        let (Self { left: Cells { simd, .. }, task, room, .. }, [len, terms]) = (*self, block.shape);
        let (right, sides) = (self.right, [task.blocks.cols, task.blocks.cells]);
        // SAFETY: the room is that of whole blocks, and A is staged only afterwards.
        let is_in_range = unsafe { right.stage_across(block, [room.b, room.a], sides) };
        if right.common_offset().is_none() {
            // SAFETY: the row has a lane for each column of a block.
            (0..len).for_each(|j| unsafe {
                room.offsets.cast::<W>().add(j).write(W::truncate(right.offset(cols.start + j)));
            });
        }
        let (minus_p, count) = (self.left.offset(0).wrapping_neg(), simd.splat_word::<W>(terms as u64));
        let has_offsets = self.left.common_offset() != Some(0);
        for col in (0..len.div_ceil(Self::LANES)).map(|at| at * Self::LANES) {
            let (at, cells) = (col * Self::LANE, if has_offsets { terms.div_ceil(Self::DEPTH) } else { 0 });
            let mut sum = [[simd.zero()]];
            // SAFETY: those cells are staged, and each row of the room has this vector.
            unsafe {
                self.tile(&mut sum, 1, [Cells::<S, W, KIND>::ones(), self.staged_b().skip(col)], cells);
                let sum = simd.subtract(Self::LANE, sum[0][0], self.times(self.column_offsets(col), count));
                simd.store(room.value_sums.add(at), sum);
                simd.store(room.starts.add(at), self.times(sum, simd.splat_word::<W>(minus_p)));
            }
        }
        is_in_range
    }

    #[inline(always)]
    fn staged_b(&self) -> Staged {
        Staged { first: self.room.b, line_pitch: Self::LANE, cell_pitch: self.room.pitch }
    }

    #[inline(always)]
    fn times(&self, x: S::Vector, y: S::Vector) -> S::Vector {
        self.left.simd.multiply_low(Self::LANE, x, y)
    }

    /// Adds the products of some cells to the first `height` rows of a tile of sums.
    ///
    /// # Safety
    /// The left has that many lines, and the right a line for each lane of `V` vectors, side by side.
    #[inline(always)]
    unsafe fn tile<const R: usize, const V: usize>(
        &self,
        sums: &mut [[S::Vector; V]; R],
        height: usize,
        [left, right]: [Staged; 2],
        cells: usize,
    ) {
        let simd = self.left.simd;
        for run in Span::all(cells).blocks(self.left.period()) {
            for g in run.start..run.end() {
                keep_rolled();
                let mut factors = [simd.zero(); V];
                for v in 0..V {
                    // SAFETY: as the caller vouches.
                    factors[v] = unsafe { simd.load(right.first.add(g * right.cell_pitch + v * S::BYTES)) };
                }
                unrolled::<R>(
                    #[inline(always)]
                    |r| {
                        for v in 0..if r < height { V } else { 0 } {
                            let cell = left.skip(r).first.wrapping_add(g * left.cell_pitch);
                            // SAFETY: as the caller vouches; and B follows A in the room.
                            sums[r][v] = unsafe { self.left.multiply(sums[r][v], cell, factors[v]) };
                        }
                    },
                );
            }
            unrolled::<R>(
                #[inline(always)]
                |r| {
                    for v in 0..if r < height { V } else { 0 } {
                        sums[r][v] = self.left.reduced(sums[r][v]);
                    }
                },
            );
        }
    }

    /// Adds the product of the staged blocks to the sums, or sets them to it if these are the first terms. Tells
    /// whether the sums so far were in range. Meanwhile it asks for the entries of C.
    #[inline(always)]
    fn add_product(&self, left: Staged, [rows, terms, cols]: [Span; 3], claimed: Source) -> bool {
        let (Self { left: Cells { simd, .. }, task, room, .. }, cells) = (*self, terms.len.div_ceil(Self::DEPTH));
        let [p, q] = [self.left.common_offset(), self.right.common_offset()];
        let are_rows_alike = terms.start == 0 && p.is_some() && q.is_some();
        let mut partial_sums = Spread::<S, W>::new(simd, task.rule.partial_sums);
        // For each row of a band: Σ x, times q if that is common.
        let mut row_terms = [simd.zero(); 8];
        for band in Span::all(rows.len).blocks(Self::HEIGHT) {
            let (left, sums) = (left.skip(band.start), room.sums.wrapping_add(band.start * room.pitch));
            if q != Some(0) {
                let mut row_sums = [[simd.zero()]; 8];
                // SAFETY: a block has whole tiles.
                unsafe { self.tile(&mut row_sums, Self::HEIGHT, [left, Cells::<S, W, KIND>::ones()], cells) };
                for r in 0..Self::HEIGHT {
                    row_terms[r] = self.times(row_sums[r][0], simd.splat_word::<W>(q.unwrap_or(1)));
                }
            }
            for r in 0..if are_rows_alike { 0 } else { band.len } {
                let (p, row_term) =
                    (simd.splat_word::<W>(self.left.offset(rows.start + band.start + r)), row_terms[r % 8]);
                each_place::<S, W>(
                    simd,
                    [1, cols.len],
                    #[inline(always)]
                    // SAFETY: each row of the room has this vector.
                    |place| unsafe {
                        let at = sums.add(r * room.pitch + place.col * Self::LANE);
                        let old = if terms.start > 0 { simd.and(simd.load(at), place.live) } else { simd.zero() };
                        partial_sums.take(old);
                        let of_row = self.times(p, simd.load(room.value_sums.add(place.col * Self::LANE)));
                        let of_column =
                            if q.is_some() { row_term } else { self.times(self.column_offsets(place.col), row_term) };
                        simd.store(at, simd.subtract(Self::LANE, old, simd.add(Self::LANE, of_row, of_column)));
                    },
                );
            }
            let (first, pitch) = if are_rows_alike { (room.starts, 0) } else { (sums, room.pitch) };
            let starts =
                Starts::<S> { first, pitch, row_terms: (are_rows_alike && q != Some(0)).then_some(&row_terms) };
            let (mut col, claimed) = (0, claimed.row_block(band));
            // SAFETY: a block has whole tiles, and a tile is two vectors wide only if both hold a column.
            unsafe {
                while col + Self::LANES < cols.len {
                    self.add_tile::<2>((left, cells), col, &starts, (sums, claimed));
                    col += 2 * Self::LANES;
                }
                if col < cols.len {
                    self.add_tile::<1>((left, cells), col, &starts, (sums, claimed));
                }
            }
        }
        terms.start == 0 || partial_sums.is_in_range()
    }

    /// Sets the tile of `sums` at a column to its starts plus its products.
    ///
    /// # Safety
    /// All have that tile.
    #[inline(always)]
    unsafe fn add_tile<const V: usize>(
        &self,
        (left, cells): (Staged, usize),
        col: usize,
        starts: &Starts<'_, S>,
        (sums, claimed): (*mut u8, Source),
    ) {
        let (simd, at) = (self.left.simd, col * Self::LANE);
        let mut tile = [[simd.zero(); V]; 8];
        // SAFETY: as the caller vouches.
        unsafe {
            for r in 0..Self::HEIGHT {
                for v in 0..V {
                    tile[r][v] = simd.load(starts.first.add(r * starts.pitch + at + v * S::BYTES));
                    if (v * S::BYTES).is_multiple_of(WIDEST) {
                        simd.prefetch(claimed.address(r, col).wrapping_add(v * S::BYTES));
                    }
                }
            }
            if let Some(row_terms) = starts.row_terms {
                for r in 0..Self::HEIGHT {
                    for v in 0..V {
                        tile[r][v] = simd.subtract(Self::LANE, tile[r][v], row_terms[r]);
                    }
                }
            }
            self.tile(&mut tile, Self::HEIGHT, [left, self.staged_b().skip(col)], cells);
            for r in 0..Self::HEIGHT {
                for v in 0..V {
                    simd.store(sums.add(r * self.room.pitch + at + v * S::BYTES), tile[r][v]);
                }
            }
        }
    }

    /// How many entries of a block were compared, once it has all its terms; or 0 unless they all passed.
    #[inline(always)]
    fn agreeing(&self, claimed: Source, addend: Option<Source>) -> usize {
        let Self { left: Cells { simd, .. }, task: &Compare { rule: &rule, .. }, room, .. } = *self;
        let [alpha, beta] = rule.scalars;
        let [alpha_lanes, beta_lanes, factor] =
            [simd.splat_word::<W>(alpha), simd.splat_word::<W>(beta), simd.splat_word::<W>(rule.test.factor)];
        if alpha != 1 {
            each_place::<S, W>(
                simd,
                claimed.shape,
                #[inline(always)]
                // SAFETY: the sums have a vector at each place of a block.
                |place| unsafe {
                    let at = place.within::<W>(room.sums, room.pitch);
                    let (sum, [low, high]) = (simd.load(at), simd.split_64(simd.load(at)));
                    let scaled = match KIND {
                        RESIDUES => {
                            simd.add(8, self.times(low, alpha_lanes), self.times(high, simd.splat_64(rule.high_alpha)))
                        }
                        _ => self.times(sum, alpha_lanes),
                    };
                    simd.store(at, scaled);
                },
            );
        }
        if let Some(addend) = addend {
            let (mut spread, mut count) = (Spread::<S, W>::new(simd, rule.ranges[3]), 0);
            addend.each_vector::<S, W, 8>(
                simd,
                #[inline(always)]
                |place, bits| {
                    let (at, value) =
                        (place.within::<W>(room.sums, room.pitch), extended::<S, W>(simd, bits, addend.bias));
                    spread.take(value);
                    let term = if beta == 1 { value } else { self.times(value, beta_lanes) };
                    // SAFETY: the sums have a vector at each place of a block.
                    unsafe { simd.store(at, simd.add(Self::LANE, simd.load(at), term)) };
                    count += place.count;
                },
            );
            if !spread.is_in_range() || count != claimed.shape[0] * claimed.shape[1] {
                return 0;
            }
        }
        let (mut spread, mut tested, mut count) =
            (Spread::<S, W>::new(simd, rule.ranges[2]), Spread::<S, W>::new(simd, rule.test.range), 0);
        claimed.each_vector::<S, W, 8>(
            simd,
            #[inline(always)]
            |place, bits| {
                let value = extended::<S, W>(simd, bits, claimed.bias);
                spread.take(value);
                // SAFETY: the sums have a vector at each place of a block.
                let truth = unsafe { simd.load(place.within::<W>(room.sums, room.pitch)) };
                let residual = simd.and(simd.subtract(Self::LANE, truth, value), place.live);
                tested.take(if rule.test.factor == 1 { residual } else { self.times(residual, factor) });
                count += place.count;
            },
        );
        if simd.is_zero(simd.or(spread.strays(), tested.strays())) { count } else { 0 }
    }
}

/// The values of zero-extended entries whose type has that bias, modulo 2^w.
#[inline(always)]
fn extended<S: Simd, W: Word>(simd: S, bits: S::Vector, bias: u64) -> S::Vector {
    let bias = simd.splat_word::<W>(bias);
    simd.subtract(size_of::<W>(), simd.xor(bits, bias), bias)
}

/// Watches whether some values all lie in a range.
struct Spread<S: Simd, W> {
    simd: S,
    range: Range,
    /// The bits that any has had, with its offset.
    bits: S::Vector,
    lane: PhantomData<W>,
}

impl<S: Simd, W: Word> Spread<S, W> {
    #[inline(always)]
    fn new(simd: S, range: Range) -> Self {
        Self { simd, range, bits: simd.zero(), lane: PhantomData }
    }

    #[inline(always)]
    fn take(&mut self, values: S::Vector) {
        let offset = self.simd.splat_word::<W>(self.range.offset);
        self.bits = self.simd.or(self.bits, self.simd.add(size_of::<W>(), values, offset));
    }

    /// Zero just if all were in range.
    #[inline(always)]
    fn strays(&self) -> S::Vector {
        self.simd.and(self.bits, self.simd.splat_word::<W>(self.range.mask))
    }

    #[inline(always)]
    fn is_in_range(&self) -> bool {
        self.simd.is_zero(self.strays())
    }
}
