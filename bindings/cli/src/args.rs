//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, value_parser};
use matmend_arrays::names::{KERNELS, METHODS, named};
use matmend_arrays::{Kernel, Method, Ring, Scalar, Settings};

use crate::entry;
use crate::text::numeral::{Mark, Numeral};

const GUIDE: &str = "\
Examples:
  matmend verify a.npy b.npy c.npy
  matmend diagnose m.safetensors:x m.safetensors:w y.npy --transpose-b --picture damage.png
  matmend locate a.mtx b.mtx c.csv --json
  matmend repair x.bin:i8:64x640 w.bin:i8:640x128 y.bin:i32:64x128 --a-zero -128 --output mended.bin

Files:
  .npy, .npz (SciPy's sparse ones too), .safetensors, Matrix Market, text tables and raw dumps.
  Shapes broadcast as in numpy.matmul. After a file come, each behind a colon:
    NAME                            which array of a file that holds several
    i8 ... u64, f16, bf16, f32, f64, cf32, cf64, bool, or NumPy's name
                                    the type of a dump, of text, or of bfloat16 in a .npy file
    64x128, 8x64x128                the shape of a dump, or of a table that is a batch
    col-major, big-endian, offset=N how a dump is laid out
    header, no-header               whether a table's first row is names
    index, no-index                 whether its first column is
    decimal-comma, decimal-point    its decimal mark

Exit status:
  0 C is right, or was mended    1 C is wrong    2 a bad call or file    3 some entries could not be judged";

/// Checks that C = alpha * A @ B + beta * D without computing the product, finds the wrong entries and mends them.
#[derive(Parser)]
#[command(name = "matmend", version, after_help = GUIDE)]
pub struct Line {
    #[command(subcommand)]
    pub call: Call,
}

#[derive(Subcommand)]
pub enum Call {
    /// Tell whether C is right
    #[command(after_help = GUIDE)]
    Verify(Request),
    /// Count and list the wrong entries of C
    #[command(after_help = GUIDE)]
    Locate(Request),
    /// Describe the damage, and name its cause if one explains it
    #[command(after_help = GUIDE)]
    Diagnose(Request),
    /// Write C with its wrong entries mended
    #[command(after_help = GUIDE)]
    Repair {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        request: Request,
    },
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Target {
    /// Write the mended C there, in the format that its extension names
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Replace the file that C came from
    #[arg(long)]
    pub in_place: bool,
}

#[derive(Args)]
pub struct Request {
    /// The left factor, as FILE[:NAME][:WORD]...
    pub a: OsString,
    /// The right factor
    pub b: OsString,
    /// The result that is checked
    pub c: OsString,

    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Draw the damage as a PNG heat map
    #[arg(long, value_name = "FILE")]
    pub picture: Option<PathBuf>,
    /// Replace files that exist; write a C of which most was wrong, or some cannot be mended
    #[arg(long)]
    pub force: bool,
    /// List at most so many faults [default: 20, and 10000 with --json]
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,

    #[command(flatten, next_help_heading = "The product")]
    pub product: Product,
    #[command(flatten, next_help_heading = "Floats")]
    pub floats: Floats,
    #[command(flatten, next_help_heading = "The check")]
    check: Check,
}

#[derive(Args)]
pub struct Product {
    /// D: a bias, or any array that broadcasts to C
    #[arg(long, value_name = "D", visible_alias = "bias")]
    pub addend: Option<OsString>,
    /// Exchange the last two axes of A
    #[arg(long)]
    pub transpose_a: bool,
    /// Exchange those of B, as for weights stored N x K
    #[arg(long)]
    pub transpose_b: bool,
    /// The factor on A @ B: an integer, a float, or such as 1+2j [default: 1]
    #[arg(long, value_name = "X", value_parser = scalar, allow_hyphen_values = true)]
    pub alpha: Option<Scalar>,
    /// The factor on D [default: 1]
    #[arg(long, value_name = "X", value_parser = scalar, allow_hyphen_values = true, requires = "addend")]
    pub beta: Option<Scalar>,
    /// Take this off each entry of A: an integer, or a file with one for each row
    #[arg(long, value_name = "Z", allow_negative_numbers = true)]
    pub a_zero: Option<OsString>,
    /// Take this off each entry of B: an integer, or a file with one for each column
    #[arg(long, value_name = "Z", allow_negative_numbers = true)]
    pub b_zero: Option<OsString>,
    /// Compute modulo Q
    #[arg(long, value_name = "Q", group = "ring", value_parser = value_parser!(u64).range(2..))]
    modulus: Option<u64>,
    /// Compute modulo 2^(bits of C's type)
    #[arg(long, group = "ring")]
    wrapping: bool,
    /// Compute with OR and AND; what is not zero is true
    #[arg(long, group = "ring")]
    boolean: bool,
}

#[derive(Args)]
pub struct Floats {
    /// Judge text that shows fewer significant digits at this many; 17 takes it as exact [default: 6]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=17))]
    pub digits: Option<u32>,
    /// The factors were rounded to so many bits first: 11 for TF32, 8 for bf16
    #[arg(long, value_name = "N")]
    input_bits: Option<u32>,
    /// Sums were kept in so many bits: 11 for f16, about 14 for fp8 tensor cores
    #[arg(long, value_name = "N")]
    accumulator_bits: Option<u32>,
    /// How often a value was rounded to a narrow C; 1 for a fused kernel [default: 8]
    #[arg(long, value_name = "N")]
    roundings: Option<u32>,
    /// f16 subnormals may have been flushed to zero
    #[arg(long)]
    flush_subnormals: bool,
    /// The rounding that sums may have, as a share of the magnitudes of their terms
    #[arg(long, value_name = "T", value_parser = share)]
    tolerance: Option<f64>,
    /// The error that must be found, as a share of an entry's size; finer costs more
    #[arg(long, value_name = "R", value_parser = share)]
    resolution: Option<f64>,
}

#[derive(Args)]
struct Check {
    /// Recompute every entry, and use no randomness
    #[arg(long)]
    certain: bool,
    /// Use no randomness, and be right if at most so many integers are wrong
    #[arg(long, value_name = "N", conflicts_with = "certain")]
    max_faults: Option<u64>,
    /// Overlook a fault with odds of at most 2^-N [default: 60, and 9 for floats]
    #[arg(long, value_name = "N")]
    confidence_bits: Option<u32>,
    /// Of the probes [default: a fresh one]
    #[arg(long, value_name = "N")]
    seed: Option<u128>,
    /// The most threads of a large check [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// An algorithm of the manual by its name
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(&METHODS), hide_possible_values = true)]
    method: Method,
    /// The instruction set
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(&KERNELS))]
    kernel: Kernel,
}

fn one_of<T: Copy + Send + Sync>(table: &'static [(T, &'static str)]) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(table.iter().map(|&(_, name)| name));
    names.try_map(move |name| named(table, &name).ok_or("it is not known"))
}

fn scalar(text: &str) -> Result<Scalar, &'static str> {
    match Numeral::parse(text, Mark::Point).filter(|_| !text.contains(',')) {
        Some(Numeral::Real(real)) => Ok(real.whole.and_then(entry::from_whole).unwrap_or(real.value.into())),
        Some(Numeral::Complex(re, im)) => Ok(Scalar::Complex(re.value, im.value)),
        _ => Err("it is not a number such as 2, -0.5 or 1+2j"),
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..f64::INFINITY).contains(share)).ok_or("it is not a number from 0 up")
}

impl Call {
    pub const fn request(&self) -> &Request {
        let (Self::Verify(request) | Self::Locate(request) | Self::Diagnose(request) | Self::Repair { request, .. }) =
            self;
        request
    }
}

impl Product {
    pub const fn ring(&self) -> Ring {
        match self.modulus {
            Some(modulus) => Ring::Modular(modulus),
            None if self.wrapping => Ring::Wrapping,
            None if self.boolean => Ring::Boolean,
            None => Ring::Plain,
        }
    }
}

impl Request {
    /// As they were given, before any text has had its say.
    pub fn settings(&self) -> Settings {
        let Self { floats, check, .. } = self;
        let seed = check.seed.map(|seed| std::array::from_fn(|at| seed.to_le_bytes().get(at).copied().unwrap_or(0)));
        Settings {
            certain: check.certain,
            max_faults: check.max_faults,
            confidence_bits: check.confidence_bits.unwrap_or(0),
            seed,
            method: check.method,
            kernel: check.kernel,
            tolerance: floats.tolerance.unwrap_or(0.0),
            resolution: floats.resolution.unwrap_or(0.0),
            roundings: floats.roundings.unwrap_or(0),
            input_bits: floats.input_bits.unwrap_or(0),
            accumulator_bits: floats.accumulator_bits.unwrap_or(0),
            flush_subnormals: floats.flush_subnormals,
            threads: check.threads.unwrap_or(0),
            limit: self.limit.unwrap_or(if self.json { Settings::default().limit } else { 20 }),
        }
    }
}
