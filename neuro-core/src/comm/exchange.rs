//! How the processes that share a network talk.

use bytemuck::Pod;

use crate::base::Error;

/// Which processes get what all have sent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Receivers {
    All,
    /// Process 0 alone. The others are left with nothing.
    First,
}

/// The processes of one job. Each makes the same calls in the same order, from the thread that drives its network.
pub trait Exchange: std::fmt::Debug + Send + Sync {
    /// This process's number, from 0. Process 0 gets what is recorded and writes saved states.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn processes(&self) -> usize;

    /// Replaces `words` by those of all processes, in the order of their ranks.
    fn share(&self, words: &mut Vec<u64>);

    /// Likewise in process 0; the others are left with none.
    fn gather(&self, words: &mut Vec<u64>);
}

/// A job of one process.
#[derive(Debug)]
pub(crate) struct SingleProcess;

impl Exchange for SingleProcess {
    fn rank(&self) -> usize {
        0
    }

    fn processes(&self) -> usize {
        1
    }

    fn share(&self, _: &mut Vec<u64>) {}

    fn gather(&self, _: &mut Vec<u64>) {}
}

impl dyn Exchange {
    /// The text of the first process that has one.
    pub fn first_text(&self, own: Option<&str>) -> Option<String> {
        let own = own.map(|text| text.chars().map(u64::from).collect());
        let first = self.lists(Vec::from_iter(own), Receivers::All).into_iter().next()?;
        Some(first.into_iter().filter_map(|word| char::from_u32(word as u32)).collect())
    }

    /// The records of all processes, in the order of their ranks. A record is made of whole words.
    pub(crate) fn records<T: Pod>(&self, own: Vec<T>) -> Vec<T> {
        let mut words: Vec<u64> = bytemuck::pod_collect_to_vec(&own);
        self.share(&mut words);
        bytemuck::pod_collect_to_vec(&words)
    }

    /// The lists of all processes, in the order of their ranks.
    pub(crate) fn lists(&self, lists: Vec<Vec<u64>>, receivers: Receivers) -> Vec<Vec<u64>> {
        if self.processes() == 1 {
            return lists;
        }
        let mut words: Vec<u64> =
            lists.into_iter().flat_map(|list| [list.len() as u64].into_iter().chain(list)).collect();
        match receivers {
            Receivers::All => self.share(&mut words),
            Receivers::First => self.gather(&mut words),
        }
        let mut lists = vec![];
        let mut rest = &words[..];
        while let Some((length, after)) = rest.split_first() {
            lists.push(after[..*length as usize].to_vec());
            rest = &after[*length as usize..];
        }
        lists
    }

    /// Makes a failure in one process a failure in all.
    pub(crate) fn agree<T>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        if self.processes() == 1 {
            return outcome;
        }
        match (self.first_text(outcome.as_ref().err().map(ToString::to_string).as_deref()), outcome) {
            (Some(message), Ok(_)) => Err(Error::Elsewhere(message)),
            (_, outcome) => outcome,
        }
    }
}
