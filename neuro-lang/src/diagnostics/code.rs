//! The stable codes of errors and warnings. `code_table.rs` lists them.

use std::fmt;

use neuro_core::{Error, Warning, WarningKind};

pub use super::code_table::Code;

/// What the table holds for one code.
pub(super) struct Entry {
    pub name: &'static str,
    pub is_warning: bool,
    /// The lines of the code's doc comment.
    pub explanation: &'static [&'static str],
    pub example: &'static str,
}

/// Files and commands that give a code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// The name and the text of each file. The first is `model.neuro`.
    pub files: Vec<(String, String)>,
    /// The command lines to run, in order, in the folder of the files. The last one gives the code.
    pub commands: Vec<String>,
}

impl Code {
    /// The code as users see it, such as `unit-mismatch`.
    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// The code that has this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }

    /// Whether this is the code of a warning, which does not stop a model from running.
    pub fn is_warning(self) -> bool {
        self.entry().is_warning
    }

    /// What the code means and what to do about it, in Markdown.
    pub fn explanation(self) -> String {
        self.entry().explanation.iter().map(|line| line.trim()).collect::<Vec<_>>().join("\n")
    }

    /// A small model that gives this code. There is none if no model and command alone can cause the code.
    pub fn example(self) -> Option<Example> {
        let text = self.entry().example.strip_prefix('\n').unwrap_or(self.entry().example);
        let mut example = Example { files: vec![("model.neuro".into(), String::new())], commands: vec![] };
        for line in text.lines().map(|line| line.strip_prefix("        ").unwrap_or(line)) {
            if let Some(command) = line.strip_prefix("$ ") {
                example.commands.push(command.into());
            } else if let Some(name) = line.strip_prefix("== ") {
                example.files.push((name.into(), String::new()));
            } else if let Some((_, content)) = example.files.last_mut() {
                content.extend([line, "\n"]);
            }
        }
        if example.commands.is_empty() {
            example.commands.push("neuro check model.neuro".into());
        }
        (!text.is_empty()).then_some(example)
    }

    /// The code of an error of the engine.
    pub fn of_error(error: &Error) -> Self {
        match error {
            Error::NotFinite { .. } => Self::NotFinite,
            Error::Unstable { .. } => Self::Unstable,
            Error::Gradient { .. } => Self::GradientOutOfBounds,
            Error::TooLarge { .. } => Self::LimitExceeded,
            Error::Sink(_) | Error::State(_) | Error::Mismatch(_) => Self::FileError,
            Error::Stopped | Error::Host { .. } => Self::InvalidRequest,
            Error::Elsewhere(_) | Error::Machine(_) => Self::MachineError,
            _ => Self::InvalidNetwork,
        }
    }

    /// The code of a warning that the engine gives during a run.
    pub fn of_warning(warning: &Warning) -> Self {
        Self::of_warning_kind(warning.kind)
    }

    pub(crate) fn of_warning_kind(kind: WarningKind) -> Self {
        match kind {
            WarningKind::UndefinedCondition => Self::UndefinedCondition,
            WarningKind::NegativeRate => Self::NegativeRate,
            WarningKind::EmptySelection => Self::EmptySelection,
            WarningKind::UnstableCoupling => Self::UnstableCoupling,
            WarningKind::LostPrecision => Self::LostPrecision,
            _ => Self::WarnCondition,
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
