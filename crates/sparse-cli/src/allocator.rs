//! An allocator that ends the program with an error message where the standard one would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

/// The system's allocator, but for what happens when memory runs out.
pub(crate) struct Reporting;

impl Reporting {
    fn checked(pointer: *mut u8) -> *mut u8 {
        if pointer.is_null() {
            // Nothing here may allocate.
            let message = b"error: out of memory; allow this process more, or use fewer --threads or a smaller model\n";
            let _ = std::io::stderr().write_all(message);
            std::process::exit(1);
        }
        pointer
    }
}

#[allow(unsafe_code)]
// SAFETY: every call goes to the system's allocator with the caller's own arguments, and none unwinds.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Self::checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        Self::checked(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}
