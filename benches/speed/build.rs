//! Links the read limit that all the benchmarks share. It is C, and compiled for this very CPU.

use std::env;
use std::process::Command;

fn main() {
    let object = format!("{}/read_limit.o", env::var("OUT_DIR").expect("Cargo sets it"));
    let status = Command::new(env::var("CC").unwrap_or_else(|_| "cc".into()))
        .args(["-O2", "-march=native", "-fPIC", "-c", "../read_limit.c", "-o", &object])
        .status()
        .expect("the benchmarks need a C compiler");
    assert!(status.success(), "read_limit.c does not compile");
    println!("cargo::rustc-link-arg-benches={object}");
    println!("cargo::rerun-if-changed=../read_limit.c");
}
