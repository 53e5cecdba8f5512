//! Weighted sums of the values of sources, for eight steps side by side.
//!
//! The eight values of a source fill a cache line, so one load takes a synapse for all eight steps. The loop is the one
//! that sums the edges of a cortex, but it rounds each product before adding it, as a `summed` variable does.

use super::sgt::{Edge, LagClass, Sums};
use crate::platform::{Buffer, Lanes, Simd, Vectors, WithLanes};

/// The steps that are summed side by side.
pub(crate) const STEPS_IN_LANES: usize = 8;

/// The values of so many sources fit the first cache, beside the synapses that stream through it.
const BLOCK_SOURCES: usize = 384;
/// With fewer synapses for each target in a block, loading and storing the sums costs more than the cache gains.
const FEWEST_IN_BLOCK: usize = 16;

pub(crate) struct SumsOverSteps {
    isa: Vectors,
    /// The synapses from each block of sources, with the first of those sources.
    blocks: Vec<(usize, LagClass<f64, STEPS_IN_LANES>)>,
    /// By source and then by step.
    values: Buffer<f64>,
    /// By target and then by step. One more target fills up the slices.
    sums: Buffer<f64>,
}

impl SumsOverSteps {
    /// `onto` has the synapses of each target, as the source and the weight, sorted by source. They add in that order.
    pub fn new(sources: usize, onto: &[Vec<Edge>], simd: Simd) -> Self {
        let synapses: usize = onto.iter().map(Vec::len).sum();
        let count = sources.div_ceil(BLOCK_SOURCES).min(synapses / (FEWEST_IN_BLOCK * onto.len()).max(1)).max(1);
        let size = sources.div_ceil(count).max(1);
        let block = |first: usize| {
            let in_block = |target: usize| {
                let before = |source: usize| onto[target].partition_point(|edge| (edge.0 as usize) < source);
                let place = |source: u32| (source - first as u32) * STEPS_IN_LANES as u32;
                onto[target][before(first)..before(first + size)].iter().map(|edge| (place(edge.0), edge.1)).collect()
            };
            (first, LagClass::new(onto.len(), false, in_block))
        };
        Self {
            isa: Vectors::new(simd),
            blocks: (0..sources).step_by(size).map(block).collect(),
            values: Buffer::zeros(STEPS_IN_LANES * sources),
            sums: Buffer::zeros(STEPS_IN_LANES * (onto.len() + 1)),
        }
    }

    /// Takes the value of each source in one of the steps.
    pub fn set_values(&mut self, step: usize, values: &[f64]) {
        let lines = self.values.as_chunks_mut::<STEPS_IN_LANES>().0;
        lines.iter_mut().zip(values).for_each(|(line, value)| line[step] = *value);
    }

    /// Computes the sums of all steps.
    pub fn add_up(&mut self) {
        self.sums.fill(0.0);
        self.isa.with_lanes(self);
    }

    /// Gives each target its sum in one of the steps.
    pub fn copy_sums(&self, step: usize, into: &mut [f64]) {
        into.iter_mut().zip(self.sums.as_chunks::<STEPS_IN_LANES>().0).for_each(|(sum, line)| *sum = line[step]);
    }
}

impl WithLanes for &mut SumsOverSteps {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        for (first, synapses) in &self.blocks {
            let values = &self.values[STEPS_IN_LANES * first..];
            synapses.add::<STEPS_IN_LANES>(Unfused(lanes), values, Sums::InPlace(&mut self.sums));
        }
    }
}

/// An instruction set whose multiply-add rounds twice.
#[derive(Clone, Copy)]
struct Unfused<L>(L);

impl<L: Lanes> Lanes for Unfused<L> {
    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        self.0.mul_then_add(a, b, c)
    }

    #[inline(always)]
    fn repeat<const W: usize, const N: usize>(self, values: &[f64; 4]) -> [[f64; N]; 4] {
        self.0.repeat::<W, N>(values)
    }
}
