//! Many single entries at once, in any layout: what C holds there, and what it should.
//!
//! One entry of a sparse product is a meeting of two lines, and may take a read of a whole matrix. Together the entries
//! share that read. Each is given to the longer of its two lines, which is spread out once for all of its entries; so
//! they take the stored entries of the operands, and then the shorter line of each.

use bytemuck::must_cast;

use super::{Claim, Known};
use crate::arena::{Arena, Halt, Need, count_up, item, part, part_mut, running_sums};
use crate::field::Wide;
use crate::matrix::{Matrix, Rows};
use crate::types::features::SPARSE;

/// What [`recompute`] needs for that many entries, in the claim or its transpose.
pub(crate) fn need(claim: &Claim<'_>, count: usize) -> Need {
    if !claim.is_sparse() {
        return Need(0);
    }
    let (side, k) = (claim.c.rows().max(claim.c.cols()), claim.depth());
    let indexes = Need::of::<u8>(side) + Rows::need(&claim.a) + Rows::need(&claim.bt);
    Need::of::<Sum>(count) + Groups::need(side, count) + (indexes + Spread::need(k)).max(Spread::need(side))
}

/// Makes each entry what recomputing it shows. Only its place is read, and that may come more than once. The ring is
/// not the Boolean one.
pub(crate) fn recompute(claim: &Claim<'_>, entries: &mut [Known], mut arena: Arena<'_>) -> Result<(), Halt> {
    let (m, _, n) = claim.shape();
    if entries.iter().map(|known| known.place(claim)).any(|[i, j]| i >= m || j >= n) {
        return Err(Halt::Spoiled);
    }
    if !(SPARSE && claim.is_sparse()) || entries.is_empty() {
        for known in entries {
            let [i, j] = known.place(claim);
            *known = Known::new(claim, i, j, claim.truth(i, j));
        }
        return Ok(());
    }
    let mut batch = Batch { claim, entries, truths: arena.zeros(entries.len())? };
    batch.multiply(arena.scope())?;
    let Batch { truths, .. } = batch;
    if let Some(d) = &claim.d {
        let places = |at: usize| entries.get(at).map_or([0; 2], |known| known.place(claim));
        look_up(d, (entries.len(), &places), arena.scope(), &mut |at, x| {
            part_mut(truths, at, 1).iter_mut().for_each(|sum| add(sum, Wide::from(x).times(claim.beta)));
        })?;
    }
    // The entries are written as C is read, so their places are read through cells.
    let cells = core::cell::Cell::from_mut(entries).as_slice_of_cells();
    let places = |at: usize| cells.get(at).map_or([0; 2], |cell| cell.get().place(claim));
    look_up(&claim.c, (cells.len(), &places), arena, &mut |at, found| {
        if let Some(cell) = cells.get(at) {
            cell.set(Known::with_found(claim, places(at), found, Wide::from_words(item(truths, at))));
        }
    })
}

/// The words of a [`Wide`].
type Sum = [u64; 4];

fn add(sum: &mut Sum, term: Wide) {
    *sum = (Wide::from_words(*sum) + term).words();
}

/// Some entries, and their true values so far.
struct Batch<'a, 'b> {
    claim: &'a Claim<'a>,
    entries: &'a [Known],
    truths: &'b mut [Sum],
}

impl Batch<'_, '_> {
    fn place(&self, at: usize) -> [usize; 2] {
        self.entries.get(at).map_or([0; 2], |known| known.place(self.claim))
    }

    /// Sets each truth to its entry of alpha·A·B.
    fn multiply(&mut self, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (claim, count, mut arena) = (self.claim, self.entries.len(), arena.scope());
        if claim.a.is_strided() && claim.bt.is_strided() {
            let product = Claim { d: None, ..*claim };
            for (known, truth) in self.entries.iter().zip(&mut *self.truths) {
                let [i, j] = known.place(claim);
                *truth = product.strided_truth(i, j).words();
            }
            return Ok(());
        }
        let is_wanted = arena.take::<u8>(claim.c.rows().max(claim.c.cols()))?;
        let mut wanted_lines = |side: usize, factor| {
            is_wanted.fill(0);
            (0..count).for_each(|at| part_mut(is_wanted, self.place(at)[side % 2], 1).fill(1));
            Rows::of_some(factor, |line| item(is_wanted, line) != 0, &mut arena)
        };
        let [mut a, mut bt] = [wanted_lines(0, claim.a)?, wanted_lines(1, claim.bt)?];
        let mut spread = Spread::new(claim.depth(), &mut arena)?;
        for side in 0..2 {
            let (longer, shorter) = if side == 0 { (&mut a, &mut bt) } else { (&mut bt, &mut a) };
            let lines = |at: usize| {
                let [i, j] = self.entries.get(at).map_or([0; 2], |known| known.place(claim));
                if side == 0 { [i, j] } else { [j, i] }
            };
            // A tie goes to the row.
            let key = |at: usize| {
                let [own, other] = lines(at);
                (longer.len(own) >= shorter.len(other) + side).then_some(own)
            };
            let mut arena = arena.scope();
            for (line, members) in Groups::new(longer.matrix.rows(), (count, &key), &mut arena)?.iter() {
                spread.add_row(longer, line);
                for at in members {
                    let dot = spread.dot(shorter, lines(at)[1]).times(claim.alpha);
                    part_mut(self.truths, at, 1).fill(dot.words());
                }
                longer.each(line, |piece| piece.cols.iter().for_each(|&l| spread.clear(l as usize)));
            }
        }
        a.check().and(bt.check())
    }
}

/// How many there are, and a function of the number of each.
type Numbered<'a, T> = (usize, &'a dyn Fn(usize) -> T);

/// Gives `found` the number of each place and what a matrix holds there. It reads each line that has a place once.
fn look_up(
    matrix: &Matrix<'_>,
    (count, place): Numbered<'_, [usize; 2]>,
    mut arena: Arena<'_>,
    found: &mut dyn FnMut(usize, i128),
) -> Result<(), Halt> {
    if let Some(view) = matrix.strided_view() {
        (0..count).map(|at| (at, place(at))).for_each(|(at, [i, j])| found(at, view.get(i, j)));
        return Ok(());
    }
    let (mut lines, is_transposed) = Rows::as_stored(*matrix);
    let stored = |at: usize| {
        let [i, j] = place(at);
        if is_transposed { [j, i] } else { [i, j] }
    };
    let groups = Groups::new(lines.matrix.rows(), (count, &|at| Some(stored(at)[0])), &mut arena)?;
    let mut spread = Spread::new(lines.matrix.cols(), &mut arena)?;
    for (line, members) in groups.iter() {
        members.clone().for_each(|at| part_mut(spread.is_wanted, stored(at)[1], 1).fill(1));
        spread.add_wanted(&mut lines, line);
        members.clone().for_each(|at| found(at, spread.get(stored(at)[1])));
        members.for_each(|at| spread.clear(stored(at)[1]));
    }
    Ok(())
}

/// The numbers of some entries, sorted by a line that each has.
struct Groups<'a> {
    /// Where each line begins among the members.
    starts: &'a [usize],
    members: &'a [usize],
}

impl<'a> Groups<'a> {
    fn need(lines: usize, count: usize) -> Need {
        Need::of::<usize>(lines.saturating_add(2)) + Need::of::<usize>(count)
    }

    /// Those whose key is `None` are left out.
    fn new(lines: usize, (count, key): Numbered<'_, Option<usize>>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (starts, members) = (arena.zeros::<usize>(lines.saturating_add(2))?, arena.zeros(count)?);
        let keyed = (0..count).filter_map(|at| Some((at, key(at)?)));
        keyed.clone().for_each(|(_, line)| _ = count_up(starts, line + 2));
        running_sums(starts);
        keyed.for_each(|(at, line)| part_mut(members, count_up(starts, line + 1), 1).fill(at));
        Ok(Self { starts: part(starts, 0, lines + 1), members })
    }

    /// The lines that have members, each with those.
    fn iter(&self) -> impl Iterator<Item = (usize, impl Iterator<Item = usize> + Clone + use<'a>)> + use<'a> {
        let (members, bounds) = (self.members, self.starts.iter().zip(self.starts.iter().skip(1)));
        let groups = bounds.map(move |(&start, &end)| members.get(start..end).unwrap_or_default()).enumerate();
        groups.filter(|(_, group)| !group.is_empty()).map(|(line, group)| (line, group.iter().copied()))
    }
}

/// One line, laid out densely. It is zero between uses.
struct Spread<'a> {
    /// As `i128`s, since the terms of an entry may pass its type.
    sums: &'a mut [[u64; 2]],
    is_wanted: &'a mut [u8],
}

impl<'a> Spread<'a> {
    fn need(len: usize) -> Need {
        Need::of::<[u64; 2]>(len) + Need::of::<u8>(len)
    }

    fn new(len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { sums: arena.zeros(len)?, is_wanted: arena.zeros(len)? })
    }

    #[inline(always)]
    fn get(&self, at: usize) -> i128 {
        self.sums.get(at).map_or(0, |&sum| must_cast(sum))
    }

    #[inline(always)]
    fn add(&mut self, at: usize, x: i128) {
        self.sums.get_mut(at).into_iter().for_each(|sum| *sum = must_cast(must_cast::<_, i128>(*sum).wrapping_add(x)));
    }

    #[inline(always)]
    fn clear(&mut self, at: usize) {
        if let (Some(sum), Some(is_wanted)) = (self.sums.get_mut(at), self.is_wanted.get_mut(at)) {
            (*sum, *is_wanted) = ([0; 2], 0);
        }
    }

    /// Takes the values of a row of a factor.
    fn add_row(&mut self, factor: &mut Rows<'_>, i: usize) {
        let zero_point = i128::from(factor.matrix.zero_points.get(i));
        factor.each_integer(i, |l, x| self.add(l, x - zero_point));
    }

    /// Takes the entries of a row that lie in the wanted columns, and reads no other value.
    fn add_wanted(&mut self, rows: &mut Rows<'_>, i: usize) {
        rows.each(i, |piece| {
            for (at, &j) in piece.cols.iter().enumerate() {
                if self.is_wanted.get(j as usize).is_some_and(|&is_wanted| is_wanted != 0) {
                    self.add(j as usize, piece.values.get(piece.row, piece.picks.get(at)));
                }
            }
        });
    }

    /// Its dot product with the values of a row of a factor.
    fn dot(&self, factor: &mut Rows<'_>, i: usize) -> Wide {
        let (zero_point, mut short, mut wide) = (i128::from(factor.matrix.zero_points.get(i)), 0i128, Wide::ZERO);
        factor.each_integer(i, |l, x| {
            let (x, y) = (x - zero_point, self.get(l));
            let words = i64::try_from(x).ok().zip(i64::try_from(y).ok());
            match words.and_then(|(x, y)| short.checked_add(i128::from(x) * i128::from(y))) {
                Some(sum) => short = sum,
                None => wide = wide + Wide::from(x).times(y),
            }
        });
        wide + short.into()
    }
}
