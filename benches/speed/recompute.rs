//! Recomputing in arenas of several sizes. The larger the arena, the more levels of Strassen's recursion.

use fastrand::Rng;
use matmend::{CsrBuffer, ErrorKind, Kernel, Method, Options};

use crate::support::{Kind, kernels};
use crate::timers::{race, timing, verifying};
use crate::{ROWS, header, row};

pub fn table(rng: &mut Rng) {
    // It holds all three matrices. Verify's full arena seldom has room for a level, so it shows the classical product.
    const WHOLE: usize = 600 << 20;
    header(&["Product", "n", "Verify's full arena", "Repair's full arena", "600 MiB"]);
    let best = [Kind::Prime31, Kind::Prime61, Kind::Wrapping32, Kind::Wrapping64, Kind::Int8, Kind::Ternary];
    let narrower = [Kind::Prime31, Kind::Wrapping32].into_iter().filter(|_| kernels().contains(&Kernel::Avx512));
    let cases = best.map(|kind| (kind, Kernel::Auto)).into_iter().chain(narrower.map(|kind| (kind, Kernel::Avx2)));
    for (kind, kernel) in cases {
        let sides: &[usize] =
            if (kind, kernel) == (Kind::Prime31, Kernel::Auto) { &[512, 2048, 4096] } else { &[2048] };
        for &n in sides {
            let (case, c) = kind.make(rng, (n, n, n), ROWS);
            let (product, options) = (case.product(), Options::new().method(Method::Recompute).kernel(kernel));
            let for_repair = matmend::repair_arena_size(&product, c.matrix(), &options).unwrap();
            let arenas = [None, Some(for_repair), Some(WHOLE)];
            let times = race(arenas.map(|arena| verifying(product, c.matrix(), n * n, options, arena)));
            let suffix = if kernel == Kernel::Auto { "" } else { ", AVX2" };
            row(format_args!("{kind:?}{suffix} | {n}"), times.map(|seconds| seconds * 1e3));
        }
    }
}

/// In the least arena every index is light.
pub fn densify_table(rng: &mut Rng) {
    header(&["Product", "n", "Least arena", "Full arena"]);
    for (kind, n) in [(Kind::Prime31, 128), (Kind::Prime31, 512), (Kind::Prime61, 512)] {
        let (case, _) = kind.make(rng, (n, n, n), ROWS);
        let (product, options) = (case.product(), Options::new().method(Method::Densify));
        let times = race([true, false].map(|is_least| {
            let (mut values, mut starts, mut cols) = (vec![0u64; n * n], vec![0u32; n + 1], vec![0; n * n]);
            let mut out = CsrBuffer::new(&mut values, &mut starts, &mut cols).unwrap();
            let bytes = match matmend::multiply(&product, &mut out, &options, &mut []).unwrap_err().kind() {
                ErrorKind::Arena { needed, .. } if is_least => needed,
                _ => matmend::multiply_arena_size(&product, &out, &options).unwrap(),
            };
            let mut arena = vec![1; bytes];
            timing(1, move || {
                let mut out = CsrBuffer::new(&mut values, &mut starts, &mut cols).unwrap();
                assert_eq!(matmend::multiply(&product, &mut out, &options, &mut arena).unwrap().count, (n * n) as u64);
            })
        }));
        row(format_args!("{kind:?} | {n}"), times.map(|seconds| seconds * 1e3));
    }
}
