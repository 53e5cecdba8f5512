//! What shards tell each other at a meeting. It is all in words, so that it passes between processes as it is.

use crate::sink::Spike;

/// The head of a run of words.
#[derive(Clone, Copy)]
pub(crate) enum Letter {
    /// The cells that spiked.
    Spikes { population: usize, step: u64 },
    /// Values of a mirrored variable, from a cell on.
    Mirror { mirror: usize, first: usize },
    /// The recent potentials of a piece of a cortex.
    Potentials { population: usize, piece: usize },
    /// The shard has stopped on an error.
    Fault,
}

impl Letter {
    /// Appends this to `mail`, and returns the room for its `length` words.
    #[inline]
    pub fn write(self, mail: &mut Vec<u64>, length: usize) -> &mut [u64] {
        let (kind, subject, detail) = match self {
            Self::Spikes { population, step } => (0, population, step),
            Self::Mirror { mirror, first } => (1, mirror, first as u64),
            Self::Potentials { population, piece } => (2, population, piece as u64),
            Self::Fault => (3, 0, 0),
        };
        mail.extend([(subject as u64) << 2 | kind, detail, length as u64]);
        let start = mail.len();
        mail.resize(start + length, 0);
        &mut mail[start..]
    }
}

fn letters(mut mail: &[u64]) -> impl Iterator<Item = (Letter, &[u64])> {
    std::iter::from_fn(move || {
        let (&[head, detail, length], rest) = mail.split_first_chunk()?;
        let (subject, words) = ((head >> 2) as usize, &rest[..length as usize]);
        mail = &rest[length as usize..];
        let letter = match head & 3 {
            0 => Letter::Spikes { population: subject, step: detail },
            1 => Letter::Mirror { mirror: subject, first: detail as usize },
            2 => Letter::Potentials { population: subject, piece: detail as usize },
            _ => Letter::Fault,
        };
        Some((letter, words))
    })
}

/// The mail of all shards from one meeting.
#[derive(Default)]
pub(crate) struct News {
    pub mail: Vec<u64>,
    /// By population, sorted.
    pub spikes: Vec<Vec<Spike>>,
}

impl News {
    pub fn letters(&self) -> impl Iterator<Item = (Letter, &[u64])> {
        letters(&self.mail)
    }

    pub fn clear(&mut self) {
        self.mail.clear();
        self.spikes.iter_mut().for_each(Vec::clear);
    }

    /// Lists the spikes in the mail. Returns whether a shard has failed.
    pub fn sort(&mut self, shards: usize) -> bool {
        let mut failed = false;
        for (letter, cells) in letters(&self.mail) {
            match letter {
                Letter::Spikes { population, step } => {
                    self.spikes[population].extend(cells.iter().map(|cell| Spike { step, cell: *cell as u32 }));
                }
                Letter::Fault => failed = true,
                _ => {}
            }
        }
        if shards > 1 {
            self.spikes.iter_mut().for_each(|spikes| spikes.sort());
        }
        failed
    }
}
