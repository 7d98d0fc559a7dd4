//! With the `header` feature, writes the C header to `OUT_DIR`. `tests/header.rs` compares it with the committed one.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    {
        println!("cargo::rerun-if-changed=src/ffi");
        println!("cargo::rerun-if-changed=tools/cbindgen.toml");
        let mut config = cbindgen::Config::from_file("tools/cbindgen.toml").expect("cbindgen.toml is valid");
        let version = ["MAJOR", "MINOR", "PATCH"].map(|part| {
            let number = std::env::var(format!("CARGO_PKG_VERSION_{part}")).expect("Cargo sets the version");
            format!("\n#define MATMEND_VERSION_{part} {number}")
        });
        config.after_includes = config.after_includes.map(|rest| format!("{}\n{rest}", version.concat()));
        let bindings = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate();
        let out_dir = std::env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR");
        let mut text = Vec::new();
        bindings.expect("cbindgen understands src/ffi").write(&mut text);
        let header = group_constants(&String::from_utf8(text).expect("the header is text"));
        std::fs::write(std::path::Path::new(&out_dir).join("matmend.h"), header).expect("OUT_DIR is writable");
    }
}

/// cbindgen puts all constants before all types. This moves each under the `typedef` of its enumeration.
#[cfg(feature = "header")]
fn group_constants(header: &str) -> String {
    let source = std::fs::read_to_string("src/ffi/constants.rs").expect("the constants are there");
    let constants: Vec<(&str, &str)> = source
        .lines()
        .filter_map(|line| line.strip_prefix("pub const ")?.split_once(" =")?.0.split_once(": "))
        .collect();
    let defines = |paragraph: &str, name: &str| paragraph.contains(&format!("#define {name} "));
    let (moved, kept): (Vec<&str>, Vec<&str>) =
        header.split("\n\n").partition(|paragraph| constants.iter().any(|(name, _)| defines(paragraph, name)));
    let with_members = |paragraph: &str| {
        let members = constants.iter().filter(|(_, ty)| paragraph.ends_with(&format!("_t {ty};")));
        let members = members.filter_map(|(name, _)| moved.iter().copied().find(|paragraph| defines(paragraph, name)));
        std::iter::once(paragraph).chain(members).collect::<Vec<_>>().join("\n")
    };
    kept.into_iter().map(with_members).collect::<Vec<_>>().join("\n\n")
}
