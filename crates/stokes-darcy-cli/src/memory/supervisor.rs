//! Turns a failed allocation under `ulimit -v` or `ulimit -d` into exit status 2.
//!
//! The estimates refuse most runs that are too large, but no estimate foresees every allocation,
//! and Rust aborts a process in which one fails. So under such a limit the command runs itself
//! again as a child process, the worker, and reports how that ended.

use std::env;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{self, Command, ExitCode};

use rustix::process::{Pid, Signal, getppid, set_parent_process_death_signal};

use super::{Budget, Limit};
use crate::terminal;

/// Marks the worker's environment, and holds the process ID of its supervisor.
const SUPERVISOR: &str = "STOKES_DARCY_SUPERVISOR";

/// Runs the whole command in a worker, and returns the status to exit with. `None` means that this
/// process is to do the work: it is the worker, no limit is set, or no worker can be started.
pub(crate) fn delegate() -> Option<ExitCode> {
    if let Ok(supervisor) = env::var(SUPERVISOR) {
        // Whoever kills the command knows only of the supervisor, and the work must end with it.
        set_parent_process_death_signal(Some(Signal::KILL)).ok()?;
        let has_ended_already = supervisor.parse() != Ok(Pid::as_raw(getppid()));
        return has_ended_already.then_some(ExitCode::from(2));
    }
    let limit = Budget::of_address_space().limit;
    if limit == Limit::Machine {
        return None;
    }
    let mut arguments = env::args_os();
    let status = Command::new(env::current_exe().ok()?)
        .arg0(arguments.next()?)
        .args(arguments)
        .env(SUPERVISOR, process::id().to_string())
        // Otherwise glibc reserves 64 MiB of the address space for each thread's allocations.
        .env("MALLOC_ARENA_MAX", "1")
        // Printing a backtrace takes memory, and can hang if there is none.
        .env("RUST_BACKTRACE", "0")
        .status()
        .ok()?;
    let Some(signal) = status.signal() else {
        return status.code().map(|code| ExitCode::from(code as u8));
    };
    // A failed allocation aborts, and a stack that has no room to grow is a segmentation fault.
    if [Signal::ABORT, Signal::SEGV]
        .map(Signal::as_raw)
        .contains(&signal)
    {
        terminal::error(&format_args!(
            "the run was stopped, most likely because there is too little memory {limit}; raise \
             the limit, or use a smaller problem or fewer --threads"
        ));
        return Some(ExitCode::from(2));
    }
    // This is how a shell reports a process that a signal has ended.
    Some(ExitCode::from(128 + signal as u8))
}
