//! Prepares text for the grammar: blanks comments and the line ends inside brackets, and matches the brackets.

use crate::diagnostic::{Fault, Span};
use crate::limits;

fn closer(opener: char) -> char {
    match opener {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}

/// The result has each byte in the place where `text` has it.
pub(super) fn prepare(text: &str, file: usize) -> Result<String, Fault> {
    let at = |start: usize| Span { file, start, end: start + 1 };
    let (mut out, mut open) = (String::with_capacity(text.len()), Vec::<(char, usize)>::new());
    let (mut comment, mut quote) = (false, None);
    for (place, character) in text.char_indices().chain([(text.len(), '\n')]) {
        let ends_line = matches!(character, '\n' | '\r');
        if let (Some(start), true) = (quote, ends_line) {
            return Err(Fault::error("this text is never closed", at(start), "it starts here").help("end it with `\"`"));
        }
        comment = !ends_line && (comment || character == '#' && quote.is_none());
        match character {
            _ if comment => {}
            '"' => quote = if quote.is_none() { Some(place) } else { None },
            _ if quote.is_some() => {}
            '{' | '}' if open.last().is_some_and(|(opener, _)| *opener != '{') => {
                return Err(unclosed(text, file, &open));
            }
            '(' | '[' | '{' if open.len() == limits::NESTING => {
                let message = format!("brackets are nested more than {} deep", limits::NESTING);
                return Err(Fault::error(message, at(place), "one too many").help("give the inner parts names"));
            }
            '(' | '[' | '{' => open.push((character, place)),
            ')' | ']' | '}' => match open.pop() {
                Some((opener, _)) if closer(opener) == character => {}
                Some((opener, start)) if opener != '{' => {
                    let fault = Fault::error(format!("`{opener}` is closed by `{character}`"), at(place), "here");
                    return Err(fault.also(at(start), "opened here").help(format!("write `{}`", closer(opener))));
                }
                _ => {
                    let fault = Fault::error(format!("this `{character}` closes nothing"), at(place), "one too many");
                    return Err(fault.help("remove it, or add the bracket that it should close"));
                }
            },
            _ => {}
        }
        if comment || ends_line && open.last().is_some_and(|(opener, _)| *opener != '{') {
            out.extend(std::iter::repeat_n(' ', character.len_utf8()));
        } else {
            out.push(character);
        }
    }
    out.truncate(text.len());
    if open.is_empty() { Ok(out) } else { Err(unclosed(text, file, &open)) }
}

/// A brace that is left open takes the one that closes the block around it, so indentation is the better guide.
fn unclosed(text: &str, file: usize, open: &[(char, usize)]) -> Fault {
    let (opener, mut start) = open[open.len() - 1];
    if opener == '{' {
        let indent = |line: &str| line.len() - line.trim_start().len();
        let code = |line: &'_ str| line.split('#').next().unwrap_or_default().trim_end().to_owned();
        let mut lines = text[start..].split_inclusive('\n').scan(start, |at, line| {
            *at += line.len();
            Some((*at - line.len(), code(line)))
        });
        let mut inner: Option<(usize, usize)> = None;
        lines.next();
        for (at, line) in lines.filter(|(_, line)| !line.trim().is_empty()) {
            let closes = line.trim_start().starts_with('}');
            match inner {
                Some((place, depth)) if indent(&line) < depth || indent(&line) == depth && !closes => {
                    start = place;
                    break;
                }
                Some((_, depth)) if indent(&line) == depth => inner = None,
                _ if indent(&line) == 0 => break,
                _ if line.matches('{').count() > line.matches('}').count() => {
                    inner = line.find('{').map(|place| (at + place, indent(&line)));
                }
                _ => {}
            }
        }
    }
    let fault =
        Fault::error(format!("this `{opener}` is never closed"), Span { file, start, end: start + 1 }, "opened here");
    fault.help(format!("add the missing `{}`", closer(opener)))
}
