//! The command under Open MPI's `mpirun`, beside the threaded one. All ranks run on this machine.
//!
//! `STOKES_DARCY_PYTHON` names a Python that has VTK, if `python3` does not.

mod answers;
mod failures;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_stokes-darcy-mpi");

/// A folder to run commands in. Only one exists at a time, since waiting ranks keep the cores busy.
struct Bench {
    folder: TempDir,
    _turn: MutexGuard<'static, ()>,
}

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// The summary that a successful command prints, once.
fn summary(output: Output) -> Value {
    assert!(output.status.success(), "{}", text(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

impl Bench {
    /// It holds the built-in cases, those of the tests, and the built-in scan.
    fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let bench = Self {
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
            folder: tempfile::tempdir().unwrap(),
        };
        for cases in ["../stokes-darcy-cli/cases", "tests/cases"] {
            for case in fs::read_dir(in_crate(cases)).unwrap().map(Result::unwrap) {
                fs::copy(case.path(), bench.folder.path().join(case.file_name())).unwrap();
            }
        }
        assert!(
            bench
                .threaded("example --scan sandstone.mha")
                .status
                .success()
        );
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn threaded(&self, arguments: &str) -> Output {
        let mut command = Command::new(Path::new(PROGRAM).with_file_name("examples/threaded"));
        command
            .current_dir(&self.folder)
            .args(arguments.split_whitespace());
        command
            .output()
            .expect("`cargo test` builds the example, unless it is given a target")
    }

    /// `mpirun`, still without a program. It gives up on a job that hangs.
    fn mpirun(&self, ranks: usize) -> Command {
        let mut command = Command::new("mpirun");
        command.current_dir(&self.folder);
        command.args([
            "--allow-run-as-root",
            "--oversubscribe",
            "--quiet",
            "--timeout",
            "120",
        ]);
        command.args(["--bind-to", "none", "-n", &ranks.to_string()]);
        command.envs([
            ("OMPI_MCA_pml", "ob1"),
            ("OMPI_MCA_btl", "self,vader"),
            // Containers forbid one process to read another's memory.
            ("OMPI_MCA_btl_vader_single_copy_mechanism", "none"),
            ("OMPI_MCA_oob_tcp_if_include", "lo"),
            ("OMPI_MCA_mpi_yield_when_idle", "1"),
            ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
            ("OMP_NUM_THREADS", "1"),
        ]);
        command
    }

    fn on_ranks(&self, ranks: usize, arguments: &str) -> Output {
        let mut command = self.mpirun(ranks);
        command
            .arg(PROGRAM)
            .args(arguments.split_whitespace())
            .output()
            .unwrap()
    }

    /// Checks that VTK's readers find the fields of the first file in each of the others.
    fn assert_same_fields(&self, files: &[String]) {
        let python = env::var_os("STOKES_DARCY_PYTHON").unwrap_or("python3".into());
        let mut command = Command::new(python);
        command
            .current_dir(&self.folder)
            .arg(in_crate("tests/same_fields.py"));
        let output = command.args(files).output().unwrap();
        assert!(output.status.success(), "{}", text(&output.stderr));
    }
}
