//! Reads the text of a file, and of those that it includes, into a [`File`].

mod error;
mod statement;

use pest::Parser as _;

use crate::source::{Place, Result, Sources};
use crate::syntax::{BlockKind, Declaration, File, List, Local, Name, NamedBlock, UseIon};
use crate::units::Units;
use crate::{Kind, Moment, Role};

use grammar::{Grammar, Rule};

#[allow(missing_docs, reason = "pest writes this module")]
mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "parse/grammar.pest"]
    pub(super) struct Grammar;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Gives the text of a file that an INCLUDE names.
pub(crate) type Include<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>, String>;

const MOST_INCLUDES: usize = 100;
const DEEPEST_INCLUDE: usize = 10;

/// The longest array, and also the most slots of a mechanism.
pub(crate) const MOST_ELEMENTS: usize = 200_000;

/// NEURON's own functions that NMODL can express. One is added to a file that calls it.
const LIBRARY: [(&str, &str); 2] = [("at_time", include_str!("at_time.mod")), ("nrn_ghk", include_str!("ghk.mod"))];

/// Parses the file number 0 of `sources`. Also gives the number of blocks that are the file's own.
pub(crate) fn parse(sources: &mut Sources, include: Include) -> Result<(File, usize)> {
    let mut parser = Parser {
        sources,
        include,
        file: File::default(),
        units: Units::default(),
        current: 0,
        open: Vec::new(),
        includes: 0,
    };
    parser.source(0)?;
    let own_blocks = parser.file.blocks.len();
    for (name, text) in LIBRARY {
        if parser.file.names.contains(name) && !parser.file.blocks.iter().any(|block| block.name.text == name) {
            let number = parser.sources.add(name, text.as_bytes())?;
            parser.source(number)?;
        }
    }
    Ok((parser.file, own_blocks))
}

struct Parser<'a> {
    sources: &'a mut Sources,
    include: Include<'a>,
    file: File,
    units: Units,
    /// The number of the source being read.
    current: usize,
    /// The included files that are being read.
    open: Vec<String>,
    includes: usize,
}

/// The children of `pair` that have `rule`.
fn all<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

fn optional<'a>(pair: &Pair<'a>, rule: Rule) -> Option<Pair<'a>> {
    all(pair, rule).next()
}

fn child<'a>(pair: &Pair<'a>, rule: Rule) -> Pair<'a> {
    optional(pair, rule).expect("the grammar demands this child")
}

/// The text of units or of a string, without its first and last sign.
fn inside<'a>(pair: &Pair<'a>) -> &'a str {
    &pair.as_str()[1..pair.as_str().len() - 1]
}

fn units_of(pair: &Pair) -> String {
    optional(pair, Rule::units).map_or_else(String::new, |units| inside(&units).trim().into())
}

impl Parser<'_> {
    fn source(&mut self, number: usize) -> Result<()> {
        let text = self.sources.text(number).to_owned();
        let file = Grammar::parse(Rule::file, &text).map_err(|error| error::explain(&error, &text, number))?;
        let outer = std::mem::replace(&mut self.current, number);
        file.flat_map(Pair::into_inner).try_for_each(|item| self.item(&item))?;
        self.current = outer;
        Ok(())
    }

    fn place(&self, pair: &Pair) -> Place {
        Place { file: self.current, offset: pair.as_span().start() }
    }

    fn word(&mut self, pair: &Pair) -> Name {
        if !self.file.names.contains(pair.as_str()) {
            self.file.names.insert(pair.as_str().into());
        }
        Name { text: pair.as_str().into(), place: self.place(pair) }
    }

    fn name(&mut self, parent: &Pair) -> Name {
        self.word(&child(parent, Rule::name))
    }

    /// The list of names in `parent`, if there is one.
    fn names(&mut self, parent: Option<Pair>) -> Vec<Name> {
        let list = parent.and_then(|parent| optional(&parent, Rule::names));
        list.iter().flat_map(|list| all(list, Rule::name)).map(|name| self.word(&name)).collect()
    }

    fn number(&self, pair: &Pair) -> Result<f64> {
        let value = pair.as_str().parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| self.place(pair).mistake(format!("the number {} is too large", pair.as_str())))
    }

    /// A number, or a name that DEFINE has given one.
    fn constant(&self, pair: &Pair) -> Result<f64> {
        let sign = if optional(pair, Rule::minus).is_some() { -1.0 } else { 1.0 };
        let Some(name) = optional(pair, Rule::name) else { return Ok(sign * self.number(&child(pair, Rule::number))?) };
        let defined = self.file.constants.iter().find(|(known, _)| known.text == name.as_str());
        let missing = || format!("expected a number, but no DEFINE above gives `{}` a value", name.as_str());
        defined.map(|(_, value)| sign * value).ok_or_else(|| self.place(&name).mistake(missing()))
    }

    fn optional_constant(&self, parent: &Pair) -> Result<Option<f64>> {
        optional(parent, Rule::constant).map(|constant| self.constant(&constant)).transpose()
    }

    /// The constant in `parent`, which counts `what`.
    fn count(&self, parent: &Pair, what: &str) -> Result<usize> {
        let constant = child(parent, Rule::constant);
        let value = self.constant(&constant)?;
        let message = format!("{what} must be a whole number from 1 to {MOST_ELEMENTS}, not {value}");
        match value {
            _ if value < 1.0 || value.fract() != 0.0 => Err(self.place(&constant).mistake(message)),
            _ if value > MOST_ELEMENTS as f64 => Err(self.place(&constant).unsupported(message)),
            _ => Ok(value as usize),
        }
    }

    fn length(&self, parent: &Pair) -> Result<Option<usize>> {
        optional(parent, Rule::length).map(|length| self.count(&length, "the length of an array")).transpose()
    }

    fn locals(&mut self, pair: &Pair) -> Result<Vec<Local>> {
        all(pair, Rule::local_name)
            .map(|local| Ok(Local { name: self.name(&local), length: self.length(&local)? }))
            .collect()
    }

    fn parameters(&mut self, parent: &Pair) -> Vec<(Name, String)> {
        let list = optional(parent, Rule::parameters);
        list.iter().flat_map(|list| all(list, Rule::argument)).map(|one| (self.name(&one), units_of(&one))).collect()
    }

    fn item(&mut self, item: &Pair) -> Result<()> {
        match item.as_rule() {
            Rule::neuron | Rule::units_block | Rule::constant_block => {
                item.clone().into_inner().try_for_each(|line| self.item(&line))?;
            }
            Rule::suffix => self.suffix(item),
            Rule::use_ion => self.use_ion(item)?,
            Rule::list => self.list(item),
            Rule::thread_safe => self.file.says_thread_safe = true,
            Rule::unit_name | Rule::unit_factor => self.unit_line(item)?,
            Rule::define | Rule::unit_number => {
                let constant = (self.name(item), self.constant(&child(item, Rule::constant))?);
                self.file.constants.push(constant);
            }
            Rule::parameter_block => self.declarations(item, Rule::parameter, Role::Parameter)?,
            Rule::assigned_block => self.declarations(item, Rule::variable, Role::Assigned)?,
            Rule::state_block => self.declarations(item, Rule::variable, Role::State)?,
            Rule::include => self.include(item)?,
            Rule::local => {
                let locals = self.locals(item)?;
                self.file.locals.extend(locals);
            }
            Rule::verbatim => {
                self.file.has_c = true;
                self.file.outer_c.push((child(item, Rule::c_text).as_str().into(), self.place(item)));
            }
            Rule::function_table => {
                let function = (self.name(item), self.parameters(item).len());
                self.file.table_functions.push(function);
            }
            Rule::callable | Rule::receive | Rule::equation_block | Rule::plain_block => self.block(item)?,
            _ => {}
        }
        Ok(())
    }

    fn suffix(&mut self, line: &Pair) {
        let name = Name { text: child(line, Rule::name).as_str().into(), place: self.place(line) };
        let kind = match child(line, Rule::suffix_word).as_str() {
            "POINT_PROCESS" => Kind::PointProcess,
            "ARTIFICIAL_CELL" => Kind::ArtificialCell,
            _ if name.text == "nothing" => Kind::Functions,
            _ => Kind::Density,
        };
        self.file.name = Some((name, kind));
    }

    fn use_ion(&mut self, line: &Pair) -> Result<()> {
        let valence = optional(line, Rule::valence).map(|valence| self.constant(&child(&valence, Rule::constant)));
        let ion = UseIon {
            name: Name { text: child(line, Rule::name).as_str().into(), place: self.place(line) },
            reads: self.names(optional(line, Rule::reads)),
            writes: self.names(optional(line, Rule::writes)),
            valence: valence.transpose()?,
        };
        self.file.ions.push(ion);
        Ok(())
    }

    fn list(&mut self, line: &Pair) {
        let list = match child(line, Rule::list_word).as_str() {
            "RANGE" => List::Range,
            "GLOBAL" => List::Global,
            "EXTERNAL" => List::External,
            "RANDOM" => List::Random,
            "NONSPECIFIC_CURRENT" => List::Nonspecific,
            "ELECTRODE_CURRENT" => List::Electrode,
            _ => List::Pointer,
        };
        let names = self.names(Some(line.clone()));
        self.file.listed.extend(names.into_iter().map(|name| (list, name)));
    }

    /// `(mV) = (millivolt)`, or `FARADAY = (faraday) (coulomb)`.
    fn unit_line(&mut self, line: &Pair) -> Result<()> {
        let units: Vec<&str> = all(line, Rule::units).map(|units| inside(&units)).collect();
        if line.as_rule() == Rule::unit_name {
            self.units.define(units[0], units[1]);
            return Ok(());
        }
        let name = self.name(line);
        let unknown = |unit| {
            name.place
                .unsupported(format!("the size of the unit `{unit}` is not known; give `{}` as a number", name.text))
        };
        let value = self.units.size(units[0]).map_err(unknown)? / self.units.size(units[1]).map_err(unknown)?;
        self.file.constants.push((name, value));
        Ok(())
    }

    fn declarations(&mut self, block: &Pair, rule: Rule, role: Role) -> Result<()> {
        for line in all(block, rule) {
            let declaration = Declaration {
                name: self.name(&line),
                role,
                length: self.length(&line)?,
                value: self.optional_constant(&line)?,
                units: units_of(&line),
            };
            self.file.declarations.push(declaration);
        }
        Ok(())
    }

    fn include(&mut self, line: &Pair) -> Result<()> {
        let name = inside(&child(line, Rule::text));
        let place = self.place(line);
        self.includes += 1;
        if self.open.iter().any(|open| open == name) {
            return Err(place.mistake(format!("`{name}` includes itself")));
        }
        if self.includes > MOST_INCLUDES || self.open.len() >= DEEPEST_INCLUDE {
            let message = format!(
                "there are more than {MOST_INCLUDES} INCLUDEs, or more than {DEEPEST_INCLUDE} within each other"
            );
            return Err(place.unsupported(message));
        }
        let bytes = (self.include)(name).map_err(|cause| place.mistake(format!("cannot include `{name}`: {cause}")))?;
        let number = self.sources.add(name, &bytes)?;
        self.open.push(name.into());
        self.source(number)?;
        self.open.pop();
        Ok(())
    }

    fn block(&mut self, block: &Pair) -> Result<()> {
        let keyword = block.clone().into_inner().next().expect("a block starts with its keyword");
        let words: Vec<&str> = keyword.as_str().split_whitespace().collect();
        let moment = || match words[1] {
            "INITIAL" => Moment::Initial,
            "BREAKPOINT" => Moment::Breakpoint,
            "SOLVE" => Moment::Solve,
            _ => Moment::Step,
        };
        let kind = match words[0] {
            "INITIAL" => BlockKind::Initial,
            "BREAKPOINT" => BlockKind::Breakpoint,
            "CONSTRUCTOR" => BlockKind::Constructor,
            "DESTRUCTOR" => BlockKind::Destructor,
            "NET_RECEIVE" => BlockKind::Receive,
            "BEFORE" => BlockKind::Before(moment()),
            "AFTER" => BlockKind::After(moment()),
            "FUNCTION" => BlockKind::Function,
            "PROCEDURE" => BlockKind::Procedure,
            "DERIVATIVE" => BlockKind::Derivative,
            "KINETIC" => BlockKind::Kinetic,
            "LINEAR" => BlockKind::Linear,
            "NONLINEAR" => BlockKind::Nonlinear,
            other => return Err(self.place(block).unsupported(format!("{other} blocks are not supported"))),
        };
        let unnamed = Name { text: words.join(" "), place: self.place(block) };
        let name = optional(block, Rule::name).map_or(unnamed, |name| self.word(&name));
        let parameters = self.parameters(block);
        let solve_for = self.names(Some(block.clone()));
        let mut initials = Vec::new();
        let body = self.body(&child(block, Rule::body), &mut initials)?;
        for (place, body) in initials {
            if kind != BlockKind::Receive {
                return Err(place.mistake(format!("INITIAL stands inside `{}`: is a `}}` missing above?", name.text)));
            }
            let name = Name { text: "INITIAL of NET_RECEIVE".into(), place };
            let parameters = parameters.clone();
            self.file.blocks.push(NamedBlock {
                kind: BlockKind::ReceiveInitial,
                name,
                parameters,
                solve_for: Vec::new(),
                body,
            });
        }
        self.file.blocks.push(NamedBlock { kind, name, parameters, solve_for, body });
        Ok(())
    }
}
