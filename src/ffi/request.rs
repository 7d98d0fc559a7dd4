//! The frame of every call on a product: read the caller's structs, check that nothing written overlaps, and report.

use core::ffi::{CStr, c_void};

use super::buffers::{ARENA_IS_SHARED, Buffers, FAULTS_ARE_SHARED, bytes_mut};
use super::constants::*;
use super::input::{self, Reading};
use super::structs::{matmend_options, matmend_product};
use crate::matrix::{Footprint, Footprints, Matrix, Product, SparseMut, View, ViewMut, ZeroPoints};
use crate::search::FaultList;
use crate::types::{Error, Options, Report};

/// Three arrays for each matrix, its zero points, a prepared operand, and three that a call [adds](Request::add).
const MOST_RUNS: usize = 4 * 4 + 1 + 3;
const D_IS_C: &CStr = c"c shares memory with d, which must be a copy";

/// A copy of the caller's product and options, so that a call may write over those.
pub(super) struct Request<'a> {
    pub(super) product: Product<'a>,
    pub(super) c: Matrix<'a>,
    pub(super) options: Options<'a>,
    /// The memory that no buffer may share; of a batch, that of its first product.
    runs: heapless::Vec<Footprint, MOST_RUNS>,
    /// If a struct is not valid. What was read before it still has its runs.
    refusal: Option<Error>,
}

impl<'a> Request<'a> {
    /// # Safety
    /// Each pointer is null, misaligned or readable, and so is what the product describes, while the request lives.
    pub(super) unsafe fn read(
        product: *const matmend_product,
        options: *const matmend_options,
        reading: Reading,
    ) -> Self {
        let mut request = Self::blank();
        // SAFETY: as the caller vouches.
        unsafe { request.fill(product, options, reading) };
        request
    }

    /// One to [fill](Self::fill) where it lies, which spares a small product the time to move it.
    #[inline(always)]
    pub(super) fn blank() -> Self {
        let (product, runs) = (Product::new(Matrix::BLANK, Matrix::BLANK), heapless::Vec::new());
        Self { product, c: Matrix::BLANK, options: Options::new(), runs, refusal: None }
    }

    /// # Safety
    /// As for [`Self::read`].
    #[inline(never)]
    pub(super) unsafe fn fill(
        &mut self,
        product: *const matmend_product,
        options: *const matmend_options,
        reading: Reading,
    ) {
        // SAFETY: as the caller vouches.
        let read = unsafe { input::product(product, reading, &mut self.product, &mut self.c) };
        // SAFETY: as the caller vouches.
        match read.and_then(|()| unsafe { input::options(options) }) {
            Ok(options) => self.options = options,
            Err(refusal) => self.refusal = Some(refusal),
        }
        let Self { product, c, runs, .. } = self;
        each_run(c, |run| _ = runs.push(run));
        each_trusted(product, |run, _, _| _ = runs.push(run));
    }

    /// Some more memory that no buffer may share.
    pub(super) fn add(&mut self, run: Footprint) {
        if self.runs.push(run).is_err() {
            self.refusal = Some(crate::arena::Halt::Full.into());
        }
    }

    pub(super) fn runs(&self) -> &[Footprint] {
        &self.runs
    }

    /// For a call that writes nothing.
    pub(super) fn ask<R>(
        &self,
        call: impl FnOnce(&Product<'a>, Matrix<'a>, &Options<'a>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.refusal.map_or_else(|| call(&self.product, self.c, &self.options), Err)
    }

    /// Gives `run` the arena and the list of faults, and fills the report with its outcome.
    ///
    /// # Safety
    /// Each buffer is writable for its size, if it is aligned and not null.
    pub(super) unsafe fn serve(
        &self,
        buffers: &Buffers,
        run: impl FnOnce(&mut [u8], FaultList<'_>) -> Result<Report, Error>,
    ) -> matmend_status {
        let mut refusal = self.refusal.as_ref();
        if self.c.members() > 1 {
            match buffers.footprints().map(|run| self.is_in_batch(run)) {
                [.., true] if buffers.report.is_aligned() => return MATMEND_ERR_OVERLAP,
                _ if refusal.is_some() || buffers.check(&[]).is_err() => {}
                [true, ..] => refusal = Some(const { &Error::overlap(ARENA_IS_SHARED) }),
                [_, true, _] => refusal = Some(const { &Error::overlap(FAULTS_ARE_SHARED) }),
                _ => {}
            }
        }
        // SAFETY: as the caller vouches.
        unsafe {
            buffers.call(&self.runs, || refusal.map_or_else(|| buffers.lend(&self.runs, run), |&error| Err(error)))
        }
    }

    /// Whether some bytes share memory with a dense matrix of any product of the batch.
    #[inline(never)]
    fn is_in_batch(&self, run: Footprint) -> bool {
        let matrices = [&self.product.a, &self.product.b, &self.c].into_iter().chain(&self.product.d);
        matrices.filter_map(Footprints::of).any(|members| members.meets(&Footprints::one(run)))
    }

    /// Some more bytes that the call writes.
    ///
    /// # Safety
    /// As for [`bytes_mut`].
    pub(super) unsafe fn output(
        &self,
        start: *mut c_void,
        len: usize,
        buffers: &Buffers,
    ) -> Result<&'a mut [u8], Error> {
        if self.c.members() > 1 && !start.is_null() && self.is_in_batch(Footprint::bytes(start.addr(), len)) {
            return Err(Error::overlap(c"an output shares memory with an operand"));
        }
        // SAFETY: as the caller vouches.
        unsafe { bytes_mut((start, len), buffers, &self.runs) }
    }

    /// D may never be C itself: it would hold the new entries, and not the old.
    pub(super) fn check_addend(&self) -> Result<(), Error> {
        let values = self.product.d.and_then(|d| d.memory()[0].zip(self.c.memory()[0]));
        if values.is_some_and(|(d, c)| d.is_same(&c)) { Err(Error::overlap(D_IS_C)) } else { Ok(()) }
    }

    /// C, if it is dense and shares memory with nothing that is trusted.
    ///
    /// # Safety
    /// Its entries are writable.
    pub(super) unsafe fn writable_c(&self) -> Result<ViewMut<'a>, Error> {
        let view = self.c.writable_view()?;
        // SAFETY: as the caller vouches, and nothing else that the call reads reaches them.
        self.check_unshared(&view).map(|()| unsafe { ViewMut::from_view(view) })
    }

    /// C, if its values share memory with neither its own indices nor anything that is trusted.
    ///
    /// # Safety
    /// It is sparse, and its values are writable.
    pub(super) unsafe fn writable_sparse_c(&self) -> Result<SparseMut<'a>, Error> {
        let (values, [_, pattern @ ..]) = (self.c.sparse_values(), self.c.memory());
        self.check_unshared(&values)?;
        if pattern.iter().flatten().any(|array| Footprint::of(array).meets(&Footprint::of(&values))) {
            return Err(Error::overlap(c"c's values share memory with its starts or indices"));
        }
        // SAFETY: as the caller vouches, and nothing else that the call reads reaches them.
        Ok(unsafe { SparseMut::from_matrix(self.c) })
    }

    /// Refuses values of C, in any product of a batch, that share memory with something that is trusted.
    #[inline(always)]
    fn check_unshared(&self, values: &View<'_>) -> Result<(), Error> {
        let (own, mut shared) = (Footprint::of(values), None);
        if let Some(members) = (self.c.members() > 1).then(|| Footprints::of(&self.c)).flatten() {
            each_trusted(&self.product, |run, matrix, detail| {
                let all = matrix.and_then(Footprints::of).unwrap_or(Footprints::one(run));
                shared = shared.or(members.meets(&all).then_some(detail));
            });
        } else {
            each_trusted(&self.product, |run, _, detail| shared = shared.or(own.meets(&run).then_some(detail)));
        }
        shared.map_or(Ok(()), |detail| Err(Error::overlap(detail)))
    }
}

/// Gives `visit` each run of memory of a product, the matrix whose entries those are, and what to say if C shares it.
#[inline(always)]
fn each_trusted(product: &Product<'_>, mut visit: impl FnMut(Footprint, Option<&Matrix<'_>>, &'static CStr)) {
    let matrices = [
        (Some(&product.a), c"c shares memory with a", c"c shares memory with a.zero_points"),
        (Some(&product.b), c"c shares memory with b", c"c shares memory with b.zero_points"),
        (product.d.as_ref(), D_IS_C, D_IS_C),
    ];
    for (matrix, with_entries, with_zero_points) in matrices {
        let Some(matrix) = matrix else { continue };
        each_run(matrix, |run| visit(run, Some(matrix), with_entries));
        if let ZeroPoints::Each(points) = matrix.zero_points {
            visit(Footprint::of_slice(points), None, with_zero_points);
        }
    }
    if let Some(bytes) = product.prepared {
        visit(Footprint::of_slice(bytes), None, c"c shares memory with prepared");
    }
}

/// Gives `visit` the memory of a matrix's entries.
#[inline(always)]
fn each_run(matrix: &Matrix<'_>, mut visit: impl FnMut(Footprint)) {
    match matrix.strided_view() {
        Some(view) => visit(Footprint::of(&view)),
        None => matrix.memory().iter().flatten().map(Footprint::of).for_each(visit),
    }
}
