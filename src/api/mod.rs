//! The calls of the Rust API. Each makes a [plan](crate::plan), and asks it for a size or runs it.

mod check;
mod diagnose;
#[cfg(any(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
mod interop;
mod inverse;
mod multiply;
mod prepare;
mod repair_copy;
mod spread;
mod tile;
mod update;
#[cfg(feature = "alloc")]
pub(crate) mod workspace;

pub use check::{entry_limits, locate, repair, repair_arena_size, verify, verify_arena_size};
pub use diagnose::{diagnose, diagnose_arena_size};
pub use inverse::{repair_inverse, repair_inverse_arena_size};
pub use multiply::{multiply, multiply_arena_size};
pub use prepare::{prepare, prepare_arena_size, prepared_size};
pub use repair_copy::{repair_copy, repair_copy_arena_size};
pub use spread::{screen, screen_arena_size};
pub use tile::{draw_probes, sketch, sketch_arena_size};
#[cfg(feature = "alloc")]
pub(crate) use update::finish_update;
pub use update::{begin_update, end_update, update_arena_size, update_size};

use crate::search::FaultList;
use crate::types::Fault;

fn with_list<R>(faults: &mut [Fault], run: impl FnOnce(FaultList<'_>) -> R) -> R {
    let capacity = faults.len();
    let store = &mut |slot: usize, fault: &Fault| faults.get_mut(slot).into_iter().for_each(|slot| *slot = *fault);
    run(FaultList { capacity, store })
}
