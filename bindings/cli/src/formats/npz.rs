//! NumPy's `.npz`: a zip archive of `.npy` files. One that is stored is mapped, and a compressed one is read.

use std::io::{Cursor, Read, Seek, Write};

use anyhow::{Context, Result, bail, ensure};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::{Content, Origin, npy, scipy};
use crate::bytes::Bytes;
use crate::locator::Locator;
use crate::progress;
use crate::tensor::Tensor;

pub const MAGIC: &[u8] = b"PK\x03\x04";
/// No stream of deflate grows by more.
const MOST_INFLATION: u64 = 1032;

/// An archive that has been opened.
pub struct Archive<'a> {
    file: &'a Bytes,
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// For a progress bar.
    label: &'a str,
    /// Of its arrays.
    pub names: Vec<String>,
}

/// One array of an archive.
pub struct Member {
    file: Bytes,
    name: String,
    /// Its `.npy` file.
    bytes: Bytes,
}

impl<'a> Archive<'a> {
    fn open(file: &'a Bytes, label: &'a str) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(&**file)).context("is not a whole zip archive, as a .npz file is")?;
        let names: Vec<_> =
            zip.file_names().filter_map(|name| Some(name.ok()?.strip_suffix(".npy")?.to_owned())).collect();
        if names.is_empty() && !zip.is_empty() {
            bail!("is a zip archive with no .npy file. Save a spreadsheet as CSV, and tensors as .safetensors");
        }
        Ok(Self { file, zip, label, names })
    }

    fn index(&self, name: &str) -> Result<usize> {
        self.zip.index_for_name(&format!("{name}.npy")).with_context(|| format!("has no array '{name}'"))
    }

    /// The `.npy` file of that array.
    pub fn bytes(&mut self, name: &str) -> Result<Bytes> {
        let index = self.index(name)?;
        let mut member = self.zip.by_index(index)?;
        let (size, packed) = (member.size(), member.compressed_size());
        let stored = member.data_start().and_then(|at| self.file.part(at.try_into().ok()?, packed.try_into().ok()?));
        let is_stored = member.compression() == CompressionMethod::Stored;
        let most = if is_stored { packed } else { packed.saturating_mul(MOST_INFLATION) };
        let Some(stored) = stored.filter(|_| size <= most) else {
            bail!("the archive promises {size} bytes, which is more than it can hold")
        };
        if is_stored {
            return Ok(stored);
        }

        // Memory is taken only as bytes arrive, and never for more than both the archive and the header promise.
        let (mut bytes, mut reader) = (Vec::new(), progress::bar(self.label, size as usize).wrap_read(&mut member));
        reader.by_ref().take(npy::LONGEST_HEADER as u64).read_to_end(&mut bytes).context("cannot be unpacked")?;
        npy::Header::read(&bytes)?.refuse_other_length(size)?;
        let rest = size.saturating_sub(bytes.len() as u64);
        // The byte past the end has the archive's checksum tested.
        reader.take(rest.saturating_add(1)).read_to_end(&mut bytes).context("cannot be unpacked")?;
        ensure!(bytes.len() as u64 == size, "the archive promises {size} bytes, but holds another number");
        Ok(bytes.into())
    }
}

pub fn read(file: Bytes, locator: &Locator, label: &str) -> Result<Content> {
    let mut archive = Archive::open(&file, label)?;
    if scipy::is_one(&archive) {
        return scipy::read(&mut archive, locator.words()?);
    }
    let (chosen, words) = locator.choose(&archive.names)?;
    let name = archive.names[chosen].clone();
    let read = archive.bytes(&name).and_then(|bytes| Ok((npy::read(&bytes, words.dtype)?, bytes)));
    let (tensor, bytes) = read.with_context(|| name.clone())?;
    let member = Member { file: file.clone(), name: name.clone(), bytes };
    Ok(Content { name: Some(name), ..Content::new(tensor, Origin::Npz(member), words) })
}

impl Member {
    /// Writes the archive again, with the values of `new` for those of `old`, which was read from this.
    pub fn replace(&self, old: &Tensor, new: &Tensor, to: impl Write + Seek) -> Result<()> {
        let (mut archive, mut zip) = (Archive::open(&self.file, "")?, ZipWriter::new(to));
        let own = archive.index(&self.name)?;
        for index in 0..archive.zip.len() {
            let member = archive.zip.by_index_raw(index)?;
            if index == own {
                start(&mut zip, &self.name, member.compression(), self.bytes.len())?;
                super::splice(&self.bytes, old, new, &mut zip)?;
            } else {
                zip.raw_copy_file(member)?;
            }
        }
        zip.finish()?;
        Ok(())
    }
}

/// Begins an array of about `len` bytes. A stored one is aligned, so that it can be mapped without a copy.
pub fn start<W: Write + Seek>(zip: &mut ZipWriter<W>, name: &str, method: CompressionMethod, len: usize) -> Result<()> {
    let options = SimpleFileOptions::default().compression_method(method).large_file(len >= 1 << 31);
    Ok(zip.start_file(format!("{name}.npy"), options.with_alignment(64))?)
}

/// An archive of one dense array.
pub fn write(name: &str, tensor: &Tensor, to: impl Write + Seek) -> Result<()> {
    let mut zip = ZipWriter::new(to);
    start(&mut zip, name, CompressionMethod::Stored, tensor.values.len())?;
    npy::write(tensor, &mut zip)?;
    zip.finish()?;
    Ok(())
}
