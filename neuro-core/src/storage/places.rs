//! Lists of places in a column, which take 16 bits each where that is enough.

use std::ops::Range;

use crate::platform::Buffer;

/// The target of each synapse, counted from the first that the shard holds; or any other small number for each.
pub(crate) enum Targets {
    Narrow(Buffer<u16>),
    Wide(Buffer<u32>),
}

impl Targets {
    /// Whether 16 bits tell so many places apart.
    pub fn is_narrow_enough(places: usize) -> bool {
        places <= 1 << 16
    }

    pub fn zeros(count: usize, narrow: bool) -> Self {
        if narrow { Self::Narrow(Buffer::zeros(count)) } else { Self::Wide(Buffer::zeros(count)) }
    }
}

/// Runs the same code on targets of either width.
macro_rules! any_targets {
    ($targets:expr, $slice:ident => $body:expr) => {
        match $targets {
            $crate::storage::Targets::Narrow($slice) => $body,
            $crate::storage::Targets::Wide($slice) => $body,
        }
    };
}
pub(crate) use any_targets;

/// An entry of [`Targets`].
pub(crate) trait StoredTarget: bytemuck::Pod {
    fn place(self) -> usize;
    fn of(place: u32) -> Self;
}

macro_rules! stored_target {
    ($($type:ty),*) => {$(
        impl StoredTarget for $type {
            #[inline(always)]
            fn place(self) -> usize {
                self as usize
            }
            #[inline(always)]
            fn of(place: u32) -> Self {
                place as Self
            }
        }
    )*};
}
stored_target!(u16, u32);

/// How the places of the lanes of one vector are related. The first two need only one load for the whole vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    /// All are the same, as when each target has a synapse from each source.
    Same,
    /// Each is one more than the last, as when each cell of a ring has a synapse from its left neighbour.
    Consecutive,
    Any,
}

impl Pattern {
    /// Whether each vector of so many `lanes` in `places` has this pattern.
    pub fn holds(self, places: &[u32], lanes: usize) -> bool {
        let steps_by =
            |step| places.chunks(lanes).all(|vector| vector.windows(2).all(|pair| pair[1] == pair[0] + step));
        match self {
            Self::Same => steps_by(0),
            Self::Consecutive => steps_by(1),
            Self::Any => true,
        }
    }
}

/// Places in a column, with a bound that lets machine code read through them unchecked.
pub(crate) struct Places {
    list: Targets,
    bound: usize,
    /// The part of the list that is known to be [`Pattern::Consecutive`], and the lanes of its vectors.
    consecutive: (Range<usize>, usize),
}

impl Places {
    /// In 16 bits each if `narrow`, for which they must be small enough.
    pub fn new(places: &[u32], narrow: bool) -> Self {
        let mut list = Targets::zeros(places.len(), narrow);
        any_targets!(&mut list, list => list.iter_mut().zip(places).for_each(|(to, place)| *to = StoredTarget::of(*place)));
        Self { bound: places.iter().max().map_or(0, |most| *most as usize + 1), list, consecutive: (0..0, 0) }
    }

    /// Likewise, for `places` of which a `part` is [`Pattern::Consecutive`] in vectors of so many `lanes`.
    pub fn with_consecutive(places: &[u32], narrow: bool, part: Range<usize>, lanes: usize) -> Self {
        assert!(part.start.is_multiple_of(lanes) && part.len().is_multiple_of(lanes));
        assert!(Pattern::Consecutive.holds(&places[part.clone()], lanes));
        Self { consecutive: (part, lanes), ..Self::new(places, narrow) }
    }

    /// Whether machine code may load whole vectors of `lanes` from the first place of each, for the `elements`.
    #[inline]
    pub fn are_consecutive(&self, elements: &Range<usize>, lanes: usize) -> bool {
        let (part, known_lanes) = &self.consecutive;
        part.start <= elements.start && elements.end <= part.end && lanes == *known_lanes
    }

    /// All of them, for a column of this length.
    #[inline]
    pub fn within(&self, length: usize) -> &Targets {
        assert!(self.bound <= length);
        &self.list
    }
}
