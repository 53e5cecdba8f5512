//! Finds the outlines of the soma and the trees in a Neurolucida file, and passes over its markers, texts and other
//! contours.

use std::ops::Range;

use super::tokens::{Kind, Token, tokens};
use crate::error::Error;
use crate::text::Text;

/// The words for the kinds of tree, each with its SWC type.
const TREE_KINDS: [(&str, u32); 3] = [("Axon", 2), ("Dendrite", 3), ("Apical", 4)];

/// One point, in the unit of the file.
#[derive(Clone, Copy)]
pub(super) struct TracedPoint {
    pub position: [f64; 3],
    pub diameter: f64,
    /// The byte at which it stands in the file.
    pub at: usize,
    pub line: u32,
}

/// The points from one fork to the next.
pub(super) struct Branch {
    /// The place of an earlier branch of the same tree.
    pub parent: Option<usize>,
    pub points: Vec<TracedPoint>,
}

/// An axon or a dendrite.
pub(super) struct Tree {
    /// Its SWC type, or 0 if the file does not say what it is.
    pub region: u32,
    /// Depth first. There is at least one, and each has a point.
    pub branches: Vec<Branch>,
}

/// What a file says about its cell.
#[derive(Default)]
pub(super) struct Tracing {
    /// The outlines of the soma, each of three points or more.
    pub outlines: Vec<Vec<TracedPoint>>,
    pub trees: Vec<Tree>,
    pub spines: usize,
}

struct Reader<'a> {
    text: &'a Text,
    tokens: Vec<Token<'a>>,
    tracing: Tracing,
    /// The outlines that have the property `(CellBody)`, under some other name than that.
    renamed_outlines: Vec<Vec<TracedPoint>>,
}

pub(super) fn read(text: &Text) -> Result<Tracing, Error> {
    let mut reader = Reader { text, tokens: tokens(text)?, tracing: Tracing::default(), renamed_outlines: vec![] };
    let mut place = 0;
    while place < reader.tokens.len() {
        place = reader.object(place)?;
    }
    // NEURON knows a soma only by its name, so the others count only where it would find none.
    if reader.tracing.outlines.is_empty() {
        reader.tracing.outlines = reader.renamed_outlines;
    }
    Ok(reader.tracing)
}

impl<'a> Reader<'a> {
    fn error(&self, place: usize, problem: impl Into<String>) -> Error {
        self.text.error_at(self.tokens[place].at, problem)
    }

    fn kind(&self, place: usize) -> Kind<'a> {
        self.tokens.get(place).map_or(Kind::End, |token| token.kind)
    }

    /// The places of the tokens in `range` that stand in no further bracket.
    fn items(&self, range: Range<usize>) -> Vec<usize> {
        let next = |&place: &usize| match self.kind(place) {
            Kind::List(end) | Kind::Spine(end) => Some(end + 1),
            _ => Some(place + 1),
        };
        std::iter::successors(Some(range.start), next).take_while(|place| *place < range.end).collect()
    }

    /// Whether one of `items` is a list such as `(Axon)`.
    fn has_property(&self, items: &[usize], name: &str) -> bool {
        items.iter().any(|&place| {
            matches!((self.kind(place), self.kind(place + 1)), (Kind::List(_), Kind::Word(word)) if word.eq_ignore_ascii_case(name))
        })
    }

    /// Reads what starts at `place` at the top of the file, and returns the place of what follows.
    fn object(&mut self, place: usize) -> Result<usize, Error> {
        let end = match self.kind(place) {
            Kind::List(end) => end,
            // The end of a set.
            Kind::End => return Ok(place + 1),
            _ => {
                let help = "a Neurolucida file is text in brackets, with comments after `;`; SWC files take `swc(...)`";
                return Err(self.error(place, "this stands outside all brackets").help(help));
            }
        };
        let items = self.items(place + 1..end);
        let is_soma = self.has_property(&items, "CellBody");
        let has_text = items.iter().any(|item| matches!(self.kind(*item), Kind::Quoted(_)));
        match (self.kind(place + 1), self.kind(place + 2)) {
            (Kind::Word(word), Kind::Quoted(_)) if word.eq_ignore_ascii_case("set") => return Ok(place + 3),
            (Kind::Quoted(name), _) if name.replace(' ', "").eq_ignore_ascii_case("CellBody") => {
                let outline = self.outline(&items)?;
                self.tracing.outlines.extend(outline);
            }
            (Kind::Quoted(_) | Kind::List(_), _) if is_soma => {
                let outline = self.outline(&items)?;
                self.renamed_outlines.extend(outline);
            }
            (Kind::List(_), _) => {
                let kind = TREE_KINDS.into_iter().find(|(name, _)| self.has_property(&items, name));
                if kind.is_some() || !has_text {
                    let branches = self.branches(items)?;
                    let region = kind.map_or(0, |(_, region)| region);
                    self.tracing.trees.extend((!branches.is_empty()).then_some(Tree { region, branches }));
                }
            }
            (Kind::Number(_), _) => {
                let error = self.error(place, "this point belongs to no tree or contour");
                return Err(error.help("is there a `)` too many above it?"));
            }
            _ => {}
        }
        Ok(end + 1)
    }

    /// The point in the list at `place`, or `None` if that list is a property, a marker or a fork.
    fn point(&self, place: usize, least_numbers: usize) -> Result<Option<TracedPoint>, Error> {
        let Kind::List(end) = self.kind(place) else { return Ok(None) };
        match self.kind(place + 1) {
            Kind::Number(_) => {}
            Kind::Word(word) if !word.starts_with(|letter: char| letter.is_ascii_alphabetic()) => {
                return Err(self.error(place, format!("`{word}` is not a number")));
            }
            _ => return Ok(None),
        }
        let number = |place| if let Kind::Number(value) = self.kind(place) { Some(value) } else { None };
        let numbers: Vec<f64> = (place + 1..end).map_while(number).collect();
        let has_stray_number =
            self.items(place + 1 + numbers.len()..end).into_iter().any(|item| number(item).is_some());
        if !(least_numbers..=4).contains(&numbers.len()) || has_stray_number {
            let error = self.error(place, "a point needs four numbers: x, y, z and the diameter");
            return Err(error.help("write them with decimal points, as in `(1.5 -2.0 0.0 0.8)`"));
        } else if numbers.iter().any(|number| !number.is_finite()) {
            return Err(self.error(place, "a number of this point is not finite"));
        }
        let [x, y, z, diameter] = std::array::from_fn(|k| numbers.get(k).copied().unwrap_or(0.0));
        let Token { at, line, .. } = self.tokens[place];
        Ok(Some(TracedPoint { position: [x, y, z], diameter, at, line }))
    }

    /// As in NEURON, an outline of fewer than three points does not count.
    fn outline(&self, items: &[usize]) -> Result<Option<Vec<TracedPoint>>, Error> {
        let points = items.iter().filter_map(|item| self.point(*item, 2).transpose()).collect::<Result<Vec<_>, _>>()?;
        Ok((points.len() > 2).then_some(points))
    }

    /// The branches of a tree. A file may nest forks as deeply as it likes, so no function calls itself here.
    fn branches(&mut self, root: Vec<usize>) -> Result<Vec<Branch>, Error> {
        let mut branches = vec![];
        let mut pending = vec![(None, root)];
        while let Some((parent, items)) = pending.pop() {
            let mut points = vec![];
            let mut children = vec![];
            for item in items {
                let point = self.point(item, 4)?;
                match (self.kind(item), self.kind(item + 1)) {
                    _ if point.is_some() && !children.is_empty() => {
                        return Err(self.error(item, "this point follows a fork, and belongs to none of its branches"));
                    }
                    _ if point.is_some() => points.extend(point),
                    (Kind::List(end), Kind::List(_) | Kind::Bar | Kind::Spine(_)) => {
                        let items = self.items(item + 1..end);
                        children.extend(items.split(|item| self.kind(*item) == Kind::Bar).map(<[usize]>::to_vec));
                    }
                    (Kind::Spine(_), _) => self.tracing.spines += 1,
                    (Kind::Bar, _) => return Err(self.error(item, "this `|` stands in no fork")),
                    (Kind::Number(_), _) => return Err(self.error(item, "this number belongs to no point")),
                    // Properties, markers, and words such as `Normal` that say how a branch ends.
                    _ => {}
                }
            }
            let mut holder = parent;
            if !points.is_empty() {
                holder = Some(branches.len());
                branches.push(Branch { parent, points });
            }
            pending.extend(children.into_iter().rev().map(|items| (holder, items)));
        }
        Ok(branches)
    }
}
