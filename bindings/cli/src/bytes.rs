//! The bytes of a file, mapped if it can be, and parts of them.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::Read;
use std::ops::{Deref, Range};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use memmap2::{Mmap, MmapMut, MmapOptions};

/// A part of some memory, which all of its parts keep alive.
#[derive(Clone)]
pub struct Bytes {
    owner: Rc<Owner>,
    range: Range<usize>,
}

enum Owner {
    Mapped(Mmap, File),
    Draft(MmapMut),
    Heap(Vec<u8>),
}

impl Owner {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Mapped(map, _) => map,
            Self::Draft(map) => map,
            Self::Heap(bytes) => bytes,
        }
    }
}

impl Bytes {
    fn new(owner: Owner) -> Self {
        Self { range: 0..owner.bytes().len(), owner: Rc::new(owner) }
    }

    /// Maps a file, or reads a pipe to its end.
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path).context("cannot be opened")?;
        let kind = file.metadata()?.file_type();
        if kind.is_file() {
            // SAFETY: this program never writes to an input, and the manual forbids others to while it runs.
            let map = unsafe { Mmap::map(&file) }.context("cannot be mapped")?;
            return Ok(Self::new(Owner::Mapped(map, file)));
        }
        ensure!(!kind.is_dir(), "is a folder, not a file");
        #[cfg(unix)]
        ensure!(std::os::unix::fs::FileTypeExt::is_fifo(&kind), "is neither a file nor a pipe");
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).context("cannot be read")?;
        Ok(bytes.into())
    }

    /// The `len` bytes from `start` on, if there are so many.
    pub fn part(&self, start: usize, len: usize) -> Option<Self> {
        let end = start.checked_add(len).filter(|&end| end <= self.len())?;
        Some(Self { owner: Rc::clone(&self.owner), range: self.range.start + start..self.range.start + end })
    }

    /// What comes before and after one of its [parts](Self::part).
    pub fn around(&self, part: &Self) -> [&[u8]; 2] {
        let all = self.owner.bytes();
        [&all[self.range.start..part.range.start], &all[part.range.end..self.range.end]]
    }

    /// A copy to write to, aligned to `word` bytes. That of a mapped file takes memory only for the pages that change.
    pub fn draft(&self, word: usize) -> Result<MmapMut> {
        if let Owner::Mapped(_, file) = &*self.owner
            && self.range.start.is_multiple_of(word)
        {
            let mut options = MmapOptions::new();
            options.offset(self.range.start as u64).len(self.len()).no_reserve_swap();
            // SAFETY: as in `open`. The mapping is private, so no write reaches the file.
            return unsafe { options.map_copy(file) }.context("cannot be mapped");
        }
        let mut copy = zeros(self.len())?;
        copy.copy_from_slice(self);
        Ok(copy)
    }

    /// Brings a mapped file into memory, with a progress bar. One that might not stay there is left for the check to
    /// read as it goes.
    pub fn fetch(&self, label: &str) {
        const STEP: usize = 16 << 20;
        let Owner::Mapped(map, _) = &*self.owner else { return };
        if self.len() < STEP || self.len() > memory() / 4 {
            return;
        }
        let bar = crate::progress::bar(label, self.len());
        for start in self.range.clone().step_by(STEP) {
            let len = STEP.min(self.range.end - start);
            #[cfg(target_os = "linux")]
            let is_mapped = map.advise_range(memmap2::Advice::PopulateRead, start, len).is_ok();
            #[cfg(not(target_os = "linux"))]
            let is_mapped = false;
            if !is_mapped {
                std::hint::black_box(map[start..start + len].iter().step_by(4096).fold(0, |all, byte| all ^ byte));
            }
            bar.inc(len as u64);
        }
    }
}

/// Aligned memory, whose lack is an error rather than the end of the process.
pub fn zeros(len: usize) -> Result<MmapMut> {
    MmapMut::map_anon(len).with_context(|| format!("there is no memory for {len} bytes"))
}

/// The machine's, in bytes; or 0 if that is not known.
fn memory() -> usize {
    // SAFETY: `sysconf` is given no pointer.
    #[cfg(unix)]
    let known = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    #[cfg(not(unix))]
    let known = [0i64; 2];
    known.into_iter().fold(1, |bytes: usize, factor| bytes.saturating_mul(factor.try_into().unwrap_or(0)))
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self::new(Owner::Heap(bytes))
    }
}

impl From<MmapMut> for Bytes {
    fn from(draft: MmapMut) -> Self {
        Self::new(Owner::Draft(draft))
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.owner.bytes()[self.range.clone()]
    }
}
