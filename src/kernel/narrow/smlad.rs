//! The DSP extension of 32-bit Arm. `SXTB16` widens the even or the odd bytes of a word, and `SMLAD` multiplies two
//! pairs of halves: three rows of four bytes take 18 instructions.

use crate::matrix::View;

const ROWS: usize = 3;

/// Whether it has enough rows, and each begins a word. So no load is unaligned.
pub(super) fn takes(matrix: &View<'_>) -> bool {
    matrix.rows() >= ROWS && (matrix.origin().addr() | matrix.layout().row_stride as usize) % 4 == 0
}

/// For a matrix of bytes with contiguous rows that it [takes]. Each group has its halves 0 and 2, and then 1 and 3.
#[inline(always)]
pub(super) fn dots(matrix: &View<'_>, groups: &[[i32; 2]], mut take: impl FnMut(usize, i64)) {
    let mut done = if groups.is_empty() || groups.len() > matrix.cols() / 4 { matrix.rows() } else { 0 };
    while done < matrix.rows() {
        // The last three may overlap those before.
        let first = done.min(matrix.rows() - ROWS);
        // SAFETY: those rows exist, are aligned, and have a word for each group, of which there is one at least.
        let sums = unsafe { three(matrix.address(first, 0), matrix.layout().row_stride, groups, matrix.ty().signed) };
        for (i, sum) in (first..).zip(sums) {
            if i >= done {
                take(i, sum.into());
            }
        }
        done = first + ROWS;
    }
}

/// # Safety
/// There are some groups, and as many aligned words are readable at `row` plus 0, 1 and 2 pitches.
#[inline(never)]
unsafe fn three(row: *const u8, pitch: isize, groups: &[[i32; 2]], is_signed: bool) -> [i32; ROWS] {
    let (mut first, mut second, mut third) = (0, 0, 0);
    macro_rules! add_word {
        ($extend:literal, $sum:literal) => {
            concat!(
                $extend,
                " {even}, {odd}\n",
                $extend,
                " {odd}, {odd}, ror #8\n",
                "smlad ",
                $sum,
                ", {even}, r0, ",
                $sum,
                "\n",
                "smlad ",
                $sum,
                ", {odd}, r1, ",
                $sum
            )
        };
    }
    macro_rules! run {
        ($extend:literal) => {
            // SAFETY: it reads only what the caller vouches for, and the groups. The feature promises the extension.
            unsafe {
                core::arch::asm!(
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
                    pitch = in(reg) pitch,
                    groups = inout(reg) groups.as_ptr() => _,
                    left = inout(reg) groups.len() => _,
                    first = inout(reg) first,
                    second = inout(reg) second,
                    third = inout(reg) third,
                    even = out(reg) _,
                    odd = out(reg) _,
                    out("r0") _,
                    out("r1") _,
                    options(readonly, nostack),
                )
            }
        };
    }
    if is_signed {
        run!("sxtb16")
    } else {
        run!("uxtb16")
    }
    [first, second, third]
}
