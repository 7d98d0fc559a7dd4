//! Runs the command on small files that are written here. `producers/` has those that other programs write.

#![cfg(unix)]

mod calls;
mod files;
mod tables;
mod writing;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A folder to run in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
        folder
    }

    /// With a.csv, its square c.csv, and bad.csv, whose last entry is wrong.
    fn with_a_square() -> Self {
        Self::with(&[("a.csv", b"1,2\n3,4\n"), ("c.csv", b"7,10\n15,22\n"), ("bad.csv", b"7,10\n15,0\n")])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let all = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = all.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs a line of the shell in which `matmend` is the program, and gives its exit status and all that it printed.
    fn shell(&self, line: &str) -> (i32, String) {
        let mut shell = Command::new("bash");
        shell.arg("-c").arg(format!("matmend() {{ \"$0\" \"$@\"; }}; {line}")).arg(env!("CARGO_BIN_EXE_matmend"));
        let output = shell.current_dir(self.0.path()).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    #[track_caller]
    fn expect(&self, words: &str, status: i32, text: &str) {
        let (own, printed) = self.shell(&format!("matmend {words}"));
        assert!(own == status && printed.contains(text), "{words} gave {own}, not {status} and {text:?}:\n{printed}");
    }

    fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.shell(&format!("matmend {words} --json 2>/dev/null")).1).unwrap()
    }
}

/// A `.npy` file.
fn npy(code: &str, shape: &str, values: &[u8]) -> Vec<u8> {
    let header = format!("{:117}\n", format!("{{'descr': '{code}', 'fortran_order': False, 'shape': ({shape}), }}"));
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values].concat()
}
