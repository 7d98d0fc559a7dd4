//! Many matrices of one shape and layout, a fixed stride apart: the *members* of a batch.
//!
//! All else in this crate reads a [`Matrix`] as its first member. The others are reached through [`Matrix::member`].

#![allow(unsafe_code)]

use super::storage::Storage;
use super::view::Flaw;
use super::{Layout, Matrix, Product, Type, View, ViewMut};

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

    /// `first` is the view that the batch was made for, or a part of it. A member that is not there is empty.
    #[inline(always)]
    fn member<'a>(self, first: View<'a>, p: usize) -> View<'a> {
        let is_there = p < self.count || self.stride == 0;
        debug_assert!(is_there);
        let bytes = (p as isize).wrapping_mul(self.stride).wrapping_mul(first.ty().size() as isize);
        let layout = Layout { rows: if is_there { first.rows() } else { 0 }, ..first.layout() };
        // SAFETY: each member is as readable as the first.
        unsafe { View::from_raw(first.origin().wrapping_offset(bytes), first.ty(), layout) }
    }
}

impl<'a> Matrix<'a> {
    /// # Safety
    ///
    /// The batch was made for this matrix's layout and type, and each member is as readable as the first. The stride
    /// is 0 unless the matrix is strided.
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
}

impl ViewMut<'_> {
    /// Member `p` of `c`, if this is the view with which all of `c` is mended; and else an empty view.
    pub(crate) fn member(&self, c: &Matrix<'_>, p: usize) -> ViewMut<'_> {
        let is_own = c.view().origin() == self.view().origin() && c.view().layout() == self.view().layout();
        debug_assert!(is_own);
        let view = if is_own { c.batch.member(self.view(), p) } else { View::zeros(c.ty(), 0, 0) };
        // SAFETY: whoever made this view for a C of several members has vouched for them all.
        unsafe { ViewMut::from_view(view) }
    }
}

impl Product<'_> {
    /// Product `p` of a batch, by itself.
    pub(crate) fn member(&self, p: usize) -> Self {
        Self { a: self.a.member(p), b: self.b.member(p), d: self.d.map(|d| d.member(p)), ..*self }
    }
}
