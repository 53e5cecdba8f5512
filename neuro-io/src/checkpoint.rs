//! Checkpoints, which survive a kill at any moment.
//!
//! An HDF5 file that is open for writing does not, so a checkpoint does not rely on the result. It is a folder with
//! two files, both of little-endian 64-bit words:
//!
//! - `recorded-N`, a journal that only grows. Each entry is a stream of the result, a count, and that many values.
//! - `state`, which is replaced whole: a mark, the format version, the seed, the model's fingerprint, N, the length and
//!   the CRC-32 of the part of the journal that counts, the number of recordings and the step at which each began, the
//!   network's state, and the CRC-32 of all that.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use neuro_core::Network;

use crate::error::Error;
use crate::result::{Writer, beside, replace};

const MARK: u64 = u64::from_le_bytes(*b"NEUROCKP");
const FORMAT_VERSION: u64 = 1;

/// Sums what passes through it.
struct Summing<W>(W, Hasher);

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|count| self.1.update(&bytes[..*count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn put(to: &mut impl Write, words: impl IntoIterator<Item = u64>) -> io::Result<()> {
    to.write_all(&words.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>())
}

fn word(from: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    from.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
}

/// The CRC-32 of the next `length` bytes, if there are so many.
fn sum(from: &mut impl Read, length: u64) -> io::Result<Option<u64>> {
    let mut summing = Summing(io::sink(), Hasher::new());
    Ok((io::copy(&mut from.take(length), &mut summing)? == length).then(|| summing.1.finalize().into()))
}

#[derive(Clone, Copy, Debug, Default)]
struct Journal {
    number: u64,
    length: u64,
    sum: u64,
}

impl Journal {
    fn path(self, folder: &Path) -> PathBuf {
        folder.join(format!("recorded-{}", self.number))
    }
}

/// A checkpoint that has been found whole.
#[derive(Debug)]
pub struct Checkpoint {
    folder: PathBuf,
    seed: u64,
    fingerprint: u64,
    journal: Journal,
    starts: Vec<u64>,
    state: BufReader<File>,
}

impl Checkpoint {
    /// The folder of the checkpoint of a result.
    pub fn folder(result: &Path) -> PathBuf {
        beside(result, ".checkpoint")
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
        let sound = |holds: bool| {
            if holds { Ok(()) } else { Err(io::Error::other("the checkpoint is damaged: a checksum is wrong")) }
        };
        let mut state = BufReader::new(File::open(folder.join("state"))?);
        let length = state.get_ref().metadata()?.len().saturating_sub(8);
        sound(sum(&mut state, length)? == Some(word(&mut state)?))?;
        state.rewind()?;
        let mut next = || word(&mut state);
        sound(next()? == MARK)?;
        let version = next()?;
        if version > FORMAT_VERSION {
            return Err(io::Error::other(format!(
                "its format has version {version}, and this release reads up to {FORMAT_VERSION}"
            )));
        }
        let (seed, fingerprint, journal) =
            (next()?, next()?, Journal { number: next()?, length: next()?, sum: next()? });
        let starts = (0..next()?).map(|_| next()).collect::<io::Result<_>>()?;
        sound(sum(&mut File::open(journal.path(folder))?, journal.length)? == Some(journal.sum))?;
        Ok(Self { folder: folder.into(), seed, fingerprint, journal, starts, state })
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The network's state, for [`Network::restore`]; unless the checkpoint has another seed or fingerprint.
    pub fn state(&mut self, seed: u64, fingerprint: u64) -> Result<&mut dyn Read, Error> {
        if (seed, fingerprint) == (self.seed, self.fingerprint) {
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
        let Self { folder, fingerprint, journal, starts, .. } = self;
        writer.starts().zip(starts).for_each(|(start, saved)| *start = saved);
        let failed = |error: io::Error| Error::system(&folder, "read it", &error);
        let (mut from, mut rows) =
            (BufReader::new(File::open(journal.path(&folder)).map_err(failed)?).take(journal.length), vec![]);
        while from.limit() > 0 {
            let (stream, count) = (word(&mut from).map_err(failed)? as usize, word(&mut from).map_err(failed)?);
            let values =
                (0..count).map(|_| word(&mut from).map(f64::from_bits)).collect::<io::Result<_>>().map_err(failed)?;
            let reached = writer
                .replay(stream, values)
                .ok_or_else(|| Error::new(&folder, "the checkpoint has a recording that the model lacks"))??;
            rows.resize(rows.len().max(stream + 1), 0);
            rows[stream] = reached;
        }
        Ok(Checkpoints { folder, fingerprint, journal: Some(journal), rows })
    }
}

/// Writes the checkpoints of one run. Each takes the place of the one before once it is whole.
#[derive(Debug)]
pub struct Checkpoints {
    folder: PathBuf,
    fingerprint: u64,
    journal: Option<Journal>,
    /// By stream, the rows that the journal has.
    rows: Vec<usize>,
}

impl Checkpoints {
    /// For a run that starts from the beginning. `fingerprint` must differ for any other model.
    pub fn new(result: &Path, fingerprint: u64) -> Self {
        Self { folder: Checkpoint::folder(result), fingerprint, journal: None, rows: vec![] }
    }

    /// Saves `network`, and what `writer` has taken. Whatever fails, it calls [`Network::save`] once, as the other
    /// processes of a job do.
    pub fn save(&mut self, network: &mut Network, writer: &mut Writer) -> Result<(), Error> {
        let (folder, draft) = (self.folder.clone(), self.folder.join("state.partial"));
        let failed = |error: io::Error| {
            Error::system(&folder, "write it", &error)
                .help("is the disk full? The checkpoint before this one is untouched")
        };
        let started = self.extend_journal(writer, failed).and_then(|(journal, rows)| {
            let mut to = Summing(BufWriter::new(File::create(&draft).map_err(failed)?), Hasher::new());
            let starts: Vec<u64> = writer.starts().map(|start| *start).collect();
            let head = [
                MARK,
                FORMAT_VERSION,
                network.plan().seed(),
                self.fingerprint,
                journal.number,
                journal.length,
                journal.sum,
                starts.len() as u64,
            ];
            put(&mut to, head.into_iter().chain(starts)).map_err(failed).map(|()| (journal, rows, to))
        });
        let (journal, rows, mut to) = started.inspect_err(|_| drop(network.save(&mut io::sink())))?;
        let saved = network
            .save(&mut to)
            .map_err(|error| if let neuro_core::Error::State(error) = error { error } else { io::Error::other(error) });
        let sealed = saved.and_then(|()| put(&mut to.0, [to.1.finalize().into()])).and_then(|()| to.0.flush());
        sealed
            .and_then(|()| replace(&folder.join("state"), &draft))
            .inspect_err(|_| drop(std::fs::remove_file(&draft)))
            .map_err(failed)?;
        (self.journal, self.rows) = (Some(journal), rows);
        self.remove_files(|path| *path != journal.path(&folder) && !path.ends_with("state"));
        Ok(())
    }

    fn extend_journal(
        &self,
        writer: &mut Writer,
        failed: impl Fn(io::Error) -> Error + Copy,
    ) -> Result<(Journal, Vec<usize>), Error> {
        std::fs::create_dir_all(&self.folder).map_err(failed)?;
        let unused = || {
            (0..)
                .map(|number| Journal { number, ..Journal::default() })
                .find(|journal| !journal.path(&self.folder).exists())
        };
        let (journal, mut rows) = (self.journal.or_else(unused).unwrap_or_default(), self.rows.clone());
        let mut file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(journal.path(&self.folder))
            .map_err(failed)?;
        file.set_len(journal.length).and_then(|()| file.seek(SeekFrom::End(0))).map_err(failed)?;
        let (mut to, mut stream) = (Summing(&mut file, Hasher::new_with_initial(journal.sum as u32)), 0);
        loop {
            rows.resize(rows.len().max(stream + 1), 0);
            match writer.read_back(stream, &mut rows[stream]).transpose()? {
                None => break,
                Some(values) if values.is_empty() => stream += 1,
                Some(values) => put(
                    &mut to,
                    [stream as u64, values.len() as u64].into_iter().chain(values.into_iter().map(f64::to_bits)),
                )
                .map_err(failed)?,
            }
        }
        let sum = to.1.finalize().into();
        let length = file.sync_all().and_then(|()| file.stream_position()).map_err(failed)?;
        Ok((Journal { length, sum, ..journal }, rows))
    }

    /// Removes those of a checkpoint's own files that are `outdated`. One that stays does no harm.
    fn remove_files(&self, outdated: impl Fn(&PathBuf) -> bool) {
        let is_ours = |path: &PathBuf| {
            path.file_name().is_some_and(|name| {
                ["state", "recorded-"].iter().any(|start| name.to_string_lossy().starts_with(start))
            })
        };
        let files = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        files.filter(is_ours).filter(outdated).for_each(|path| drop(std::fs::remove_file(path)));
    }

    /// Removes the checkpoint, once the result is complete.
    pub fn remove(self) {
        self.remove_files(|path| path.ends_with("state"));
        self.remove_files(|_| true);
        let _ = std::fs::remove_dir(&self.folder);
    }
}
