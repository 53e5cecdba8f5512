//! Opens a checkpoint, checks that it is whole, and hands over what it holds.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::{Checkpoints, Checksummed, FORMAT_VERSION, Journal, MARK};
use crate::draft::follow_links;
use crate::error::Error;
use crate::result::{Writer, anchored, beside};

fn word(from: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    from.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
}

/// The CRC-32 of the next `length` bytes, if there are so many.
fn checksum(from: &mut impl Read, length: u64) -> io::Result<Option<u64>> {
    let mut sink = Checksummed::new(io::sink(), 0);
    Ok((io::copy(&mut from.take(length), &mut sink)? == length).then(|| sink.checksum()))
}

fn require_sound(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::other("the checkpoint is damaged: a checksum is wrong")) }
}

/// A checkpoint that has been found whole.
#[derive(Debug)]
pub struct Checkpoint {
    /// As it is shown in messages.
    folder: PathBuf,
    /// The same, whatever the working folder is.
    anchored: PathBuf,
    seed: u64,
    fingerprint: u64,
    journal: Journal,
    /// The step at which each recording began.
    starts: Vec<u64>,
    /// Stands at the network's state.
    state: BufReader<File>,
}

impl Checkpoint {
    /// The folder of the checkpoint of a result. For a symbolic link it lies beside the file that the link leads to,
    /// unless there is one beside the link.
    pub fn folder(result: &Path) -> PathBuf {
        let folder = beside(result, ".checkpoint");
        match follow_links(result) {
            Ok(target) if !folder.exists() => beside(&target, ".checkpoint"),
            _ => folder,
        }
    }

    /// Whether a result has a checkpoint, sound or not.
    pub fn exists(result: &Path) -> bool {
        Self::folder(result).join("state").exists()
    }

    /// The seed in the checkpoint of a result, if it has one. It reads only the start, and so does not notice damage.
    pub fn seed_of(result: &Path) -> Option<u64> {
        let mut state = File::open(Self::folder(result).join("state")).ok()?;
        let [mark, _version, seed] = [(); 3].map(|()| word(&mut state).ok());
        seed.filter(|_| mark == Some(MARK))
    }

    /// Opens the checkpoint of a result, and refuses a damaged one.
    pub fn open(result: &Path) -> Result<Self, Error> {
        let folder = Self::folder(result);
        Self::read(&folder).map_err(|error| {
            let problem = match error.kind() {
                io::ErrorKind::Other => error.to_string(),
                io::ErrorKind::UnexpectedEof | io::ErrorKind::NotFound => {
                    "the checkpoint is damaged: a part is missing".into()
                }
                _ => return Error::system(&folder, "read it", &error),
            };
            Error::new(&folder, problem).help("run without `--resume` to start again")
        })
    }

    fn read(folder: &Path) -> io::Result<Self> {
        let mut state = BufReader::new(File::open(folder.join("state"))?);
        let length = state.get_ref().metadata()?.len().saturating_sub(8);
        require_sound(checksum(&mut state, length)? == Some(word(&mut state)?))?;
        state.rewind()?;
        let mut next = || word(&mut state);
        require_sound(next()? == MARK)?;
        let version = next()?;
        if version > FORMAT_VERSION {
            return Err(io::Error::other(format!(
                "its format has version {version}, and this release reads up to {FORMAT_VERSION}"
            )));
        }
        let seed = next()?;
        let fingerprint = next()?;
        let journal = Journal { number: next()?, length: next()?, checksum: next()? };
        let starts = (0..next()?).map(|_| next()).collect::<io::Result<_>>()?;
        require_sound(checksum(&mut File::open(journal.path(folder))?, journal.length)? == Some(journal.checksum))?;
        Ok(Self { folder: folder.into(), anchored: anchored(folder), seed, fingerprint, journal, starts, state })
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The network's state, for [`neuro_core::Network::restore`]; unless the checkpoint has another seed or fingerprint.
    pub fn state(&mut self, seed: u64, fingerprint: u64) -> Result<&mut dyn Read, Error> {
        if seed == self.seed && fingerprint == self.fingerprint {
            return Ok(&mut self.state);
        }
        let differs = if seed == self.seed {
            "its text, an input file, `--set` or `--double` differs".into()
        } else {
            format!("its seed was {}", self.seed)
        };
        let error = Error::new(&self.folder, format!("the checkpoint belongs to another model: {differs}"));
        Err(error.help("resume with the same files and command line, or run without `--resume` to start again"))
    }

    /// Gives `writer`, whose recordings have begun, all that had been recorded. Later checkpoints follow this one.
    pub fn replay(self, writer: &mut Writer) -> Result<Checkpoints, Error> {
        let Self { folder, anchored, fingerprint, journal, starts, .. } = self;
        writer.starts().zip(starts).for_each(|(start, saved)| *start = saved);
        let failed = |error: io::Error| Error::system(&folder, "read it", &error);
        let mut entries = BufReader::new(File::open(journal.path(&anchored)).map_err(failed)?).take(journal.length);
        let mut rows = vec![0; writer.streams()];
        while entries.limit() > 0 {
            let stream = word(&mut entries).map_err(failed)? as usize;
            let count = word(&mut entries).map_err(failed)?;
            let values = (0..count).map(|_| word(&mut entries).map(f64::from_bits));
            let values = values.collect::<io::Result<_>>().map_err(failed)?;
            let Some(rows) = rows.get_mut(stream) else {
                return Err(Error::new(&folder, "the checkpoint has a recording that the model lacks"));
            };
            *rows = writer.replay(stream, values)?;
        }
        Ok(Checkpoints { folder, anchored, fingerprint, journal: Some(journal), rows })
    }
}
