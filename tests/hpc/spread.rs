//! The screen of a spread product. Threads stand for the machines, and each holds block-cyclic tiles.

use std::sync::mpsc::{Receiver, Sender, channel};

use fastrand::Rng;
use matmend::{ErrorKind, Matrix, Options, Report, Share, Tile, Verdict};

use super::Bytes;
use super::cases::{FloatCase, Form, scalar};
use super::honest::{Order, Terms};
use super::layer::{At, Layer, anywhere, normal, seeded};
use super::oracle::{Case, Declared};
use super::support::{Float, Floats, Layout, for_seeds, pick};

/// One machine's links to all, itself included. If a machine fails, its links close and the others fail too.
#[derive(Default)]
struct Links {
    to: Vec<Sender<Vec<f64>>>,
    from: Vec<Receiver<Vec<f64>>>,
}

impl Links {
    fn of(machines: usize) -> Vec<Self> {
        let mut all = Vec::from_iter((0..machines).map(|_| Self::default()));
        for link in 0..machines * machines {
            let (sender, receiver) = channel();
            all[link / machines].to.push(sender);
            all[link % machines].from.push(receiver);
        }
        all
    }

    fn sum(&self, numbers: &mut [f64]) {
        self.to.iter().for_each(|link| link.send(numbers.to_vec()).unwrap());
        numbers.fill(0.0);
        for part in self.from.iter().map(|link| link.recv().unwrap()) {
            assert_eq!(part.len(), numbers.len(), "the machines are out of step");
            numbers.iter_mut().zip(part).for_each(|(sum, x)| *sum += x);
        }
    }
}

/// How many machines share the rows and the columns of each matrix, and the side of a block.
#[derive(Clone, Copy, Debug)]
struct Grid {
    machines: [usize; 2],
    block: usize,
}

/// What one machine holds of a matrix.
struct Piece {
    entries: Floats,
    lines: [Vec<u32>; 2],
}

impl Piece {
    fn tile(&self) -> Tile<'_> {
        Tile::new(self.entries.matrix(), &self.lines[0], &self.lines[1])
    }
}

impl Grid {
    fn random(rng: &mut Rng) -> Self {
        Self { machines: pick(rng, &[[1, 1], [1, 3], [2, 1], [2, 2]]), block: pick(rng, &[1, 8, 32]) }
    }

    fn piece(self, machine: usize, whole: &Floats, is_conjugated: bool) -> Piece {
        let (place, lens) = ([machine / self.machines[1], machine % self.machines[1]], [whole.rows, whole.cols]);
        let lines = [0, 1].map(|side| {
            let own = (0..lens[side]).filter(|line| line / self.block % self.machines[side] == place[side]);
            Vec::from_iter(own.map(|line| line as u32))
        });
        let entries = Floats::new(whole.ty, Layout::Columns, (lines[0].len(), lines[1].len()), |i, j| {
            let entry = whole.get(lines[0][i] as usize, lines[1][j] as usize);
            if is_conjugated { entry.conj() } else { entry }
        });
        Piece { entries, lines }
    }

    /// The report and the flags, which must be the same on all machines.
    fn screen(self, case: &Case, c: &Floats, options: impl Fn() -> Options<'static> + Sync) -> (Report, Vec<bool>) {
        let on = |machine: usize, links: Links| {
            let a = self.piece(machine, &case.a, case.is_a_conjugated);
            let [b, own] = [&case.b, c].map(|whole| self.piece(machine, whole, false));
            let d = case.d.as_ref().map(|d| self.piece(machine, d, false));
            let share =
                Share::new((c.rows, case.a.cols, c.cols), a.tile(), b.tile(), own.tile()).alpha(scalar(case.alpha));
            let share = d.as_ref().map_or(share, |d| share.addend(d.entries.matrix()).beta(scalar(case.beta)));
            let mut arena = Bytes::new(matmend::screen_arena_size(&share, &options()).unwrap());
            let mut flags = vec![true; c.rows + c.cols];
            let report = matmend::screen(&share, &options(), arena.get(), &|numbers| links.sum(numbers), &mut flags);
            (report.unwrap(), flags)
        };
        let mut outcomes = std::thread::scope(|scope| {
            let all = Links::of(self.machines[0] * self.machines[1]).into_iter().enumerate();
            let threads = Vec::from_iter(all.map(|(machine, links)| scope.spawn(move || on(machine, links))));
            Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
        });
        outcomes.dedup();
        assert_eq!(outcomes.len(), 1, "the machines disagree");
        outcomes.remove(0)
    }
}

/// On any grid, with any seed. Gives the report, and whether each of those entries is in a suspect row and column.
fn screen(rng: &mut Rng, case: &Case, c: &Floats, wrong: &[At]) -> (Report, bool) {
    let seed = rng.u64(..);
    let (report, flags) = Grid::random(rng).screen(case, c, || seeded(&mut Rng::with_seed(seed)));
    (report, wrong.iter().all(|&(i, j)| flags[i] && flags[c.rows + j]))
}

#[track_caller]
fn assert_sharp(rng: &mut Rng, layer: &Layer, is_chosen: impl Fn(At) -> bool) {
    for (at, c) in layer.lone_errors(rng, layer.share(), is_chosen) {
        let (report, is_flagged) = screen(rng, &layer.case, &c, &[at]);
        assert!(report.verdict == Verdict::Mismatch && is_flagged, "{:?} at {at:?}: {report:?}", c.ty);
    }
}

const TYPES: [Float; 4] = [Float::F16, Float::Bf16, Float::F32, Float::F64];

#[test]
fn an_ordinary_product_passes_and_a_lone_error_is_flagged() {
    for_seeds(2, |rng| {
        for (ty, shape) in TYPES.into_iter().flat_map(|ty| [(ty, (70, 200, 90)), (ty, (20, 32, 2500))]) {
            let plain = Layer::gaussian(rng, ty, shape);
            let layer = if rng.bool() { plain } else { plain.plus(Layout::Rows, |_, _| normal(rng)).scaled(-1.0, 0.5) };
            let (report, _) = screen(rng, &layer.case, &layer.c, &[]);
            assert!(report.verdict == Verdict::Right && report.resolution <= 1.5 * layer.share(), "{ty:?}: {report:?}");
            assert_sharp(rng, &layer, anywhere);
        }
    });
}

#[test]
fn a_large_error_leaves_little_to_recompute() {
    for_seeds(20, |rng| {
        let ty = pick(rng, &TYPES);
        let (mut layer, at) = (Layer::gaussian(rng, ty, (70, 100, 90)), (rng.usize(..70), rng.usize(..90)));
        layer.c.set(at.0, at.1, pick(rng, &[50.0, f64::NAN]).into());
        let (report, is_flagged) = screen(rng, &layer.case, &layer.c, &[at]);
        assert!(is_flagged && report.count <= 4, "{ty:?}: {report:?}");
    });
}

#[test]
fn masks_and_awkward_terms_hide_nothing() {
    let rng = &mut Rng::with_seed(1);
    for low in [-1e9, f64::NEG_INFINITY] {
        let layer = Layer::gaussian(rng, Float::F32, (50, 32, 80))
            .plus(Layout::Rows, |i, j| if j > i + 20 { low } else { 0.0 });
        assert_sharp(rng, &layer, |(i, j)| j <= i + 20);
        let masked = Vec::from_iter(layer.places().filter(|&(i, j)| j > i + 20));
        assert!(screen(rng, &layer.case, &layer.result(|at| layer.product(at)), &masked).1, "the mask is dropped");
    }
    for terms in Terms::ALL {
        println!("{terms:?}");
        let mut layer = terms.layer(rng, Float::F32, (24, 192, 40));
        layer.c = Order::PLAIN.multiply(&layer, 24);
        assert_sharp(rng, &layer, anywhere);
    }
}

#[test]
fn widespread_errors_and_regions_are_flagged_whole() {
    for_seeds(3, |rng| {
        for ty in [Float::Bf16, Float::F32] {
            let layer = Layer::gaussian(rng, ty, (70, 64, 150));
            let (mut c, tenth) = (layer.c.clone(), Vec::from_iter(layer.places().skip(rng.usize(..9)).step_by(9)));
            tenth.iter().for_each(|&at| layer.spoil(rng, &mut c, at, 2.0 * layer.allowance(at)));
            assert!(screen(rng, &layer.case, &c, &tenth).1, "{ty:?}");

            let regions: [fn(At) -> bool; 3] =
                [|(i, j)| i / 16 == 2 && j / 16 == 5, |(i, _)| i == 9, |(_, j)| j == 149];
            for is_inside in regions {
                let c = layer.result(|at| if is_inside(at) { 0.0 } else { layer.truth(at) });
                let wrong =
                    layer.places().filter(|&at| is_inside(at) && layer.truth(at).abs() > 2.0 * layer.allowance(at));
                assert!(screen(rng, &layer.case, &c, &Vec::from_iter(wrong)).1, "{ty:?}");
            }
        }
    });
}

#[test]
fn random_claims() {
    for_seeds(400, |rng| {
        let [m, k, n] = [[1, 2, 9, 35], [0, 1, 5, 17], [1, 2, 9, 35]].map(|sizes| pick(rng, &sizes));
        let claim = FloatCase::new(rng, (m, k, n), Form::General);
        let (entries, at @ (i, j)) =
            (claim.case.entries(claim.ty, Declared::default()), (rng.usize(..m), rng.usize(..n)));
        let (mut c, entry) = (claim.honest(rng, &entries), &entries[i * n + j]);
        c.set(i, j, entry.truth + 10.0 * entry.floor);
        let (report, is_flagged) = screen(rng, &claim.case, &c, &[at]);
        assert!(report.verdict == Verdict::Mismatch && is_flagged, "{:?} {m} × {k} × {n}: {report:?}", claim.ty);
    });
}

#[test]
fn lines_that_are_not_finite_are_skipped_and_hide_nothing() {
    for_seeds(10, |rng| {
        let mut layer = Layer::gaussian(rng, Float::F32, (40, 30, 50));
        layer.case.a.set(3, 4, f64::NAN.into());
        layer.case.b.set(5, 6, f64::INFINITY.into());
        let mut c = layer.result(|at @ (i, j)| if i == 3 || j == 6 { f64::NAN } else { layer.truth(at) });
        let (report, _) = screen(rng, &layer.case, &c, &[]);
        assert_eq!((report.verdict, report.skipped), (Verdict::Incomplete, 40 + 50 - 1));
        c.set(20, 30, 99.0.into());
        assert!(screen(rng, &layer.case, &c, &[(20, 30)]).1);
    });
}

#[test]
fn a_blind_screen_passes_nothing() {
    let layer = Layer::gaussian(&mut Rng::with_seed(2), Float::F32, (20, 300, 30));
    let (report, _) =
        Grid { machines: [2, 2], block: 8 }.screen(&layer.case, &layer.c, || Options::new().tolerance(1.0));
    assert_ne!(report.verdict, Verdict::Right);
}

#[test]
fn what_cannot_be_screened_is_refused() {
    let (floats, integers) =
        (Matrix::row_major(&[1f32; 4], 2, 2, 2).unwrap(), Matrix::row_major(&[1i32; 4], 2, 2, 2).unwrap());
    let kind = |matrix, rows| {
        let tile = Tile::new(matrix, rows, &[0, 1]);
        matmend::screen_arena_size(&Share::new((2, 2, 2), tile, tile, tile), &Options::new())
            .err()
            .map(|error| error.kind())
    };
    assert_eq!(kind(floats, &[0, 1]), None);
    assert_eq!(kind(integers, &[0, 1]), Some(ErrorKind::Unsupported));
    for rows in [&[1, 0][..], &[0, 2], &[0]] {
        assert_eq!(kind(floats, rows), Some(ErrorKind::Shape));
    }
}
