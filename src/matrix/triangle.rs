//! A square matrix of which only one triangle is stored, cut into blocks that can be read whole.

#![allow(unsafe_code)]

use super::{Layout, Matrix, Span, View, Word, by_width};

/// The entries of a square matrix that are stored, the diagonal among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Triangle {
    /// Those whose column is at least their row.
    Upper,
    /// Those whose column is at most their row.
    Lower,
}

/// The half of a square matrix that is stored. The other is its mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Half {
    pub(crate) stored: Triangle,
    /// Whether the image is conjugated.
    pub(crate) is_hermitian: bool,
}

impl Triangle {
    pub(crate) const fn holds(self, row: usize, col: usize) -> bool {
        if matches!(self, Self::Upper) { col >= row } else { col <= row }
    }

    pub(crate) const fn transposed(self) -> Self {
        if matches!(self, Self::Upper) { Self::Lower } else { Self::Upper }
    }

    /// The rows and columns of stored rectangles that cover all but the diagonal blocks of a side. They double in size,
    /// so each row and each column is in at most log₂(n / side) + 1 of them.
    pub(crate) fn rectangles(self, n: usize, side: usize) -> impl Iterator<Item = [Span; 2]> {
        let sizes =
            core::iter::successors(Some(side.max(1)), |size| size.checked_mul(2)).take_while(move |&size| size < n);
        sizes.flat_map(move |size| {
            Span::all(n).blocks(size.saturating_mul(2)).filter(move |pair| pair.len > size).map(move |pair| {
                let (first, second) = (Span { len: size, ..pair }, pair.skip(size));
                if self == Self::Upper { [first, second] } else { [second, first] }
            })
        })
    }
}

impl<'a> Matrix<'a> {
    /// Some rows and columns of a dense matrix without zero points, all of which are stored.
    pub(crate) fn block(&self, [rows, cols]: [Span; 2]) -> Self {
        self.with_view(self.view().row_block(rows).col_block(cols)).with_half(None)
    }

    /// The words that a diagonal block of that side takes as a [copy](Self::mirrored).
    pub(crate) const fn copy_len(&self, side: usize) -> usize {
        if side > 1 { (side * side * self.ty().size()).div_ceil(8) } else { 0 }
    }

    /// A diagonal block, with the mirror image of its stored triangle in place of the other. Only what is stored is
    /// read.
    pub(crate) fn mirrored<'t>(&self, half: Half, lines: Span, room: &'t mut [u64]) -> Matrix<'t>
    where
        'a: 't,
    {
        let (block, ty, side) = (self.block([lines; 2]), self.ty(), lines.len);
        debug_assert!(room.len() >= self.copy_len(side));
        if side <= 1 || room.len() < self.copy_len(side) {
            return block.block([Span::all(side.min(1)); 2]);
        }
        by_width!(ty.width, W => {
            let words: &mut [W] = bytemuck::must_cast_slice_mut(room);
            for imaginary in [false, true].into_iter().take(ty.parts()) {
                let part = block.view().part(imaginary);
                let flip = u64::from(imaginary && half.is_hermitian) << (ty.width.bits() - 1);
                for (i, row) in words.chunks_mut((side * ty.parts()).max(1)).take(side).enumerate() {
                    for (j, word) in row.iter_mut().skip(imaginary.into()).step_by(ty.parts().max(1)).enumerate() {
                        *word = match half.stored.holds(i, j) {
                            true => part.word(i, j),
                            false => W::truncate(part.word::<W>(j, i).widen() ^ flip),
                        };
                    }
                }
            }
        });
        let layout = Layout { rows: side, cols: side, row_stride: side as isize, col_stride: 1 };
        // SAFETY: the room holds that many entries, is aligned for any, and is borrowed as long as the view.
        block.with_view(unsafe { View::from_raw(room.as_ptr().cast(), ty, layout) })
    }
}
