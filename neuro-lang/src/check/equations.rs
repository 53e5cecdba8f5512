//! Checks the differential equations of a population or connection.

use std::collections::BTreeMap;

use neuro_core::{Expr, Side, VariableId};

use super::checker::Checker;
use crate::algebra::{linear, own_variable, values_of};
use crate::diagnostics::{Checked, Code, Fault, Reported, Span, check_each};
use crate::lints;
use crate::methods::{Method, Ode, allow_zero_time_constants};
use crate::model::{Differential, Equations};
use crate::symbols::{Elements, NamespaceId, Placeholder, Scope, Template};
use crate::syntax::tree::{EquationKind, Term};
use crate::units::Dimension;

impl Checker {
    /// The differential equations, each split into its rate and its noise.
    pub(super) fn differentials(&mut self, group: NamespaceId, template: &Template) -> Checked<Vec<Differential>> {
        let stored = self.symbols[group].stored_variables();
        let states: Vec<VariableId> =
            stored.clone().filter(|(_, stored)| stored.integrated).map(|(_, stored)| stored.id).collect();
        // These may be time constants of 0. A variable that was never given a value is 0 by mistake, and not on
        // purpose.
        let is_given = |name: &str| {
            template.equation(name).is_none() || template.initial.iter().any(|initial| initial.name() == name)
        };
        let given: Vec<VariableId> =
            stored.filter(|(name, stored)| !stored.integrated && is_given(name)).map(|(_, stored)| stored.id).collect();
        let method = template.clause("method").map(Term::as_name);
        let allows_zero = matches!(method, None | Some(Some("exact" | "exponential_euler" | "crank_nicolson")));
        let derivatives = template.equations.iter().filter_map(|equation| match &equation.kind {
            EquationKind::Derivative(term) => Some((equation, term)),
            _ => None,
        });
        let mut plain_xi = BTreeMap::new();
        check_each(derivatives, |(equation, term)| {
            let mut types = self.types();
            let variable = types.resolve(group, &equation.name.text);
            let typed = types.term(term, &Scope::of(group));
            let variable = variable?;
            let dimension = variable.dimension();
            let what = format!("the right side of `d{}/dt`", equation.name.text);
            let mut whole = types.expect_dimension(typed?, dimension / Dimension::SECOND, term, &what)?;
            let variable = own_variable(variable.expr.node()).ok_or(Reported)?;
            let is_event_driven = equation.flag("event-driven").is_some();
            if allows_zero || is_event_driven {
                whole = allow_zero_time_constants(&whole, variable, &states, |id| given.contains(&id));
            }
            types.require_finite(&whole, term)?;
            let whole = self.symbols[group].where_present(&equation.name.text, Side::Own, whole);
            let Some(form) = linear(&whole, |id| Placeholder::of_variable(id).is_some()) else {
                let fault =
                    Fault::error(Code::InvalidNoise, "white noise must enter an equation linearly", term.span, "here");
                return self.diagnostics.fail(fault.help("write it as `drift + strength * xi`"));
            };
            let mut noise = vec![];
            for (source, strength) in form.terms {
                let Some(Placeholder::Noise(source)) = Placeholder::of_variable(source) else { return Err(Reported) };
                noise.push((strength, self.noise_draw(group, source, term.span, &mut plain_xi)?));
            }
            let held = equation.flag("unless refractory").is_some();
            let ode = Ode { variable, dimension, rate: form.rest, noise, held };
            Ok(Differential { name: equation.name.clone(), ode, is_event_driven })
        })
    }

    /// The normal number of a source of noise that the equation at `span` uses. `plain_xi` keeps where each
    /// plain `xi` was used.
    fn noise_draw(
        &mut self,
        group: NamespaceId,
        source: usize,
        span: Span,
        plain_xi: &mut BTreeMap<usize, Span>,
    ) -> Checked<Expr> {
        let noise = &self.symbols[group].noises[source];
        if noise.is_plain()
            && let Some(first) = plain_xi.insert(source, span)
        {
            let fault = Fault::error(Code::InvalidNoise, "two equations use a plain `xi`", span, "again here")
                .also(first, "first here");
            let help = "write `xi_a` and `xi_b` for independent noise, or `xi_a` twice for shared noise";
            return self.diagnostics.fail(fault.help(help));
        }
        if let Some(draw) = &noise.draw {
            return Ok(draw.clone());
        }
        // The noise of a synapse's cell takes a site too, as the numbers of the later sites are part of the stored
        // format.
        let own = Expr::normal(self.types().random_site(&Scope::of(group), span)?);
        let noise = &mut self.symbols[group].noises[source];
        Ok(noise.draw.insert(noise.of_cell.clone().unwrap_or(own)).clone())
    }

    /// Adds the reactions and the method of `template` to its `differentials`. `voltage` is that of a cable.
    pub(super) fn equations(
        &mut self,
        group: NamespaceId,
        template: &Template,
        differentials: Vec<Differential>,
        voltage: Option<VariableId>,
    ) -> Checked<Equations> {
        let method = template.clause("method").map(|term| Ok((self.method(group, term)?, term.span))).transpose()?;
        if let (Some((Method::CrankNicolson, span)), None) = (method, voltage) {
            let fault = Fault::error(Code::UnsuitableMethod, "`crank_nicolson` is a method for cables", span, "here");
            return self.diagnostics.fail(fault.help("leave the method out, or use `rk4`"));
        }
        let equations = Equations {
            differentials,
            reactions: self.reactions(group, template)?,
            reaction_spans: template.reactions.iter().map(|reaction| reaction.rates[0].span).collect(),
            method,
            variables_so_far: self.symbols[group].variables.len(),
        };
        self.store_state_in_single(group, &equations, voltage);
        self.lint_equations(group, &equations, voltage);
        Ok(equations)
    }

    fn lint_equations(&mut self, group: NamespaceId, equations: &Equations, voltage: Option<VariableId>) {
        let namespace = &self.symbols[group];
        let dt = self.model.dt;
        for Differential { name, ode, .. } in equations.differentials.iter().filter(|line| !line.is_event_driven) {
            let variable = &namespace.variables[ode.variable.0];
            self.precision.note_equation(group, ode, (name, variable), dt, &mut self.diagnostics);
            if variable.single && self.model.precision == neuro_core::Precision::Single {
                lints::Precision::check_drive(ode, name, dt, &mut self.diagnostics);
            }
        }
        // The default methods of point neurons follow a spike in substeps, and so does `adaptive`.
        let has_substeps = matches!(equations.method, None | Some((Method::Adaptive(_), _)));
        let is_coarse = matches!(namespace.elements, Elements::Cells(_)) && !has_substeps;
        let potential = equations.differentials.iter().find(|line| lints::is_potential(&line.name.text, &line.ode));
        if let Some(v) = voltage.or(potential.map(|line| line.ode.variable).filter(|_| is_coarse)) {
            lints::spike_resolution(v, (&equations.odes(), &equations.reactions), namespace, dt, &mut self.diagnostics);
        }
    }

    /// Notes what the `equations` of `group`, and its lines that are `constant over dt`, read from the next run on.
    pub(super) fn read_equations_in_runs(&mut self, group: NamespaceId, equations: &Equations) {
        let namespace = &self.symbols[group];
        let roots: Vec<Expr> = equations.expressions().chain(values_of(&namespace.step_constants).cloned()).collect();
        self.read_in_runs(&roots, namespace.span);
    }
}
