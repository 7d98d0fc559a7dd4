//! The flags, the exit statuses and what is printed.

use serde_json::json;

use crate::Folder;

#[test]
fn each_verdict_has_its_exit_status() {
    let folder = Folder::with_a_square();
    folder.write("nan.csv", "1,2\n3,nan\n");
    for call in ["verify", "locate", "diagnose"] {
        folder.expect(&format!("{call} a.csv a.csv c.csv"), 0, "ok: C is right");
        folder.expect(&format!("{call} a.csv a.csv bad.csv"), 1, "C[1, 1] is 0, but should be 22");
        folder.expect(&format!("{call} a.csv a.csv absent.csv"), 2, "absent.csv: cannot be opened");
        folder.expect(&format!("{call} nan.csv a.csv c.csv"), 3, "could not judge 2 entries");
        assert_eq!(folder.json(&format!("{call} a.csv a.csv bad.csv"))["pattern"], "one");
    }
    assert_eq!(folder.json("verify a.csv a.csv absent.csv")["status"], "error");
    folder.expect("verify a.csv a.csv", 2, "<C>");
    folder.expect("--help", 0, "Examples:");
}

/// A is 2 x 3 and B is 3 x 2. With a zero point of 1 and a bias of (10, 20), C is (12, 23; 18, 29).
#[test]
fn a_quantised_layer_in_raw_dumps() {
    let folder = Folder::with(&[
        ("a", &[1, 2, 3, 4, 5, 6]),
        ("b", &[1, 0, 0, 1, 1, 1]),
        ("turned", &[1, 0, 1, 0, 1, 1]),
        ("bias", &[99, 0, 10, 0, 20, 99]),
        ("zeros.txt", b"1\n4\n"),
        ("c", &[12, 23, 18, 29]),
        ("twice", &[12, 23, 12, 23]),
        ("bad", &[12, 23, 18, 63]),
    ]);
    let layer = |call: &str, rest: &str| format!("{call} --bias bias:i16:2:big-endian:offset=1 a:i8:2x3 {rest}");
    for rest in [
        "b:i8:3x2 c:u8:2x2 --a-zero 1",
        "turned:int8:3x2:col-major c:uint8:2x2 --a-zero 1 --certain",
        "turned:i8:2x3 c:u8:2x2 --a-zero 1 --transpose-b --max-faults 2 --method kunnemann",
        "b:i8:3x2 bad:u8:2x2 --a-zero 1 --modulus 34 --seed 7 --threads 1 --kernel portable",
        "b:i8:3x2 twice:u8:2x2 --a-zero zeros.txt",
        "b:i8:3x2 c:u8:2x2 --a-zero -255 --wrapping",
    ] {
        folder.expect(&layer("verify", rest), 0, "ok");
    }
    folder.expect(&layer("locate", "b:i8:3x2 bad:u8:2x2 --a-zero 1"), 1, "C[1, 1] is 63, but should be 29");
    folder.expect(&layer("verify", "b:i16:3x2 c:u8:2x2"), 2, "b: has 6 bytes, but int16 of the shape (3, 2) takes 12");
    folder.expect(&layer("verify", "b c:u8:2x2"), 2, "b: is in no format that matmend reads");
    folder.expect(&layer("verify", "b:i9:3x2 c:u8:2x2"), 2, "'i9' is not a type");
    folder.expect(&layer("verify", "b:i8:3x2 c:u8:2x2 --b-zero 0.5"), 2, "--b-zero: 0.5 is not an integer");

    let overflowing = layer("repair", "b:i8:3x2 c:u8:2x2 --a-zero 1 --alpha -5 --output out");
    folder.expect(&overflowing, 1, "--wrapping");
    assert!(!folder.path("out").exists());
    folder.expect(&format!("{overflowing} --force"), 1, "Wrote out");
    assert_eq!(folder.read("out"), [0, 5, 18, 29]);
}

#[test]
fn the_options_of_floats_reach_the_check() {
    let folder = Folder::with(&[("three", b"\x40\x40"), ("nine", b"\x10\x41"), ("one", &1f32.to_le_bytes())]);
    folder.write("near", 1.0001f32.to_le_bytes());
    let square = "verify three:bf16:1x1 three:bfloat16:1x1 nine:bf16:1x1";
    folder.expect(&format!("{square} --alpha 0.5"), 1, "is 9.0, but should be 4.5");
    folder.expect(&format!("{square} --alpha 0.9 --tolerance 0.2"), 0, "ok");
    folder.expect(&format!("{square} --alpha 0.98"), 0, "ok");
    folder.expect(&format!("{square} --alpha 0.98 --roundings 1"), 1, "mismatch");
    let square = "verify near:f32:1x1 near:f32:1x1 one:f32:1x1";
    folder.expect(square, 1, "mismatch");
    folder.expect(&format!("{square} --input-bits 11"), 0, "ok");
    folder.expect(&format!("{square} --accumulator-bits 11"), 0, "ok");
}

#[test]
fn shapes_that_fit_only_transposed_get_the_flag() {
    let folder = Folder::with(&[("wide", b"5 2 3\n4 5 6\n"), ("tall", b"5 4\n2 5\n3 6\n"), ("c", b"38 48\n48 77\n")]);
    folder.expect("verify wide wide c", 2, "would fit with --transpose-b");
    folder.expect("verify tall tall c", 2, "would fit with --transpose-a");
    folder.expect("verify wide tall c --transpose-b", 2, "would fit without --transpose-b");
    folder.expect("verify tall wide c --transpose-a --transpose-b", 0, "ok");
}

#[test]
fn json_keeps_every_number() {
    let folder = Folder::with(&[("one", b"1"), ("large", b"18446744073709551615 9007199254740993"), ("z", b"1+2j 3")]);
    folder.write("near", "18446744073709551614 9007199254740992");
    folder.write("odd", "nan -inf");
    let faults = |words: &str| folder.json(words)["faults"].clone();
    assert_eq!(
        faults("locate one large near"),
        json!([
            {"index": [0, 0], "found": u64::MAX - 1, "expected": u64::MAX},
            {"index": [0, 1], "found": 1u64 << 53, "expected": (1u64 << 53) + 1},
        ])
    );
    assert_eq!(faults("locate one large odd")[0]["found"], "NaN");
    assert_eq!(faults("locate one z odd")[1]["found"], json!({"real": "-Infinity", "imag": 0.0}));
    assert_eq!(faults("locate one z odd --limit 1").as_array().unwrap().len(), 1);
}

#[test]
fn pipes_and_full_disks() {
    let folder = Folder::with_a_square();
    folder.expect("verify <(cat a.csv) a.csv <(cat c.csv)", 0, "ok");
    let closed = "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; matmend locate a.csv a.csv bad.csv >&4";
    assert_eq!(folder.shell(closed), (1, String::new()));
    if cfg!(target_os = "linux") {
        folder.expect("verify a.csv a.csv c.csv >/dev/full", 2, "cannot print the result");
        folder.expect("verify a.csv a.csv absent 2>/dev/full", 2, "");
    }
}
