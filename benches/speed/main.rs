//! The figures of docs/speed.md, as Markdown tables. An argument picks the tables whose title holds it.
//!
//! The things in one row run in turns, and each figure is the best of its turns.

mod algebra;
mod cliffs;
mod hpc;
mod papers;
mod plot;
mod prepared;
mod products;
mod recompute;
mod sharp;
#[path = "../../tests/support/mod.rs"]
mod support;
mod timers;

use fastrand::Rng;
use support::{Float, Floats, Layout};

type PrintTable = fn(&mut Rng);

const ROWS: [Layout; 3] = [Layout::Rows; 3];

fn main() {
    let tables: [(&str, PrintTable); 21] = [
        ("Verify at n = 4096, in times the read limit", products::verify_table),
        ("Kernels: verify at n = 4096, in times the read limit", products::kernel_table),
        ("Repair at n = 4096, in ms", products::repair_table),
        ("Recomputing: by the size of the arena, in ms", recompute::table),
        ("Densify: dense factors, in ms", recompute::densify_table),
        ("Floats: verify at n = 4096, in times the read limit", products::float_verify_table),
        ("Floats: strips and masks, in ms", sharp::table),
        ("Floats: repair at n = 2048, in ms", products::float_repair_table),
        ("Small products: verify, in µs", products::small_table),
        ("Cliffs: verify, in times the read limit", cliffs::shape_table),
        ("Cliffs: Auto at its worst, in times the best named method", cliffs::auto_table),
        ("Prepared: a 1 × 4096 × 4096 int8 layer", prepared::layer_table),
        ("Threads: verify at n = 4096", hpc::thread_table),
        ("Updates and triangles: n = 4096, column-major, in ms", hpc::update_table),
        ("Arenas: n = 4096, in ms", products::arena_table),
        ("Papers: verify at n = 2048, in ms", papers::verify_table),
        ("Papers: repair of scattered faults at n = 1024, in ms", papers::repair_table),
        ("Papers: time against faults, drawn to docs/faults.svg", papers::faults_plot),
        ("Inverses: repair at n = 1024, in ms", papers::inverse_table),
        ("Algebra: a forward NTT of 4096 points, in µs", algebra::ntt_table),
        ("Algebra: polynomials of 4096 coefficients, in ms", algebra::polynomial_table),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with("--")).collect();
    for (title, table) in tables.into_iter().filter(|(title, _)| wanted.iter().all(|text| title.contains(text))) {
        println!("\n### {title}\n");
        table(&mut Rng::with_seed(1));
    }
}

/// With fewer distinct columns, many rows would have no typical entry to be screened by.
fn gaussian_product(rng: &mut Rng, ty: Float, shape: (usize, usize, usize), layout: Layout) -> [Floats; 3] {
    support::repeating_product(rng, (ty, layout), shape, 127)
}

fn header(titles: &[impl AsRef<str>]) {
    println!("| {} |", titles.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" | "));
    println!("|---{}|", "|--:".repeat(titles.len() - 1));
}

/// Figures have three digits. One that is not a number is left out.
fn row(name: impl std::fmt::Debug, figures: impl IntoIterator<Item = f64>) {
    let cell = |x: f64| match x.is_nan() {
        true => " |".into(),
        false => format!(" {x:.*} |", usize::from(x < 100.0) + usize::from(x < 10.0)),
    };
    println!("| {name:?} |{}", figures.into_iter().map(cell).collect::<String>());
}
