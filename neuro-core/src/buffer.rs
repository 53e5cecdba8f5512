//! Zeroed arrays that start on a cache line, on huge pages when they are large.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Pod;
use memmap2::MmapMut;

const LINE: usize = 64;
const PAGE: usize = 4096;
/// From this many bytes on, misses of the address cache cost more than a partly used huge page.
const HUGE: usize = 4 << 20;

/// An array of fixed length.
pub(crate) struct Buffer<T> {
    memory: Memory<T>,
    start: usize,
    length: usize,
}

enum Memory<T> {
    Heap(Vec<T>),
    Mapped(MmapMut),
}

impl<T: Pod> Buffer<T> {
    /// `length` zeros. Long arrays start at different places in a page, so that those which one loop walks together
    /// do not compete for the same cache sets.
    pub fn zeros(length: usize) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let size = size_of::<T>();
        let period = if length * size >= 2 * PAGE { PAGE } else { LINE };
        let wanted = MADE.fetch_add(1, Ordering::Relaxed) % PAGE * 9 * LINE % period;
        let room = length + period / size;
        let memory = match (room * size >= HUGE).then(|| MmapMut::map_anon(room * size)) {
            Some(Ok(map)) => {
                // Ordinary pages do as well, only slower.
                #[cfg(target_os = "linux")]
                let _ = map.advise(memmap2::Advice::HugePage);
                Memory::Mapped(map)
            }
            _ => Memory::Heap(bytemuck::zeroed_vec(room)),
        };
        let mut buffer = Self { memory, start: 0, length };
        buffer.start = wanted.wrapping_sub(buffer.as_ptr() as usize) % period / size;
        buffer
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let all = match &self.memory {
            Memory::Heap(items) => &items[..],
            Memory::Mapped(map) => bytemuck::cast_slice(map),
        };
        &all[self.start..self.start + self.length]
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        let all = match &mut self.memory {
            Memory::Heap(items) => &mut items[..],
            Memory::Mapped(map) => bytemuck::cast_slice_mut(map),
        };
        &mut all[self.start..self.start + self.length]
    }
}
