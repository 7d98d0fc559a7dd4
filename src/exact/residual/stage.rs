//! The stored entries of a sparse matrix as columns and words, for the loops that multiply them.
//!
//! Converting entries takes vector loops, whose ragged ends would cost a short line more than its arithmetic. So a
//! stage is filled with as many entries as it holds, from one line on into the next.

use crate::arena::part;
use crate::field::Modulus;
use crate::kernel::{Cpu, prefetch_bytes};
use crate::matrix::{Indices, Matrix, PIECE, Rows, Span, Word};

/// The most moduli, each of which then has the words of one piece.
pub(super) const MOST_MODULI: usize = 4;

/// How many entries ahead memory is asked for. The work on a stage is too long for the processor to look past it.
const AHEAD: usize = MOST_MODULI * PIECE;

pub(super) struct Stage<'a> {
    cpu: Cpu,
    lines: Rows<'a>,
    moduli: &'a [Modulus],
    /// The largest word that the reader takes.
    widest: u64,
    /// The position after the last line that is wanted, if the lines between are worth converting too.
    end: Option<usize>,
    /// The positions of the entries that it holds.
    held: Span,
    cols: [[u32; PIECE]; MOST_MODULI],
    /// For each modulus in turn, as many pieces as its share is.
    words: [[u64; PIECE]; MOST_MODULI],
}

/// Some entries of a line.
pub(super) struct Entries<'a> {
    pub(super) cols: &'a [u32],
    /// From their first word for the first modulus on.
    words: &'a [u64],
    /// From there to their first word for the next.
    pitch: usize,
}

impl<'a> Entries<'a> {
    /// Words whose low parts are congruent to their values, modulo that one of the moduli.
    #[inline(always)]
    pub(super) fn words(&self, modulus: usize) -> &'a [u64] {
        part(self.words, modulus * self.pitch, self.cols.len())
    }
}

impl<'a> Stage<'a> {
    /// For some rows, in order, of a matrix that has rows. The low part of a word has the type `W`, which holds every
    /// residue.
    pub(super) fn new<W: Word>(cpu: Cpu, matrix: Matrix<'a>, rows: Indices<'_>, moduli: &'a [Modulus]) -> Self {
        let (lines, widest) = (Rows::direct(matrix), W::truncate(u64::MAX).widen());
        // Only compressed rows count their positions on from one line to the next.
        let runs_on = matrix.sparse().is_some() && rows.are_worth_a_sweep();
        let end = runs_on.then(|| lines.span(rows.hull().end() - 1).end());
        let (cols, words) = ([[0; PIECE]; MOST_MODULI], [[0; PIECE]; MOST_MODULI]);
        Self { cpu, lines, moduli, widest, end, held: Span::all(0), cols, words }
    }

    /// The pieces that each modulus has.
    fn share(&self) -> usize {
        (MOST_MODULI / self.moduli.len().max(1)).max(1)
    }

    /// Gives `visit` the entries of a row, some at a time.
    #[inline(always)]
    pub(super) fn each(&mut self, i: usize, mut visit: impl FnMut(Entries<'_>)) {
        let (mut rest, pitch) = (self.lines.span(i), PIECE * self.share());
        while rest.len > 0 {
            if self.end.is_none() || !(self.held.start..self.held.end()).contains(&rest.start) {
                let len = self.end.unwrap_or(0).saturating_sub(rest.start).max(rest.len).min(pitch);
                self.fill(i, Span { len, ..rest });
            }
            let (first, len) = (rest.start - self.held.start, rest.meet(self.held).len);
            let words = self.words.as_flattened().get(first..).unwrap_or_default();
            visit(Entries { cols: part(self.cols.as_flattened(), first, len), words, pitch });
            rest = rest.skip(len);
        }
    }

    #[inline(never)]
    fn fill(&mut self, i: usize, positions: Span) {
        let (share, is_signed) = (self.share(), self.lines.matrix.ty().signed);
        self.held = positions;
        self.cpu.vectorized(
            #[inline(always)]
            || {
                for (at, (span, cols)) in positions.blocks(PIECE).zip(&mut self.cols).enumerate() {
                    if let Some(sparse) = self.lines.matrix.sparse().filter(|_| span.len == PIECE) {
                        for (address, bytes) in
                            sparse.extents(Span { start: span.start.wrapping_add(AHEAD), len: PIECE })
                        {
                            prefetch_bytes(address, bytes);
                        }
                    }
                    let piece = self.lines.piece(i, span);
                    cols.iter_mut().zip(piece.cols).for_each(|(col, &j)| *col = j);
                    for (number, &modulus) in self.moduli.iter().enumerate() {
                        if let Some(room) = self.words.get_mut(number * share + at) {
                            make_congruent(piece.words(room), is_signed, modulus, self.widest);
                        }
                    }
                }
            },
        );
    }
}

/// Replaces stored values, which are given modulo 2^64, with congruent words of at most `widest`; but modulo a power of
/// two, any low part of a word is congruent already. Most need only the modulus added if they are negative.
#[inline(always)]
fn make_congruent(words: &mut [u64], is_signed: bool, modulus: Modulus, widest: u64) {
    if modulus.is_power_of_two() {
        return;
    }
    let is_negative = |word: u64| is_signed & ((word as i64) < 0);
    let raised = |word: u64| word.wrapping_add(if is_negative(word) { modulus.largest().wrapping_add(1) } else { 0 });
    // Adding the modulus has brought a negative value up to 0 or more just if that has wrapped.
    let is_good = |word: u64| (raised(word) <= widest) & (raised(word) <= word);
    if words.iter().fold(true, |all, &word| all & is_good(word)) {
        words.iter_mut().for_each(|word| *word = raised(*word));
    } else {
        for word in words {
            let residue = modulus.reduce_word(if is_negative(*word) { word.wrapping_neg() } else { *word });
            *word = if is_negative(*word) { modulus.neg(residue) } else { residue };
        }
    }
}
