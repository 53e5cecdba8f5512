//! Puts a [`Mechanism`] together: runs the passes over a file, and builds the blocks from its routines as NEURON does.

use std::sync::Arc;

use neuro_core::Unary;

use crate::code::{
    ActionKind, Cell, Code, Expression, Method, Routine, RoutineId, Statement, TIME_STEP, for_each_statement,
};
use crate::declare::{IonCopy, Symbol, Symbols, as_neuron_rounds};
use crate::parse::{Include, parse};
use crate::resolve::{Resolved, resolve};
use crate::source::{Fault, Place, Result};
use crate::syntax::{BlockKind, File, List};
use crate::usage::usages;
use crate::{Block, Callable, Kind, Mechanism, Moment, Role, Storage, TableFunction, c, methods, tables};

const MOMENTS: [Moment; 4] = [Moment::Initial, Moment::Breakpoint, Moment::Solve, Moment::Step];

struct Assembler<'a> {
    file: &'a File,
    symbols: Symbols,
    resolved: Resolved,
    code: &'a mut Code,
}

/// Reads `bytes`. The sources are in `code` even if that fails, so that the fault can be given its line.
pub(crate) fn assemble(path: &str, bytes: &[u8], include: Include, code: &mut Code) -> Result<Mechanism> {
    code.sources.add(path, bytes)?;
    let (mut file, own_blocks) = parse(&mut code.sources, include)?;
    if file.name.is_none() && file.blocks.is_empty() && file.outer_c.is_empty() {
        return Err(
            Place::default().mistake("the file holds no mechanism: it has no SUFFIX, no POINT_PROCESS and no code")
        );
    }
    for (text, place) in &file.outer_c {
        if let Some(name) = c::redefined(text, &file.names) {
            return Err(
                place.unsupported(format!("the C in this VERBATIM block is not supported: it has `#define {name}`"))
            );
        }
    }
    let attached: Vec<_> = file.blocks.iter_mut().map(|block| c::translate(&mut block.body)).collect();
    // Without a SUFFIX, a mechanism has the name of its file.
    let stem = std::path::Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
    let (name, kind) =
        file.name.as_ref().map_or((stem.into(), Kind::Density), |(name, kind)| (name.text.clone(), *kind));

    let mut symbols = Symbols::new(&file)?;
    let mut resolved = resolve(&file, kind, &mut symbols)?;
    code.routines = std::mem::take(&mut resolved.routines);
    code.tables = std::mem::take(&mut resolved.tables);
    code.use_table = resolved.use_table;
    let mut assembler = Assembler { file: &file, symbols, resolved, code };
    let halves_step = assembler.expand()?;
    assembler.build_blocks(halves_step)?;
    let callables = assembler.callables(&attached[..own_blocks])?;
    assembler.code.usages = usages(assembler.code);
    let warnings = assembler.check_refusals()?;

    let Assembler { symbols, resolved, code, .. } = assembler;
    let receive = file.blocks.iter().find(|block| block.kind == BlockKind::Receive);
    Ok(Mechanism {
        name,
        kind,
        variables: symbols.variables,
        slots: symbols.slots,
        ions: symbols.ions,
        currents: symbols.currents,
        conductances: if code.is_thread_safe { resolved.conductances } else { Vec::new() },
        callables,
        table_functions: file
            .table_functions
            .iter()
            .map(|(name, arity)| TableFunction { name: name.text.clone(), arity: *arity })
            .collect(),
        receive_arguments: receive.map(|block| block.parameters.len()),
        has_net_event: resolved.has_net_event,
        watches: resolved.watches.into_iter().map(|(watch, _)| watch).collect(),
        warnings: warnings.into_iter().map(|warning| code.sources.error(warning)).collect(),
        code: Arc::new(std::mem::take(code)),
    })
}

/// The most warnings of one file.
const MOST_WARNINGS: usize = 100;

impl Assembler<'_> {
    fn blocks_of(&self, kind: BlockKind) -> impl Iterator<Item = RoutineId> {
        self.file.blocks.iter().enumerate().filter(move |(_, block)| block.kind == kind).map(|(id, _)| id)
    }

    /// Calls of all blocks of one kind that hold any statement. A file may have several INITIAL blocks.
    fn calls(&self, kind: BlockKind) -> Vec<Statement> {
        self.blocks_of(kind).filter(|&id| !self.code.routines[id].body.is_empty()).map(Statement::call).collect()
    }

    /// NEURON's rule: some things are never thread safe, and others are if the file says THREADSAFE.
    fn is_thread_safe(&self) -> bool {
        let code = &*self.code;
        let has_old_method = self.resolved.solves.iter().any(|solve| {
            let is_explicit_scheme =
                solve.method == Method::Euler && self.file.blocks[solve.block].kind == BlockKind::Kinetic;
            is_explicit_scheme || matches!(solve.method, Method::Runge | Method::Simeq | Method::Newton)
        });
        let writes_global = |slot| matches!(self.symbols.at(slot), variable if variable.storage == Storage::Global && variable.is_visible);
        let mut draws = false;
        for routine in &code.routines {
            for_each_statement(&routine.body, &mut |statement| {
                let mut is_draw = |part: &Expression| matches!(part, Expression::Action(action) if matches!(action.kind, ActionKind::Draw(None, _)));
                draws |= statement.expressions().any(|expression| expression.contains(&mut is_draw));
            });
        }
        let is_doubtful = self.file.has_c
            || draws
            || self.file.listed.iter().any(|(list, _)| matches!(list, List::Pointer | List::External))
            || code.usages.iter().flat_map(|usage| usage.writes.slots()).any(writes_global);
        !has_old_method && self.resolved.second_evaluation.is_none() && (self.file.says_thread_safe || !is_doubtful)
    }

    /// Applies the methods. Gives whether the states take half steps when `secondorder` is set.
    fn expand(&mut self) -> Result<bool> {
        self.code.usages = usages(self.code);
        self.code.is_thread_safe = self.is_thread_safe();
        let mut halves_step = false;
        for &solve in &self.resolved.solves {
            let second_order = || self.symbols.require("secondorder", Storage::External, solve.place);
            let (routine, halves) = methods::expand(self.code, solve, second_order)?;
            self.code.routines[solve.expansion] = routine;
            halves_step |= halves;
            if methods::misses_steady_state(self.code, solve) {
                self.resolved.warnings.push(solve.place.mistake(
                    "in a file that is thread safe, NEURON 9 takes a step of 1e-9 ms for `STEADYSTATE derivimplicit`, \
                     which leaves the states almost as they are; the same is done here. Assign the steady state instead",
                ));
            }
        }
        let solved = self.resolved.solves.iter().map(|solve| solve.block);
        let stepping: Vec<_> =
            self.blocks_of(BlockKind::Breakpoint).chain(self.blocks_of(BlockKind::Receive)).chain(solved).collect();
        tables::replace_varying(self.code, &self.symbols, &stepping);
        Ok(halves_step)
    }

    fn add_routine(&mut self, routine: Routine) -> RoutineId {
        self.code.routines.push(routine);
        self.code.routines.len() - 1
    }

    /// Adds a block that takes the ions' values, runs `body`, and gives back those that it writes.
    fn add_block(&mut self, block: Block, body: Vec<Statement>) {
        if !body.is_empty() {
            let body = self.with_ions(body, |copy| (copy.is_read, copy.is_written));
            let routine = self.add_routine(Routine { name: format!("{block:?}"), body, ..Routine::default() });
            self.code.blocks.push((block, routine));
        }
    }

    /// `directions` tells whether a value is copied in before `body`, and whether it is copied out afterwards.
    fn with_ions(&self, body: Vec<Statement>, directions: impl Fn(&IonCopy) -> (bool, bool)) -> Vec<Statement> {
        let copies = &self.symbols.ion_copies;
        let assign = |to, from| Statement::Assign(Cell::Slot(to), Expression::slot(from));
        let before = copies.iter().filter(|copy| directions(copy).0).map(|copy| assign(copy.own, copy.shared));
        let after = copies.iter().filter(|copy| directions(copy).1).map(|copy| assign(copy.shared, copy.own));
        before.chain(body).chain(after).collect()
    }

    /// Sets each state `m` to `m0`. A concentration starts at the ion's value instead.
    fn start_values(&self) -> Vec<Statement> {
        let mut out = Vec::new();
        for declaration in self.file.declarations.iter().filter(|declaration| declaration.role == Role::State) {
            let Some(state) = self.symbols.variable(&declaration.name.text).filter(|state| state.role == Role::State)
            else {
                continue;
            };
            if self.symbols.ion_copies.iter().any(|copy| copy.own == state.slot && copy.is_concentration) {
                continue;
            }
            let start = match (self.symbols.get(&format!("{}0", state.name)), declaration.value) {
                (Some(Symbol::Variable(index)), _) => Expression::slot(self.symbols.variables[index].slot),
                (Some(Symbol::Constant(value)), _) => value.into(),
                (_, value) => as_neuron_rounds(value.unwrap_or(0.0)).into(),
            };
            out.extend(
                (0..state.length.unwrap_or(1))
                    .map(|index| Statement::Assign(Cell::Slot(state.slot + index), start.clone())),
            );
        }
        out
    }

    fn build_blocks(&mut self, halves_step: bool) -> Result<()> {
        let mut initial = self.start_values();
        initial.extend(self.calls(BlockKind::Initial));
        if initial.is_empty() && self.symbols.ion_copies.iter().any(|copy| copy.is_read || copy.is_written) {
            // The copies of the ions' values are made even so.
            initial.push(Statement::Shared(Arc::new([])));
        }
        self.add_block(Block::Initial, initial);
        self.build_breakpoint(halves_step)?;
        for moment in MOMENTS {
            self.add_block(Block::Before(moment), self.calls(BlockKind::Before(moment)));
            self.add_block(Block::After(moment), self.calls(BlockKind::After(moment)));
        }
        let body = self.calls(BlockKind::Constructor);
        if !body.is_empty() {
            let routine = self.add_routine(Routine { name: "Constructor".into(), body, ..Routine::default() });
            self.code.blocks.push((Block::Constructor, routine));
        }
        let receive = self.blocks_of(BlockKind::Receive).next();
        if let Some(id) = receive {
            let written = self.code.routines[id].clone();
            let is_named = |copy: &IonCopy| copy.is_concentration && self.resolved.named_in_receive.contains(&copy.own);
            let body = self.with_ions(written.body, |copy| (is_named(copy), is_named(copy) && copy.is_state));
            let routine = self.add_routine(Routine { name: "Receive".into(), body, ..written });
            self.code.blocks.push((Block::Receive, routine));
        }
        let initial = self.blocks_of(BlockKind::ReceiveInitial).next();
        self.code.blocks.extend(initial.map(|id| (Block::ReceiveInitial, id)));
        self.code
            .blocks
            .extend(self.resolved.watches.iter().enumerate().map(|(index, &(_, id))| (Block::Watch(index), id)));
        Ok(())
    }

    /// Parts BREAKPOINT into its SOLVE statements, which advance the states, and the rest, which gives the currents.
    fn build_breakpoint(&mut self, halves_step: bool) -> Result<()> {
        let mut advance = Vec::new();
        let mut current = Vec::new();
        for id in self.blocks_of(BlockKind::Breakpoint).collect::<Vec<_>>() {
            let mut rest = Routine { name: "Breakpoint".into(), ..self.code.routines[id].clone() };
            advance.extend(rest.body.drain(..self.resolved.leading_solves[&id]));
            current.push(Statement::call(self.add_routine(rest)));
        }
        let has_solves = !advance.is_empty();
        if self.symbols.currents.is_empty() {
            advance.append(&mut current);
        } else if let Some(slot) = self.resolved.second_evaluation.filter(|_| !current.is_empty()) {
            current.push(Statement::Assign(Cell::Slot(slot), Expression::slot(slot).unary(Unary::Not)));
        }
        if halves_step && has_solves {
            let second_order = self.symbols.require("secondorder", Storage::External, Place::default())?;
            let is_set = Expression::slot(second_order).binary(neuro_core::Binary::NotEqual, 0.0);
            let step = Expression::slot(TIME_STEP) * (Expression::Number(1.0) - is_set * 0.5);
            advance = vec![Statement::WithClock(TIME_STEP, step, advance)];
        }
        self.add_block(Block::Advance, advance);
        self.add_block(Block::Current, current);
        Ok(())
    }

    /// `attached` has, for each block of the file, the variable to which its C attaches an object.
    fn callables(&mut self, attached: &[Option<String>]) -> Result<Vec<Callable>> {
        let mut callables = Vec::new();
        for (id, (block, holder)) in self.file.blocks.iter().zip(attached).enumerate() {
            let attaches = holder.as_ref().and_then(|holder| self.symbols.variable(holder)).map(|holder| holder.slot);
            if holder.is_some() && (attaches.is_none() || !block.kind.is_callable()) {
                return Err(block.name.place.unsupported(
                    "only the C of a PROCEDURE can attach a hoc object, and only to a variable of the mechanism",
                ));
            }
            if block.kind.is_callable() {
                self.code.blocks.push((Block::Callable(callables.len()), id));
                let (name, arity) = (block.name.text.clone(), block.parameters.len());
                callables.push(Callable { name, arity, is_function: block.kind == BlockKind::Function, attaches });
            }
        }
        Ok(callables)
    }

    /// Fails if a step can reach code that cannot be run. Gives the warnings.
    fn check_refusals(&mut self) -> Result<Vec<Fault>> {
        let mut warnings = std::mem::take(&mut self.resolved.warnings);
        for &(block, id) in &self.code.blocks {
            let Some(Fault { place, message, .. }) = self.code.usages[id].refusal.clone() else { continue };
            if !matches!(block, Block::Callable(_)) {
                return Err(place.unsupported(message));
            }
            let name = &self.code.routines[id].name;
            warnings.push(
                place.unsupported(format!("{message}. No step needs `{name}`, but a script that calls it will fail")),
            );
        }
        for id in self.blocks_of(BlockKind::Destructor) {
            if !self.code.usages[id].writes.slots().is_empty() {
                warnings.push(self.code.routines[id].place.unsupported("the DESTRUCTOR block is never run"));
            }
        }
        warnings.truncate(MOST_WARNINGS);
        Ok(warnings)
    }
}
