//! A backward Euler step of the voltage on copies of one tree, in time linear in the compartments (Hines 1984).
//!
//! Going to the root, each subtree is replaced by the admittance y and the current b that its parent sees through the
//! resistance r between them: both times 1 / (1 + r y). Nothing is subtracted, so the step is as accurate for a
//! resistance of 0 as for any other. Cells lie side by side in the lanes of a vector.

use std::sync::Arc;

use crate::plan::Morphology;
use crate::platform::{Simd, Vectors};

const LANES: usize = 8;

pub(crate) struct CableSolver {
    morphology: Arc<Morphology>,
    isa: Vectors,
    /// The first cell and the lanes of each group of cells.
    groups: Vec<(usize, usize)>,
    /// By group, node and lane, the resistance to the parent.
    resistance: Vec<f64>,
    /// By node and lane: y and then its factor; b and then the voltage.
    scratch: [Vec<f64>; 2],
}

impl CableSolver {
    pub fn new(morphology: Arc<Morphology>, compartments: usize, simd: Simd) -> Self {
        let cells = compartments / morphology.compartments.len();
        let mut groups = vec![];
        let mut first = 0;
        while first < cells {
            let lanes = 1 << (cells - first).min(LANES).ilog2();
            groups.push((first, lanes));
            first += lanes;
        }
        let scratch = [(); 2].map(|()| vec![0.0; morphology.nodes.len() * cells.min(LANES)]);
        Self { morphology, isa: Vectors::new(simd), groups, resistance: vec![], scratch }
    }

    /// Takes the axial resistivity of each compartment.
    pub fn set_resistivity(&mut self, resistivity: &[f64]) {
        let Morphology { compartments, nodes } = &*self.morphology;
        self.resistance.clear();
        for &(first, lanes) in &self.groups {
            for node in nodes {
                let of = |cell: usize, (k, way): (u32, f64)| resistivity[cell * compartments.len() + k as usize] * way;
                self.resistance
                    .extend((first..first + lanes).map(|cell| of(cell, node.way[0]) + of(cell, node.way[1])));
            }
        }
    }

    /// Solves diagonal * v = drive + the axial currents, for `v`. Returns whether the result is finite.
    pub fn solve(&mut self, v: &mut [f64], drive: &[f64], diagonal: &[f64]) -> bool {
        let isa = self.isa;
        isa.run(
            #[inline(always)]
            || {
                let mut finite = true;
                for group in 0..self.groups.len() {
                    let (first, lanes) = self.groups[group];
                    finite &= match lanes {
                        LANES => self.group::<LANES>(first, v, drive, diagonal),
                        4 => self.group::<4>(first, v, drive, diagonal),
                        2 => self.group::<2>(first, v, drive, diagonal),
                        _ => self.group::<1>(first, v, drive, diagonal),
                    };
                }
                finite
            },
        )
    }

    #[inline(always)]
    fn group<const L: usize>(&mut self, first: usize, v: &mut [f64], drive: &[f64], diagonal: &[f64]) -> bool {
        use std::array::from_fn;
        let nodes = &self.morphology.nodes[..];
        let size = self.morphology.compartments.len();
        let r = &self.resistance[first * nodes.len()..].as_chunks::<L>().0[..nodes.len()];
        let [y, b] = self.scratch.each_mut().map(|values| &mut values.as_chunks_mut::<L>().0[..nodes.len()]);
        let cells = first * size..(first + L) * size;
        let v = &mut v[cells.clone()];
        let drive = &drive[cells.clone()];
        let diagonal = &diagonal[cells];
        for (k, node) in nodes.iter().enumerate() {
            let of = |values: &[f64]| node.compartment.map_or([0.0; L], |c| from_fn(|l| values[l * size + c as usize]));
            y[k] = of(diagonal);
            b[k] = of(drive);
        }
        for (k, node) in nodes.iter().enumerate().skip(1).rev() {
            let parent = node.parent as usize;
            let own_y = y[k];
            let own_b = b[k];
            let r = r[k];
            let factor: [f64; L] = from_fn(|l| 1.0 / r[l].mul_add(own_y[l], 1.0));
            let parent_y = y[parent];
            let parent_b = b[parent];
            y[parent] = from_fn(|l| factor[l].mul_add(own_y[l], parent_y[l]));
            b[parent] = from_fn(|l| factor[l].mul_add(own_b[l], parent_b[l]));
            y[k] = factor;
            b[k] = from_fn(|l| factor[l] * r[l] * own_b[l]);
        }
        b[0] = from_fn(|l| b[0][l] / y[0][l]);
        for (k, node) in nodes.iter().enumerate() {
            let factor = y[k];
            let rest = b[k];
            let parent = b[node.parent as usize];
            let voltage: [f64; L] = if k == 0 { rest } else { from_fn(|l| factor[l].mul_add(parent[l], rest[l])) };
            b[k] = voltage;
            if let Some(compartment) = node.compartment {
                (0..L).for_each(|l| v[l * size + compartment as usize] = voltage[l]);
            }
        }
        // Whatever is not finite reaches the root.
        b[0].iter().all(|voltage| voltage.is_finite())
    }
}
