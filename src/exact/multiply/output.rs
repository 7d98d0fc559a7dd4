//! Where a product goes: compressed sparse rows, in the caller's arrays.

use crate::arena::item;
use crate::error::{Error, ErrorKind};
use crate::exact::claim::Claim;
use crate::field::Wide;
use crate::matrix::{CsrBuffer, PIECE, Span};
use crate::options::{Kernel, Method};
use crate::report::{Fault, Report, Scalar, Verdict};

pub(crate) struct Output<'a> {
    claim: &'a Claim<'a>,
    buffer: &'a CsrBuffer<'a>,
    /// The nonzeros so far, also those past the capacity.
    count: u64,
    /// The rows whose starts are written.
    rows: usize,
    /// The first entry whose value or index does not fit.
    unfit: Option<Fault>,
}

impl<'a> Output<'a> {
    /// The claim's C is zero, and has the type of the values.
    pub(crate) const fn new(claim: &'a Claim<'a>, buffer: &'a CsrBuffer<'a>) -> Self {
        Self { claim, buffer, count: 0, rows: 0, unfit: None }
    }

    pub(super) const fn capacity(&self) -> usize {
        self.buffer.values.view().cols()
    }

    /// Takes nonzeros of a row, in order and after those of every row before it.
    #[inline(always)]
    pub(super) fn push(&mut self, i: usize, cols: &[u32], truth: impl Fn(usize) -> Wide) {
        self.begin(i);
        let (claim, ty, most_index) = (self.claim, self.claim.c.ty(), self.buffer.columns.view().ty().max());
        let (mut values, mut indices) = ([0; PIECE], [0; PIECE]);
        for piece in Span::all(cols.len()).blocks(PIECE) {
            let mut fits = true;
            for ((value, index), (&j, at)) in
                values.iter_mut().zip(&mut indices).zip(cols.iter().zip(0..).skip(piece.start).take(piece.len))
            {
                let (truth, words) = (truth(at), truth(at).words());
                // Outside the plain ring a value is a residue, whose low word is stored.
                fits &= claim.modulus.is_some() || truth == ty.value(words[0]).into();
                (*value, *index) = (words[0], j.into());
            }
            let end = self.count + piece.len as u64;
            if self.unfit.is_none() && (!fits || i128::from(end.max(indices[(piece.len - 1) % PIECE])) > most_index) {
                let fault = |at: usize| claim.fault_of([i, item(cols, at) as usize], 0, truth(at));
                let mut faults = (piece.start..piece.end()).filter_map(fault);
                self.unfit = faults.clone().find(|fault| fault.expected.is_none()).or(faults.next_back());
            }
            if end <= self.capacity() as u64 {
                let span = Span { start: self.count as usize, len: piece.len };
                self.buffer.values.write_row(0, span.into(), &values);
                self.buffer.columns.write_row(0, span.into(), &indices);
            }
            self.count = end;
        }
    }

    /// Takes entries that it has no room for.
    pub(super) const fn count(&mut self, count: u64) {
        self.count += count;
    }

    /// Takes an entry that does not fit.
    pub(super) fn refuse(&mut self, fault: Fault) {
        self.unfit.get_or_insert(fault);
    }

    /// Every row up to `i` has begun.
    fn begin(&mut self, i: usize) {
        (self.rows..=i).for_each(|row| self.buffer.starts.set(0, row, self.count));
        self.rows = self.rows.max(i + 1);
    }

    pub(crate) fn finish(mut self, method: Method, kernel: Kernel) -> Result<Report, Error> {
        self.begin(self.claim.c.rows());
        let first = self.unfit.map(|fault| Fault { found: Scalar::of_type(self.claim.c.ty(), 0), ..fault });
        let report = Report { verdict: Verdict::Right, count: self.count, skipped: 0, first, method, kernel };
        let failed = Report { verdict: Verdict::Mismatch, ..report };
        if self.unfit.is_some() {
            Err(Error::new(ErrorKind::Range { report: failed }, c"a true value or an index does not fit out's type"))
        } else if self.count > self.capacity() as u64 {
            Err(Error::new(ErrorKind::Capacity { report: failed }, c"out's capacity is less than the nonzeros"))
        } else {
            Ok(report)
        }
    }
}
