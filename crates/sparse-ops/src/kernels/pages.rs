//! Huge pages for large vectors on Linux.
//!
//! A fault per 4 KiB page costs over ten times more than writing the page, so huge pages usually
//! save much. But the kernel may stall to find one, as may a virtual machine's host, and then small
//! pages are faster. Timing one fault in each vector tells which. Results never depend on it.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicI32, Ordering};
use std::time::{Duration, Instant};

const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;
/// About what 512 small faults cost.
const SLOW_FAULT: Duration = Duration::from_micros(1500);

/// A write that takes less than this found its page in place.
const NO_FAULT: Duration = Duration::from_micros(10);

/// Rises with each fast fault and falls with each slow one. At zero the process stops asking.
static CREDIT: AtomicI32 = AtomicI32::new(2);

/// Asks for huge pages behind `memory`, which holds default values and has not been written yet.
pub(crate) fn prefer_huge_pages<T: Copy + Default>(memory: &mut [T]) {
    if size_of_val(memory) < 2 * HUGE_PAGE || CREDIT.load(Ordering::Relaxed) <= 0 {
        return;
    }
    advise(memory, libc::MADV_HUGEPAGE);
    let started = Instant::now();
    memory[HUGE_PAGE / size_of::<T>()] = std::hint::black_box(T::default());
    std::hint::black_box(&mut *memory);
    let elapsed = started.elapsed();
    if elapsed > SLOW_FAULT {
        CREDIT.fetch_sub(1, Ordering::Relaxed);
        advise(memory, libc::MADV_NOHUGEPAGE);
    } else if elapsed > NO_FAULT && CREDIT.load(Ordering::Relaxed) < 4 {
        CREDIT.fetch_add(1, Ordering::Relaxed);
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
