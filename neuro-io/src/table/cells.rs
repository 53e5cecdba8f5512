//! Cuts text into lines, and lines into cells.

/// What may part cells; a space stands for any run of blanks.
pub(super) const DELIMITERS: [u8; 5] = *b"\t;,| ";
/// The lines among which a header is looked for.
pub(super) const TITLE_LINES: usize = 1000;

pub(super) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without the blanks and quotation marks around it.
pub(super) fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}' | '\u{200b}'))
}

/// The parts of `line` between blanks. A part in double quotes may have blanks within it, unless it is the whole line.
pub(super) fn between_blanks(line: &str) -> impl Iterator<Item = &str> {
    let line = line.trim();
    let mut rest = line;
    std::iter::from_fn(move || {
        let word = rest.split_whitespace().next()?;
        // Within the quotes, a quotation mark is written twice.
        let closing = || {
            let mut marks = rest.match_indices('"').map(|(at, _)| at + 1).skip(1).step_by(2);
            let end = marks.find(|end| !rest[*end..].starts_with('"'))?;
            (end < line.len() && rest[end..].chars().next().is_none_or(char::is_whitespace)).then_some(end)
        };
        let (part, after) = rest.split_at(word.starts_with('"').then(closing).flatten().unwrap_or(word.len()));
        rest = after.trim_start();
        Some(part)
    })
}

/// The cells of one line, without the empty ones at its end.
pub(super) fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells: Vec<String> = match delimiter {
        b' ' => between_blanks(line).map(|cell| clean(cell).into()).collect(),
        // A reader takes long to build, and is needed only for quotation marks and line ends.
        _ if !line.contains(['"', '\r', '\n']) => {
            line.split(char::from(delimiter)).map(|cell| clean(cell).into()).collect()
        }
        _ => reader(line, delimiter)
            .records()
            .flatten()
            .take(1)
            .flat_map(|record| record.iter().map(|cell| clean(cell).into()).collect::<Vec<_>>())
            .collect(),
    };
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// The cells of a line of names, which may be a comment. Between blanks, `time (ms)` is one name.
pub(super) fn split_names(line: &str, delimiter: u8) -> Vec<String> {
    let mut names: Vec<String> = vec![];
    for cell in split(line.trim_start_matches(['#', '%']), delimiter) {
        match names.last_mut() {
            Some(name) if delimiter == b' ' && cell.starts_with(['(', '[']) && !name.ends_with([')', ']']) => {
                *name = format!("{name} {cell}");
            }
            _ => names.push(cell),
        }
    }
    names
}

/// A spreadsheet's error values start with `#` too, and a row that starts with one must not be passed over.
pub(super) fn is_comment(line: &str) -> bool {
    let errors = ["DIV/0!", "N/A", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!", "SPILL!", "CALC!"];
    line.trim_start().strip_prefix('#').is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

/// Each line that is not blank, with its offset.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let all = text.split_inclusive('\n').scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    all.filter(|(_, line)| !line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"')))
}

/// A unit without the brackets around it.
pub(super) fn unbracketed(unit: &str) -> &str {
    unit.strip_prefix(['(', '[']).and_then(|inner| inner.strip_suffix([')', ']'])).unwrap_or(unit).trim()
}

/// A name in lower case with `_` between its words, so that `Neuron ID` and `neuron-id` are `neuron_id`.
fn plain_name(name: &str) -> String {
    name.to_lowercase().replace([' ', '-'], "_")
}

/// What follows `name` in a header such as `w_mV`, `W (mV)`, `w [mV]` or `w/mV`; or `None` if it names something else.
pub(super) fn unit_after<'h>(header: &'h str, name: &str) -> Option<&'h str> {
    let (stem, rest) = header.split_at_checked(name.len())?;
    let named =
        plain_name(stem) == plain_name(name) && (rest.is_empty() || rest.starts_with(['_', ' ', '(', '[', '/']));
    named.then(|| unbracketed(rest.trim_start_matches(['_', ' ', '/'])))
}

/// Whether each of `required` is among `headers`, with or without a unit. A name may list alternatives, as in `t|time`.
pub(crate) fn has_names(headers: &[String], required: &[&str]) -> bool {
    let has = |name: &str| headers.iter().any(|header| unit_after(header, name).is_some());
    required.iter().all(|names| names.split('|').any(has))
}
