//! Goes on with the random numbers of NumPy's global generator, from which Brian's `connect` draws.
//!
//! That is the Mersenne Twister of Matsumoto and Nishimura (1998), and NumPy promises never to change its numbers. NumPy
//! makes one number at a time. Here whole blocks are made in vectors, which is several times as fast.

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Indices, Reals, indices, to_vec};
use crate::errors::require_room;

/// The words of the state, and the distance to the word that each is mixed with.
const WORDS: usize = 624;
const SHIFT: usize = 397;

/// The state of `numpy.random`, as `get_state` gives it.
#[pyclass(module = "neuro._native")]
pub struct Twister {
    key: [u32; WORDS],
    /// How many words of `key` have been used.
    position: usize,
}

fn mixed(word: u32, next: u32, far: u32) -> u32 {
    let joined = word & 0x8000_0000 | next & 0x7fff_ffff;
    far ^ joined >> 1 ^ (joined & 1).wrapping_neg() & 0x9908_b0df
}

fn tempered(mut word: u32) -> u32 {
    word ^= word >> 11;
    word ^= word << 7 & 0x9d2c_5680;
    word ^= word << 15 & 0xefc6_0000;
    word ^ word >> 18
}

/// A number from 0 up to 1, of 27 bits of one word and 26 of the next.
fn fraction(high: u32, low: u32) -> f64 {
    (f64::from((high >> 5) as i32) * 2f64.powi(26) + f64::from((low >> 6) as i32)) / 2f64.powi(53)
}

impl Twister {
    fn twist(&mut self) {
        let key = &mut self.key;
        for k in 0..WORDS - SHIFT {
            key[k] = mixed(key[k], key[k + 1], key[k + SHIFT]);
        }
        for k in WORDS - SHIFT..WORDS - 1 {
            key[k] = mixed(key[k], key[k + 1], key[k + SHIFT - WORDS]);
        }
        key[WORDS - 1] = mixed(key[WORDS - 1], key[0], key[SHIFT - 1]);
        self.position = 0;
    }

    fn word(&mut self) -> u32 {
        if self.position == WORDS {
            self.twist();
        }
        self.position += 1;
        tempered(self.key[self.position - 1])
    }
}

#[pymethods]
impl Twister {
    #[new]
    fn new(key: &Bound<'_, PyArray1<u32>>, position: usize) -> PyResult<Self> {
        match to_vec(key)?.try_into() {
            Ok(key) if position <= WORDS => Ok(Self { key, position }),
            _ => Err(PyValueError::new_err("this is not a state of the Mersenne Twister")),
        }
    }

    fn state<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<u32>>, usize) {
        (PyArray1::from_slice(py, &self.key), self.position)
    }

    /// What `numpy.random.rand(count)` gives.
    fn rand<'py>(&mut self, py: Python<'py>, count: usize) -> PyResult<Reals<'py>> {
        require_room(count)?;
        let mut numbers = Vec::with_capacity(count);
        while numbers.len() < count {
            // The two words of this number may lie in two blocks.
            let high = self.word();
            numbers.push(fraction(high, self.word()));
            let pairs = self.key[self.position..].as_chunks().0;
            let pairs = &pairs[..pairs.len().min(count - numbers.len())];
            numbers.extend(pairs.iter().map(|&[high, low]| fraction(tempered(high), tempered(low))));
            self.position += 2 * pairs.len();
        }
        Ok(PyArray1::from_vec(py, numbers))
    }

    /// What so many `calls` of `numpy.random.choice(count, size, replace=False)` give. Each shuffles all the numbers.
    fn choices<'py>(&mut self, py: Python<'py>, calls: usize, count: u32, size: usize) -> PyResult<Indices<'py>> {
        require_room(calls.saturating_mul(size))?;
        let mut chosen = vec![];
        for _ in 0..calls {
            let mut all: Vec<u32> = (0..count).collect();
            let mut last = count.saturating_sub(1);
            while last > 0 {
                // A draw that is too large is dropped. It swaps the last number with itself, which takes no branch.
                let other = self.word() & u32::MAX >> last.leading_zeros();
                all.swap(last as usize, other.min(last) as usize);
                last -= u32::from(other <= last);
            }
            chosen.extend(all.into_iter().take(size));
        }
        Ok(indices(py, chosen))
    }
}
