//! Gives out vector registers while a loop is written: the value that is needed latest leaves first.
//!
//! What has no register stands in a column or in the *frame*. That holds vectors: the sum that is not a number if a
//! checked value was not finite, zeros, the values that do not vary, and spills.

use super::unroll::{Action, Item, Task, WAYS, is_short};
use crate::compile::primitive::Primitive;
use crate::compile::program::{Code, Program};
use crate::compile::spec::Access;

/// The places in the frame of that sum and of the zeros.
pub(super) const HEALTH: usize = 0;
pub(super) const ZEROS: usize = 1;

/// The registers that the loop needs beyond those of its values, for the task at hand.
const SPARE: usize = 2;

/// A value that is loaded before a short loop and stays in its register. If it `is_stored`, that is done after the loop.
#[derive(Clone, Copy)]
pub(super) struct Resident<R> {
    pub home: Home,
    pub register: R,
    pub is_stored: bool,
}

/// The code of a routine and the layout of its frame.
pub(super) struct Emitted {
    pub code: Vec<u8>,
    pub entry: usize,
    /// The values that a place of the frame has room for.
    pub place_size: usize,
    /// By value, the place in the frame of those that do not vary.
    pub invariants: Vec<Option<usize>>,
    pub frame: usize,
}

/// Where an item can be had besides a register.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Home {
    Frame(usize),
    Column { binding: usize, way: usize },
}

pub(super) struct Registers<'a, R> {
    program: &'a Program,
    is_short: bool,
    /// The registers that are given out, vectors and then any masks, with the item that each holds.
    banks: Vec<Vec<(R, Option<Item>)>>,
    register: Vec<Option<R>>,
    residents: Vec<Resident<R>>,
    /// The sums that are computed in the register of the resident that they replace.
    in_place: Vec<(Item, R)>,
    home: Vec<Option<Home>>,
    /// For each item, the tasks that are yet to use it, the next one last.
    uses: Vec<Vec<usize>>,
    /// The registers that the task at hand needs.
    locked: Vec<R>,
    invariants: Vec<Option<usize>>,
    frame: usize,
    /// The places in the frame of spills that are no longer needed.
    vacant: Vec<usize>,
}

impl<'a, R: Copy + PartialEq> Registers<'a, R> {
    pub fn new(program: &'a Program, tasks: &[Task], banks: Vec<Vec<R>>) -> Self {
        let count = program.instructions.len();
        let mut uses = vec![vec![]; WAYS * count];
        for (time, task) in tasks.iter().enumerate().rev() {
            task.arguments.iter().for_each(|item| uses[item.0].push(time));
        }
        let mut home = vec![None; uses.len()];
        let mut invariants = vec![None; count];
        let mut frame = ZEROS + 1;
        for (place, instruction) in program.instructions.iter().enumerate() {
            if !instruction.varies && !uses[place].is_empty() {
                invariants[place] = Some(frame);
                home[place] = Some(Home::Frame(frame));
                frame += 1;
            } else if let Code::Load(binding) = instruction.code
                && program.bindings[binding].single == instruction.single
                && matches!(program.bindings[binding].access, Access::Own | Access::Pinned)
            {
                (0..WAYS).for_each(|way| home[way * count + place] = Some(Home::Column { binding, way }));
            }
        }
        let banks = banks.into_iter().map(|bank| bank.into_iter().map(|register| (register, None)).collect()).collect();
        let mut registers = Self {
            program,
            is_short: is_short(tasks),
            banks,
            register: vec![None; uses.len()],
            residents: vec![],
            in_place: vec![],
            home,
            uses,
            locked: vec![],
            invariants,
            frame,
            vacant: vec![],
        };
        if registers.is_short {
            registers.choose_residents(tasks);
        }
        registers
    }

    /// Gives the registers that the loop can spare to pinned values, the stored ones first, and then to constants.
    fn choose_residents(&mut self, tasks: &[Task]) {
        let program = self.program;
        let is_stored = |home| matches!(home, Home::Column { binding, .. } if program.stores.iter().any(|store| store.binding == binding));
        let rank = |item: &Item| match self.home[item.0].filter(|_| !self.uses[item.0].is_empty())? {
            home @ Home::Column { binding, .. } => {
                (program.bindings[binding].access == Access::Pinned).then(|| u8::from(!is_stored(home)))
            }
            Home::Frame(_) => Some(2),
        };
        let (mut candidates, passing): (Vec<_>, Vec<_>) =
            (0..self.home.len()).map(Item).partition(|item| rank(item).is_some());
        candidates.sort_by_key(|item| (rank(item), std::cmp::Reverse(self.uses[item.0].len())));
        // A value is alive from the task that makes it or first reads it, until its last use.
        let lives: Vec<_> = (passing.into_iter())
            .filter_map(|item| {
                let uses = &self.uses[item.0];
                Some(tasks.iter().position(|task| task.result == Some(item)).unwrap_or(*uses.last()?)..*uses.first()?)
            })
            .collect();
        let busiest = (0..tasks.len()).map(|time| lives.iter().filter(|life| life.contains(&time)).count()).max();
        let needed = (busiest.unwrap_or(0) + SPARE).max(5).min(self.banks[0].len());
        let kept = needed.max(self.banks[0].len().saturating_sub(candidates.len()));
        for ((register, _), item) in self.banks[0].split_off(kept).into_iter().zip(candidates) {
            self.register[item.0] = Some(register);
            let last = &tasks[self.uses[item.0][0]];
            let replaces = |task: &Task| match (task.action, last.action) {
                (Action::Store(binding), Action::Compute(Primitive::Add)) => {
                    self.home[item.0] == Some(Home::Column { binding, way: task.way })
                        && last.result == Some(task.arguments[0])
                }
                _ => false,
            };
            self.in_place.extend(last.result.filter(|_| tasks.iter().any(replaces)).map(|sum| (sum, register)));
            self.residents.extend(self.home[item.0].map(|home| Resident {
                home,
                register,
                is_stored: is_stored(home),
            }));
        }
    }

    pub fn of(&self, item: Item) -> Option<R> {
        self.register[item.0]
    }

    pub fn residents(&self) -> Vec<Resident<R>> {
        self.residents.clone()
    }

    /// The register that stands in for a vector of a binding, if one does.
    pub fn resident(&self, binding: usize, way: usize) -> Option<R> {
        self.residents.iter().find(|own| own.home == Home::Column { binding, way }).map(|own| own.register)
    }

    pub fn home(&self, item: Item) -> Option<Home> {
        self.home[item.0]
    }

    /// The place among the tasks of the next one that uses `item`, after the one at hand.
    pub fn next_use(&self, item: Item) -> Option<usize> {
        self.uses[item.0].last().copied()
    }

    /// Whether an argument of the task at `time` is needed again so soon that it should be loaded into a register.
    #[cfg(target_arch = "x86_64")]
    pub fn is_needed_soon(&self, item: Item, time: usize) -> bool {
        let is_of_column = matches!(self.home[item.0], Some(Home::Column { .. }));
        self.next_use(item).is_some_and(|next| next == time + 1 || self.is_short && is_of_column)
    }

    /// Whether the task at hand may overwrite the vector register of `item`.
    pub fn dies(&self, item: Item) -> bool {
        self.uses[item.0].is_empty() && self.banks[0].iter().any(|(_, held)| *held == Some(item))
    }

    /// Keeps the arguments of `task` in their registers until it ends.
    pub fn begin(&mut self, task: &Task) {
        self.locked = task.arguments.iter().filter_map(|item| self.register[item.0]).collect();
        for item in &task.arguments {
            self.uses[item.0].pop();
        }
    }

    /// Lets the next claim take the register of an argument that is not needed again.
    pub fn unlock_dead(&mut self, task: &Task) {
        let Self { locked, register, uses, .. } = self;
        locked.retain(|held| {
            !task.arguments.iter().any(|item| register[item.0] == Some(*held) && uses[item.0].is_empty())
        });
    }

    pub fn end(&mut self, task: &Task) {
        let count = self.program.instructions.len();
        for item in task.arguments.iter().filter(|item| self.uses[item.0].is_empty()) {
            if self.program.instructions[item.0 % count].varies
                && let Some(Home::Frame(place)) = self.home[item.0].take()
            {
                self.vacant.push(place);
            }
        }
    }

    /// A register of `bank` for `item`, or for the task at hand alone; and the place in the frame to which its present
    /// value must first be stored, if any.
    pub fn claim(&mut self, bank: usize, item: Option<Item>) -> Option<(R, Option<usize>)> {
        if let Some(&(sum, register)) = self.in_place.iter().find(|(sum, _)| Some(*sum) == item) {
            self.register[sum.0] = Some(register);
            return Some((register, None));
        }
        let need = |held: Option<Item>| held.and_then(|item| self.next_use(item)).unwrap_or(usize::MAX);
        let open = self.banks[bank].iter().enumerate().filter(|(_, (register, _))| !self.locked.contains(register));
        let (place, &(register, held)) = open.max_by_key(|(_, (_, held))| need(*held))?;
        let mut spill = None;
        if let Some(held) = held {
            if self.home[held.0].is_none() && !self.uses[held.0].is_empty() {
                let place = *spill.insert(self.vacant.pop().unwrap_or(self.frame));
                self.home[held.0] = Some(Home::Frame(place));
                self.frame = self.frame.max(place + 1);
            }
            self.register[held.0] = None;
        }
        self.banks[bank][place].1 = item;
        item.into_iter().for_each(|item| self.register[item.0] = Some(register));
        self.locked.push(register);
        Some((register, spill))
    }

    /// Gives the vector register of an item that dies to `result`.
    pub fn inherit(&mut self, dying: Item, result: Item) -> Option<R> {
        let (register, holder) = self.banks[0].iter_mut().find(|(_, held)| *held == Some(dying))?;
        *holder = Some(result);
        self.register[dying.0] = None;
        self.register[result.0] = Some(*register);
        Some(*register)
    }

    pub fn finish(self, code: Vec<u8>, entry: usize, place_size: usize) -> Emitted {
        Emitted { code, entry, place_size, invariants: self.invariants, frame: self.frame }
    }
}
