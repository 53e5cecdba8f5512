//! Which parameters are structural, and how the others are kept as symbols.
//!
//! A parameter is *structural* if a size, a duration, a rule of wiring or a delay depends on it. Any other can be kept as a
//! *symbol*: expressions then read a constant of the whole model in place of a number, and the parameter can take new
//! values without the model being checked or compiled again. Only the parameters that a caller asks for are kept so, as
//! numbers let the checker and the methods simplify more.

use neuro_core::{Node, Side, Statement};

use super::checker::TypeChecker;
use super::others::differs_by_element;
use crate::diagnostics::{Checked, Code, Fault};
use crate::symbols::{Entry, NamespaceId, Parameter, Role, Shape, StoredVariable, Typed};

impl TypeChecker<'_> {
    /// Evaluates what must be known before a network is built, and marks the names that it reads as structural.
    pub fn structural<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.evaluation.is_structural, true);
        let outcome = evaluate(self);
        self.evaluation.is_structural = outer;
        outcome
    }

    /// Notes that the expression at hand reads `name` of `namespace`.
    pub(super) fn note_read(&mut self, namespace: NamespaceId, name: &str) {
        if self.evaluation.is_structural {
            self.symbols.mark_structural(namespace, name);
        }
        if let Some((holder, reader)) = self.evaluation.innermost_definition()
            && let Some(entry) = self.symbols[holder].entries.get_mut(reader)
            && !entry.reads.iter().any(|known| (known.0, &*known.1) == (namespace, name))
        {
            entry.reads.push((namespace, name.into()));
        }
    }

    /// Makes `typed`, the value of a `parameter` of `namespace`, a symbol if the caller has asked for that.
    pub(super) fn keep_as_symbol(
        &mut self,
        namespace: NamespaceId,
        parameter: &Parameter,
        typed: &mut Typed,
    ) -> Checked<()> {
        let Some(holder) = self.symbols.parameters.filter(|_| namespace != NamespaceId::LIBRARY) else { return Ok(()) };
        let name = self.symbols[namespace].qualified(&parameter.name.text);
        if !self.symbols.symbolic_names.contains(&name) {
            return Ok(());
        }
        let differs = |node: &Node| {
            differs_by_element(node) || matches!(node, Node::Element(..)) && !self.symbols.is_symbol(node)
        };
        self.diagnostics.require(typed.shape == Shape::Single && !typed.expr.contains(differs), || {
            let message = format!("`{name}` cannot be kept as a symbol");
            Fault::error(Code::InvalidRequest, message, parameter.value.span, "this is not one constant value")
        })?;
        let value = self.symbols.replace_elements(&typed.expr, |_, earlier, _| Some(earlier.value()));
        let constants = &mut self.symbols[holder];
        let id = constants.add_variable(&name);
        constants.stored_parameters.push(Statement::set(Side::Own, id, value));
        let role = Role::Variable(StoredVariable {
            id,
            constant: Some(parameter.name.span),
            integrated: false,
            is_double: false,
        });
        constants.entries.insert(name, Entry::pending(parameter.name.span, role));
        typed.expr = constants.element(id, 0.0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use neuro_core::{Discard, Network, Options};

    use crate::Program;
    use crate::test_support::{compiled, with_symbols};

    const MODEL: &str = "param cells = 2; param size = 2 * cells; param lag = 1 ms; param gain = 1; param start = 0
        neuron Cell { param tau = 10 ms; dx/dt = (drive - x) / tau : 1; param drive = 0; threshold x > 1e9; reset { x = 0 } }
        population p = Cell[size] { drive = 2 * gain; x = start }
        connect c: p -> p { delay = lag; on_pre { x_post += gain } }";

    /// The `x` of a cell after a further 10 ms.
    fn x_after_10_ms(program: &mut Program, network: &mut Network) -> f64 {
        network.advance(100, &mut Discard).unwrap();
        let (cells, x) = program.value("p", "x").unwrap();
        network.read(cells, &x).unwrap()[0]
    }

    #[test]
    fn what_sets_a_size_or_a_delay_is_structural_and_so_is_what_that_reads() {
        let parameters = compiled(MODEL).parameters();
        let structural: Vec<_> =
            parameters.iter().filter(|known| known.is_structural).map(|known| &*known.name).collect();
        assert_eq!(structural, ["cells", "size", "lag"]);
        for name in ["cells", "lag"] {
            let errors = with_symbols(MODEL, &[name]).unwrap_err().to_string();
            assert!(errors.contains(&format!("`{name}` cannot be kept as a symbol")), "{errors}");
        }
        assert!(with_symbols(MODEL, &["gian"]).unwrap_err().to_string().contains("no parameter `gian`"));
    }

    #[test]
    fn a_symbol_takes_a_new_value_in_a_running_network_and_in_the_plan() {
        let program = &mut with_symbols(MODEL, &["gain", "p.tau", "start"]).unwrap();
        let build = |program: &Program| Network::new(program.plan().clone(), Options::default()).unwrap();
        let relaxed = |from: f64, to: f64, tau_ms: f64| to + (from - to) * (-10.0 / tau_ms).exp();

        let network = &mut build(program);
        let first = relaxed(0.0, 2.0, 10.0);
        assert!((x_after_10_ms(program, network) - first).abs() < 1e-12);
        for (name, value) in [("gain", 3.0), ("p.tau", 5e-3)] {
            let (owner, variable) = program.symbol(name).unwrap();
            network.write(owner, variable, &[value]).unwrap();
        }
        assert!((x_after_10_ms(program, network) - relaxed(first, 6.0, 5.0)).abs() < 1e-12);

        program.set_symbol("start", 7.0).unwrap();
        let network = &mut build(program);
        assert!((x_after_10_ms(program, network) - relaxed(7.0, 2.0, 10.0)).abs() < 1e-12);
    }
}
