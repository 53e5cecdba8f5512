//! Lists of places in a column, which take 16 bits each where that is enough.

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

/// Places in a column, with a bound that lets machine code read through them unchecked.
pub(crate) struct Places {
    list: Targets,
    bound: usize,
}

impl Places {
    /// In 16 bits each if `narrow`, for which they must be small enough.
    pub fn new(places: &[u32], narrow: bool) -> Self {
        let mut list = Targets::zeros(places.len(), narrow);
        any_targets!(&mut list, list => list.iter_mut().zip(places).for_each(|(to, place)| *to = StoredTarget::of(*place)));
        Self { bound: places.iter().max().map_or(0, |most| *most as usize + 1), list }
    }

    /// All of them, for a column of this length.
    #[inline]
    pub fn within(&self, length: usize) -> &Targets {
        assert!(self.bound <= length);
        &self.list
    }
}
