//! Files that are broken, or that lie.

use crate::{Folder, npy};

const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";

fn safetensors(header: &str, values: &[u8]) -> Vec<u8> {
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), values].concat()
}

/// Within 1 GB, so that nothing large can have been allocated.
#[track_caller]
fn refuses(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let folder = Folder::with(&[(name, bytes.as_ref())]);
    let (status, printed) = folder.shell(&format!("ulimit -v 1000000; matmend verify {name} {name} {name}"));
    assert!(status == 2 && printed.starts_with(&format!("matmend: {name}: ")) && printed.contains(cause), "{printed}");
}

#[test]
fn a_header_that_promises_too_much() {
    refuses("x.npy", npy("<f8", "100000, 100000", &[0; 8]), "promises 80000000000 bytes");
    refuses("x.npy", npy("<f8", "4294967296, 4294967296", &[]), "no file can hold");
    refuses("x.npy", npy("<f8", "4000000000, 0", &[]), "the limit is");
    refuses("x.npy", npy("<f8", "1, 1", &[0; 16]), "holds 16");
    refuses("x.npy", npy("<f8", &"(".repeat(60), &[]), "not plain numbers");
    refuses("x.npy", b"\x93NUMPY\x02\0\xff\xff\xff\xff{", "the limit is");
    let header = r#"{"x":{"dtype":"U8","shape":[99999,99999],"data_offsets":[0,9999800001]}}"#;
    refuses("x.safetensors", safetensors(header, &[0]), "promises");
    refuses("x.safetensors", [0xff; 16], "header");
    refuses("x.mtx", format!("{BANNER}2 2 99999999999999\n1 1 1\n"), "line 2: it promises");
    refuses("x.mtx", format!("{BANNER}4000000000 4000000000 1\n1 1 1\n"), "the limit is");
    refuses("x.mtx", format!("{BANNER}3000000 3000000 1\n1 1 1\n"), "for 3 entries the limit is");
    refuses("x.mtx", "%%MatrixMarket matrix array real general\n99999 99999\n1\n", "line 2: it promises");
}

#[test]
fn matrix_market_names_the_line() {
    for (entries, cause) in [
        ("1 1 1\n", "ends after 1"),
        ("1 1 1\n\n2 2 1\n1 2 1\n", "line 6: there are more entries"),
        ("1 1 1\r\n0 1 1\r\n", "line 4: '0' is not a row from 1 to 2"),
        ("1 3 1\n", "line 3: '3' is not a column"),
        ("1 1 x\n", "line 3: 'x' is not a number"),
        ("1 1 1,500\n", "line 3: '1,500' is not a number"),
        ("1 1\n", "line 3: a value is missing"),
        ("1 1 1 1\n", "line 3: it has more numbers"),
    ] {
        refuses("x.mtx", format!("{BANNER}2 2 2\n{entries}"), cause);
    }
    let symmetric = BANNER.replace("general", "symmetric");
    refuses("x.mtx", format!("{symmetric}2 2 2\n1 2 1\n2 1 1\n"), "the entries 1 2 and 2 1");
    refuses("x.mtx", format!("{symmetric}2 3 1\n1 1 1\n"), "not square");
    refuses("x.mtx", "1 1 1\n", "line 1: it is not a banner");
}

#[test]
fn names_are_listed_as_plain_text() {
    let tensor = |at: u8| format!(r#"{{"dtype":"U8","shape":[1,1],"data_offsets":[{at},{}]}}"#, at + 1);
    let file = safetensors(&format!(r#"{{"\u001b[2J\n":{},"k:0":{}}}"#, tensor(0), tensor(1)), &[2, 1]);
    refuses("x.safetensors", &file, r"They are \u{1b}[2J\n, k:0");
    let folder = Folder::with(&[("12:00", &file)]);
    folder.expect("verify 12:00:k:0 12:00:k:0:i8 12:00:k:0", 0, "ok");
    folder.expect("verify 12:00:q 12:00:k:0 12:00:k:0", 2, "has no array 'q'");
}

#[test]
fn no_damage_to_a_file_makes_it_panic() {
    let header = r#"{"x":{"dtype":"F16","shape":[1,1],"data_offsets":[0,2]}}"#;
    let folder = Folder::with(&[
        ("x.npy", &npy("<i2", "2, 2", &[1; 8])),
        ("x.safetensors", &safetensors(header, &[1; 2])),
        ("x.mtx", b"%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 1.5 0\n2 1 -2e3 1\n"),
        ("x.csv", b"\"\";\"V1\";\"V2\"\r\n\"1\";1,5000001;2e-3\r\n\"2\";-1;4\r\n"),
        ("x.txt", b"0 1 2\n1 0.500000 7\n2 1e+07 NA\n"),
    ]);
    folder.expect("repair x.mtx x.mtx x.mtx --output x.npz", 0, "");
    let mut rng = fastrand::Rng::with_seed(19);
    for name in folder.names() {
        let whole = folder.read(&name);
        for _ in 0..60 {
            let (mut bytes, at) = (whole.clone(), rng.usize(..whole.len()));
            match rng.u8(..4) {
                0 => bytes.truncate(at),
                1 => bytes[at] = rng.u8(..),
                2 => bytes.insert(at, rng.choice(*b"09-e,;\" \n").unwrap()),
                _ => drop(bytes.remove(at)),
            }
            folder.write(&name, &bytes);
            let (status, printed) = folder.shell(&format!("matmend repair {name} {name} {name} --force --output out"));
            assert!(status <= 3, "{}\n{printed}", bytes.escape_ascii());
        }
    }
}
