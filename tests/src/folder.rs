//! A scratch folder for models, inputs and results.

use std::path::{Path, PathBuf};

/// An empty folder that is removed when it is dropped.
#[derive(Debug)]
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// Makes one.
    pub fn new() -> Self {
        Self(tempfile::tempdir().expect("a temporary folder"))
    }

    /// Where it is.
    pub fn root(&self) -> &Path {
        self.0.path()
    }

    /// The path of a file in it, which need not exist.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, with the folders that lead to it, and returns its path.
    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap_or(self.root())).expect("a writable folder");
        std::fs::write(&path, content).expect("a writable file");
        path
    }

    /// The text of a file in it.
    pub fn read(&self, name: impl AsRef<Path>) -> String {
        let path = self.path(name);
        std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    /// A call of the program from inside this folder.
    pub fn neuro(&self) -> assert_cmd::Command {
        let mut command = crate::neuro();
        command.current_dir(self.root());
        command
    }
}

impl Default for Folder {
    fn default() -> Self {
        Self::new()
    }
}
