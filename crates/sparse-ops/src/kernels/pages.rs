//! Huge pages for large vectors on Linux.
//!
//! A fault per 4 KiB page costs over ten times more than writing the page, so huge pages usually
//! save much. But the kernel may stall to find one, as may a virtual machine's host, and then small
//! pages are faster. Timing one fault in each vector tells which. Results never depend on it.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;
/// About what 512 small faults cost.
const SLOW_FAULT: Duration = Duration::from_micros(1500);

static HUGE_PAGES_STALL: AtomicBool = AtomicBool::new(false);

/// Asks for huge pages behind `memory`, which holds default values and has not been written yet.
pub(crate) fn prefer_huge_pages<T: Copy + Default>(memory: &mut [T]) {
    if size_of_val(memory) < 2 * HUGE_PAGE || HUGE_PAGES_STALL.load(Ordering::Relaxed) {
        return;
    }
    advise(memory, libc::MADV_HUGEPAGE);
    let started = Instant::now();
    memory[HUGE_PAGE / size_of::<T>()] = std::hint::black_box(T::default());
    std::hint::black_box(&mut *memory);
    if started.elapsed() > SLOW_FAULT {
        HUGE_PAGES_STALL.store(true, Ordering::Relaxed);
        advise(memory, libc::MADV_NOHUGEPAGE);
    }
}

fn advise<T>(memory: &mut [T], advice: libc::c_int) {
    let start = memory.as_mut_ptr().cast::<u8>();
    let before = start.addr() % PAGE;
    // SAFETY: the pages that hold `memory` are mapped, and neither advice changes their contents.
    // A refusal leaves ordinary pages, so the result is ignored.
    unsafe {
        libc::madvise(
            start.wrapping_sub(before).cast(),
            before + size_of_val(memory),
            advice,
        )
    };
}
