//! Errors and warnings as a user sees them, with the text that they are about.

use std::fmt;
use std::sync::Arc;

use miette::{LabeledSpan, NamedSource, Severity};

use super::fault::{Fault, InputError};
use super::source::{Source, Span};

/// One error or warning. Its `Display` is one line; `miette` shows it with the source and a likely fix.
#[derive(Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    place: Option<String>,
    source: Option<NamedSource<Arc<String>>>,
    labels: Vec<LabeledSpan>,
    help: Option<String>,
    related: Vec<InputError>,
}

/// A text that has a longer line than this is not quoted.
const WIDEST: usize = 2000;

impl Diagnostic {
    pub(super) fn new(fault: Fault, sources: &[Source]) -> Self {
        let first = fault.labels.first().map(|(span, _)| *span);
        let mut related: Vec<InputError> = Vec::from_iter(fault.cause);
        let mut labels = vec![];
        let mut message = fault.message;
        // One diagnostic shows one text, so a label in another text becomes a note of its own.
        for (span, label) in fault.labels {
            if first.is_some_and(|first| first.file == span.file) {
                labels.push(LabeledSpan::new(Some(label), span.start, span.end - span.start));
            } else {
                let note = Self::new(Fault::error(label, span, "here"), sources);
                related.push(Box::new(Self { severity: Severity::Advice, ..note }));
            }
        }
        let source: Option<(Span, &Source)> = first.map(|span| (span, &sources[span.file.0]));
        let line =
            |span: Span, text: &str| 1 + text.as_bytes()[..span.start].iter().filter(|byte| **byte == b'\n').count();
        let place = source.map(|(span, source)| format!("{}:{}", source.name, line(span, &source.text)));
        let source = source.filter(|(_, source)| source.text.lines().all(|line| line.len() <= WIDEST));
        if let (None, Some(place)) = (source, &place) {
            message = format!("{message}, at {place}");
        }
        Self {
            severity: if fault.is_error { Severity::Error } else { Severity::Warning },
            source: source.map(|(_, source)| NamedSource::new(&source.name, source.text.clone())),
            message,
            place,
            labels,
            help: fault.help,
            related,
        }
    }

    /// The file and line, as in `model.neuro:12`.
    pub fn place(&self) -> Option<&str> {
        self.place.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn severity(&self) -> Option<Severity> {
        Some(self.severity)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.help.as_ref().map(|help| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.source.as_ref().map(|source| source as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.source.as_ref().map(|_| Box::new(self.labels.iter().cloned()) as _)
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        (!self.related.is_empty())
            .then(|| Box::new(self.related.iter().map(|related| &**related as &dyn miette::Diagnostic)) as _)
    }
}

/// All independent errors of a model, in the order of its text. There is at least one.
#[derive(Debug)]
pub struct Errors(pub(super) Vec<Diagnostic>);

impl Errors {
    /// The errors.
    pub fn all(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |error: &Diagnostic| {
            let causes =
                error.related.iter().filter(|cause| cause.severity().is_none()).map(|cause| format!(": {cause}"));
            format!(
                "{}{error}{}",
                error.place().map_or(String::new(), |place| format!("{place}: ")),
                causes.collect::<String>()
            )
        };
        f.write_str(&self.0.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Errors {}

impl miette::Diagnostic for Errors {
    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        Some(Box::new(self.0.iter().map(|error| error as _)))
    }
}
