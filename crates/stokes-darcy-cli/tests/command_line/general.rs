//! Help, completions, logging and pipes.

use crate::support::Sandbox;

#[test]
fn completions_name_the_commands() {
    let run = Sandbox::new().run("completions bash").exits(0);
    assert!(run.stdout.contains("--threads"));
}
