//! A claim and its c, made ready for the core: the operands, their runs, the ring and the threads.

#![allow(unsafe_code)]

use matmend::{Matrix, MatrixMut, Method, Options, Product, Ring};

use crate::broadcast::{A, ADDEND, B, C, Run, Runs, Shapes};
use crate::operand::{Integers, Operand, not_writable};
use crate::threads::Threads;
use crate::{Array, Claim, Dtype, Refusal, RefusalKind, Settings, ZeroPoint};

/// From that many bytes read in one run, a second thread gains more than it costs to wake it for each pass. In a virtual
/// machine that cost is about 0.1 ms in all, which makes a check of 12 MB a quarter slower.
const BYTES_FOR_THREADS: usize = 20 << 20;
/// Besides its entries, each row and column of c takes a screen as long as that many bytes do.
const BYTES_FOR_LINE: usize = 1 << 10;
/// The same for a run that is recomputed, in terms.
const TERMS_FOR_THREADS: usize = 16 << 20;

/// The core's default and its limit, for integers.
const CONFIDENCE_BITS: [u32; 2] = [60, 256];

pub(crate) struct Check<'a> {
    claim: &'a Claim<'a>,
    a: Operand<'a>,
    b: Operand<'a>,
    pub(crate) c: Operand<'a>,
    addend: Option<Operand<'a>>,
    pub(crate) runs: Runs,
    ring: Ring,
    prepared: Option<&'a [u8]>,
    settings: &'a Settings,
    options: Options<'static>,
    threads: Option<Threads>,
}

impl<'a> Check<'a> {
    pub(crate) fn new(claim: &'a Claim<'a>, c: &'a Array<'_>, settings: &'a Settings) -> Result<Self, Refusal> {
        let outline = Outline::of(claim, c)?;
        let operands = [Operand::of(&claim.b, outline.integers)?, Operand::of(c, outline.integers)?];
        Self::of_operands(claim, operands, outline, settings)
    }

    /// With zeros in the place of a prepared b that the core could read only in a copy; `None` for any other b. If the
    /// probes object, the core then finds that b has changed.
    pub(crate) fn without_reading_b(
        claim: &'a Claim<'a>,
        c: &'a Array<'_>,
        settings: &'a Settings,
    ) -> Result<Option<Self>, Refusal> {
        if claim.prepared.is_none() || !settings.is_by_probes() {
            return Ok(None);
        }
        let outline = Outline::of(claim, c)?;
        let Some(b) = Operand::zeros_for(&claim.b, outline.integers) else { return Ok(None) };
        Self::of_operands(claim, [b, Operand::of(c, outline.integers)?], outline, settings).map(Some)
    }

    /// For a repair, which may then take [`Self::c_mut`].
    pub(crate) fn writing(claim: &'a Claim<'a>, c: &'a mut Array<'_>, settings: &'a Settings) -> Result<Self, Refusal> {
        let outline = Outline::of(claim, c)?;
        let c = Operand::writable(c, "c", outline.integers)?;
        let check = Self::of_operands(claim, [Operand::of(&claim.b, outline.integers)?, c], outline, settings)?;
        check.refuse_shared_memory().map(|()| check)
    }

    fn of_operands(
        claim: &'a Claim<'a>,
        [b, c]: [Operand<'a>; 2],
        Outline { shapes, integers, ring }: Outline,
        settings: &'a Settings,
    ) -> Result<Self, Refusal> {
        let (options, a) = (settings.options()?, Operand::of(&claim.a, integers)?);
        let addend = claim.addend.as_ref().map(|addend| Operand::of(addend, integers)).transpose()?;
        let runs = Runs::new(shapes, [a.dense(), b.dense(), c.dense(), addend.as_ref().and_then(Operand::dense)]);
        let prepared = claim.prepared.filter(|_| settings.is_by_probes());
        let mut check = Self { claim, a, b, c, addend, runs, ring, prepared, settings, options, threads: None };
        check.threads = check.is_large().then(|| Threads::up_to(settings.threads)).flatten();
        Ok(check)
    }

    fn is_large(&self) -> bool {
        let size = |operand: &Operand<'_>| operand.values().len().saturating_mul(operand.values().dtype().size());
        let b = if self.prepared.is_some() { 0 } else { size(&self.b) };
        let [m, k, n] = self.runs.shapes.sizes;
        let lines = m.saturating_add(n).saturating_mul(self.runs.shapes.products());
        let parts = [size(&self.a), b, size(&self.c), lines.saturating_mul(BYTES_FOR_LINE)];
        let bytes = parts.into_iter().fold(0, usize::saturating_add);
        let terms = self.c.values().len().saturating_mul(k);
        let is_recomputed = !self.settings.is_by_probes() || self.ring == Ring::Boolean;
        bytes / self.runs.count() >= BYTES_FOR_THREADS
            || is_recomputed && terms / self.runs.count() >= TERMS_FOR_THREADS
    }

    /// Whether the arena of its verify is a few megabytes at most.
    pub(crate) fn takes_little_arena(&self) -> bool {
        let is_dense = [&self.a, &self.b, &self.c].into_iter().chain(&self.addend).all(|own| own.dense().is_some());
        let is_named = self.settings.max_faults.is_some() || self.settings.method != Method::Auto;
        is_dense && !is_named && self.runs.shapes.sizes.iter().all(|&len| len <= 1 << 16)
    }

    /// For verify. A wrong c passes only if each wrong run does, so the runs need no more confidence than the call.
    pub(crate) fn options(&self) -> Options<'_> {
        self.threads.as_ref().map_or(self.options, |threads| self.options.pool(threads))
    }

    /// For a call that must find every fault. Any run may overlook one, so each takes log₂ of their number more bits,
    /// as the products of a batch do. The confidence of floats is for each row, and that of prepared probes is fixed.
    pub(crate) fn options_for_all_faults(&self) -> Options<'_> {
        let ([default, most], asked) = (CONFIDENCE_BITS, self.settings.confidence_bits);
        let more = self.runs.count().next_power_of_two().ilog2();
        if more == 0 || asked > most || self.prepared.is_some() || self.c.values().dtype().is_float() {
            return self.options();
        }
        self.options().confidence_bits((if asked == 0 { default } else { asked } + more).min(most))
    }

    /// The matrices of one of its operands, which is the one that `which` names.
    fn matrix<'s>(operand: &'s Operand<'_>, run: &Run<'_>, which: usize) -> Result<Matrix<'s>, Refusal> {
        // SAFETY: the runs were made for these operands.
        unsafe { operand.matrix(&run.placement(which)) }
    }

    pub(crate) fn c(&self, run: &Run<'_>) -> Result<Matrix<'_>, Refusal> {
        Self::matrix(&self.c, run, C)
    }

    /// # Safety
    /// This check is [one that writes](Self::writing), and no other view of c is in use while the result lives.
    pub(crate) unsafe fn c_mut(&self, run: &Run<'_>) -> Result<MatrixMut<'_>, Refusal> {
        // SAFETY: the runs were made for this operand, which is writable and shares no memory with another.
        unsafe { self.c.matrix_mut(&run.placement(C)) }
    }

    pub(crate) fn product(&self, run: &Run<'_>) -> Result<Product<'_>, Refusal> {
        let (a, b) = (Self::matrix(&self.a, run, A)?, Self::matrix(&self.b, run, B)?);
        let Claim { a_zero, b_zero, alpha, beta, .. } = *self.claim;
        let mut product = Product::new(less(a, a_zero), less(b, b_zero)).ring(self.ring);
        if let Some(addend) = &self.addend {
            product = product.addend(Self::matrix(addend, run, ADDEND)?);
        }
        product = alpha.map_or(product, |alpha| product.alpha(alpha));
        product = beta.map_or(product, |beta| product.beta(beta));
        Ok(self.prepared.map_or(product, |bytes| product.prepared(bytes)))
    }

    /// Inside a run, the core itself refuses a c that has two entries at one address.
    fn refuse_shared_memory(&self) -> Result<(), Refusal> {
        if self.runs.count() > 1 && !self.c.values().is_nested() || self.c.has_values_in_its_indices() {
            return Err(not_writable("c overlaps itself, so repair cannot write to it; give it a copy"));
        }
        let addend = self.addend.as_ref().map(|addend| ("addend", ADDEND, addend));
        for (name, which, input) in [("a", A, &self.a), ("b", B, &self.b)].into_iter().chain(addend) {
            if input.may_meet(&self.c) && (input.is_copied() || self.meets_c(input, which)?) {
                return Err(not_writable(format!("c shares memory with {name}, which repair would overwrite")));
            }
        }
        Ok(())
    }

    fn meets_c(&self, input: &Operand<'_>, which: usize) -> Result<bool, Refusal> {
        for run in self.runs.iter() {
            let c = self.c(&run)?;
            for other in self.runs.iter() {
                if Self::matrix(input, &other, which)?.shares_memory(&c) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// What the shapes and types settle, before anything is copied.
struct Outline {
    shapes: Shapes,
    integers: Integers,
    ring: Ring,
}

impl Outline {
    fn of(claim: &Claim<'_>, c: &Array<'_>) -> Result<Self, Refusal> {
        let addend = claim.addend.as_ref();
        let (c_shape, addend_shape) = (c.shape(), addend.map(Array::shape));
        let shapes = Shapes::new(&claim.a.shape(), &claim.b.shape(), &c_shape, addend_shape.as_deref())?;
        let [m, _, n] = shapes.sizes;
        if addend.is_some_and(Array::is_sparse) && (addend_shape != Some(vec![m, n]) || !c_shape.ends_with(&[m, n])) {
            return Err(Refusal::shape("a sparse addend does not broadcast: it must have the rows and columns of c"));
        } else if c.is_sparse() && (shapes.products() != 1 || c_shape != [m, n]) {
            return Err(Refusal::shape("a sparse c is one matrix, and cannot hold a batch of vectors"));
        }
        let integers = Integers::beside(c.dtype(), [&claim.a, &claim.b].into_iter().chain(addend).map(Array::dtype));
        Ok(Self { shapes, integers, ring: ring(claim, c)? })
    }
}

/// The claim's ring, or else the one that the types imply. Bools whose c holds numbers may have been multiplied in the
/// Boolean ring or counted, and the first would pass wrong counts; so that is for the caller to say.
fn ring(claim: &Claim<'_>, c: &Array<'_>) -> Result<Ring, Refusal> {
    if claim.is_boolean(c) {
        return Ok(Ring::Boolean);
    }
    let c = c.dtype();
    let are_bools = claim.a.dtype() == Dtype::Bool && claim.b.dtype() == Dtype::Bool;
    match claim.ring {
        Ring::Plain if are_bools && !c.is_float() => Err(Refusal::new(
            RefusalKind::Unsupported,
            format!("a and b hold bool but c holds {c}: say that the ring is Boolean, or give a as uint8 if c counts"),
        )),
        ring => Ok(ring),
    }
}

fn less<'a>(matrix: Matrix<'a>, zero_point: ZeroPoint<'a>) -> Matrix<'a> {
    match zero_point {
        ZeroPoint::One(zero_point) => matrix.with_zero_point(zero_point),
        ZeroPoint::Each(zero_points) => matrix.with_zero_points(zero_points),
    }
}
