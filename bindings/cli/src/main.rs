//! The command `matmend`: verifies, locates, diagnoses and repairs a matrix product that is stored in files.
//!
//! `formats` reads each file into a `tensor`. `fit` and `rounding` settle what text leaves open, which is its shape and
//! its precision. `run` makes the call, `output` writes the files, and `report` prints, with `advice`.

mod advice;
mod args;
mod bytes;
mod entry;
mod fit;
mod formats;
mod locator;
mod operands;
mod output;
mod progress;
mod report;
mod rounding;
mod run;
mod slack;
mod tensor;
mod text;

use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::report::printable;

/// The exit status for a bad call or file. clap has the same.
const TROUBLE: u8 = 2;

fn main() -> ExitCode {
    let call = args::Line::parse().call;
    let mut out = BufWriter::new(io::stdout().lock());
    let (status, printed) = match run::run(&call) {
        Ok(report) => (report.exit_status(), report.print(&call, &mut out)),
        Err(error) => {
            let message = printable(&format!("{error:#}"));
            complain(&message);
            let object = serde_json::json!({"status": "error", "message": message});
            (TROUBLE, if call.request().json { writeln!(out, "{object}") } else { Ok(()) })
        }
    };
    match printed.and_then(|()| out.flush()) {
        // Whoever closed the pipe has read enough, and may still want the verdict.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            complain(&format!("cannot print the result: {error}"));
            TROUBLE.into()
        }
        _ => status.into(),
    }
}

fn complain(message: &str) {
    // There is nowhere left to tell of a failure.
    let _ = writeln!(io::stderr(), "matmend: {message}");
}
