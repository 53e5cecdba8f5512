//! A mechanism as the rest of the simulator sees it: its variables, ions and blocks.

use std::sync::Arc;

use neuro_core::Expr;

use crate::code::{Code, Routine, RoutineId};
use crate::interpret::{Halt, Interpreter};
use crate::trace::trace;
use crate::usage::Usage;
use crate::{Error, Instance, Tables};

/// The place of one number of a mechanism. An array has as many consecutive slots as elements.
pub type Slot = usize;

/// The contents of one `.mod` file.
#[derive(Clone, Debug)]
pub struct Mechanism {
    /// The name after SUFFIX, POINT_PROCESS or ARTIFICIAL_CELL.
    pub name: String,
    /// How instances are placed.
    pub kind: Kind,
    /// All variables, in the order of their slots.
    pub variables: Vec<Variable>,
    /// The number of slots.
    pub slots: usize,
    /// The USEION statements.
    pub ions: Vec<IonUse>,
    /// The currents that BREAKPOINT computes.
    pub currents: Vec<Current>,
    /// The slopes of the currents, if the file gives them with CONDUCTANCE. BREAKPOINT then runs once in each step.
    pub conductances: Vec<Current>,
    /// The FUNCTIONs and PROCEDUREs.
    pub callables: Vec<Callable>,
    /// The FUNCTION_TABLEs, whose values a script gives with `table_NAME(...)`.
    pub table_functions: Vec<TableFunction>,
    /// The number of weights that NET_RECEIVE takes, if there is such a block.
    pub receive_arguments: Option<usize>,
    /// Whether instances can be the source of spikes.
    pub has_net_event: bool,
    /// The conditions of all WATCH statements.
    pub watches: Vec<Watch>,
    /// What the user should know, although the file can be run.
    pub warnings: Vec<Error>,
    pub(crate) code: Arc<Code>,
}

/// How the instances of a mechanism are placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Spread over the membrane, with currents in mA/cm2.
    Density,
    /// At one place, with currents in nA.
    PointProcess,
    /// In no place, and driven by events alone.
    ArtificialCell,
    /// `SUFFIX nothing`: functions for scripts, and no instances.
    Functions,
}

/// A named number or array.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    /// The name in the file, without the suffix that hoc adds.
    pub name: String,
    /// The first slot.
    pub slot: Slot,
    /// The number of elements of an array.
    pub length: Option<usize>,
    /// The block that declares the variable.
    pub role: Role,
    /// Where the value is kept.
    pub storage: Storage,
    /// Whether hoc sees the variable as one of this mechanism.
    pub is_visible: bool,
    /// The value before anything sets it.
    pub default: f64,
    /// The units as written, without brackets. They do not change any number.
    pub units: String,
}

/// The block that declares a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// PARAMETER.
    Parameter,
    /// ASSIGNED, or no block.
    Assigned,
    /// STATE.
    State,
}

/// Where the value of a variable is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// In each instance.
    Range,
    /// Once for all instances. Also `usetable`, start values such as `m0`, and LOCALs outside blocks.
    Global,
    /// The instance's working copy of `v`, in mV. Only what NET_RECEIVE writes to it changes the membrane.
    Voltage,
    /// `t`, in ms.
    Time,
    /// `dt`, in ms.
    TimeStep,
    /// The segment's `area`, in um2.
    Area,
    /// The segment's `diam`, in um.
    Diameter,
    /// hoc's variable of the same name: `celsius`, `secondorder`, or one declared EXTERNAL.
    External,
    /// Wherever the script makes the POINTER point.
    Pointer,
    /// A RANDOM stream, which has no value.
    Random,
    /// The ion's own value in the segment.
    Ion {
        /// The index in [`Mechanism::ions`].
        ion: usize,
        /// Which of the ion's values.
        field: IonField,
    },
}

/// One of the values that an ion has in each segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IonField {
    /// Such as `eca`, in mV.
    Reversal,
    /// Such as `cai`, in mM.
    Inside,
    /// Such as `cao`, in mM.
    Outside,
    /// Such as `ica`, in mA/cm2.
    Current,
}

/// A USEION statement.
#[derive(Clone, Debug, PartialEq)]
pub struct IonUse {
    /// Such as `ca`.
    pub name: String,
    /// The number after VALENCE.
    pub valence: Option<f64>,
    /// The values after READ.
    pub reads: Vec<IonField>,
    /// The values after WRITE.
    pub writes: Vec<IonField>,
}

/// A current that BREAKPOINT computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Current {
    /// The mechanism's own copy.
    pub slot: Slot,
    /// The index in [`Mechanism::ions`] of the ion that carries the current.
    pub ion: Option<usize>,
    /// Whether it is an ELECTRODE_CURRENT, which depolarises when it is positive.
    pub is_electrode: bool,
}

/// A FUNCTION or PROCEDURE.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Callable {
    /// The name in the file.
    pub name: String,
    /// The number of arguments.
    pub arity: usize,
    /// Whether it is a FUNCTION.
    pub is_function: bool,
    /// The POINTER to which its C code attaches a hoc object, as VecStim's `play(vector)` does. The caller does that
    /// itself, and then runs the block. Some files keep the object in an ASSIGNED variable instead.
    pub attaches: Option<Slot>,
}

/// A FUNCTION_TABLE.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableFunction {
    /// The name in the file.
    pub name: String,
    /// The number of arguments, 1 or 2.
    pub arity: usize,
}

/// One condition of a WATCH statement. [`Block::Watch`] computes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Watch {
    /// The flag of the event that is sent when the condition becomes true.
    pub flag: f64,
}

/// A piece of code that can be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Block {
    /// CONSTRUCTOR.
    Constructor,
    /// Sets the states to their start values, and runs INITIAL.
    Initial,
    /// One evaluation of BREAKPOINT without its SOLVE statements. Each step has two, the first 0.001 mV higher.
    /// In a mechanism without currents, these statements are part of `Advance` instead.
    Current,
    /// All SOLVE statements of BREAKPOINT: one step of the states.
    Advance,
    /// NET_RECEIVE. Its arguments are the weights, followed by `flag`.
    Receive,
    /// The INITIAL block within NET_RECEIVE. Its arguments are the weights.
    ReceiveInitial,
    /// The condition with this index in [`Mechanism::watches`], as the difference of its sides. It holds above 0.
    Watch(usize),
    /// The FUNCTION or PROCEDURE with this index in [`Mechanism::callables`].
    Callable(usize),
    /// A BEFORE block.
    Before(Moment),
    /// An AFTER block.
    After(Moment),
}

/// The word after BEFORE or AFTER.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    /// INITIAL.
    Initial,
    /// BREAKPOINT.
    Breakpoint,
    /// SOLVE.
    Solve,
    /// STEP.
    Step,
}

impl Mechanism {
    fn usage(&self, block: Block) -> Option<&Usage> {
        self.code.routine_of(block).map(|routine| &self.code.usages[routine])
    }

    fn error(&self, halt: Halt) -> Error {
        self.code.sources.error(match halt {
            Halt::Fault(fault) => fault,
            Halt::MissingTable(index) => {
                self.code.tables[index].place.mistake("this TABLE is used before it has been computed")
            }
        })
    }

    /// The routine of `block`, which must take `given` arguments.
    fn routine(&self, block: Block, given: usize) -> Result<Option<RoutineId>, Error> {
        let Some(id) = self.code.routine_of(block) else { return Ok(None) };
        let Routine { name, place, parameters, .. } = &self.code.routines[id];
        if given != parameters.len() {
            let message = format!("`{name}` needs {} arguments, but has been given {given}", parameters.len());
            return Err(self.code.sources.error(place.mistake(message)));
        }
        Ok(Some(id))
    }

    /// Whether the block has anything to do. Running any other block does nothing.
    pub fn has(&self, block: Block) -> bool {
        self.code.routine_of(block).is_some()
    }

    /// The slots that the block may read before it has written them, in ascending order.
    pub fn reads(&self, block: Block) -> Vec<Slot> {
        self.usage(block).map_or_else(Vec::new, |usage| usage.reads.slots())
    }

    /// The slots that the block may write, in ascending order.
    pub fn writes(&self, block: Block) -> Vec<Slot> {
        self.usage(block).map_or_else(Vec::new, |usage| usage.writes.slots())
    }

    /// Whether a block that is part of a run draws from the one global random stream, so that the order of instances
    /// matters.
    pub fn has_shared_effects(&self) -> bool {
        let mut blocks =
            self.code.blocks.iter().filter(|(block, _)| !matches!(block, Block::Callable(_) | Block::Constructor));
        blocks.any(|&(_, routine)| self.code.usages[routine].has_shared_effects)
    }

    /// Computes the TABLEs that are missing or whose DEPEND variables have changed, and takes note of `usetable`.
    /// Returns whether anything has changed, after which blocks must be traced again.
    ///
    /// `on` should be the first instance. What a PROCEDURE sets besides the variables of its table is written to `on`.
    pub fn refresh_tables(&self, tables: &mut Tables, on: &mut dyn Instance) -> Result<bool, Error> {
        tables.refresh(&self.code, on).map_err(|halt| self.error(*halt))
    }

    /// Runs a block for one instance, and gives the value of a FUNCTION or of a [`Block::Watch`]. What the block
    /// assigns to its arguments, such as the weights of a connection, is left in `arguments`.
    pub fn run(
        &self,
        block: Block,
        arguments: &mut [f64],
        tables: &Tables,
        on: &mut dyn Instance,
    ) -> Result<f64, Error> {
        let Some(routine) = self.routine(block, arguments.len())? else { return Ok(0.0) };
        Interpreter::new(&self.code, tables, on).run(routine, arguments).map_err(|halt| self.error(*halt))
    }

    /// Turns a block into expression graphs. `values` has an expression for each slot, which goes in as the value on
    /// entry and comes out as the value on exit. A slot that the block does not change keeps its very expression.
    ///
    /// Where the returned condition is not 0 the graphs are void, and [`Mechanism::run`] must run that instance: it
    /// has reached an effect under an `if`, or a loop or Newton's method has needed more iterations. An error gives the
    /// reason why the block always needs [`Mechanism::run`], and leaves `values` as they were.
    pub fn trace(&self, block: Block, tables: &Tables, values: &mut [Expr]) -> Result<Expr, String> {
        self.trace_with(block, &mut [], tables, values).map(|(_, is_void)| is_void)
    }

    /// As [`Mechanism::trace`], for a block with arguments or a value. Gives the value, and the condition.
    pub fn trace_with(
        &self,
        block: Block,
        arguments: &mut [Expr],
        tables: &Tables,
        values: &mut [Expr],
    ) -> Result<(Expr, Expr), String> {
        if values.len() != self.slots {
            return Err(format!(
                "`{}` has {} slots, but has been given {} values",
                self.name,
                self.slots,
                values.len()
            ));
        }
        match self.routine(block, arguments.len()).map_err(|error| error.message)? {
            Some(routine) => trace(&self.code, routine, tables, arguments, values),
            None => Ok((Expr::number(0.0), Expr::number(0.0))),
        }
    }
}
