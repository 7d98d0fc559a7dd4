//! The threads of large checks.

use std::sync::{Mutex, OnceLock};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// The calling thread and some of the process's workers.
pub(crate) struct Threads {
    workers: &'static ThreadPool,
    count: usize,
}

impl Threads {
    /// Up to `most`, or all for 0. `None` if that is one, or no other can be had just now.
    pub(crate) fn up_to(most: usize) -> Option<Self> {
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores = *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
        let count = if most == 0 { cores } else { most.min(cores) };
        if count > 1 { Some(Self { workers: workers(cores - 1)?, count }) } else { None }
    }
}

/// A child of `fork`, as under Python's `multiprocessing`, has none of its parent's threads and would wait for them
/// forever. So each process starts its own, and never waits for a lock that the parent may have held.
fn workers(count: usize) -> Option<&'static ThreadPool> {
    static OF_PROCESS: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (OF_PROCESS.try_lock().ok()?, std::process::id());
    if known.is_none_or(|(owner, _)| owner != process) {
        let pool = ThreadPoolBuilder::new().num_threads(count).thread_name(|_| "matmend".into()).build().ok()?;
        *known = Some((process, Box::leak(Box::new(pool))));
    }
    known.map(|(_, pool)| pool)
}

impl matmend::Pool for Threads {
    fn threads(&self) -> usize {
        self.count
    }

    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.workers.in_place_scope(|scope| {
            (1..count.min(self.count)).for_each(|first| {
                scope.spawn(move |_| (first..count).step_by(self.count).for_each(task));
            });
            (0..count).step_by(self.count).for_each(task);
        });
    }
}
