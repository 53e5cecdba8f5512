//! Runs small models on a host of our own. `tests/neuron` compares whole scripts with NEURON's results.

mod host;
mod laws;
mod steps;
