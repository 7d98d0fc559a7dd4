//! A library that can panic, with matmend's handler: the proof that nothing panics must refuse it.

#![no_std]

#[path = "../../src/ffi/runtime.rs"]
mod runtime;

#[unsafe(no_mangle)]
extern "C" fn matmend_index(items: &[u8; 4], at: usize) -> u8 {
    items[at]
}
