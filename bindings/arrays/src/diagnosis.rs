//! What the damage looks like, over all runs.

use matmend::Workspace;

use crate::check::Check;
use crate::heat::Heat;
use crate::names::Index;
use crate::outcome::Total;
use crate::{Outcome, Refusal, picture};

/// A description of the damage.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    /// That of a locate.
    pub outcome: Outcome,
    /// What is wrong, how large the errors are, and their cause if one explains them.
    pub sentence: String,
    /// The same as fields, and a map in text. Their rows count through the products of a batch. If its axes do not
    /// merge into one stride, they describe the slice of c with the most faults, which the sentence names.
    pub details: matmend::Diagnosis,
    heat: Heat,
}

impl Diagnosis {
    pub(crate) fn of(check: &Check<'_>, limit: usize) -> Result<Self, Refusal> {
        let (runs, options) = (&check.runs, check.options_for_all_faults());
        let [m, _, n] = runs.shapes.sizes;
        let (mut workspace, mut total) = (Workspace::new(), Total::of(check, limit));
        let mut heat = Heat::new(runs.shapes.products(), m, n);
        let mut diagnose = |number: usize| {
            let run = runs.run(number);
            let observe = &mut |fault: &matmend::Fault| {
                heat.add(run.row_of_all(fault.row), fault);
                total.list(&run, fault);
            };
            let details = workspace.diagnose_with(&check.product(&run)?, check.c(&run)?, &options, observe)?;
            total.add(&details.report);
            Ok::<_, Refusal>(details)
        };

        let gravity = |details: &matmend::Diagnosis| (details.report.count, details.report.skipped);
        let (mut worst, mut details) = (0, diagnose(0)?);
        for number in 1..runs.count() {
            let own = diagnose(number)?;
            if gravity(&own) > gravity(&details) {
                (worst, details) = (number, own);
            }
        }

        let (outcome, mut sentence) = (total.finish()?, details.sentence().to_owned());
        if runs.count() > 1 && gravity(&details) != (0, 0) {
            sentence = format!("In {}: {sentence}", runs.run(worst).slice());
        }
        if outcome.count > details.report.count {
            sentence += &format!(" The rest of c has {} more wrong.", outcome.count - details.report.count);
        }
        // A row that counts through a batch is of little use to whoever has the array.
        if let Some(fault) = outcome.faults.first().filter(|fault| fault.index.len() > 2) {
            sentence += &format!(" See c{}.", Index(&fault.index));
        }
        Ok(Self { outcome, sentence, details, heat })
    }

    /// A PNG file with a heat map of the errors, its axes and its scale.
    pub fn png(&self) -> Vec<u8> {
        picture::png(&self.heat, &self.outcome)
    }
}
