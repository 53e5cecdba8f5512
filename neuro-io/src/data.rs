//! Tells by its first bytes what kind of data a file holds, whatever its name.

use std::io::Read;
use std::path::Path;

use crate::arrays::{self, Arrays, mat4, mat5, numpy};
use crate::error::Error;
use crate::text::{self, Text};

/// The bytes that suffice to recognise each format.
const HEAD: u64 = 4096;

/// The contents of a file of data.
#[derive(Debug)]
pub enum Data {
    /// Text of any kind.
    Text(Text),
    /// The arrays of a file from NumPy or MATLAB, or of an HDF5 file.
    Arrays(Arrays),
}

/// HDF5's signature stands at the start, or after a block of 512 bytes or a multiple, which MATLAB uses for a title.
fn is_hdf5(head: &[u8]) -> bool {
    let has_signature = |at: usize| head.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF\r\n\x1a\n"));
    [0, 512, 1024, 2048].into_iter().any(has_signature)
}

impl Data {
    /// A problem with the file as a whole.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        match self {
            Self::Text(text) => text.error(problem),
            Self::Arrays(arrays) => arrays.error(problem),
        }
    }

    /// Reads a file that takes at most `limit` bytes. Of an HDF5 file, only what is used must fit.
    pub fn read(path: &Path, limit: u64) -> Result<Self, Error> {
        let mut file = text::open(path)?;
        let mut bytes = vec![];
        (&mut file).take(HEAD).read_to_end(&mut bytes).map_err(|error| Error::system(path, "read it", &error))?;
        if is_hdf5(&bytes) {
            return arrays::open_hdf5(path, limit).map(Self::Arrays);
        }
        text::read_rest(path, file, limit, &mut bytes)?;
        Self::decode(path, &bytes, limit)
    }

    /// Decodes the bytes of a file, which may unpack to at most `limit`. `path` is for messages.
    pub fn decode(path: &Path, bytes: &[u8], limit: u64) -> Result<Self, Error> {
        let mut budget = limit;
        let unpacked;
        let bytes = if bytes.starts_with(b"\x1f\x8b") {
            let decoder = flate2::read::MultiGzDecoder::new(bytes);
            unpacked = arrays::unpack(decoder, &mut budget).map_err(|problem| Error::new(path, problem))?;
            &unpacked
        } else {
            bytes
        };
        let listing = if is_hdf5(bytes) {
            return Err(Error::new(path, "HDF5 can be read only from a plain file on disk"));
        } else if bytes.starts_with(numpy::MAGIC) {
            numpy::npy(bytes)
        } else if bytes.starts_with(b"PK\x03\x04") {
            numpy::npz(bytes, budget)
        } else if mat5::is_start(bytes) {
            mat5::read(bytes, budget)
        } else if mat4::is_start(bytes) {
            mat4::read(bytes)
        } else {
            return Text::decode(path, bytes).map(Self::Text);
        };
        let (format, arrays) = listing.map_err(|problem| Error::new(path, problem))?;
        Ok(Self::Arrays(Arrays::new(path, format, arrays, crc32fast::hash(bytes), limit)))
    }
}
