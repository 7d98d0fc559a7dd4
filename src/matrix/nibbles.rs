//! An example of a storage, for tests only: codes of four bits, two to a byte, which a table of 16 values decodes.

use super::storage::{Piece, Room, Storage, Store, consecutive};
use super::{Element, Layout, Matrix, Span, Type, View};

#[derive(Clone, Copy, Debug)]
pub(super) struct Nibbles<'a> {
    bytes: &'a [u8],
    /// The bits of the values, which are of a type of four bytes.
    table: &'a [u32; 16],
    ty: Type,
    /// In nibbles.
    layout: Layout,
}

impl Nibbles<'_> {
    pub(super) const fn transposed(self) -> Self {
        Self { layout: self.layout.transposed(), ..self }
    }
}

impl<'a> Store<'a> for Nibbles<'a> {
    fn positions(&self, _: usize) -> Span {
        Span::all(self.layout.cols)
    }

    fn piece<'r>(&self, row: usize, positions: Span, [cols, values]: &'r mut Room) -> Piece<'r>
    where
        'a: 'r,
    {
        for (value, col) in values.iter_mut().zip(positions.start..positions.end()) {
            let at = row * self.layout.row_stride as usize + col * self.layout.col_stride as usize;
            *value = self.table[usize::from(self.bytes[at / 2] >> (at % 2 * 4) & 15)];
        }
        let values = View::of_words(values, self.ty);
        Piece { cols: consecutive(positions, cols), values, row: 0, picks: Span::all(positions.len).into() }
    }

    #[cfg(any(feature = "capi", feature = "alloc"))]
    fn memory(&self) -> [Option<View<'a>>; 3] {
        [View::of_slice(self.bytes, 0, Layout::row(self.bytes.len())), None, None]
    }
}

impl<'a> Matrix<'a> {
    /// Row-major, with the low half of each byte first.
    pub(crate) fn nibbles<T: Element + bytemuck::Pod>(bytes: &'a [u8], table: &'a [T; 16], shape: [usize; 2]) -> Self {
        let layout = Layout::row_major(shape[0], shape[1], shape[1]).unwrap();
        let nibbles = Nibbles { bytes, table: bytemuck::cast_slice(table).try_into().unwrap(), ty: T::TYPE, layout };
        Self::stored_as(Storage::Nibbles(nibbles), T::TYPE, shape)
    }
}
