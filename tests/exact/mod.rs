//! Integer products through the Rust API, against the oracle.

mod arenas;
mod bounded;
mod extremes;
mod inverses;
mod papers;
mod patterns;
pub(crate) mod random_claims;
mod refusals;
mod sampling;
mod wiedermann;

use std::collections::BTreeSet;

use matmend::{ErrorKind, Fault, Guarantee, Kernel, Method, Options, Scalar, Verdict};

use super::support::{self, Array, Case, kernels};

/// Row, column, found and expected.
type Finding = (usize, usize, i128, Option<i128>);

fn finding(fault: &Fault) -> Finding {
    let value = |scalar: Scalar| scalar.to_string().parse().unwrap();
    (fault.row, fault.col, value(fault.found), fault.expected.map(value))
}

/// The least and the full size of the arena for verify, and for repair; zeros for a call that the method refuses.
fn arena_sizes(case: &Case, c: &Array, options: &Options) -> [[usize; 2]; 2] {
    let (product, c) = (case.product(), c.matrix());
    let sizes = |error: matmend::Error, full: Result<usize, matmend::Error>| match error.kind() {
        ErrorKind::Arena { needed, .. } => [needed, full.unwrap()],
        ErrorKind::Unsupported if full == Err(error) => [0; 2],
        other => panic!("{other:?}"),
    };
    [
        sizes(
            matmend::verify(&product, c, options, &mut []).unwrap_err(),
            matmend::verify_arena_size(&product, c, options),
        ),
        sizes(
            matmend::locate(&product, c, options, &mut [], &mut []).unwrap_err(),
            matmend::repair_arena_size(&product, c, options),
        ),
    ]
}

/// How to make the calls.
#[derive(Clone, Copy, Debug)]
struct Setup {
    options: Options<'static>,
    /// The one that the options name.
    method: Method,
    /// From 0 for the least arena to 1 for the full one, on a logarithmic scale.
    arena: f64,
    /// Of the list of faults, if not enough for all.
    capacity: Option<usize>,
}

impl Setup {
    /// Those that serve plain integers and every prime.
    const FOR_FIELDS: [Method; 6] = [
        Method::Kunnemann,
        Method::Syndrome,
        Method::Sampled,
        Method::KimbrelSinha,
        Method::KunnemannSampling,
        Method::Roche,
    ];

    fn by(method: Method) -> Self {
        Self { options: Options::new().method(method), method, arena: 1.0, capacity: None }
    }

    fn bounded(method: Method, t: u64) -> Self {
        Self { options: Options::new().method(method).guarantee(Guarantee::Bounded(t)), ..Self::by(method) }
    }

    /// With a bound of t faults, unless the method is random.
    fn serving(method: Method, t: u64) -> Self {
        match method {
            Method::Sampled | Method::KimbrelSinha | Method::KunnemannSampling | Method::Roche => Self::by(method),
            _ => Self::bounded(method, t),
        }
    }

    fn on(self, kernel: Kernel) -> Self {
        Self { options: self.options.kernel(kernel), ..self }
    }

    /// Each call that the method serves must pass `good`, and find in `bad` exactly the entries that differ.
    fn expect_mended(&self, case: &Case, good: &Array, bad: &Array) {
        let entries = (0..good.rows).flat_map(|i| (0..good.cols).map(move |j| (i, j)));
        let wrong: BTreeSet<Finding> = entries
            .filter(|&(i, j)| good.get(i, j) != bad.get(i, j))
            .map(|(i, j)| (i, j, bad.get(i, j), Some(good.get(i, j))))
            .collect();
        let [mut small, mut large] = arena_sizes(case, good, &self.options).map(|[least, full]| {
            let size = (least as f64 * (full as f64 / least.max(1) as f64).powf(self.arena)).round() as usize;
            vec![0xA5; size + 1]
        });
        let (product, small, large) = (case.product(), &mut small[1..], &mut large[1..]);
        let mut faults = vec![Fault::default(); self.capacity.unwrap_or(wrong.len() + 1)];

        for (c, wrong) in [(good, &BTreeSet::new()), (bad, &wrong)] {
            let check = |report: matmend::Report, verdict: Verdict, count: usize, listed: &[Fault]| {
                let verdict = if wrong.is_empty() { Verdict::Right } else { verdict };
                assert_eq!((report.verdict, report.count), (verdict, count as u64), "{self:?}");
                assert!(self.method == Method::Auto || report.method == self.method);
                assert!(report.first.map_or(wrong.is_empty(), |first| wrong.contains(&finding(&first))), "{report:?}");
                let (len, listed) =
                    (count.min(listed.len()), listed.iter().take(count).map(finding).collect::<BTreeSet<_>>());
                assert!(listed.len() == len && listed.is_subset(wrong), "{self:?}");
            };
            if self.method != Method::Roche {
                let report = matmend::verify(&product, c.matrix(), &self.options, small).unwrap();
                check(report, Verdict::Mismatch, wrong.len().min(1), &[]);
            }
            if matches!(
                self.method,
                Method::Sampled | Method::KimbrelSinha | Method::KunnemannSampling | Method::KorecWiedermann
            ) {
                continue;
            }
            let report = matmend::locate(&product, c.matrix(), &self.options, large, &mut faults).unwrap();
            check(report, Verdict::Mismatch, wrong.len(), &faults);
            faults.fill(Fault::default());
            let mut mended = c.clone();
            let report =
                matmend::repair(&product, &mut mended.matrix_mut(), &self.options, large, &mut faults).unwrap();
            check(report, Verdict::Repaired, wrong.len(), &faults);
            assert!(mended == *good, "repair left C or its padding wrong: {self:?}");
        }
    }

    /// The same, with damage at some entries.
    fn expect_found(&self, rng: &mut fastrand::Rng, case: &Case, good: &Array, entries: &[(usize, usize)]) {
        let mut bad = good.clone();
        case.spoil(rng, &mut bad, entries);
        self.expect_mended(case, good, &bad);
    }
}
