//! Standard output for results; standard error for progress, warnings and errors.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::Failure;

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// Drops all output from now on, since another process gives the same.
pub(crate) fn silence() {
    IS_SILENT.store(true, Ordering::Relaxed);
}

fn is_silent() -> bool {
    IS_SILENT.load(Ordering::Relaxed)
}

/// Writes `text` to standard output. A reader that has left, as `head` does, is no failure.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    if is_silent() {
        return Ok(());
    }
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Stdout(error)),
        _ => Ok(()),
    }
}

pub(crate) fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    let json = serde_json::to_string_pretty(value).map_err(|e| Failure::Stdout(e.into()))?;
    print(&(json + "\n"))
}

pub(crate) fn warn(message: &impl Display) {
    report("warning", message);
}

pub(crate) fn error(message: &impl Display) {
    report("error", message);
}

fn report(level: &str, message: &impl Display) {
    if !is_silent() {
        // If standard error is gone too, nobody is left to tell.
        let _ = io::stderr().write_all(line(level, message).as_bytes());
    }
}

/// A message as it is printed.
pub(crate) fn line(level: &str, message: &impl Display) -> String {
    let lines: Vec<String> = message.to_string().lines().map(printable).collect();
    format!("{level}: {}\n", lines.join("\n"))
}

/// Text from the user's files, whose control characters must not steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A line of progress that clears itself when dropped. Hidden in a pipe, and beside a log.
pub(crate) fn progress() -> ProgressBar {
    if is_silent() || !io::stderr().is_terminal() || tracing::enabled!(tracing::Level::DEBUG) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed} {prefix}{wide_msg}");
    let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}

/// A solver's callback: shows its latest iteration after the words `stage`, and lets it go on.
pub(crate) fn show_step(
    bar: &ProgressBar,
    stage: &str,
    iteration: usize,
    residual: f64,
) -> ControlFlow<()> {
    bar.set_message(format!(
        "{stage}iteration {iteration}, residual {residual:.1e}"
    ));
    ControlFlow::Continue(())
}
