//! The campaign that shows that checks fail closed: `make test-upsets`.
//!
//! Each case is a check of a wrong C. It is run again and again, with one [`Upset`] each time. It may then end with the
//! right verdict, or with an internal error; but never say that C is right, or that it is mended when it is not.
//! `MATMEND_ROUNDS=10` flips ten times as many bits.

mod batch;
mod exact;
mod float;
mod mend;
mod narrow;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::arena::upset::{Step, Upset, under};
use crate::{Error, ErrorKind};

/// The bits that are flipped in each case, one at a time.
const FLIPS: u64 = 400;
const KINDS: [&str; 3] = ["a bit of the arena flips", "kernels skip their work", "a slice comes out empty"];

/// What is wrong with a verdict, by the case's own oracle.
type Judgement = Result<(), String>;

/// How the calls of some cases ended.
#[derive(Default)]
struct Campaign {
    /// For each kind of upset: the right verdicts, the internal errors, the other errors, and the wrong verdicts.
    counts: [[u64; 4]; 3],
    /// One example of each place at which an upset gave a wrong verdict, and how often it did.
    wrong: BTreeMap<String, (u64, String)>,
}

impl Campaign {
    /// `call` makes the check anew in an arena of that size, and judges its outcome.
    fn run(&mut self, name: &str, arena_bytes: usize, mut call: impl FnMut(&mut [u8]) -> Result<Judgement, Error>) {
        let (mut arena, mut rng) = (vec![0; arena_bytes], fastrand::Rng::with_seed(self.counts[0].iter().sum()));
        let (outcome, calm) = under(Upset::None, u64::MAX, || call(&mut arena));
        assert_eq!(outcome, Ok(Ok(())), "{name}, with no upset");

        let rounds = std::env::var("MATMEND_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
        let flip = |_| Upset::Flip { step: rng.u64(..=calm.steps), choice: rng.u64(..) };
        let mut upsets = Vec::from_iter((0..FLIPS * rounds).map(flip).chain([Upset::AllPasses]));
        for (&site, &count) in &calm.counts {
            let mut picks = Vec::from_iter((0..4 * rounds).map(|_| rng.u64(..count)).chain([0, count - 1]));
            picks.sort_unstable();
            picks.dedup();
            upsets.extend(picks.into_iter().map(|nth| Upset::Once(site, nth)).chain([Upset::Always(site)]));
        }
        // What a step leaves as it was looks most like agreement if it is zero, or the same everywhere.
        let fills = |upset: &Upset| if matches!(upset, Upset::AllPasses | Upset::Always(_)) { 0..2 } else { 0..1 };
        for (upset, fill) in upsets.iter().flat_map(|&upset| fills(&upset).map(move |fill| (upset, fill))) {
            arena.fill(fill);
            let endless = |_| Ok(Err("the call does not end".to_owned()));
            let guarded = || catch_unwind(AssertUnwindSafe(|| call(&mut arena))).unwrap_or_else(endless);
            let (outcome, run) = under(upset, 100 * calm.steps + 1_000_000, guarded);
            let (kind, place) = match (upset, run.flipped) {
                (Upset::Flip { .. }, None) => continue,
                (_, Some((buffer, ..))) => (0, format!("a flip in what {buffer} takes")),
                (Upset::Once((step, at), _), _) => (1 + usize::from(step == Step::Access), format!("once at {at}")),
                (Upset::Always((step, at)), _) => (1 + usize::from(step == Step::Access), format!("always at {at}")),
                _ => (1, "in every kernel".to_owned()),
            };
            let flaw = match outcome {
                Ok(Ok(())) => 0,
                Err(error) if error.kind() == ErrorKind::Internal => 1,
                // These blame the operands for what the hardware did, but give no verdict either.
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::Changed | ErrorKind::Singular | ErrorKind::Range { .. } | ErrorKind::TooMany { .. }
                    ) =>
                {
                    2
                }
                outcome => {
                    let flaw = outcome.map_or_else(|error| error.to_string(), Result::unwrap_err);
                    let when =
                        run.flipped.map_or(String::new(), |(_, bit, step)| format!(" (bit {bit}, before {step})"));
                    self.wrong.entry(place).or_insert((0, format!("{name}: {flaw}{when}"))).0 += 1;
                    3
                }
            };
            self.counts[kind][flaw] += 1;
        }
    }

    /// Prints the counts, and fails if any verdict was wrong.
    fn conclude(self, title: &str) {
        for (kind, [right, internal, other, wrong]) in KINDS.into_iter().zip(self.counts) {
            println!("{title}, {kind}: {right} right, {internal} internal errors, {other} other errors, {wrong} wrong");
        }
        self.wrong.iter().for_each(|(place, (count, example))| println!("{count} × {place}; such as {example}"));
        assert!(self.wrong.is_empty(), "{title}: some upsets gave a wrong verdict");
        assert!(
            self.counts.iter().all(|&[right, internal, ..]| right + internal > 0),
            "{title}: a hook was not reached"
        );
    }
}
