//! Syntax hints: says what is wrong with a line that the grammar does not take, and what was probably meant.

use pest::Parser;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::{Grammar, Rule};
use super::outline::{first_word, word_after};
use crate::diagnostics::{Code, Fault, Span, nearest};

/// Where a line stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Top,
    /// Between braces.
    Block,
}

/// A keyword, and an example of a line that starts with it.
type SyntaxHint = (&'static str, &'static str);

/// For the top level.
const STATEMENTS: &[SyntaxHint] = &[
    ("dt", "dt 0.1 ms"),
    ("seed", "seed 1"),
    ("precision", "precision single"),
    ("run", "run 1 s"),
    ("param", "param tau = 10 ms"),
    ("function", "function rate(v : volt) = exp(v / 10 mV) / ms"),
    ("import", "import \"cells.neuro\""),
    ("neuron", "neuron Name { ... }"),
    ("synapse", "synapse Name { ... }"),
    ("cable", "cable Name { ... }"),
    ("kernel", "kernel Name { ... }"),
    ("channel", "channel Name { ... }"),
    ("celltype", "celltype Basket = PV { ... }"),
    ("input", "input drive = table(\"drive.csv\", step = 1 ms, unit = pA)"),
    ("population", "population cells = LIF[100] { ... }"),
    ("connect", "connect name: source -> target { ... }"),
    ("every", "every 1 ms on cells { ... }"),
    ("set", "set cells[0:10] where i > 2 { ... }"),
    ("record", "record spikes, v of cells every 1 ms"),
    ("morphology", "morphology Name { body = sphere(diameter = 20 um) }"),
    ("motif", "motif name { project ... }"),
    ("cortex", "cortex name { ... }"),
    ("for", "for x in [1, 2] * nA { ... }"),
    ("repeat", "repeat 10 { ... }"),
    ("store", "store trained"),
    ("restore", "restore trained"),
];

/// For lines between braces.
const ITEMS: &[SyntaxHint] = &[
    ("param", "param tau = 10 ms"),
    ("threshold", "threshold v > -50 mV"),
    ("reset", "reset { v = -65 mV }"),
    ("refractory", "refractory 2 ms"),
    ("method", "method rk4"),
    ("on_pre", "on_pre { v_post += w }"),
    ("on_post", "on_post { w += 0.1 mV }"),
    ("transmit", "transmit { ampa_post += w * 1 nS }"),
    ("on_spike", "on_spike { shape += weight }"),
    ("where", "where i != j"),
    ("probability", "probability 0.1"),
    ("indegree", "indegree 100"),
    ("outdegree", "outdegree 100"),
    ("total", "total 10000"),
    ("one_to_one", "one_to_one"),
    ("from", "from \"edges.csv\""),
    ("current", "current fast = Exponential { tau = 2 ms }"),
    ("conductance", "conductance ampa = Exponential { tau = 2 ms; E = 0 mV }"),
    ("warn", "warn \"message\" where v > 0 mV"),
    ("project", "project L4.principal -> L23.principal { density = 0.5 }"),
    ("cells", "cells principal 10, PV 5"),
    ("edges", "edges from \"edges.csv\""),
    ("layers", "layers L5, L4"),
    ("columns", "columns 8"),
    ("apply", "apply lateral, columnar"),
    ("event", "event burst when calcium > 2"),
    ("on", "on burst { calcium = 0 }"),
    ("ion", "ion ca { inside = 1e-4 mM; outside = 2 mM }"),
    ("insert", "insert fast = Kv3_1 where region == soma { gbar = 0.06 S/cm**2 }"),
    ("contacts", "contacts 3 where region_post == apical"),
    ("start", "start steady"),
];

/// The keywords that start a line at the top level, or else between braces, each with an example.
pub(crate) fn keywords(is_top_level: bool) -> &'static [SyntaxHint] {
    if is_top_level { STATEMENTS } else { ITEMS }
}

/// The error for the line at `span`.
pub(super) fn explain(text: &str, span: Span, level: Level) -> Fault {
    let top = level == Level::Top;
    let line = &text[span.start..span.end];
    let word = line.split(|c: char| !(c.is_alphanumeric() || c == '_')).next().unwrap_or_default();
    let (here, elsewhere) = if top { (STATEMENTS, ITEMS) } else { (ITEMS, STATEMENTS) };
    let usage =
        |forms: &[SyntaxHint], word: &str| forms.iter().find(|form| form.0 == word).map(|form| form.1.to_owned());
    let parse = |top: bool| Grammar::parse(if top { Rule::lone_statement } else { Rule::lone_item }, line);
    let first = Span { end: span.start + word.len().max(1), ..span };
    let rest = line[word.len()..].trim_start();
    let head = line.split('=').next().unwrap_or_default().replace(' ', "");
    let Err(error) = parse(top) else {
        return Fault::error(Code::SyntaxError, "this line cannot be read", span, "here");
    };
    if line.starts_with("//") || line.starts_with('%') || line.starts_with("/*") {
        return Fault::error(Code::SyntaxError, "this is not how a comment starts", span, "here")
            .help("comments start with `#`");
    }
    if let Some(form) = usage(here, word) {
        let fault = unexpected(text, span, &error);
        return if fault.help.is_some() { fault } else { fault.help(format!("write it as in `{form}`")) };
    }
    if !top && line.contains("->") && line.contains(':') {
        let help = "write a reaction as `A + B -> AB : rate`, or as `C <-> O : forward, backward`";
        return unexpected(text, span, &error).help(help);
    }
    if top && rest.starts_with('=') && !line.contains(':') {
        return Fault::error(Code::SyntaxError, "a value at the top of a file needs `param`", first, "here")
            .help(format!("write `param {line}`"));
    }
    if top && (parse(false).is_ok() || usage(elsewhere, word).is_some()) {
        let fault =
            Fault::error(Code::MisplacedLine, "this line belongs between braces", span, "at the top of the file");
        return fault.help("put it into a `neuron`, `synapse`, `population` or `connect` block");
    }
    if !top && parse(true).is_ok() {
        let fault =
            Fault::error(Code::MisplacedLine, format!("`{word}` cannot stand between braces"), first, "inside a block");
        return fault.help("move it to the top of the file, or close the block before it");
    }
    if !top && line.starts_with(['+', '-', '−', '*', '/']) {
        let fault = Fault::error(Code::SyntaxError, "a line cannot start with an operator", first, "here");
        return fault.help("a statement goes on over several lines only inside parentheses");
    }
    if !top && line.contains('=') && (head.ends_with('\'') || head.contains("/dt") && head != format!("{word}/dt")) {
        let fault = Fault::error(
            Code::SyntaxError,
            "the left side must be the derivative alone",
            Span { end: span.start + line.find('=').unwrap_or(1), ..span },
            "here",
        );
        return fault.help("write it as in `dv/dt = (E - v) / tau : volt`");
    }
    if top || !word.is_empty() && !rest.starts_with(['=', ':', '/', '+', '-', '*', '−']) {
        let fault = Fault::error(
            Code::SyntaxError,
            format!("no statement starts with `{}`", shown(text, span.start, span.end)),
            first,
            "here",
        );
        return match nearest(word, here.iter().map(|form| form.0)).and_then(|near| usage(here, near)) {
            Some(form) => fault.help(format!("did you mean `{form}`?")),
            None if top => fault
                .help("statements start with `param`, `neuron`, `population`, `connect`, `record`, `run` and the like"),
            None => fault.help("write an equation such as `x : volt`, or an assignment such as `x = 1 mV`"),
        };
    }
    unexpected(text, span, &error)
}

/// The word or mark at `start`.
fn shown(text: &str, start: usize, end: usize) -> &str {
    let rest = &text[start..end];
    let word = rest.find(|c: char| !(c.is_alphanumeric() || c == '_')).unwrap_or(rest.len());
    let doubled = ["&&", "||", "==", "=>", "=<"].iter().any(|mark| rest.starts_with(mark));
    &rest[..if doubled { 2 } else { word.max(rest.chars().next().map_or(0, char::len_utf8)) }]
}

/// The error for what the parser found, within `span`, in place of what it expected.
pub(super) fn unexpected(text: &str, span: Span, error: &Error<Rule>) -> Fault {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let start = span.end - text[span.start + offset..span.end].trim_start().len();
    let wanted = if let ErrorVariant::ParsingError { positives, .. } = &error.variant { &positives[..] } else { &[] };
    let choices = [
        (Rule::colon, "`:`"),
        (Rule::arrow, "`->`"),
        (Rule::word_of, "`of`"),
        (Rule::word_in, "`in`"),
        (Rule::word_when, "`when`"),
        (Rule::size, "a size in `[ ]`"),
        (Rule::close, "`)`"),
        (Rule::close_list, "`]`"),
        (Rule::end, "the end of the line"),
        (Rule::word_on, "`on`"),
        (Rule::block, "`{`"),
        (Rule::protocol, "`{`"),
        (Rule::equals, "`=`"),
        (Rule::assign, "`=`"),
        (Rule::unit, "a unit"),
        (Rule::expression, "a value"),
        (Rule::quantity, "a value"),
        (Rule::text, "a file's name in double quotes"),
        (Rule::operator, "an operator"),
    ];
    // In a call, `of` may stand where `)` does.
    let is_wanted = |rule| wanted.contains(&rule) && !(rule == Rule::word_of && wanted.contains(&Rule::close));
    let expected = choices.iter().find(|choice| is_wanted(choice.0)).map_or("a name", |choice| choice.1);
    let found = shown(text, start, span.end);
    let before = text[span.start..start].trim_end();
    let after_value = wanted.contains(&Rule::operator);
    let help = match found {
        "" if after_value && expected == "`:`" => {
            "an equation ends with the unit of its variable, as in `: volt` or `: 1`"
        }
        "" if !after_value && expected == "a value" && before.ends_with(['+', '-', '*', '/']) => {
            "a statement goes on over several lines only inside parentheses"
        }
        "=" if after_value => "a comparison is written `==`",
        "=>" | "=<" => "write `>=` or `<=`; between populations, `->`",
        "==" => "an equation or an assignment has a single `=`",
        "&&" | "&" => "write `and`",
        "||" | "|" => "write `or`",
        "!" | "~" => "write `not`",
        "?" => "write `if(condition, a, b)`",
        "'" | "“" | "”" | "‘" => "text stands between straight double quotes",
        "," if before.ends_with(|c: char| c.is_ascii_digit())
            && text[start + 1..].starts_with(|c: char| c.is_ascii_digit()) =>
        {
            "numbers are written with a decimal point"
        }
        "," if first_word(before) == Some("record") && word_after(before, "of").is_some() => {
            "write one `record` line for each population or connection"
        }
        "," if after_value => "statements on one line are separated by `;`",
        "." if after_value => "a connection names its cells' variables as `v_pre` and `v_post`",
        ":" if expected == "`]`" => "an index chooses one value; `list[range(2, 5)]` chooses several",
        _ if before.ends_with(']')
            && after_value
            && found.starts_with(char::is_alphabetic)
            && expected == "the end of the line" =>
        {
            "a list takes its unit as a factor: `[1, 2] * mV`"
        }
        _ if expected == "`]`" && !found.is_empty() => "the values of a list are separated by commas",
        _ if after_value && found.starts_with(|c: char| c.is_alphanumeric() || c == '(') && expected != "`on`" => {
            "is a `*` missing, or a `;` between two statements?"
        }
        _ => "",
    };
    let (what, place) = match found {
        "" => ("the end of the line".into(), Span { start: span.end, end: span.end, ..span }),
        _ => (
            format!("`{}`", found.escape_debug().to_string().replace('\\', "")),
            Span { start, end: start + found.len(), ..span },
        ),
    };
    let fault = Fault::error(Code::SyntaxError, format!("expected {expected}, found {what}"), place, "here");
    if help.is_empty() { fault } else { fault.help(help) }
}
