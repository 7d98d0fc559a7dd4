//! Vectors modulo 2^64, and a matrix times one. A probe or a line of a factor has no high part.

use core::hint::black_box;

use crate::arena::{Halt, try_part, try_part_mut};
use crate::kernel::{Cpu, Halves, Words, word_dots};
use crate::matrix::View;

/// A word from this on is more than two signed limbs of 16 bits can hold.
const CARRIES: i32 = 0x7FFF_8000;

#[inline(always)]
fn join(low: i32, high: i32) -> i64 {
    i64::from(low).wrapping_add(i64::from(high) << 32)
}

#[inline(always)]
fn high_part(x: i64) -> i32 {
    (x.wrapping_sub((x as i32).into()) >> 32) as i32
}

/// A vector to multiply by.
pub(super) struct Vector<'a> {
    pub(super) words: Words<'a>,
    /// The sum of its entries.
    pub(super) total: i64,
}

/// A vector to add to.
pub(super) struct Sums<'a> {
    /// The low parts, and then the high ones.
    pub(super) room: &'a mut [i32],
    len: usize,
    /// The sum of all that was added. It is not in the arena, so the entries miss it if a bit of theirs has flipped.
    total: i64,
}

impl<'a> Sums<'a> {
    /// It holds half as many entries as there are words.
    pub(super) const fn new(room: &'a mut [i32]) -> Self {
        Self { room, len: 0, total: 0 }
    }

    /// Makes it `len` zeros.
    #[inline(never)]
    pub(super) fn reset(&mut self, len: usize) -> Result<(), Halt> {
        (self.len, self.total) = (len, 0);
        try_part_mut(self.room, 0, 2 * len).map(|words| words.fill(0))
    }

    /// A term that has no entry still counts in the total, so the next [read](Self::read) fails.
    #[inline(never)]
    pub(super) fn add(&mut self, i: usize, term: i64) {
        debug_assert!(i < self.len);
        self.total = self.total.wrapping_add(term);
        if let Some([low, .., high]) = self.room.get_mut(i..self.len + i + 1) {
            let sum = join(*low, *high).wrapping_add(term);
            (*low, *high) = (sum as i32, high_part(sum));
        }
    }

    /// The low parts, and then the high ones.
    pub(super) fn planes(&self) -> Result<&[i32], Halt> {
        try_part(self.room, 0, 2 * self.len)
    }

    /// Gives `take` each index and entry; and then fails unless those had the right total.
    #[inline(always)]
    pub(super) fn read(&self, mut take: impl FnMut(usize, i64)) -> Result<Words<'_>, Halt> {
        // The compiler may not assume that the arena still holds what it held.
        let (low, high) = black_box(self.planes()?).split_at_checked(self.len).ok_or(Halt::Skipped)?;
        let mut missing = self.total;
        for (i, entry) in low.iter().zip(high).map(|(&low, &high)| join(low, high)).enumerate() {
            missing = missing.wrapping_sub(entry);
            take(i, entry);
        }
        if missing == 0 { Ok(Words { low, high }) } else { Err(Halt::Spoiled) }
    }

    /// If no entry is spoiled.
    #[inline(never)]
    pub(super) fn vector(&self) -> Result<Vector<'_>, Halt> {
        let mut any = 0;
        let Words { low, high } = self.read(|_, entry| any |= high_part(entry))?;
        Ok(Vector { words: Words { low, high: if any == 0 { &[] } else { high } }, total: self.total })
    }
}

/// `scale`·`matrix`·`x`.
pub(super) struct Term<'a> {
    pub(super) scale: i64,
    pub(super) matrix: View<'a>,
    pub(super) x: Words<'a>,
}

/// Multiplies matrices by vectors.
pub(super) struct Multiplier<'a> {
    pub(super) cpu: Cpu,
    /// For [`Halves`].
    pub(super) room: &'a mut [[i32; 2]],
}

impl Multiplier<'_> {
    /// Adds a term to `out`, which has an entry for each of its rows. With a scale of 0 it reads nothing.
    ///
    /// It is inlined, so that the stack holds the frame of only one of its two steps at a time.
    #[inline(always)]
    pub(super) fn add(&mut self, term: &Term<'_>, out: &mut Sums<'_>) -> Result<(), Halt> {
        let done = self.add_halves(term, out)?;
        add_words(self.cpu, term, done, out)
    }

    /// Adds as many columns as go faster by halves, and gives how many are done.
    #[inline(never)]
    fn add_halves(&mut self, Term { scale, matrix, x }: &Term<'_>, out: &mut Sums<'_>) -> Result<usize, Halt> {
        if *scale == 0 {
            return Ok(matrix.cols());
        } else if !x.has_len(matrix.cols()) {
            return Err(Halt::Skipped);
        }
        let mut done = 0;
        while let Some(halves) = &mut Halves::new(self.cpu, matrix, done, self.room) {
            let mut scale = *scale;
            for limb in 0..limb_count(x) {
                if cut(x, limb, halves) {
                    add_dots(scale, halves, out)?;
                }
                scale <<= 16;
            }
            done = halves.columns().end;
        }
        Ok(done)
    }
}

/// No limb from this one on is other than zero.
#[inline(always)]
fn limb_count(x: &Words<'_>) -> u32 {
    match x.high.is_empty() {
        true if x.low.iter().all(|&low| i16::try_from(low).is_ok()) => 1,
        true => 3,
        false => 4,
    }
}

/// Sets the halves to one of the four signed limbs of each entry; and tells whether any is not zero.
#[inline(never)]
fn cut(x: &Words<'_>, limb: u32, halves: &mut Halves<'_>) -> bool {
    let first = halves.columns().start;
    let (low, mut high) =
        (x.low.get(first..).unwrap_or_default().iter(), x.high.get(first..).unwrap_or_default().iter());
    let (rounding, shift) = if limb % 2 == 1 { (0x8000, 16) } else { (0, 0) };
    halves.fill(low.map(|&low| {
        let word = if limb < 2 { low } else { high.next().unwrap_or(&0).wrapping_add((low >= CARRIES).into()) };
        (word.wrapping_add(rounding) >> shift) as i16
    }))
}

#[inline(always)]
fn add_dots(scale: i64, halves: &Halves<'_>, out: &mut Sums<'_>) -> Result<(), Halt> {
    let mut rows = 0;
    halves.dots(|dot| {
        out.add(rows, scale.wrapping_mul(dot.into()));
        rows += 1;
    });
    if rows != out.len {
        Err(Halt::Skipped)
    } else if halves.are_intact() {
        Ok(())
    } else {
        Err(Halt::Spoiled)
    }
}

/// Adds the columns from `first` on. Rows that are all one are multiplied once.
#[inline(never)]
fn add_words(cpu: Cpu, Term { scale, matrix, x }: &Term<'_>, first: usize, out: &mut Sums<'_>) -> Result<(), Halt> {
    let (all, mut rows) = (matrix.rows(), 0);
    let (distinct, copies) = if matrix.layout().row_stride == 0 { (all.min(1), all) } else { (all, 1) };
    word_dots(cpu, (matrix, distinct, first), x, |dot| {
        (rows..rows + copies).for_each(|i| out.add(i, dot.wrapping_mul(*scale)));
        rows += copies;
    });
    if rows == out.len || first == matrix.cols() { Ok(()) } else { Err(Halt::Skipped) }
}
