//! Where a result goes: a lock that keeps other runs away, and a replacement that is whole or not at all.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::Error;

/// `path` with `ending` added to its name.
pub(crate) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Puts `new` in the place of `old`, so that even a loss of power leaves one of them whole.
pub(crate) fn replace(old: &Path, new: &Path) -> std::io::Result<()> {
    File::options().write(true).open(new)?.sync_all()?;
    std::fs::rename(new, old)?;
    // Not each system can open a folder, and the rename has taken place all the same.
    let _ = File::open(old.with_file_name(".")).and_then(|folder| folder.sync_all());
    Ok(())
}

/// The sole right to write a result. The system ends it if the process dies.
#[derive(Debug)]
pub(super) struct Claim {
    /// Where the result is written until it is finished.
    pub draft: PathBuf,
    lock: (PathBuf, File),
}

impl Claim {
    pub fn new(path: &Path) -> Result<Self, Error> {
        if path.metadata().is_ok_and(|there| !there.is_file()) || path.file_name().is_none() {
            return Err(Error::new(path, "this is not a file").help("name one, as in `-o result.h5`"));
        }
        let lock = beside(path, ".lock");
        loop {
            let file = File::options().create(true).append(true).open(&lock).map_err(|error| {
                Error::system(path, "write it", &error)
                    .help("does its folder exist, and may you write there? `-o` names another place")
            })?;
            let ending = match file.try_lock() {
                // The run before may have removed the file between its opening and its locking here.
                Ok(()) if !is_at(&file, &lock) => continue,
                Ok(()) => ".partial".into(),
                Err(TryLockError::WouldBlock) => {
                    return Err(Error::new(path, "another run is writing this result")
                        .help("wait for it, or name another file with `-o`"));
                }
                // Some file systems have no locks.
                Err(TryLockError::Error(_)) => format!(".{}.partial", std::process::id()),
            };
            return Ok(Self { draft: beside(path, &ending), lock: (lock, file) });
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // What cannot be removed is replaced by the next run.
        let _ = std::fs::remove_file(&self.draft);
        let _ = std::fs::remove_file(&self.lock.0);
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), path.metadata()), (Ok(open), Ok(named)) if open.ino() == named.ino())
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
