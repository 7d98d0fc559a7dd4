//! Each module of the crate uses only those in the layers below it, so there is no cycle.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top down. docs/development.md says what each does.
const LAYERS: &[&[&str]] = &[
    &["ffi"],
    &["api"],
    &["plan"],
    &["exact", "float"],
    &["search", "diagnosis", "algebra"],
    &["kernel"],
    &["matrix", "field"],
    &["types"],
    &["arena"],
];

/// The list of modules, and what the unit tests of every layer share.
const OUTSIDE: [&str; 2] = ["lib", "testing"];

fn depth(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The first name of each path that starts at the crate's root, in a file that lies `nesting` modules below that.
fn used(source: &str, nesting: usize) -> Vec<String> {
    let mut names = Vec::new();
    let mut is_inline = false;
    for line in source.lines().map(|line| line.split("//").next().unwrap()) {
        is_inline = line.contains("mod ") && line.ends_with('{') || is_inline && line != "}";
        for root in ["crate::".to_owned(), "super::".repeat(nesting + usize::from(is_inline))] {
            let name = |path: &str| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
            names.extend(line.split(&root).skip(1).map(name));
        }
    }
    names
}

#[test]
fn modules_use_only_lower_layers() {
    let (src, mut wrong, mut edges) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), 0);
    for file in files(src.clone()) {
        let relative = file.strip_prefix(&src).unwrap().with_extension("");
        let path = Vec::from_iter(relative.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod"));
        if OUTSIDE.contains(&path[0]) {
            continue;
        }
        let own = depth(path[0]).unwrap_or_else(|| panic!("{} is in no layer", path[0]));
        for name in used(&fs::read_to_string(&file).unwrap(), path.len()) {
            edges += 1;
            // A name that the root exports again, or a list in braces, would hide its layer.
            if name != path[0] && name != "testing" && depth(&name).is_none_or(|other| other <= own) {
                wrong.push(format!("{}: `crate::{name}` is not a module of a lower layer", file.display()));
            }
        }
    }
    assert!(edges > 0 && wrong.is_empty(), "{}", wrong.join("\n"));
}
