//! Checkpoints, which survive a kill at any moment.
//!
//! An HDF5 file that is open for writing does not, so a checkpoint does not rely on the result. It is a folder with
//! two files, both of little-endian 64-bit words:
//!
//! - `recorded-N`, a journal that only grows. Each entry is a stream of the result, a count, and that many values.
//! - `state`, which is replaced whole: a mark, the format version, the seed, the model's fingerprint, N, the length and
//!   the CRC-32 of the part of the journal that counts, the number of recordings and the step at which each began, the
//!   network's state, and the CRC-32 of all that.

mod reader;
mod writer;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
pub use reader::Checkpoint;
pub use writer::Checkpoints;

const MARK: u64 = u64::from_le_bytes(*b"NEUROCKP");
const FORMAT_VERSION: u64 = 1;

/// Computes the CRC-32 of what is written through it.
struct Checksummed<W> {
    inner: W,
    hasher: Hasher,
}

impl<W> Checksummed<W> {
    /// Goes on from the checksum of earlier bytes, which is 0 if there are none.
    fn new(inner: W, checksum: u64) -> Self {
        Self { inner, hasher: Hasher::new_with_initial(checksum as u32) }
    }

    fn checksum(&self) -> u64 {
        self.hasher.clone().finalize().into()
    }
}

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|count| self.hasher.update(&bytes[..*count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// The part of a journal that a state belongs to. A kill may have left more bytes after it.
#[derive(Clone, Copy, Debug, Default)]
struct Journal {
    number: u64,
    length: u64,
    checksum: u64,
}

impl Journal {
    fn path(self, folder: &Path) -> PathBuf {
        folder.join(format!("recorded-{}", self.number))
    }
}
