//! The caller's product and options become a narrow claim and a search, or are refused.

use super::refusal::{NO_FLOATS, NO_SPARSE, NO_WIDE, ROLES, Refusal, Role, refusal};
use crate::exact::narrow::{self, Claim, Operand, Search};
use crate::ffi::constants::*;
use crate::ffi::structs::{are_zero, matmend_matrix, matmend_options, matmend_product, matmend_scalar};
use crate::ffi::{input, operand};
use crate::kernel::{Cpu, checksum};
use crate::matrix::prepared::{Kind, Prepared};
use crate::matrix::{Footprint, Matrix, ZeroPoints};
use crate::search::{Scope, Settings};
use crate::types::features::PREPARED;
use crate::types::{FloatOptions, Method, Scalar};

/// The entries of A, B, C and D; the zero points of A and B; and the prepared operand.
pub(super) type Runs = [Footprint; 7];

/// A copy of what the caller's structs say, so that a call may write over those.
pub(super) struct Request<'a> {
    pub(super) claim: Claim<'a>,
    /// Until the request is [admitted](Self::admit), a confidence of 0 stands for the default.
    pub(super) search: Search,
    /// The bytes of the prepared operand, if there is one.
    bytes: Option<&'a [u8]>,
}

impl<'a> Request<'a> {
    /// One to be [read](Self::read).
    #[inline(never)]
    pub(super) const fn blank(scope: Scope) -> Self {
        let search = Search { method: Method::Auto, scope, confidence: 0, has_objection: false, seed: [0; 32] };
        Self { claim: Claim::blank(Cpu::PORTABLE), search, bytes: None }
    }

    /// To prepare, it reads `only_b` and the zero points. After a refusal, what was read before it still has its runs.
    ///
    /// # Safety
    /// Each pointer is null, misaligned or readable, and so is what the product describes, for `'a`.
    #[inline(never)]
    pub(super) unsafe fn read(
        &mut self,
        product: *const matmend_product,
        options: *const matmend_options,
        only_b: bool,
    ) -> Result<(), Refusal> {
        if product.is_null() || !product.is_aligned() || !options.is_aligned() {
            return Err(refusal!(MATMEND_ERR_ARGUMENT, "product is null, or it or options not aligned"));
        }
        // SAFETY: as the caller vouches; both are aligned, and the product is not null.
        unsafe {
            self.read_product(&*product, only_b)?;
            let kernel = options.as_ref().map_or(Ok(0), |raw| self.read_options(raw).map(|()| raw.kernel))?;
            let kernel = input::kernel(kernel).map_err(|_| UNKNOWN_OPTION)?;
            self.claim.cpu =
                Cpu::choose(kernel).ok_or(refusal!(MATMEND_ERR_UNSUPPORTED, "this CPU lacks the kernel"))?;
        }
        Ok(())
    }

    /// # Safety
    /// What it describes is readable for `'a`.
    unsafe fn read_product(&mut self, raw: &matmend_product, only_b: bool) -> Result<(), Refusal> {
        if raw.reserved_flags != 0 || !are_zero(&raw.reserved, &raw.reserved_pointers) {
            return Err(refusal!(MATMEND_ERR_ARGUMENT, "product has a reserved field set"));
        }
        let (claim, has_d) = (&mut self.claim, !raw.d.is_zeroed());
        (claim.alpha, claim.beta) = (scalar(&raw.alpha, 1)?, scalar(&raw.beta, has_d.into())?);
        self.bytes = match (raw.prepared.is_null(), raw.prepared_bytes) {
            _ if only_b => None,
            (true, 0) => None,
            // SAFETY: the caller vouches for the bytes.
            (false, len) if len <= isize::MAX as usize => unsafe {
                Some(core::slice::from_raw_parts(raw.prepared.cast(), len))
            },
            _ => return Err(refusal!(MATMEND_ERR_ARGUMENT, "prepared is null or too large")),
        };
        let has_entries = !only_b && raw.c.rows > 0 && raw.c.cols > 0;
        let (reads_a, reads_d) = (has_entries && claim.alpha != 0, has_entries && claim.beta != 0);
        let reads_points = reads_a || only_b || self.bytes.is_some();
        let ([a, bt, c, d], [role_a, role_b, role_c, role_d]) = (&mut claim.operands, ROLES);
        // SAFETY: the caller vouches for the operands.
        unsafe {
            matrix(&raw.a, role_a, (reads_a, reads_points.then_some(raw.a.rows)), a)?;
            matrix(&raw.b, role_b, (reads_a || only_b, reads_points.then_some(raw.b.cols)), bt)?;
            matrix(&raw.c, role_c, (!only_b, None), c)?;
            if has_d {
                matrix(&raw.d, role_d, (reads_d, None), d)?;
            }
        }
        bt.view = bt.view.transposed();
        claim.is_wrapping = raw.ring == MATMEND_WRAPPING;

        let ([m, k, n], addend) = ([raw.a.rows, raw.a.cols, raw.b.cols], if has_d { &raw.d } else { &raw.c });
        if raw.ring > MATMEND_BOOLEAN || raw.ring != MATMEND_MODULAR && raw.modulus != 0 {
            Err(refusal!(MATMEND_ERR_ARGUMENT, "ring is unknown, or takes no modulus"))
        } else if raw.b.rows != k {
            Err(refusal!(MATMEND_ERR_SHAPE, "b.rows differs from a.cols"))
        } else if raw.c.rows != m || raw.c.cols != n || addend.rows != m || addend.cols != n {
            Err(refusal!(MATMEND_ERR_SHAPE, "c or d is not a.rows by b.cols"))
        } else if c.has_zero_points() {
            Err(role_c.zero_points)
        } else if d.has_zero_points() {
            Err(role_d.zero_points)
        } else if !has_d && claim.beta != 0 {
            Err(refusal!(MATMEND_ERR_ARGUMENT, "beta is not 0, but there is no d"))
        } else if raw.ring > MATMEND_WRAPPING || raw.batch > 1 || claim.measure().is_none() {
            Err(NO_WIDE)
        } else {
            Ok(())
        }
    }

    /// All but the kernel.
    fn read_options(&mut self, raw: &matmend_options) -> Result<(), Refusal> {
        let matmend_options { guarantee, method, tolerance, resolution, input_bits, accumulator_bits, .. } = *raw;
        let floats = FloatOptions { tolerance, resolution, input_bits, accumulator_bits, ..Default::default() };
        (self.search.confidence, self.search.seed) = (raw.confidence_bits, raw.seed);
        self.search.method = match (method, guarantee) {
            (MATMEND_FREIVALDS, _) => Method::Freivalds,
            (MATMEND_AUTO, MATMEND_PROBABLE) => Method::Auto,
            _ => Method::Recompute,
        };
        if raw.reserved_flags != 0 || !are_zero(&raw.reserved, &raw.reserved_pointers) {
            Err(refusal!(MATMEND_ERR_ARGUMENT, "options has a reserved field set"))
        } else if guarantee > MATMEND_BOUNDED || method > MATMEND_KUNNEMANN_SAMPLING {
            Err(UNKNOWN_OPTION)
        } else if raw.confidence_bits > Settings::MOST_CONFIDENCE
            || raw.flush_subnormals | raw.full_arena > 1
            || raw.parallel_for.is_some() && raw.threads == 0
            || guarantee == MATMEND_BOUNDED && raw.max_faults == 0
            || floats.check().is_err()
        {
            Err(refusal!(MATMEND_ERR_ARGUMENT, "confidence_bits, tolerance or another option is out of range"))
        } else if method == MATMEND_DENSIFY {
            Err(NO_SPARSE)
        } else if method > MATMEND_FREIVALDS || guarantee == MATMEND_BOUNDED {
            Err(refusal!(MATMEND_ERR_UNSUPPORTED, "the build leaves out the feature deterministic"))
        } else if (method, guarantee) == (MATMEND_FREIVALDS, MATMEND_CERTAIN) {
            Err(refusal!(MATMEND_ERR_UNSUPPORTED, "Freivalds' method is not certain"))
        } else {
            Ok(())
        }
    }

    /// The memory that no buffer may share.
    #[inline(always)]
    pub(super) fn runs(&self) -> Runs {
        let mut runs = Runs::default();
        let [entries @ .., a, b, prepared] = &mut runs;
        entries.iter_mut().zip(&self.claim.operands).for_each(|(run, operand)| *run = Footprint::of(&operand.view));
        for (run, factor) in [a, b].into_iter().zip(&self.claim.operands) {
            if let ZeroPoints::Each(points) = factor.zero_points {
                *run = Footprint::of_slice(points);
            }
        }
        *prepared = Footprint::of_slice(self.bytes.unwrap_or_default());
        runs
    }

    /// B, as the format of prepared operands knows it.
    #[inline(always)]
    pub(super) fn b(&self) -> Matrix<'a> {
        let [_, bt, ..] = &self.claim.operands;
        let mut b = Matrix::new(bt.view.transposed());
        b.zero_points = bt.zero_points;
        b
    }

    /// Whether the build and the options allow a prepared operand.
    pub(super) fn check_preparable(&self) -> Result<(), Refusal> {
        if !PREPARED {
            Err(refusal!(MATMEND_ERR_UNSUPPORTED, "the build leaves out the feature prepared"))
        } else if self.search.method == Method::Recompute {
            Err(refusal!(MATMEND_ERR_UNSUPPORTED, "prepared is only for probes"))
        } else {
            Ok(())
        }
    }

    /// Opens the prepared operand, if there is one and a term to which it applies; and settles the confidence.
    #[inline(never)]
    pub(super) fn admit(&mut self) -> Result<Option<Prepared<'a>>, Refusal> {
        let asked = self.search.confidence;
        if asked == 0 {
            self.search.confidence = Settings::DEFAULT_CONFIDENCE;
        }
        let Some(bytes) = self.bytes else { return Ok(None) };
        self.check_preparable()?;
        let prepared = Prepared::open(bytes, &self.b(), |bytes| checksum(self.claim.cpu, bytes))?;
        let header = prepared.header();
        if self.claim.depth() == 0 {
            Ok(None)
        } else if header.kind != Kind::Words {
            Err(NO_WIDE)
        } else if !narrow::prepared::is_served(&self.claim, &header) || asked > header.confidence {
            Err(refusal!(MATMEND_ERR_ARGUMENT, "prepared is for other types or scalars, or fewer confidence_bits"))
        } else {
            self.search.confidence = header.search_confidence();
            Ok(Some(prepared))
        }
    }
}

const UNKNOWN_OPTION: Refusal = refusal!(MATMEND_ERR_ARGUMENT, "guarantee, method or kernel is unknown");

#[inline(never)]
fn scalar(raw: &matmend_scalar, unset: i32) -> Result<i64, Refusal> {
    match input::scalar(raw).ok_or(refusal!(MATMEND_ERR_ARGUMENT, "alpha or beta has a wrong kind"))? {
        None => Ok(unset.into()),
        Some(Scalar::Integer(x)) => Ok(x),
        Some(Scalar::Unsigned(x)) => x.try_into().map_err(|_| NO_WIDE),
        Some(_) => Err(NO_FLOATS),
    }
}

/// Reads the entries if told to, and that many zero points if told how many.
///
/// # Safety
/// As for [`operand::matrix`].
#[inline(never)]
unsafe fn matrix<'a>(
    raw: &matmend_matrix,
    role: &Role,
    (is_read, points): (bool, Option<usize>),
    out: &mut Operand<'a>,
) -> Result<(), Refusal> {
    let refusal = |defect| role.refusal(defect);
    let shape @ (ty, _) = operand::shape(raw).map_err(refusal)?;
    // SAFETY: as the caller vouches.
    out.zero_points = unsafe { operand::zero_points(raw, points.unwrap_or(0), points.is_some()) }.map_err(refusal)?;
    if raw.is_sparse() {
        return Err(NO_SPARSE);
    }
    // SAFETY: as the caller vouches.
    out.view = unsafe { operand::dense(raw, shape, is_read) }.map_err(refusal)?;
    match ty.format {
        _ if raw.triangle != 0 => Err(role.triangle),
        Some(_) => Err(NO_FLOATS),
        None => Ok(()),
    }
}
