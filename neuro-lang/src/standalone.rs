//! Rewrites a model as one text that needs no import, no `--set` and no `--seed`. Its comments and layout are kept.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use crate::syntax::{Group, Landmark, landmarks};

/// What [`standalone_text`] asks of its caller.
pub trait Relocation {
    /// The text of an imported file, or `None` if an earlier import has brought it in already.
    fn import(&mut self, path: &Path) -> Option<String>;

    /// The name by which the new text is to read the file at `path`, or `None` if the model reads no such file.
    fn file_name(&mut self, path: &Path) -> Option<String>;
}

/// The model `text`, which stands at `path` and has been checked, with the text of each import in its place and with
/// the `values` written in. Those are by the name of a parameter, `dt`, `seed` or `precision`, or as in `cells.tau`.
pub fn standalone_text(
    path: &Path,
    text: &str,
    values: &BTreeMap<String, String>,
    files: &mut dyn Relocation,
) -> String {
    let mut writer = Writer { values: BTreeMap::new(), files };
    // The files that a value names count from the current folder.
    let relocated = |(name, value): (&String, &String)| {
        const START: &str = "param x = ";
        (name.clone(), writer.rewrite("".as_ref(), &format!("{START}{value}"))[START.len()..].to_owned())
    };
    writer.values = values.iter().map(relocated).collect();
    let text = writer.rewrite(path.parent().unwrap_or(path), text);
    // What is left is a setting such as `dt` that the model has no line for.
    writer.values.iter().map(|(name, value)| format!("{name} {value}\n")).chain([text]).collect()
}

struct Writer<'a> {
    /// The values that are yet to be written in.
    values: BTreeMap<String, String>,
    files: &'a mut dyn Relocation,
}

/// Some bytes of a text, and what replaces them.
type Edit = (Range<usize>, String);

impl Writer<'_> {
    /// `text` with all edits. The files that it names count from `folder`.
    fn rewrite(&mut self, folder: &Path, text: &str) -> String {
        let mut edits: Vec<Edit> = vec![];
        // The landmarks of a statement follow each other, so only the last edits can cover a file's name.
        let mut edits_of_statement = 0;
        for landmark in landmarks(text) {
            match landmark {
                Landmark::Import(bytes, name) => {
                    let path = folder.join(&name);
                    let imported =
                        self.files.import(&path).map(|text| self.rewrite(path.parent().unwrap_or(folder), &text));
                    let in_place =
                        |text: String| format!("# From {name}:\n{}\n# The end of {name}.\n", text.trim_end());
                    edits.push((bytes, imported.map_or(String::new(), in_place)));
                }
                Landmark::Value(bytes, name) => {
                    edits_of_statement = edits.len();
                    edits.extend(self.values.remove(&name).map(|value| (bytes, value)));
                }
                Landmark::Group(group) => {
                    edits_of_statement = edits.len();
                    edits.extend(self.assign_in(&group, text));
                }
                Landmark::FileName(bytes, name) => {
                    if !edits[edits_of_statement..].iter().any(|(replaced, _)| replaced.contains(&bytes.start)) {
                        edits.extend(self.files.file_name(&folder.join(name)).map(|new| (bytes, format!("\"{new}\""))));
                    }
                }
            }
        }
        edits.sort_by_key(|(bytes, _)| bytes.start);
        let mut edited = String::new();
        let mut done = 0;
        for (bytes, new) in edits {
            edited.extend([&text[done..bytes.start], &new]);
            done = bytes.end;
        }
        edited + &text[done..]
    }

    /// The edits that write the values for `group` between its braces, as `overrides.rs` does in the syntax tree.
    fn assign_in(&mut self, group: &Group, text: &str) -> Vec<Edit> {
        let start = format!("{}.", group.name);
        let names = self.values.range(start.clone()..).map_while(|(name, _)| name.strip_prefix(&start));
        let mut edits = vec![];
        let mut added = vec![];
        for name in names.map(str::to_owned).collect::<Vec<_>>() {
            let mut line = self.values.remove(&format!("{start}{name}")).map(|value| format!("{name} = {value}"));
            for (bytes, _) in group.assignments.iter().filter(|(_, assigned)| *assigned == name) {
                edits.push((bytes.clone(), line.take().unwrap_or_default()));
            }
            added.extend(line);
        }
        if !added.is_empty() {
            let lines = added.join("; ");
            let starts_line = text[..group.end].trim_end_matches([' ', '\t']).ends_with(['\n', '\r']);
            let new = match group.has_braces {
                true if starts_line => format!("    {lines}\n"),
                true => format!("; {lines} "),
                false => format!(" {{ {lines} }}"),
            };
            edits.push((group.end..group.end, new));
        }
        edits
    }
}
