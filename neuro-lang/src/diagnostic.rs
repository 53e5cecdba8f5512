//! Errors and warnings, with the text that they are about.

use std::fmt;
use std::sync::Arc;

use miette::{LabeledSpan, NamedSource, Severity};

/// A stretch of one of a model's texts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, other: Self) -> Self {
        if other.file == self.file { Self { end: other.end.max(self.end), ..self } } else { self }
    }
}

/// Why a file that a model names could not be used.
pub type InputError = Box<dyn miette::Diagnostic + Send + Sync>;

/// One text of a model: a file, the library, or a value given from outside.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: Arc<String>,
}

/// An error or a warning that is yet to be joined with its text.
#[derive(Debug)]
pub(crate) struct Fault {
    pub is_error: bool,
    pub message: String,
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
    pub cause: Option<InputError>,
}

impl Fault {
    pub fn error(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self::plain(message).also(span, label)
    }

    pub fn warning(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(message, span, label) }
    }

    /// An error that points at no text.
    pub fn plain(message: impl Into<String>) -> Self {
        Self { is_error: true, message: message.into(), labels: vec![], help: None, cause: None }
    }

    pub fn also(mut self, span: Span, label: impl Into<String>) -> Self {
        self.labels.push((span, label.into()));
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Names the nearest of `known`, or else lists them if they are few.
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let mut known: Vec<&str> = known.into_iter().collect();
        known.sort_unstable();
        known.dedup();
        match nearest(name, known.iter().copied()) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None if (1..=24).contains(&known.len()) => self.help(format!("the choices are `{}`", known.join("`, `"))),
            None => self,
        }
    }
}

/// The one of `known` that `name` is most likely a slip for. Of equals, the first wins.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, most) = (name.to_lowercase(), ((name.chars().count().min(12) + 1) / 3).max(1));
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let alike = known.into_iter().filter(|other| other.len().abs_diff(name.len()) <= 8 && name.len() < 200);
    let near = alike.map(|other| (distance(other), other)).filter(|(distance, _)| *distance <= most);
    near.filter(|(distance, _)| *distance < name.chars().count())
        .min_by_key(|(distance, _)| *distance)
        .map(|near| near.1)
}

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

/// Longer lines are not shown.
const WIDEST: usize = 2000;

impl Diagnostic {
    pub(crate) fn new(fault: Fault, sources: &[Source]) -> Self {
        let (first, mut related): (_, Vec<InputError>) =
            (fault.labels.first().map(|(span, _)| *span), Vec::from_iter(fault.cause));
        let (mut labels, mut message) = (vec![], fault.message);
        for (span, label) in fault.labels {
            if first.is_some_and(|first| first.file == span.file) {
                labels.push(LabeledSpan::new(Some(label), span.start, span.end - span.start));
            } else {
                let note = Self::new(Fault::error(label, span, "here"), sources);
                related.push(Box::new(Self { severity: Severity::Advice, ..note }));
            }
        }
        let source: Option<(Span, &Source)> = first.map(|span| (span, &sources[span.file]));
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
pub struct Errors(pub(crate) Vec<Diagnostic>);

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
