//! The operands of a claim as the [kernel](crate::kernel::FloatCompare) takes them: where they lie if it can read them
//! so, and else copied a block at a time.
//!
//! A complex product is a real one of twice the depth and width. The parts of A and of C lie side by side, and each
//! entry of B becomes the two by two matrix that multiplies by it.

use crate::arena::{Arena, Halt, Need, Table, try_part_mut};
use crate::float::Claim;
use crate::kernel::{Cpu, FloatCopy, can_copy, cycles, holds};
use crate::matrix::{Format, Layout, Matrix, Real, Series, Span, Stored, View, by_format};

/// How an operand reaches the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    InPlace,
    /// By vectors, from its rows or its columns.
    Copied,
    /// Number by number.
    Picked,
}

/// A matrix, with what the kernel must know besides its entries.
#[derive(Clone, Copy)]
struct Operand<'a> {
    series: Series<'a>,
    is_conjugated: bool,
}

/// A, B, C and any D, as the kernel takes them.
pub(super) type Taken<'a> = ([Series<'a>; 3], Option<Series<'a>>);

/// A, B, C and any D of one product, or of its transpose.
pub(super) struct Operands<'a> {
    factors: [Operand<'a>; 2],
    c: Operand<'a>,
    d: Option<Operand<'a>>,
}

impl<'a> Operands<'a> {
    /// Those of each member of a batch, or of one product.
    #[inline(always)]
    pub(super) fn new(claim: &Claim<'a>, is_transposed: bool) -> Self {
        let operand = |matrix: &Matrix<'a>, transposes: bool| {
            let (series, is_conjugated) = (matrix.series(), matrix.conjugated && matrix.ty().complex);
            Operand { series: if transposes { series.transposed() } else { series }, is_conjugated }
        };
        let [a, bt] = if is_transposed { [&claim.bt, &claim.a] } else { [&claim.a, &claim.bt] };
        let d = claim.d.as_ref().map(|d| operand(d, is_transposed));
        Self { factors: [operand(a, false), operand(bt, true)], c: operand(&claim.c, is_transposed), d }
    }

    /// From member `p` on, if all are read in place. They are real then, since a complex B is always copied.
    #[inline(always)]
    pub(super) fn in_place(&self, p: usize) -> Taken<'a> {
        let (Self { factors: [a, b], c, d }, skip) = (self, |own: &Operand<'a>| own.series.skip(p));
        ([skip(a), skip(b), skip(c)], d.as_ref().map(skip))
    }

    /// The real numbers for an entry of A, and for one of C.
    #[inline(always)]
    const fn parts(&self) -> [usize; 2] {
        [self.factors[0].view().ty().parts(), self.c.view().ty().parts()]
    }

    /// m, k and n, in real numbers.
    #[inline(always)]
    pub(super) const fn shape(&self) -> [usize; 3] {
        let [of_a, of_c] = self.parts();
        [
            self.c.view().rows(),
            self.factors[0].view().cols().saturating_mul(of_a),
            self.c.view().cols().saturating_mul(of_c),
        ]
    }

    /// About those of the factors and of C.
    pub(super) fn bytes(&self) -> usize {
        let bytes = |own: &Operand<'_>| Need(own.view().rows()).times(own.view().cols()).times(own.view().ty().size());
        (bytes(&self.factors[0]) + bytes(&self.factors[1]) + bytes(&self.c)).0
    }

    /// The best way for each, in arithmetic of that format.
    #[inline(always)]
    pub(super) fn readings(&self, real: Format) -> [Reading; 4] {
        let ([a, b], is_complex) = (&self.factors, self.c.view().ty().complex);
        let reading = |own: &Operand<'_>, is_in_place: bool, is_real: bool| match own.view() {
            view if is_in_place && !own.is_conjugated && view.ty().format.is_some_and(|own| holds(real, own)) => {
                Reading::InPlace
            }
            view if is_real && can_copy(view, real) => Reading::Copied,
            _ => Reading::Picked,
        };
        let is_own = |view: &View<'_>| view.ty().format == Some(real);
        let as_c = |own: &Operand<'_>, is_column: bool| {
            let is_in_rows = own.view().has_contiguous_rows() && own.view().ty().complex == is_complex;
            reading(own, is_in_rows || is_column && !is_complex, !is_complex)
        };
        [
            reading(
                a,
                is_own(a.view()) && (!a.view().ty().complex || a.view().has_contiguous_rows()),
                !a.view().ty().complex,
            ),
            reading(b, is_own(b.view()) && !is_complex && b.view().has_contiguous_rows(), !is_complex),
            as_c(&self.c, false),
            self.d.as_ref().map_or(Reading::InPlace, |d| as_c(d, d.view().layout().col_stride == 0)),
        ]
    }

    /// Whether panels of B of that width are read so often, and their rows lie so far apart, that a copy pays: rows
    /// at a long stride share few sets of the cache.
    #[inline(always)]
    pub(super) fn is_worth_packing(&self, width: usize) -> bool {
        let (b, [m, k, _]) = (self.factors[1].view(), self.shape());
        m >= 32 && k >= 64 && b.layout().row_stride.unsigned_abs() > width.max(127)
    }

    /// About how many cycles it takes to copy each of them once, with vectors of that many lanes.
    #[inline(always)]
    pub(super) fn copying(&self, readings: [Reading; 4], lanes: usize) -> [f32; 4] {
        let ([m, k, n], [a, b]) = (self.shape(), &self.factors);
        let vectors = |len: usize| len.div_ceil(lanes.max(1)) as f32;
        let cost = |reading: Reading, is_in_rows: bool, [rows, cols]: [usize; 2]| match reading {
            Reading::InPlace => 0.0,
            Reading::Copied if is_in_rows => cycles::DIRECT_COPY * rows as f32 * vectors(cols),
            Reading::Copied => cycles::DIRECT_TRANSPOSE * lanes as f32 * vectors(rows) * vectors(cols),
            Reading::Picked => cycles::DIRECT_PICK * rows as f32 * cols as f32,
        };
        [
            cost(readings[0], true, if a.view().runs_along_rows() { [m, k] } else { [k, m] }),
            cost(readings[1], b.view().has_contiguous_rows(), [k, n]),
            cost(readings[2], self.c.view().has_contiguous_rows(), [m, n]),
            cost(readings[3], self.d.is_some_and(|d| d.view().has_contiguous_rows()), [m, n]),
        ]
    }
}

/// Room for the copies of a block.
pub(super) struct Copies<'a, R> {
    readings: [Reading; 4],
    /// For A, B, C and D.
    rooms: [&'a mut [R]; 4],
    /// Where the columns of B start that its room holds, and how many they are. So a batch copies a shared B once.
    held: Option<(*const u8, usize)>,
}

impl Copies<'_, ()> {
    /// The numbers in each copy, of a block of that many rows and real columns.
    #[inline(always)]
    fn lens(operands: &Operands<'_>, readings: [Reading; 4], [rows, cols]: [usize; 2], real: Format) -> [usize; 4] {
        let (k, a) = (operands.shape()[1], operands.factors[0].view());
        let len = |at: usize, rows: usize, cols: usize| match readings[at % 4] {
            Reading::InPlace => 0,
            _ => rows.saturating_mul(pitch(cols, real)),
        };
        let of_a = if is_copied_by_columns(a, readings[0]) { len(0, k, rows) } else { len(0, rows, k) };
        [of_a, len(1, k, cols), len(2, rows, cols), len(3, rows, cols)]
    }

    #[inline(always)]
    pub(super) fn need(operands: &Operands<'_>, readings: [Reading; 4], block: [usize; 2], real: Format) -> Need {
        let need = |len: usize| if len == 0 { Need(0) } else { Need::aligned_table::<u8>(len, real.width().bytes()) };
        Self::lens(operands, readings, block, real).into_iter().fold(Need(0), |sum, len| sum + need(len))
    }
}

/// Whole cache lines.
#[inline(always)]
fn pitch(cols: usize, real: Format) -> usize {
    let padding = if real == Format::Double { FloatCopy::<f64>::PADDING } else { FloatCopy::<f32>::PADDING };
    cols.saturating_add(padding - 1) & !(padding - 1)
}

/// The kernel takes A in any layout, so its copy keeps the one that it has.
#[inline(always)]
fn is_copied_by_columns(a: &View<'_>, reading: Reading) -> bool {
    reading == Reading::Copied && !a.has_contiguous_rows()
}

impl<'a, R: Real> Copies<'a, R> {
    #[inline(always)]
    pub(super) fn new(
        operands: &Operands<'_>,
        readings: [Reading; 4],
        block: [usize; 2],
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let mut rooms: [&mut [R]; 4] = Default::default();
        for (room, len) in rooms.iter_mut().zip(Copies::lens(operands, readings, block, R::FORMAT)) {
            if len > 0 {
                *room = arena.aligned_table(1, len)?.into_items();
            }
        }
        Ok(Self { readings, rooms, held: None })
    }

    /// What the kernel takes for some rows and columns of C, from member `p` on.
    #[inline(always)]
    pub(super) fn series<'v>(
        &'v mut self,
        cpu: Cpu,
        operands: &Operands<'v>,
        (p, [rows, cols]): (usize, [Span; 2]),
    ) -> Result<Taken<'v>, Halt> {
        let (Operands { factors: [a, b], c, d }, [of_a, of_c]) = (operands, operands.parts());
        let ([for_a, for_b, for_c, for_d], readings) = (&mut self.rooms, self.readings);
        let terms = Span::all(a.view().cols());
        let cut = |own: &Operand<'v>, block: [Span; 2]| Operand { series: own.series.skip(p).block(block), ..*own };
        let (a, b) = (cut(a, [rows, terms]), cut(b, [terms, cols]));

        let a = match is_copied_by_columns(a.view(), readings[0]) {
            true => Operand { series: a.series.transposed(), ..a }.copy(cpu, readings[0], [1; 2], for_a)?.transposed(),
            false => a.read(cpu, readings[0], [1, of_a], for_a)?,
        };
        let place = Some((b.view().origin(), cols.len));
        let b = match readings[1] != Reading::InPlace && core::mem::replace(&mut self.held, place) == place {
            true => copy_of(for_b, [terms.len * of_a, cols.len * of_c]),
            false => b.read(cpu, readings[1], [of_a, of_c], for_b)?,
        };
        let d = match d {
            Some(d) => Some(cut(d, [rows, cols]).read(cpu, readings[3], [1, of_c], for_d)?),
            None => None,
        };
        Ok(([a, b, cut(c, [rows, cols]).read(cpu, readings[2], [1, of_c], for_c)?], d))
    }

    /// Whether one set of copies serves every member.
    #[inline(always)]
    pub(super) fn serves_all(&self, operands: &Operands<'_>) -> bool {
        let (Operands { factors: [a, b], c, d }, readings) = (operands, self.readings);
        let all = [a, b, c, d.as_ref().unwrap_or(c)].into_iter().zip(readings);
        all.fold(true, |all, (own, reading)| all & (reading == Reading::InPlace || own.series.step() == 0))
    }
}

/// The copy of that shape which a room holds; or an empty one, which the kernel refuses.
#[inline(always)]
fn copy_of<R: Real>(room: &[R], [rows, cols]: [usize; 2]) -> Series<'_> {
    let layout = Layout::row_major(rows, cols, pitch(cols, R::FORMAT));
    let view = layout.ok().and_then(|layout| View::of_slice(room, 0, layout));
    Series::shared(view.unwrap_or(View::zeros(R::TYPE, 0, 0)))
}

impl<'a> Operand<'a> {
    /// Its first member.
    #[inline(always)]
    const fn view(&self) -> &View<'a> {
        self.series.first()
    }

    /// As a real matrix in which each entry takes that many rows and columns.
    #[inline(always)]
    fn read<R: Real>(
        &self,
        cpu: Cpu,
        reading: Reading,
        parts: [usize; 2],
        room: &'a mut [R],
    ) -> Result<Series<'a>, Halt> {
        match reading {
            Reading::InPlace if self.view().ty().complex => Ok(self.series.interleaved()),
            Reading::InPlace => Ok(self.series),
            _ => self.copy(cpu, reading, parts, room),
        }
    }

    /// Of its first member.
    #[inline(never)]
    fn copy<R: Real>(
        self,
        cpu: Cpu,
        reading: Reading,
        parts: [usize; 2],
        room: &'a mut [R],
    ) -> Result<Series<'a>, Halt> {
        let shape @ [rows, cols] = [self.view().rows() * parts[0], self.view().cols() * parts[1]];
        let out = &mut Table::of(room, rows, pitch(cols, R::FORMAT));
        match (reading, self.view().ty().format) {
            (Reading::Picked, Some(format)) => by_format!(format, F => self.pick::<F, R>(parts, out))?,
            _ => cpu.run_floats(FloatCopy { matrix: *self.view(), out })?,
        }
        Ok(copy_of(room, shape))
    }

    /// An entry x + iy takes the front of [[x, y], [−y, x]].
    fn pick<F: Stored, R: Real>(&self, [height, width]: [usize; 2], out: &mut Table<'_, R>) -> Result<(), Halt> {
        let (re, im, len) = (self.view().part(false), self.view().part(true), self.view().cols());
        let sign = if self.is_conjugated { -1.0 } else { f64::from(u8::from(self.view().ty().complex)) };
        let number = |view: &View<'_>, i: usize, j: usize| F::decode(view.word(i, j)).widen();
        for i in 0..self.view().rows() {
            let row = try_part_mut(out.try_row_mut(i * height)?, 0, len * width)?;
            if width == 1 {
                row.iter_mut().enumerate().for_each(|(j, x)| *x = R::round(number(&re, i, j)));
                continue;
            }
            for (j, pair) in row.as_chunks_mut().0.iter_mut().enumerate() {
                *pair = [number(&re, i, j), if sign == 0.0 { 0.0 } else { sign * number(&im, i, j) }].map(R::round);
            }
            if height == 2 {
                let (row, below) = out.neighbours_mut(2 * i);
                let pairs = try_part_mut(below, 0, 2 * len)?.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0);
                pairs.for_each(|(turned, &[x, y])| *turned = [R::default() - y, x]);
            }
        }
        Ok(())
    }
}
