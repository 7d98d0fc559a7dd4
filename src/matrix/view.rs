//! A strided matrix in somebody else's memory: a pointer, two sizes and two strides.
//!
//! A view holds a raw pointer, because interleaved blocks of one array cannot be `&[T]` and `&mut [T]` at once. Every
//! way to reach an entry checks its indices, so the layers above need no `unsafe`. An index out of range is a bug
//! there: it fails an assertion in a test build, and reads nothing in a release build.

#![allow(unsafe_code)]

use core::marker::PhantomData;

use bytemuck::Pod;

use super::element::Sealed;
use super::{Element, Indices, Span, Type, Width, Word, by_width};
use crate::arena::Table;
use crate::types::Scalar;

/// Sizes, and strides in elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) row_stride: isize,
    pub(crate) col_stride: isize,
}

/// Why sizes and strides describe no matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// A dimension is 2^32 or more.
    Size,
    /// The leading dimension is less than the length of a line.
    Pitch,
    /// The entries span more bytes than an `isize` counts.
    Extent,
}

impl Layout {
    pub(crate) fn row_major(rows: usize, cols: usize, ld: usize) -> Result<Self, Flaw> {
        if rows > 0 && ld < cols {
            return Err(if u32::try_from(cols).is_ok() { Flaw::Pitch } else { Flaw::Size });
        }
        Ok(Self { rows, cols, row_stride: ld.try_into().map_err(|_| Flaw::Extent)?, col_stride: 1 })
    }

    /// One row of adjacent entries.
    pub(crate) const fn row(cols: usize) -> Self {
        Self { rows: 1, cols, row_stride: 0, col_stride: 1 }
    }

    pub(crate) fn col_major(rows: usize, cols: usize, ld: usize) -> Result<Self, Flaw> {
        Self::row_major(cols, rows, ld).map(Self::transposed)
    }

    pub(crate) const fn transposed(self) -> Self {
        Self { rows: self.cols, cols: self.rows, row_stride: self.col_stride, col_stride: self.row_stride }
    }

    pub(crate) const fn is_empty(self) -> bool {
        self.rows == 0 || self.cols == 0
    }

    /// The offsets in elements, from entry (0, 0), of the entries with the lowest and the highest address.
    pub(crate) fn reach(self, ty: Type) -> Result<(isize, isize), Flaw> {
        if u32::try_from(self.rows.max(self.cols)).is_err() {
            return Err(Flaw::Size);
        }
        if self.is_empty() {
            return Ok((0, 0));
        }
        let (mut back, mut forth) = (0usize, 0usize);
        for (count, stride) in [(self.rows, self.row_stride), (self.cols, self.col_stride)] {
            let side = if stride < 0 { &mut back } else { &mut forth };
            *side = side.saturating_add((count - 1).saturating_mul(stride.unsigned_abs()));
        }
        let bytes = back.saturating_add(forth).saturating_add(1).saturating_mul(ty.size());
        if bytes > isize::MAX as usize { Err(Flaw::Extent) } else { Ok((-(back as isize), forth as isize)) }
    }

    /// Whether two entries have one address: whether i·row_stride = j·col_stride for some steps i, j that fit.
    pub(crate) fn overlaps_itself(self) -> bool {
        let (down, across) = (self.row_stride.unsigned_abs(), self.col_stride.unsigned_abs());
        let (mut gcd, mut rest) = (down, across);
        while rest != 0 {
            (gcd, rest) = (rest, gcd % rest);
        }
        match (across.checked_div(gcd), down.checked_div(gcd)) {
            (Some(i), Some(j)) => i < self.rows && j < self.cols,
            _ => !self.is_empty() && self.rows.max(self.cols) > 1,
        }
    }
}

/// A matrix to read. Each entry inside the layout is aligned and readable for `'a`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View<'a> {
    first: *const u8,
    ty: Type,
    layout: Layout,
    memory: PhantomData<&'a [u8]>,
}

// SAFETY: a view stands for a shared borrow of numbers. Only a `ViewMut` writes: in a call that borrows it mutably from
// the caller, and never to an entry that another of the call's threads is using.
unsafe impl Send for View<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for View<'_> {}

impl<'a> View<'a> {
    /// # Safety
    ///
    /// The entries span no more bytes than an `isize` counts, and each is aligned for `ty.width` and readable for `'a`.
    /// Nothing changes an entry meanwhile but a [`ViewMut`], and that only while no slice from
    /// [`Self::contiguous_row`] is in use.
    pub(crate) const unsafe fn from_raw(first: *const u8, ty: Type, layout: Layout) -> Self {
        Self { first, ty, layout, memory: PhantomData }
    }

    /// The view whose entry (0, 0) is `data[first]`, if all of it lies inside `data`.
    pub(crate) fn of_slice<T: Element>(data: &'a [T], first: usize, layout: Layout) -> Option<Self> {
        // SAFETY: `lies_inside` has checked each entry against the slice, which is borrowed for `'a`.
        lies_inside::<T>(data.len(), first, layout)
            .then(|| unsafe { Self::from_raw(data.as_ptr().wrapping_add(first).cast(), T::TYPE, layout) })
    }

    /// The first `cols` words of each row of a table, read as `signed` says.
    pub(crate) fn of_table<T: Element + Pod>(table: &'a Table<'_, T>, cols: usize, signed: bool) -> Self {
        let (rows, ty) = (table.rows(), Type { signed, ..T::TYPE });
        let layout = Layout { rows, cols: cols.min(table.cols()), row_stride: table.cols() as isize, col_stride: 1 };
        // SAFETY: a table has `rows` rows of `table.cols()` words, and `ty` has their width.
        unsafe { Self::from_raw(table.items().as_ptr().cast(), ty, layout) }
    }

    /// Some words as that many rows, one after another, and read as `signed` says.
    pub(crate) fn of_rows<W: Word>(words: &'a [W], rows: usize, signed: bool) -> Self {
        let cols = words.len().checked_div(rows).unwrap_or(0);
        let layout = Layout { rows, cols, row_stride: cols as isize, col_stride: 1 };
        // SAFETY: each entry is one of the words, and the type has their width.
        unsafe { Self::from_raw(words.as_ptr().cast(), Type { signed, ..W::TYPE }, layout) }
    }

    /// One row of a type of four bytes.
    #[cfg(test)]
    pub(super) fn of_words(words: &'a [u32], ty: Type) -> Self {
        assert!(ty.is_word::<u32>());
        // SAFETY: each entry is one of the words.
        unsafe { Self::from_raw(words.as_ptr().cast(), ty, Layout::row(words.len())) }
    }

    /// Zero throughout, in no memory of the caller's.
    pub(crate) const fn zeros(ty: Type, rows: usize, cols: usize) -> Self {
        static ZERO: [u64; 2] = [0; 2];
        // SAFETY: every entry is the front of `ZERO`, which is as large and as aligned as any.
        unsafe { Self::from_raw((&raw const ZERO).cast(), ty, Layout { rows, cols, row_stride: 0, col_stride: 0 }) }
    }

    /// `rows` × `cols` entries whose row i holds `values[i]` throughout.
    pub(crate) fn of_column(values: &'a [i32], cols: usize) -> Self {
        let layout = Layout { rows: values.len(), cols, row_stride: 1, col_stride: 0 };
        // SAFETY: entry (i, j) is `values[i]`.
        unsafe { Self::from_raw(values.as_ptr().cast(), i32::TYPE, layout) }
    }

    pub(crate) const fn ty(&self) -> Type {
        self.ty
    }

    pub(crate) const fn layout(&self) -> Layout {
        self.layout
    }

    pub(crate) const fn rows(&self) -> usize {
        self.layout.rows
    }

    pub(crate) const fn cols(&self) -> usize {
        self.layout.cols
    }

    /// Where entry (0, 0) is.
    pub(crate) const fn origin(&self) -> *const u8 {
        self.first
    }

    /// Whether the two have entries, and each at the same address. Out of line it takes more flash.
    #[inline(always)]
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let corners =
            |view: &Self| [(0, 0), (view.rows() - 1, 0), (0, view.cols() - 1)].map(|(i, j)| view.address(i, j));
        !self.layout.is_empty() && !other.layout.is_empty() && corners(self) == corners(other)
    }

    pub(crate) const fn transposed(self) -> Self {
        Self { layout: self.layout.transposed(), ..self }
    }

    /// The real parts of the entries, or the imaginary ones if they have any.
    #[inline(always)]
    pub(crate) fn part(self, imaginary: bool) -> Self {
        let (Layout { row_stride, col_stride, .. }, parts) = (self.layout, self.ty.parts() as isize);
        let first = self.first.wrapping_add(if imaginary && self.ty.complex { self.ty.width.bytes() } else { 0 });
        let layout = Layout {
            row_stride: row_stride.wrapping_mul(parts),
            col_stride: col_stride.wrapping_mul(parts),
            ..self.layout
        };
        Self { first, ty: Type { complex: false, ..self.ty }, layout, ..self }
    }

    /// Contiguous rows of complex entries, as twice as many real ones.
    #[inline(always)]
    pub(crate) fn interleaved(self) -> Self {
        debug_assert!(self.has_contiguous_rows());
        let (real, cols) =
            (self.part(false), if self.has_contiguous_rows() { self.cols() * self.ty.parts() } else { 0 });
        Self { layout: Layout { cols, col_stride: 1, ..real.layout }, ..real }
    }

    /// Whether each row is one run of memory.
    pub(crate) const fn has_contiguous_rows(&self) -> bool {
        self.layout.col_stride == 1 || self.layout.cols <= 1
    }

    /// Whether neighbours in a row are no further apart in memory than neighbours in a column.
    pub(crate) const fn runs_along_rows(&self) -> bool {
        let Layout { rows, cols, row_stride, col_stride } = self.layout;
        rows <= 1 || cols > 1 && col_stride.unsigned_abs() <= row_stride.unsigned_abs()
    }

    #[inline]
    pub(crate) fn row_block(self, rows: Span) -> Self {
        let inside = rows.start <= self.rows() && rows.len <= self.rows() - rows.start;
        debug_assert!(inside);
        let layout = Layout { rows: if inside { rows.len } else { 0 }, ..self.layout };
        Self { first: self.address(rows.start, 0), layout, ..self }
    }

    #[inline]
    pub(crate) fn col_block(self, cols: Span) -> Self {
        self.transposed().row_block(cols).transposed()
    }

    /// Where entry (i, j) is, or would be.
    #[inline(always)]
    pub(crate) fn address(&self, i: usize, j: usize) -> *const u8 {
        let down = (i as isize).wrapping_mul(self.layout.row_stride);
        let offset = down.wrapping_add((j as isize).wrapping_mul(self.layout.col_stride));
        self.first.wrapping_offset(offset.wrapping_mul(self.ty.size() as isize))
    }

    /// The stored bits of an entry. `W` is the word of the view's width.
    #[inline(always)]
    pub(crate) fn word<W: Word>(&self, i: usize, j: usize) -> W {
        let inside = self.ty.is_word::<W>() && i < self.rows() && j < self.cols();
        debug_assert!(inside);
        if !inside {
            return W::default();
        }
        let offset = i as isize * self.layout.row_stride + j as isize * self.layout.col_stride;
        // SAFETY: the entry is inside the layout, and a `W` has its size and alignment.
        unsafe { self.first.cast::<W>().offset(offset).read() }
    }

    /// Sets `out[at][r]` to the stored bits of `rows[r]` in `cols[at]`. `W` is the word of the view's width.
    #[inline(never)]
    pub(crate) fn pick<W: Word, const ROWS: usize, const COLS: usize>(
        &self,
        rows: Indices<'_>,
        cols: &[usize; COLS],
        out: &mut [[W; ROWS]; COLS],
    ) {
        let inside = self.ty.is_word::<W>() && cols.iter().all(|&j| j < self.cols());
        debug_assert!(inside);
        if let (Indices::Span(rows), 0 | 1, true) = (rows, self.layout.row_stride, inside)
            && rows.len == ROWS
            && rows.end() <= self.rows()
        {
            for (&j, out) in cols.iter().zip(out) {
                let first = self.address(rows.start, j).cast::<W>();
                // SAFETY: the entries are inside the layout, and are one word or a run of them.
                *out = unsafe {
                    if self.layout.row_stride == 0 { [first.read(); ROWS] } else { first.cast::<[W; ROWS]>().read() }
                };
            }
            return;
        }
        let offsets: [isize; COLS] =
            core::array::from_fn(|at| (cols[at] as isize).wrapping_mul(self.layout.col_stride));
        for (r, i) in (0..ROWS).zip(rows.iter()).take_while(|&(_, i)| inside && i < self.rows()) {
            let row = self.first.cast::<W>().wrapping_offset(i as isize * self.layout.row_stride);
            // SAFETY: each entry is inside the layout, and a `W` has its size and alignment.
            (0..COLS).for_each(|at| out[at][r] = unsafe { row.offset(offsets[at]).read() });
        }
    }

    #[inline]
    pub(crate) fn get(&self, i: usize, j: usize) -> i128 {
        self.ty.value(by_width!(self.ty.width, W => self.word::<W>(i, j).widen()))
    }

    /// An entry of a type of up to 32 bits, in less code than [`Self::get`].
    #[inline(never)]
    pub(crate) fn short(&self, (i, j): (usize, usize)) -> i64 {
        let (inside, entry) = (i < self.rows() && j < self.cols(), self.address(i, j));
        debug_assert!(inside && self.ty.width <= Width::Four);
        // SAFETY: the entry is inside the layout, and has at least that size and alignment.
        self.ty.short_value(unsafe {
            match self.ty.width {
                _ if !inside => 0,
                Width::One => entry.read().into(),
                Width::Two => entry.cast::<u16>().read().into(),
                _ => entry.cast::<u32>().read(),
            }
        })
    }

    /// Row `i` of a view that [has contiguous rows](Self::has_contiguous_rows). `W` is the word of its width.
    #[inline(always)]
    pub(crate) fn contiguous_row<W: Word>(&self, i: usize) -> &'a [W] {
        let inside = self.ty.is_word::<W>() && i < self.rows() && self.has_contiguous_rows();
        debug_assert!(inside);
        if !inside || self.cols() == 0 {
            return &[];
        }
        // SAFETY: the row is inside the layout, and its entries are adjacent `W`s.
        unsafe {
            core::slice::from_raw_parts(self.first.cast::<W>().offset(i as isize * self.layout.row_stride), self.cols())
        }
    }

    /// [`Self::contiguous_row`], as bytes.
    #[inline(always)]
    pub(crate) fn contiguous_bytes(&self, i: usize) -> &'a [u8] {
        by_width!(self.ty.width, W => bytemuck::must_cast_slice(self.contiguous_row::<W>(i)))
    }

    /// Copies some entries of row `i` to `out`, each as its value modulo 2^(bits of `T`).
    #[inline(always)]
    pub(crate) fn read_row<T: Word>(&self, i: usize, cols: Indices<'_>, out: &mut [T]) {
        by_width!(self.ty.width, W => self.read_words::<W, T>(i, cols, out));
    }

    #[inline(always)]
    fn read_words<W: Word, T: Word>(&self, i: usize, cols: Indices<'_>, out: &mut [T]) {
        let bias = self.ty.bias();
        let convert = |word: W| T::truncate((word.widen() ^ bias).wrapping_sub(bias));
        match cols {
            Indices::Span(span) if self.has_contiguous_rows() => {
                let row = self.col_block(span).contiguous_row::<W>(i);
                out.iter_mut().zip(row).for_each(|(out, &word)| *out = convert(word));
            }
            _ => out.iter_mut().zip(cols.iter()).for_each(|(out, j)| *out = convert(self.word(i, j))),
        }
    }
}

/// Whether a layout that starts at element `first` stays inside `len` elements.
fn lies_inside<T: Element>(len: usize, first: usize, layout: Layout) -> bool {
    layout.reach(T::TYPE).is_ok_and(|(low, high)| {
        layout.is_empty() || first.checked_add_signed(low).is_some() && first.saturating_add(high as usize) < len
    })
}

/// A matrix to mend. Each entry is also writable for `'a`.
#[derive(Debug)]
#[repr(transparent)]
pub(crate) struct ViewMut<'a>(View<'a>, PhantomData<&'a mut [u8]>);

impl<'a> ViewMut<'a> {
    /// # Safety
    ///
    /// The view's entries are writable through its pointer, and nothing else reaches them, for `'a`; or none is set.
    pub(crate) const unsafe fn from_view(view: View<'a>) -> Self {
        Self(view, PhantomData)
    }

    /// As [`View::of_slice`].
    pub(crate) fn of_slice<T: Element>(data: &'a mut [T], first: usize, layout: Layout) -> Option<Self> {
        // SAFETY: `lies_inside` has checked each entry against the slice, which is borrowed mutably for `'a`.
        lies_inside::<T>(data.len(), first, layout).then(|| unsafe {
            Self::from_view(View::from_raw(data.as_mut_ptr().wrapping_add(first).cast(), T::TYPE, layout))
        })
    }

    /// The entries to read. [`Self::set`] shows through it, so hold none of its slices across a write.
    pub(crate) const fn view(&self) -> View<'_> {
        self.0
    }

    pub(crate) const fn transposed(self) -> Self {
        Self(self.0.transposed(), PhantomData)
    }

    /// The same entries for a while, transposed or not.
    pub(crate) const fn oriented(&self, transposed: bool) -> ViewMut<'_> {
        ViewMut(if transposed { self.0.transposed() } else { self.0 }, PhantomData)
    }

    /// As [`View::part`].
    pub(crate) fn part(&self, imaginary: bool) -> ViewMut<'_> {
        ViewMut(self.0.part(imaginary), PhantomData)
    }

    /// Stores the low bits of `bits` in an entry.
    #[inline(always)]
    pub(crate) fn set(&self, i: usize, j: usize, bits: u64) {
        let inside = i < self.0.rows() && j < self.0.cols();
        debug_assert!(inside);
        if inside {
            let entry = self.0.address(i, j).cast_mut();
            // SAFETY: the entry is inside the layout, so it is aligned and writable.
            by_width!(self.0.ty.width, W => unsafe { entry.cast::<W>().write(W::truncate(bits)) });
        }
    }

    /// Stores a number of the view's kind in an entry: an integer that fits, or a float, which is rounded.
    pub(crate) fn store(&self, [i, j]: [usize; 2], value: &Scalar) {
        let ty = self.0.ty;
        match ty.format {
            None => self.set(i, j, value.integer().unwrap_or_default() as u64),
            Some(format) => {
                for (x, imaginary) in value.parts().into_iter().zip([false, true]).take(ty.parts()) {
                    self.part(imaginary).set(i, j, format.encode(x));
                }
            }
        }
    }

    /// [`Self::set`] for some entries of row `i`.
    #[inline(always)]
    pub(crate) fn write_row(&self, i: usize, cols: Indices<'_>, values: &[u64]) {
        match cols {
            Indices::Span(span) => self.write_span(i, span, values, |bits| bits),
            _ => cols.iter().zip(values).for_each(|(j, &bits)| self.set(i, j, bits)),
        }
    }

    /// [`Self::set`] for consecutive columns of row `i`, with the bits that `bits` gives for each value.
    #[inline(always)]
    pub(crate) fn write_span<V: Copy>(&self, i: usize, cols: Span, values: &[V], bits: impl Fn(V) -> u64) {
        if !self.0.has_contiguous_rows() {
            return (cols.start..cols.end()).zip(values).for_each(|(j, &x)| self.set(i, j, bits(x)));
        }
        let row = self.0.row_block(Span::one(i)).col_block(cols);
        by_width!(row.ty.width, W => for (j, &x) in (0..row.rows() * row.cols()).zip(values) {
            // SAFETY: `row` lies inside the layout, and its entries are adjacent.
            unsafe { row.first.cast::<W>().cast_mut().add(j).write(W::truncate(bits(x))) };
        });
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn bounds_and_self_overlap_agree_with_enumeration() {
        let data = [0u8; 20];
        for (rows, cols) in (0..5).flat_map(|rows| (0..5).map(move |cols| (rows, cols))) {
            for (row_stride, col_stride) in (-6..7).flat_map(|down| (-6..7).map(move |across| (down, across))) {
                let layout = Layout { rows, cols, row_stride, col_stride };
                let offsets: BTreeSet<isize> = (0..rows * cols)
                    .map(|e| (e / cols) as isize * row_stride + (e % cols) as isize * col_stride)
                    .collect();
                assert_eq!(layout.overlaps_itself(), offsets.len() < rows * cols, "{layout:?}");
                let inside = offsets.iter().all(|offset| (0..20).contains(&(offset + 9)));
                assert_eq!(View::of_slice(&data, 9, layout).is_some(), inside, "{layout:?}");
            }
        }
    }
}
