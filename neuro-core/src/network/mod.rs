//! A running network.
#![allow(missing_docs, unused_variables)]
mod options;
use crate::*;
pub use options::Options;
use std::io::{Read, Write};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    pub cells: u64,
    pub synapses: u64,
    pub bytes: u64,
    pub uncertain: bool,
}
impl Plan {
    pub fn estimate(&self, threads: usize) -> Estimate {
        Estimate::default()
    }
}
fn soon<T>() -> Result<T, Error> {
    Err(Error::Machine("the engine is not built yet".into()))
}
impl Expr {
    pub fn evaluate(
        &self,
        seed: u64,
        columns: &[((Side, VariableId), &[f64])],
        keys: &[u64],
    ) -> Result<Vec<f64>, Error> {
        soon()
    }
}
#[derive(Debug)]
pub struct Network {
    plan: Plan,
}
impl Network {
    pub fn check(plan: &Plan, options: &Options) -> Result<Estimate, Error> {
        Ok(Estimate::default())
    }
    pub fn new(plan: Plan, options: Options) -> Result<Self, Error> {
        soon()
    }
    pub fn restore(plan: Plan, options: Options, from: &mut dyn Read) -> Result<Self, Error> {
        soon()
    }
    pub fn save(&mut self, to: &mut dyn Write) -> Result<(), Error> {
        soon()
    }
    pub fn advance(&mut self, steps: u64, sink: &mut dyn Sink) -> Result<(), Error> {
        soon()
    }
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        soon()
    }
    pub fn plan(&self) -> &Plan {
        &self.plan
    }
    pub fn step(&self) -> u64 {
        0
    }
    pub fn threads(&self) -> usize {
        1
    }
    pub fn simd(&self) -> Simd {
        Simd::Scalar
    }
    pub fn synapses(&self, id: ConnectionId) -> u64 {
        0
    }
    pub fn spike_count(&self, id: PopulationId) -> u64 {
        0
    }
    pub fn spikes(&self, id: PopulationId) -> &[u32] {
        &[]
    }
    pub fn read(&mut self, owner: Owner, value: &Expr) -> Result<Vec<f64>, Error> {
        soon()
    }
    pub fn pairs(&mut self, id: ConnectionId) -> Result<Vec<(u32, u32)>, Error> {
        soon()
    }
    pub fn set(&mut self, set: &Set) -> Result<(), Error> {
        soon()
    }
    pub fn write(&mut self, owner: Owner, variable: VariableId, first: usize, values: &[f64]) -> Result<(), Error> {
        soon()
    }
    pub fn record(&mut self, record: Record) -> Result<(), Error> {
        soon()
    }
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        vec![]
    }
}
