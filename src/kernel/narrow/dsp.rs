//! The DSP extension of 32-bit Arm. Each loop is written out, since the compiler spills when it unrolls one. No load
//! is unaligned.

use core::arch::asm;

use crate::kernel::Cpu;
use crate::matrix::View;
use crate::types::Kernel;

/// The rows that [`halves`] takes at once.
pub(super) const ROWS: usize = 3;

/// Whether that column begins a word in each row of bytes.
pub(super) fn takes_halves(cpu: Cpu, matrix: &View<'_>, col: usize) -> bool {
    let places = matrix.origin().addr() | matrix.layout().row_stride as usize | col;
    cpu.kernel() == Kernel::ArmDsp && places.is_multiple_of(4)
}

/// `SXTB16` widens the even or the odd bytes of a word, and `SMLAD` multiplies two pairs of halves: twelve entries
/// take 18 instructions. Each group has its halves 0 and 2, and then 1 and 3.
///
/// # Safety
/// There are some groups, and as many aligned words of the matrix's bytes at `row` and in the next two rows.
#[inline(always)]
pub(super) unsafe fn halves(matrix: &View<'_>, row: *const u8, groups: &[[i32; 2]], sums: &mut [i32; ROWS]) {
    macro_rules! add_word {
        ($extend:literal, $sum:literal) => {
            concat!(
                concat!($extend, " {even}, {odd}\n"),
                concat!($extend, " {odd}, {odd}, ror #8\n"),
                concat!("smlad ", $sum, ", {even}, r0, ", $sum, "\n"),
                concat!("smlad ", $sum, ", {odd}, r1, ", $sum),
            )
        };
    }
    macro_rules! run {
        ($extend:literal) => {
            // SAFETY: it reads only what the caller vouches for, and the groups. The feature promises the extension.
            unsafe {
                asm!(
                    "2:",
                    "ldrd r0, r1, [{groups}], #8",
                    "ldr {odd}, [{row}, {pitch}, lsl #1]",
                    add_word!($extend, "{third}"),
                    "ldr {odd}, [{row}, {pitch}]",
                    add_word!($extend, "{second}"),
                    "ldr {odd}, [{row}], #4",
                    add_word!($extend, "{first}"),
                    "subs {left}, #1",
                    "bne 2b",
                    row = inout(reg) row => _,
                    pitch = in(reg) matrix.layout().row_stride,
                    groups = inout(reg) groups.as_ptr() => _,
                    left = inout(reg) groups.len() => _,
                    first = inout(reg) 0 => sums[0],
                    second = inout(reg) 0 => sums[1],
                    third = inout(reg) 0 => sums[2],
                    even = out(reg) _,
                    odd = out(reg) _,
                    out("r0") _,
                    out("r1") _,
                    options(readonly, nostack),
                )
            }
        };
    }
    if matrix.ty().signed { run!("sxtb16") } else { run!("uxtb16") }
}

/// Whether that many entries of a row are adjacent, and some whole fours.
pub(super) fn takes_run(cpu: Cpu, matrix: &View<'_>, len: usize) -> bool {
    cpu.kernel() == Kernel::ArmDsp && matrix.layout().col_stride == 1 && len > 0 && len.is_multiple_of(4)
}

/// The dot product of two runs of words: four entries take 10 instructions.
///
/// # Safety
/// `len` is a multiple of four and not 0, and that many of each are readable.
#[inline(always)]
pub(super) unsafe fn words(row: *const i32, low: *const i32, len: usize) -> i64 {
    let (bottom, top): (u32, u32);
    // SAFETY: it reads only what the caller vouches for. Every Arm with the extension has these instructions.
    unsafe {
        asm!(
            "2:",
            ".rept 2",
            "ldrd r0, r1, [{row}], #8",
            "ldrd r2, r3, [{low}], #8",
            "smlal {bottom}, {top}, r0, r2",
            "smlal {bottom}, {top}, r1, r3",
            ".endr",
            "subs {left}, #4",
            "bne 2b",
            row = inout(reg) row => _,
            low = inout(reg) low => _,
            left = inout(reg) len => _,
            bottom = inout(reg) 0u32 => bottom,
            top = inout(reg) 0u32 => top,
            out("r0") _,
            out("r1") _,
            out("r2") _,
            out("r3") _,
            options(readonly, nostack),
        );
    }
    (u64::from(top) << 32 | u64::from(bottom)) as i64
}

/// A run of bytes times both parts of a vector: four entries take 18 instructions.
///
/// # Safety
/// `len` is a multiple of four and not 0, and that many bytes and words of each part are readable.
#[inline(always)]
pub(super) unsafe fn bytes(row: *const u8, is_signed: bool, [low, high]: [*const i32; 2], len: usize) -> i64 {
    let (bottom, top): (u32, u32);
    macro_rules! run {
        ($load:literal) => {
            // SAFETY: it reads only what the caller vouches for. Every Arm with the extension has these instructions.
            unsafe {
                asm!(
                    "2:",
                    ".rept 2",
                    concat!($load, " {x}, [{row}], #1"),
                    concat!($load, " {y}, [{row}], #1"),
                    "ldrd r0, r1, [{low}], #8",
                    "smlal {bottom}, {top}, {x}, r0",
                    "smlal {bottom}, {top}, {y}, r1",
                    "ldrd r0, r1, [{high}], #8",
                    "mla {top}, {x}, r0, {top}",
                    "mla {top}, {y}, r1, {top}",
                    ".endr",
                    "subs {left}, #4",
                    "bne 2b",
                    row = inout(reg) row => _,
                    low = inout(reg) low => _,
                    high = inout(reg) high => _,
                    left = inout(reg) len => _,
                    bottom = inout(reg) 0u32 => bottom,
                    top = inout(reg) 0u32 => top,
                    x = out(reg) _,
                    y = out(reg) _,
                    out("r0") _,
                    out("r1") _,
                    options(readonly, nostack),
                )
            }
        };
    }
    if is_signed {
        run!("ldrsb")
    } else {
        run!("ldrb")
    }
    (u64::from(top) << 32 | u64::from(bottom)) as i64
}

/// The sums of the [checksum](super::checksum) for whole blocks, at 18 instructions each, and the next key.
#[inline(always)]
pub(super) fn checksum(blocks: &[[u32; 8]], step: u32) -> ([u64; 2], u32) {
    let (mut even, mut odd, mut key) = ([0u32; 2], [0u32; 2], step);
    if !blocks.is_empty() {
        // SAFETY: it reads each block once. Every Arm with the extension has these instructions.
        unsafe {
            asm!(
                "2:",
                ".rept 4",
                "ldrd r0, r1, [{words}], #8",
                "umlal {even_low}, {even_high}, r0, {key}",
                "umlal {odd_low}, {odd_high}, r1, {key}",
                "mul {key}, {key}, {step}",
                ".endr",
                "subs {left}, #1",
                "bne 2b",
                words = inout(reg) blocks.as_ptr() => _,
                left = inout(reg) blocks.len() => _,
                even_low = inout(reg) even[0],
                even_high = inout(reg) even[1],
                odd_low = inout(reg) odd[0],
                odd_high = inout(reg) odd[1],
                key = inout(reg) key,
                step = in(reg) step,
                out("r0") _,
                out("r1") _,
                options(readonly, nostack),
            );
        }
    }
    ([even, odd].map(|[low, high]| u64::from(high) << 32 | u64::from(low)), key)
}
