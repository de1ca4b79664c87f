//! `reproduce-tables` as it is run.

use std::path::Path;
use std::process::{Command, Output};

fn reproduce(out: &Path, args: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.arg("reproduce-tables").arg("--out").arg(out);
    command.args(args).output().unwrap()
}

#[test]
fn one_table_gives_its_file_and_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let output = reproduce(folder.path(), &["--quick", "--table", "3"]);
    assert!(output.status.success(), "{output:?}");
    assert!(
        !output.stderr.contains(&0x1b),
        "a pipe gets no terminal codes"
    );
    let read = |file| std::fs::read_to_string(folder.path().join(file)).unwrap();
    assert!(read("table-03.csv").starts_with("n,dim,u_ff,v_ff,p_ff,p_pm\n8,344,7.58"));
    assert!(read("report.md").contains("All 20 checked values are within tolerance."));
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn bad_arguments_are_refused_with_their_cause() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (args, cause) in [
        (["--table", "13"], "1..=12"),
        (["--table", "1"], "cannot write"),
    ] {
        let output = reproduce(file.path(), &args);
        assert!(!output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause));
    }
}
