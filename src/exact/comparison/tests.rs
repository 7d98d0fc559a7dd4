//! No verdict shows whether a comparison passes a right product, since a search follows if it does not.

use core::mem::discriminant;

use fastrand::Rng;

use super::*;
use crate::matrix::{Element, Product, Type, Word, by_width};

/// Around the sides of vectors, tiles and blocks.
const SIDES: [usize; 18] = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 65, 129, 261];
const MEMBERS: usize = 3;

/// A batch of matrices, in any type and layout.
struct Array {
    ty: Type,
    shape: (usize, usize, usize),
    strides: (isize, isize, isize),
    first: usize,
    memory: Vec<u64>,
}

impl Array {
    /// By rows, by columns, strided or reversed; and unless its entries are `distinct`, perhaps repeated or shared.
    fn new(rng: &mut Rng, ty: Type, [rows, cols]: [usize; 2], distinct: bool) -> Self {
        let (m, n, pad) = (rows as isize, cols as isize, rng.isize(0..3));
        let layouts = [(n + pad, 1), (1, m + pad), (n, 1), (1, m), (2 * n, 2), (-n, -1), (0, 1), (1, 0)];
        let (down, along) = layouts[rng.usize(..if distinct { 6 } else { 8 })];
        let len = (down.abs() * (m - 1) + along.abs() * (n - 1) + 1) as usize;
        let strides = (if distinct || rng.bool() { len as isize } else { 0 }, down, along);
        let memory = (0..(MEMBERS * len * ty.size()).div_ceil(8)).map(|_| rng.u64(..)).collect();
        Self { ty, shape: (MEMBERS, rows, cols), strides, first: if down < 0 { len - 1 } else { 0 }, memory }
    }

    fn place(&self, [p, i, j]: [usize; 3]) -> usize {
        let (member, down, along) = self.strides;
        self.first.wrapping_add_signed(p as isize * member + i as isize * down + j as isize * along)
    }

    fn get(&self, at: [usize; 3]) -> i128 {
        let bits = by_width!(self.ty.width, W => bytemuck::cast_slice::<_, W>(&self.memory)[self.place(at)].widen());
        let spare = 128 - self.ty.width.bits();
        if self.ty.signed { i128::from(bits) << spare >> spare } else { bits.into() }
    }

    /// Stores the low bits.
    fn set(&mut self, at: [usize; 3], x: i128) {
        let at = self.place(at);
        by_width!(self.ty.width, W => bytemuck::cast_slice_mut::<_, W>(&mut self.memory)[at] = W::truncate(x as u64));
    }

    fn entries(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let (_, rows, cols) = self.shape;
        (0..MEMBERS * rows * cols).map(move |at| [at / cols / rows, at / cols % rows, at % cols])
    }

    /// With magnitudes up to `most`, or up to the type's: at random, or all as large as can be.
    fn filled(mut self, rng: &mut Rng, most: i128) -> Self {
        let (least, most) = (self.ty.min().max(-most), self.ty.max().min(most));
        let fixed = [Some(least), Some(most)].get(rng.usize(..8)).copied().flatten();
        self.entries().for_each(|at| self.set(at, fixed.unwrap_or_else(|| rng.i128(least..=most))));
        self
    }

    fn matrix(&self) -> Matrix<'_> {
        fn of<T: Element + bytemuck::Pod>(own: &Array) -> Matrix<'_> {
            Matrix::batched::<T>(bytemuck::cast_slice(&own.memory), own.first, own.shape, own.strides).unwrap()
        }
        match (self.ty.width, self.ty.signed) {
            (width, false) => by_width!(width, W => of::<W>(self)),
            (Width::One, _) => of::<i8>(self),
            (Width::Two, _) => of::<i16>(self),
            (Width::Four, _) => of::<i32>(self),
            (Width::Eight, _) => of::<i64>(self),
        }
    }
}

struct Case {
    a: Array,
    b: Array,
    c: Array,
    d: Option<Array>,
    /// For A and for B: one, or one for each line.
    zero_points: [Vec<i32>; 2],
    scalars: [i64; 2],
    ring: Ring,
}

impl Case {
    /// The entries of A and B reach `most`, and those of D its cube. C is not yet set.
    fn new(rng: &mut Rng, [m, k, n]: [usize; 3], ring: Ring, most: i128, least_of_c: Width) -> Self {
        let widths = &[Width::One, Width::Two, Width::Four, Width::Eight][..rng.choice([1, 1, 3, 4]).unwrap()];
        let ty = |rng: &mut Rng| Type::integer(*rng.choice(widths).unwrap(), rng.bool());
        let operand = |rng: &mut Rng, shape: [usize; 2], most: i128| {
            let ty = ty(rng);
            Array::new(rng, ty, shape, false).filled(rng, most)
        };
        let (a, b) = (operand(rng, [m, k], most), operand(rng, [k, n], most));
        let d = rng.bool().then(|| operand(rng, [m, n], most.saturating_pow(3)));
        let of_c = Type::integer(ty(rng).width.max(least_of_c), ring == Ring::Plain || rng.bool());
        let zero_points = [m, n].map(|len| match rng.u8(..3) {
            0 => vec![0],
            kind => (0..if kind == 1 { 1 } else { len }).map(|_| rng.i32(-20..20)).collect(),
        });
        let scalars = [0; 2].map(|_| rng.choice([1, 1, 1, -1, 3]).unwrap());
        let scalars = match ring {
            Ring::Modular(q) if rng.bool() => [rng.i64(1..q as i64), scalars[1] + q as i64],
            _ => scalars,
        };
        Self { a, b, c: Array::new(rng, of_c, [m, n], true), d, zero_points, scalars, ring }
    }

    /// Modulo 2^128.
    fn truth(&self, [p, i, j]: [usize; 3]) -> i128 {
        let zero = |side: usize, line: usize| i128::from(self.zero_points[side][line % self.zero_points[side].len()]);
        let term = |l: usize| (self.a.get([p, i, l]) - zero(0, i)).wrapping_mul(self.b.get([p, l, j]) - zero(1, j));
        let dot = (0..self.a.shape.2).map(term).fold(0, i128::wrapping_add);
        let addend = self.d.as_ref().map_or(0, |d| d.get([p, i, j]));
        dot.wrapping_mul(self.scalars[0].into()).wrapping_add(addend * i128::from(self.scalars[1]))
    }

    fn reduced(&self, x: i128) -> i128 {
        if let Ring::Modular(q) = self.ring { x.rem_euclid(q.into()) } else { x }
    }

    /// The lanes and how many members pass, on each vector unit that takes the claim.
    fn passing(&self, rng: &mut Rng) -> Vec<(Lane, usize)> {
        let [a, b] = [(&self.a, 0), (&self.b, 1)].map(|(factor, side)| match &self.zero_points[side][..] {
            &[one] => factor.matrix().with_zero_point(one),
            each => factor.matrix().with_zero_points(each),
        });
        let product = Product::new(a, b).alpha(self.scalars[0]).ring(self.ring);
        let product = self.d.as_ref().map_or(product, |d| product.addend(d.matrix()).beta(self.scalars[1]));
        let claim = Claim::new(&product, self.c.matrix(), crate::exact::tests::measure(false)).unwrap();
        let sift = |cpu: Cpu| {
            let comparison = Comparison::new(cpu, &claim)?;
            let mut bytes = vec![0xA5; rng.choice([0, 9000, 20_000, comparison.need().0 + 8]).unwrap()];
            let passed = comparison.sift(cpu, &claim, Span::all(MEMBERS), Arena::new(&mut bytes)).unwrap();
            Some((comparison.rule.lane, passed))
        };
        Cpu::available().filter_map(sift).collect()
    }
}

fn shape(rng: &mut Rng) -> [usize; 3] {
    loop {
        let [m, k, n] = [0; 3].map(|_| rng.choice(SIDES).unwrap());
        let shape = [m, if rng.u8(..8) == 0 { 1024 + k } else { k }, n];
        if shape.iter().product::<usize>() < 60_000 {
            return shape;
        }
    }
}

/// Without a vector unit there is no comparison.
fn has_used_every_lane(used: &[Lane]) -> bool {
    let uses = |lane: &Lane| used.iter().filter(|own| discriminant(*own) == discriminant(lane)).count();
    [Lane::Bytes, Lane::Short, Lane::Long, Lane::Residues(0)].iter().all(|lane| uses(lane) > 20)
        == Cpu::available().any(|cpu| cpu.vector_bytes() > 0)
}

#[test]
fn it_passes_the_members_before_the_first_wrong_one() {
    let mut used = Vec::new();
    for seed in 0..900 {
        let rng = &mut Rng::with_seed(seed);
        let q = rng.choice([2, 3, 6, 96, 100, 127, 1_000_000_000, (1 << 30) + 3, (1 << 31) - 1]).unwrap();
        let (shape, ring) =
            (shape(rng), rng.choice([Ring::Plain, Ring::Wrapping, Ring::Modular(q), Ring::Modular(q)]).unwrap());
        let (most, least_of_c) = match ring {
            Ring::Plain => (128, Width::Four),
            Ring::Modular(q) => (i128::from(q) - 1, if q < 128 { Width::One } else { Width::Four }),
            _ => (i128::MAX, Width::One),
        };
        let mut case = Case::new(rng, shape, ring, most, least_of_c);
        if q > 127 && ring == Ring::Modular(q) {
            // Only residues are presumed there, and a D that is not much larger.
            for array in [&mut case.a, &mut case.b].into_iter().chain(&mut case.d) {
                array.entries().for_each(|at| array.set(at, array.get(at).rem_euclid(array.ty.max().min(q.into()))));
            }
        }
        case.c.entries().for_each(|at| case.c.set(at, case.reduced(case.truth(at))));
        let wrong = rng.usize(..=MEMBERS);
        if wrong < MEMBERS {
            let [i, j] = [shape[0], shape[2]].map(|len| if rng.bool() { len - 1 } else { rng.usize(..len) });
            let (at, step) = ([wrong, i, j], rng.u32(..case.c.ty.width.bits()));
            let error = if ring == Ring::Modular(q) { rng.i128(1..q.into()) } else { 1 << step };
            case.c.set(at, case.reduced(case.c.get(at) + error));
        }
        for (lane, passed) in case.passing(rng) {
            assert_eq!(passed, wrong, "seed {seed}, {lane:?}");
            used.push(lane);
        }
    }
    assert!(has_used_every_lane(&used));
}

#[test]
fn an_entry_that_is_right_only_as_far_as_the_lanes_go_never_passes() {
    let mut used = Vec::new();
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let shape = [rng.usize(1..4), if seed % 100 == 0 { 70_000 } else { rng.usize(1..40) }, rng.usize(1..4)];
        let (ring, most) = (
            rng.choice([Ring::Plain, Ring::Modular(3), Ring::Modular(100), Ring::Modular((1 << 31) - 1)]).unwrap(),
            1 << rng.u32(7..42),
        );
        let mut case = Case::new(rng, shape, ring, most, Width::Four);
        // An addend at the end of its type is enough to overflow.
        if rng.bool() {
            let ty = Type { signed: rng.bool(), ..case.c.ty };
            case.d = Some(Array::new(rng, ty, [shape[0], shape[2]], false).filled(rng, i128::MAX));
        }
        let spare = 128 - case.c.ty.width.bits();
        case.c.entries().for_each(|at| case.c.set(at, case.reduced(case.truth(at) << spare >> spare)));
        if let Some(first) = case.c.entries().find(|&at| case.c.get(at) != case.reduced(case.truth(at))) {
            for (lane, passed) in case.passing(rng) {
                assert!(passed <= first[0], "seed {seed}, {lane:?}");
                used.push(lane);
            }
        }
    }
    assert!(has_used_every_lane(&used));
}

/// Each block of terms is small, and only their sum leaves the lanes.
#[test]
fn a_long_sum_that_wraps_to_the_claimed_entry_does_not_pass() {
    let (bytes, c) = (vec![-128i8; 1 << 18], [0i32]);
    let a = Matrix::row_major(&bytes, 1, bytes.len(), bytes.len()).unwrap();
    for (ring, expected) in [(Ring::Plain, 0), (Ring::Wrapping, 1)] {
        let product = Product::new(a, a.transposed()).ring(ring);
        let claim =
            Claim::new(&product, Matrix::row_major(&c, 1, 1, 1).unwrap(), crate::exact::tests::measure(false)).unwrap();
        for cpu in Cpu::available().filter(|cpu| cpu.vector_bytes() > 0) {
            let passed = Comparison::new(cpu, &claim).unwrap().sift(cpu, &claim, Span::one(0), Arena::new(&mut []));
            assert_eq!(passed, Ok(expected), "{cpu:?} {ring:?}");
        }
    }
}
