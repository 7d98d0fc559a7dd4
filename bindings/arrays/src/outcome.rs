//! What a call found, with each fault as an index into c.

use matmend::{Error, ErrorKind, Kernel, Method, Report, Scalar, Verdict};

use crate::Refusal;
use crate::broadcast::Run;
use crate::broadcast::Shapes;
use crate::check::Check;
use crate::names::Index;

/// A wrong entry of c.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// One number for each axis of c.
    pub index: Vec<usize>,
    /// What c held.
    pub found: Scalar,
    /// The true value, or `None` if c's type cannot hold it.
    pub expected: Option<Scalar>,
}

/// The [`Report`] of a whole call, and its faults.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "a field without a comment is that of `matmend::Report`")]
pub struct Outcome {
    pub verdict: Verdict,
    pub count: u64,
    /// Up to [`limit`](crate::Settings::limit) of them, in the order of their indices. Verify gives one.
    pub faults: Vec<Fault>,
    pub skipped: u64,
    pub recomputed: u64,
    pub resolution: f64,
    pub rms_error: f64,
    pub method: Method,
    pub kernel: Kernel,
}

/// Adds up the reports of runs, which are all of one size.
pub(crate) struct Total<'a> {
    shapes: &'a Shapes,
    /// `None` before the first.
    report: Option<Report>,
    runs: usize,
    squared_errors: f64,
    /// Their rows count through all products.
    faults: Vec<matmend::Fault>,
    limit: usize,
    /// Whether c is the conjugate of what it stores, which is what the core reports.
    is_conjugated: bool,
    /// Of the first run that found faults and could not finish.
    unfinished: Option<Refusal>,
}

impl<'a> Total<'a> {
    pub(crate) const fn new(shapes: &'a Shapes, limit: usize) -> Self {
        let faults = Vec::new();
        Self {
            shapes,
            report: None,
            runs: 0,
            squared_errors: 0.0,
            faults,
            limit,
            is_conjugated: false,
            unfinished: None,
        }
    }

    pub(crate) fn of(check: &'a Check<'_>, limit: usize) -> Self {
        Self { is_conjugated: check.c.is_conjugated, ..Self::new(&check.runs.shapes, limit) }
    }

    /// How many more faults it lists.
    pub(crate) const fn room(&self) -> usize {
        self.limit - self.faults.len()
    }

    #[inline]
    pub(crate) fn list(&mut self, run: &Run<'_>, fault: &matmend::Fault) {
        if self.room() > 0 {
            let mut fault = *fault;
            fault.row = run.row_of_all(fault.row);
            self.faults.push(fault);
        }
    }

    /// Takes what a run gave. An error that comes with findings is kept for the end, so that the other runs are still
    /// mended, as the other entries of this one were.
    pub(crate) fn take(
        &mut self,
        run: &Run<'_>,
        result: Result<(Report, Vec<matmend::Fault>), Error>,
    ) -> Result<(), Refusal> {
        let (report, faults) = result.or_else(|error| match error.kind() {
            ErrorKind::Range { mut report, .. } | ErrorKind::TooMany { mut report, .. } => {
                let mut refusal = Refusal::from(error);
                if let (Some(fault), ErrorKind::Range { .. }) = (report.first, error.kind()) {
                    let index = self.shapes.index(run.row_of_all(fault.row), fault.col);
                    refusal.message = format!("entry {} cannot be mended: {refusal}", Index(&index));
                }
                self.unfinished.get_or_insert(refusal);
                report.verdict = Verdict::Mismatch;
                Ok((report, report.first.into_iter().collect()))
            }
            _ => Err(error),
        })?;
        faults.iter().for_each(|fault| self.list(run, fault));
        self.add(&report);
        Ok(())
    }

    pub(crate) fn is_mismatch(&self) -> bool {
        self.report.is_some_and(|report| report.verdict == Verdict::Mismatch)
    }

    pub(crate) fn add(&mut self, report: &Report) {
        let gravity = |verdict: Verdict| match verdict {
            Verdict::Right => 0,
            Verdict::Repaired => 1,
            Verdict::Incomplete => 2,
            _ => 3,
        };
        (self.runs, self.squared_errors) = (self.runs + 1, self.squared_errors + report.rms_error.powi(2));
        let Some(all) = &mut self.report else { return self.report = Some(*report) };
        all.verdict = std::cmp::max_by_key(all.verdict, report.verdict, |&verdict| gravity(verdict));
        all.count += report.count;
        all.skipped += report.skipped;
        all.recomputed = all.recomputed.saturating_add(report.recomputed);
        all.resolution = all.resolution.max(report.resolution);
        all.rms_error = (self.squared_errors / self.runs as f64).sqrt();
        // As in a batch, it is recomputing only if every part was.
        all.method = if all.method == Method::Recompute { report.method } else { all.method };
    }

    /// # Panics
    /// If no run was added.
    pub(crate) fn finish(mut self) -> Result<Outcome, Refusal> {
        let Report { verdict, count, skipped, recomputed, resolution, rms_error, method, kernel, .. } =
            self.report.expect("every product has a run");
        self.faults.sort_unstable_by_key(|fault| (fault.row, fault.col));
        let shown = |value| match value {
            Scalar::Complex(real, imag) if self.is_conjugated => Scalar::Complex(real, -imag),
            _ => value,
        };
        let indexed = |fault: &matmend::Fault| Fault {
            index: self.shapes.index(fault.row, fault.col),
            found: shown(fault.found),
            expected: fault.expected.map(shown),
        };
        let faults = self.faults.iter().map(indexed).collect();
        let outcome = Outcome { verdict, count, faults, skipped, recomputed, resolution, rms_error, method, kernel };
        match self.unfinished {
            None => Ok(outcome),
            Some(refusal) => Err(Refusal { outcome: Some(Box::new(outcome)), ..refusal }),
        }
    }
}
