//! The C ABI: structs to safe views, and errors to statuses. It holds no algorithm.
//!
//! A build without the features `wide` and `floats` checks and prepares through [`firmware`] instead of a plan.
//!
//! cbindgen makes the header from the public items here, with their documentation, so those speak to C programmers.

#![allow(unsafe_code, non_camel_case_types)]

mod algebra;
mod arrays;
mod buffers;
mod check;
mod constants;
mod constructors;
mod csr_buffer;
mod diagnose;
mod firmware;
mod input;
mod inverse;
mod multiply;
mod ntt;
mod operand;
mod output;
mod prepare;
mod repair_copy;
mod request;
mod rounding;
#[cfg(all(feature = "standalone", not(test)))]
mod runtime;
mod spread;
mod structs;
mod tile;
mod update;
