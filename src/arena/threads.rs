//! The caller's threads. The crate starts none: it hands pieces of work to a pool, and waits.
//!
//! Pieces are claimed from a counter, and the calling thread does any that are left. So a pool that runs a task twice,
//! or never, costs only time.

#![allow(unsafe_code)]

use core::ffi::c_void;
use core::fmt;

/// The most threads that a call uses.
const MOST: usize = 1024;

/// A pool of threads that a call [may use](crate::Options::pool).
///
/// ```
/// /// Starts threads for each step.
/// struct Scoped(usize);
///
/// impl matmend::Pool for Scoped {
///     fn threads(&self) -> usize {
///         self.0
///     }
///
///     fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
///         std::thread::scope(|scope| (0..count).for_each(|index| _ = scope.spawn(move || task(index))));
///     }
/// }
///
/// let options = matmend::Options::new().pool(&Scoped(4));
/// ```
pub trait Pool: Sync {
    /// How many tasks are worth running at once.
    fn threads(&self) -> usize;

    /// Calls `task` with each index below `count`, on any threads and in any order, and returns when all have.
    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// The rayon pool that the calling thread is in, or else the global one.
///
/// ```
/// let options = matmend::Options::new().pool(&matmend::Rayon);
/// ```
#[cfg(feature = "rayon")]
#[derive(Clone, Copy, Debug, Default)]
pub struct Rayon;

#[cfg(feature = "rayon")]
impl Pool for Rayon {
    fn threads(&self) -> usize {
        rayon_core::current_num_threads()
    }

    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        rayon_core::in_place_scope(|scope| {
            (1..count).for_each(|index| scope.spawn(move |_| task(index)));
            (0..count.min(1)).for_each(task);
        });
    }
}

/// A C caller's [`Pool::for_each`]: its pool, the count, the task, and what to give the task.
pub(crate) type ParallelFor =
    unsafe extern "C" fn(*mut c_void, usize, Option<unsafe extern "C" fn(*mut c_void, usize)>, *mut c_void);

#[derive(Clone, Copy, Default)]
pub(crate) enum Threads<'a> {
    #[default]
    One,
    Rust(&'a dyn Pool),
    /// With its pool, and how many threads that has.
    #[cfg_attr(not(all(feature = "capi", target_has_atomic = "ptr")), expect(dead_code, reason = "for C's threads"))]
    C(ParallelFor, *mut c_void, usize),
}

// SAFETY: a C pool is used only within its call, by the calling thread.
unsafe impl Send for Threads<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Threads<'_> {}

impl fmt::Debug for Threads<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Threads({})", self.count())
    }
}

impl Threads<'_> {
    /// At least one; and no more on a target without atomics.
    pub(crate) fn count(&self) -> usize {
        match *self {
            Self::Rust(pool) if cfg!(target_has_atomic = "ptr") => pool.threads().clamp(1, MOST),
            Self::C(.., count) if cfg!(target_has_atomic = "ptr") => count.clamp(1, MOST),
            _ => 1,
        }
    }

    /// Runs `work` once on each whole piece of `len` bytes, with its index, and tells whether all succeeded.
    #[cfg(target_has_atomic = "ptr")]
    pub(crate) fn each(&self, bytes: &mut [u8], len: usize, work: &(dyn Fn(usize, &mut [u8]) -> bool + Sync)) -> bool {
        use core::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};

        unsafe extern "C" fn run(task: *mut c_void, index: usize) {
            // SAFETY: it is the reference that was given to the pool, which outlives the pool's call.
            unsafe { (*task.cast::<&(dyn Fn(usize) + Sync)>())(index) }
        }

        let (count, start) = (bytes.len().checked_div(len).unwrap_or(0), AtomicPtr::new(bytes.as_mut_ptr()));
        let (next, succeeded) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let claim =
            || next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |at| (at < count).then_some(at + 1)).ok();
        let mut task: &(dyn Fn(usize) + Sync) = &|_| {
            while let Some(at) = claim() {
                // SAFETY: the piece lies inside the bytes, and no other claim gives it.
                let piece =
                    unsafe { core::slice::from_raw_parts_mut(start.load(Ordering::Relaxed).add(at * len), len) };
                succeeded.fetch_add(work(at, piece).into(), Ordering::Release);
            }
        };
        match *self {
            Self::Rust(pool) if count > 1 => pool.for_each(count, task),
            // SAFETY: the caller of the library vouches for the function and its pool.
            Self::C(parallel_for, pool, _) if count > 1 => unsafe {
                parallel_for(pool, count, Some(run), (&raw mut task).cast())
            },
            _ => {}
        }
        task(0);
        succeeded.load(Ordering::Acquire) == count
    }

    /// Without atomics, the calling thread runs every piece in turn.
    #[cfg(not(target_has_atomic = "ptr"))]
    pub(crate) fn each(&self, bytes: &mut [u8], len: usize, work: &(dyn Fn(usize, &mut [u8]) -> bool + Sync)) -> bool {
        bytes.chunks_mut(len.max(1)).enumerate().all(|(at, piece)| work(at, piece))
    }
}
