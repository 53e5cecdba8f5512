//! Cuts the text of a Neurolucida file into words, numbers and brackets, and pairs the brackets.

use crate::error::Error;
use crate::text::Text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    /// `(`, with the place of its `)` among the tokens.
    List(usize),
    /// `<`, with the place of its `>`.
    Spine(usize),
    /// `)` or `>`.
    End,
    /// `|`, which parts the branches of a fork.
    Bar,
    Number(f64),
    Word(&'a str),
    /// What stands between double quotes.
    Quoted(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    /// The byte at which it starts.
    pub at: usize,
    /// Its line, from 1.
    pub line: u32,
}

/// All tokens of a file. Commas and comments are left out.
pub(super) fn tokens(text: &Text) -> Result<Vec<Token<'_>>, Error> {
    let content = text.as_str();
    let is_blank = |letter: char| letter.is_whitespace() || matches!(letter, ',' | '\u{feff}' | '\u{200b}');
    let mut tokens: Vec<Token<'_>> = vec![];
    let mut open_brackets = vec![];
    let mut at = 0;
    let mut line = 1;
    while let Some(first) = content[at..].chars().next() {
        let rest = &content[at..];
        let (kind, length) = match first {
            ';' => (None, rest.find('\n').unwrap_or(rest.len())),
            '(' | '<' => {
                open_brackets.push((tokens.len(), first));
                (Some(Kind::End), 1)
            }
            ')' | '>' => {
                let end = tokens.len();
                match (open_brackets.pop(), first) {
                    (Some((start, '(')), ')') => tokens[start].kind = Kind::List(end),
                    (Some((start, '<')), '>') => tokens[start].kind = Kind::Spine(end),
                    _ => return Err(text.error_at(at, format!("this `{first}` closes no bracket of its kind"))),
                }
                (Some(Kind::End), 1)
            }
            '|' => (Some(Kind::Bar), 1),
            '"' => {
                let (quoted, _) =
                    rest[1..].split_once('"').ok_or_else(|| text.error_at(at, "a quotation mark is never closed"))?;
                (Some(Kind::Quoted(quoted)), quoted.len() + 2)
            }
            _ if is_blank(first) => (None, first.len_utf8()),
            _ => {
                let word = rest.split(|letter| is_blank(letter) || ";()<>|\"".contains(letter)).next().unwrap_or(rest);
                (Some(word.parse().map_or(Kind::Word(word), Kind::Number)), word.len())
            }
        };
        tokens.extend(kind.map(|kind| Token { kind, at, line }));
        line += rest[..length].matches('\n').count() as u32;
        at += length;
    }
    match open_brackets.pop() {
        Some((start, bracket)) => Err(text
            .error_at(tokens[start].at, format!("this `{bracket}` is never closed"))
            .help("was the file cut short?")),
        None => Ok(tokens),
    }
}
