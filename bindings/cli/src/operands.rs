//! The files of a call, read and made into a claim.

use std::ffi::OsStr;

use anyhow::{Context, Result, bail, ensure};
use matmend_arrays::{Array, Claim, Dtype, Refusal, Ring, Scalar, ZeroPoint};

use crate::args::{Product, Request};
use crate::entry;
use crate::fit::{self, Ambiguity};
use crate::formats::{Content, Input, Origin};
use crate::tensor::{Place, SPARE_LINES_OF_CALL, Tensor, refuse_more_lines};
use crate::text::numeral::EXACT_DOUBLES;

pub struct Operands<'a> {
    pub a: Input,
    pub b: Input,
    pub c: Input,
    pub addend: Option<Input>,
    pub product: &'a Product,
    pub ambiguities: Vec<Ambiguity>,
    /// Of A and of B.
    zeros: [Zeros; 2],
}

/// The zero points of a factor: one for all, or one for each line.
struct Zeros {
    values: Vec<i32>,
    file: Option<Input>,
}

impl Zeros {
    fn read(argument: Option<&OsStr>) -> Result<Self> {
        let Some(argument) = argument else { return Ok(Self { values: vec![0], file: None }) };
        if let Some(number) = argument.to_str().and_then(|text| text.parse::<f64>().ok()) {
            let zero = number as i32;
            ensure!(f64::from(zero) == number, "{number} is not an integer of 32 bits");
            return Ok(Self { values: vec![zero], file: None });
        }
        let file = Input::read(argument)?;
        let tensor = &file.content.tensor;
        let is_vector = tensor.pattern.is_none() && tensor.shape.iter().filter(|&&len| len != 1).count() <= 1;
        ensure!(is_vector, "{}: is not one row or column of integers", file.label());
        let values = bytemuck::pod_collect_to_vec(&tensor.cast(Dtype::I32).with_context(|| file.label())?.values);
        Ok(Self { values, file: Some(file) })
    }

    fn point(&self) -> ZeroPoint<'_> {
        if let [zero] = self.values[..] { ZeroPoint::One(zero) } else { ZeroPoint::Each(&self.values) }
    }
}

impl<'a> Operands<'a> {
    pub fn read(request: &'a Request) -> Result<Self> {
        let product = &request.product;
        let (mut a, mut b, mut c) = (Input::read(&request.a)?, Input::read(&request.b)?, Input::read(&request.c)?);
        let mut addend = product.addend.as_deref().map(Input::read).transpose()?;
        let zeros = [
            Zeros::read(product.a_zero.as_deref()).context("--a-zero")?,
            Zeros::read(product.b_zero.as_deref()).context("--b-zero")?,
        ];

        let mut inputs: Vec<_> = [&mut a, &mut b, &mut c].into_iter().chain(&mut addend).collect();
        let entries = inputs.iter().map(|input| input.content.tensor.len()).sum();
        for input in &inputs {
            refuse_more_lines(&input.content.tensor.shape, entries, SPARE_LINES_OF_CALL)
                .with_context(|| input.label())?;
        }
        let ambiguities = fit::settle(&mut inputs, [product.transpose_a, product.transpose_b])?;
        for input in inputs {
            if let Some(dtype) = type_of_text(&input.content) {
                input.cast(dtype)?;
            }
        }
        // Places without values can only be the pattern of a product.
        if c.is_pattern() {
            c.cast(Dtype::Bool)?;
        }
        Ok(Self { a, b, c, addend, product, ambiguities, zeros })
    }

    /// A, B and any addend.
    pub fn terms(&self) -> impl Iterator<Item = &Input> {
        [&self.a, &self.b].into_iter().chain(&self.addend)
    }

    /// A, B, C and any addend.
    pub fn all(&self) -> impl Iterator<Item = &Input> {
        [&self.a, &self.b, &self.c].into_iter().chain(&self.addend)
    }

    /// Every file but C, which a check takes to be right.
    pub fn trusted(&self) -> impl Iterator<Item = &Input> {
        self.terms().chain(self.zeros.iter().filter_map(|zeros| zeros.file.as_ref()))
    }

    pub fn scalars(&self) -> [Scalar; 2] {
        [self.product.alpha, self.product.beta].map(|scalar| scalar.unwrap_or(Scalar::Integer(1)))
    }

    /// Whether the call has a meaning only for integers.
    pub fn is_for_integers(&self) -> bool {
        self.product.ring() != Ring::Plain
            || self.c.content.tensor.dtype == Dtype::Bool
            || self.zeros.iter().any(|zeros| zeros.values != [0])
    }

    /// Whether C's type is of the kind that the true values are.
    pub fn c_holds_truth(&self) -> bool {
        self.c.content.tensor.dtype.is_float() || !self.terms().any(|input| input.content.tensor.dtype.is_float())
    }

    /// Gives a C of text, which has no type of its own, one that holds the true values.
    pub fn widen_c(&mut self) -> Result<()> {
        let of_scalar = |scalar| match scalar {
            Scalar::Complex(..) => Dtype::Complex128,
            Scalar::Real(_) => Dtype::F64,
            _ => Dtype::I64,
        };
        let types: Vec<_> =
            self.terms().map(|input| input.content.tensor.dtype).chain(self.scalars().map(of_scalar)).collect();
        let Content { tensor, words, digits, .. } = &self.c.content;
        match () {
            _ if digits.is_none() || words.dtype.is_some() || self.is_for_integers() => Ok(()),
            _ if types.iter().any(|dtype| dtype.is_complex()) => self.c.cast(Dtype::Complex128),
            _ if types.iter().any(|dtype| dtype.is_float()) && !tensor.dtype.is_float() => self.c.cast(Dtype::F64),
            _ => Ok(()),
        }
    }

    /// One NaN or fraction makes doubles of a C of text. Refuses that where the product is of integers, and so large that a
    /// check in doubles could overlook a unit, or write a rounded value.
    pub fn refuse_rounded_integers(&self) -> Result<()> {
        let Content { tensor, words, digits: Some(digits), .. } = &self.c.content else { return Ok(()) };
        let is_exact = words.dtype.is_none()
            && self.terms().all(|input| !input.content.tensor.dtype.is_float())
            && self.scalars().into_iter().all(|scalar| entry::integer(scalar).is_some());
        // The floor of doubles is a few times k roundings.
        if is_exact
            && digits.largest_plain * 16.0 * self.depth() as f64 >= EXACT_DOUBLES
            && let Some(Place { row, col, at }) =
                tensor.places().find(|place| entry::whole(tensor.value(place.at)).is_none())
        {
            bail!(
                "{}: entry [{row}, {col}] is {}, among integers that are too large to be judged as doubles. Put any \
                integer in its place, or add :f64 to round them",
                self.c.label(),
                tensor.value(at)
            );
        }
        Ok(())
    }

    pub fn claim(&self) -> Result<Claim<'_>, Refusal> {
        fn turned(input: &Input, is_transposed: bool) -> Result<Array<'_>, Refusal> {
            input.content.tensor.array().map(|array| if is_transposed { array.transposed() } else { array })
        }
        let product = self.product;
        Ok(Claim {
            addend: self.addend.as_ref().map(|addend| addend.content.tensor.array()).transpose()?,
            alpha: product.alpha,
            beta: product.beta,
            a_zero: self.zeros[0].point(),
            b_zero: self.zeros[1].point(),
            ring: product.ring(),
            ..Claim::new(turned(&self.a, product.transpose_a)?, turned(&self.b, product.transpose_b)?)
        })
    }

    /// The rows of A, and the columns of B.
    pub fn lines(&self) -> [Lines<'_>; 2] {
        let Product { transpose_a, transpose_b, .. } = *self.product;
        [
            Lines { tensor: &self.a.content.tensor, are_rows: !transpose_a },
            Lines { tensor: &self.b.content.tensor, are_rows: transpose_b },
        ]
    }

    /// The most terms of an entry.
    pub fn depth(&self) -> usize {
        let [a, b] = self.lines();
        a.longest().min(b.longest())
    }
}

/// The type that text was said to have, or that of truth values.
fn type_of_text(Content { tensor, origin, words, digits, .. }: &Content) -> Option<Dtype> {
    let are_truths = matches!(origin, Origin::Table(_)) && digits.as_ref()?.truths == tensor.len();
    words.dtype.or(are_truths.then_some(Dtype::Bool))
}

/// The lines of a factor along which the sums run. A vector is one.
pub struct Lines<'a> {
    pub tensor: &'a Tensor,
    are_rows: bool,
}

impl Lines<'_> {
    /// For each, what `add` makes of the numbers of its values; in a batch, the largest over all matrices.
    pub fn fold(&self, add: impl Fn(f64, usize) -> f64) -> Vec<f64> {
        let &[.., rows, cols] = &self.tensor.shape[..] else { return vec![(0..self.tensor.len()).fold(0.0, add)] };
        let count = if self.are_rows { rows } else { cols };
        let mut all = vec![0.0; if self.tensor.len() == 0 { 0 } else { self.tensor.grid()[0] / rows * count }];
        for place in self.tensor.places() {
            let line = &mut all[if self.are_rows { place.row } else { place.row / rows * cols + place.col }];
            *line = add(*line, place.at);
        }
        (0..count).map(|line| all.iter().skip(line).step_by(count).copied().fold(0.0, f64::max)).collect()
    }

    /// The most values of one.
    pub fn longest(&self) -> usize {
        match self.tensor.shape[..] {
            _ if self.tensor.pattern.is_some() => {
                self.fold(|count, _| count + 1.0).into_iter().fold(0.0, f64::max) as usize
            }
            [.., rows, cols] => {
                if self.are_rows {
                    cols
                } else {
                    rows
                }
            }
            _ => self.tensor.len(),
        }
    }
}
