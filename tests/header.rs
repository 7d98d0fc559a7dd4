//! The committed C header is the one that the source gives.

const GENERATED: &str = include_str!(concat!(env!("OUT_DIR"), "/matmend.h"));
const COMMITTED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/include/matmend.h");

#[test]
fn the_committed_header_is_current() {
    if std::env::var_os("MATMEND_WRITE_HEADER").is_some() {
        std::fs::write(COMMITTED, GENERATED).unwrap();
    }
    assert!(std::fs::read_to_string(COMMITTED).unwrap() == GENERATED, "include/matmend.h is stale: run `make header`");
}
