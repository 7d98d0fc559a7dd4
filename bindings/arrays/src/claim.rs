//! What c should be, and the calls on it.

use std::cell::RefCell;

use matmend::{Ring, Scalar, Verdict, Workspace};

use crate::broadcast::Shapes;
use crate::check::Check;
use crate::dtype::by_dtype;
use crate::operand::{Integers, Operand};
use crate::outcome::Total;
use crate::{Array, Diagnosis, Dtype, Order, Outcome, Refusal, Settings};

/// What is taken off each entry of a factor of integers.
#[derive(Clone, Copy, Debug)]
pub enum ZeroPoint<'a> {
    /// One for all.
    One(i32),
    /// One for each row of a, or each column of b.
    Each(&'a [i32]),
}

/// That c is `alpha * (a - a_zero) @ (b - b_zero) + beta * addend`, as NumPy would read it.
///
/// Integers beside floats are taken as floats, in a copy. Each call has the refusals of the core's of the same name, and
/// those for shapes that do not broadcast.
#[derive(Debug)]
pub struct Claim<'a> {
    /// The left factor.
    pub a: Array<'a>,
    /// The right factor.
    pub b: Array<'a>,
    /// It broadcasts to c.
    pub addend: Option<Array<'a>>,
    /// 1 by default.
    pub alpha: Option<Scalar>,
    /// 1 by default.
    pub beta: Option<Scalar>,
    /// 0 by default.
    pub a_zero: ZeroPoint<'a>,
    /// 0 by default.
    pub b_zero: ZeroPoint<'a>,
    /// With a c of bools, [`Ring::Plain`] stands for [`Ring::Boolean`].
    pub ring: Ring,
    /// What [`Self::prepare`] gave. A call whose guarantee or method has no use for probes reads b instead.
    pub prepared: Option<&'a [u8]>,
}

/// A sparse c with its faults mended, as compressed rows with sorted columns.
#[derive(Clone, Debug)]
pub struct Mended {
    /// What was found.
    pub outcome: Outcome,
    /// That of c; or f64 if c held integers beside floats.
    pub dtype: Dtype,
    /// The bytes of the values, in this machine's order.
    pub values: Vec<u8>,
    /// Where each row starts among the values, and where the last ends.
    pub starts: Vec<i64>,
    /// The column of each value.
    pub columns: Vec<i64>,
}

thread_local! {
    /// Kept for the usual verifies, in whose time a fresh arena would show.
    static WORKSPACE: RefCell<Workspace> = const { RefCell::new(Workspace::new()) };
}

impl<'a> Claim<'a> {
    /// That c is `a @ b`.
    pub const fn new(a: Array<'a>, b: Array<'a>) -> Self {
        let zero = ZeroPoint::One(0);
        Self {
            a,
            b,
            addend: None,
            alpha: None,
            beta: None,
            a_zero: zero,
            b_zero: zero,
            ring: Ring::Plain,
            prepared: None,
        }
    }

    /// Whether it multiplies in the Boolean ring, for that c.
    pub fn is_boolean(&self, c: &Array<'_>) -> bool {
        self.ring == Ring::Boolean || self.ring == Ring::Plain && c.dtype() == Dtype::Bool
    }

    /// Tells whether c is right, and gives one wrong entry if it is not.
    pub fn verify(&self, c: &Array<'_>, settings: &Settings) -> Result<Outcome, Refusal> {
        // Prepared probes pass a right c without reading b. So one that would have to be copied, as the weights in a
        // mapped file often must, is copied only once they object.
        let unread = Check::without_reading_b(self, c, settings)?.map(|check| verify(&check, settings));
        match unread {
            Some(Ok(outcome)) if outcome.verdict == Verdict::Right => Ok(outcome),
            _ => verify(&Check::new(self, c, settings)?, settings),
        }
    }

    /// Counts and lists the wrong entries.
    pub fn locate(&self, c: &Array<'_>, settings: &Settings) -> Result<Outcome, Refusal> {
        let check = Check::new(self, c, settings)?;
        let (mut workspace, mut total) = (Workspace::new(), Total::of(&check, settings.limit));
        for run in check.runs.iter() {
            let (product, options) = (check.product(&run)?, check.options_for_all_faults());
            total.take(&run, workspace.locate(&product, check.c(&run)?, &options, total.room()))?;
        }
        total.finish()
    }

    /// As [`Self::locate`], and it writes the true values into c. It refuses a c that is read-only, that it could only
    /// copy, or that shares memory with an input.
    #[expect(unsafe_code, reason = "the inputs are other people's memory, which only a test shows to be apart from c")]
    pub fn repair(&self, c: &mut Array<'_>, settings: &Settings) -> Result<Outcome, Refusal> {
        let check = Check::writing(self, c, settings)?;
        let (mut workspace, mut total) = (Workspace::new(), Total::of(&check, settings.limit));
        for run in check.runs.iter() {
            let (product, options) = (check.product(&run)?, check.options_for_all_faults());
            // SAFETY: the check is one that writes, and each run's view ends with its turn.
            let mut c = unsafe { check.c_mut(&run) }?;
            total.take(&run, workspace.repair(&product, &mut c, &options, total.room()))?;
        }
        total.finish()
    }

    /// Mends a copy of a sparse c, which may lack entries.
    pub fn repair_copy(&self, c: &Array<'_>, settings: &Settings) -> Result<Mended, Refusal> {
        let check = Check::new(self, c, settings)?;
        let (run, dtype) = (check.runs.run(0), check.c.values().dtype());
        let (product, matrix, options) = (check.product(&run)?, check.c(&run)?, check.options());
        let (mut values, mut starts, mut columns) = Default::default();
        let result = by_dtype!(dtype, T => {
            Workspace::new().repair_copy::<T, i64>(&product, matrix, &options, settings.limit).map(|mended| {
                values = bytemuck::cast_slice(&mended.matrix.values).to_vec();
                (starts, columns) = (mended.matrix.row_starts, mended.matrix.columns);
                (mended.report, mended.faults)
            })
        });
        let mut total = Total::of(&check, settings.limit);
        total.take(&run, result)?;
        Ok(Mended { outcome: total.finish()?, dtype, values, starts, columns })
    }

    /// As [`Self::locate`], and it describes the damage.
    pub fn diagnose(&self, c: &Array<'_>, settings: &Settings) -> Result<Diagnosis, Refusal> {
        Diagnosis::of(&Check::new(self, c, settings)?, settings.limit)
    }

    /// How many multiplications the product takes, of stored entries alone. For two sparse factors it takes memory for k
    /// counts.
    pub fn terms(&self, c: &Array<'_>) -> Result<f64, Refusal> {
        let shapes = Shapes::new(&self.a.shape(), &self.b.shape(), &c.shape(), None)?;
        let [m, k, n] = shapes.sizes.map(|len| len as f64);
        let in_each = match (self.a.is_sparse(), self.b.is_sparse()) {
            (false, false) => m * k * n,
            (false, true) => m * self.b.entries() as f64,
            (true, false) => self.a.entries() as f64 * n,
            (true, true) => {
                let (a, b) = (Operand::of(&self.a, Integers::Kept)?, Operand::of(&self.b, Integers::Kept)?);
                let lengths = [a.line_lengths(Order::Columns), b.line_lengths(Order::Rows)];
                let [of_a, of_b] = lengths.map(|lengths| lengths.into_iter().flatten().map(f64::from));
                of_a.zip(of_b).map(|(of_a, of_b)| of_a * of_b).sum()
            }
        };
        Ok(in_each * shapes.products() as f64)
    }

    /// The bytes for [`prepared`](Self::prepared), which may be stored. Only b is read, so a, c and the addend may have
    /// no rows; their types must be those of the later calls.
    pub fn prepare(&self, c: &Array<'_>, settings: &Settings) -> Result<Vec<u8>, Refusal> {
        if self.b.shape().iter().rev().skip(2).any(|&len| len != 1) {
            return Err(Refusal::shape("b is a batch, but only one matrix can be prepared"));
        }
        let check = Check::new(self, c, settings)?;
        let run = check.runs.run(0);
        Ok(Workspace::new().prepare(&check.product(&run)?, check.c(&run)?, &check.options())?)
    }
}

fn verify(check: &Check<'_>, settings: &Settings) -> Result<Outcome, Refusal> {
    let verify_in = |workspace: &mut Workspace| {
        let mut total = Total::of(check, settings.limit);
        for run in check.runs.iter() {
            let report = workspace.verify(&check.product(&run)?, check.c(&run)?, &check.options());
            total.take(&run, report.map(|report| (report, report.first.into_iter().collect())))?;
            if total.is_mismatch() {
                break;
            }
        }
        total.finish()
    };
    if check.takes_little_arena() { WORKSPACE.with_borrow_mut(verify_in) } else { verify_in(&mut Workspace::new()) }
}
