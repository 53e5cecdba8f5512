//! Puts a failure of the grammar into words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::Rule;
use crate::source::{Fault, Place, VERBATIM, is_in_word};

/// What a reader would call the thing that `rule` matches. `None` for what is optional wherever it can stand.
fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        name | names | parameter | variable | argument | local_name | reactant | reactants => "a name",
        number | constant => "a number",
        expression | power | operand => "a value",
        text => "a text in quotes",
        equals => "`=`",
        comma => "`,`",
        open | parameters | arguments | branch | watched => "`(`",
        close => "`)`",
        close_square => "`]`",
        open_brace | body => "`{`",
        close_brace => "`}`",
        arrow => "`<->`",
        simple => "a statement",
        list_word | suffix_word | list | suffix => "a keyword such as RANGE",
        file | EOI | neuron => "a block such as NEURON, PARAMETER or BREAKPOINT",
        _ => return None,
    })
}

pub(super) fn explain(error: &Error<Rule>, text: &str, file: usize) -> Fault {
    let (InputLocation::Pos(mut offset) | InputLocation::Span((mut offset, _))) = error.location;
    let rules = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => &[],
    };
    let mut expected: Vec<&str> = rules.iter().filter_map(|&rule| describe(rule)).collect();
    if rules.contains(&Rule::if_word) && rules.contains(&Rule::close_brace) {
        expected = vec!["a statement", "`}`"];
    }
    expected.sort_unstable_by_key(|words| (words.starts_with('`'), *words));
    expected.dedup();
    let start = text[..offset].trim_end_matches(is_in_word).len();
    if start < offset
        && text[offset..].starts_with(is_in_word)
        && !text[start..].starts_with(|c: char| c.is_ascii_digit())
    {
        // A keyword has matched the start of a longer word, as PARAMETER does in PARAMETERS.
        (offset, expected) = (start, Vec::new());
    }
    let rest = &text[offset..];
    let word = rest.chars().take_while(|&c| is_in_word(c)).take(40).collect::<String>();
    let found = match rest.chars().next() {
        None => "the end of the file".into(),
        _ if rest.starts_with(VERBATIM) => "`VERBATIM`".into(),
        Some('(') if !rest.lines().next().is_some_and(|line| line.contains(')')) => {
            "a `(` that is not closed in its line".into()
        }
        Some(sign) if word.is_empty() => format!("`{}`", sign.escape_debug()),
        Some(_) => format!("`{word}`"),
    };
    let message = match expected[..] {
        [] => format!("did not expect {found} here"),
        _ => format!("expected {}, but found {found}", expected.join(" or ")),
    };
    // The end of the file is shown on its last line that holds anything.
    Place { file, offset: offset.min(text.trim_end().len()) }.mistake(message)
}
