//! Writes the checkpoints of a run.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use neuro_core::Network;

use super::{Checkpoint, Checksummed, FORMAT_VERSION, Journal, MARK};
use crate::draft::close;
use crate::error::Error;
use crate::result::{Writer, anchored, replace};

fn put(to: &mut impl Write, words: impl IntoIterator<Item = u64>) -> io::Result<()> {
    to.write_all(&words.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>())
}

/// Writes the checkpoints of one run. Each takes the place of the one before once it is whole.
#[derive(Debug)]
pub struct Checkpoints {
    /// As it is shown in messages.
    pub(super) folder: PathBuf,
    /// The same, whatever the working folder is.
    pub(super) anchored: PathBuf,
    pub(super) fingerprint: u64,
    /// `None` until the first checkpoint.
    pub(super) journal: Option<Journal>,
    /// By stream, the rows that the journal has.
    pub(super) rows: Vec<usize>,
}

impl Checkpoints {
    /// For a run that starts from the beginning. `fingerprint` must differ for any other model.
    pub fn new(result: &Path, fingerprint: u64) -> Self {
        let folder = Checkpoint::folder(result);
        Self { anchored: anchored(&folder), folder, fingerprint, journal: None, rows: vec![] }
    }

    /// Saves `network`, and what `writer` has taken. Whatever fails, it calls [`Network::save`] once, as the other
    /// processes of a job do.
    pub fn save(&mut self, network: &mut Network, writer: &mut Writer) -> Result<(), Error> {
        let draft = self.anchored.join("state.partial");
        let prepared = self.extend_journal(writer).and_then(|(journal, rows)| {
            let state = self.start_state(&draft, journal, network.plan().seed(), writer);
            Ok((journal, rows, state.map_err(|error| self.failed(&error))?))
        });
        let (journal, rows, state) = prepared.inspect_err(|_| drop(network.save(&mut io::sink())))?;
        if let Err(error) = self.finish_state(&draft, state, network) {
            // If it stays, the next checkpoint replaces it.
            let _ = std::fs::remove_file(&draft);
            return Err(self.failed(&error));
        }
        self.journal = Some(journal);
        self.rows = rows;
        self.remove_files(|path| *path != journal.path(&self.anchored) && !path.ends_with("state"));
        Ok(())
    }

    fn failed(&self, error: &io::Error) -> Error {
        Error::system(&self.folder, "write it", error)
            .help("is the disk full? The checkpoint before this one is untouched")
    }

    /// The journal to append to, and the rows of each stream that it has. A new one is begun for the first checkpoint,
    /// and if the last has been removed. It takes an unused number, so that an older checkpoint stays whole meanwhile.
    fn journal_so_far(&self) -> (Journal, Vec<usize>) {
        let is_there =
            |journal: &Journal| journal.path(&self.anchored).metadata().is_ok_and(|file| file.len() >= journal.length);
        if let Some(journal) = self.journal.filter(is_there) {
            return (journal, self.rows.clone());
        }
        let mut journal = Journal::default();
        while journal.path(&self.anchored).exists() {
            journal.number += 1;
        }
        (journal, vec![])
    }

    /// Opens a journal at the end of the part that counts.
    fn open_journal(&self, journal: Journal) -> io::Result<File> {
        std::fs::create_dir_all(&self.anchored)?;
        let mut file = File::options().write(true).create(true).truncate(false).open(journal.path(&self.anchored))?;
        file.set_len(journal.length)?;
        file.seek(SeekFrom::End(0))?;
        Ok(file)
    }

    /// Appends the rows that are new. Returns the journal with them, and the rows of each stream that it then has.
    fn extend_journal(&self, writer: &mut Writer) -> Result<(Journal, Vec<usize>), Error> {
        let failed = |error| self.failed(&error);
        let (journal, mut rows) = self.journal_so_far();
        let mut to = Checksummed::new(self.open_journal(journal).map_err(failed)?, journal.checksum);
        rows.resize(writer.streams(), 0);
        for (stream, row) in rows.iter_mut().enumerate() {
            loop {
                let values = writer.read_back(stream, row)?;
                if values.is_empty() {
                    break;
                }
                let head = [stream as u64, values.len() as u64];
                put(&mut to, head.into_iter().chain(values.into_iter().map(f64::to_bits))).map_err(failed)?;
            }
        }
        let checksum = to.checksum();
        let length = to.inner.stream_position().map_err(failed)?;
        close(to.inner).map_err(failed)?;
        Ok((Journal { length, checksum, ..journal }, rows))
    }

    /// Writes all that comes before the network's state.
    fn start_state(&self, draft: &Path, journal: Journal, seed: u64, writer: &mut Writer) -> io::Result<StateFile> {
        let mut to = Checksummed::new(BufWriter::new(File::create(draft)?), 0);
        let starts: Vec<u64> = writer.starts().map(|start| *start).collect();
        put(&mut to, [MARK, FORMAT_VERSION, seed, self.fingerprint])?;
        put(&mut to, [journal.number, journal.length, journal.checksum, starts.len() as u64])?;
        put(&mut to, starts).map(|()| to)
    }

    fn finish_state(&self, draft: &Path, mut to: StateFile, network: &mut Network) -> io::Result<()> {
        network.save(&mut to).map_err(|error| match error {
            neuro_core::Error::State(error) => error,
            other => io::Error::other(other),
        })?;
        let checksum = to.checksum();
        put(&mut to, [checksum])?;
        replace(&self.anchored.join("state"), draft, to.inner.into_inner()?)
    }

    /// Removes those of a checkpoint's own files that are `outdated`. One that stays does no harm.
    fn remove_files(&self, outdated: impl Fn(&PathBuf) -> bool) {
        let is_ours = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            name.starts_with("state") || name.starts_with("recorded-")
        };
        let files = std::fs::read_dir(&self.anchored).into_iter().flatten().flatten().map(|entry| entry.path());
        files.filter(is_ours).filter(outdated).for_each(|path| drop(std::fs::remove_file(path)));
    }

    /// Removes the checkpoint, once the result is complete.
    pub fn remove(self) {
        // The state goes first, so that a kill now leaves no checkpoint that lacks its journal.
        self.remove_files(|path| path.ends_with("state"));
        self.remove_files(|_| true);
        let _ = std::fs::remove_dir(&self.anchored);
    }
}

type StateFile = Checksummed<BufWriter<File>>;
