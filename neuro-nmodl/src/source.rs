//! The text of a `.mod` file and of the files that it includes, and places in that text.

use crate::Error;

/// The largest size of a file with all that it includes. Published files have a few kilobytes.
const MOST_BYTES: usize = 2 << 20;

/// The deepest nesting of brackets. The parser recurses, and must not overflow the stack.
pub(crate) const DEEPEST_BRACKETS: usize = 40;

/// Stands for the word VERBATIM where that starts a block of C. No other Ctrl-Z is left in a text, so the parser takes
/// exactly those parts for C whose brackets have not been counted.
pub(crate) const VERBATIM: &str = "\u{1a}       ";

/// A position in one of the [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub file: usize,
    /// In bytes of the text without comments.
    pub offset: usize,
}

/// An [`Error`] that does not know its line yet.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub place: Place,
    pub message: String,
    pub is_unsupported: bool,
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Place {
    /// Something that is wrong with the file.
    pub fn mistake(self, message: impl Into<String>) -> Fault {
        Fault { place: self, message: message.into(), is_unsupported: false }
    }

    /// Something that NEURON runs, and this crate does not.
    pub fn unsupported(self, message: impl Into<String>) -> Fault {
        Fault { place: self, message: message.into(), is_unsupported: true }
    }
}

/// The name and the text of each file. Comments are replaced by spaces, so lines and columns stay.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<(String, String)>);

impl Sources {
    /// Adds a file, and gives its number.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<usize> {
        let file = self.0.len();
        let known: usize = self.0.iter().map(|(_, text)| text.len()).sum();
        self.0.push((name.into(), String::new()));
        if known + bytes.len() > MOST_BYTES {
            let message = format!("the file and those that it includes are larger than {} MB", MOST_BYTES >> 20);
            return Err(Place { file, offset: 0 }.unsupported(message));
        }
        copy_without_comments(&decode(bytes), file, &mut self.0[file].1)?;
        Ok(file)
    }

    pub fn text(&self, file: usize) -> &str {
        &self.0[file].1
    }

    pub fn error(&self, fault: Fault) -> Error {
        let (name, text) = &self.0[fault.place.file];
        let before = text.get(..fault.place.offset).unwrap_or(text);
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        Error { file: name.clone(), line, column, message: fault.message, is_unsupported: fault.is_unsupported }
    }
}

/// Reads UTF-8 or else Latin-1, and makes all line ends `\n`. Ctrl-Z and Ctrl-D end a file, as they do for NEURON.
fn decode(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let bytes = &bytes[..bytes.iter().position(|&byte| byte == 26 || byte == 4).unwrap_or(bytes.len())];
    let text = str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

pub(crate) fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn end_of_line(text: &str, from: usize) -> usize {
    text[from..].find('\n').map_or(text.len(), |length| from + length)
}

/// The end of the first line whose first word is ENDCOMMENT. The word elsewhere in a line is part of the comment.
fn end_of_comment(text: &str) -> Option<usize> {
    let mut start = "COMMENT".len();
    while start < text.len() {
        let end = end_of_line(text, start);
        if text[start..end].trim_start().starts_with("ENDCOMMENT") {
            return Some(end);
        }
        start = end + 1;
    }
    None
}

/// Appends `text` to `kept`, with spaces for comments, titles and ontology terms. Also checks the depth of brackets.
fn copy_without_comments(text: &str, file: usize, kept: &mut String) -> Result<()> {
    let mut rest = text;
    let mut depth = 0usize;
    while let Some(first) = rest.chars().next() {
        let place = Place { file, offset: kept.len() };
        let word = &rest[..rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())];
        // The bytes up to `copied` are copied, and those from there up to `end` become spaces.
        let (copied, end) = match (first, word) {
            (':' | '?', _) | (_, "TITLE") => (0, end_of_line(rest, 0)),
            (_, "COMMENT") => (0, end_of_comment(rest).ok_or_else(|| place.mistake("this COMMENT has no ENDCOMMENT"))?),
            (_, "REPRESENTS") => {
                let term = rest[word.len()..].trim_start_matches([' ', '\t']);
                let after = term.trim_start_matches(|c| is_in_word(c) || "[:]".contains(c));
                (0, rest.len() - after.len())
            }
            (_, "VERBATIM") => {
                let end = rest.find("ENDVERBATIM").ok_or_else(|| place.mistake("this VERBATIM has no ENDVERBATIM"))?;
                (end + "ENDVERBATIM".len(), end_of_line(rest, end))
            }
            ('"', _) => {
                let length = rest[1..].find('"').ok_or_else(|| place.mistake("this text has no closing `\"`"))? + 2;
                (length, length)
            }
            _ => (word.len().max(first.len_utf8()), word.len().max(first.len_utf8())),
        };
        match first {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > DEEPEST_BRACKETS {
            return Err(place.unsupported(format!("brackets are nested more than {DEEPEST_BRACKETS} deep")));
        }
        let marked = if word == "VERBATIM" { VERBATIM } else { "" };
        kept.push_str(marked);
        kept.push_str(&rest[marked.len()..copied]);
        kept.extend(rest[copied..end].chars().map(|c| if c == '\n' { c } else { ' ' }));
        rest = &rest[end..];
    }
    Ok(())
}
