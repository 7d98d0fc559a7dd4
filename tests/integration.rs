//! The tests that use only the public API. `src/lib.rs` compiles them with the unit tests, in one build of the crate.
//! `make lint` also compiles this file alone, which shows that they use nothing private.

mod algebra;
mod batch;
mod causes;
mod diagnosis;
pub(crate) mod exact;
mod float;
mod hpc;
mod layers;
mod prepared;
mod recomputed;
mod sizes;
pub(crate) mod sparse;
pub(crate) mod support;

/// Cargo does not look for tests here, so one that nothing names would never run.
#[test]
fn every_test_is_listed() {
    let (modules, manifest) = (include_str!("integration.rs"), include_str!("../Cargo.toml"));
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let is_listed = modules.contains(&format!("mod {name};")) || manifest.contains(&format!("name = \"{name}\""));
        // `src/lib.rs` names `internal`.
        assert!(
            is_listed || name == "internal",
            "{} is in neither tests/integration.rs nor Cargo.toml",
            path.display()
        );
    }
}
