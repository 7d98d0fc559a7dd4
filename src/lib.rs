//! Tells whether a matrix product is right, finds its wrong entries and mends them in place, for a small part of the
//! cost of computing it again.
//!
//! ```
//! use matmend::{Matrix, MatrixMut, Options, Product, Verdict};
//!
//! let a = [1i8, 2, 3, 4];
//! let b = [5i8, 6, 7, 8];
//! let mut c = [19i32, 22, 43, 51]; // the last entry should be 50
//!
//! let product = Product::new(Matrix::row_major(&a, 2, 2, 2)?, Matrix::row_major(&b, 2, 2, 2)?);
//! let mut view = MatrixMut::row_major(&mut c, 2, 2, 2)?;
//! let report = matmend::repair(&product, &mut view, &Options::new(), &mut [0; 4096], &mut [])?;
//!
//! assert_eq!((report.verdict, report.count), (Verdict::Repaired, 1));
//! assert_eq!(c, [19, 22, 43, 50]);
//! # Ok::<(), matmend::Error>(())
//! ```
//!
//! A [`Product`] says what C should be. [`verify`] tells whether it is, [`locate`] lists the entries that are not,
//! and [`repair`] mends them. No call allocates, panics or keeps state: each works in an arena of bytes that the
//! caller lends, sized by [`verify_arena_size`] or [`repair_arena_size`].
//!
//! With the feature `std` or `alloc`, a `Workspace` owns the arena instead. The features `ndarray`, `nalgebra` and
//! `faer` let those crates' matrices become a [`Matrix`] or a [`MatrixMut`] by `try_into`, without a copy.
//!
//! The same calls take [a batch](Matrix::batched) of products. [`prepare`] spares later checks the reading of a B that
//! never changes.
//! [`multiply`] computes a sparse product, and [`repair_copy`] mends one whose pattern is wrong. [`repair_inverse`]
//! mends the inverse of a matrix modulo a prime, and [`algebra`] has the polynomial arithmetic that the deterministic
//! methods rest on.

#![cfg_attr(not(test), no_std)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(all(test, debug_assertions))]
extern crate self as matmend;

pub mod algebra;
mod api;
mod arena;
mod diagnosis;
mod exact;
#[cfg(feature = "capi")]
mod ffi;
mod field;
mod float;
// Linking these to the crate would take a second optimised build of it. The build for `upsets` does without them.
#[cfg(all(test, debug_assertions))]
#[path = "../tests/integration.rs"]
mod integration;
#[cfg(test)]
#[path = "../tests/internal/mod.rs"]
mod internal;
mod kernel;
mod matrix;
mod plan;
mod search;
#[cfg(test)]
mod testing;
mod types;

#[cfg(feature = "alloc")]
pub use api::workspace::{Csr, Mended, Workspace};
pub use api::{
    begin_update, diagnose, diagnose_arena_size, draw_probes, end_update, entry_limits, locate, multiply,
    multiply_arena_size, prepare, prepare_arena_size, prepared_size, repair, repair_arena_size, repair_copy,
    repair_copy_arena_size, repair_inverse, repair_inverse_arena_size, screen, screen_arena_size, sketch,
    sketch_arena_size, update_arena_size, update_size, verify, verify_arena_size,
};
pub use arena::Pool;
#[cfg(feature = "rayon")]
pub use arena::Rayon;
pub use diagnosis::{Cause, Diagnosis, Operands, Pattern, Values};
pub use float::{Bound, Precision, tolerance};
pub use matrix::{Bf16, CsrBuffer, Element, F16, Index, Matrix, MatrixMut, Product, Ring, Share, Tile, Triangle};
pub use types::{Error, ErrorKind, Fault, Guarantee, Kernel, Limits, Method, Options, Report, Scalar, Verdict};

/// The README's Rust program runs as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// So does that of the guide for Rust.
#[cfg(all(doctest, feature = "ndarray", feature = "std"))]
#[doc = include_str!("../docs/rust.md")]
struct Guide;
