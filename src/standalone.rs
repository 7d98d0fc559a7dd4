//! The panic handler that a library without `std` must have. Nothing reaches it, which the `panic-proof` build shows.

#![allow(unsafe_code)]

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    #[cfg(feature = "panic-proof")]
    {
        unsafe extern "C" {
            /// Defined nowhere, so a library that can get here does not link.
            safe fn matmend_may_panic() -> !;
        }
        matmend_may_panic()
    }
    #[cfg(not(feature = "panic-proof"))]
    loop {
        core::hint::spin_loop();
    }
}
