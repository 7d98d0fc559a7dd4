//! Freivalds' probes and recomputing, for integers and floats.

use std::time::Instant;

use fastrand::Rng;
use matmend::{Method, Options, Product};

use crate::support::{Damage, Float, Kind, Layout, kernels};
use crate::timers::{case_reading, race, reading, repairing, verifying};
use crate::{ROWS, gaussian_product, header, row};

const LARGE: (usize, usize, usize) = (4096, 4096, 4096);

pub fn verify_table(rng: &mut Rng) {
    use Layout::{Columns, Rows};
    header(&["Product", "Read limit, ms", "Row-major", "Column-major", "B transposed", "A transposed"]);
    for kind in Kind::ALL {
        let times = [ROWS, [Columns; 3], [Rows, Columns, Rows], [Columns, Rows, Rows]].map(|layouts| {
            let (case, c) = kind.make(rng, LARGE, layouts);
            race([
                case_reading(&case, &c),
                verifying(case.product(), c.matrix(), c.rows * c.cols, Options::new(), None),
            ])
        });
        row(kind, [times[0][0] * 1e3].into_iter().chain(times.map(|[read, verify]| verify / read)));
    }
}

pub fn kernel_table(rng: &mut Rng) {
    let kernels = kernels();
    header(
        &["Product".into()]
            .into_iter()
            .chain(kernels.iter().map(|kernel| format!("{kernel:?}")))
            .collect::<Vec<String>>(),
    );
    for kind in Kind::ALL {
        let (case, c) = kind.make(rng, LARGE, ROWS);
        let timed = |&kernel| {
            race([
                case_reading(&case, &c),
                verifying(case.product(), c.matrix(), c.rows * c.cols, Options::new().kernel(kernel), None),
            ])
        };
        row(kind, kernels.iter().map(timed).map(|[read, verify]| verify / read));
    }
}

pub fn repair_table(rng: &mut Rng) {
    damage_header();
    let weights_transposed = [Layout::Rows, Layout::Columns, Layout::Rows];
    let inputs_transposed = [Layout::Columns, Layout::Rows, Layout::Rows];
    for (name, kind, layouts) in [
        ("Int8", Kind::Int8, ROWS),
        ("Int8, B transposed", Kind::Int8, weights_transposed),
        ("Int8, A transposed", Kind::Int8, inputs_transposed),
        ("Prime31", Kind::Prime31, ROWS),
        ("Wrapping32", Kind::Wrapping32, ROWS),
    ] {
        let (case, c) = kind.make(rng, LARGE, layouts);
        let whole =
            race([Method::Auto, Method::Recompute].map(|method| {
                verifying(case.product(), c.matrix(), c.rows * c.cols, Options::new().method(method), None)
            }));
        let repairs = Damage::ALL.map(|damage| {
            race([{
                let entries = damage.entries(rng, (c.rows, c.cols));
                repairing(rng, (&case, &c), &entries, Options::new(), None)
            }])[0]
        });
        row(format_args!("{name}"), whole.into_iter().chain(repairs).map(|seconds| seconds * 1e3));
    }
}

pub fn float_verify_table(rng: &mut Rng) {
    header(&["Type", "Read limit, ms", "Row-major", "Column-major"]);
    for ty in Float::ALL {
        let times = [Layout::Rows, Layout::Columns].map(|layout| {
            let [a, b, c] = gaussian_product(rng, ty, LARGE, layout);
            let product = Product::new(a.matrix(), b.matrix());
            race([
                reading([&a, &b, &c].map(|x| x.memory.as_flattened())),
                verifying(product, c.matrix(), usize::MAX, Options::new(), None),
            ])
        });
        row(ty, [times[0][0] * 1e3].into_iter().chain(times.map(|[read, verify]| verify / read)));
    }
}

pub fn float_repair_table(rng: &mut Rng) {
    damage_header();
    for ty in [Float::F32, Float::F64] {
        let [a, b, good] = gaussian_product(rng, ty, (2048, 2048, 2048), Layout::Rows);
        let (product, options) = (Product::new(a.matrix(), b.matrix()), Options::new());
        let whole = race(
            [options, options.method(Method::Recompute)]
                .map(|options| verifying(product, good.matrix(), usize::MAX, options, None)),
        );
        let mut arena = vec![1; matmend::repair_arena_size(&product, good.matrix(), &options).unwrap()];
        let repairs = Damage::ALL.map(|damage| {
            let (entries, mut c) = (damage.entries(rng, (good.rows, good.cols)), good.clone());
            race([Box::new(|| {
                entries.iter().for_each(|&(i, j)| c.set(i, j, good.get(i, j) + 100.0));
                let start = Instant::now();
                let report = matmend::repair(&product, &mut c.matrix_mut(), &options, &mut arena, &mut []).unwrap();
                assert_eq!(report.count, entries.len() as u64);
                start.elapsed().as_secs_f64()
            })])[0]
        });
        row(ty, whole.into_iter().chain(repairs).map(|seconds| seconds * 1e3));
    }
}

pub fn small_table(rng: &mut Rng) {
    header(&["Product", "n", "Freivalds", "Recompute", "Auto"]);
    for kind in [Kind::Int8, Kind::Prime31, Kind::Prime61, Kind::Wrapping32] {
        for n in [16, 32, 64, 128, 256, 1024] {
            let (case, c) = kind.make(rng, (n, n, n), ROWS);
            let methods = [Method::Freivalds, Method::Recompute, Method::Auto];
            let times = race(methods.map(|method| {
                verifying(case.product(), c.matrix(), c.rows * c.cols, Options::new().method(method), None)
            }));
            row(format_args!("{kind:?} | {n}"), times.map(|seconds| seconds * 1e6));
        }
    }
}

pub fn arena_table(rng: &mut Rng) {
    header(&["Product", "Verify, full", "Verify, 256 KiB", "One fault, full", "One fault, 256 KiB"]);
    for kind in [Kind::Int8, Kind::Prime31, Kind::Wrapping32] {
        let (case, c) = kind.make(rng, LARGE, ROWS);
        let arenas = [None, Some(256 << 10)];
        let verifies =
            race(arenas.map(|arena| verifying(case.product(), c.matrix(), c.rows * c.cols, Options::new(), arena)));
        let repairs = race(arenas.map(|arena| repairing(rng, (&case, &c), &[(1234, 2345)], Options::new(), arena)));
        row(kind, verifies.into_iter().chain(repairs).map(|seconds| seconds * 1e3));
    }
}

pub fn damage_header() {
    let damages = Damage::ALL.map(|damage| format!("{damage:?}"));
    header(&[&["Product".into(), "Verify".into(), "Recompute".into()], &damages[..]].concat());
}
