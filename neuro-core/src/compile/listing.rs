//! Writes a routine's program as text for people to read, one primitive to a line.

use super::primitive::{Rule, unpack};
use super::program::{Code, Program, Value};
use super::spec::Binding;
use crate::expr::{number, snake_case};

/// A constant as a number, or in hexadecimal if it is more likely a mask or a part of a random key.
fn constant(bits: u64, single: bool) -> String {
    let value = f64::from_bits(bits);
    match single {
        true if unpack(value).is_nan() => format!("{:#x}", bits as u32),
        true => format!("{:?}", unpack(value)),
        false if bits == 0 || (1e-30..1e30).contains(&value.abs()) => number(value),
        false => format!("{bits:#x}"),
    }
}

impl Program {
    /// The lines of the program. `name` says what the column of a binding holds. A result is called `%` and a number, and
    /// `once` marks one that is the same for all elements and so is computed before the loop. `single` marks one of
    /// 32 bits.
    pub fn listing(&self, name: &dyn Fn(Binding) -> String) -> Vec<String> {
        let column = |binding: usize| name(self.bindings[binding]);
        let mut names: Vec<String> = vec![];
        let mut lines = vec![];
        for instruction in &self.instructions {
            let operation = match instruction.code {
                Code::Constant(bits) => {
                    names.push(constant(bits, instruction.single));
                    continue;
                }
                Code::Varied(_) => "value_of_member".into(),
                Code::Step => "step".into(),
                Code::DrawStep => "step_of_random_numbers".into(),
                Code::Load(binding) => format!("load {}", column(binding)),
                Code::Apply(primitive) => snake_case(primitive),
                Code::Convert { .. } => "convert".into(),
                Code::Gather(table) => format!("read table {table} at"),
                Code::Length(binding) => format!("length of {}", column(binding)),
                Code::Element(binding) => format!("read {} at", column(binding)),
                Code::Patch(Rule::StepKey(_, half)) => format!("scalar random_key_{half}"),
                Code::Patch(rule) => format!("scalar {}", snake_case(rule)),
            };
            let arguments: Vec<&str> = instruction.arguments.iter().map(|argument| &*names[argument.0]).collect();
            let result = format!("%{}", lines.len() + 1);
            let once = if instruction.varies { "" } else { "once " };
            let single = if instruction.single { "single " } else { "" };
            lines.push(format!("{once}{result} = {single}{operation} {}", arguments.join(", ")).trim_end().into());
            names.push(result);
        }
        let value = |value: Value| &names[value.0];
        lines.extend(
            self.stores.iter().map(|store| format!("store {} in {}", value(store.value), column(store.binding))),
        );
        lines.extend(self.flag.map(|flag| format!("list the elements where {}", value(flag))));
        lines.extend(self.check.map(|check| format!("check that {} is finite", value(check))));
        lines
    }
}
