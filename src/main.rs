//! The `gapcert` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use gapcert::internal::files::with_file_being_read;

/// The system's allocator, except that a refusal ends the command with a message. Rust would abort.
/// A file that is too large to read gives exit code 2, like one past any other limit, and a job that is gives 3.
struct Polite;

#[global_allocator]
static ALLOCATOR: Polite = Polite;

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        // Other threads wait here, so there is one message. Standard error has no buffer, so this allocates nothing.
        let mut out = std::io::stderr().lock();
        with_file_being_read(|name| {
            let _ = match name {
                Some(name) => writeln!(
                    out,
                    "error: {name}: out of memory; reading the file passes the limit that the system sets"
                ),
                None => writeln!(out, "error: out of memory; with --memory-limit, a job keeps within a size"),
            };
            std::process::exit(if name.is_some() { 2 } else { 3 });
        });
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
