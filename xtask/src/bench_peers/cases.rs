//! The systems that are timed, and who competes on each.

use std::fmt;

use clap::ValueEnum;
use reference_problems::PaperTest2;
use stokes_darcy::System;
use stokes_darcy::sparse_ops::Csr;

use super::ours::Choice;
use super::peers::Peer;
use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Case {
    /// Test 2 at h = 1/512 and k = 1e-2
    Permeable,
    /// Test 2 at h = 1/512 and k = 1e-8
    Tight,
    /// A channel over a bed on a graded grid, where no two rows are alike
    Uneven,
    /// The same in 3D, graded along every axis
    #[value(name = "uneven-3d")]
    Uneven3d,
    /// A boulder on porous dunes in 3D, with smooth surfaces
    #[value(name = "curved-3d")]
    Curved3d,
    /// A channel over a porous bed in 3D, on a uniform grid
    #[value(name = "bed-3d")]
    Bed3d,
    /// The five-point Laplacian on 1000² points
    #[value(name = "poisson-2d")]
    Poisson2d,
    /// The seven-point Laplacian on 100³ points
    #[value(name = "poisson-3d")]
    Poisson3d,
    /// Test 2 with ten times the unknowns; no peers
    Tenfold,
    /// The 3D bed with over five million unknowns; no peers
    #[value(name = "large-3d")]
    Large3d,
}

pub(super) enum Workload {
    Flow(Box<System>),
    Plain { matrix: Csr, rhs: Vec<f64> },
}

pub(super) enum Contender {
    Ours { choice: Choice, threads: u16 },
    Peer { peer: Peer, variant: &'static str },
}

/// The name of a value on the command line.
pub(super) fn name_of(value: &impl ValueEnum) -> String {
    value
        .to_possible_value()
        .map_or_else(String::new, |value| value.get_name().to_owned())
}

impl Case {
    pub(super) fn name(self) -> String {
        name_of(&self)
    }

    pub(super) fn workload(self) -> Result<Workload> {
        let test_2 = |n, permeability| {
            PaperTest2 {
                n,
                permeability,
                ..PaperTest2::default()
            }
            .problem()
        };
        let problem = match self {
            Self::Permeable => test_2(512, 1e-2),
            Self::Tight => test_2(512, 1e-8),
            Self::Tenfold => test_2(1622, 1e-2),
            Self::Uneven => reference_problems::uneven_bed(362, 1e-2),
            Self::Uneven3d => reference_problems::uneven_bed_3d(74, 1e-2),
            Self::Curved3d => reference_problems::boulder_on_dunes(74, 1e-2),
            Self::Bed3d => reference_problems::bed_3d(74, 1e-2),
            Self::Large3d => reference_problems::bed_3d(126, 1e-10),
            Self::Poisson2d => return Ok(poisson(&[1000; 2])),
            Self::Poisson3d => return Ok(poisson(&[100; 3])),
        };
        Ok(Workload::Flow(Box::new(problem?.assemble()?)))
    }

    /// The first is the one that the others are compared with.
    pub(super) fn contenders(self, threads: u16) -> Vec<Contender> {
        use Choice::{AmgCg, Constraint, DefaultRule, Robin, Triangular};
        use Peer::{Pardiso, Petsc, Pyamg};
        let boomeramg = (Petsc, &["default", "hmis", "aggressive"][..]);
        let (choices, peers): (&[Choice], &[(Peer, &[&str])]) = match self {
            Self::Permeable => (
                &[Robin, DefaultRule, Constraint, Triangular],
                &[boomeramg, (Pardiso, &["plain"])],
            ),
            Self::Tight => (
                &[Robin, DefaultRule],
                &[
                    (Petsc, &["default+reorthogonalise"]),
                    (Pardiso, &["plain", "matching"]),
                ],
            ),
            Self::Uneven | Self::Uneven3d | Self::Curved3d | Self::Bed3d => {
                (&[Robin, DefaultRule], &[boomeramg])
            }
            Self::Poisson2d | Self::Poisson3d => (
                &[AmgCg],
                &[boomeramg, (Pyamg, &["aggregation", "classical"])],
            ),
            Self::Tenfold => (&[Robin, DefaultRule], &[]),
            Self::Large3d => (&[DefaultRule], &[]),
        };
        let ours = |choice, threads| Contender::Ours { choice, threads };
        let mut all: Vec<_> = choices.iter().map(|&c| ours(c, threads)).collect();
        all.extend((self == Self::Permeable).then(|| ours(Robin, 1)));
        for &(peer, variants) in peers {
            all.extend((variants.iter()).map(|&variant| Contender::Peer { peer, variant }));
        }
        all
    }
}

/// The Laplacian with zero boundary values, and a unit source.
fn poisson(shape: &[usize]) -> Workload {
    let matrix = reference_problems::laplacian(shape);
    Workload::Plain {
        rhs: vec![1.0; matrix.nrows()],
        matrix,
    }
}

impl Workload {
    pub(super) fn matrix(&self) -> &Csr {
        match self {
            Self::Flow(system) => system.matrix(),
            Self::Plain { matrix, .. } => matrix,
        }
    }

    pub(super) fn rhs(&self) -> &[f64] {
        match self {
            Self::Flow(system) => system.rhs(),
            Self::Plain { rhs, .. } => rhs,
        }
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ours { choice, threads: 1 } => write!(f, "ours, {}, 1 thread", name_of(choice)),
            Self::Ours { choice, .. } => write!(f, "ours, {}", name_of(choice)),
            Self::Peer { peer, variant } => write!(f, "{}, {variant}", peer.name()),
        }
    }
}
