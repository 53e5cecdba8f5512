//! What a cable has beyond a point neuron: a shape, the geometry of each compartment, and a membrane.

use std::sync::Arc;

use neuro_core::{Binary, Compartment, Expr, Membrane, Morphology, Side, Table, VariableId};

use super::names::{Role, Scope};
use super::template::Template;
use super::typed::Typed;
use super::{Checked, Checker, Reported};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::inputs::Inputs;
use crate::integrate::derivative;
use crate::syntax::tree::{Call, Name, Term};

const USUAL_LENGTH: f64 = 10e-6;

/// The value at `index` among `values`.
pub(super) fn by_index(values: Vec<f64>, index: &Expr) -> Expr {
    let first = values.first().copied().unwrap_or(0.0);
    if values.iter().all(|value| (value - first).abs() <= 1e-12 * first.abs()) {
        return first.into();
    }
    Table::new(1, values).map_or(first.into(), |table| Expr::lookup(Arc::new(table), index, 0.0))
}

impl Checker {
    pub(super) fn morphology(&mut self, call: &Call, inputs: &mut dyn Inputs) -> Checked<Arc<Morphology>> {
        let length = |checker: &mut Self, term: &Term, what: &str| {
            checker.positive(term, &Scope::global(), Dimension::METER, what)
        };
        Ok(Arc::new(match &*call.function.text {
            "cylinder" => {
                let terms = self.all_arguments(call, &["length", "diameter", "compartments"])?;
                let sizes = (length(self, terms[0], "the length"), length(self, terms[1], "the diameter"));
                let count = self.whole(
                    terms[2],
                    &Scope::global(),
                    "the number of compartments",
                    Morphology::MOST_COMPARTMENTS.into(),
                )?;
                Morphology::cylinder(sizes.0?, sizes.1?, count as u32)
                    .or_else(|error| self.fail(Fault::error(error.to_string(), call.span, "here")))?
            }
            "swc" => {
                let (arguments, options) = self.file_arguments(call, "", &["file", "max_length", "unit"], 1)?;
                let [Some(file), longest, unit] = arguments[..] else { return Err(Reported) };
                unit.map(|unit| self.unit_of(unit, Dimension::METER, "the unit of an SWC file")).transpose()?;
                let longest = longest.map_or(Ok(USUAL_LENGTH), |term| length(self, term, "`max_length`"))?;
                self.read(file, inputs, |inputs, path| inputs.morphology_with(path, longest, &options))?
            }
            other => {
                let fault = Fault::error(format!("there is no shape `{other}`"), call.function.span, "here");
                return self.fail(fault.suggest(other, ["cylinder", "swc"]));
            }
        }))
    }

    /// Enters what each compartment knows, and returns the voltage.
    pub(super) fn enter_geometry(
        &mut self,
        table: usize,
        template: &Template,
        cell: &Morphology,
    ) -> Checked<VariableId> {
        if let Some(entry) = self.tables[table].entries.get("v").filter(|_| template.declares("v")) {
            let fault = Fault::error("a cable has its `v` by itself", entry.span, "declared here");
            return self.fail(fault.help("give the membrane's inward current density: `Im = ... : amp/meter**2`"));
        }
        let (index, count) = (Expr::index(Side::Own), cell.compartments().len() as f64);
        let within = index.binary(Binary::Mod, count);
        let mut give = |name, dimension, of: fn(&Compartment) -> f64| {
            let value = by_index(cell.compartments().iter().map(of).collect(), &within);
            self.give(table, name, Role::Given, Typed::real(value, dimension));
        };
        for name in ["area", "membrane area"] {
            give(name, Dimension::AREA, |compartment| compartment.area);
        }
        give("length", Dimension::METER, |compartment| compartment.length);
        give("diameter", Dimension::METER, |compartment| compartment.diameter);
        give("distance", Dimension::METER, |compartment| compartment.distance);
        give("region", Dimension::NONE, |compartment| compartment.region.into());
        self.give(table, "cell", Role::Given, Typed::number(index.binary(Binary::FloorDiv, count)));
        for (name, number) in ["soma", "axon", "dendrite", "apical"].into_iter().zip(1..) {
            self.give(table, name, Role::Label, Typed::number(f64::from(number)));
        }
        Ok(self.give_variable(table, "v", Dimension::VOLT))
    }

    pub(super) fn membrane(
        &mut self,
        table: usize,
        template: &Template,
        v: VariableId,
        kind: &Name,
    ) -> Checked<Membrane> {
        let needed = [
            ("Cm", Dimension::FARAD / Dimension::AREA, "param Cm = 1 uF/cm**2"),
            ("Ri", Dimension::OHM * Dimension::METER, "param Ri = 100 ohm*cm"),
            ("Im", Dimension::AMP / Dimension::AREA, "Im = g * (E - v) : amp/meter**2"),
        ];
        let points = template.equations.iter().filter(|equation| equation.flag("point current").is_some());
        let all = needed.into_iter().chain(points.map(|equation| (&*equation.name.text, Dimension::AMP, "")));
        let values = self.each(all, |checker, (name, dimension, example)| {
            let Some(span) = checker.tables[table].entries.get(name).map(|entry| entry.span) else {
                let fault = Fault::error(format!("the cable `{}` lacks `{name}`", kind.text), kind.span, "here");
                return checker.fail(fault.help(format!("add a line such as `{example}`")));
            };
            let (typed, term) = (checker.resolve(table, name)?, Term::name(name, span));
            let value = checker.fit(typed, dimension, &term, &format!("`{name}`"))?;
            let wrong =
                value.as_number().is_some_and(|value| name == "Cm" && value <= 0.0 || name == "Ri" && value < 0.0);
            checker.require(!wrong, || Fault::error(format!("`{name}` must be above 0"), span, "here"))?;
            checker.sound(&value, &term).map(|()| value)
        })?;
        let area = self.resolve(table, "membrane area")?.expr;
        self.tables[table].entries.remove("membrane area");
        let current = values[3..].iter().fold(&values[2] * &area, |sum, point| sum + point);
        // A negative slope is left to the explicit part, as it could make the implicit one singular.
        let conductance = (-derivative(&current, v)).binary(Binary::Max, 0.0);
        Ok(Membrane::new(v, current, conductance, &values[0] * area, values[1].clone()))
    }
}
