//! Rows of integers, decoded a piece at a time even where they are shorter.
//!
//! Decoding asks for the storage and the types, and its loops pay only over dozens of entries. The rows of a sparse
//! matrix follow each other, so while they are read in order, one piece serves several.

use super::{PIECE, Rows, Span};

pub(crate) struct Window<'a> {
    pub(crate) rows: Rows<'a>,
    cols: [u32; PIECE],
    words: [u64; PIECE],
    /// The positions that it holds, if they mean the same in every row.
    held: Span,
    /// Where the entries end, if the rows follow each other.
    end: Option<usize>,
}

impl<'a> Window<'a> {
    pub(crate) fn new(rows: Rows<'a>) -> Self {
        let end = rows.matrix.sparse().filter(|sparse| sparse.is_by_rows).map(|sparse| sparse.used().end());
        Self { rows, cols: [0; PIECE], words: [0; PIECE], held: Span::all(0), end }
    }

    /// Gives `visit` the columns of some entries of a row at a time, and their values modulo 2^64.
    #[inline(always)]
    pub(crate) fn each(&mut self, i: usize, mut visit: impl FnMut(&[u32], &[u64])) {
        for span in self.rows.noted_positions(i).blocks(PIECE) {
            let is_held = self.held.start <= span.start && span.end() <= self.held.end();
            let at = if is_held { span.start - self.held.start } else { 0 };
            if !is_held && !self.fill(i, span) {
                return;
            }
            if let (Some(cols), Some(words)) = (self.cols.get(at..at + span.len), self.words.get(at..at + span.len)) {
                visit(cols, words);
            }
        }
    }

    /// Gives `visit` the columns of all entries, some at a time.
    pub(crate) fn each_column(&mut self, mut visit: impl FnMut(&[u32])) {
        let matrix = self.rows.matrix;
        match matrix.sparse().filter(|sparse| sparse.is_by_rows) {
            Some(sparse) => {
                for span in sparse.used().blocks(PIECE) {
                    visit(self.rows.piece(0, span).cols);
                }
            }
            None => (0..matrix.rows()).for_each(|i| self.rows.each(i, |piece| visit(piece.cols))),
        }
    }

    /// Decodes from some positions of a row on. Gives `false` if the rows have missed them.
    #[inline(never)]
    fn fill(&mut self, i: usize, span: Span) -> bool {
        let is_next = (self.held.start..=self.held.end()).contains(&span.start);
        let ahead = self.end.filter(|_| is_next).map_or(0, |end| end.saturating_sub(span.start).min(PIECE));
        let span = Span { len: span.len.max(ahead), ..span };
        self.held = if self.end.is_some() { span } else { Span::all(0) };
        let Some(piece) = self.rows.noted_piece(i, span) else { return false };
        self.cols.iter_mut().zip(piece.cols).for_each(|(own, &col)| *own = col);
        piece.words(&mut self.words);
        true
    }
}
