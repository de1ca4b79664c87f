//! Random smooth shapes of three phases, with their slivers, pockets and thin necks.

use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stokes_darcy::{
    Axis, Boundary, Grid, InterfaceCondition, Point, Problem, ProblemError, Region, Side, Solution,
    Surfaces, System,
};

use crate::{dot, length};

#[derive(Debug, Clone)]
struct Shapes {
    dimension: usize,
    cells: [usize; 3],
    gradings: [f64; 3],
    is_periodic: [bool; 3],
    /// For the solid and for the medium, the wave vectors and phases of a sum of cosines.
    waves: [[([i32; 3], f64); 5]; 2],
    permeability: [f64; 3],
    /// Per side, the kind of the fluid's boundary and of the medium's.
    boundaries: [(u8, u8); 6],
    is_saffman: bool,
    /// A flat bed below this share of the first cell along y, if any. It leaves slivers.
    bed: Option<f64>,
}

fn shapes() -> impl Strategy<Value = Shapes> {
    use prop::array::{uniform2, uniform3, uniform5, uniform6};
    let sizes = prop_oneof![3 => (Just(2), uniform3(10..32_usize), Just(2)), 1 => (Just(3), uniform3(6..11_usize), Just(1))];
    let slivers = prop::sample::select(vec![
        0.0,
        1e-13,
        1e-9,
        3e-6,
        1e-3,
        0.3,
        0.5 - 1e-9,
        0.5 + 1e-9,
        1.0 - 1e-5,
    ]);
    sizes.prop_flat_map(move |(dimension, cells, modes)| {
        let grid = (
            uniform3(prop_oneof![Just(1.0), 0.4..2.5]),
            uniform3(prop::bool::weighted(0.3)),
        );
        let waves = uniform2(uniform5((uniform3(-modes..=modes), 0.0..TAU)));
        let medium = (
            -12.0..-3.0,
            uniform3(0.5..2.0),
            any::<bool>(),
            prop::option::weighted(0.3, slivers.clone()),
        );
        (grid, waves, medium, uniform6((0..5_u8, 0..3_u8))).prop_map(
            move |(grid, waves, medium, boundaries)| Shapes {
                dimension,
                cells,
                gradings: grid.0,
                is_periodic: grid.1,
                waves,
                permeability: medium.1.map(|factor: f64| factor * 10_f64.powf(medium.0)),
                boundaries,
                is_saffman: medium.2,
                bed: medium.3,
            },
        )
    })
}

/// The frame's axis `a` is the shapes' axis `axes[a]`, reversed if `flips[a]`.
#[derive(Debug, Clone, Copy)]
struct Frame {
    axes: [usize; 3],
    flips: [bool; 3],
}

const OWN: Frame = Frame {
    axes: [0, 1, 2],
    flips: [false; 3],
};

impl Frame {
    fn to_own(self, point: Point) -> Point {
        let mut own = [0.0; 3];
        (0..3).for_each(|a| {
            own[self.axes[a]] = if self.flips[a] {
                1.0 - point[a]
            } else {
                point[a]
            }
        });
        own
    }

    fn vector(self, own: Point) -> Point {
        [0, 1, 2].map(|a| if self.flips[a] { -1.0 } else { 1.0 } * own[self.axes[a]])
    }
}

impl Shapes {
    fn axis(&self, axis: usize) -> Axis {
        Axis::graded(0.0, 1.0, self.cells[axis], self.gradings[axis]).unwrap()
    }

    /// With `stirred`, a force and uneven boundaries drive a flow. Without, all is at rest under gravity.
    /// `None` if the flow is not determined.
    fn assemble(&self, frame: Frame, stirred: bool) -> Option<System> {
        let dimension = self.dimension;
        let axes = (0..dimension).map(|a| {
            let own = self.axis(frame.axes[a]);
            let reversed: Vec<f64> = own.nodes().iter().rev().map(|node| 1.0 - node).collect();
            let axis = if frame.flips[a] {
                Axis::from_nodes(reversed).unwrap()
            } else {
                own
            };
            if self.is_periodic[frame.axes[a]] {
                axis.periodic()
            } else {
                axis
            }
        });
        let level = |waves: [([i32; 3], f64); 5]| {
            move |point: Point| {
                let angle = |wave: &([i32; 3], f64)| {
                    TAU * dot(wave.0.map(f64::from), frame.to_own(point)) + wave.1
                };
                waves.iter().map(|wave| angle(wave).cos()).sum::<f64>()
            }
        };
        let (solid, porous) = (level(self.waves[0]), level(self.waves[1]));
        let nodes = self.axis(1).nodes().to_vec();
        let bed = self
            .bed
            .map_or(-1.0, |share| nodes[2] + share * (nodes[3] - nodes[2]));
        let weight = [0, 1, 2]
            .map(|a| f64::from(a < dimension && !self.is_periodic[a]) * [1.0, -9.0, 2.0][a]);
        let stirring = f64::from(stirred);
        let force = move |point: Point| {
            let [x, y, z] = frame
                .to_own(point)
                .map(|coordinate| (TAU * coordinate).sin());
            frame.vector([y + 0.5, z + x, x].map(|part| stirring * part))
        };
        let condition = match self.is_saffman {
            true => InterfaceCondition::BeaversJosephSaffman,
            false => InterfaceCondition::BeaversJoseph,
        };
        let permeability = Vec::from_iter(
            frame.axes[..dimension]
                .iter()
                .map(|&a| self.permeability[a]),
        );
        let mut builder = Problem::builder(Grid::new(axes).unwrap())
            .viscosity(0.7)
            .surfaces(Surfaces::Smooth)
            .interface(condition)
            .gravity(1.0, &frame.vector(weight)[..dimension])
            .region(
                Region::porous(
                    move |p| porous(p) > 0.4 || frame.to_own(p)[1] < bed,
                    permeability,
                )
                .named("medium"),
            )
            .region(Region::solid(move |p| solid(p) > 1.3).named("solid"));
        if stirred {
            builder = builder.force(Vec::from_iter((0..dimension).map(|a| move |p| force(p)[a])));
        }
        for (axis, upper) in (0..dimension).flat_map(|axis| [(axis, false), (axis, true)]) {
            let own = Side::along(frame.axes[axis])[usize::from(upper != frame.flips[axis])];
            let (side, (fluid, medium)) = (
                Side::along(axis)[usize::from(upper)],
                self.boundaries[own as usize],
            );
            let pressure =
                move |p| 5.0 + stirring * f64::from(own as u8) + dot(weight, frame.to_own(p));
            let traction =
                (0..dimension).map(|a| move |p| -f64::from(a == axis) * side.sign() * pressure(p));
            let of_fluid = match fluid {
                1 | 2 => Some(Boundary::pressure(side, pressure)),
                3 => Some(Boundary::traction(side, Vec::from_iter(traction))),
                4 => Some(Boundary::symmetry(side)),
                _ => None,
            };
            let of_medium = (medium > 0).then(|| Boundary::porous_pressure(side, pressure));
            for boundary in of_fluid
                .into_iter()
                .chain(of_medium)
                .filter(|_| !self.is_periodic[own.axis()])
            {
                builder = builder.boundary(boundary.named(own.to_string()));
            }
        }
        use ProblemError::{AllSolid, FreeRotation, FreeTranslation};
        match builder.build().and_then(|problem| problem.assemble()) {
            Err(AllSolid | FreeRotation { .. } | FreeTranslation { .. }) => None,
            other => Some(other.unwrap()),
        }
    }
}

fn solve(system: &System) -> Result<Solution, TestCaseError> {
    let solution = stokes_darcy::Solver::new(system, &Default::default())
        .unwrap()
        .solve()
        .unwrap();
    prop_assert!(solution.outcome().converged(), "{}", solution.outcome());
    Ok(solution)
}

fn determined(system: Option<System>) -> Result<System, TestCaseError> {
    system.ok_or(TestCaseError::reject("the flow is not determined"))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_saffman_matrix_is_symmetric(mut shapes in shapes()) {
        shapes.is_saffman = true;
        let system = determined(shapes.assemble(OWN, true))?;
        let matrix = system.matrix();
        for row in 0..system.unknowns() {
            let size = matrix.entries(row).map(|entry| entry.1.abs()).fold(0.0, f64::max);
            for (column, value) in matrix.entries(row) {
                let (one, other) = (system.unknown_name(row), system.unknown_name(column));
                prop_assert!((value - matrix.get(column, row)).abs() <= 1e-14 * size, "{one}, {other}");
            }
        }
    }

    /// The hydrostatic pressure is checked against the equations themselves, which the solver skips.
    #[test]
    fn fluid_rests_under_gravity(shapes in shapes()) {
        let system = determined(shapes.assemble(OWN, false))?;
        let rest = system.initial_guess();
        for row in 0..system.unknowns() {
            let size: f64 = system.matrix().entries(row).map(|entry| 20.0 * entry.1.abs()).sum();
            let residual = system.rhs()[row] - system.matrix().row_dot(row, &rest);
            prop_assert!(residual.abs() <= 1e-13 * size, "{}: {residual:e} of {size:e}", system.unknown_name(row));
        }
        prop_assert_eq!(solve(&system)?.fields().mean_velocity(), [0.0; 3]);
    }

    #[test]
    fn mass_is_conserved(shapes in shapes()) {
        let solution = solve(&determined(shapes.assemble(OWN, true))?)?;
        prop_assert!(solution.fields().mass_imbalance() <= 1e-6, "{:e}", solution.fields().mass_imbalance());
    }

    #[test]
    fn turning_and_mirroring_change_nothing(
        shapes in shapes(),
        order in Just(vec![0, 1, 2]).prop_shuffle(),
        flips in prop::array::uniform3(any::<bool>()),
    ) {
        let mut frame = OWN;
        for (a, axis) in order.into_iter().filter(|&axis| axis < shapes.dimension).enumerate() {
            (frame.axes[a], frame.flips[a]) = (axis, flips[a]);
        }
        let own = solve(&determined(shapes.assemble(OWN, true))?)?;
        let turned = solve(&determined(shapes.assemble(frame, true))?)?;
        let vectors = |solution: &Solution| {
            let fields = solution.fields();
            [fields.mean_velocity(), fields.force("solid").unwrap(), fields.force("medium").unwrap()]
        };
        for (own, turned) in vectors(&own).into_iter().zip(vectors(&turned)) {
            let difference = [0, 1, 2].map(|a| turned[a] - frame.vector(own)[a]);
            prop_assert!(length(difference) <= 1e-4 * length(own) + 1e-14, "{own:?} {turned:?}");
        }
    }
}
