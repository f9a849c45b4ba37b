//! The `gapcert` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

/// The system's allocator, except that a refusal ends the command with a message and exit code 3. Rust would abort.
struct Polite;

#[global_allocator]
static ALLOCATOR: Polite = Polite;

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        // Standard error has no buffer, so this allocates nothing.
        let _ = std::io::stderr().write_all(b"error: out of memory; with --memory-limit, a job keeps within a size\n");
        std::process::exit(3);
    }
    memory
}

// SAFETY: each call passes its arguments to `System` unchanged, and returns what that returned.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Polite {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

fn main() -> std::process::ExitCode {
    gapcert::internal::run_command(std::env::args_os()).into()
}
