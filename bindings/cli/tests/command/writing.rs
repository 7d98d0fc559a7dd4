//! Nothing is replaced unasked, and no part of a file is left.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::{Folder, npy};

const REPAIR: &str = "repair a.csv a.csv bad.csv";

#[test]
fn nothing_is_replaced_unasked() {
    let folder = Folder::with_a_square();
    symlink("a.csv", folder.path("link")).unwrap();
    symlink("nowhere", folder.path("dangling")).unwrap();
    fs::hard_link(folder.path("a.csv"), folder.path("hard")).unwrap();
    let state = || ["a.csv", "bad.csv", "c.csv"].map(|name| (folder.read(name), folder.names()));
    let before = state();
    for (flags, cause) in [
        ("", "--output"),
        ("--output new --in-place", "cannot be used with"),
        ("--output c.csv", "c.csv: exists"),
        ("--output ./bad.csv", "exists"),
        ("--output dangling", "exists"),
        ("--output new --picture c.csv", "c.csv: exists"),
        ("--output new --picture ./new", "both the output and the picture"),
        ("--output link --force", "an input that the check trusts"),
        ("--output hard --force", "an input that the check trusts"),
        ("--output c.csv --addend c.csv --force", "an input that the check trusts"),
        ("--output new --picture bad.csv --force", "is an input"),
        ("--output absent/new", "absent/new: cannot be written"),
        ("--output . --force", "not a regular file"),
    ] {
        folder.expect(&format!("{REPAIR} {flags}"), 2, cause);
    }
    folder.expect("repair a.csv a.csv a.csv --in-place --force", 2, "an input that the check trusts");
    folder.expect(&format!("{REPAIR} --in-place --alpha 2"), 1, "Most of C is wrong");
    assert_eq!(state(), before);
}

#[test]
fn a_file_that_appears_meanwhile_is_kept() {
    let folder = Folder::with_a_square();
    // The pipe opens only once the command reads C, which is after it has looked at the output.
    let late = "mkfifo slow; { echo mine >out; cat bad.csv; } >slow & matmend repair a.csv a.csv slow --output out";
    let (status, printed) = folder.shell(late);
    assert!(status == 2 && printed.contains("out: exists"), "{printed}");
    assert_eq!(folder.read("out"), b"mine\n");
    assert_eq!(folder.names(), ["a.csv", "bad.csv", "c.csv", "out", "slow"]);
}

#[test]
fn a_write_that_fails_leaves_nothing() {
    let bad = npy("|u1", "2000, 1", &[&[9], &[0; 1999][..]].concat());
    let folder = Folder::with(&[("a.npy", &npy("|u1", "2000, 1", &[0; 2000])), ("b", b"1"), ("c.npy", &bad)]);
    for target in ["--in-place", "--output out.npy"] {
        let (status, printed) = folder.shell(&format!("ulimit -f 1; matmend repair a.npy b c.npy {target}"));
        assert!(status == 2 && printed.contains("cannot be written"), "{printed}");
        assert_eq!((folder.names().len(), folder.read("c.npy")), (3, bad.clone()));
    }
}

#[test]
fn in_place_follows_a_link_and_keeps_the_permissions() {
    let folder = Folder::with_a_square();
    symlink("bad.csv", folder.path("link")).unwrap();
    fs::set_permissions(folder.path("bad.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    folder.expect("repair a.csv a.csv link --in-place --picture damage.png", 0, "mended 1 entry");
    assert_eq!(folder.read("bad.csv"), folder.read("c.csv"));
    assert_eq!(fs::metadata(folder.path("bad.csv")).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.path("link").is_symlink() && folder.read("damage.png").starts_with(b"\x89PNG"));
    folder.expect(&format!("{REPAIR} --output bad.csv --force --alpha -1"), 0, "mended 4 entries");
    assert_eq!(folder.read("bad.csv"), b"-7,-10\n-15,-22\n");
}

#[test]
fn one_dump_may_hold_all_three() {
    let folder = Folder::with(&[("dump", &[0, 3, 0, 5, 0, 9, 7])]);
    let parts = [0, 2, 4].map(|offset| format!("dump:u16:1x1:big-endian:offset={offset}")).join(" ");
    folder.expect(&format!("repair {parts} --in-place"), 0, "mended 1 entry");
    assert_eq!(folder.read("dump"), [0, 3, 0, 5, 0, 15, 7]);
}

#[test]
fn an_output_that_would_lose_something_is_refused() {
    let folder = Folder::with_a_square();
    folder.write("latin.csv", b"Gr\xf6\xdfe,b\n7,10\n15,0\n");
    folder.expect("repair a.csv a.csv latin.csv --in-place", 2, "not in UTF-8");
    folder.expect("repair a.csv:2x1x2 a.csv bad.csv:2x1x2 --output out.mtx", 2, "cannot keep the shape");
    folder.write("c.npy", npy("|u1", "2, 2", &[0; 4]));
    folder.expect("repair a.csv:f32 a.csv c.npy --output out.npy", 2, "holds uint8, but an input holds floats");
}
