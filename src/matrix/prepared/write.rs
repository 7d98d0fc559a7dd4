//! Writes a prepared operand from its first byte to its last, and then its checksum.

use super::{COVERED, Header, MAGIC, field, identity};
use crate::arena::part_mut;
use crate::matrix::Matrix;

pub(crate) struct Writer<'a> {
    bytes: &'a mut [u8],
    /// The bytes that are written.
    done: usize,
}

impl<'a> Writer<'a> {
    /// Writes the header. There are just as many bytes as the header's size.
    pub(crate) fn new(bytes: &'a mut [u8], header: &Header, b: &Matrix<'_>) -> Self {
        let mut out = Self { bytes, done: 0 };
        [MAGIC, header.version(), 0, 0].into_iter().for_each(|word| out.word(word));
        out.long(out.bytes.len() as u64);
        let rest =
            identity(b).into_iter().chain([header.kind as u32, header.confidence, header.rounds, header.variant]);
        rest.for_each(|word| out.word(word));
        out.long(header.largest);
        out
    }

    pub(crate) fn word(&mut self, word: u32) {
        part_mut(self.bytes, self.done, 4).as_chunks_mut().0.fill(word.to_le_bytes());
        self.done += 4;
    }

    pub(crate) fn long(&mut self, long: u64) {
        self.word(long as u32);
        self.word((long >> 32) as u32);
    }

    /// All that is still to be written, as numbers of 64 bits. The caller sets each.
    pub(crate) fn rest(&mut self) -> &mut [[u8; 8]] {
        let start = core::mem::replace(&mut self.done, self.bytes.len());
        self.bytes.get_mut(start..).unwrap_or_default().as_chunks_mut().0
    }

    pub(crate) fn finish(mut self, checksum: impl Fn(&[u8]) -> u64) {
        debug_assert_eq!(self.done, self.bytes.len());
        self.done = 4 * field::CHECKSUM;
        self.long(checksum(self.bytes.get(COVERED..).unwrap_or_default()));
    }
}
