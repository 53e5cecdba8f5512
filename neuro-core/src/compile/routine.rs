//! A compiled routine: runs its machine code where it can, and the evaluator on the rest.

use std::ops::Range;

use super::deferral::Deferral;
use super::evaluator::{Call, Evaluator};
use super::lower;
use super::native::{BackEnd, Machine};
use super::program::{Code, Instruction, Program};
use super::spec::{Access, Binding, Input, Slice, Spec};
use crate::base::Step;
use crate::platform::{Simd, Vectors};
use crate::storage::{Columns, GRANULE, Selection};

/// Expressions compiled to run over consecutive elements of columns.
pub(crate) struct Routine {
    program: Program,
    simd: Simd,
    /// By value, the results of the instructions that are the same for all elements.
    invariants: Vec<f64>,
    /// Those of them that depend on the step, and the step and the shift of draws for which they stand.
    timed: Vec<usize>,
    step: Option<(Step, f64)>,
    /// Whether some of them come from columns, and so may change within a step.
    reads_whole: bool,
    /// Made when it is first needed, which beside machine code is seldom.
    evaluator: Option<Box<Evaluator>>,
    /// Whether it has been given the values for this step.
    evaluator_knows: bool,
    machine: Option<Machine>,
    deferral: Deferral,
    /// Made when it is first chosen.
    deferring: Option<Box<Deferring>>,
}

/// The variant of a program that leaves some elements to the evaluator, and room for those.
struct Deferring {
    program: Program,
    machine: Machine,
    deferred: Vec<u32>,
}

impl Routine {
    /// Compiles `spec`. `bind` says which column holds each input.
    pub fn new(spec: &Spec, simd: Simd, bind: &mut dyn FnMut(Input) -> Binding) -> Self {
        let program = lower::lower(spec, bind, simd.multiplies_by_halves());
        let mut invariants = vec![0.0; program.instructions.len()];
        let mut timed = vec![];
        for (place, instruction) in program.instructions.iter().enumerate() {
            match instruction.code {
                Code::Constant(bits) => invariants[place] = f64::from_bits(bits),
                _ if !instruction.varies => timed.push(place),
                _ => {}
            }
        }
        let takes_scalar_function = |instruction: &Instruction| {
            instruction.varies
                && matches!(instruction.code, Code::Patch(_))
                && invariants[instruction.arguments[0].0].to_bits() != 0
        };
        let is_native =
            !program.instructions.iter().any(takes_scalar_function) && simd.back_end() == BackEnd::MachineCode;
        // If the system has no more room for code, the evaluator gives the same bits.
        let machine = is_native.then(|| Machine::new(&program, simd, &invariants).ok());
        Self {
            simd,
            evaluator: None,
            evaluator_knows: false,
            machine: machine.flatten(),
            reads_whole: program.bindings.iter().any(|binding| binding.access == Access::Whole),
            deferral: Deferral::default(),
            deferring: None,
            program,
            invariants,
            timed,
            step: None,
        }
    }

    /// Its program as text. `name` says what the column of a binding holds.
    pub fn listing(&self, name: &dyn Fn(Binding) -> String) -> String {
        self.program.listing(name).join("\n")
    }

    /// Whether any of its arithmetic has single precision.
    pub fn has_single(&self) -> bool {
        self.program.has_single()
    }

    /// Why the evaluator runs this routine, or `None` if machine code does.
    pub fn why_evaluated(&self) -> Option<String> {
        self.machine.is_none().then(|| match self.simd.back_end() {
            BackEnd::MachineCode => {
                "it uses a function that has no vector form, or the system has no room for code".into()
            }
            BackEnd::Evaluator => format!("none is written for the instruction set `{}`", self.simd.name()),
            BackEnd::Fallback(reason) => reason,
        })
    }

    /// Computes what is the same for all elements, unless that is known.
    #[inline]
    fn begin(&mut self, columns: &mut impl Columns, step: Step) {
        let now = (step, columns.draw_shift());
        if self.step.replace(now) != Some(now) || self.reads_whole {
            self.evaluator_knows = false;
            for &place in &self.timed {
                let instruction = &self.program.instructions[place];
                self.invariants[place] =
                    self.program.apply_to(columns, instruction, step.as_real(), |value| self.invariants[value.0]);
                if let Some(machine) = &mut self.machine {
                    machine.set_invariant(place, self.invariants[place]);
                }
            }
        }
    }

    fn evaluate(
        &mut self,
        columns: &mut dyn Columns,
        elements: Selection<'_>,
        pinned: Option<Range<usize>>,
        flagged: &mut Vec<u32>,
    ) -> bool {
        let evaluator = self.evaluator.get_or_insert_with(|| Evaluator::new(&self.program, &self.invariants).into());
        if !std::mem::replace(&mut self.evaluator_knows, true) {
            self.timed.iter().for_each(|&place| evaluator.set_invariant(place, self.invariants[place]));
        }
        evaluator.run(Vectors::new(self.simd), Call { program: &self.program, columns, elements, pinned, flagged })
    }

    /// Runs from the start of a granule to the end of `range`. `None`, with nothing done, if there is no room for code.
    fn run_deferring(
        &mut self,
        columns: &mut impl Columns,
        range: Range<usize>,
        flagged: &mut Vec<u32>,
    ) -> Option<bool> {
        let mut deferring = self.deferring.take().or_else(|| {
            let program = self.program.deferring();
            let machine = Machine::new(&program, self.simd, &self.invariants).ok()?;
            Some(Deferring { program, machine, deferred: vec![] }.into())
        })?;
        let Deferring { program, machine, deferred } = &mut *deferring;
        self.timed.iter().for_each(|&place| machine.set_invariant(place, self.invariants[place]));
        deferred.clear();
        let (_, mut finite) = machine.run(program, columns, range.clone(), deferred);
        let listed = flagged.len();
        finite &= self.evaluate(columns, Selection::List(deferred), None, flagged);
        let newly_flagged = flagged.len() - listed;
        self.deferral.note(range.len(), deferred.len() - newly_flagged, newly_flagged);
        self.deferring = Some(deferring);
        Some(finite)
    }

    /// Runs a routine with pinned bindings, which has no flag and checks nothing.
    pub fn run_slices(&mut self, columns: &mut impl Columns, mut slices: &[Slice], step: Step) {
        self.begin(columns, step);
        while let [first, ..] = slices {
            // The evaluator finishes a slice in which a lane needs a scalar function.
            let (done, reached) = match &mut self.machine {
                Some(machine) => machine.run_slices(&self.program, columns, slices),
                None => (0, first.elements.start),
            };
            let Some((Slice { elements, pinned }, rest)) = slices[done..].split_first() else { break };
            let pinned = *pinned..pinned + self.simd.row_length();
            self.evaluate(columns, Selection::Range(reached, elements.end), Some(pinned), &mut vec![]);
            slices = rest;
        }
    }

    /// Runs on the elements in `range`, and on those beside them in the same granules. Appends to `flagged` the
    /// elements in `range` for which the flag holds, in order. Returns false if the sum of an element's checked values
    /// is not finite, which may be so in the padding.
    pub fn run(&mut self, columns: &mut impl Columns, range: Range<usize>, step: Step, flagged: &mut Vec<u32>) -> bool {
        self.begin(columns, step);
        let mut next = range.start / GRANULE * GRANULE;
        let listed = flagged.len();
        let mut finite = true;
        while next < range.end {
            if self.deferral.is_chosen {
                if let Some(sound) = self.run_deferring(columns, next..range.end, flagged) {
                    finite &= sound;
                    break;
                }
                self.deferral = Deferral::default();
            }
            let mut end = range.end.next_multiple_of(8);
            if let Some(machine) = &mut self.machine {
                let before = flagged.len();
                let (reached, sound) = machine.run(&self.program, columns, next..range.end, flagged);
                end = end.min((reached + GRANULE) / GRANULE * GRANULE);
                self.deferral.note(end - next, usize::from(reached < range.end), flagged.len() - before);
                next = reached;
                finite &= sound;
            }
            if next < range.end {
                finite &= self.evaluate(columns, Selection::Range(next, end), None, flagged);
                next = end;
            }
        }
        let kept = listed + flagged[listed..].partition_point(|&element| (element as usize) < range.end);
        flagged.truncate(kept);
        if range.start > 0 {
            let early = flagged[listed..].partition_point(|&element| (element as usize) < range.start);
            flagged.drain(listed..listed + early);
        }
        finite
    }
}
