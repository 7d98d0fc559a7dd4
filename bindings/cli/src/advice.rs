//! What the command tells beside a verdict: how it read each file, and which flag or word may be missing.

use anyhow::anyhow;
use matmend_arrays::matmend::Cause;
use matmend_arrays::{Dtype, Refusal, RefusalKind};

use crate::entry;
use crate::formats::{Content, Input, Origin};
use crate::operands::Operands;
use crate::rounding::{Rounded, Rounding};
use crate::text::digits::{FEWEST_DIGITS, Width};

/// How each file of text was read and judged; and if C is wrong, how that may be the reason.
pub fn notes(operands: &Operands<'_>, rounding: &Rounding, is_wrong: bool) -> Vec<String> {
    let mut notes = Vec::new();
    for (input, rounded) in operands.all().zip(rounding.operands).filter(|(input, _)| input.content.digits.is_some()) {
        let is_c = std::ptr::eq(input, &operands.c);
        let judged = match (rounded, rounding.coarse_digits) {
            (Some(Rounded { digits, place: Some(place), .. }), _) => {
                format!("judged at {} decimals, or {digits} digits", -place)
            }
            (Some(Rounded { digits, width: Width::Single, .. }), _) => format!("judged at {digits} digits, of float32"),
            (Some(Rounded { digits, .. }), _) => format!("judged at {digits} digits"),
            (None, Some(digits)) if is_c => format!("judged as exact, but at {digits} digits where it has an exponent"),
            (None, _) if is_c && input.is_pattern() => "judged in the Boolean ring".into(),
            (None, _) => "judged as exact".into(),
        };
        notes.push(format!("{}: {}; {judged}.", input.label(), input.description()));
        if is_wrong && matches!(&input.content.origin, Origin::Table(table) if is_c && table.may_be_one_column()) {
            notes.push(format!("If {} is one column with decimal commas, add :decimal-comma.", input.label()));
        }
    }
    notes.dedup();
    if is_wrong && !operands.is_for_integers() {
        // Small whole numbers are those of any type.
        let narrow = if rounding.is_truth_whole { None } else { narrow_hint(&operands.c) };
        notes.extend(narrow.or_else(|| digits_hint(operands, rounding)));
    }
    notes
}

/// A diagnosis names the option that accepts a cause as the library spells it.
pub fn flag_hint(cause: Cause) -> Option<String> {
    let (flag, bits) = match cause {
        Cause::InputBits(bits) => ("--input-bits", bits),
        Cause::AccumulatorBits(bits) => ("--accumulator-bits", bits),
        _ => return None,
    };
    Some(format!("To accept so few bits, give {flag} {bits}."))
}

/// For a C of text whose long numbers are all those of a narrow type.
fn narrow_hint(c: &Input) -> Option<String> {
    let Content { tensor, digits, .. } = &c.content;
    digits
        .as_ref()
        .filter(|own| !own.is_whole && own.shown(FEWEST_DIGITS) >= FEWEST_DIGITS && tensor.dtype == Dtype::F64)?;
    let holds = |dtype: Dtype, value| {
        let mut bytes = [0; 2];
        entry::encode(dtype, value, &mut bytes);
        let error = entry::distance(value, entry::decode(dtype, &bytes));
        error <= 1e-5 * entry::magnitude(value) || !entry::magnitude(value).is_finite()
    };
    let holds_all = |&dtype: &Dtype| (0..tensor.len()).all(|at| holds(dtype, tensor.value(at)));
    let dtype = [Dtype::Bf16, Dtype::F16].into_iter().find(holds_all)?;
    Some(format!("Each number of {} is a {dtype}. If that was its type, add :{dtype} to it.", c.label()))
}

/// For text that shows fewer digits than it was judged at.
fn digits_hint(operands: &Operands<'_>, &Rounding { fewest, is_truth_whole, .. }: &Rounding) -> Option<String> {
    let too_few = |input: &Input| {
        let digits = input.content.digits.as_ref()?;
        let is_result = std::ptr::eq(input, &operands.c) && !is_truth_whole;
        let may_be_rounded = !digits.is_whole || digits.coarse_digits > 0 || is_result && digits.plains > 0;
        Some((digits.shown(fewest), input.label())).filter(|(shown, _)| may_be_rounded && (1..fewest).contains(shown))
    };
    // One or two digits are most often those of exact values.
    let (shown, label) = operands.all().filter_map(too_few).min_by_key(|&(shown, _)| (shown < 3, shown.abs_diff(3)))?;
    let digits = if shown == 1 { "digit" } else { "digits" };
    Some(format!("{label} shows only {shown} significant {digits}. If it was rounded to that, give --digits {shown}."))
}

/// A refusal in the command's own terms: with its files and its flags.
pub fn explain(refusal: &Refusal, operands: &Operands<'_>) -> anyhow::Error {
    let advice = match refusal.kind {
        RefusalKind::Shape { transposed } => {
            let flags =
                [("--transpose-a", operands.product.transpose_a), ("--transpose-b", operands.product.transpose_b)];
            let changes = flags.into_iter().zip(transposed).filter(|&(_, is_needed)| is_needed);
            let changes: Vec<_> = changes
                .map(|((flag, is_given), _)| format!("{} {flag}", if is_given { "without" } else { "with" }))
                .collect();
            (!changes.is_empty()).then(|| format!("The shapes would fit {}", changes.join(" and ")))
        }
        RefusalKind::Range => return anyhow!("In C, {refusal}. If the product wraps around, give --wrapping"),
        RefusalKind::TooMany => return anyhow!("More entries are wrong than --max-faults"),
        RefusalKind::Unsupported
            if [&operands.a, &operands.b].iter().all(|own| own.content.tensor.dtype == Dtype::Bool) =>
        {
            Some("For the Boolean ring give --boolean, and to count add :u8 to A".into())
        }
        _ => None,
    };
    let described = |(input, role): (&Input, &str)| {
        let extent = if let Origin::Table(table) = &input.content.origin { table.extent() } else { None };
        format!("{role} is {}, {}", input.label(), extent.unwrap_or_else(|| input.description()))
    };
    let files: Vec<_> = operands.all().zip(["a", "b", "c", "addend"]).map(described).collect();
    anyhow!("{refusal}. {}Here {}", advice.map(|advice| advice + ". ").unwrap_or_default(), files.join("; "))
}
