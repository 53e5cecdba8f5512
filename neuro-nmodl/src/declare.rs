//! Gives each variable of a file its slot and its storage, by NEURON's rules.

use std::collections::{HashMap, HashSet};

use crate::code::RoutineId;
use crate::format::significant;
use crate::parse::MOST_ELEMENTS;
use crate::source::{Place, Result};
use crate::syntax::{Declaration, File, List, Name, UseIon};
use crate::{Current, IonField, IonUse, Role, Slot, Storage, Variable};

/// What a name outside all blocks stands for.
#[derive(Clone, Copy)]
pub(crate) enum Symbol {
    Constant(f64),
    /// An index into [`Symbols::variables`].
    Variable(usize),
    Routine(RoutineId),
    TableFunction(usize),
}

/// A mechanism's own copy of one of an ion's values.
pub(crate) struct IonCopy {
    pub own: Slot,
    /// The slot of the ion's value.
    pub shared: Slot,
    pub is_concentration: bool,
    pub is_state: bool,
    /// Whether blocks take the ion's value on entry, and whether they give theirs back on exit.
    pub is_read: bool,
    pub is_written: bool,
}

#[derive(Default)]
pub(crate) struct Symbols {
    names: HashMap<String, Symbol>,
    pub variables: Vec<Variable>,
    pub slots: usize,
    pub ions: Vec<IonUse>,
    pub ion_copies: Vec<IonCopy>,
    pub currents: Vec<Current>,
}

/// The variables that NEURON provides. The first three are in the order of their slots.
const PROVIDED: [(&str, Storage, &str); 6] = [
    ("v", Storage::Voltage, "mV"),
    ("t", Storage::Time, "ms"),
    ("dt", Storage::TimeStep, "ms"),
    ("celsius", Storage::External, "degC"),
    ("area", Storage::Area, "um2"),
    ("diam", Storage::Diameter, "um"),
];

/// NEURON writes the default of a PARAMETER into its C++ with six digits, so that is the value which runs.
pub(crate) fn as_neuron_rounds(value: f64) -> f64 {
    significant(value, 6, false).parse().unwrap_or(value)
}

fn hidden(name: &str, storage: Storage) -> Variable {
    let (name, units) = (name.into(), String::new());
    Variable { name, slot: 0, length: None, role: Role::Assigned, storage, is_visible: false, default: 0.0, units }
}

fn field_of(ion: &str, name: &Name) -> Result<IonField> {
    let fields = [
        (format!("e{ion}"), IonField::Reversal),
        (format!("{ion}i"), IonField::Inside),
        (format!("{ion}o"), IonField::Outside),
        (format!("i{ion}"), IonField::Current),
    ];
    let wrong = || format!("the ion `{ion}` has no variable `{}`; it has e{ion}, {ion}i, {ion}o and i{ion}", name.text);
    fields
        .iter()
        .find(|(known, _)| *known == name.text)
        .map(|&(_, field)| field)
        .ok_or_else(|| name.place.mistake(wrong()))
}

impl Symbols {
    pub fn new(file: &File) -> Result<Self> {
        let mut symbols = Self::default();
        for (index, (name, storage, units)) in PROVIDED.into_iter().enumerate() {
            if index < 3 || file.names.contains(name) {
                symbols.add(Variable { units: units.into(), ..hidden(name, storage) }, Place::default())?;
            }
        }
        let listed: HashSet<(List, &str)> = file.listed.iter().map(|(list, name)| (*list, &name.text[..])).collect();
        let mut ion_fields = HashMap::new();
        for ion in &file.ions {
            for name in ion.reads.iter().chain(&ion.writes) {
                ion_fields.insert(&name.text[..], field_of(&ion.name.text, name)?);
            }
        }
        for declaration in &file.declarations {
            if !PROVIDED.iter().any(|(name, ..)| *name == declaration.name.text) {
                let field = ion_fields.get(&declaration.name.text[..]).copied();
                symbols.add(declared(declaration, &listed, field), declaration.name.place)?;
            }
        }
        for (name, value) in &file.constants {
            if ion_fields.contains_key(&name.text[..]) {
                let message =
                    format!("`{}` comes from USEION, so it cannot be a CONSTANT; declare it in ASSIGNED", name.text);
                return Err(name.place.mistake(message));
            }
            if file.assigned.contains(&name.text) {
                symbols.add(Variable { default: *value, ..hidden(&name.text, Storage::Global) }, name.place)?;
            } else {
                symbols.define(name, Symbol::Constant(*value))?;
            }
        }
        for local in &file.locals {
            // As within a block, a LOCAL hides any other meaning of its name.
            symbols.names.remove(&local.name.text);
            symbols.add(
                Variable { length: local.length, ..hidden(&local.name.text, Storage::Global) },
                local.name.place,
            )?;
        }
        file.ions.iter().try_for_each(|ion| symbols.use_ion(ion))?;
        file.listed.iter().try_for_each(|(list, name)| symbols.list(*list, name))?;
        symbols.add_companions_of_states(file, &listed)?;
        Ok(symbols)
    }

    pub fn get(&self, name: &str) -> Option<Symbol> {
        self.names.get(name).copied()
    }

    pub fn variable(&self, name: &str) -> Option<&Variable> {
        if let Symbol::Variable(index) = self.get(name)? { Some(&self.variables[index]) } else { None }
    }

    pub fn at(&self, slot: Slot) -> &Variable {
        &self.variables[self.variables.partition_point(|variable| variable.slot <= slot) - 1]
    }

    pub fn all_names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str)
    }

    pub fn define(&mut self, name: &Name, symbol: Symbol) -> Result<()> {
        match self.names.insert(name.text.clone(), symbol) {
            None => Ok(()),
            Some(_) => Err(name.place.mistake(format!("`{}` is declared twice", name.text))),
        }
    }

    fn add(&mut self, variable: Variable, place: Place) -> Result<Slot> {
        self.define(&Name { text: variable.name.clone(), place }, Symbol::Variable(self.variables.len()))?;
        let slot = self.slots;
        self.slots += variable.length.unwrap_or(1);
        if self.slots > MOST_ELEMENTS {
            return Err(place.unsupported(format!("the variables hold more than {MOST_ELEMENTS} numbers")));
        }
        self.variables.push(Variable { slot, ..variable });
        Ok(slot)
    }

    /// The slot of `name`, which is added as a variable that hoc does not see if the file has not declared it.
    pub fn require(&mut self, name: &str, storage: Storage, place: Place) -> Result<Slot> {
        match self.variable(name) {
            Some(variable) if variable.length.is_some() => Err(place.mistake(format!("`{name}` cannot be an array"))),
            Some(variable) => Ok(variable.slot),
            None => self.add(hidden(name, storage), place),
        }
    }

    /// The slot of `usetable`, which a TABLE statement adds to the mechanism.
    pub fn use_table(&mut self, place: Place) -> Result<Slot> {
        if self.get("usetable").is_none() {
            let variable = hidden("usetable", Storage::Global);
            self.add(Variable { role: Role::Parameter, is_visible: true, default: 1.0, ..variable }, place)?;
        }
        self.require("usetable", Storage::Global, place)
    }

    fn use_ion(&mut self, ion: &UseIon) -> Result<()> {
        if self.ions.iter().any(|known| known.name == ion.name.text) {
            return Err(ion.name.place.mistake(format!("the ion `{}` has two USEION statements", ion.name.text)));
        }
        let index = self.ions.len();
        let fields =
            |names: &[Name]| names.iter().map(|name| field_of(&ion.name.text, name)).collect::<Result<Vec<_>>>();
        let (reads, writes) = (fields(&ion.reads)?, fields(&ion.writes)?);
        let mut seen = Vec::new();
        for (name, &field) in ion.reads.iter().chain(&ion.writes).zip(reads.iter().chain(&writes)) {
            if seen.contains(&field) {
                continue;
            }
            seen.push(field);
            let own = self.require(&name.text, Storage::Range, name.place)?;
            let is_concentration = matches!(field, IonField::Inside | IonField::Outside);
            let is_read = is_concentration || reads.contains(&field);
            let is_written = field != IonField::Current && writes.contains(&field);
            if field == IonField::Current && writes.contains(&field) {
                self.currents.push(Current { slot: own, ion: Some(index), is_electrode: false });
            }
            if is_read || is_written {
                let shared =
                    self.require(&format!("_ion_{}", name.text), Storage::Ion { ion: index, field }, name.place)?;
                let is_state = self.at(own).role == Role::State;
                self.ion_copies.push(IonCopy { own, shared, is_concentration, is_state, is_read, is_written });
            }
        }
        self.ions.push(IonUse { name: ion.name.text.clone(), valence: ion.valence, reads, writes });
        Ok(())
    }

    /// Adds the currents, and what the NEURON block names and no other block declares.
    fn list(&mut self, list: List, name: &Name) -> Result<()> {
        let is_new = self.get(&name.text).is_none();
        match list {
            List::Nonspecific | List::Electrode => {
                let slot = self.require(&name.text, Storage::Range, name.place)?;
                self.currents.push(Current { slot, ion: None, is_electrode: list == List::Electrode });
            }
            List::Pointer if is_new => {
                self.add(Variable { is_visible: true, ..hidden(&name.text, Storage::Pointer) }, name.place)?;
            }
            List::Random => {
                self.add(Variable { is_visible: true, ..hidden(&name.text, Storage::Random) }, name.place)?;
            }
            List::External if is_new => drop(self.add(hidden(&name.text, Storage::External), name.place)?),
            _ => {}
        }
        Ok(())
    }

    /// Adds `m0` and `Dm`, the start value and the derivative of a state `m`, if the file names them.
    fn add_companions_of_states(&mut self, file: &File, listed: &HashSet<(List, &str)>) -> Result<()> {
        for state in file.declarations.iter().filter(|declaration| declaration.role == Role::State) {
            let place = state.name.place;
            let start = format!("{}0", state.name.text);
            if self.get(&start).is_none() && (file.names.contains(&start) || state.value.is_some()) {
                let is_range = listed.contains(&(List::Range, &start));
                let variable = Variable {
                    role: Role::Parameter,
                    is_visible: is_range || listed.contains(&(List::Global, &start)),
                    default: as_neuron_rounds(state.value.unwrap_or(0.0)),
                    units: state.units.clone(),
                    ..hidden(&start, if is_range { Storage::Range } else { Storage::Global })
                };
                self.add(variable, place)?;
            }
            let derivative = format!("D{}", state.name.text);
            let is_named = file.names.contains(&derivative) || file.read.contains(&format!("{}'", state.name.text));
            if is_named && self.get(&derivative).is_none() {
                let is_visible = listed.contains(&(List::Range, &derivative));
                self.add(Variable { length: state.length, is_visible, ..hidden(&derivative, Storage::Range) }, place)?;
            }
        }
        Ok(())
    }
}

/// The variable of a line of PARAMETER, ASSIGNED or STATE. `field` is what USEION says about its name.
fn declared(declaration: &Declaration, listed: &HashSet<(List, &str)>, field: Option<IonField>) -> Variable {
    let is = |list| listed.contains(&(list, &declaration.name.text[..]));
    let role = declaration.role;
    let is_range = is(List::Range) || is(List::Nonspecific) || is(List::Electrode) || role == Role::State;
    let (storage, is_visible) = match field {
        _ if is(List::Pointer) => (Storage::Pointer, true),
        _ if is(List::External) => (Storage::External, false),
        // hoc knows an ion's reversal potential and concentrations from the ion itself.
        Some(field) => (Storage::Range, is_range && field == IonField::Current),
        None if is(List::Global) && role != Role::State => (Storage::Global, true),
        None if is_range => (Storage::Range, true),
        None if role == Role::Parameter => (Storage::Global, true),
        None => (Storage::Range, false),
    };
    let has_default = role == Role::Parameter && is_visible && storage != Storage::Pointer;
    Variable {
        length: declaration.length,
        role,
        is_visible,
        default: if has_default { as_neuron_rounds(declaration.value.unwrap_or(0.0)) } else { 0.0 },
        units: declaration.units.clone(),
        ..hidden(&declaration.name.text, storage)
    }
}
