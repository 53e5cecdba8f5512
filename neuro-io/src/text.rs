//! Reads text in whatever encoding and with whatever line ends it was saved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;

/// The text of a file, with each line ended by `\n`.
#[derive(Clone, Debug)]
pub struct Text {
    pub(crate) path: PathBuf,
    pub(crate) content: String,
}

impl Text {
    /// Reads a file of at most `limit` bytes.
    pub fn read(path: &Path, limit: u64) -> Result<Self, Error> {
        let mut bytes = vec![];
        read_rest(path, open(path)?, limit, &mut bytes)?;
        Self::decode(path, &bytes)
    }

    /// Decodes UTF-8, UTF-16 or Windows-1252. `path` is for messages.
    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let head = &bytes[..bytes.len().min(1024)];
        let zeros =
            |first: usize| 4 * head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > head.len();
        let content = match Encoding::for_bom(bytes) {
            Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
            None if zeros(1) => UTF_16LE.decode_without_bom_handling(bytes).0,
            None if zeros(0) => UTF_16BE.decode_without_bom_handling(bytes).0,
            None => std::str::from_utf8(bytes)
                .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into),
        };
        if content.contains('\0') || bytes.starts_with(b"PK\x03\x04") {
            return Err(Error::new(path, "this is not a text file").help("save it as CSV or as plain text"));
        }
        let content = content.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        Ok(Self {
            path: path.into(),
            content: content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
        })
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        &self.content
    }

    /// A problem with the file as a whole.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error::new(&self.path, problem)
    }

    /// A problem in the line that holds this byte.
    pub(crate) fn error_at(&self, offset: usize, problem: impl Into<String>) -> Error {
        let before = &self.content.as_bytes()[..offset.min(self.content.len())];
        self.error_in_line(1 + before.iter().filter(|byte| **byte == b'\n').count(), problem)
    }

    /// A problem in one line, counted from 1.
    #[doc(hidden)]
    pub fn error_in_line(&self, line: usize, problem: impl Into<String>) -> Error {
        Error::new(&self.path, problem).at(line, self.content.lines().nth(line.saturating_sub(1)).unwrap_or_default())
    }
}

/// Opens a file to read it. If there is none, the error names one beside it that may be meant.
pub(crate) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => missing(path),
        _ => Error::system(path, "read it", &error),
    })
}

/// Adds what is left of `file` to `bytes`, which must not grow past `limit`.
pub(crate) fn read_rest(path: &Path, file: File, limit: u64, bytes: &mut Vec<u8>) -> Result<(), Error> {
    let failed = |error: std::io::Error| Error::system(path, "read it", &error);
    // A pipe or a device states no size.
    let stated = file.metadata().map_err(failed)?.len();
    if stated <= limit {
        file.take(limit.saturating_add(1)).read_to_end(bytes).map_err(failed)?;
    }
    if stated.max(bytes.len() as u64) > limit {
        let problem = format!("it has {} bytes or more, and the limit is {limit}", stated.max(limit + 1));
        return Err(Error::new(path, problem).help("is it the right file?"));
    }
    Ok(())
}

fn missing(path: &Path) -> Error {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let beside = std::fs::read_dir(folder).into_iter().flatten().flatten().take(10_000);
    let near = beside.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let near =
        near.map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other)).filter(|near| near.0 <= 2).min();
    Error::new(path, "there is no such file").help(match near {
        Some((_, near)) => format!("did you mean `{near}`?"),
        None => "a path in a model counts from the folder of the file that names it".into(),
    })
}
