//! Maps the code of a routine into executable memory, and calls it.
#![allow(unsafe_code, reason = "calls the code that it has written")]

use std::ops::Range;

use super::registers::{Emitted, HEALTH};
use super::unroll::{self, Task, WAYS};
#[cfg(test)]
use crate::compile::primitive::Primitive;
use crate::compile::program::Program;
use crate::compile::spec::{Access, Slice};
use crate::platform::{Buffer, Executable, Simd};
use crate::storage::{Columns, GRANULE, Pattern, Targets, any_targets, either_width};

#[cfg(target_arch = "x86_64")]
type Function = unsafe extern "sysv64" fn(*mut f64, *const [usize; 2], usize, usize, *mut Flags) -> usize;
#[cfg(not(target_arch = "x86_64"))]
type Function = unsafe extern "C" fn(*mut f64, *const [usize; 2], usize, usize, *mut Flags) -> usize;

#[cfg(test)]
thread_local! {
    /// A primitive, and another that the emitters of this thread write in its place.
    pub(super) static BROKEN: std::cell::Cell<Option<(Primitive, Primitive)>> = const { std::cell::Cell::new(None) };
}

/// Whether this machine has the instructions, and code is written for them. Only Linux and macOS are known to let a
/// program clear Arm's instruction cache as is done here.
pub(super) fn has_emitter(simd: Simd) -> bool {
    let is_known = simd != Simd::Neon || cfg!(any(target_os = "linux", target_os = "macos"));
    simd != Simd::Scalar && simd.arch().is_some() && is_known
}

#[allow(unused_variables, reason = "some processors have no emitter")]
fn emit(program: &Program, tasks: &[Task], simd: Simd) -> Option<Emitted> {
    match simd {
        _ if !has_emitter(simd) => None,
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2 | Simd::Avx512 => super::x86::emit(program, tasks, simd == Simd::Avx512),
        #[cfg(target_arch = "aarch64")]
        Simd::Neon => super::neon::emit(program, tasks),
        _ => None,
    }
}

/// The flagged elements of one turn of the loop.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Flags {
    /// One for each element, the lowest for the first.
    bits: u32,
    first: u32,
}

pub(in crate::compile) struct Machine {
    code: Executable,
    entry: usize,
    lanes: usize,
    frame: Buffer<f64>,
    /// The values in a place of the frame.
    place_size: usize,
    /// By value, the vector of the frame that holds it.
    invariants: Vec<Option<usize>>,
    /// By binding, that of its values; and that of its list, or of its first pinned value.
    addresses: Vec<[usize; 2]>,
    /// The turns of the loop that have flags. The rest have no bit set, as all have between calls.
    flags: Vec<Flags>,
}

impl Machine {
    /// Fails with the reason why there can be no machine code.
    pub fn new(program: &Program, simd: Simd, invariants: &[f64]) -> Result<Self, String> {
        let tasks = unroll::tasks(program);
        #[cfg(test)]
        let tasks = unroll::with_primitive_replaced(tasks, BROKEN.get());
        let emitted = emit(program, &tasks, simd);
        debug_assert!(emitted.is_some(), "a program could not be encoded");
        let emitted = emitted.ok_or_else(|| format!("a routine could not be written for {}", simd.name()))?;
        let denied = |error| format!("the system gives no memory that can be executed: {error}");
        let mut machine = Self {
            code: Executable::new(&emitted.code).map_err(denied)?,
            entry: emitted.entry,
            lanes: simd.lanes(),
            frame: Buffer::zeros(emitted.place_size * emitted.frame),
            place_size: emitted.place_size,
            invariants: emitted.invariants,
            addresses: vec![[0; 2]; program.bindings.len()],
            flags: vec![],
        };
        invariants.iter().enumerate().for_each(|(place, value)| machine.set_invariant(place, *value));
        Ok(machine)
    }

    pub fn set_invariant(&mut self, value: usize, to: f64) {
        if let Some(place) = self.invariants[value] {
            self.frame[self.place_size * place..][..self.place_size].fill(to);
        }
    }

    /// Finds the addresses of the bindings, for the `elements` and for the pinned values below `pinned_end`.
    #[inline]
    fn bind(&mut self, program: &Program, columns: &mut impl Columns, elements: Range<usize>, pinned_end: usize) {
        let end = elements.end;
        for (address, binding) in self.addresses.iter_mut().zip(&program.bindings) {
            match binding.access {
                Access::Whole => {
                    let values = columns.whole(binding.column.into());
                    address[0] = if values.is_empty() { &[0.0] } else { values }.as_ptr() as usize;
                }
                Access::Listed { narrow, pattern } => {
                    let (values, places) = columns.listed(binding.column);
                    assert!(pattern != Pattern::Consecutive || places.are_consecutive(&elements, self.lanes));
                    let places = places.within(values.len());
                    assert_eq!(matches!(places, Targets::Narrow(_)), narrow);
                    *address = [values.as_ptr() as usize, any_targets!(places, list => list[..end].as_ptr() as usize)];
                }
                Access::Own | Access::Pinned => {
                    let (column, first) = columns.at(binding.column);
                    assert_eq!(column.is_single(), binding.single);
                    let places = first..first + if binding.access == Access::Own { end } else { pinned_end };
                    *address = [either_width!(column.values(), values => values[places].as_mut_ptr() as usize); 2];
                }
            }
        }
    }

    /// Returns the element that the loop reached.
    ///
    /// # Safety
    /// The columns have not been touched since they were bound, for all turns of the loop that begin in `range`, and
    /// for a turn of pinned values. If the program has a flag, `flags` has room for each of those turns.
    #[inline]
    unsafe fn call(&mut self, range: Range<usize>) -> usize {
        // SAFETY: the mapping holds a function of this type at `entry`, made of instructions that `Simd::arch` found
        // in this processor. It touches only: the frame, which has the size that the emitter asked for; what the caller
        // vouches for, whose widths and lengths `bind` has checked, as it has the places in a list; and tables, which
        // the program keeps alive, and whole columns, whose present lengths are among the invariants, at places that
        // the lowering holds within them.
        unsafe {
            let function = std::mem::transmute::<*const u8, Function>(self.code.entry(self.entry));
            let frame = self.frame.as_mut_ptr();
            function(frame, self.addresses.as_ptr(), range.start, range.end, self.flags.as_mut_ptr())
        }
    }

    /// Runs until a lane needs a scalar function. `program` is the one given to [`Machine::new`]. Returns the number of
    /// slices that are done, and the element reached in the next.
    pub fn run_slices(&mut self, program: &Program, columns: &mut impl Columns, slices: &[Slice]) -> (usize, usize) {
        let Some((first, last)) = slices.first().zip(slices.last()) else { return (0, 0) };
        let row = WAYS * self.lanes;
        assert!(program.flag.is_none());
        self.bind(program, columns, first.elements.start..last.elements.end, last.pinned + row);
        for (done, Slice { elements, pinned }) in slices.iter().enumerate() {
            assert!(!elements.is_empty() && (elements.start | elements.end) & (row - 1) == 0);
            assert!(
                first.elements.start <= elements.start && elements.end <= last.elements.end && *pinned <= last.pinned
            );
            for (address, binding) in self.addresses.iter_mut().zip(&program.bindings) {
                if binding.access == Access::Pinned {
                    address[0] = address[1] + size_of::<f64>() * pinned;
                }
            }
            // SAFETY: the slice has whole turns, and lies between the first and the last, for which the columns are bound.
            let reached = unsafe { self.call(elements.clone()) };
            if reached < elements.end {
                return (done, reached);
            }
        }
        (slices.len(), 0)
    }

    /// Runs from the start of a granule until the end of `range`, or until a lane needs a scalar function. `program`
    /// is the one given to [`Machine::new`]. Returns the element reached, and whether the checked values were finite.
    pub fn run(
        &mut self,
        program: &Program,
        columns: &mut impl Columns,
        range: Range<usize>,
        flagged: &mut Vec<u32>,
    ) -> (usize, bool) {
        let end = range.end.next_multiple_of(GRANULE);
        assert!(range.start.is_multiple_of(GRANULE) && !range.is_empty());
        self.bind(program, columns, range.start..end, GRANULE);
        let turns = (end - range.start) >> (WAYS * self.lanes).ilog2();
        if program.flag.is_some() && self.flags.len() < turns {
            self.flags.resize(turns, Flags::default());
        }
        // SAFETY: a turn of the loop divides a granule, so all end by `end`.
        let reached = unsafe { self.call(range.clone()) };
        for Flags { bits, first } in self.flags.iter_mut().take_while(|flags| flags.bits != 0) {
            while *bits != 0 {
                flagged.push(*first + bits.trailing_zeros());
                *bits &= *bits - 1;
            }
        }
        (reached, self.frame[HEALTH * self.place_size..][..self.lanes].iter().all(|sum| *sum == 0.0))
    }
}
