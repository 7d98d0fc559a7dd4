//! The calls for a program with a heap: each sizes its own arena, and returns vectors.

mod csr;

use alloc::vec::Vec;
use core::fmt;

pub use csr::{Csr, Mended};

use crate::diagnosis::Diagnosis;
use crate::matrix::{Matrix, MatrixMut, Product, StorageMut};
use crate::plan::{InPlacePlan, InversePlan, Plan, PreparePlan, UpdatePlan};
use crate::search::{FaultList, Goal, Scope};
use crate::types::{Error, ErrorKind, Fault, Options, Report};

const NO_MEMORY: Error = Error::new(ErrorKind::Memory, c"the allocator has no room for the arena or the result");

/// An arena that grows to what each call needs for full speed, and is kept for the next. It needs the feature `alloc`.
///
/// Each method is the function of the same name, and has its errors; but [`ErrorKind::Memory`] if the allocator
/// refuses, and never [`ErrorKind::Arena`].
///
/// With the feature `std`, each call draws a fresh seed from the operating system, unless the options
/// [have one](Options::seed). With only `alloc`, the default seed is zeros.
///
/// ```
/// use matmend::{Matrix, MatrixMut, Options, Pattern, Product, Verdict, Workspace};
///
/// let (a, mut c) = (Matrix::row_major(&[1i8, 2, 3, 4], 2, 2, 2)?, [7i32, 10, 0, 0]);
/// let (product, options, mut workspace) = (Product::new(a, a), Options::new(), Workspace::new());
/// let mut view = MatrixMut::row_major(&mut c, 2, 2, 2)?;
///
/// assert_eq!(workspace.verify(&product, view.as_matrix(), &options)?.verdict, Verdict::Mismatch);
/// assert_eq!(workspace.diagnose(&product, view.as_matrix(), &options)?.pattern, Pattern::Rows);
/// let (report, faults) = workspace.locate(&product, view.as_matrix(), &options, 1)?;
/// assert_eq!((report.count, faults.len()), (2, 1));
///
/// let (report, faults) = workspace.repair(&product, &mut view, &options, 100)?;
/// assert_eq!((report.verdict, faults.len(), c), (Verdict::Repaired, 2, [7, 10, 15, 22]));
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Default)]
pub struct Workspace {
    arena: Vec<u8>,
}

impl Workspace {
    /// One that has allocated nothing yet.
    pub const fn new() -> Self {
        Self { arena: Vec::new() }
    }

    /// As [`verify`](crate::verify). Once the arena is large enough, it allocates nothing.
    pub fn verify(&mut self, product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<Report, Error> {
        let plan = Plan::new(product, &c, &seeded(options)?, Scope::First)?;
        self.run(&plan, Goal::Verify, 0).map(|(report, _)| report)
    }

    /// As [`locate`](crate::locate). It lists up to `limit` faults, and takes memory only for those that it finds.
    pub fn locate(
        &mut self,
        product: &Product<'_>,
        c: Matrix<'_>,
        options: &Options<'_>,
        limit: usize,
    ) -> Result<(Report, Vec<Fault>), Error> {
        self.run(&Plan::new(product, &c, &seeded(options)?, Scope::All)?, Goal::Locate, limit)
    }

    /// As [`repair`](crate::repair). It mends every fault, and lists up to `limit`.
    pub fn repair(
        &mut self,
        product: &Product<'_>,
        c: &mut MatrixMut<'_>,
        options: &Options<'_>,
        limit: usize,
    ) -> Result<(Report, Vec<Fault>), Error> {
        let (matrix, options) = (c.as_matrix(), &seeded(options)?);
        match &c.storage {
            StorageMut::Strided(c) => {
                self.run(&Plan::new(product, &matrix, options, Scope::All)?, Goal::Repair(c), limit)
            }
            StorageMut::Sparse(c) => {
                let plan = InPlacePlan::new(product, &matrix, options)?;
                let arena = self.arena(plan.budget.full())?;
                with_vector(limit, |list| plan.run(c, arena, list))
            }
        }
    }

    /// As [`diagnose`](crate::diagnose).
    pub fn diagnose(
        &mut self,
        product: &Product<'_>,
        c: Matrix<'_>,
        options: &Options<'_>,
    ) -> Result<Diagnosis, Error> {
        self.diagnose_with(product, c, options, &mut |_| {})
    }

    /// As [`Self::diagnose`], and it shows each fault once to `observe`, as for a picture that keeps no list of them.
    pub fn diagnose_with(
        &mut self,
        product: &Product<'_>,
        c: Matrix<'_>,
        options: &Options<'_>,
        observe: &mut (dyn FnMut(&Fault) + Send),
    ) -> Result<Diagnosis, Error> {
        let plan = Plan::new(product, &c, &seeded(options)?, Scope::All)?;
        plan.diagnose_with(self.arena(plan.diagnosis_arena())?, 0, observe)
    }

    /// As [`prepare`](crate::prepare). Every check of a [product that has the bytes](Product::prepared) uses the probes
    /// that are drawn now.
    ///
    /// ```
    /// use matmend::{Matrix, Options, Product, Verdict, Workspace};
    ///
    /// let product = Product::new(Matrix::row_major(&[5i8, 6], 1, 2, 2)?, Matrix::row_major(&[1i8, 2], 2, 1, 1)?);
    /// let (c, options, mut workspace) = (Matrix::row_major(&[17i32], 1, 1, 1)?, Options::new(), Workspace::new());
    /// let bytes = workspace.prepare(&product, c, &options)?;
    /// assert_eq!(workspace.verify(&product.prepared(&bytes), c, &options)?.verdict, Verdict::Right);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn prepare(&mut self, product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<Vec<u8>, Error> {
        let plan = PreparePlan::new(product, &c, &seeded(options)?)?;
        let mut bytes = zeros(plan.size())?;
        plan.run(self.arena(plan.budget.full())?, &mut bytes).map(|_| bytes)
    }

    /// As [`repair_inverse`](crate::repair_inverse), with room for any damage. It lists up to `limit` faults.
    ///
    /// ```
    /// use matmend::{Matrix, MatrixMut, Options, Workspace};
    ///
    /// let (a, mut x) = (Matrix::row_major(&[1u8, 2, 3, 4], 2, 2, 2)?, [0u8; 4]);
    /// let mut view = MatrixMut::row_major(&mut x, 2, 2, 2)?;
    /// let (report, _) = Workspace::new().repair_inverse(a, &mut view, 7, &Options::new(), 0)?;
    /// assert_eq!((report.count, x), (4, [5, 1, 5, 3]));
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn repair_inverse(
        &mut self,
        a: Matrix<'_>,
        x: &mut MatrixMut<'_>,
        prime: u64,
        options: &Options<'_>,
        limit: usize,
    ) -> Result<(Report, Vec<Fault>), Error> {
        let plan = InversePlan::new(a, Some(x.as_matrix()), prime, &seeded(options)?)?;
        let mut size = plan.budget.full();
        loop {
            let arena = self.arena(size)?;
            let outcome = with_vector(limit, |list| plan.run(&x.storage, arena, list));
            match outcome.as_ref().map_err(|error| error.kind()) {
                Err(ErrorKind::Arena { needed }) if needed > size => size = needed,
                _ => return outcome,
            }
        }
    }

    /// As [`begin_update`](crate::begin_update). It gives the sketch, which holds the seed.
    ///
    /// ```
    /// use matmend::{Matrix, MatrixMut, Options, Product, Verdict, Workspace};
    ///
    /// let (a, mut c) = (Matrix::row_major(&[1i8, 2, 3, 4], 2, 2, 2)?, [100i32, 200, 300, 400]);
    /// let (product, options, mut workspace) = (Product::new(a, a), Options::new(), Workspace::new());
    /// let sketch = workspace.begin_update(&product, Matrix::row_major(&c, 2, 2, 2)?, &options, 1)?;
    ///
    /// c = [107, 210, 0, 422]; // the third entry should be 315
    /// let mut new = MatrixMut::row_major(&mut c, 2, 2, 2)?;
    /// let (report, _) = workspace.end_update(&product, &mut new, &options, &sketch, &mut [], 0)?;
    /// assert_eq!((report.verdict, c[2]), (Verdict::Repaired, 315));
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn begin_update(
        &mut self,
        product: &Product<'_>,
        c: Matrix<'_>,
        options: &Options<'_>,
        mends: usize,
    ) -> Result<Vec<u8>, Error> {
        let plan = UpdatePlan::new(product, &c, &seeded(options)?, mends)?;
        let mut sketch = zeros(plan.size())?;
        plan.begin(self.arena(plan.budget.full())?, &mut sketch).map(|_| sketch)
    }

    /// As [`end_update`](crate::end_update). It lists up to `limit` faults.
    pub fn end_update(
        &mut self,
        product: &Product<'_>,
        c: &mut MatrixMut<'_>,
        options: &Options<'_>,
        sketch: &[u8],
        wrong: &mut [bool],
        limit: usize,
    ) -> Result<(Report, Vec<Fault>), Error> {
        let matrix = c.as_matrix();
        let plan = UpdatePlan::resume(product, &matrix, options, sketch)?;
        let arena = self.arena(plan.budget.full())?;
        with_vector(limit, |list| crate::api::finish_update(&plan, c, (sketch, arena), wrong, list))
    }

    fn run(&mut self, plan: &Plan<'_>, goal: Goal<'_>, limit: usize) -> Result<(Report, Vec<Fault>), Error> {
        let arena = self.arena(plan.budget.full())?;
        with_vector(limit, |list| plan.run(goal, arena, list))
    }

    /// Just that many bytes, so that how a call runs does not depend on those before it.
    fn arena(&mut self, len: usize) -> Result<&mut [u8], Error> {
        if self.arena.len() < len {
            // The old one is freed first, since its contents are not worth a copy.
            self.arena = Vec::new();
            self.arena = zeros(len)?;
        }
        Ok(&mut self.arena[..len])
    }
}

/// It leaves out the bytes, which may tell of the probes.
impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Workspace({} bytes)", self.arena.len())
    }
}

/// The options, with a fresh seed if they have none and there is a source.
fn seeded<'a>(options: &Options<'a>) -> Result<Options<'a>, Error> {
    #[cfg(feature = "std")]
    if !options.has_seed {
        let (mut seed, failure) = ([0; 32], c"the operating system gives no seed; set one in the options");
        return getrandom::fill(&mut seed)
            .map(|()| options.seed(seed))
            .or(Err(Error::new(ErrorKind::Entropy, failure)));
    }
    Ok(*options)
}

fn zeros<T: Copy + Default>(len: usize) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len).map_err(|_| NO_MEMORY)?;
    vector.resize(len, T::default());
    Ok(vector)
}

/// Runs a call with a list that grows as faults are found.
fn with_vector(
    limit: usize,
    run: impl FnOnce(FaultList<'_>) -> Result<Report, Error>,
) -> Result<(Report, Vec<Fault>), Error> {
    let (mut faults, mut is_whole) = (Vec::new(), true);
    let store = &mut |slot: usize, fault: &Fault| {
        if let Some(old) = faults.get_mut(slot) {
            *old = *fault;
        } else if is_whole && faults.try_reserve(slot + 1 - faults.len()).is_ok() {
            faults.resize(slot + 1, *fault);
        } else {
            is_whole = false;
        }
    };
    let report = run(FaultList { capacity: limit, store })?;
    faults.truncate(report.count.try_into().unwrap_or(usize::MAX));
    if is_whole { Ok((report, faults)) } else { Err(NO_MEMORY) }
}
