//! Maps the pages of a large vector before its first use, as huge ones where Linux offers them.
//!
//! A fault per 4 KiB page costs over ten times more than writing the page, so huge pages usually
//! save much. But the kernel may stall to find one, as may a virtual machine's host, and then small
//! pages are faster. Timing each fault tells which. Results never depend on it.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::Instant;

use rayon::prelude::*;

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// The microseconds that small pages take instead of one huge page: 512 faults of about 1.5 µs.
const SMALL_FAULTS: i64 = 800;
/// Enough to forgive one stall of a few milliseconds, but not a series of them.
const MOST_CREDIT: i64 = 8 * SMALL_FAULTS;

/// The microseconds that huge pages have lately saved. At zero the process stops asking for them.
static CREDIT: AtomicI64 = AtomicI64::new(MOST_CREDIT);

type Bytes = [MaybeUninit<u8>];

#[derive(Clone, Copy)]
enum Advice {
    Huge,
    Small,
}

/// Maps all whole huge pages of `memory` in parallel, and calls `first_use` on each while it is in
/// cache. Returns the bytes before and after them.
pub(super) fn map_now(
    memory: &mut Bytes,
    first_use: impl Fn(&mut Bytes) + Sync,
) -> [&mut Bytes; 2] {
    let (before, rest) =
        memory.split_at_mut(memory.as_ptr().align_offset(HUGE_PAGE).min(memory.len()));
    let (pages, after) = rest.split_at_mut(rest.len() / HUGE_PAGE * HUGE_PAGE);
    if !pages.is_empty() {
        prefer_huge_pages(pages);
        pages.par_chunks_mut(HUGE_PAGE).for_each(|page| {
            map(page);
            first_use(page);
        });
    }
    [before, after]
}

fn map(page: &mut Bytes) {
    if CREDIT.load(Relaxed) <= 0 {
        return advise(page, Advice::Small);
    }
    let started = Instant::now();
    page[0].write(0);
    std::hint::black_box(page);
    let saved = SMALL_FAULTS - started.elapsed().as_micros() as i64;
    if CREDIT.fetch_add(saved, Relaxed) + saved > MOST_CREDIT {
        CREDIT.store(MOST_CREDIT, Relaxed);
    }
}

/// Asks for huge pages behind `memory`, which starts on one, if they have paid so far.
pub(super) fn prefer_huge_pages(memory: &mut Bytes) {
    if !memory.is_empty() && CREDIT.load(Relaxed) > 0 {
        advise(memory, Advice::Huge);
    }
}

#[cfg(target_os = "linux")]
fn advise(memory: &mut Bytes, advice: Advice) {
    let advice = match advice {
        Advice::Huge => libc::MADV_HUGEPAGE,
        Advice::Small => libc::MADV_NOHUGEPAGE,
    };
    // SAFETY: `memory` is mapped and writable, and no advice changes its contents. A refusal leaves
    // ordinary pages, so the result is ignored.
    unsafe { libc::madvise(memory.as_mut_ptr().cast(), size_of_val(memory), advice) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: &mut Bytes, _: Advice) {}
