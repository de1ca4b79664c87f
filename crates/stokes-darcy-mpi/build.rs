//! Finds PETSc and MPI, and compiles the bindings against their headers.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

const SHIM: &str = "src/bindings/shim.c";

const MISSING: &str = "\
pkg-config did not find PETSc, or is missing itself.

On Debian or Ubuntu, install them with

    apt-get install libpetsc-real-dev openmpi-bin pkg-config

For any other build of PETSc, set PETSC_DIR to its folder, and PETSC_ARCH if it has one.";

fn main() {
    println!("cargo::rerun-if-changed={SHIM}");
    let petsc = find_petsc().unwrap_or_else(|_| {
        eprintln!("{MISSING}");
        process::exit(1);
    });
    let mut shim = cc::Build::new();
    shim.file(SHIM).includes(&petsc.include_paths);
    shim.flag("-Werror=incompatible-pointer-types");
    shim.flag("-Werror=implicit-function-declaration");
    let mut mpi_links = Vec::new();
    for flag in mpi_flags() {
        match flag.split_at_checked(2) {
            Some(("-I", folder)) => _ = shim.include(folder),
            Some(("-L", folder)) => mpi_links.push(format!("search=native={folder}")),
            Some(("-l", library)) => mpi_links.push(format!("lib={library}")),
            _ => {}
        }
    }
    shim.compile("shim");

    // The libraries must follow the shim that uses them.
    for folder in &petsc.link_paths {
        println!("cargo::rustc-link-search=native={}", folder.display());
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    (petsc.libs.iter()).for_each(|library| println!("cargo::rustc-link-lib={library}"));
    (mpi_links.iter()).for_each(|link| println!("cargo::rustc-link-{link}"));
}

/// The PETSc that the environment names, or else the system's.
fn find_petsc() -> Result<pkg_config::Library, pkg_config::Error> {
    let variable = |name: &str| {
        println!("cargo::rerun-if-env-changed={name}");
        env::var_os(name).map(PathBuf::from)
    };
    let (folder, arch) = (variable("PETSC_DIR"), variable("PETSC_ARCH"));
    let name = folder.map_or("PETSc".into(), |folder| {
        let files = folder.join(arch.unwrap_or_default()).join("lib/pkgconfig");
        let mut names = ["PETSc.pc", "petsc.pc"]
            .map(|name| files.join(name))
            .into_iter();
        names
            .find(|file| Path::is_file(file))
            .unwrap_or(files.join("PETSc.pc"))
    });
    let mut search = pkg_config::Config::new();
    search.cargo_metadata(false).probe(&name.to_string_lossy())
}

/// What MPI's compiler adds to a command. There is nothing if it is absent, or has MPI built in.
fn mpi_flags() -> Vec<String> {
    println!("cargo::rerun-if-env-changed=MPICC");
    let compiler = env::var_os("MPICC").unwrap_or("mpicc".into());
    let output = Command::new(compiler).arg("-show").output();
    let flags = output.map(|output| output.stdout).unwrap_or_default();
    (String::from_utf8_lossy(&flags)
        .split_whitespace()
        .map(str::to_owned))
    .collect()
}
