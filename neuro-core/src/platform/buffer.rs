//! Zeroed arrays that start on a cache line, on huge pages when they are large.

use std::alloc::Layout;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Pod;
use memmap2::MmapMut;

const LINE: usize = 64;
const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;
/// Memory is released in multiples of this, which is a multiple of each system's page.
#[cfg(target_os = "linux")]
const RELEASED_AT_ONCE: usize = 64 << 10;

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
        // A huge page is taken where at least half of it is used.
        let huge = (room * size + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE;
        if huge > 0
            && let Ok(map) = MmapMut::map_anon(huge.max(room * size).next_multiple_of(PAGE) + HUGE_PAGE)
        {
            let skipped = (map.as_ptr() as usize).wrapping_neg() % HUGE_PAGE;
            // Ordinary pages do as well, only slower.
            #[cfg(target_os = "linux")]
            let _ = map.advise_range(memmap2::Advice::HugePage, skipped, huge);
            return Self { memory: Memory::Mapped(map), start: (skipped + wanted) / size, length };
        }
        let items: Vec<T> = bytemuck::try_zeroed_vec(room).unwrap_or_else(|()| out_of_memory::<T>(room));
        let start = wanted.wrapping_sub(items.as_ptr() as usize) % period / size;
        Self { memory: Memory::Heap(items), start, length }
    }

    /// Gives the memory of the items before `end` back to the system, as far as it can. They may then be 0.
    #[allow(unsafe_code, unused_variables)]
    pub fn release(&mut self, end: usize) {
        #[cfg(target_os = "linux")]
        if let Memory::Mapped(map) = &mut self.memory {
            // The system's own pages may be larger than `PAGE`, and it rounds a length up to those.
            let past_boundary = |bytes: usize| (map.as_ptr() as usize + bytes) % RELEASED_AT_ONCE;
            let bytes = (self.start + end.min(self.length)) * size_of::<T>();
            let bytes = bytes.saturating_sub(past_boundary(bytes));
            // SAFETY: the mapping is private and nothing borrows it, so this is the same as writing zeros. If the system
            // refuses, the memory is only freed later.
            let _ = unsafe { map.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, 0, bytes) };
        }
    }
}

/// Fails as any other allocation does, so that the program's allocator decides what the user sees.
#[cold]
fn out_of_memory<T>(length: usize) -> ! {
    std::alloc::handle_alloc_error(Layout::array::<T>(length).unwrap_or(Layout::new::<T>()))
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
