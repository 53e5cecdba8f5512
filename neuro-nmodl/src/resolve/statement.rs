//! Resolves statements, and writes out FROM loops whose bounds are constant.

use neuro_core::Binary;

use super::{Binding, Resolver, Scope};
use crate::code::{ActionKind, Cell, Expression, Routine, Statement, TIME, TIME_STEP, TableStatement};
use crate::source::{Place, Result};
use crate::syntax::{self, BlockKind, DEEPEST_TREE, Form, Name, Reference, StatementForm};
use crate::{Current, Storage, Watch, c};

/// The most copies of a statement in FROM loops that hold no equations. Longer loops stay loops.
const MOST_COPIES: usize = 256;

const MOST_TABLE_ENTRIES: usize = 2_000_000;

/// Whether `test` holds for any of `statements`, or for any statement within them.
fn any(statements: &[syntax::Statement], test: fn(&StatementForm) -> bool) -> bool {
    statements.iter().any(|statement| {
        test(&statement.form)
            || match &statement.form {
                StatementForm::If(branches, otherwise) => {
                    branches.iter().any(|(_, body)| any(body, test)) || any(otherwise, test)
                }
                StatementForm::While(_, body)
                | StatementForm::From(_, _, body)
                | StatementForm::Braces(body)
                | StatementForm::ForNetcons(_, body) => any(body, test),
                _ => false,
            }
    })
}

fn is_equation(form: &StatementForm) -> bool {
    match form {
        StatementForm::Assign(target, _) => target.name.text.ends_with('\''),
        _ => matches!(
            form,
            StatementForm::Reaction(..)
                | StatementForm::Flux(..)
                | StatementForm::Conserve(..)
                | StatementForm::Equation(_)
        ),
    }
}

impl Scope<'_> {
    pub(super) fn demand(&self, kinds: &[BlockKind], what: &str, blocks: &str, place: Place) -> Result<()> {
        if kinds.contains(&self.block.kind) {
            Ok(())
        } else {
            Err(place.mistake(format!("{what} can only stand in {blocks}")))
        }
    }
}

impl Resolver<'_> {
    /// The statements between two braces. Their LOCALs are unknown afterwards.
    fn braces(&mut self, scope: &mut Scope, statements: &[syntax::Statement]) -> Result<Vec<Statement>> {
        let bound = scope.bound.len();
        let mut out = Vec::new();
        scope.depth += 1;
        if scope.depth > DEEPEST_TREE {
            let message = format!("statements are nested, or chained by `else if`, more than {DEEPEST_TREE} deep");
            return Err(scope.block.name.place.unsupported(message));
        }
        for statement in statements {
            self.statement(scope, statement, &mut out)?;
        }
        scope.depth -= 1;
        scope.unbind(bound);
        Ok(out)
    }

    fn loop_body(&mut self, scope: &mut Scope, statements: &[syntax::Statement]) -> Result<Vec<Statement>> {
        scope.loops += 1;
        let body = self.braces(scope, statements)?;
        scope.loops -= 1;
        Ok(body)
    }

    pub(super) fn statement(
        &mut self,
        scope: &mut Scope,
        statement: &syntax::Statement,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let place = statement.place;
        self.spend(place)?;
        match &statement.form {
            StatementForm::If(branches, otherwise) => out.extend(self.if_statement(scope, branches, otherwise)?),
            StatementForm::Braces(body) => out.extend(self.braces(scope, body)?),
            StatementForm::While(condition, body) => {
                let condition = self.expression(scope, condition)?;
                out.push(Statement::repeat(condition, self.loop_body(scope, body)?, place));
            }
            StatementForm::From(counter, bounds, body) => out.extend(self.from(scope, counter, bounds, body)?),
            StatementForm::ForNetcons(weights, body) => out.extend(self.for_netcons(scope, weights, body, place)?),
            _ => self.simple(scope, statement, out)?,
        }
        Ok(())
    }

    /// A statement that holds no others.
    fn simple(&mut self, scope: &mut Scope, statement: &syntax::Statement, out: &mut Vec<Statement>) -> Result<()> {
        let place = statement.place;
        match &statement.form {
            StatementForm::Local(locals) => {
                for local in locals {
                    scope.has_c_locals |= local.name.text.starts_with(c::OWN);
                    scope.local(&local.name.text, local.length);
                }
            }
            StatementForm::Assign(target, syntax::Expression { form: Form::Number(1.0), .. })
                if target.name.text.strip_prefix(c::OUTER) == Some("stoprun") =>
            {
                out.push(Statement::act(ActionKind::Stop, Vec::new(), place))
            }
            StatementForm::Assign(target, value) if !is_equation(&statement.form) => {
                let value = self.expression(scope, value)?;
                out.push(self.assign(scope, target, value)?);
            }
            StatementForm::Call(call) => out.push(match &call.form {
                Form::Call(name, arguments) if name == "state_discontinuity" => {
                    self.discontinuity(scope, arguments, place)?
                }
                _ => Statement::Evaluate(self.expression(scope, call)?),
            }),
            StatementForm::Solve { block, method, is_steady } => {
                let solve = self.solve(scope, block, method.as_ref(), *is_steady)?;
                // NEURON takes the SOLVE statements out of BREAKPOINT, even from under an `if`.
                if scope.block.kind == BlockKind::Breakpoint { &mut scope.solves } else { out }.push(solve);
            }
            StatementForm::Table { outputs, depends, range, intervals } => {
                self.table(scope, outputs, depends, range, *intervals, place)?
            }
            StatementForm::Conductance(name, ion) => scope.conductances.push((name.clone(), ion.clone())),
            StatementForm::Watch(watched) => self.watch(scope, watched, place, out)?,
            StatementForm::Return(value) => self.return_statement(scope, value.as_ref(), place, out)?,
            StatementForm::Break if scope.loops > 0 => out.push(Statement::Break),
            StatementForm::Break => out.push(Statement::Evaluate(self.refuse_c(place, "`break` stands in no loop"))),
            StatementForm::Refused(reason) => {
                scope.has_refused_c = true;
                out.push(Statement::Evaluate(self.refuse_c(place, reason)));
            }
            form => out.extend(
                self.equations(scope, form, place)?.into_iter().map(|one| Statement::Equation(Box::new(one), place)),
            ),
        }
        Ok(())
    }

    fn if_statement(
        &mut self,
        scope: &mut Scope,
        branches: &[(syntax::Expression, Vec<syntax::Statement>)],
        otherwise: &[syntax::Statement],
    ) -> Result<Vec<Statement>> {
        let depth = scope.depth;
        let mut last = otherwise;
        let mut resolved = Vec::new();
        for (condition, body) in branches {
            let condition = self.expression(scope, condition)?;
            // In a loop that is written out, a branch that is never taken may index outside its arrays.
            match condition.as_number().filter(|_| scope.copies > 0) {
                Some(0.0) => {}
                Some(_) => {
                    last = body;
                    break;
                }
                None => {
                    resolved.push((condition, self.braces(scope, body)?));
                    scope.depth += 1;
                }
            }
        }
        let last = self.braces(scope, last)?;
        scope.depth = depth;
        Ok(nest(resolved, last))
    }

    fn from(
        &mut self,
        scope: &mut Scope,
        counter: &Name,
        bounds: &[syntax::Expression; 3],
        body: &[syntax::Statement],
    ) -> Result<Vec<Statement>> {
        let (first, last, step) =
            (self.integer(scope, &bounds[0])?, self.integer(scope, &bounds[1])?, self.integer(scope, &bounds[2])?);
        let bound = scope.bound.len();
        if let (Some(first), Some(last), Some(step @ 1.0..)) = (first.as_number(), last.as_number(), step.as_number()) {
            let count = (((last - first) / step).floor() + 1.0) as usize;
            let copies = count.saturating_mul(scope.copies.max(1));
            if (copies <= MOST_COPIES || any(body, is_equation))
                && !any(body, |form| matches!(form, StatementForm::Break))
            {
                let outer = std::mem::replace(&mut scope.copies, copies);
                let mut out = Vec::new();
                for round in 0..count {
                    self.spend(counter.place)?;
                    scope.bind(&counter.text, Binding::Constant(first + round as f64 * step));
                    out.extend(self.braces(scope, body)?);
                    scope.unbind(bound);
                }
                scope.copies = outer;
                return Ok(out);
            }
        }
        let cell = scope.local(&counter.text, None);
        let mut body = self.loop_body(scope, body)?;
        scope.unbind(bound);
        body.push(Statement::Assign(cell, cell + step));
        let condition = Expression::Read(cell).binary(Binary::LessOrEqual, last);
        Ok(vec![Statement::Assign(cell, first), Statement::repeat(condition, body, counter.place)])
    }

    /// Within the loop all weights are read and written in place, as the event's own connection is one of those visited.
    fn for_netcons(
        &mut self,
        scope: &mut Scope,
        weights: &[Name],
        body: &[syntax::Statement],
        place: Place,
    ) -> Result<Vec<Statement>> {
        scope.demand(&[BlockKind::Receive], "FOR_NETCONS", "NET_RECEIVE", place)?;
        let own = &scope.block.parameters;
        if weights.len() != own.len() {
            return Err(
                place.mistake(format!("FOR_NETCONS needs as many arguments as NET_RECEIVE, which has {}", own.len()))
            );
        }
        let bound = scope.bound.len();
        let connection = scope.routine.add_locals(1);
        let mut out = vec![Statement::Assign(connection, 0.0.into())];
        let mut after = Vec::new();
        for (index, (name, _)) in own.iter().enumerate() {
            if matches!(scope.get(&name.text), Some(Binding::Cell(Cell::Local(local), _)) if local == index) {
                scope.bind(&name.text, Binding::Weight(None, index));
                out.push(Statement::act(ActionKind::SetOwnWeight(index), vec![Cell::Local(index).into()], place));
                after.push(Statement::Assign(
                    Cell::Local(index),
                    Expression::action(ActionKind::OwnWeight(index), Vec::new(), place),
                ));
            }
        }
        for (index, name) in weights.iter().enumerate() {
            scope.bind(&name.text, Binding::Weight(Some(connection), index));
        }
        let mut body = self.loop_body(scope, body)?;
        scope.unbind(bound);
        body.push(Statement::Assign(connection, connection + 1.0));
        let count = Expression::action(ActionKind::ConnectionCount, Vec::new(), place);
        out.push(Statement::repeat(Expression::Read(connection).below(count), body, place));
        out.extend(after);
        Ok(out)
    }

    fn return_statement(
        &mut self,
        scope: &mut Scope,
        value: Option<&syntax::Expression>,
        place: Place,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        if scope.block.kind == BlockKind::Breakpoint {
            out.push(Statement::Evaluate(self.refuse_c(place, "it returns from BREAKPOINT")));
        }
        if let (Some(value), Some(result)) = (value, scope.routine.result) {
            out.push(Statement::Assign(Cell::Local(result), self.expression(scope, value)?));
        }
        out.push(Statement::Return);
        Ok(())
    }

    fn watch(
        &mut self,
        scope: &mut Scope,
        watched: &[(syntax::Expression, f64)],
        place: Place,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        scope.demand(&[BlockKind::Receive], "WATCH", "NET_RECEIVE", place)?;
        let has_watched = *scope.has_watched.get_or_insert_with(|| scope.routine.add_locals(1));
        let clear = vec![
            Statement::act(ActionKind::ClearWatches, Vec::new(), place),
            Statement::Assign(has_watched, 1.0.into()),
        ];
        out.push(Statement::If(has_watched.into(), Vec::new(), clear));
        for (condition, flag) in watched {
            let Form::Binary(Binary::Less, sides) = &condition.form else {
                return Err(condition.place.mistake("the condition of a WATCH must compare with `>` or `<`"));
            };
            // The condition is computed between events, when the weights and the LOCALs of NET_RECEIVE do not exist.
            let mut own = Scope::new(scope.block, scope.id);
            let value = self.expression(&mut own, &sides[1])? - self.expression(&mut own, &sides[0])?;
            let body = vec![Statement::Assign(Cell::Local(0), value)];
            let routine = self.add_routine(Routine {
                name: "WATCH".into(),
                place,
                result: Some(0),
                locals: 1,
                body,
                ..Routine::default()
            });
            out.push(Statement::act(ActionKind::Watch(self.out.watches.len()), Vec::new(), place));
            self.out.watches.push((Watch { flag: *flag }, routine));
        }
        Ok(())
    }

    /// Keeps the conductance `name` in a slot of its own at the end of BREAKPOINT, as it may be a LOCAL.
    pub(super) fn conductance(&mut self, scope: &mut Scope, name: Name, ion: Option<Name>) -> Result<Statement> {
        let place = name.place;
        scope.demand(&[BlockKind::Breakpoint], "CONDUCTANCE", "BREAKPOINT", place)?;
        let index_of = |ion: Name| {
            let missing = || ion.place.mistake(format!("no USEION statement names `{}`", ion.text));
            self.symbols.ions.iter().position(|known| known.name == ion.text).ok_or_else(missing)
        };
        let ion = ion.map(index_of).transpose()?;
        let slot =
            self.symbols.require(&format!("_conductance{}", self.out.conductances.len()), Storage::Range, place)?;
        let is_electrode = ion.is_none() && self.symbols.currents.iter().any(|current| current.is_electrode);
        self.out.conductances.push(Current { slot, ion, is_electrode });
        Ok(Statement::Assign(Cell::Slot(slot), self.read(scope, &Reference { name, index: None })?))
    }

    fn table(
        &mut self,
        scope: &mut Scope,
        outputs: &[Name],
        depends: &[Name],
        range: &[syntax::Expression; 2],
        intervals: usize,
        place: Place,
    ) -> Result<()> {
        scope.demand(&[BlockKind::Function, BlockKind::Procedure], "TABLE", "a FUNCTION or a PROCEDURE", place)?;
        let problem = match scope.routine.result {
            _ if scope.routine.table.is_some() => Some("a block can have only one TABLE"),
            _ if scope.block.parameters.len() != 1 => Some("a block with a TABLE must have exactly one argument"),
            Some(_) if !outputs.is_empty() => {
                Some("the TABLE of a FUNCTION holds the function's value, and takes no names")
            }
            None if outputs.is_empty() => {
                Some("the TABLE of a PROCEDURE needs the names of the variables that it holds")
            }
            _ => None,
        };
        problem.map_or(Ok(()), |problem| Err(place.mistake(problem)))?;
        // A table is computed apart from any call, so it knows no arguments and no LOCALs.
        let outside = &mut Scope::new(scope.block, scope.id);
        let mut slots = |names: &[Name]| -> Result<Vec<_>> {
            let mut slots = Vec::new();
            for name in names {
                match self.binding(outside, name)? {
                    Some(Binding::Cell(Cell::Slot(first), length)) => slots.extend(first..first + length.unwrap_or(1)),
                    Some(_) => {}
                    None => drop(self.unknown(outside, &name.text, name.place)?),
                }
                if slots.len() > MOST_TABLE_ENTRIES / (intervals + 1) {
                    return Err(place.unsupported(format!("this TABLE has more than {MOST_TABLE_ENTRIES} entries")));
                }
            }
            Ok(slots)
        };
        let result = scope.routine.result.map(Cell::Local);
        let outputs: Vec<Cell> = slots(outputs)?.into_iter().map(Cell::Slot).chain(result).collect();
        let depends = slots(depends)?;
        if outputs.is_empty() || outputs.iter().any(|output| matches!(output, Cell::Slot(TIME | TIME_STEP))) {
            return Err(place.mistake("a TABLE can only hold variables of the mechanism"));
        }
        let (low, high) = (self.expression(outside, &range[0])?, self.expression(outside, &range[1])?);
        self.out.use_table = Some(self.symbols.use_table(place)?);
        scope.routine.table = Some(self.out.tables.len());
        self.out.tables.push(TableStatement { routine: scope.id, outputs, depends, low, high, intervals, place });
        Ok(())
    }
}

/// `if (a) {..} else if (b) {..} else {last}`.
fn nest(branches: Vec<(Expression, Vec<Statement>)>, last: Vec<Statement>) -> Vec<Statement> {
    branches
        .into_iter()
        .rev()
        .fold(last, |otherwise, (condition, then)| vec![Statement::If(condition, then, otherwise)])
}
