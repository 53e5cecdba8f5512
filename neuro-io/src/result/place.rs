//! Where a result goes: a lock that keeps other runs away, and a replacement that is whole or not at all.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::draft::{close, follow_links};
use crate::error::Error;

/// `path` with `ending` added to its name.
pub(crate) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// A path that stays right when the program changes its working folder.
pub(crate) fn anchored(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

/// Closes `file`, whose name is `new`, and puts it in the place of `old`. Even a loss of power leaves one of them whole.
pub(crate) fn replace(old: &Path, new: &Path, file: File) -> io::Result<()> {
    close(file)?;
    std::fs::rename(new, old)?;
    // Not every system can open a folder, and the rename has taken place all the same.
    let _ = File::open(old.with_file_name(".")).and_then(|folder| folder.sync_all());
    Ok(())
}

/// The sole right to write a result. The system ends it if the process dies.
#[derive(Debug)]
pub(super) struct ResultLock {
    /// Where the result's name leads, after symbolic links. It is relative if the name is.
    pub target: PathBuf,
    /// The working folder from which `target` counts.
    origin: PathBuf,
    /// Where the result is written until it is finished.
    pub draft: PathBuf,
    lock_path: PathBuf,
    _lock: File,
}

impl ResultLock {
    pub fn new(path: &Path) -> Result<Self, Error> {
        if path.metadata().is_ok_and(|there| !there.is_file()) || path.file_name().is_none() {
            return Err(Error::new(path, "this is not a file").help("name one, as in `-o result.h5`"));
        }
        let failed = |error| {
            Error::system(path, "write it", &error)
                .help("does its folder exist, and may you write there? `-o` names another place")
        };
        let target = follow_links(path).map_err(failed)?;
        let origin = anchored(".".as_ref());
        let lock_path = origin.join(beside(&target, ".lock"));
        loop {
            let lock = File::options().create(true).append(true).open(&lock_path).map_err(failed)?;
            let ending = match lock.try_lock() {
                // The run before may have removed the file between its opening and its locking here.
                Ok(()) if !is_at(&lock, &lock_path) => continue,
                Ok(()) => ".partial".into(),
                Err(TryLockError::WouldBlock) => {
                    return Err(Error::new(path, "another run is writing this result")
                        .help("wait for it, or name another file with `-o`"));
                }
                // Lustre and NFS may be mounted without locks. Two runs then at least write to two drafts.
                Err(TryLockError::Error(_)) => format!(".{}.partial", std::process::id()),
            };
            let draft = origin.join(beside(&target, &ending));
            return Ok(Self { target, origin, draft, lock_path, _lock: lock });
        }
    }

    /// `path` as it was meant when the lock was taken.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.origin.join(path)
    }
}

impl Drop for ResultLock {
    fn drop(&mut self) {
        // What cannot be removed is replaced by the next run.
        let _ = std::fs::remove_file(&self.draft);
        let _ = std::fs::remove_file(&self.lock_path);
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
