//! What the tests and the benchmark share. It uses only the public API, and none of the crate's arithmetic.

#![allow(dead_code, unused_imports, reason = "each user takes a part")]

mod array;
mod batch;
mod case;
mod damage;
mod floats;
mod inverse;
mod sparse;

pub use array::*;
pub use batch::*;
pub use case::*;
pub use damage::*;
pub use floats::*;
pub use inverse::*;
pub use sparse::*;

use matmend::Kernel;

/// The kernels that this CPU has.
pub fn kernels() -> Vec<Kernel> {
    #[cfg(target_arch = "x86_64")]
    let vector = [
        (Kernel::Avx2, is_x86_feature_detected!("avx2")),
        (Kernel::Avx512, is_x86_feature_detected!("avx512dq") && is_x86_feature_detected!("avx512vl")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let vector =
        [(Kernel::Neon, cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))];
    [(Kernel::Portable, true)]
        .into_iter()
        .chain(vector)
        .filter_map(|(kernel, is_here)| is_here.then_some(kernel))
        .collect()
}
