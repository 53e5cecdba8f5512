//! What a cable has beyond a point neuron: a shape, the geometry of each compartment, and a membrane.

use std::sync::Arc;

use neuro_core::{Binary, Compartment, Expr, Membrane, Morphology, Side, VariableId};

use super::lowering::{Lowering, by_index};
use crate::algebra::derivative;
use crate::diagnostics::{Checked, Fault, Reported, check_each};
use crate::inputs::Inputs;
use crate::sources::read_file;
use crate::symbols::{NamespaceId, Role, Scope, Template, Typed};
use crate::syntax::tree::{Call, Name, Term};
use crate::units::Dimension;

/// The longest compartment of a reconstructed cell, in metres, unless the model says otherwise.
const USUAL_LENGTH: f64 = 10e-6;
/// A second entry for `area`, under a name that no type can take for something of its own.
const MEMBRANE_AREA: &str = "membrane area";

impl Lowering {
    /// The shape that follows `on`.
    pub(super) fn morphology(&mut self, call: &Call, inputs: &mut dyn Inputs) -> Checked<Arc<Morphology>> {
        match &*call.function.text {
            "cylinder" => self.cylinder(call).map(Arc::new),
            "swc" => self.reconstruction(call, inputs).map(Arc::new),
            other => {
                let fault = Fault::error(format!("there is no shape `{other}`"), call.function.span, "here");
                self.diagnostics.fail(fault.suggest(other, ["cylinder", "swc"]))
            }
        }
    }

    fn length(&mut self, term: &Term, what: &str) -> Checked<f64> {
        self.types().positive(term, &Scope::global(), Dimension::METER, what)
    }

    fn cylinder(&mut self, call: &Call) -> Checked<Morphology> {
        let terms = self.types().all_arguments(call, &["length", "diameter", "compartments"])?;
        let length = self.length(terms[0], "the length");
        let diameter = self.length(terms[1], "the diameter");
        let most = Morphology::MOST_COMPARTMENTS.into();
        let count = self.types().whole(terms[2], &Scope::global(), "the number of compartments", most)?;
        let cylinder = Morphology::cylinder(length?, diameter?, count as u32);
        self.diagnostics.accept(cylinder.map_err(|error| Fault::error(error.to_string(), call.span, "here")))
    }

    fn reconstruction(&mut self, call: &Call, inputs: &mut dyn Inputs) -> Checked<Morphology> {
        let (arguments, options) = self.types().file_arguments(call, "", &["file", "max_length", "unit"], 1)?;
        let [Some(file), longest, unit] = arguments[..] else { return Err(Reported) };
        unit.map(|unit| self.types().unit_of(unit, Dimension::METER, "the unit of an SWC file")).transpose()?;
        let longest = longest.map_or(Ok(USUAL_LENGTH), |term| self.length(term, "`max_length`"))?;
        read_file(file, inputs, &mut self.diagnostics, |inputs, path| inputs.morphology_with(path, longest, &options))
    }

    /// Enters the names that each compartment has by itself, and returns the voltage.
    pub(super) fn enter_geometry(
        &mut self,
        group: NamespaceId,
        template: &Template,
        cell: &Morphology,
    ) -> Checked<VariableId> {
        let namespace = &mut self.symbols[group];
        if let Some(entry) = namespace.entries.get("v").filter(|_| template.declares("v")) {
            let fault = Fault::error("a cable has its `v` by itself", entry.span, "declared here");
            return self
                .diagnostics
                .fail(fault.help("give the membrane's inward current density: `Im = ... : amp/meter**2`"));
        }
        let index = Expr::index(Side::Own);
        let count = cell.compartments().len() as f64;
        let index_in_cell = index.binary(Binary::Mod, count);
        let mut provide = |name, dimension, of: fn(&Compartment) -> f64| {
            let value = by_index(cell.compartments().iter().map(of).collect(), &index_in_cell);
            namespace.provide(name, Role::BuiltIn, Typed::real(value, dimension));
        };
        for name in ["area", MEMBRANE_AREA] {
            provide(name, Dimension::AREA, |compartment| compartment.area);
        }
        provide("length", Dimension::METER, |compartment| compartment.length);
        provide("diameter", Dimension::METER, |compartment| compartment.diameter);
        provide("distance", Dimension::METER, |compartment| compartment.distance);
        provide("region", Dimension::NONE, |compartment| compartment.region.into());
        namespace.provide("cell", Role::BuiltIn, Typed::number(index.binary(Binary::FloorDiv, count)));
        for (name, swc_type) in ["soma", "axon", "dendrite", "apical"].into_iter().zip(1..) {
            namespace.provide(name, Role::Label, Typed::number(f64::from(swc_type)));
        }
        Ok(namespace.provide_variable("v", Dimension::VOLT))
    }

    /// The membrane of one compartment, from the `Cm`, `Ri`, `Im` and point currents of the type `type_name`.
    pub(super) fn membrane(
        &mut self,
        group: NamespaceId,
        template: &Template,
        v: VariableId,
        type_name: &Name,
    ) -> Checked<Membrane> {
        let needed = [
            ("Cm", Dimension::FARAD / Dimension::AREA, "param Cm = 1 uF/cm**2"),
            ("Ri", Dimension::OHM * Dimension::METER, "param Ri = 100 ohm*cm"),
            ("Im", Dimension::AMP / Dimension::AREA, "Im = g * (E - v) : amp/meter**2"),
        ];
        let points = template.equations.iter().filter(|equation| equation.flag("point current").is_some());
        let all = needed.into_iter().chain(points.map(|equation| (&*equation.name.text, Dimension::AMP, "")));
        let values = check_each(all, |(name, dimension, example)| {
            let Some(span) = self.symbols[group].entries.get(name).map(|entry| entry.span) else {
                let fault =
                    Fault::error(format!("the cable `{}` lacks `{name}`", type_name.text), type_name.span, "here");
                return self.diagnostics.fail(fault.help(format!("add a line such as `{example}`")));
            };
            let term = Term::name(name, span);
            let typed = self.types().resolve(group, name)?;
            let value = self.types().expect_dimension(typed, dimension, &term, &format!("`{name}`"))?;
            let is_wrong =
                value.as_number().is_some_and(|value| name == "Cm" && value <= 0.0 || name == "Ri" && value < 0.0);
            self.diagnostics.require(!is_wrong, || Fault::error(format!("`{name}` must be above 0"), span, "here"))?;
            self.types().require_defined(&value, &term).map(|()| value)
        })?;
        let [capacitance, resistivity, density, point_currents @ ..] = &values[..] else { return Err(Reported) };
        let area = self.types().resolve(group, MEMBRANE_AREA)?.expr;
        self.symbols[group].entries.remove(MEMBRANE_AREA);
        let current = point_currents.iter().fold(density * &area, |sum, point| sum + point);
        // A negative slope is left to the explicit part, as it could make the implicit one singular.
        let conductance = (-derivative(&current, v)).binary(Binary::Max, 0.0);
        Ok(Membrane::new(v, current, conductance, capacitance * area, resistivity.clone()))
    }
}
