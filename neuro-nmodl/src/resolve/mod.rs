//! Turns the blocks of a file into routines, in which slots and locals stand for names.

mod call;
mod equation;
mod expression;
mod statement;

use std::collections::{BTreeSet, HashMap};

use crate::code::{Cell, Expression, Routine, RoutineId, Solve, Statement, TableStatement};
use crate::declare::{Symbol, Symbols};
use crate::parse::MOST_ELEMENTS;
use crate::source::{Fault, Place, Result};
use crate::syntax::{BlockKind, File, Name, NamedBlock};
use crate::{Current, Kind, Slot, Watch};

/// The most statements and operations of a mechanism, with its FROM loops written out.
const MOST_WORK: usize = 500_000;

const MOST_BLOCKS: usize = 1000;

/// What resolving finds. The routine of a block has the same index as the block in [`File::blocks`].
#[derive(Default)]
pub(crate) struct Resolved {
    pub routines: Vec<Routine>,
    pub tables: Vec<TableStatement>,
    pub use_table: Option<Slot>,
    /// The SOLVE statements. Their expansions are still empty.
    pub solves: Vec<Solve>,
    /// For each BREAKPOINT block, the number of SOLVE statements, which have been moved to its start.
    pub leading_solves: HashMap<RoutineId, usize>,
    /// With the routine that computes the condition.
    pub watches: Vec<(Watch, RoutineId)>,
    pub conductances: Vec<Current>,
    /// The slots that the text of NET_RECEIVE names.
    pub named_in_receive: BTreeSet<Slot>,
    /// The slot that is 1 in the second of the two evaluations of BREAKPOINT, if anything needs to know.
    pub second_evaluation: Option<Slot>,
    pub has_net_event: bool,
    pub warnings: Vec<Fault>,
}

/// What a name within a block stands for.
#[derive(Clone, Copy)]
enum Binding {
    /// With the length of an array.
    Cell(Cell, Option<usize>),
    Constant(f64),
    /// Within FOR_NETCONS, a weight of the connection whose number is in the cell, or else of the event's own.
    Weight(Option<Cell>, usize),
}

struct Resolver<'a> {
    file: &'a File,
    kind: Kind,
    symbols: &'a mut Symbols,
    out: Resolved,
    work: usize,
}

/// What is known while one block is resolved.
struct Scope<'a> {
    block: &'a NamedBlock,
    id: RoutineId,
    routine: Routine,
    /// The innermost meaning of a name is the last.
    bindings: HashMap<String, Vec<Binding>>,
    /// The names in the order in which they were bound.
    bound: Vec<String>,
    /// How many statements are around the present one.
    depth: usize,
    /// How many loops that stay loops are around the present statement.
    loops: usize,
    /// How often the present statement is written out for the FROM loops around it. 0 outside such loops.
    copies: usize,
    /// The SOLVE statements of BREAKPOINT.
    solves: Vec<Statement>,
    /// In NET_RECEIVE, the local that is 1 once a WATCH has run.
    has_watched: Option<Cell>,
    /// In KINETIC, the locals `f_flux` and `b_flux`.
    fluxes: Option<[Cell; 2]>,
    /// The CONDUCTANCE statements, each with its ion.
    conductances: Vec<(Name, Option<Name>)>,
    has_c_locals: bool,
    has_refused_c: bool,
}

impl<'a> Scope<'a> {
    fn new(block: &'a NamedBlock, id: RoutineId) -> Self {
        let routine = Routine { name: block.name.text.clone(), place: block.name.place, ..Routine::default() };
        let (bindings, bound, solves) = Default::default();
        Self {
            block,
            id,
            routine,
            bindings,
            bound,
            depth: 0,
            loops: 0,
            copies: 0,
            solves,
            has_watched: None,
            fluxes: None,
            conductances: Vec::new(),
            has_c_locals: false,
            has_refused_c: false,
        }
    }

    fn bind(&mut self, name: &str, binding: Binding) {
        self.bindings.entry(name.into()).or_default().push(binding);
        self.bound.push(name.into());
    }

    /// Forgets all names but the first `count`.
    fn unbind(&mut self, count: usize) {
        for name in self.bound.split_off(count) {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    fn get(&self, name: &str) -> Option<Binding> {
        self.bindings.get(name)?.last().copied()
    }

    fn local(&mut self, name: &str, length: Option<usize>) -> Cell {
        let cell = self.routine.add_locals(length.unwrap_or(1));
        self.bind(name, Binding::Cell(cell, length));
        cell
    }
}

pub(crate) fn resolve(file: &File, kind: Kind, symbols: &mut Symbols) -> Result<Resolved> {
    if let Some(block) = file.blocks.get(MOST_BLOCKS) {
        return Err(block.name.place.unsupported(format!("there are more than {MOST_BLOCKS} blocks")));
    }
    for (id, block) in file.blocks.iter().enumerate() {
        if block.kind.is_callable() || block.kind.has_equations() {
            symbols.define(&block.name, Symbol::Routine(id))?;
        } else if matches!(block.kind, BlockKind::Receive | BlockKind::ReceiveInitial) {
            check_receive(block, kind, &file.blocks[..id])?;
        }
    }
    for (index, (name, arity)) in file.table_functions.iter().enumerate() {
        if !(1..=2).contains(arity) {
            return Err(name.place.unsupported("a FUNCTION_TABLE must have one or two arguments"));
        }
        symbols.define(name, Symbol::TableFunction(index))?;
    }
    let out = Resolved { routines: vec![Routine::default(); file.blocks.len()], ..Resolved::default() };
    let mut resolver = Resolver { file, kind, symbols, out, work: 0 };
    for (id, block) in file.blocks.iter().enumerate() {
        resolver.out.routines[id] = resolver.block(block, id)?;
    }
    Ok(resolver.out)
}

fn check_receive(block: &NamedBlock, kind: Kind, earlier: &[NamedBlock]) -> Result<()> {
    let message = match kind {
        Kind::Density | Kind::Functions => "only a POINT_PROCESS or an ARTIFICIAL_CELL can have NET_RECEIVE".into(),
        _ if block.parameters.is_empty() => "NET_RECEIVE needs at least one argument, the weight".into(),
        _ if earlier.iter().any(|other| other.kind == block.kind) => format!("this is a second {}", block.name.text),
        _ => return Ok(()),
    };
    Err(block.name.place.mistake(message))
}

impl<'a> Resolver<'a> {
    fn spend(&mut self, place: Place) -> Result<()> {
        self.work += 1;
        if self.work > MOST_WORK {
            return Err(
                place.unsupported(format!("with its loops written out, the code has more than {MOST_WORK} operations"))
            );
        }
        Ok(())
    }

    fn add_routine(&mut self, routine: Routine) -> RoutineId {
        self.out.routines.push(routine);
        self.out.routines.len() - 1
    }

    fn block(&mut self, block: &'a NamedBlock, id: RoutineId) -> Result<Routine> {
        let mut scope = Scope::new(block, id);
        for (name, units) in &block.parameters {
            scope.local(&name.text, None);
            scope.routine.parameters.push((name.text.clone(), units.clone()));
        }
        match block.kind {
            BlockKind::Function => {
                scope.routine.result = Some(scope.routine.locals);
                scope.local(&block.name.text, None);
            }
            BlockKind::Receive => {
                scope.local("flag", None);
                scope.routine.parameters.push(("flag".into(), String::new()));
            }
            BlockKind::ReceiveInitial => scope.bind("flag", Binding::Constant(0.0)),
            BlockKind::Kinetic => scope.fluxes = Some([scope.local("f_flux", None), scope.local("b_flux", None)]),
            _ => {}
        }
        let mut body = Vec::new();
        block.body.iter().try_for_each(|statement| self.statement(&mut scope, statement, &mut body))?;
        for (name, ion) in std::mem::take(&mut scope.conductances) {
            body.push(self.conductance(&mut scope, name, ion)?);
        }
        if block.kind == BlockKind::Breakpoint {
            // With CONDUCTANCE statements, a current may be a LOCAL.
            for current in self.symbols.currents.iter().filter(|_| !self.out.conductances.is_empty()) {
                if let Some(Binding::Cell(local, None)) = scope.get(&self.symbols.at(current.slot).name) {
                    body.push(Statement::Assign(Cell::Slot(current.slot), Expression::Read(local)));
                }
            }
            self.out.leading_solves.insert(id, scope.solves.len());
            body.splice(0..0, scope.solves);
        }
        if scope.routine.locals > MOST_ELEMENTS {
            return Err(block.name.place.unsupported(format!("the LOCALs hold more than {MOST_ELEMENTS} numbers")));
        }
        Ok(Routine { body, ..scope.routine })
    }
}
