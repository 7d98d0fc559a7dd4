//! What is printed: sentences, or one JSON object.

use std::io::{self, Write};
use std::path::PathBuf;

use matmend_arrays::matmend::Values;
use matmend_arrays::names::{self, Index};
use matmend_arrays::{Diagnosis, Dtype, Fault, Outcome, Scalar, Verdict};
use serde_json::{Value, json};

use crate::args::Call;

pub struct Report {
    pub outcome: Outcome,
    pub diagnosis: Option<Diagnosis>,
    /// C's.
    pub dtype: Dtype,
    /// The fewest at which text was judged.
    pub digits: Option<u32>,
    pub notes: Vec<String>,
    /// The files that were written.
    pub output: Option<PathBuf>,
    pub picture: Option<PathBuf>,
}

/// One line of plain text, whatever a file or a name has put in it.
pub fn printable(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars() {
        let sets_direction = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || sets_direction { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

fn entries(count: u64) -> String {
    format!("{count} {}", if count == 1 { "entry" } else { "entries" })
}

/// JSON has no NaN and no infinities, so they are the strings that Python's `float` and JavaScript's `Number` read.
fn real(x: f64) -> Value {
    match x {
        _ if x.is_nan() => "NaN".into(),
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ => x.into(),
    }
}

fn number(scalar: Option<Scalar>) -> Value {
    match scalar {
        Some(Scalar::Integer(x)) => x.into(),
        Some(Scalar::Unsigned(x)) => x.into(),
        Some(Scalar::Real(x)) => real(x),
        Some(Scalar::Complex(re, im)) => json!({"real": real(re), "imag": real(im)}),
        _ => Value::Null,
    }
}

impl Report {
    pub const fn exit_status(&self) -> u8 {
        match self.outcome.verdict {
            Verdict::Right | Verdict::Repaired => 0,
            Verdict::Incomplete => 3,
            _ => 1,
        }
    }

    pub fn print(&self, call: &Call, to: &mut impl Write) -> io::Result<()> {
        match call.request().json {
            true => writeln!(to, "{}", self.json()),
            false => self.lines(call).iter().try_for_each(|line| writeln!(to, "{}", printable(line))),
        }
    }

    fn lines(&self, call: &Call) -> Vec<String> {
        let Outcome { verdict, count, ref faults, skipped, resolution, rms_error, .. } = self.outcome;
        let (is_verify, wrong) = (matches!(call, Call::Verify(_)), entries(count));
        let head = match verdict {
            Verdict::Right => "C is right".into(),
            Verdict::Repaired => format!("mended {wrong}"),
            Verdict::Incomplete if count > 0 => format!("mended {wrong}, but could not judge {}", entries(skipped)),
            Verdict::Incomplete => format!("found nothing wrong, but could not judge {}", entries(skipped)),
            _ if is_verify => "C is wrong".into(),
            _ => format!("C is wrong in {wrong}"),
        };
        let mut lines = vec![format!("{}: {head}.", names::status(verdict))];

        match &self.diagnosis {
            Some(diagnosis) if count > 0 => {
                lines.push(diagnosis.sentence.clone());
                if matches!(call, Call::Diagnose(_)) {
                    lines.extend(diagnosis.details.map().lines().map(String::from));
                }
            }
            None if is_verify && count > 0 => lines.push("`matmend diagnose` tells where else, and why.".into()),
            _ => {}
        }
        lines.extend(faults.iter().map(|fault| self.fault(fault)));
        if !is_verify && count > faults.len() as u64 {
            lines.push(format!("{} more; --limit lists them.", count - faults.len() as u64));
        }
        if skipped > 0 && verdict != Verdict::Mismatch {
            lines.push(
                "Their terms are not finite, their sums may overflow, or the check is too coarse for them.".into(),
            );
        } else if resolution > 0.0 && verdict != Verdict::Mismatch {
            lines.push(format!(
                "An error of {resolution:.1e} of an entry's size would be found. What passed is off by {rms_error:.1e} (rms)."
            ));
        }
        lines.extend(self.notes.iter().cloned());
        lines.extend(self.output.iter().chain(&self.picture).map(|path| format!("Wrote {}.", path.display())));
        lines
    }

    fn fault(&self, Fault { index, found, expected }: &Fault) -> String {
        let shown = |value: Scalar| match value {
            Scalar::Real(x) if self.dtype != Dtype::F64 && self.dtype.is_float() => format!("{:?}", x as f32),
            Scalar::Complex(re, im) if self.dtype == Dtype::Complex64 => format!("{:?}{:+?}i", re as f32, im as f32),
            _ => value.to_string(),
        };
        let truth = expected.map_or_else(|| format!("a value that {} cannot hold", self.dtype), shown);
        let verb = if self.output.is_some() { "was" } else { "is" };
        format!("C{} {verb} {}, but should be {truth}.", Index(index), shown(*found))
    }

    fn json(&self) -> Value {
        let Outcome { verdict, count, ref faults, skipped, recomputed, resolution, rms_error, method, kernel } =
            self.outcome;
        let fault = |own: &Fault| json!({"index": own.index, "found": number(Some(own.found)), "expected": number(own.expected)});
        let path = |path: &Option<PathBuf>| path.as_ref().map(|path| path.to_string_lossy().into_owned());
        let mut all = json!({
            "status": names::status(verdict),
            "count": count,
            "faults": faults.iter().map(fault).collect::<Vec<_>>(),
            "skipped": skipped,
            "recomputed": recomputed,
            "resolution": real(resolution),
            "rms_error": real(rms_error),
            "method": names::method(method),
            "kernel": names::kernel(kernel),
            "digits": self.digits,
            "notes": self.notes.iter().map(|note| printable(note)).collect::<Vec<_>>(),
            "output": path(&self.output),
            "picture": path(&self.picture),
        });
        if let (Value::Object(all), Some(Value::Object(more))) = (&mut all, self.diagnosis.as_ref().map(described)) {
            all.extend(more);
        }
        all
    }
}

fn described(Diagnosis { sentence, details, .. }: &Diagnosis) -> Value {
    json!({
        "sentence": sentence,
        "map": details.map(),
        "pattern": names::pattern(details.pattern),
        "values": names::values(details.values),
        "bit": if let Values::Bit(bit) = details.values { Some(bit) } else { None },
        "offset": number(if let Values::Offset(offset) = details.values { Some(offset) } else { None }),
        "cause": names::cause(details.cause),
        "cause_operands": names::cause_operands(details.cause),
        "cause_count": details.cause.count(),
        "cause_scale": number(details.cause.scale()),
        "largest_error": real(details.largest_error),
        "relative_error": real(details.relative_error),
        "rows": [details.rows.start, details.rows.end],
        "cols": [details.cols.start, details.cols.end],
        "wrong_rows": details.wrong_lines[0],
        "wrong_cols": details.wrong_lines[1],
        "row_alignment": details.alignment[0],
        "col_alignment": details.alignment[1],
    })
}
