//! One call, from its files to its report.

use std::io::Write;

use anyhow::{Result, bail, ensure};
use matmend_arrays::{Claim, Diagnosis, Fault, Mended, Method, Outcome, Refusal, Settings, Verdict};

use crate::advice::{explain, flag_hint, notes};
use crate::args::{Call, Request, Target};
use crate::entry;
use crate::formats::{Format, Input};
use crate::locator::Locator;
use crate::operands::Operands;
use crate::output::{Destination, is_same_file};
use crate::progress;
use crate::report::Report;
use crate::rounding::Rounding;
use crate::tensor::{Pattern, Tensor};
use crate::text::speller::{Manner, Speller};

/// A diagnosis may recompute all of C. Up to this many terms, that takes too little time to be asked for.
const CHEAP_TERMS: f64 = (1u32 << 31) as f64;
/// The same for small errors of floats. One near its allowance takes the partial sums of its entry, in many orders.
const CHEAP_TERMS_IF_CLOSE: f64 = (1u32 << 27) as f64;
/// With no more faults than this, it takes about as long as the repair that found them.
const FEW_FAULTS: u64 = 1000;

/// What the call itself gave.
struct Found {
    outcome: Outcome,
    diagnosis: Option<Diagnosis>,
    mended: Option<Tensor>,
    /// Why it could not finish.
    unfinished: Option<Refusal>,
}

impl Found {
    /// For a C whose product has that many terms.
    fn is_cheap_to_diagnose(&self, c: &Tensor, terms: f64) -> bool {
        let has_few = self.mended.is_some() && self.outcome.count <= FEW_FAULTS;
        let is_close = |fault: &Fault| {
            fault.expected.is_some_and(|truth| entry::distance(fault.found, truth) < entry::magnitude(truth) / 16.0)
        };
        let are_close = c.dtype.is_float() && self.outcome.faults.iter().any(is_close);
        // Each entry that a sparse C lacks is a fault of its own, which costs as much as many terms do.
        has_few || terms <= if are_close || c.pattern.is_some() { CHEAP_TERMS_IF_CLOSE } else { CHEAP_TERMS }
    }
}

/// Where the mended C goes.
struct Output {
    destination: Destination,
    /// `None` for C's own.
    format: Option<Format>,
    replaces_c: bool,
}

pub fn run(call: &Call) -> Result<Report> {
    let request = call.request();
    let target = if let Call::Repair { target, .. } = call { Some(target) } else { None };
    // Reading may take long, so what is wrong with the destinations alone is said first.
    let destination = target.map(|target| destination(target, request)).transpose()?;
    let picture = request.picture.as_deref().map(|path| Destination::new(path, request.force)).transpose()?;

    let (mut operands, mut settings) = (Operands::read(request)?, request.settings());
    let rounding = Rounding::apply(&mut operands, request.floats.digits, &mut settings)?;
    if !matches!(call, Call::Verify(_)) {
        operands.refuse_rounded_integers()?;
    }
    let output = destination.map(|destination| Output::new(destination, &operands)).transpose()?;
    if let Some(picture) = &picture {
        let input = operands.trusted().chain([&operands.c]).find(|input| is_same_file(&input.path, &picture.path));
        ensure!(input.is_none(), "{}: is an input, so the picture cannot go there", picture.name.display());
        let is_output = output.as_ref().is_some_and(|output| output.destination.path == picture.path);
        ensure!(!is_output, "{}: cannot be both the output and the picture", picture.name.display());
    }

    let explained = |error: anyhow::Error| match error.downcast::<Refusal>() {
        Ok(refusal) => explain(&refusal, &operands),
        Err(other) => other,
    };
    let Found { mut outcome, diagnosis, mended, unfinished } =
        judge(call, &operands, &rounding, &settings).map_err(explained)?;
    if outcome.count > 0 {
        operands.ambiguities.iter().try_for_each(|ambiguity| ambiguity.refuse(&outcome.faults))?;
    }

    let flag = diagnosis.as_ref().and_then(|diagnosis| flag_hint(diagnosis.details.cause));
    let mut notes: Vec<_> = flag.into_iter().chain(notes(&operands, &rounding, outcome.count > 0)).collect();
    notes.extend(unfinished.iter().map(|refusal| format!("{}.", explain(refusal, &operands))));
    let mut written = [None, None];
    let mut staged = Vec::new();
    if let Some((output, mended)) = output.as_ref().zip(mended) {
        if let Some(reason) = output.objection(&operands.c, &outcome, unfinished.is_some()).filter(|_| !request.force) {
            outcome.verdict = Verdict::Mismatch;
            notes.push(reason.into());
        } else if outcome.count > 0 || !output.replaces_c {
            let manner = Manner {
                fewest: rounding.fewest,
                judged: rounding.operands[2].map(|c| c.digits),
                is_single: rounding.is_c_single,
                is_mostly_new: is_mostly_wrong(&operands.c, &outcome),
            };
            let speller = Speller::new(&operands.c.content, manner);
            let _spinner = progress::spinner("Writing", mended.values.len());
            staged.push(output.destination.stage(|file| operands.c.write(&mended, output.format, &speller, file))?);
            written[0] = Some(output.destination.name.clone());
        }
    }
    if let Some((picture, diagnosis)) = picture.as_ref().zip(diagnosis.as_ref()) {
        staged.push(picture.stage(|file| Ok(file.write_all(&diagnosis.png())?))?);
        written[1] = Some(picture.name.clone());
    }
    staged.into_iter().try_for_each(|file| file.commit())?;

    let [output, picture] = written;
    Ok(Report {
        outcome,
        diagnosis,
        dtype: operands.c.content.tensor.dtype,
        digits: rounding.digits(),
        notes,
        output,
        picture,
    })
}

fn destination(target: &Target, request: &Request) -> Result<Destination> {
    match &target.output {
        Some(path) => Destination::new(path, request.force),
        None => Destination::new(&Locator::new(&request.c).path, true),
    }
}

impl Output {
    fn new(destination: Destination, operands: &Operands<'_>) -> Result<Self> {
        let (c, name) = (&operands.c, destination.name.display());
        let replaces_c = is_same_file(&c.path, &destination.path);
        // Whatever else C's file holds is written again as it is.
        let is_kept = |input: &Input| replaces_c && input.is_apart_from(c);
        if let Some(input) =
            operands.trusted().find(|input| is_same_file(&input.path, &destination.path) && !is_kept(input))
        {
            bail!("{name}: holds {}, an input that the check trusts; only C is ever replaced", input.label());
        }
        ensure!(
            operands.c_holds_truth(),
            "{}: holds {}, but an input holds floats, so the true values would not fit",
            c.label(),
            c.content.tensor.dtype
        );
        let format = c.format_for(if replaces_c { &c.path } else { &destination.name });
        let format = format.map_err(|error| error.context(name.to_string()))?;
        Ok(Self { destination, format, replaces_c })
    }

    /// Why a repair is not written unless it is forced.
    fn objection(&self, c: &Input, outcome: &Outcome, is_unfinished: bool) -> Option<&'static str> {
        if is_unfinished {
            return Some("Nothing was written; --force writes C with the other entries mended.");
        }
        (self.replaces_c && outcome.count > 1 && is_mostly_wrong(c, outcome)).then_some(
            "Most of C is wrong, as it would be if the call were mistaken, so it was not replaced. Give --force, or \
            --output with another name.",
        )
    }
}

fn is_mostly_wrong(c: &Input, outcome: &Outcome) -> bool {
    outcome.count > c.content.tensor.len() as u64 / 2
}

/// Makes the call; and again if text's slack may explain its faults.
fn judge(call: &Call, operands: &Operands<'_>, rounding: &Rounding, settings: &Settings) -> Result<Found> {
    let _spinner = progress::spinner("Checking", operands.all().map(|input| input.content.tensor.values.len()).sum());
    let (claim, c) = (operands.claim()?, &operands.c.content.tensor);
    // The slack can rule out only the faults that are listed.
    let limit = if rounding.slack.is_some() { settings.limit.max(Settings::default().limit) } else { settings.limit };
    let mut found = check(call, &claim, c, &Settings { limit, ..*settings })?;
    let slack = rounding.slack.as_ref().filter(|slack| slack.may_excuse(c, &found.outcome));
    found.outcome.faults.truncate(settings.limit);
    let excused = slack.map(|slack| slack.excuse(&claim, c, settings)).transpose()?;
    let c = excused.as_ref().map_or(c, |excused| &excused.c);
    if let Some(excused) = &excused {
        found = check(call, &claim, c, settings)?;
        found.mended = found.mended.map(|mended| excused.restore(&mended)).transpose()?;
    }

    // A sparse C may lack nearly all of the entries that the factors give it.
    let terms = || Ok::<_, Refusal>(claim.terms(&c.array()?)?.max(c.len() as f64 * operands.depth() as f64));
    let is_wanted = call.request().picture.is_some();
    if found.diagnosis.is_none() && (is_wanted || found.outcome.count > 0 && found.is_cheap_to_diagnose(c, terms()?)) {
        // A method that was named may serve no more than the call that it was named for.
        let settings = Settings { method: Method::Auto, max_faults: None, ..*settings };
        let diagnosis = claim.diagnose(&c.array()?, &settings)?;
        // A fault is always real, so one that only the diagnosis found counts.
        if diagnosis.outcome.count > 0 && found.outcome.count == 0 && found.mended.is_none() {
            found.outcome = diagnosis.outcome.clone();
        }
        found.diagnosis =
            Some(diagnosis).filter(|own| (own.outcome.count > 0) == (found.outcome.count > 0) || is_wanted);
    }
    Ok(found)
}

fn check(call: &Call, claim: &Claim<'_>, c: &Tensor, settings: &Settings) -> Result<Found> {
    let (mut diagnosis, mut mended) = (None, None);
    let is_named = settings.method != Method::Auto || settings.max_faults.is_some();
    let result = match call {
        Call::Verify(_) => claim.verify(&c.array()?, settings),
        Call::Locate(_) if is_named => claim.locate(&c.array()?, settings),
        Call::Locate(_) | Call::Diagnose(_) => {
            claim.diagnose(&c.array()?, settings).map(|own| diagnosis.insert(own).outcome.clone())
        }
        Call::Repair { .. } if c.pattern.is_some() => claim.repair_copy(&c.array()?, settings).map(|copy| {
            let Mended { outcome, values, starts, columns, .. } = copy;
            let pattern = Some(Pattern { starts, indices: columns }.into());
            mended = Some(Tensor { pattern, ..Tensor::dense(c.dtype, c.shape.clone(), values) });
            outcome
        }),
        Call::Repair { .. } => {
            let mut draft = c.draft()?;
            let result = claim.repair(&mut c.array_mut(&mut draft)?, settings);
            mended = Some(c.with_values(draft));
            result
        }
    };
    match result {
        Ok(outcome) => Ok(Found { outcome, diagnosis, mended, unfinished: None }),
        Err(mut refusal) => match refusal.outcome.take() {
            Some(outcome) => Ok(Found { outcome: *outcome, diagnosis, mended, unfinished: Some(refusal) }),
            None => Err(refusal.into()),
        },
    }
}
