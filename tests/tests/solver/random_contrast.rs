//! Random label maps, boundaries and permeabilities with contrasts up to 1e12: a converged solve has
//! the fluxes of an independent one.

use std::sync::Arc;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use stokes_darcy::{
    Axis, Boundary, Cell, CellKind, Grid, InterfaceCondition, Point, Problem, Region, SolverOptions,
};

use crate::attempt;
use crate::exact_fluxes::{Data, Exact};

struct Random(TestRng);

impl Random {
    fn new(seed: u64) -> Self {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&seed.to_le_bytes());
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &bytes))
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    /// A value per cell that is constant on blocks, which may be single cells or whole layers.
    fn patches<T: Copy>(&mut self, grid: &Grid, mut value: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let block = [(); 3].map(|()| self.pick(&[1, 1, 2, 3, 4, 100]));
        let values: Vec<T> = grid.cells().map(|_| value(self)).collect();
        let corner =
            |cell: Cell<'_>| [0, 1, 2].map(|a| cell.coordinates()[a] / block[a] * block[a]);
        let of_block = |cell| values[grid.cell_at(corner(cell)).index()];
        grid.cells().map(of_block).collect()
    }
}

struct Case {
    problem: Problem,
    weight: [f64; 3],
    /// The source per volume, and the prescribed flux of the porous medium on each side.
    source: f64,
    fluxes: [f64; 6],
    pressures: [f64; 6],
}

fn random_case(random: &mut Random) -> Option<Case> {
    let (dimension, most_cells) = random.pick(&[(2, 10), (2, 16), (2, 16), (3, 5)]);
    let size = 10_f64.powf(random.between(-4.0, 2.0));
    let axes = Vec::from_iter((0..dimension).map(|_| {
        let cells = random.0.random_range(2..=most_cells);
        let grading = random.pick(&[1.0, 1.0, 0.2, 3.0]);
        let axis = Axis::graded(0.0, size * random.between(0.3, 1.0), cells, grading).unwrap();
        if random.chance(0.15) {
            axis.periodic()
        } else {
            axis
        }
    }));
    let grid = Arc::new(Grid::new(axes).unwrap());

    let (fluid, solid) = (
        random.pick(&[0.0, 0.0, 0.2, 0.5, 0.9]),
        random.pick(&[0.0, 0.0, 0.1, 0.3]),
    );
    let kinds = Arc::new(random.patches(&grid, |random| match () {
        () if random.chance(solid) => CellKind::Solid,
        () if random.chance(fluid) => CellKind::Fluid,
        () => CellKind::Porous,
    }));
    let least = size * size * 10_f64.powf(random.between(-14.0, -4.0));
    let decades = random.between(0.0, 24.0).min(12.0);
    let (is_binary, is_isotropic) = (random.chance(0.5), random.chance(0.8));
    let permeabilities = Arc::new(random.patches(&grid, |random| {
        let shares = [(); 3].map(|()| random.between(0.0, 1.0));
        let shares = if is_isotropic { [shares[0]; 3] } else { shares };
        shares.map(|share| {
            least * 10_f64.powf(decades * if is_binary { share.round() } else { share })
        })
    }));
    let cell_of = {
        let grid = grid.clone();
        move |point: Point| grid.locate(point).unwrap().index()
    };
    let is = |kind: CellKind| {
        let (kinds, cell_of) = (kinds.clone(), cell_of.clone());
        move |point| kinds[cell_of(point)] == kind
    };
    let along = |axis: usize| {
        let (permeabilities, cell_of) = (permeabilities.clone(), cell_of.clone());
        move |point| permeabilities[cell_of(point)][axis]
    };

    // Every drive is scaled to a pressure drop near 100 Pa across the tightest medium.
    let (viscosity, ambient) = (1e-3, random.pick(&[0.0, 0.0, 1e5]));
    let speed = 100.0 * least / (viscosity * size) * random.pick(&[1.0, 1e4]);
    let has_gravity = random.chance(0.3);
    let weight = [0, 1, 2]
        .map(|a| f64::from(has_gravity && a < dimension) * random.between(-100.0, 100.0) / size);
    let source = f64::from(random.chance(0.15)) * speed / size;
    let condition = random.pick(&[
        InterfaceCondition::BeaversJosephSaffman,
        InterfaceCondition::BeaversJoseph,
    ]);
    let porous = Region::porous(
        is(CellKind::Porous),
        Vec::from_iter((0..dimension).map(along)),
    );
    let mut builder = Problem::builder((*grid).clone())
        .viscosity(viscosity)
        .gravity(1.0, &weight[..dimension])
        .interface(condition)
        .region(porous.source(source))
        .region(Region::solid(is(CellKind::Solid)));
    let (mut fluxes, mut pressures) = ([0.0; 6], [0.0; 6]);
    for side in grid
        .sides()
        .filter(|side| !grid.axis(side.axis()).is_periodic())
    {
        let pressure = ambient + random.between(0.0, 100.0);
        pressures[side as usize] = pressure;
        let vector = Vec::from_iter((0..dimension).map(|_| random.between(-1.0, 1.0)));
        let velocity = Vec::from_iter(vector.iter().map(|part| speed * part));
        let mut traction = vec![0.0; dimension];
        traction[side.axis()] = -side.sign() * pressure;
        let of_fluid = match random.pick(&[0, 0, 1, 2, 2, 3, 3, 4]) {
            1 => Some(Boundary::velocity(side, velocity)),
            2 => Some(Boundary::pressure(side, pressure)),
            3 => Some(Boundary::traction(side, traction)),
            4 => Some(Boundary::symmetry(side)),
            _ => None,
        };
        let of_medium = match random.pick(&[0, 0, 1, 1, 1, 2]) {
            1 => Some(Boundary::porous_pressure(side, pressure)),
            2 => {
                fluxes[side as usize] = speed * vector[0];
                Some(Boundary::porous_flux(side, fluxes[side as usize]))
            }
            _ => None,
        };
        for (boundary, medium) in [(of_fluid, "fluid"), (of_medium, "porous")] {
            if let Some(boundary) = boundary {
                builder = builder.boundary(boundary.named(format!("{side} {medium}")));
            }
        }
    }
    Some(Case {
        problem: builder.build().ok()?,
        weight,
        source,
        fluxes,
        pressures,
    })
}

/// The error of the worst reported flux, or the mass imbalance if that is larger, over the
/// throughput; or why the solve did not converge. `None` if the case has no unique solution.
fn judge(seed: u64) -> Option<Result<f64, String>> {
    let case = random_case(&mut Random::new(seed))?;
    let (problem, grid) = (&case.problem, case.problem.grid());
    let system = problem.assemble().ok()?;
    let solution = attempt(&system, &SolverOptions::default());
    if !solution.outcome().converged() {
        return Some(Err(solution.outcome().to_string()));
    }
    let data = Data {
        weight: case.weight,
        pressures: case.pressures,
        sink: &|cell| -case.source * cell.volume(),
        outflow: &|cell, side| match cell.neighbour(side) {
            Some(_) => 0.0,
            None => case.fluxes[side as usize] * cell.area(side.axis()),
        },
    };
    let exact = Exact::solve(problem, &system, data);
    let fields = solution.fields();
    let mut errors = std::collections::BTreeMap::from_iter(
        fields
            .fluxes()
            .into_iter()
            .map(|(name, flux)| (name.to_owned(), flux)),
    );
    errors.insert("interface".into(), fields.interface_flux());
    // The flow in each direction through each grid plane.
    let mut planes = std::collections::HashMap::new();
    for cell in grid.cells() {
        let kind = problem.kinds()[cell.index()];
        for side in grid.sides() {
            let outflow = exact.outflow(cell, side);
            let plane = (side, cell.coordinates()[side.axis()], outflow > 0.0);
            *planes.entry(plane).or_insert(0.0) += outflow.abs();
            let name = match cell
                .neighbour(side)
                .map(|next| problem.kinds()[next.index()])
            {
                None => format!("{side} {kind}"),
                Some(CellKind::Porous) if kind == CellKind::Fluid => "interface".into(),
                Some(_) => continue,
            };
            errors.entry(name).and_modify(|flux| *flux -= outflow);
        }
    }
    let throughput = planes.into_values().fold(0.0, f64::max);
    let error = errors.into_values().map(f64::abs).fold(0.0, f64::max);
    // Where nothing drives a flow, the independent solve returns the round-off of the data.
    let is_still = solution.outcome().iterations() == 0 && fields.is_at_rest();
    let scale = grid.cells().map(|cell| {
        let k = problem.permeability(cell.index());
        let width = cell.width(0);
        1e5 * cell.volume() / (width * width) * k[0].max(k[1]).max(k[2]).max(width * width) / 1e-3
    });
    let least = f64::from(is_still) * 1e-6 * scale.fold(0.0, f64::max);
    let relative = if error == 0.0 {
        0.0
    } else {
        error / throughput.max(least)
    };
    Some(Ok(relative.max(fields.mass_imbalance())))
}

fn assert_right_or_not_converged(cases: usize) {
    let (mut failed, mut wrong, mut worst) = (0, 0, 0.0_f64);
    for (seed, verdict) in (0..)
        .filter_map(|seed| Some((seed, judge(seed)?)))
        .take(cases)
    {
        match verdict {
            Ok(error) if error <= 1e-5 => worst = worst.max(error),
            Ok(error) => {
                wrong += 1;
                println!("seed {seed}: converged with an error of {error:e}");
            }
            Err(outcome) => {
                failed += 1;
                println!("seed {seed}: {outcome}");
            }
        }
    }
    println!(
        "{cases} cases: {failed} not converged, {wrong} wrong, and the others within {worst:.1e}"
    );
    assert!(wrong == 0 && 100 * failed <= cases);
}

#[test]
fn converged_fluxes_are_right() {
    assert_right_or_not_converged(200);
}

#[test]
#[ignore = "takes minutes"]
fn converged_fluxes_are_right_in_5000_cases() {
    assert_right_or_not_converged(5000);
}
