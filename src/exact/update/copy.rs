//! The old C itself in the place of its sketch, where that is no larger: a word that says whether it lies by columns,
//! and then its entries.

use crate::arena::{Arena, Halt, Need, try_part, try_part_mut};
use crate::matrix::{Element, Layout, Matrix, Type, View, Width, Word, by_width};

/// The words of the copy of a matrix.
pub(super) fn words(c: &Matrix<'_>) -> usize {
    c.rows().saturating_mul(c.cols()).saturating_mul(c.ty().size()).div_ceil(8) + 1
}

/// Whether the matrix that was [read] still has the bytes of its copy. One in the arena may have had a bit flipped.
pub(super) fn is_intact(old: &Matrix<'_>, copy: &[[u8; 8]]) -> bool {
    let (view, stored) = (old.view(), copy.get(1..).unwrap_or_default().as_flattened());
    let lines = if copy.first() == Some(&[0; 8]) { view } else { view.transposed() };
    let len = (lines.cols() * lines.ty().size()).max(1);
    view.origin() == stored.as_ptr()
        || stored.chunks(len).zip(0..lines.rows()).all(|(line, i)| line == lines.contiguous_bytes(i))
}

/// For [`read`].
pub(super) fn need(c: &Matrix<'_>) -> Need {
    Need::of::<u64>(if c.ty().width == Width::One { 0 } else { words(c) })
}

pub(super) fn write(c: View<'_>, copy: &mut [[u8; 8]]) -> Result<(), Halt> {
    let (by_columns, (flag, rest)) = (!c.runs_along_rows(), copy.split_first_mut().ok_or(Halt::Full)?);
    let lines = if by_columns { c.transposed() } else { c };
    *flag = u64::from(by_columns).to_ne_bytes();
    rest.last_mut().into_iter().for_each(|padding| *padding = [0; 8]);
    let len = lines.cols() * lines.ty().size();
    for i in 0..lines.rows() {
        let out = try_part_mut(rest.as_flattened_mut(), i * len, len)?;
        match lines.has_contiguous_rows().then(|| lines.contiguous_bytes(i)) {
            Some(line) if line.len() == out.len() => out.copy_from_slice(line),
            _ => by_width!(lines.ty().width, W => write_entries::<W>(lines, i, out)),
        }
    }
    Ok(())
}

fn write_entries<W: Word>(lines: View<'_>, i: usize, out: &mut [u8]) {
    for (j, entry) in out.chunks_exact_mut(size_of::<W>()).enumerate() {
        entry.iter_mut().zip(bytemuck::bytes_of(&lines.word::<W>(i, j))).for_each(|(to, &byte)| *to = byte);
    }
}

/// The matrix that was written, of the type and shape of `c`: where it lies, or in the arena if it is not aligned there.
pub(super) fn read<'a>(c: &Matrix<'_>, copy: &'a [[u8; 8]], arena: &mut Arena<'a>) -> Result<Matrix<'a>, Halt> {
    let (flag, rest) = copy.split_first().ok_or(Halt::Full)?;
    let (rows, cols, ty) = (c.rows(), c.cols(), c.ty());
    let layout =
        if *flag == [0; 8] { Layout::row_major(rows, cols, cols) } else { Layout::col_major(rows, cols, rows) };
    let mut bytes = try_part(rest.as_flattened(), 0, rows * cols * ty.size())?;
    if bytes.as_ptr().addr() & (ty.size() - 1) != 0 {
        let room = try_part_mut(bytemuck::must_cast_slice_mut(arena.take::<u64>(rest.len())?), 0, bytes.len())?;
        room.iter_mut().zip(bytes).for_each(|(to, &byte)| *to = byte);
        bytes = room;
    }
    layout.ok().and_then(|layout| view(bytes, ty, layout)).map(Matrix::new).ok_or(Halt::Skipped)
}

fn view(bytes: &[u8], ty: Type, layout: Layout) -> Option<View<'_>> {
    fn of<T: Element + bytemuck::Pod>(bytes: &[u8], layout: Layout) -> Option<View<'_>> {
        View::of_slice(bytemuck::try_cast_slice::<_, T>(bytes).ok()?, 0, layout)
    }
    match (ty.width, ty.signed) {
        (width, false) => by_width!(width, W => of::<W>(bytes, layout)),
        (Width::One, true) => of::<i8>(bytes, layout),
        (Width::Two, true) => of::<i16>(bytes, layout),
        (Width::Four, true) => of::<i32>(bytes, layout),
        (Width::Eight, true) => of::<i64>(bytes, layout),
    }
}
