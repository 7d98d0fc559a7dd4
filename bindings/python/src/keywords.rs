//! The keywords of the calls. `matmend.Options` describes them.

use matmend_arrays::{Array, Claim, Ring, Scalar, Settings, ZeroPoint, names};
use numpy::{PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyComplex, PyDict, PyFloat, PyInt, PyString};

use crate::errors::reworded;
use crate::operand::{Loans, converted};

/// The keywords that a call takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Those of `matmend.Options`.
    Product,
    /// Only those of `matmend.Settings`.
    Inverse,
}

#[derive(Default)]
pub struct Keywords<'py> {
    pub settings: Settings,
    /// What `certain` or `guarantee` said, if either was given.
    pub guarantee: Option<Guarantee>,
    pub addend: Option<Bound<'py, PyAny>>,
    alpha: Option<Scalar>,
    beta: Option<Scalar>,
    /// Each has none, one for all, or one for each line.
    pub a_zero: Vec<i32>,
    b_zero: Vec<i32>,
    ring: Option<Ring>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guarantee {
    Probable,
    Certain,
    Bounded,
}

const GUARANTEES: [(Guarantee, &str); 3] =
    [(Guarantee::Probable, "probable"), (Guarantee::Certain, "certain"), (Guarantee::Bounded, "bounded")];

impl<'py> Keywords<'py> {
    pub fn parse(given: Option<&Bound<'py, PyDict>>, scope: Scope) -> PyResult<Self> {
        let mut keywords = Self::default();
        for (name, value) in given.into_iter().flatten() {
            let keyword = Keyword { name: name.cast::<PyString>()?.to_str()?, value: &value };
            if !(keywords.take_setting(keyword)? || scope == Scope::Product && keywords.take_option(keyword)?) {
                return Err(keyword.unknown(scope)?);
            }
        }
        keywords.settings.certain = keywords.guarantee == Some(Guarantee::Certain);
        if keywords.guarantee == Some(Guarantee::Bounded) && keywords.settings.max_faults.is_none() {
            return Err(PyValueError::new_err("the guarantee 'bounded' needs max_faults"));
        }
        Ok(keywords)
    }

    /// The claim on these factors.
    pub fn claim<'a>(&'a self, loans: &'a Loans<'py>, a: Array<'a>, b: Array<'a>) -> PyResult<Claim<'a>> {
        let zero_point = |points: &'a [i32]| match points {
            [] => ZeroPoint::One(0),
            [point] => ZeroPoint::One(*point),
            points => ZeroPoint::Each(points),
        };
        Ok(Claim {
            addend: self.addend.as_ref().map(|addend| loans.read("addend", addend)).transpose()?.map(|d| d.array),
            alpha: self.alpha,
            beta: self.beta,
            a_zero: zero_point(&self.a_zero),
            b_zero: zero_point(&self.b_zero),
            ring: self.ring.unwrap_or(Ring::Plain),
            ..Claim::new(a, b)
        })
    }

    /// Tells whether it is one of `matmend.Settings`.
    fn take_setting(&mut self, keyword: Keyword<'_, 'py>) -> PyResult<bool> {
        let settings = &mut self.settings;
        match keyword.name {
            "certain" => {
                let named = |is_certain| if is_certain { Guarantee::Certain } else { Guarantee::Probable };
                self.choose_guarantee(keyword.flag()?.map(named))?;
            }
            "guarantee" => self.choose_guarantee(keyword.one_of(&GUARANTEES)?)?,
            "max_faults" => settings.max_faults = keyword.count()?,
            "confidence_bits" => settings.confidence_bits = keyword.count()?.unwrap_or_default(),
            "seed" => settings.seed = keyword.seed()?,
            "method" => settings.method = keyword.one_of(&names::METHODS)?.unwrap_or_default(),
            "kernel" => settings.kernel = keyword.one_of(&names::KERNELS)?.unwrap_or_default(),
            "threads" => settings.threads = keyword.count()?.unwrap_or_default(),
            "limit" => settings.limit = keyword.count()?.unwrap_or(usize::MAX),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Tells whether it is one of those that `matmend.Options` adds.
    fn take_option(&mut self, keyword: Keyword<'_, 'py>) -> PyResult<bool> {
        let settings = &mut self.settings;
        match keyword.name {
            "addend" => self.addend = keyword.given().cloned(),
            "alpha" => self.alpha = keyword.scalar()?,
            "beta" => self.beta = keyword.scalar()?,
            "a_zero" => self.a_zero = keyword.zero_points(Lines::Rows)?,
            "b_zero" => self.b_zero = keyword.zero_points(Lines::Columns)?,
            "modulus" => self.choose_ring(keyword.count()?.map(Ring::Modular))?,
            "wrapping" => self.choose_ring((keyword.flag()? == Some(true)).then_some(Ring::Wrapping))?,
            "boolean" => self.choose_ring((keyword.flag()? == Some(true)).then_some(Ring::Boolean))?,
            "input_bits" => settings.input_bits = keyword.count()?.unwrap_or_default(),
            "accumulator_bits" => settings.accumulator_bits = keyword.count()?.unwrap_or_default(),
            "roundings" => settings.roundings = keyword.count()?.unwrap_or_default(),
            "flush_subnormals" => settings.flush_subnormals = keyword.flag()?.unwrap_or_default(),
            "tolerance" => settings.tolerance = keyword.real()?.unwrap_or_default(),
            "resolution" => settings.resolution = keyword.real()?.unwrap_or_default(),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn choose_ring(&mut self, ring: Option<Ring>) -> PyResult<()> {
        if self.ring.is_some() && ring.is_some() {
            return Err(PyValueError::new_err("modulus, wrapping and boolean each name a ring: give one of them"));
        }
        self.ring = self.ring.or(ring);
        Ok(())
    }

    fn choose_guarantee(&mut self, guarantee: Option<Guarantee>) -> PyResult<()> {
        let is_certain = |guarantee| guarantee == Guarantee::Certain;
        if self.guarantee.zip(guarantee).is_some_and(|(old, new)| is_certain(old) != is_certain(new)) {
            return Err(PyValueError::new_err("certain and guarantee disagree: give one of them"));
        }
        self.guarantee = self.guarantee.filter(|&old| old != Guarantee::Probable).or(guarantee).or(self.guarantee);
        Ok(())
    }
}

/// One argument. Each of its readings is `None` for Python's None.
#[derive(Clone, Copy)]
pub struct Keyword<'a, 'py> {
    pub name: &'a str,
    pub value: &'a Bound<'py, PyAny>,
}

#[derive(Clone, Copy)]
enum Lines {
    Rows,
    Columns,
}

impl<'a, 'py> Keyword<'a, 'py> {
    fn given(self) -> Option<&'a Bound<'py, PyAny>> {
        Some(self.value).filter(|value| !value.is_none())
    }

    fn read<T>(self, wanted: &str, read: impl FnOnce(&Bound<'py, PyAny>) -> PyResult<T>) -> PyResult<Option<T>> {
        let named = |error| reworded(self.value.py(), error, &format!("{} must be {wanted}", self.name));
        self.given().map(read).transpose().map_err(named)
    }

    pub fn count<T: TryFrom<u64>>(self) -> PyResult<Option<T>> {
        self.read("a whole number that fits 64 bits", |value| {
            value.extract::<u64>()?.try_into().map_err(|_| PyValueError::new_err("it is too large for this option"))
        })
    }

    fn real(self) -> PyResult<Option<f64>> {
        self.read("a real number", |value| value.extract())
    }

    /// C has 0 and 1 for these.
    fn flag(self) -> PyResult<Option<bool>> {
        self.read("True or False", |value| match value.extract::<u8>() {
            Ok(number @ (0 | 1)) => Ok(number == 1),
            _ => value.extract(),
        })
    }

    fn one_of<T: Copy>(self, table: &[(T, &str)]) -> PyResult<Option<T>> {
        let Some(name) = self.read("a string", |value| value.extract::<String>())? else { return Ok(None) };
        names::named(table, &name).map(Some).ok_or_else(|| {
            let known: Vec<&str> = table.iter().map(|&(_, name)| name).collect();
            PyValueError::new_err(format!("{} must be one of {}, and not {name:?}", self.name, known.join(", ")))
        })
    }

    fn seed(self) -> PyResult<Option<[u8; 32]>> {
        self.read("32 bytes, or a whole number that fits them", |value| {
            let py = value.py();
            let bytes = match value.is_instance_of::<PyBytes>() {
                true => value.clone(),
                false => index(value)?.call_method1(intern!(py, "to_bytes"), (32, intern!(py, "little")))?,
            };
            let bytes = bytes.cast::<PyBytes>()?.as_bytes();
            bytes.try_into().map_err(|_| PyValueError::new_err(format!("it has {}", bytes.len())))
        })
    }

    fn scalar(self) -> PyResult<Option<Scalar>> {
        self.read("a float, or an integer that fits 64 bits", |value| {
            if let Ok(real) = value.cast::<PyFloat>() {
                return Ok(Scalar::Real(real.value()));
            } else if let Ok(whole) = index(value) {
                return whole.extract().map(Scalar::Integer).or_else(|_| whole.extract().map(Scalar::Unsigned));
            } else if value.is_instance_of::<PyString>() {
                return Err(PyTypeError::new_err("it is a string"));
            }
            // NumPy's complex numbers also convert to a float, which loses half of them.
            let number: Bound<'_, PyComplex> = value.py().get_type::<PyComplex>().call1((value,))?.cast_into()?;
            let (real, imag) = (number.real(), number.imag());
            Ok(if imag == 0.0 { Scalar::Real(real) } else { Scalar::Complex(real, imag) })
        })
    }

    /// A vector, which may also have the shape with which NumPy would take it off those lines.
    fn zero_points(self, lines: Lines) -> PyResult<Vec<i32>> {
        let wanted = match lines {
            Lines::Rows => "an integer of 32 bits, or one for each row of a",
            Lines::Columns => "an integer of 32 bits, or one for each column of b",
        };
        let points = self.read(wanted, |value| {
            if value.is_instance_of::<PyInt>() {
                return Ok(vec![value.extract()?]);
            }
            let array = converted("it", value)?;
            if !matches!(array.dtype().kind(), b'i' | b'u') {
                return Err(PyTypeError::new_err(format!("it holds {}", array.dtype())));
            } else if array.is_empty()
                || !matches!((array.shape(), lines), ([] | [_], _) | ([_, 1], Lines::Rows) | ([1, _], Lines::Columns))
            {
                return Err(PyValueError::new_err(format!("it has the shape {}", names::Shape(array.shape()))));
            }
            // A double holds each integer that fits, and the size of any other.
            let wide: Bound<'_, PyArrayDyn<f64>> = array.call_method1("astype", ("float64",))?.cast_into()?;
            let narrow =
                |point: f64| i32::try_from(point as i64).map_err(|_| PyValueError::new_err("one is too large"));
            wide.to_vec()?.into_iter().map(narrow).collect()
        })?;
        Ok(points.unwrap_or_default())
    }

    fn unknown(self, scope: Scope) -> PyResult<PyErr> {
        let py = self.value.py();
        let class = if scope == Scope::Product { "Options" } else { "Settings" };
        let known = py.import("matmend._options")?.getattr(class)?.getattr("__optional_keys__")?;
        let close: Vec<String> =
            py.import("difflib")?.call_method1("get_close_matches", (self.name, known))?.extract()?;
        let advice = match (self.name, close.first()) {
            ("rtol" | "atol", _) => "matmend works out each entry's allowance by itself".into(),
            ("bias", _) => "did you mean 'addend'?".into(),
            (_, Some(close)) => format!("did you mean '{close}'?"),
            (_, None) => format!("help(matmend.{class}) lists them"),
        };
        Ok(PyTypeError::new_err(format!("unexpected keyword argument '{}': {advice}", self.name.escape_debug())))
    }
}

/// As `operator.index`.
fn index<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    value.call_method0(intern!(value.py(), "__index__"))
}
