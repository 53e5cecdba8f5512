//! Does the work of C's preprocessor, as far as the usual VERBATIM blocks need it.

use crate::source::{DEEPEST_BRACKETS, is_in_word};

/// Whether a macro is defined, and not 0, when NEURON 9 compiles a mechanism.
fn is_defined(name: &str) -> Option<bool> {
    match name {
        "NRN_VERSION_GTEQ_8_2_0" | "NRN_VERSION_GTEQ_9_0_0" | "__cplusplus" | "1" => Some(true),
        "NRNBBCORE" | "CORENEURON_BUILD" | "NRNGPU" | "0" => Some(false),
        _ => None,
    }
}

fn holds(condition: &str) -> Option<bool> {
    let words: Vec<&str> =
        condition.split(|c: char| c.is_whitespace() || "()!".contains(c)).filter(|word| !word.is_empty()).collect();
    let (["defined", name] | [name]) = words[..] else { return None };
    Some(is_defined(name)? == condition.matches('!').count().is_multiple_of(2))
}

pub(super) fn without_comments(text: &str) -> String {
    let mut kept = String::new();
    let mut rest = text;
    let mut is_in_text = false;
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !is_in_text && rest.starts_with("//") {
            length = rest.find('\n').unwrap_or(rest.len());
        } else if !is_in_text && rest.starts_with("/*") {
            length = rest[2..].find("*/").map_or(rest.len(), |end| end + 4);
            kept.push(' ');
        } else {
            length += usize::from(rest.starts_with("\\\"") || rest.starts_with("\\\\"));
            is_in_text ^= first == '"';
            kept.push_str(&rest[..length]);
        }
        rest = &rest[length..];
    }
    kept
}

/// The C of `text` without comments and without the lines that `#if` leaves out, or else what stands in the way.
pub(super) fn preprocess(text: &str) -> Result<String, String> {
    let mut kept = String::new();
    let mut conditions: Vec<bool> = Vec::new();
    for line in without_comments(text).lines() {
        let Some(directive) = line.trim_start().strip_prefix('#').map(str::trim_start) else {
            if !conditions.contains(&false) {
                // Files define RANDCAST to suit the C of old versions of NEURON and the C++ of new ones.
                kept.push_str(&line.replace("RANDCAST", ""));
                kept.push('\n');
            }
            continue;
        };
        let (word, condition) = directive.split_at(directive.find(|c| !is_in_word(c)).unwrap_or(directive.len()));
        match (word, holds(condition), conditions.len()) {
            ("if" | "ifdef" | "ifndef", Some(holds), ..DEEPEST_BRACKETS) => {
                conditions.push(holds != (word == "ifndef"))
            }
            ("else", _, depth @ 1..) => conditions[depth - 1] ^= true,
            ("endif", _, 1..) => drop(conditions.pop()),
            ("include", ..) => {}
            _ => return Err(format!("it has `{}`", line.trim())),
        }
    }
    Ok(kept)
}

/// Whether the brackets outside texts are nested so deep that the parser could overflow the stack.
pub(super) fn is_too_deep(text: &str) -> bool {
    let mut depth = 0usize;
    let mut is_in_text = false;
    let mut signs = text.chars();
    while let Some(sign) = signs.next() {
        match (sign, is_in_text) {
            ('"', _) => is_in_text ^= true,
            ('\\', true) => drop(signs.next()),
            ('(' | '[' | '{', false) => depth += 1,
            (')' | ']' | '}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > DEEPEST_BRACKETS / 4 {
            return true;
        }
    }
    false
}
