//! The other solvers: how to find, install and start them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use super::Args;

#[derive(Debug, Clone, Copy)]
pub(super) enum Peer {
    Petsc,
    Pardiso,
    Pyamg,
    Peclet,
}

impl Peer {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Petsc => "PETSc with BoomerAMG",
            Self::Pardiso => "Pardiso",
            Self::Pyamg => "PyAMG",
            Self::Peclet => "peclet-flow",
        }
    }

    fn installation(self) -> &'static str {
        match self {
            Self::Petsc => {
                "`apt-get install python3-petsc4py python3-petsc4py-real libpetsc-real-dev \
                 python3-scipy openmpi-bin`, or name its Python with --petsc-python"
            }
            Self::Pardiso => "`pip install pypardiso`, or name its Python with --python",
            Self::Pyamg => "`pip install pyamg`, or name its Python with --python",
            Self::Peclet => "`pip install 'peclet-flow==1.4.*'`, or name its Python with --python",
        }
    }

    fn script(self) -> PathBuf {
        let file = match self {
            Self::Petsc => "petsc_peer.py",
            Self::Pardiso => "pardiso_peer.py",
            Self::Pyamg => "pyamg_peer.py",
            Self::Peclet => "peclet_peer.py",
        };
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("peers")
            .join(file)
    }

    /// Tries the peer's imports once, and says how to install it if they fail.
    pub(super) fn is_installed(self, args: &Args) -> bool {
        static FOUND: [OnceLock<bool>; 4] = [const { OnceLock::new() }; 4];
        *FOUND[self as usize].get_or_init(|| {
            let found = self
                .command(args)
                .output()
                .is_ok_and(|output| output.status.success());
            if !found {
                eprintln!(
                    "{} is left out. Install it with {}.",
                    self.name(),
                    self.installation()
                );
            }
            found
        })
    }

    /// The peer's script, which checks its imports, or solves if given arguments.
    pub(super) fn command(self, args: &Args) -> Command {
        let threads = args.threads.to_string();
        let mut command = match self {
            Self::Petsc => {
                let mut command = mpiexec(args.threads);
                command.arg(&args.petsc_python);
                command
            }
            Self::Pardiso | Self::Pyamg => {
                let mut command = Command::new(&args.python);
                command.env("MKL_NUM_THREADS", &threads);
                command
            }
            Self::Peclet => {
                // Kokkos asks for these bindings, for its best speed.
                let mut command = Command::new(&args.python);
                command
                    .env("OMP_NUM_THREADS", &threads)
                    .env("OMP_PROC_BIND", "spread")
                    .env("OMP_PLACES", "threads");
                command
            }
        };
        command.arg(self.script());
        command
    }
}

/// Open MPI's launcher, still without a program. All ranks run on this host and talk through shared memory.
pub(super) fn mpiexec(ranks: u16) -> Command {
    let mut command = Command::new("mpiexec");
    command
        .args([
            "--allow-run-as-root",
            "--oversubscribe",
            "-n",
            &ranks.to_string(),
        ])
        .args(["--mca", "btl", "self,vader"])
        .args(["--mca", "oob_tcp_if_include", "lo"])
        .env("OMP_NUM_THREADS", "1");
    command
}
