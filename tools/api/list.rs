//! Prints each public item in a file of rustdoc's JSON, one to a line, with the traits that it has.

/// Traits that only the compiler may name, and which differ between its releases.
const UNSTABLE: [&str; 2] = ["core::marker::Freeze", "core::marker::UnsafeUnpin"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let json = std::env::args_os().nth(1).ok_or("usage: list-api FILE.json")?;
    // Blanket impls come and go with the dependencies. `Send`, `Sync` and derived traits are promises, and stay.
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
    let is_stable = |line: &String| !UNSTABLE.iter().any(|name| line.contains(name));
    api.items().map(ToString::to_string).filter(is_stable).for_each(|line| println!("{line}"));
    Ok(())
}
