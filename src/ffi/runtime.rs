//! What a library without a Rust runtime brings along. Nothing reaches its panic handler, as `make test` shows: the
//! library does not import `abort`.

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}

// The compiler moves small structs through these. Those that Rust brings are made for long runs: they take 600 bytes of
// flash, and eighty instructions to begin. The archive is sealed, so a program still gets its own.
#[cfg(all(target_arch = "arm", target_os = "none"))]
core::arch::global_asm!(
    r#"
    .section .text.matmend_moves, "ax", %progbits
    .global __aeabi_memcpy4, __aeabi_memcpy8, __aeabi_memclr4, __aeabi_memclr8
    .global __aeabi_memcpy, __aeabi_memclr, __aeabi_memset
    .thumb_func
__aeabi_memcpy:
    movs r3, r0
    orrs r3, r1
    lsls r3, r3, #30
    bne 5f
    .thumb_func
__aeabi_memcpy8:
    .thumb_func
__aeabi_memcpy4:
    b 3f
2:  ldmia r1!, {{r3}}
    stmia r0!, {{r3}}
3:  subs r2, #4
    bcs 2b
    adds r2, #4
    b 5f
4:  ldrb r3, [r1, r2]
    strb r3, [r0, r2]
5:  subs r2, #1
    bcs 4b
    bx lr
    .thumb_func
__aeabi_memclr8:
    .thumb_func
__aeabi_memclr4:
    movs r3, #0
    b 7f
6:  stmia r0!, {{r3}}
7:  subs r1, #4
    bcs 6b
    adds r1, #4
    b 9f
    .thumb_func
__aeabi_memclr:
    movs r2, #0
    .thumb_func
__aeabi_memset:
    movs r3, r2
    b 9f
8:  strb r3, [r0, r1]
9:  subs r1, #1
    bcs 8b
    bx lr
"#
);
