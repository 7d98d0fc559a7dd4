//! Tables give the same result however they were saved, or a message with the line.

use crate::Folder;

const EYE: &[u8] = b"1 0 0\n0 1 0\n0 0 1\n";

/// `tables/` has one matrix as R 4.2 and LibreOffice 7.4 save it.
#[test]
fn those_of_r_and_a_spreadsheet() {
    let truth = "1.5 0.001 -8.125\n-0.6666666666666666 1e-20 0.14285714285714285\n100000 3.141592653589793 2000000\n\
        1234.25 7 43\n";
    let folder = Folder::with(&[("eye", EYE), ("truth", truth.as_bytes())]);
    let files: Vec<_> = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/tables")).unwrap().collect();
    assert_eq!(files.len(), 12);
    for file in files {
        let bytes = std::fs::read(file.unwrap().path()).unwrap();
        folder.write("c", &bytes);
        let report = folder.json("repair truth eye c --in-place");
        assert_eq!((&report["count"], &report["digits"]), (&1.into(), &15.into()), "{report}");
        if let Ok(text) = String::from_utf8(bytes) {
            let (before, after) = text.rsplit_once("42").unwrap();
            assert_eq!(
                String::from_utf8(folder.read("c")).unwrap().replace("43,0", "43.0"),
                format!("{before}43.0{after}")
            );
        }
        folder.expect("verify truth eye c", 0, "ok");
    }
}

#[test]
fn other_ways_to_save_one() {
    let folder = Folder::with(&[("eye", EYE), ("truth", b"1234.5 -2 0.25\n4 5000 6\n")]);
    let tables: [&[u8]; _] = [
        b"\xef\xbb\xbfsep=;\r\nResults of run 7\r\n;;\r\n1.234,5;-2;0,25;\r\n;;;\r\n4;5.000;6;\r\n",
        b"Table 1\n\n,,x,y,z\n,first,\"1,234.5\",-2,.25\n,second,4,\"5,000\",+6",
        b"\"1234,5\",-2,\"0,25\"\r4,5000,6\r",
        b"# a title, \"in quotes\"\n   1.2345D+03 \t -2.  2.5e-1\n\t4 5000 6 \n",
        b"Gr\xf6\xdfe|b|c\n1234.5|\xe2\x88\x922|0.25\n4|5000|6\n",
        b"# 9,9,9\n# seed,7\n1234.5,-2,0.25\n# 9,9,9\n4,5000,6\n",
        b",x,y,z\n#1,1234.5,-2,0.25\n% of all,4,5000,6\n",
        b"1234,5 -2 0,25\n4 5000 6\n",
        b"date,name,a,b,c\n2024-01-01,x,1234.5,-2,0.25\n2024-01-02,y,4,5000,6\n",
        b"0,1,2\n1234.5, -2, 0.25\n4, 5000, 6\n",
        b"id\t0\t1\t2\n0\t1234.5\t-2\t0.25\n1\t4\t5000\t6\n",
        b",10,20,30\n0,1234.5,-2,0.25\n1,4,5000,6\n",
    ];
    for table in tables {
        folder.write("c.csv", table);
        folder.expect("verify truth eye c.csv", 0, "c.csv: (2, 3)");
    }
    folder.write("c.csv", "10,20,30,40\n70,1234.5,-2,0.25\n80,4,5000,6\n");
    folder.expect("verify truth eye c.csv:header:index", 0, "without its first row and its first column");
    folder.expect("verify truth:2x1x3 eye truth:2x1x3", 0, "ok");
    folder.expect("verify truth:5x3 eye truth", 2, "truth: its 2 x 3 numbers cannot have the shape (5, 3)");
}

#[test]
fn what_cannot_be_read_names_its_line() {
    let folder = Folder::with(&[("eye", EYE)]);
    for (table, cause) in [
        ("1,2,3\n4,5\n", "line 2: it ends at cell 2"),
        ("# title\r\n\r\n1,2,3\r\n\r\n4,,6\r\n", "line 5: cell 2 is empty"),
        ("abc,5,7\n4,5,6\n7,8,9\n", "line 1: cell 1 is 'abc'"),
        ("3,2,1\n#DIV/0!,5,6\n7,8,9\n", "line 2: cell 1 is '#DIV/0!'"),
        ("x,y,z\n,2,3\n,5,6\n", "line 2: cell 1 is empty"),
        ("x,y,z\n5,2,\n4,5,\n", "line 2: cell 3 is empty"),
        ("1.5;2;3\n4,5;5;6\n", "line 2: cell 1 is '4,5', with another decimal mark"),
        ("7\t2\t3\n4,500\t5\t6\n", "line 2: '4,500' may have three decimals, or be in thousands"),
        ("1,2,1e999\n", "line 1: cell 3 is '1e999'"),
        ("1,2,3\nSource: me\n", "line 2: cell 1 is 'Source: me'"),
        ("x,y,z\n", "holds no numbers"),
        ("1,2,18446744073709551616\n", "its whole numbers run from"),
    ] {
        folder.write("c.csv", table);
        folder.expect("verify eye eye c.csv", 2, &format!("c.csv: {cause}"));
    }
    folder.write("c.csv", "a,1,0,0\nb,0,1,0\nc,0,0,1\nTotal,1,1,1\n");
    folder.expect("verify eye eye c.csv", 2, "c.csv, in cells 2 to 4 of lines 1 to 4 ('Total')");
}

#[test]
fn a_first_row_that_counts_up_is_never_guessed_at() {
    let folder = Folder::with(&[("eye", EYE), ("a", b"0,1,2\n3,4,5\n"), ("twice", b"2 0 0\n0 2 0\n0 0 2\n")]);
    folder.write("c", "0,1,2\n6,8,10\n");
    folder.expect("verify a eye a", 0, "a: (2, 3)");
    folder.expect("verify a eye c", 1, "mismatch");
    folder.expect("verify a twice c", 2, "c: line 1: this row counts up");
    folder.expect("verify a:header twice c:header", 0, "ok");
    folder.expect("verify a:no-header twice c:no-header", 1, "C[0, ");
}

#[test]
fn one_column_with_decimal_commas() {
    let folder = Folder::with(&[("two", b"2"), ("a", b"0,05\n1,5\n"), ("c", b"0,1\n3,0\n")]);
    folder.expect("verify a two c:decimal-comma", 0, "ok");
    folder.write("half", "0.5 0\n0 0.5\n");
    folder.write("b", "1,5\n2,5\n");
    folder.write("c", "0,75\n1,25\n");
    folder.expect("verify half b c", 1, "add :decimal-comma");
    folder.expect("verify half b:decimal-comma c:decimal-comma", 0, "ok");
}

#[test]
fn short_numbers_are_judged_at_six_digits_and_whole_ones_exactly() {
    let folder = Folder::with(&[("half", b"0.5"), ("near", b"0.2501"), ("nearer", b"0.25000010000000001")]);
    folder.expect("verify half half near", 1, "judged at 6 digits");
    folder.expect("verify half half nearer", 0, "half: (1, 1) of float64; judged at 6 digits");
    folder.expect("verify half half nearer --digits 17", 1, "mismatch");

    folder.write("a", "3000000001");
    folder.write("c", "9000000006000000000");
    folder.expect("verify a a c", 1, "should be 9000000006000000001");
    // As R writes round numbers.
    folder.write("a", "1e+06 1234567");
    folder.write("b", "1 0\n0 1");
    folder.write("c", "1000001 1234567");
    folder.expect("verify a b c", 1, "should be 1000000");
    folder.expect("verify c b a", 1, "should be 1000001");
}

#[test]
fn a_nan_does_not_round_the_integers_beside_it() {
    let folder = Folder::with(&[("a", b"3000000001"), ("b", b"3000000001 3000000001")]);
    folder.write("c", "nan 9000000006000000000");
    folder.expect("verify a b c", 1, "mismatch");
    folder.expect("repair a b c -o out", 2, "c: entry [0, 0] is NaN, among integers");
    folder.write("small", "nan 6");
    folder.write("b", "2 3");
    folder.write("a", "2");
    folder.expect("repair a b small -o out", 0, "mended 1 entry");
}
