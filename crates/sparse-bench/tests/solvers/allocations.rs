//! An allocator that counts what each thread asks of it. Every step of a fit allocates, so this measures the work of any
//! model, and without a clock.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use sparse_core::Cancel;

thread_local! {
    static COUNT: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<usize> = const { Cell::new(0) };
    /// A flag, and the bytes at which it is raised.
    static ALARM: Cell<Option<(&'static Cancel, usize)>> = const { Cell::new(None) };
}

struct Tally;

#[global_allocator]
static ALLOCATOR: Tally = Tally;

// SAFETY: every call goes unchanged to the system's allocator. Counting needs a hook, and no safe one exists.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Tally {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        BYTES.set(BYTES.get().wrapping_add(layout.size()));
        if let Some((cancel, _)) = ALARM.get().filter(|&(_, bytes)| BYTES.get() >= bytes) {
            ALARM.set(None);
            cancel.cancel();
        }
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The allocations of this thread so far.
pub(crate) fn count() -> usize {
    COUNT.get()
}

/// The bytes that `task` allocates on this thread. The flag that it gets is raised once they reach `limit`.
pub(crate) fn bytes_of(limit: usize, task: impl FnOnce(Cancel)) -> usize {
    let cancel: &'static Cancel = Box::leak(Box::default());
    BYTES.set(0);
    ALARM.set(Some((cancel, limit)));
    task(cancel.clone());
    ALARM.set(None);
    BYTES.get()
}
