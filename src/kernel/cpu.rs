//! Which instruction set runs.

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
use super::neon::Neon;
use super::{Packing, Simd};
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512};
use crate::arena::Halt;
use crate::arena::upset::{Step, strikes};
use crate::types::Kernel;

/// One call of an inner loop, with its operands.
pub(crate) trait Task: Sized {
    type Output;

    /// Whether its buffers have room for all that it touches. No task runs unless they do, so its loops may rely on it.
    fn fits(&self) -> bool {
        true
    }

    /// Should be `#[inline(never)]`: inlined, it is optimised again in each function on the way to its caller.
    fn portable(self) -> Self::Output;

    /// Must be `#[inline(always)]`, like everything that it calls with `simd`.
    #[cfg_attr(
        not(any(
            target_arch = "x86_64",
            all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
        )),
        expect(dead_code, reason = "no vector unit is implemented there")
    )]
    fn vector<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cpu(pub(super) Unit);

#[derive(Clone, Copy, Debug)]
pub(super) enum Unit {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512<false, false>),
    #[cfg(target_arch = "x86_64")]
    Vnni(Avx512<true, false>),
    #[cfg(target_arch = "x86_64")]
    VnniIfma(Avx512<true, true>),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon(Neon<false>),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    NeonDot(Neon<true>),
    /// It has no vectors, and so only the kernels for narrow products.
    #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
    ArmDsp,
}

impl Cpu {
    /// The one that every CPU has.
    #[cfg(feature = "capi")]
    pub(crate) const PORTABLE: Self = Self(Unit::Portable);

    /// Every instruction set that the CPU has, the best last.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        let units = [
            Some(Unit::Portable),
            #[cfg(target_arch = "x86_64")]
            Avx2::detect().map(Unit::Avx2),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Unit::Avx512),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Unit::Vnni),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Unit::VnniIfma),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Neon::detect().map(Unit::Neon),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Neon::detect().map(Unit::NeonDot),
            #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
            Some(Unit::ArmDsp),
        ];
        units.into_iter().flatten().map(Self)
    }

    /// The best form of a kernel, or `None` if the CPU lacks it.
    pub(crate) fn choose(kernel: Kernel) -> Option<Self> {
        Self::available().filter(|cpu| kernel == Kernel::Auto || cpu.kernel() == kernel).last()
    }

    pub(crate) const fn kernel(self) -> Kernel {
        match self.0 {
            Unit::Portable => Kernel::Portable,
            #[cfg(target_arch = "x86_64")]
            Unit::Avx2(_) => Kernel::Avx2,
            #[cfg(target_arch = "x86_64")]
            Unit::Avx512(_) | Unit::Vnni(_) | Unit::VnniIfma(_) => Kernel::Avx512,
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Unit::Neon(_) | Unit::NeonDot(_) => Kernel::Neon,
            #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
            Unit::ArmDsp => Kernel::ArmDsp,
        }
    }

    /// [`Simd::BYTES`], or 0 without a vector unit.
    pub(crate) const fn vector_bytes(self) -> usize {
        match self.kernel() {
            Kernel::Avx512 => 64,
            Kernel::Avx2 => 32,
            Kernel::Neon => 16,
            _ => 0,
        }
    }

    /// [`Simd::BYTE_PACKING`].
    pub(super) const fn byte_packing(self) -> Packing {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Unit::Vnni(_) | Unit::VnniIfma(_) => Packing::Quads,
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Unit::NeonDot(_) => Packing::UnsignedQuads,
            _ => Packing::Pairs,
        }
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn run<T: Task<Output = ()>>(self, task: T) -> Result<(), Halt> {
        admit(task, |task| self.dispatch(task))
    }

    /// As [`Self::run`], for a task that multiplies no digits: one copy of its code serves all of AVX-512, or of NEON.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn run_plain<T: Task<Output = ()>>(self, task: T) -> Result<(), Halt> {
        admit(task, |task| self.dispatch_plain(task))
    }

    fn dispatch<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            Unit::Portable => task.portable(),
            #[cfg(target_arch = "x86_64")]
            Unit::Avx2(simd) => simd.run(task),
            #[cfg(target_arch = "x86_64")]
            Unit::Avx512(simd) => simd.run(task),
            #[cfg(target_arch = "x86_64")]
            Unit::Vnni(simd) => simd.run(task),
            #[cfg(target_arch = "x86_64")]
            Unit::VnniIfma(simd) => simd.run(task),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Unit::Neon(simd) => simd.run(task),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Unit::NeonDot(simd) => simd.run(task),
            #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
            Unit::ArmDsp => task.portable(),
        }
    }

    /// For a task that always fits.
    pub(super) fn dispatch_plain<T: Task>(self, task: T) -> T::Output {
        #[cfg(target_arch = "x86_64")]
        let avx512 = match self.0 {
            Unit::Portable => None,
            Unit::Avx2(simd) => return simd.run(task),
            Unit::Avx512(simd) => Some(simd),
            Unit::Vnni(simd) => Some(simd.plain()),
            Unit::VnniIfma(simd) => Some(simd.plain()),
        };
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        let neon = match self.0 {
            Unit::Portable => None,
            Unit::Neon(simd) => Some(simd),
            Unit::NeonDot(simd) => Some(simd.plain()),
        };
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        if let Some(simd) = neon {
            return simd.run(task);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = avx512 {
            return simd.run(task);
        }
        task.portable()
    }

    /// Runs plain loops, compiled for this instruction set. The closure, and what it calls, must be inlined.
    #[inline(always)]
    pub(crate) fn vectorized<R>(self, work: impl FnOnce() -> R) -> R {
        // Elsewhere they are compiled for the vector unit in any case, and one copy will do.
        if cfg!(target_arch = "x86_64") { self.dispatch_plain(Plain(work)) } else { work() }
    }
}

/// Work that does not fit is refused, never skipped: sums that were not made would look like agreement.
#[inline(always)]
#[cfg_attr(test, track_caller)]
fn admit<T: Task>(task: T, run: impl FnOnce(T)) -> Result<(), Halt> {
    let fits = task.fits();
    if fits && !strikes(Step::Pass) {
        run(task);
    }
    if fits { Ok(()) } else { Err(Halt::Skipped) }
}

struct Plain<F>(F);

impl<R, F: FnOnce() -> R> Task for Plain<F> {
    type Output = R;

    #[inline(never)]
    fn portable(self) -> R {
        self.0()
    }

    #[inline(always)]
    fn vector<S: Simd>(self, _: S) -> R {
        self.0()
    }
}
