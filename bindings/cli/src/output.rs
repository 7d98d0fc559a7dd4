//! Writes a file beside its place, and renames it when it is whole.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::NamedTempFile;

/// Where a file may be written.
pub struct Destination {
    /// As it was given.
    pub name: PathBuf,
    /// With links followed, so that a link to the old file leads to the new one.
    pub path: PathBuf,
    may_replace: bool,
}

/// A whole file that is not yet in its place. It is removed if it is dropped.
pub struct Staged<'a> {
    file: NamedTempFile,
    destination: &'a Destination,
}

/// The files that a signal must remove.
static STAGED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Whether two paths lead to one file, by any links.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| fs::canonicalize(path).ok();
    identity(one).is_some_and(|own| Some(own) == identity(other))
}

impl Destination {
    /// Refuses now what would fail after the check.
    pub fn new(name: &Path, may_replace: bool) -> Result<Self> {
        let checked = || {
            ensure!(fs::metadata(name).map_or(true, |file| file.is_file()), "is there, and is not a regular file");
            ensure!(may_replace || name.symlink_metadata().is_err(), exists());
            let own = Self { name: name.into(), path: resolved(name)?, may_replace };
            own.temporary().map(|_| own)
        };
        checked().with_context(|| name.display().to_string())
    }

    fn temporary(&self) -> Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        // The umask applies. A file that replaces another is private until it has that one's permissions.
        let old = fs::metadata(&self.path).ok();
        #[cfg(unix)]
        if old.is_none() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let file = builder.prefix(".matmend-").tempfile_in(self.path.parent().context("is a root")?);
        let file = file.map_err(|error| anyhow!("cannot be written: {}", error.kind()))?;
        if let Some(old) = old {
            // Only root may give a file away; for anyone else the copy is their own.
            #[cfg(unix)]
            {
                use std::os::unix::fs::MetadataExt;
                let _ = std::os::unix::fs::fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
            }
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(file)
    }

    pub fn stage(&self, write: impl FnOnce(&mut File) -> Result<()>) -> Result<Staged<'_>> {
        let staged = || {
            #[cfg(unix)]
            clean_up_on_signals()?;
            let mut paths = STAGED.lock().unwrap_or_else(PoisonError::into_inner);
            let mut file = self.temporary()?;
            paths.push(file.path().into());
            drop(paths);
            write(file.as_file_mut()).and_then(|()| Ok(file.as_file().sync_all()?)).context("cannot be written")?;
            anyhow::Ok(Staged { file, destination: self })
        };
        staged().with_context(|| self.name.display().to_string())
    }
}

const fn exists() -> &'static str {
    "exists, and is left alone. Give another name, or --force to replace it"
}

fn resolved(name: &Path) -> Result<PathBuf> {
    if let Ok(path) = fs::canonicalize(name) {
        return Ok(path);
    }
    let file = name.file_name().filter(|_| !name.to_string_lossy().ends_with('/')).context("is not a file's name")?;
    let folder = name.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    Ok(fs::canonicalize(folder).context("cannot be written")?.join(file))
}

impl Staged<'_> {
    /// The rename itself refuses a file that has appeared since the destination was checked.
    pub fn commit(self) -> Result<()> {
        let Destination { name, path, may_replace } = self.destination;
        match if *may_replace { self.file.persist(path) } else { self.file.persist_noclobber(path) } {
            Ok(_) => Ok(()),
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => {
                bail!("{}: {}", name.display(), exists())
            }
            Err(failure) => bail!("{}: cannot be written: {}", name.display(), failure.error),
        }
    }
}

/// An interrupt then removes what is staged before it ends the process, and a limit on the size of files is an error of
/// the write that passes it.
#[cfg(unix)]
fn clean_up_on_signals() -> Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let paths = STAGED.lock().unwrap_or_else(PoisonError::into_inner);
            paths.iter().for_each(|path| drop(fs::remove_file(path)));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}
