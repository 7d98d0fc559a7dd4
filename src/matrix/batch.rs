//! Many matrices of one shape and layout, a fixed stride apart: the *members* of a batch.
//!
//! All else in this crate reads a [`Matrix`] as its first member. The others are reached through [`Matrix::member`].

#![allow(unsafe_code)]

use super::storage::Storage;
use super::view::Flaw;
use super::{Element, Layout, Matrix, MatrixMut, Product, Span, Type, View, ViewMut, ZeroPoints};
use crate::types::Error;

/// What a call says that takes single matrices.
pub(crate) const NO_BATCH: Error = Error::unsupported(c"this call takes no batch, and no batch_stride");

/// How many members a matrix has, and where. Each of them is as readable as the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Batch {
    /// With 1 the matrix is shared by any number of products.
    count: usize,
    /// In elements; 0 unless there are several members, each with entries.
    stride: isize,
}

impl Batch {
    pub(super) const ONE: Self = Self { count: 1, stride: 0 };

    /// For members with that layout. Also gives what [`Layout::reach`] does, for all of them together.
    pub(crate) fn new(count: usize, stride: isize, layout: Layout, ty: Type) -> Result<(Self, (isize, isize)), Flaw> {
        let (low, high) = layout.reach(ty)?;
        let stride = if count > 1 && !layout.is_empty() { stride } else { 0 };
        let further = count.saturating_sub(1).saturating_mul(stride.unsigned_abs());
        if further.saturating_add(high.abs_diff(low) + 1).saturating_mul(ty.size()) > isize::MAX as usize {
            return Err(Flaw::Extent);
        }
        let further = further as isize;
        Ok((Self { count, stride }, if stride < 0 { (low - further, high) } else { (low, high + further) }))
    }

    /// `first` is the view that the batch was made for. A member that is not there is empty.
    #[inline(always)]
    fn member<'a>(self, first: View<'a>, p: usize) -> View<'a> {
        let is_there = p < self.count || self.stride == 0;
        debug_assert!(is_there);
        let bytes = (p as isize).wrapping_mul(self.stride).wrapping_mul(first.ty().size() as isize);
        let layout = Layout { rows: if is_there { first.rows() } else { 0 }, ..first.layout() };
        // SAFETY: each member is as readable as the first.
        unsafe { View::from_raw(first.origin().wrapping_offset(bytes), first.ty(), layout) }
    }

    /// Some members as one tall matrix, if they are there and each starts where the next row of the last would.
    fn stack<'a>(self, first: View<'a>, members: Span) -> Option<View<'a>> {
        let Layout { rows, row_stride, .. } = first.layout();
        let row_stride = if rows == 1 { self.stride } else { row_stride };
        let is_even = members.len == 1 || row_stride.checked_mul(rows as isize) == Some(self.stride);
        let are_there = self.count > 0 && (members.end() <= self.count || self.stride == 0);
        let rows = rows.checked_mul(members.len).filter(|&rows| is_even && are_there && u32::try_from(rows).is_ok())?;
        let (origin, layout) =
            (self.member(first, members.start).origin(), Layout { rows, row_stride, ..first.layout() });
        // SAFETY: each of its rows is a row of one of those members.
        Some(unsafe { View::from_raw(origin, first.ty(), layout) })
    }
}

/// The rows, the columns or the members of a matrix.
#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    /// The magnitude of its stride.
    step: usize,
}

impl Axis {
    /// The elements from its first entry to its last. The sum over a matrix's axes fits an `isize`.
    const fn reach(self) -> usize {
        self.len.saturating_sub(1) * self.step
    }
}

/// By hand, since the library's sort can panic.
fn sorted([mut x, mut y, mut z]: [Axis; 3], key: fn(&Axis) -> usize) -> [Axis; 3] {
    let order = |low: &mut Axis, high: &mut Axis| {
        if key(low) > key(high) {
            core::mem::swap(low, high);
        }
    };
    order(&mut x, &mut y);
    order(&mut y, &mut z);
    order(&mut x, &mut y);
    [x, y, z]
}

impl<'a> Matrix<'a> {
    /// A batch: entry (i, j) of matrix p is `data[first + p * batch_stride + i * row_stride + j * col_stride]`. A stride
    /// may be zero or negative.
    ///
    /// If C is a batch, each of A, B and D is a batch of the same length, or one matrix that all products share.
    /// [`verify`](crate::verify), [`locate`](crate::locate), [`repair`](crate::repair) and
    /// [`diagnose`](crate::diagnose) take them all in one call. A fault in row i of product p has the row p·m + i.
    ///
    /// ```
    /// use matmend::{Matrix, MatrixMut, Options, Product};
    ///
    /// let inputs = Matrix::batched(&[1i8, 2, 3, 4, 5, 6], 0, (3, 2, 1), (2, 1, 1))?; // three of 2 × 1
    /// let product = Product::new(inputs, Matrix::row_major(&[1i8, 10], 1, 2, 2)?);
    /// let mut c = [1i32, 10, 2, 20, 3, 30, 4, 40, 5, 50, 6, 0];
    ///
    /// let mut outputs = MatrixMut::batched(&mut c, 0, (3, 2, 2), (4, 2, 1))?;
    /// let report = matmend::repair(&product, &mut outputs, &Options::new(), &mut [0; 4096], &mut [])?;
    /// assert_eq!((report.first.map(|fault| (fault.row, fault.col)), c[11]), (Some((2 * 2 + 1, 1)), 60));
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn batched<T: Element>(
        data: &'a [T],
        first: usize,
        shape: (usize, usize, usize),
        strides: (isize, isize, isize),
    ) -> Result<Self, Error> {
        let matrix = RawBatch::new(data.as_ptr().wrapping_add(first), shape, strides)?;
        // SAFETY: the entries lie in the slice, which is borrowed for `'a`.
        matrix.inside(first, data.len()).map(|matrix| unsafe { matrix.readable() })
    }

    /// # Safety
    ///
    /// The batch was made for this matrix's layout and type, and each member is as readable as the first. The stride
    /// is 0 unless the matrix is strided.
    #[cfg(feature = "capi")]
    pub(crate) const unsafe fn with_batch(self, batch: Batch) -> Self {
        Self { batch, ..self }
    }

    /// How many members it has. Those of C are the products of a call.
    #[inline(always)]
    pub(crate) const fn members(&self) -> usize {
        self.batch.count
    }

    /// The elements from one member to the next; 0 if all products share it.
    #[inline(always)]
    pub(crate) const fn batch_stride(&self) -> isize {
        self.batch.stride
    }

    /// The matrix of product `p`, by itself.
    #[inline(always)]
    pub(crate) fn member(&self, p: usize) -> Self {
        let storage = if self.is_strided() { Storage::Strided(self.member_view(p)) } else { self.storage };
        Self { storage, batch: Batch::ONE, ..*self }
    }

    /// The [view](Self::view) of [member](Self::member) `p`.
    #[inline(always)]
    pub(crate) fn member_view(&self, p: usize) -> View<'a> {
        self.batch.member(self.view(), p)
    }

    /// Some members as a batch of *stacks*: tall matrices of `height` members each, of which they are a whole number.
    /// `None` if their rows are not evenly spaced, or differ in their zero points or in what they store.
    pub(crate) fn stacked(&self, members: Span, height: usize) -> Option<Self> {
        let first =
            self.strided_view().filter(|_| self.half.is_none() && matches!(self.zero_points, ZeroPoints::One(_)))?;
        let count = members.len.checked_div(height).filter(|&count| count > 0)?;
        // The last shows that all are there.
        self.batch.stack(first, Span { start: members.start + (count - 1) * height, len: height })?;
        let batch =
            Batch { count, stride: if count > 1 { self.batch.stride.wrapping_mul(height as isize) } else { 0 } };
        Some(Self { batch, ..self.with_view(self.batch.stack(first, Span { len: height, ..members })?) })
    }

    fn axes(&self) -> [Axis; 3] {
        let Layout { rows, cols, row_stride, col_stride } = self.view().layout();
        [(rows, row_stride), (cols, col_stride), (self.batch.count, self.batch.stride)]
            .map(|(len, stride)| Axis { len, step: if len > 1 { stride.unsigned_abs() } else { 0 } })
    }

    /// Whether two entries of a strided matrix have one address, in one member or in two.
    ///
    /// It takes constant time if each stride passes the reach of the smaller ones, as in every array that is a slice or
    /// a transpose of a dense one. Otherwise it takes far fewer steps than there are entries.
    pub(crate) fn overlaps_itself(&self) -> bool {
        if self.members() == 1 || self.is_empty() {
            return self.view().layout().overlaps_itself();
        }
        let axes @ [x, y, z] = sorted(self.axes(), |axis| axis.step);
        let clears = |axis: Axis, below: usize| axis.len == 1 || axis.step > below;
        let entries = x.len.saturating_mul(y.len).saturating_mul(z.len);
        if entries == 0 || clears(x, 0) && clears(y, x.reach()) && clears(z, x.reach() + y.reach()) {
            return false;
        }
        // Steps along the two shorter axes come back to their start if steps along the longest can undo them.
        let [x, y, z] = sorted(axes, |axis| axis.len);
        let is_undone = |offset: usize| offset <= z.reach() && offset.checked_rem(z.step).is_none_or(|rest| rest == 0);
        let mut offsets = (0..x.len).flat_map(|i| (0..y.len).map(move |j| (i * x.step, j * y.step))).skip(1);
        entries > x.reach() + y.reach() + z.reach() + 1
            || z.step == 0
            || offsets.any(|(along_x, along_y)| is_undone(along_x + along_y) || is_undone(along_x.abs_diff(along_y)))
    }

    /// The entries of all members of a strided matrix, cut across their largest stride: the slice with the lowest
    /// address, how many there are, and the bytes from one to the next.
    #[cfg(any(feature = "capi", feature = "alloc"))]
    pub(super) fn slices(&self) -> (View<'a>, usize, usize) {
        let (first, ty) = (self.view(), self.ty());
        let all = Batch::new(self.batch.count, self.batch.stride, first.layout(), ty);
        let Some((_, (lowest, _))) = all.ok().filter(|_| self.members() > 0 && !self.is_empty()) else {
            return (View::zeros(ty, 0, 0), 0, 0);
        };
        let [x, y, z] = sorted(self.axes(), |axis| axis.step);
        let layout = Layout { rows: y.len, cols: x.len, row_stride: y.step as isize, col_stride: x.step as isize };
        // SAFETY: steps forward from the lowest entry reach just the entries that the strides reach from the first.
        let slice = unsafe { View::from_raw(first.origin().wrapping_offset(lowest * ty.size() as isize), ty, layout) };
        (slice, if z.step == 0 { 1 } else { z.len }, z.step * ty.size())
    }
}

/// A batch whose reach is checked, in memory that nobody has vouched for yet.
pub(crate) struct RawBatch {
    origin: *const u8,
    ty: Type,
    layout: Layout,
    batch: Batch,
    reach: (isize, isize),
}

impl RawBatch {
    /// What the arguments of [`Matrix::batched`] describe, with entry (0, 0) of the first member at `origin`.
    pub(crate) fn new<T: Element>(
        origin: *const T,
        (count, rows, cols): (usize, usize, usize),
        (stride, row_stride, col_stride): (isize, isize, isize),
    ) -> Result<Self, Error> {
        let layout = Layout { rows, cols, row_stride, col_stride };
        let (batch, reach) = Batch::new(count, stride, layout, T::TYPE).map_err(super::operand::refusal)?;
        Ok(Self { origin: origin.cast(), ty: T::TYPE, layout, batch, reach })
    }

    /// If it stays inside `len` elements, of which its origin is element `first`.
    fn inside(self, first: usize, len: usize) -> Result<Self, Error> {
        let ((low, high), is_empty) = (self.reach, self.batch.count == 0 || self.layout.is_empty());
        let is_inside = first.checked_add_signed(low).is_some() && first.saturating_add(high as usize) < len;
        if is_empty || is_inside { Ok(self) } else { Err(super::operand::refusal(Flaw::Extent)) }
    }

    /// # Safety
    ///
    /// Each entry of each member is aligned and readable, and nothing changes it, for `'a`.
    pub(crate) unsafe fn readable<'a>(self) -> Matrix<'a> {
        let first = match self.batch.count {
            // A plan may look at the first member, even if there is none.
            0 => View::zeros(self.ty, self.layout.rows, self.layout.cols),
            // SAFETY: the reach is checked, and the caller vouches for the entries.
            _ => unsafe { View::from_raw(self.origin, self.ty, self.layout) },
        };
        Matrix { batch: self.batch, ..Matrix::new(first) }
    }

    /// # Safety
    ///
    /// Each entry of each member is aligned and writable through the origin, and nothing else reaches it, for `'a`.
    pub(crate) unsafe fn writable<'a>(self) -> MatrixMut<'a> {
        let batch = self.batch;
        // SAFETY: as the caller vouches. Without members none is set: every call that writes refuses such a matrix, or
        // writes through `ViewMut::stack`.
        MatrixMut { batch, ..MatrixMut::new(unsafe { ViewMut::from_view(self.readable().view()) }) }
    }
}

impl<'a> MatrixMut<'a> {
    /// As [`Matrix::batched`]. Repair refuses strides that give two entries one address, in one matrix or in two.
    pub fn batched<T: Element>(
        data: &'a mut [T],
        first: usize,
        shape: (usize, usize, usize),
        strides: (isize, isize, isize),
    ) -> Result<Self, Error> {
        let matrix = RawBatch::new(data.as_mut_ptr().wrapping_add(first), shape, strides)?;
        // SAFETY: the entries lie in the slice, which is borrowed mutably for `'a`.
        matrix.inside(first, data.len()).map(|matrix| unsafe { matrix.writable() })
    }
}

impl ViewMut<'_> {
    /// One member of `c`, or a [stack](Matrix::stacked) of several; if this is the view with which `c` is mended.
    pub(crate) fn stack(&self, c: &Matrix<'_>, members: Span) -> Option<ViewMut<'_>> {
        let is_own =
            |first: &View<'_>| (first.origin(), first.layout()) == (self.view().origin(), self.view().layout());
        let stack = c.strided_view().filter(is_own).and_then(|_| c.batch.stack(self.view(), members))?;
        // SAFETY: whoever made this view for a C of several members has vouched for them all.
        Some(unsafe { ViewMut::from_view(stack) })
    }
}

impl Product<'_> {
    /// Product `p` of a batch, by itself.
    pub(crate) fn member(&self, p: usize) -> Self {
        Self { a: self.a.member(p), b: self.b.member(p), d: self.d.map(|d| d.member(p)), ..*self }
    }

    /// Some products that share their B, with A and D [stacked](Matrix::stacked).
    pub(crate) fn stacked(&self, members: Span, height: usize) -> Option<Self> {
        let d = self.d.map_or(Some(None), |d| d.stacked(members, height).map(Some))?;
        let (a, b) = (self.a.stacked(members, height)?, self.b.member(0));
        (self.b.batch_stride() == 0).then_some(Self { a, b, d, ..*self })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn bounds_overlap_and_stacks_agree_with_enumeration() {
        let (data, mut rng) = (Vec::from_iter(0..120u8), fastrand::Rng::with_seed(0));
        let (mut unnested, mut stacks) = (0, 0);
        for _ in 0..200_000 {
            let shape @ (count, rows, cols) = (rng.usize(..5), rng.usize(..5), rng.usize(..5));
            let strides @ (between, down, across) = (rng.isize(-16..17), rng.isize(-9..10), rng.isize(-5..6));
            let place =
                |p: usize, i: usize, j: usize| 60 + p as isize * between + i as isize * down + j as isize * across;
            let places =
                Vec::from_iter((0..count * rows * cols).map(|e| place(e / cols / rows, e / cols % rows, e % cols)));
            let outcome = Matrix::batched(&data, 60, shape, strides);
            assert_eq!(outcome.is_ok(), places.iter().all(|at| (0..120).contains(at)), "{shape:?} {strides:?}");
            let Ok(matrix) = outcome else { continue };

            let overlaps = BTreeSet::from_iter(&places).len() < places.len();
            assert_eq!(matrix.overlaps_itself(), overlaps, "{shape:?} {strides:?}");
            let [x, y, z] = sorted(matrix.axes(), |axis| axis.step);
            unnested += usize::from(!overlaps && !places.is_empty() && x.len > 1 && z.step <= x.reach() + y.reach());

            let height = rng.usize(1..3);
            if let Some(tall) = matrix.stacked(Span { start: count % height, len: count - count % height }, height) {
                let own =
                    |e: usize| tall.member_view(e / cols / tall.rows()).get(e / cols % tall.rows(), e % cols) as isize;
                let entries = Vec::from_iter((0..tall.members() * tall.rows() * cols).map(own));
                assert_eq!(entries, places[count % height * rows * cols..], "{shape:?} {strides:?}");
                stacks += usize::from(height > 1 && rows > 1 && cols > 0);
            }
        }
        assert!(unnested > 100 && stacks > 100, "{unnested} {stacks}");
    }
}
