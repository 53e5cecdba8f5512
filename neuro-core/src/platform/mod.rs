//! What depends on the machine: its instruction sets, its memory, and arrays that suit its caches.

mod buffer;
mod lanes;
mod memory;
mod simd;

pub(crate) use buffer::Buffer;
pub(crate) use lanes::{Lanes, WithLanes};
pub use memory::{memory, memory_share};
pub use simd::Simd;
pub(crate) use simd::{Vectors, prefetch, prefetch_start};
