//! The crate as its front ends use it.

#![allow(unsafe_code)]

mod broadcasting;
mod memory;
mod model;
mod picture;
mod types;
