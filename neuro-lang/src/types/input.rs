//! Inputs: tables from files, converted to the model's unit, and which of their columns a call reads.

use std::ops::Range;
use std::sync::Arc;

use neuro_core::{Binary, Expr, Node, Table};

use super::checker::TypeChecker;
use super::list::tabulated;
use crate::diagnostics::{Checked, Code, Fault, Reported, Span};
use crate::inputs::{ColumnUnit, FileOptions, InputTable, Inputs};
use crate::sources::read_file;
use crate::symbols::{Input, Kind, Placeholder, Scope, Shape, Typed};
use crate::syntax::tree::{Call, Form, Name, Operator, Term};
use crate::units::{self, Dimension, Unit};

fn is_same(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() < 1e-9
}

/// Whether anything is added in `term`.
fn has_sum(term: &Term) -> bool {
    let mut found = false;
    term.each_term(&mut |part| {
        found |=
            matches!(&part.form, Form::Chain(_, rest) if rest.iter().any(|(operator, _)| *operator == Operator::Add));
    });
    found
}

/// Whether the first column rises in equal steps from 0 or 1, as row numbers and times do.
fn seems_numbered(table: &Table) -> bool {
    let first: Vec<f64> = table.values().iter().copied().step_by(table.columns()).collect();
    let [start @ (0.0 | 1.0), second, _, ..] = first[..] else { return false };
    let rise = second - start;
    rise > 0.0 && first.windows(2).all(|pair| (pair[1] - pair[0] - rise).abs() < 1e-3 * rise)
}

impl TypeChecker<'_> {
    /// Reads the table of an `input` line.
    pub fn table_input(&mut self, name: &Name, call: &Call, inputs: &mut dyn Inputs) -> Checked<Input> {
        self.diagnostics.require(call.function.text == "table", || {
            let fault = Fault::error(Code::WrongArguments, "an input must be a table", call.function.span, "here");
            fault.help("write it as in `table(\"drive.csv\", step = 1 ms, unit = pA)`")
        })?;
        let names = ["file", "step", "unit", "variable", "transposed", "header", "interpolate"];
        let (arguments, options) = self.file_arguments(call, &name.text, &names, 2)?;
        let [Some(file), Some(step), unit_term, .., interpolate] = arguments[..] else { return Err(Reported) };
        let file = &self.file_name(file);
        let step = self.positive(step, &Scope::global(), Dimension::SECOND, "the step of a table")?;
        let interpolates = interpolate.map_or(Ok(false), |term| self.choice("interpolate", term, ["false", "true"]))?;
        let mut unit = options.unit.unwrap_or((1.0, Dimension::NONE));
        let mut read = if let Form::Text(_) = file.form {
            read_file(file, inputs, self.diagnostics, |inputs, path| inputs.table_with(path, step, &options))?
        } else {
            let (table, dimension) = self.table_of_list(file, &options)?;
            unit.1 = unit.1 * dimension;
            InputTable::new(table)
        };
        // A series may stand in one row.
        let rows = read.table.rows().max(read.table.columns());
        let numbers = || Table::new(1, (0..rows).map(|row| row as f64).collect()).map(Arc::new);
        let row_numbers = interpolates.then(numbers).flatten();
        // A table with no unit gives its numbers as they stand, for the model to multiply by one.
        let unit_term = unit_term.filter(|_| unit.1 != Dimension::NONE);
        if let Some(term) = unit_term {
            self.convert(&mut read, unit, term)?;
        }
        let is_foreign = |stated: &ColumnUnit| unit_term.is_some() && stated.dimension != unit.1 && !stated.is_remark;
        let foreign_units = read.units.into_iter().map(|stated| Some(stated.filter(is_foreign)?.text)).collect();
        Ok(Input {
            table: Arc::new(read.table),
            step,
            unit,
            foreign_units,
            starts_with_times: read.starts_with_times,
            is_oriented: options.transposed.is_some() || !matches!(file.form, Form::Text(_)),
            row_numbers,
        })
    }

    /// A table with a row for each value of a list, or with the rows of a matrix, and the dimension of its numbers.
    fn table_of_list(&mut self, term: &Term, options: &FileOptions) -> Checked<(Table, Dimension)> {
        let typed = self.structural(|checker| checker.real(term, &Scope::global()))?;
        let mut values = self.finite_constants(&typed, term, "the values of a table")?;
        let dimension = typed.dimension();
        self.diagnostics.require(options.unit.is_none() || dimension == Dimension::NONE, || {
            Fault::error(Code::UnitMismatch, "these values have a unit already", term.span, "here")
                .help("remove `unit = ...`")
        })?;
        let mut columns = 1;
        if let Shape::Matrix(rows, width) = typed.shape {
            columns = width;
            if options.transposed == Some(true) {
                values = (0..values.len()).map(|k| values[k % rows * width + k / rows]).collect();
                columns = rows;
            }
        }
        Ok((Table::new(columns, values).ok_or(Reported)?, dimension))
    }

    /// The value of a call of `array`. A single row or column is a list.
    pub fn array(&mut self, call: &Call, inputs: &mut dyn Inputs) -> Checked<Typed> {
        let names = ["file", "column", "unit", "variable", "transposed", "header", "population", "types", "equals"];
        let (arguments, mut options) = self.file_arguments(call, "", &names, 1)?;
        let [Some(file), _, unit_term, ..] = arguments[..] else { return Err(Reported) };
        let file = &self.file_name(file);
        options.is_array = true;
        let mut read =
            read_file(file, inputs, self.diagnostics, |inputs, path| inputs.table_with(path, 1.0, &options))?;
        let unit = options.unit.unwrap_or((1.0, Dimension::NONE));
        if let Some(term) = unit_term.filter(|_| unit.1 != Dimension::NONE) {
            self.convert(&mut read, unit, term)?;
            if let Some(stated) =
                read.units.iter().flatten().find(|stated| stated.dimension != unit.1 && !stated.is_remark)
            {
                let message = format!("the file gives its numbers in {}, which is no unit of {}", stated.text, unit.1);
                let fault = Fault::error(Code::UnitMismatch, message, term.span, "here");
                return self.diagnostics.fail(fault.help("correct `unit`, or choose one `column`"));
            }
        }
        let count = read.table.values().len();
        self.require_length(count as f64, call.span)?;
        let (values, shape) = match (read.table.rows(), read.table.columns()) {
            (1, _) => (tabulated(read.table, Shape::List(count)), Shape::List(count)),
            // The table keeps its one column, by which `list_as_matrix` knows which way the file stands.
            (_, 1) => (Expr::lookup(Arc::new(read.table), Placeholder::Column.value(), 0.0), Shape::List(count)),
            (rows, columns) => (tabulated(read.table, Shape::Matrix(rows, columns)), Shape::Matrix(rows, columns)),
        };
        Ok(Typed::real(values * unit.0, unit.1).shaped(shape))
    }

    /// If `list` comes from a file with one row or one column, the matrix of that shape, so that `W[i, j]` works for
    /// a population of one cell too.
    pub(super) fn list_as_matrix(&self, list: &Typed) -> Option<Typed> {
        let Shape::List(length) = list.shape else { return None };
        let comes_from_file = |table: &Arc<Table>| {
            let reads_table = |node: &Node| matches!(node, Node::Lookup(other) if Arc::ptr_eq(table, other));
            table.values().len() == length
                && self.symbols.arrays.values().flatten().any(|array| array.expr.contains(reads_table))
        };
        let has_table = |fits: &dyn Fn(&Table) -> bool| {
            list.expr.contains(|node| matches!(node, Node::Lookup(table) if fits(table) && comes_from_file(table)))
        };
        if has_table(&|table| table.rows() == 1) {
            return Some(list.clone().shaped(Shape::Matrix(1, length)));
        }
        let is_list_index = |node: &Node| Placeholder::of_node(node) == Some(Placeholder::Column);
        has_table(&|table| table.columns() == 1).then(|| Typed {
            expr: list.expr.substitute(|node| is_list_index(node).then(|| Placeholder::Row.value())),
            ..list.clone().shaped(Shape::Matrix(length, 1))
        })
    }

    /// Brings the columns for which the file gives another unit to that of the model. A number in the model's unit, as
    /// in `0.5 nA`, is a gain.
    fn convert(&mut self, read: &mut InputTable, (size, dimension): Unit, term: &Term) -> Checked<()> {
        let named = size / units::gain(term);
        let mut factors = vec![1.0; read.table.columns()];
        let mut other = None;
        for (factor, stated) in factors.iter_mut().zip(&read.units).skip(usize::from(read.starts_with_times)) {
            if let Some(stated) = stated.as_ref().filter(|stated| stated.dimension == dimension)
                && !is_same(stated.size, size.abs())
                && !is_same(stated.size, named)
                && named.is_finite()
            {
                *factor = stated.size / named;
                other = Some(&stated.text);
            }
        }
        let Some(other) = other else { return Ok(()) };
        // With several units in the file, some must differ from the model's.
        if read
            .units
            .iter()
            .flatten()
            .filter(|stated| stated.dimension == dimension)
            .all(|stated| stated.text == *other)
        {
            let message = format!(
                "the file gives its numbers in {other}, and the model says {}",
                self.diagnostics.text(term.span)
            );
            let help = format!("they are taken to be in {other}; write that unit here, or correct the file");
            self.diagnostics.add(Fault::warning(Code::DoubtfulInput, message, term.span, "here").help(help));
        }
        let values: Vec<f64> =
            read.table.values().iter().zip(factors.iter().cycle()).map(|(value, factor)| value * factor).collect();
        self.diagnostics.require(values.iter().all(|value| value.is_finite()), || {
            Fault::error(Code::UndefinedValue, "a number is too large in this unit", term.span, "here")
        })?;
        read.table = Table::new(factors.len(), values).ok_or(Reported)?;
        Ok(())
    }

    /// The value of a call such as `drive(t, i)`.
    pub(super) fn read_input(&mut self, input: &Input, call: &Call, scope: &Scope) -> Checked<Typed> {
        let [Some(time), column] = self.arguments(call, &["t", "i"], 1)?[..] else { return Err(Reported) };
        let time = self
            .term(time, scope)
            .and_then(|typed| self.expect_dimension(typed, Dimension::SECOND, time, "the time"))?;
        let (table, column) = self.input_column(input, call, column, scope)?;
        let Input { step, unit, .. } = *input;
        // A time on the boundary belongs to the row that starts there, whichever way the division rounds.
        let (time, tolerance) = self.time_grid(scope, Kind::Any).operand(&time);
        let row = (&time + tolerance.unwrap_or(0.0.into())) * ((1.0 + 2e-15) / step) + 1e-9;
        let column = self.time_grid(scope, Kind::Any).operand(&column).0;
        let mut value = Expr::lookup(table.clone(), &row, &column);
        if let Some(row_numbers) = &input.row_numbers {
            // A method of integration holds a look-up over a step, so the start of the row is looked up too.
            let start = Expr::lookup(row_numbers.clone(), &row, 0.0);
            let rise = Expr::lookup(table, &start + 1.0, column) - &value;
            value = value + rise * (time / step - start).binary(Binary::Max, 0.0);
        }
        Ok(Typed::real(value * unit.0, unit.1))
    }

    /// The table and the column that a call reads, where `column` is its second argument.
    fn input_column(
        &mut self,
        input: &Input,
        call: &Call,
        column: Option<&Term>,
        scope: &Scope,
    ) -> Checked<(Arc<Table>, Expr)> {
        let name = &call.function.text;
        let columns = input.table.columns();
        let times = usize::from(input.starts_with_times);
        let Some(term) = column else { return self.only_column(input, call) };
        let column = self.dimensionless(term, scope, name)?;
        let cells = self.symbols.index_count(scope).filter(|_| term.as_name() == Some("i"));
        let last = cells.map(|cells| cells as f64 - 1.0).or(column.as_number());
        let available = columns - if cells.is_some() { times } else { 0 };
        self.diagnostics.require(last.is_none_or(|last| last >= -1.0 && last < available as f64), || {
            let label = format!("this reaches {}", last.unwrap_or_default());
            Fault::error(
                Code::IndexOutOfRange,
                format!("the table `{name}` has only {available} columns"),
                term.span,
                label,
            )
            .help(
                match cells.is_some_and(|cells| cells == input.table.rows() || cells + 1 == input.table.rows()) {
                    true => "if its file has a row for each cell, add `transposed = true` to `table`",
                    false => "columns count from 0",
                },
            )
        })?;
        if let Some(cells) = cells {
            self.check_columns(input, name, times..times + cells, term.span)?;
            self.lint_unread_columns(input, name, cells, term.span);
            return Ok((input.table.clone(), if times == 0 { column } else { column + 1.0 }));
        }
        match last {
            Some(only) => self.check_columns(input, name, only as usize..only as usize + 1, term.span)?,
            None if input.foreign_units.iter().skip(times).all(Option::is_some) => {
                self.check_columns(input, name, times..columns, term.span)?;
            }
            None => {}
        }
        // An index that starts from a number, as `i + 1` does, has allowed for the times.
        if times == 1 && last.is_none() && !has_sum(term) {
            let fault = Fault::warning(
                Code::DoubtfulInput,
                format!("column 0 of the table `{name}` holds times"),
                term.span,
                "this may read it",
            );
            self.diagnostics.add(fault.help("the values start at column 1, so add 1 here"));
        }
        Ok((input.table.clone(), column))
    }

    /// For a call with no column.
    fn only_column(&mut self, input: &Input, call: &Call) -> Checked<(Arc<Table>, Expr)> {
        let name = &call.function.text;
        let columns = input.table.columns();
        let times = usize::from(input.starts_with_times);
        // A series in one row, as MATLAB keeps a vector. Two numbers may be one with a decimal comma.
        let is_one_row = input.table.rows() == 1 && columns > 2 && times == 0 && !input.is_oriented;
        self.diagnostics.require(columns - times == 1 || is_one_row, || {
            let help = match seems_numbered(&input.table) {
                true if columns == 2 => format!("if the first holds times or row numbers, write `{name}(t, 1)`"),
                _ => format!(
                    "write `{name}(t, i)` for one column a cell; \
                     if it is one column with decimal commas, give it a header"
                ),
            };
            Fault::error(
                Code::SizeMismatch,
                format!("the table `{name}` has {columns} columns"),
                call.span,
                "which one?",
            )
            .help(help)
        })?;
        self.check_columns(input, name, times..columns, call.span)?;
        let as_column = is_one_row.then(|| Table::new(1, input.table.values().into())).flatten();
        Ok((as_column.map_or_else(|| input.table.clone(), Arc::new), Expr::number(times as f64)))
    }

    /// Checks that these columns hold what the model takes them for.
    fn check_columns(&mut self, input: &Input, name: &str, mut columns: Range<usize>, span: Span) -> Checked<()> {
        if input.starts_with_times && columns.contains(&0) {
            let fault = Fault::warning(
                Code::DoubtfulInput,
                format!("column 0 of the table `{name}` holds times"),
                span,
                "read here",
            );
            self.diagnostics.add(fault.help("the values start at column 1"));
        }
        let Some((column, unit)) =
            columns.find_map(|column| Some((column, input.foreign_units.get(column)?.as_ref()?)))
        else {
            return Ok(());
        };
        let message = format!(
            "the file gives column {column} of `{name}` in {unit}, and the model's unit is one of {}",
            input.unit.1
        );
        self.diagnostics.fail(
            Fault::error(Code::UnitMismatch, message, span, "read here")
                .help("correct the table's `unit`, or the header of its file"),
        )
    }

    /// More columns than cells are suspect if the rows fit the cells, or if the first column looks like no data.
    fn lint_unread_columns(&mut self, input: &Input, name: &str, cells: usize, span: Span) {
        let rows = input.table.rows();
        let columns = input.table.columns() - usize::from(input.starts_with_times);
        let (doubt, help) = if columns == cells + 1 && !input.starts_with_times && seems_numbered(&input.table) {
            (
                "its first column may hold times or row numbers",
                format!("if so, write `{name}(t, i + 1)`, or name the columns in a header"),
            )
        } else if columns > cells && rows == cells && !input.is_oriented {
            (
                "it may be transposed",
                "a table has a row for each step; say which way its file stands with `transposed = true` or `false`"
                    .into(),
            )
        } else {
            return;
        };
        let message = format!("the table `{name}` has {rows} rows and {columns} columns for {cells} cells, so {doubt}");
        self.diagnostics.add(
            Fault::warning(Code::DoubtfulInput, message, span, format!("this reads only {cells} columns")).help(help),
        );
    }
}
