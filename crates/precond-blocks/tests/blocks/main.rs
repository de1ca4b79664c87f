//! The preconditioners against their dense definitions, on a small system with no grid behind it.

#[cfg(feature = "direct")]
mod definitions;

use precond_blocks::nalgebra::DMatrix;
use precond_blocks::nalgebra_sparse::CsrMatrix;
use precond_blocks::{BlockSystem, Error, Inexact, InterfaceFace, Method};

const VISCOSITY: f64 = 0.7;
const VOLUMES: [f64; 9] = [0.5, 1.0, 0.8, 0.3, 1.1, 0.9, 0.0, 0.0, 0.0];
/// Velocity, porous pressure and Robin coefficient.
const FACES: [(usize, usize, f64); 2] = [(0, 6, 3.0), (3, 8, 0.4)];

/// Two velocity components of two unknowns each, two fluid pressures and three porous ones.
fn dense() -> DMatrix<f64> {
    #[rustfmt::skip]
    let entries = [
         4.0, -1.0,  0.5, -0.5,  1.0,  0.0, -0.6,  0.0,  0.0,
        -1.0,  5.0, -0.5,  0.5, -1.0,  1.0,  0.2,  0.0, -0.2,
         0.5, -0.5,  6.0, -2.0,  0.0, -0.7,  0.0,  0.0,  0.0,
        -0.5,  0.5, -2.0,  3.0,  0.0, -0.4,  0.0,  0.0,  0.4,
         1.0, -1.0,  0.0,  0.0,  0.0,  0.0,  0.0,  0.0,  0.0,
         0.0,  1.0, -0.7, -0.4,  0.0,  0.0,  0.0,  0.0,  0.0,
        -0.6,  0.0,  0.0,  0.0,  0.0,  0.0, -2.0,  2.0,  0.0,
         0.0,  0.0,  0.0,  0.0,  0.0,  0.0,  2.0, -4.0,  1.0,
         0.0,  0.0,  0.0,  0.4,  0.0,  0.0,  0.0,  1.0, -1.0,
    ];
    DMatrix::from_row_slice(9, 9, &entries)
}

fn block_system(matrix: &CsrMatrix<f64>) -> BlockSystem<'_> {
    let system = BlockSystem::new(matrix, &[2, 2], 2, &VOLUMES, VISCOSITY).unwrap();
    system
        .interface(FACES.map(|(v, p, gamma)| InterfaceFace::new(v, p, gamma)))
        .unwrap()
}

#[test]
fn a_description_that_does_not_fit_is_refused() {
    let matrix = CsrMatrix::from(&dense());
    let refusal = |sizes: &[usize], volumes: &[f64], viscosity| {
        BlockSystem::new(&matrix, sizes, 2, volumes, viscosity).unwrap_err()
    };
    assert!(matches!(
        refusal(&[2, usize::MAX], &VOLUMES, 1.0),
        Error::SizeMismatch { .. }
    ));
    assert!(matches!(
        refusal(&[2, 2], &VOLUMES[1..], 1.0),
        Error::SizeMismatch { found: 8, .. }
    ));
    assert!(matches!(
        refusal(&[2, 3], &VOLUMES, 1.0),
        Error::InvalidVolume { unknown: 6, .. }
    ));
    assert!(matches!(
        refusal(&[2, 2], &VOLUMES, f64::NAN),
        Error::InvalidViscosity { .. }
    ));
    for (velocity, pressure, gamma) in [(4, 6, 1.0), (0, 99, 1.0), (0, 7, 1.0), (0, 6, 0.0)] {
        let refused =
            block_system(&matrix).interface([InterfaceFace::new(velocity, pressure, gamma)]);
        assert!(matches!(refused, Err(Error::InvalidFace { face: 0, .. })));
    }
}

#[test]
fn the_robin_method_insists_on_its_interface() {
    let matrix = CsrMatrix::from(&dense());
    let system = block_system(&matrix).interface([]).unwrap();
    let refused: Result<Inexact, _> = Inexact::new(&system, Method::Robin, &Default::default());
    assert!(matches!(refused, Err(Error::MissingInterface)));
}

#[test]
fn an_inner_failure_names_its_block() {
    let mut entries = dense();
    entries[(7, 7)] = 4.0;
    let matrix = CsrMatrix::from(&entries);
    let refused: Result<Inexact, _> = Inexact::new(
        &block_system(&matrix),
        Method::Constraint,
        &Default::default(),
    );
    assert!(matches!(
        refused,
        Err(Error::Inner {
            block: "porous pressure",
            ..
        })
    ));
}
