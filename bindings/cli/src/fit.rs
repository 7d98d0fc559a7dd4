//! Settles what text leaves open, by which shapes fit together.
//!
//! A first row of 0, 1, 2… may be the header that pandas writes, and a first column that counts up may be an index. One
//! row or one column may be a vector, since text has no other way to hold one.

use anyhow::{Result, ensure};
use matmend_arrays::names::Shape;
use matmend_arrays::{Fault, Order, Refusal, RefusalKind, fit_shapes};

use crate::formats::{Content, Doubt, Input, Origin};

/// The addend's place among the inputs, after A, B and C.
const ADDEND: usize = 3;
const C: usize = 2;

/// One way to read an input.
#[derive(Clone)]
struct Reading {
    /// How many of a table's first rows and columns of numbers are left out: 0 or 1.
    left_out: [usize; 2],
    shape: Vec<usize>,
    /// Whether it is the less usual of a vector and a matrix.
    is_unusual: bool,
}

/// A row or column of C that was read as numbers, though the shapes would also fit without it.
pub struct Ambiguity {
    axis: usize,
    message: String,
}

impl Ambiguity {
    /// Refuses faults that may be nothing but a header or an index.
    pub fn refuse(&self, faults: &[Fault]) -> Result<()> {
        let is_clear = !faults.is_empty() && faults.iter().all(|fault| fault.index.get(self.axis) != Some(&0));
        ensure!(is_clear, "{}", self.message);
        Ok(())
    }
}

fn doubts(content: &Content) -> [Doubt; 2] {
    if let Origin::Table(table) = &content.origin { table.doubts } else { [Doubt::None; 2] }
}

/// Of the input with that place among A, B, C and the addend.
fn readings(input: &Input, which: usize) -> Result<Vec<Reading>> {
    let Content { tensor, origin, words, digits, .. } = &input.content;
    if digits.is_none() || tensor.pattern.is_some() {
        return Ok(vec![Reading { left_out: [0; 2], shape: tensor.shape.clone(), is_unusual: false }]);
    }
    let ([rows, cols], mut all) = (tensor.grid(), Vec::new());
    let [most_rows, most_cols] = doubts(&input.content).map(|doubt| usize::from(doubt != Doubt::None));
    for left_out in (0..=most_rows).flat_map(|row| (0..=most_cols).map(move |col| [row, col])) {
        let (rows, cols) = (rows - left_out[0], cols - left_out[1]);
        let mut add = |shape: &[usize], is_unusual| all.push(Reading { left_out, shape: shape.into(), is_unusual });
        match &words.shape {
            Some(shape) if shape.iter().try_fold(1, |all: usize, &len| all.checked_mul(len)) == Some(rows * cols) => {
                add(shape, false);
            }
            Some(_) => {}
            None if rows == 1 || cols == 1 => {
                // NumPy and R save a bias as a column.
                let is_bias = which == ADDEND && matches!(origin, Origin::Table(_));
                add(&[rows, cols], is_bias);
                add(&[rows * cols], !is_bias);
                // The product of two vectors.
                if which == C && rows * cols == 1 {
                    add(&[], true);
                }
            }
            None => add(&[rows, cols], false),
        }
    }
    let asked = Shape(words.shape.as_deref().unwrap_or_default());
    ensure!(!all.is_empty(), "{}: its {rows} x {cols} numbers cannot have the shape {asked}", input.label());
    Ok(all)
}

/// 0 if the shapes fit, 1 if they would with a factor transposed, and else 2.
fn misfit(choice: &[&Reading], transposed: [bool; 2]) -> u8 {
    let [a, b] = [0, 1].map(|factor| {
        let mut shape = choice[factor].shape.clone();
        if let (true, [.., rows, cols]) = (transposed[factor], &mut shape[..]) {
            std::mem::swap(rows, cols);
        }
        shape
    });
    match fit_shapes(&a, &b, &choice[C].shape, choice.get(ADDEND).map(|addend| &addend.shape[..])) {
        Ok(()) => 0,
        Err(Refusal { kind: RefusalKind::Shape { transposed: [false, false] }, .. }) => 2,
        Err(_) => 1,
    }
}

/// Gives A, B, C and any addend their final shapes. If none fit, it gives the likeliest, for the check to refuse.
pub fn settle(inputs: &mut [&mut Input], transposed: [bool; 2]) -> Result<Vec<Ambiguity>> {
    let all = inputs.iter().enumerate().map(|(which, input)| readings(input, which));
    let all: Vec<Vec<Reading>> = all.collect::<Result<_>>()?;
    let mut choices: Vec<Vec<&Reading>> = vec![Vec::new()];
    for own in &all {
        let longer = |choice: &Vec<_>| own.iter().map(|reading| [choice, &[reading][..]].concat()).collect::<Vec<_>>();
        choices = choices.iter().flat_map(longer).collect();
    }
    let least = choices.iter().map(|choice| misfit(choice, transposed)).min();
    choices.retain(|choice| Some(misfit(choice, transposed)) == least);

    // The files of one call come from one program, so if one must have a header or an index, the others have too.
    let is_forced = [0, 1].map(|axis| choices.iter().all(|choice| choice.iter().any(|own| own.left_out[axis] == 1)));
    let is_likely = |input: &Input, axis: usize| match doubts(&input.content)[axis] {
        Doubt::None => false,
        doubt => is_forced[axis] || doubt == Doubt::Leaning,
    };
    let oddness = |choice: &&Vec<&Reading>| {
        let lines = choice
            .iter()
            .zip(&*inputs)
            .flat_map(|(own, input)| [0, 1].map(|axis| (own.left_out[axis] == 1) != is_likely(input, axis)));
        (lines.filter(|&is_odd| is_odd).count(), choice.iter().filter(|own| own.is_unusual).count())
    };
    let Some(best) = choices.iter().min_by_key(oddness) else { return Ok(Vec::new()) };

    // Two numbers count up too often by chance, so a rival must leave out a longer line of some input.
    let is_ambiguous = |&axis: &usize| {
        let is_long = |(own, input): (&&Reading, &&mut Input)| {
            own.left_out[axis] == 1 && input.content.tensor.grid()[1 - axis] >= 3
        };
        let is_rival =
            |choice: &Vec<&Reading>| choice[C].left_out[axis] == 1 && choice.iter().zip(&*inputs).any(is_long);
        best[C].left_out[axis] == 0 && choices.iter().any(is_rival)
    };
    let ambiguities = (0..2).filter(is_ambiguous).map(|axis| ambiguity(inputs[C], axis)).collect();
    inputs.iter_mut().zip(best).try_for_each(|(input, reading)| adopt(&mut input.content, reading))?;
    Ok(ambiguities)
}

fn ambiguity(c: &Input, axis: usize) -> Ambiguity {
    let line = if let Origin::Table(table) = &c.content.origin { table.first_line } else { 1 };
    let (what, word) = [("this row", "header"), ("the first column", "index")][axis];
    let message = format!(
        "{}: line {line}: {what} counts up, so it may be a table's {word}; as numbers it is wrong. Add :{word} to each \
        table that has one, or :no-{word}",
        c.label()
    );
    Ambiguity { axis, message }
}

fn adopt(content: &mut Content, Reading { left_out, shape, .. }: &Reading) -> Result<()> {
    let Content { tensor, origin, .. } = content;
    if let Origin::Table(table) = origin
        && *left_out != [0; 2]
    {
        table.leave_out(*left_out);
        let kept = tensor.places().filter(|place| place.row >= left_out[0] && place.col >= left_out[1]);
        *tensor = tensor.gathered(shape.clone(), kept.map(|place| place.at))?;
    } else if *shape != tensor.shape {
        // A table is in rows, and for a vector the order makes no difference.
        (tensor.shape, tensor.order) = (shape.clone(), Order::Rows);
    }
    Ok(())
}
