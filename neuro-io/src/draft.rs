//! Writes a file whole or not at all: under a temporary name, and then in the place of the older one.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Error;

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// A file that is being written. Until [`Draft::commit`] an older file of its name stays as it was, and a draft that is
/// dropped leaves nothing behind.
#[derive(Debug)]
pub struct Draft {
    /// `None` once it is closed.
    file: Option<File>,
    /// The name that the caller gave.
    path: PathBuf,
    /// Where that name leads, after symbolic links.
    target: PathBuf,
    temporary: PathBuf,
}

/// The file that `path` leads to, even if that does not exist yet.
pub(crate) fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        if !target.is_symlink() {
            return Ok(target);
        }
        target = target.with_file_name("").join(target.read_link()?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Dropping a file ignores what `close` says, and a network file system may report a full disk only then.
pub(crate) fn close(file: File) -> io::Result<()> {
    file.sync_all()?;
    io_close::Close::close(file)
}

impl Draft {
    /// Starts the file `path`, or the file that it is a symbolic link to.
    pub fn create(path: &Path) -> Result<Self, Error> {
        static DRAFTS: AtomicU64 = AtomicU64::new(0);
        if path.metadata().is_ok_and(|there| !there.is_file()) {
            return Err(Error::new(path, "cannot write it: this is not a file"));
        }
        let failed = |error| Error::system(path, "write it", &error);
        let target = follow_links(path).map_err(failed)?;
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let temporary = target.with_file_name(format!("neuro.{}.{number}.partial", std::process::id()));
        let file = File::create(&temporary).map_err(failed)?;
        Ok(Self { file: Some(file), path: path.into(), target, temporary })
    }

    /// The error for a write to this file that failed.
    pub fn failed(&self, error: &io::Error) -> Error {
        Error::system(&self.path, "write it", error)
    }

    /// Makes sure that all is on the disk, and does not yet replace the older file. Files that belong together are all
    /// closed before any is committed.
    pub fn close(mut self) -> Result<Self, Error> {
        self.file.take().map_or(Ok(()), close).map_err(|error| self.failed(&error))?;
        Ok(self)
    }

    /// Puts the file in the place of the older one, and returns its name.
    pub fn commit(self) -> Result<PathBuf, Error> {
        let closed = self.close()?;
        std::fs::rename(&closed.temporary, &closed.target).map_err(|error| closed.failed(&error))?;
        Ok(closed.path.clone())
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().ok_or_else(|| io::Error::other("the file is closed"))?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), File::flush)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // It is gone already if it was committed.
        let _ = std::fs::remove_file(&self.temporary);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_older_file_stays_until_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        std::fs::write(&path, "older").unwrap();
        let closed = || {
            let mut draft = Draft::create(&path).unwrap();
            draft.write_all(b"newer").unwrap();
            draft.close().unwrap()
        };
        drop(closed());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "older");
        closed().commit().unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "newer");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_symbolic_link_is_written_through() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link.csv");
        std::os::unix::fs::symlink("table.csv", &link).unwrap();
        Draft::create(&link).unwrap().commit().unwrap();
        assert!(link.is_symlink() && folder.path().join("table.csv").is_file());
    }
}
