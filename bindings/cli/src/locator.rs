//! An operand on the command line: `FILE[:NAME][:WORD]...`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use matmend_arrays::Dtype;

use crate::text::numeral::Mark;

/// A file, and what follows its path.
pub struct Locator {
    pub path: PathBuf,
    /// The parts between colons. Only the file can tell how many of them are a name, since names have colons too.
    parts: Vec<String>,
}

/// What the words say about a file.
#[derive(Clone, Default)]
pub struct Words {
    pub dtype: Option<Dtype>,
    pub shape: Option<Vec<usize>>,
    pub is_col_major: bool,
    pub is_big_endian: bool,
    pub offset: Option<usize>,
    pub header: Option<bool>,
    pub index: Option<bool>,
    pub mark: Option<Mark>,
}

impl Locator {
    /// The path is the longest that exists, so it may have colons itself.
    pub fn new(argument: &OsStr) -> Self {
        let whole = Self { path: argument.into(), parts: Vec::new() };
        let Some(text) = argument.to_str().filter(|_| !whole.path.exists()) else { return whole };
        let existing = text.rmatch_indices(':').map(|(at, _)| at).find(|&at| Path::new(&text[..at]).exists());
        existing.map_or(whole, |at| Self {
            path: text[..at].into(),
            parts: text[at + 1..].split(':').map(String::from).collect(),
        })
    }

    /// The words after a file of one array.
    pub fn words(&self) -> Result<Words> {
        Words::new(&self.parts)
    }

    /// Which of a file's arrays is meant, and the words after its name.
    pub fn choose(&self, names: &[String]) -> Result<(usize, Words)> {
        for count in (1..=self.parts.len()).rev() {
            let name = self.parts[..count].join(":");
            if let Some(chosen) = names.iter().rposition(|own| *own == name) {
                return Ok((chosen, Words::new(&self.parts[count..])?));
            }
        }
        match (names, self.words()) {
            ([], _) => bail!("holds no array"),
            ([_], Ok(words)) => Ok((0, words)),
            (_, Ok(_)) => {
                bail!("holds several arrays; name one as {}:NAME. They are {}", self.path.display(), listed(names))
            }
            (_, Err(_)) => bail!("has no array '{}'. It has {}", self.parts[0], listed(names)),
        }
    }
}

fn listed(names: &[String]) -> String {
    let mut names = names.to_vec();
    names.sort();
    names.join(", ")
}

/// The extension of a path, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Words {
    fn new(parts: &[String]) -> Result<Self> {
        let mut words = Self::default();
        for word in parts {
            match word.as_str() {
                "col-major" => words.is_col_major = true,
                "big-endian" => words.is_big_endian = true,
                "header" | "no-header" => words.header = Some(word == "header"),
                "index" | "no-index" => words.index = Some(word == "index"),
                "decimal-comma" => words.mark = Some(Mark::Comma),
                "decimal-point" => words.mark = Some(Mark::Point),
                _ if word.starts_with("offset=") => {
                    let bytes = word["offset=".len()..].parse();
                    words.offset = Some(bytes.with_context(|| format!("'{word}' needs a number of bytes"))?);
                }
                _ => match (dtype(word), word.split(['x', ',']).map(str::parse).collect()) {
                    (Some(dtype), _) => words.dtype = Some(dtype),
                    (None, Ok(shape)) => words.shape = Some(shape),
                    _ => {
                        bail!("'{word}' is not a type such as f32, a shape such as 64x128, or a word that --help lists")
                    }
                },
            }
        }
        Ok(words)
    }

    /// Whether one of them is only for a raw dump.
    pub const fn are_for_raw(&self) -> bool {
        self.is_col_major || self.is_big_endian || self.offset.is_some()
    }

    /// Whether one of them is only for a table.
    pub const fn are_for_table(&self) -> bool {
        self.header.is_some() || self.index.is_some() || self.mark.is_some()
    }
}

/// By NumPy's name, or by the C API's.
fn dtype(word: &str) -> Option<Dtype> {
    let long = match word.split_at(word.find(|c: char| c.is_ascii_digit()).unwrap_or(0)) {
        ("i", bits) => format!("int{bits}"),
        ("u", bits) => format!("uint{bits}"),
        ("f", bits) => format!("float{bits}"),
        ("bf", bits) => format!("bfloat{bits}"),
        ("cf", "32") => "complex64".into(),
        ("cf", "64") => "complex128".into(),
        _ => word.into(),
    };
    Dtype::named(&long)
}
