//! Where a product goes: compressed sparse rows, in the caller's arrays.

use crate::exact::claim::Claim;
use crate::field::Wide;
use crate::kernel::{Cpu, prefetch_bytes};
use crate::matrix::{CsrBuffer, Span};
use crate::types::{Error, ErrorKind, Fault, Method, Report, Verdict};

/// Short rows are written between long spells of other work, which no hardware sees as a stream. Their place is asked
/// for this many entries ahead.
const AHEAD: usize = 128;

pub(crate) struct Output<'a> {
    cpu: Cpu,
    claim: &'a Claim<'a>,
    buffer: &'a CsrBuffer<'a>,
    /// The nonzeros so far, also those past the capacity.
    count: u64,
    /// The entries, zero or not, that a method computed one by one or row by row.
    recomputed: u64,
    /// The rows whose starts are written.
    rows: usize,
    /// The first entry whose value or index does not fit.
    unfit: Option<Fault>,
}

impl<'a> Output<'a> {
    /// The claim's C is zero, and has the type of the values.
    pub(crate) const fn new(cpu: Cpu, claim: &'a Claim<'a>, buffer: &'a CsrBuffer<'a>) -> Self {
        Self { cpu, claim, buffer, count: 0, recomputed: 0, rows: 0, unfit: None }
    }

    pub(super) const fn capacity(&self) -> usize {
        self.buffer.capacity()
    }

    /// Takes nonzeros of a row, in order and after those of every row before it. `wide` gives a value's integer.
    pub(super) fn push<V: Copy>(&mut self, i: usize, (cols, values): (&[u32], &[V]), wide: impl Fn(V) -> Wide) {
        self.begin(i);
        let (claim, ty, most_index) = (self.claim, self.claim.c.ty(), self.buffer.columns.view().ty().max());
        let (least, range, signs) = (ty.min() as u64, (ty.max() - ty.min()) as u64, -i64::from(ty.signed));
        let (span, mut fits) = (Span { start: self.count as usize, len: cols.len() }, true);
        self.count += cols.len() as u64;
        let is_stored = self.count <= self.capacity() as u64;
        for array in [self.buffer.values.view(), self.buffer.columns.view()] {
            let ahead = array.address(0, span.start.wrapping_add(AHEAD));
            prefetch_bytes(ahead, span.len.min(AHEAD) * array.ty().width.bytes());
        }
        // Outside the plain ring a value is a residue, whose low word is stored.
        let must_fit = claim.modulus.is_some() || ty.signed && claim.truth_bits < ty.width.bits();
        self.cpu.vectorized(
            #[inline(always)]
            || {
                fits = must_fit
                    || values.iter().map(|&x| wide(x).words()).fold(true, |all, [low, second, third, top]| {
                        let sign = (low as i64 >> 63 & signs) as u64;
                        all & (low.wrapping_sub(least) <= range)
                            & ((second ^ sign) | (third ^ sign) | (top ^ sign) == 0)
                    });
                if is_stored {
                    self.buffer.values.write_span(0, span, values, |x| wide(x).words()[0]);
                    self.buffer.columns.write_span(0, span, cols, u64::from);
                }
            },
        );
        let largest_index = self.count.max(cols.last().copied().unwrap_or(0).into());
        if self.unfit.is_none() && (!fits || i128::from(largest_index) > most_index) {
            let mut faults = cols.iter().zip(values).filter_map(|(&j, &x)| claim.fault_of([i, j as usize], 0, wide(x)));
            self.unfit = faults.clone().find(|fault| fault.expected.is_none()).or(faults.next_back());
        }
    }

    /// Takes entries that it has no room for.
    pub(super) const fn count(&mut self, count: u64) {
        self.count += count;
    }

    /// Takes entries that a method computed as recomputing does.
    pub(super) const fn count_recomputed(&mut self, entries: u64) {
        self.recomputed = self.recomputed.saturating_add(entries);
    }

    /// Takes an entry that does not fit.
    pub(super) fn refuse(&mut self, fault: Fault) {
        self.unfit.get_or_insert(fault);
    }

    /// Every row up to `i` has begun.
    #[inline]
    fn begin(&mut self, i: usize) {
        (self.rows..=i).for_each(|row| self.buffer.starts.set(0, row, self.count));
        self.rows = self.rows.max(i + 1);
    }

    pub(crate) fn finish(mut self, method: Method) -> Result<Report, Error> {
        self.begin(self.claim.c.rows());
        let first = self.unfit.map(|fault| Fault { found: self.claim.c.ty().scalar(0), ..fault });
        let kernel = self.cpu.kernel();
        let all = self.claim.c.rows() as u64 * self.claim.c.cols() as u64;
        let recomputed = if method == Method::Recompute { all } else { self.recomputed };
        let report = Report { first, recomputed, ..Report::bare(Verdict::Right, self.count, method, kernel) };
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
