//! The figures of docs/speed.md, as Markdown tables. An argument picks the tables whose title holds it.
//!
//! The things in one row run in turns, on one thread, and each figure is the best of its turns.

#[path = "../tests/support/mod.rs"]
mod support;

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use matmend::{Matrix, Method, Options, Product, Verdict};
use support::{Array, Case, Damage, Float, Kind, Layout, gaussian_product, kernels};

/// Runs something once, and gives the seconds that count.
type Timer<'a> = Box<dyn FnMut() -> f64 + 'a>;

type PrintTable = fn(&mut Rng);

const LARGE: (usize, usize, usize) = (4096, 4096, 4096);
const ROWS: [Layout; 3] = [Layout::Rows; 3];

fn main() {
    let tables: [(&str, PrintTable); 7] = [
        ("Verify at n = 4096, in times the read limit", verify_table),
        ("Kernels: verify at n = 4096, in times the read limit", kernel_table),
        ("Repair at n = 4096, in ms", repair_table),
        ("Floats: verify at n = 4096, in times the read limit", float_verify_table),
        ("Floats: repair at n = 2048, in ms", float_repair_table),
        ("Small products: verify, in µs", small_table),
        ("Arenas: n = 4096, in ms", arena_table),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with("--")).collect();
    for (title, table) in tables.into_iter().filter(|(title, _)| wanted.iter().all(|text| title.contains(text))) {
        println!("\n### {title}\n");
        table(&mut Rng::with_seed(1));
    }
}

fn verify_table(rng: &mut Rng) {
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

fn kernel_table(rng: &mut Rng) {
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

fn repair_table(rng: &mut Rng) {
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
        let repairs = Damage::ALL.map(|damage| race([repairing(rng, &case, &c, damage, None)])[0]);
        row(format_args!("{name}"), whole.into_iter().chain(repairs).map(|seconds| seconds * 1e3));
    }
}

fn float_verify_table(rng: &mut Rng) {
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

fn float_repair_table(rng: &mut Rng) {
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

fn small_table(rng: &mut Rng) {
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

fn arena_table(rng: &mut Rng) {
    header(&["Product", "Verify, full", "Verify, 256 KiB", "One fault, full", "One fault, 256 KiB"]);
    for kind in [Kind::Int8, Kind::Prime31, Kind::Wrapping32] {
        let (case, c) = kind.make(rng, LARGE, ROWS);
        let arenas = [None, Some(256 << 10)];
        let verifies =
            race(arenas.map(|arena| verifying(case.product(), c.matrix(), c.rows * c.cols, Options::new(), arena)));
        let repairs = race(arenas.map(|arena| repairing(rng, &case, &c, Damage::One, arena)));
        row(kind, verifies.into_iter().chain(repairs).map(|seconds| seconds * 1e3));
    }
}

/// The best time of each, over at least two turns and a third of a second.
fn race<const N: usize>(mut timers: [Timer<'_>; N]) -> [f64; N] {
    let (start, mut turns, mut best) = (Instant::now(), 0, [f64::INFINITY; N]);
    while turns < 2 || start.elapsed().as_secs_f64() < 0.33 {
        best.iter_mut().zip(&mut timers).for_each(|(best, timer)| *best = best.min(timer()));
        turns += 1;
    }
    best
}

/// The *read limit*: A, B and C read once, as four streams or as one, whichever is faster.
fn reading(memories: [&[u64]; 3]) -> Timer<'_> {
    fn read<const STREAMS: usize>(memories: [&[u64]; 3]) -> f64 {
        let start = Instant::now();
        for memory in memories {
            let (lines, mut sums) = (memory.as_chunks::<8>().0, [0; 8]);
            let len = lines.len() / STREAMS;
            for at in 0..len {
                for line in (0..STREAMS).map(|stream| lines[stream * len + at]) {
                    sums.iter_mut().zip(line).for_each(|(sum, word)| *sum ^= word);
                }
            }
            black_box(sums);
        }
        start.elapsed().as_secs_f64()
    }
    Box::new(move || read::<4>(memories).min(read::<1>(memories)))
}

fn case_reading<'a>(case: &'a Case, c: &'a Array) -> Timer<'a> {
    reading([&case.a.memory, &case.b.memory, &c.memory])
}

/// Calls on few entries are timed in runs, since reading the clock costs as much.
fn verifying<'a>(
    product: Product<'a>,
    matrix: Matrix<'a>,
    entries: usize,
    options: Options,
    arena: Option<usize>,
) -> Timer<'a> {
    let calls = (20_000 / entries).max(1);
    let mut arena = vec![1; arena.unwrap_or(matmend::verify_arena_size(&product, matrix, &options).unwrap())];
    Box::new(move || {
        let start = Instant::now();
        for _ in 0..calls {
            let report = matmend::verify(black_box(&product), matrix, &options, &mut arena).unwrap();
            assert_eq!(report.verdict, Verdict::Right);
        }
        start.elapsed().as_secs_f64() / calls as f64
    })
}

fn repairing<'a>(rng: &mut Rng, case: &'a Case, good: &'a Array, damage: Damage, arena: Option<usize>) -> Timer<'a> {
    let (product, options, mut bad, mut c) = (case.product(), Options::new(), good.clone(), good.clone());
    let entries = damage.entries(rng, (good.rows, good.cols));
    case.spoil(rng, &mut bad, &entries);
    let mut arena = vec![1; arena.unwrap_or(matmend::repair_arena_size(&product, good.matrix(), &options).unwrap())];
    Box::new(move || {
        c.memory.copy_from_slice(&bad.memory);
        let start = Instant::now();
        let report = matmend::repair(&product, &mut c.matrix_mut(), &options, &mut arena, &mut []).unwrap();
        let seconds = start.elapsed().as_secs_f64();
        assert!(report.count == entries.len() as u64 && c == *good);
        seconds
    })
}

fn damage_header() {
    let damages = Damage::ALL.map(|damage| format!("{damage:?}"));
    header(&[&["Product".into(), "Verify".into(), "Recompute".into()], &damages[..]].concat());
}

fn header(titles: &[impl AsRef<str>]) {
    println!("| {} |", titles.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" | "));
    println!("|---{}|", "|--:".repeat(titles.len() - 1));
}

/// Figures have three digits.
fn row(name: impl std::fmt::Debug, figures: impl IntoIterator<Item = f64>) {
    let cell = |x: f64| format!(" {x:.*} |", usize::from(x < 100.0) + usize::from(x < 10.0));
    println!("| {name:?} |{}", figures.into_iter().map(cell).collect::<String>());
}
