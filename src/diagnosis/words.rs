//! A diagnosis in words.
//!
//! Each cause has a word that no other clause uses, so that a search for it is no false alarm: "transposed", "addend",
//! "factor", "last", "zero point", "saturated", "wrapped" and "bits".

use core::ops::Range;

use super::inquiry::Detail;
use super::pattern::{Lines, Shape};
use super::text::digits_apart;
use super::{Cause, Diagnosis, Operands, Pattern, SENTENCE, Text, Values};
use crate::matrix::{Format, Ring};
use crate::types::Scalar;

const NOUNS: [&str; 2] = ["row", "column"];
/// The digits of an offset, of a scale, and of the size of the errors.
const OFFSET_DIGITS: u32 = 6;
const SCALE_DIGITS: u32 = 15;
const SIZE_DIGITS: u32 = 3;

type Sentence = Text<SENTENCE>;

/// All that the words tell.
pub(super) struct Account<'a> {
    pub(super) diagnosis: &'a Diagnosis,
    pub(super) shape: Shape,
    pub(super) lines: [Lines; 2],
    /// The entries of C.
    pub(super) stored: u64,
    /// Lines and products count from this.
    pub(super) base: usize,
    /// The rows of each product, in a batch.
    pub(super) member_rows: Option<usize>,
    pub(super) ring: Ring,
    pub(super) detail: Detail,
    /// Whether errors like those of the faults lie all over C.
    pub(super) is_noise: bool,
}

impl Account<'_> {
    /// No clause is ever cut. Where room is short the sizes go first, then the skipped entries and the products; and at
    /// worst the place gives way to the cause.
    pub(super) fn sentence(&self) -> Sentence {
        let clause = |write: fn(&Self, &mut Sentence)| {
            let mut text = Sentence::EMPTY;
            write(self, &mut text);
            text
        };
        let (mut text, cause) = (clause(Self::damage), clause(Self::cause));
        if text.len() + cause.len() >= SENTENCE {
            text = Sentence::EMPTY;
            text.words("The count of wrong entries is ").number(self.diagnosis.report.count).byte(b'.');
        }
        let mut room = SENTENCE.saturating_sub(1 + text.append(&cause).len());
        let [products, skipped, sizes] = [Self::products, Self::skipped, Self::sizes].map(|write| {
            let own = Some(clause(write)).filter(|own| own.len() <= room).unwrap_or(Sentence::EMPTY);
            room -= own.len();
            own
        });
        text.append(&sizes).append(&skipped).append(&products);
        text
    }

    /// Where the wrong entries lie, and what they have in common.
    fn damage(&self, text: &mut Sentence) {
        let Diagnosis { values, report, .. } = self.diagnosis;
        self.place(text);
        match (*values, report.first.filter(|_| report.count == 1)) {
            (values, Some(fault)) => {
                let digits = digits_apart(fault.found, fault.expected.unwrap_or(Scalar::Integer(0)));
                text.words(": it is ").scalar(fault.found, digits);
                match fault.expected {
                    Some(expected) => text.words(" and should be ").scalar(expected, digits),
                    None => text.words(", and the truth does not fit its type"),
                };
                if let Values::Bit(bit) = values {
                    text.words("; bit ").number(bit.into()).words(" is flipped");
                }
            }
            (Values::Various, _) => {}
            (Values::Zero, _) => _ = text.words("; all are zero"),
            (Values::Nan, _) => _ = text.words("; all are NaN"),
            (Values::Infinite, _) => _ = text.words("; none is finite"),
            (Values::Bit(bit), _) => _ = text.words("; bit ").number(bit.into()).words(" of each is flipped"),
            (Values::Offset(offset), _) => _ = text.words("; each is off by ").scalar(offset, OFFSET_DIGITS),
            (Values::Overflow, _) => _ = text.words("; no true value fits their type"),
        }
        text.byte(b'.');
    }

    fn span(&self, text: &mut Sentence, span: &Range<usize>, noun: &str) {
        let (is_one, base) = (span.len() == 1, self.base as u64);
        text.words(noun).words(if is_one { " " } else { "s " }).number(span.start as u64 + base);
        if !is_one {
            text.words(" to ").number(span.end as u64 + base - 1);
        }
    }

    fn spans(&self, text: &mut Sentence, [rows, cols]: [&Range<usize>; 2]) {
        self.span(text, rows, NOUNS[0]);
        self.span(text.words(" and "), cols, NOUNS[1]);
    }

    fn place(&self, text: &mut Sentence) {
        let Self { shape: Shape { pattern, alignment, is_partial, tile }, lines: [rows, cols], stored, .. } = self;
        let count = self.diagnosis.report.count;
        let wrong = if *is_partial { " partly wrong" } else { " wrong" };
        let hit = |lines: &Lines| if *is_partial { lines.wrong } else { lines.whole };
        match pattern {
            Pattern::Nothing => _ = text.words("No entry is wrong"),
            Pattern::One => self.spans(text.words("One entry is wrong, in "), [&rows.span, &cols.span]),
            Pattern::Everything if count == *stored => _ = text.words("Every entry is wrong"),
            Pattern::Everything => {
                _ = text.words("Nearly every entry is wrong, ").number(count).words(" of ").number(*stored)
            }
            Pattern::Rows | Pattern::Columns => {
                let (lines, noun, whole) = match pattern {
                    Pattern::Rows => (rows, NOUNS[0], "whole row"),
                    _ => (cols, NOUNS[1], "whole column"),
                };
                text.count(hit(lines), if *is_partial { noun } else { whole });
                text.words(if hit(lines) == 1 { " is" } else { " are" }).words(wrong);
                self.span(text.words(if hit(lines) < lines.span.len() { ", among " } else { ", " }), &lines.span, noun);
            }
            Pattern::Cross => {
                text.count(rows.whole, "whole row")
                    .words(" and ")
                    .count(cols.whole, "whole column")
                    .words(" are wrong");
            }
            Pattern::Edge => {
                text.words("The ragged edge is").words(wrong);
                let edges = self.lines.iter().zip(NOUNS).zip(*alignment).filter(|&(_, block)| block > 0);
                for (((lines, noun), block), lead) in edges.zip([": the final ", ", and the final "]) {
                    text.words(lead).count(hit(lines), noun).words(", past a multiple of ").number(block as u64);
                }
            }
            Pattern::Tile => {
                let sizes @ [height, width] = [tile[0].len(), tile[1].len()];
                text.words("A tile of ")
                    .number(height as u64)
                    .words(" x ")
                    .number(width as u64)
                    .words(" is")
                    .words(wrong);
                self.spans(text.words(", in "), tile.each_ref());
                match *alignment {
                    own if own == sizes => text.words(", aligned to its size"),
                    [1, 1] => text.words(", not aligned"),
                    [down, across] => {
                        text.words(", aligned to ").number(down as u64).words(" x ").number(across as u64)
                    }
                };
            }
            // Where noise passes the allowance is chance, and so are the numbers of lines that it hits.
            Pattern::Scattered
                if self.is_noise || [rows, cols].iter().all(|own| own.wrong == own.len) && count > 64 =>
            {
                text.number(count).words(" of ").number(*stored).words(" entries are wrong, all over C");
            }
            Pattern::Scattered if matches!(self.diagnosis.cause, Cause::InputBits(_) | Cause::AccumulatorBits(_)) => {
                text.number(count).words(" of ").number(*stored).words(" entries are wrong, here and there");
            }
            Pattern::Scattered => {
                text.number(count).words(" scattered entries are wrong, in ").count(rows.wrong, NOUNS[0]);
                text.words(" and ").count(cols.wrong, NOUNS[1]);
            }
        }
    }

    fn cause(&self, text: &mut Sentence) {
        let (cause, detail) = (self.diagnosis.cause, self.detail);
        let register = |text: &mut Sentence, bits: u32| {
            let kind = match detail {
                Detail::Unsigned => "uint",
                Detail::Float => "f",
                _ => "int",
            };
            text.words(kind).number(bits.into());
        };
        match cause {
            Cause::Unknown => return,
            Cause::Transposed(Operands { d: true, .. }) => {
                text.words(" The addend was transposed");
                text.words(if detail == Detail::Bias { ": it lies along the wrong axis" } else { "" });
            }
            Cause::Transposed(operands) => {
                subject(text, operands).words(" transposed");
                text.words(if detail == Detail::Conjugated { " and conjugated" } else { "" });
            }
            Cause::Conjugated(operands) => _ = subject(text, operands).words(" conjugated"),
            Cause::Addend(scale) if scale.is_zero() => _ = text.words(" The addend is missing"),
            Cause::Addend(scale) => _ = text.words(" The addend was scaled by ").scalar(scale, SCALE_DIGITS),
            Cause::Factor(scale) if scale.is_zero() => _ = text.words(" The product is missing, as with a factor of 0"),
            Cause::Factor(scale) => _ = text.words(" The product has a factor of ").scalar(scale, SCALE_DIGITS),
            Cause::ResultFactor(scale) => {
                text.words(" The whole result has a factor of ").scalar(scale, SCALE_DIGITS);
            }
            Cause::LastTerms(1) => _ = text.words(" The last term of each sum was dropped"),
            Cause::LastTerms(count) => {
                text.words(" The last ").number(count.into()).words(" terms of each sum were dropped");
            }
            Cause::ZeroPoint(operands) => _ = list(text.words(" The zero point of "), operands).words(" was ignored"),
            Cause::ZeroPointSign(operands) => {
                list(text.words(" The zero point of "), operands).words(" was added, not subtracted");
            }
            Cause::Signedness(operands) => {
                subject(text, operands).words(match detail {
                    Detail::Signed => " read as signed, not unsigned",
                    Detail::Unsigned => " read as unsigned, not signed",
                    _ => " read with signed and unsigned exchanged",
                });
            }
            Cause::Saturated(bits) => {
                let sums = if detail == Detail::Pairs { " Sums of two terms" } else { " The sums" };
                register(text.words(sums).words(" saturated in "), bits);
            }
            Cause::Wrapped(bits) => register(text.words(" The sums wrapped in "), bits),
            Cause::InputBits(bits) => precision(text, bits, ["", "TF32 or f16", "input_bits"]),
            Cause::AccumulatorBits(bits) => precision(text, bits, [" of each partial sum", "f16", "accumulator_bits"]),
        }
        text.byte(b'.');
    }

    /// Unless they are told already, or residues have none.
    fn sizes(&self, text: &mut Sentence) {
        let Diagnosis { values, largest_error, relative_error, report, .. } = *self.diagnosis;
        let is_told = report.count == 1 || matches!(values, Values::Zero | Values::Offset(_));
        if is_told || largest_error == 0.0 || !matches!(self.ring, Ring::Plain | Ring::Wrapping) {
            return;
        }
        let is_whole = report.first.is_some_and(|fault| fault.found.integer().is_some());
        text.words(" The errors reach ").float(largest_error, if is_whole { SCALE_DIGITS } else { SIZE_DIGITS });
        if relative_error.is_finite() {
            text.words(", and average ").float(relative_error, SIZE_DIGITS);
            text.words(if relative_error < 0.9995 { " of" } else { " times" }).words(" the true values");
        }
        text.byte(b'.');
    }

    fn skipped(&self, text: &mut Sentence) {
        if self.diagnosis.report.skipped > 0 {
            text.byte(b' ').number(self.diagnosis.report.skipped).words(" could not be judged.");
        }
    }

    /// Which products of a batch the wrong rows lie in.
    fn products(&self, text: &mut Sentence) {
        let Some((m, rows)) = self.member_rows.zip(Some(&self.diagnosis.rows).filter(|rows| !rows.is_empty())) else {
            return;
        };
        match [rows.start, rows.end - 1].map(|row| (row / m.max(1)) as u64 + self.base as u64) {
            [first, last] if first == last => text.words(" That is in product ").number(first),
            [first, last] => text.words(" That is among products ").number(first).words(" to ").number(last),
        }
        .byte(b'.');
    }
}

/// Such as "A, B and C".
fn list(text: &mut Sentence, Operands { a, b, c, .. }: Operands) -> &mut Sentence {
    let mut left = u8::from(a) + u8::from(b) + u8::from(c);
    for (name, _) in [(b'A', a), (b'B', b), (b'C', c)].into_iter().filter(|&(_, is_there)| is_there) {
        left -= 1;
        text.byte(name).words(match left {
            0 => "",
            1 => " and ",
            _ => ", ",
        });
    }
    text
}

/// Such as " A and B were".
fn subject(text: &mut Sentence, operands @ Operands { a, b, c, .. }: Operands) -> &mut Sentence {
    list(text.byte(b' '), operands).words(if u8::from(a) + u8::from(b) + u8::from(c) > 1 { " were" } else { " was" })
}

/// With what the bits are of, the types that have eleven, and the name of the option.
fn precision(text: &mut Sentence, bits: u32, [of, eleven, option]: [&str; 3]) {
    text.words(" Only about ").number(bits.into()).words(" bits").words(of).words(" are right");
    let types = [(Format::Single, "f32"), (Format::Half, eleven), (Format::Brain, "bf16")];
    if let Some((_, name)) = types.into_iter().find(|(format, _)| format.precision() == bits) {
        text.words(", as ").words(name).words(" would give");
    }
    text.words("; ").words(option).words(" = ").number(bits.into()).words(" accepts that");
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::{Fault, Kernel, Method, Report, Verdict};

    #[test]
    fn the_longest_sentences_end_whole_and_keep_their_cause() {
        let (huge, z) = (usize::MAX / 3, Scalar::Complex(-1.234_567_890_123_456_7e-300, -1.234_567_890_123_456_7e-300));
        let near = Scalar::Complex(z.parts()[0].next_up(), z.parts()[1]);
        let mut lines = Lines::new(usize::MAX);
        [huge, 2 * huge].into_iter().for_each(|line| lines.add(line, 1, 1));
        let causes = [(Cause::ResultFactor(z), "factor"), (Cause::AccumulatorBits(24), "24 accepts that.")];
        for (pattern, count) in [(Pattern::One, 1), (Pattern::Tile, u64::MAX), (Pattern::Edge, u64::MAX)] {
            for (values, (cause, word)) in
                [Values::Offset(z), Values::Bit(127)].into_iter().flat_map(|v| causes.map(|c| (v, c)))
            {
                let mut report = Report::bare(Verdict::Mismatch, count, Method::Recompute, Kernel::Portable);
                (report.first, report.skipped) =
                    (Some(Fault { row: huge, col: huge, found: z, expected: Some(near) }), u64::MAX);
                let (span, alignment) = (lines.span.clone(), [huge; 2]);
                let diagnosis = &Diagnosis {
                    report,
                    pattern,
                    values,
                    cause,
                    largest_error: 1.234e300,
                    relative_error: 1.234e-300,
                    rows: span.clone(),
                    cols: span.clone(),
                    wrong_lines: [huge; 2],
                    alignment,
                    sentence: Text::EMPTY,
                    map: Text::EMPTY,
                };
                let account = Account {
                    diagnosis,
                    shape: Shape { pattern, alignment, is_partial: true, tile: [span.clone(), span] },
                    lines: [lines.clone(), lines.clone()],
                    stored: u64::MAX,
                    base: 1,
                    member_rows: Some(1),
                    ring: Ring::Plain,
                    detail: Detail::None,
                    is_noise: false,
                };
                let sentence = account.sentence();
                assert!(sentence.as_str().ends_with('.') && sentence.as_str().contains(word), "{sentence:?}");
            }
        }
    }
}
