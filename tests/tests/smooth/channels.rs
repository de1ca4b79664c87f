//! Inclined channels between porous layers.

use std::f64::consts::SQRT_2;

use stokes_darcy::{
    Axis, Boundary, ExactSolution, Grid, Point, Problem, ProblemBuilder, Region, Sides, Solution,
    Surfaces,
};

use crate::{ANY_ERROR, ANY_ORDER, CENTRES, Study, dot, from_centre, length, solve, unit_box};

/// Layers of fluid and of porous medium in a periodic box, with a unit weight along them.
#[derive(Clone, Copy)]
struct Layers {
    /// The layers repeat where its product with a point grows by 1.
    normal: Point,
    along: Point,
    /// The fluid has this share of the box, and starts at `origin`.
    share: f64,
    origin: Point,
    k: f64,
    alpha: f64,
}

impl Layers {
    fn new(normal: Point, origin: Point, k: f64) -> Self {
        let along =
            [0, 1, 2].map(|a| f64::from(a == 0) * dot(normal, normal) - normal[0] * normal[a]);
        Self {
            normal,
            along: along.map(|part| part / length(along)),
            share: 0.5,
            origin,
            k,
            alpha: 1.0,
        }
    }

    fn dimension(self) -> usize {
        if self.normal[2] == 0.0 { 2 } else { 3 }
    }

    fn is_porous(self, point: Point) -> bool {
        let way = from_centre(self.dimension(), self.origin, point);
        dot(way, self.normal).rem_euclid(1.0) > self.share
    }

    /// The solution in a box, and the error of its mean velocity.
    fn solve_in(self, problem: ProblemBuilder) -> (Solution, [f64; 1]) {
        let (width, slip_length) = (self.share / length(self.normal), self.k.sqrt() / self.alpha);
        let in_fluid = width * width / 12.0 + width * slip_length / 2.0;
        let exact = self.share * in_fluid + (1.0 - self.share) * self.k;
        let medium = Region::porous(move |p| self.is_porous(p), self.k).alpha(self.alpha);
        let solution =
            solve((problem.gravity(1.0, &self.along[..self.dimension()])).region(medium));
        let error = dot(solution.fields().mean_velocity(), self.along) / exact - 1.0;
        (solution, [error])
    }

    fn solve(self, n: usize) -> (Solution, [f64; 1]) {
        self.solve_in(unit_box(self.dimension(), n, 1.0, true))
    }
}

fn channel(normal: Point, k: f64, grading: f64, cells: &[usize], shifts: usize) -> Study<1> {
    let name = format!("channel across {normal:?}, k = {k:e}, graded {grading}");
    Study::new(&name, cells, shifts, |n, centre| {
        let layers = Layers {
            share: 0.6,
            ..Layers::new(normal, centre, k)
        };
        layers.solve_in(unit_box(layers.dimension(), n, grading, true))
    })
}

/// A plane with a whole normal cuts all cells in a few ways, which set the constant in its error. So an
/// order shows only if each grid is cut in the same ways, as here.
fn channel_cut_alike(normal: Point, k: f64, cells: &[usize], shifts: usize) -> Study<1> {
    let name = format!("channel across {normal:?} that cuts each grid alike, k = {k:e}");
    Study::new(&name, cells, shifts, |n, centre| {
        Layers::new(normal, centre.map(|part| part / n as f64), k).solve(n)
    })
}

const PERMEABILITIES: [f64; 4] = [1e-2, 1e-4, 1e-8, 1e-14];

#[test]
fn in_two_dimensions() {
    for (normal, grading) in [
        ([-1.0, 1.0, 0.0], 1.0),
        ([-1.0, 2.0, 0.0], 3.0),
        ([3.0, 2.0, 0.0], 1.0),
    ] {
        for k in PERMEABILITIES {
            let study = channel(normal, k, grading, &[32, 96], 2);
            study.assert([ANY_ORDER], [ANY_ERROR], 30);
            study.assert_within(0, 1.8, 3e-4);
        }
    }
}

#[test]
fn in_three_dimensions() {
    for k in [1e-2, 1e-14] {
        let study = channel([1.0, 1.0, 1.0], k, 1.0, &[12, 24], 1);
        study.assert([ANY_ORDER], [ANY_ERROR], 30);
        study.assert_within(0, 1.8, 3e-3);
    }
}

#[test]
#[ignore = "takes minutes"]
fn on_fine_grids() {
    for k in PERMEABILITIES {
        for normal in [[1.0, 1.0, 1.0], [1.0, 1.0, 2.0]] {
            let study = channel(normal, k, 1.0, &[24, 48], 2);
            study.assert([ANY_ORDER], [ANY_ERROR], 30);
            study.assert_within(0, 1.8, 2e-3);
        }
    }
}

#[test]
#[ignore = "takes minutes"]
fn grids_that_are_cut_alike_show_the_order() {
    for k in PERMEABILITIES {
        for (normal, cells) in [
            ([-1.0, 1.0, 0.0], [32, 128]),
            ([3.0, 2.0, 0.0], [32, 128]),
            ([1.0, 5.0, 0.0], [64, 256]),
            ([1.0, 1.0, 1.0], [24, 48]),
            ([1.0, 1.0, 2.0], [24, 48]),
            ([1.0, 2.0, 3.0], [24, 48]),
        ] {
            channel_cut_alike(normal, k, &cells, 4).assert([1.8], [2e-3], 50);
        }
    }
}

/// Every third porous centre beside the interface is a three-hundredth of a cell from it.
#[test]
fn centres_close_to_the_interface_cost_no_order() {
    let study = Study::new("channel that grazes centres", &[32, 128], 1, |n, _| {
        Layers::new([3.0, 2.0, 0.0], [0.49 / (3 * n) as f64, 0.0, 0.0], 1e-2).solve(n)
    });
    study.assert([1.8], [2e-5], 30);
}

/// One step of the grid is far longer than a footprint here. No fluid crosses the true interface.
#[test]
fn gentle_slopes() {
    for (run, k) in [(8, 1e-2), (24, 1e-2), (8, 1e-10)] {
        let name = format!("channel of slope 1/{run}, k = {k:e}");
        let study = Study::new(&name, &[16, 48], 2, |n, centre| {
            let axis = |length: usize| Axis::uniform(0.0, length as f64, length * n).unwrap();
            let grid = Grid::new([run, 1].map(|length| axis(length).periodic())).unwrap();
            let origin = centre.map(|part| part / n as f64);
            let layers = Layers::new([1.0 / run as f64, 1.0, 0.0], origin, k);
            let (solution, [error]) = layers.solve_in(
                Problem::builder(grid)
                    .viscosity(1.0)
                    .surfaces(Surfaces::Smooth),
            );
            let exchange = solution.fields().exchange() / k;
            (solution, [error, exchange])
        });
        study.assert([1.8, ANY_ORDER], [1e-4, 0.03], 30);
    }
}

/// Between solid layers the pressure is linear, so only the sampling of the geometry leaves an error.
#[test]
fn seepage_along_a_plane_is_exact() {
    for normal in [[3.0, 2.0, 0.0], [1.0, 1.0, 2.0], [1.0, 2.0, 3.0]] {
        for centre in CENTRES {
            let layers = Layers::new(normal, centre, 1e-6);
            let problem = unit_box(layers.dimension(), 24, 1.0, true)
                .gravity(1.0, &layers.along[..layers.dimension()])
                .region(Region::solid(|_| true))
                .region(Region::porous(move |p| layers.is_porous(p), layers.k));
            let speed = dot(solve(problem).fields().mean_velocity(), layers.along);
            let error = speed / (0.5 * layers.k) - 1.0;
            assert!(error.abs() < 2e-6, "{error:e} across {normal:?}");
        }
    }
}

/// A flow along a symmetry of the grid has no pressure but round-off, which needs no digits of its own.
#[test]
fn a_pressure_of_zero_takes_few_iterations_more() {
    for k in [1e-2, 1e-14] {
        let along = [1.0 / SQRT_2, -1.0 / SQRT_2, 0.0];
        let study = Study::new("channel along a symmetry", &[16], 2, |n, centre| {
            Layers {
                along,
                ..Layers::new([1.0; 3], centre, k)
            }
            .solve(n)
        });
        study.assert_within(0, 1.8, 2e-2);
        assert!(study.iterations <= 40);
    }
}

#[test]
fn an_interface_that_slips_easily_takes_few_iterations_more() {
    for (alpha, most) in [(0.1, 30), (0.01, 40), (1e-4, 90)] {
        let name = format!("channel with alpha = {alpha}, k = 1e-10");
        let study = Study::new(&name, &[128], 1, |n, centre| {
            Layers {
                alpha,
                ..Layers::new([1.0, 2.0, 0.0], centre, 1e-10)
            }
            .solve(n)
        });
        study.assert_within(0, 1.8, 1e-4);
        assert!(study.iterations <= most);
    }
}

/// The end correction leaves no error of second order in plane Poiseuille flow between walls that are
/// parallel to z, whatever their slope, the flow's direction and the cells' shape.
#[test]
fn between_solid_walls_the_flow_is_of_third_order() {
    const SHARE: f64 = 0.625;
    for (normal, along, shape) in [
        ([0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1, 8, 0]),
        ([1.0, 2.0, 0.0], [2.0, -1.0, 0.0], [8, 8, 0]),
        ([1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [7, 12, 0]),
        ([1.0, 2.0, 0.0], [0.0, 0.0, 1.0], [8, 8, 1]),
    ] {
        let dimension = if shape[2] == 0 { 2 } else { 3 };
        let along = along.map(|part| part / length(along));
        let exact = SHARE * (SHARE / length(normal)).powi(2) / 12.0;
        let name = format!("slit across {normal:?}, cells as {shape:?}");
        let study = Study::new(&name, &[2, 8], 4, |n, centre| {
            let cells = shape.map(|cells| if cells == 1 { 1 } else { n * cells });
            let axis = |a: usize| Axis::uniform(0.0, 1.0, cells[a]).unwrap().periodic();
            let is_solid = move |p| dot(from_centre(2, centre, p), normal).rem_euclid(1.0) > SHARE;
            let problem = Problem::builder(Grid::new((0..dimension).map(axis)).unwrap())
                .viscosity(1.0)
                .surfaces(Surfaces::Smooth)
                .force(along[..dimension].to_vec())
                .region(Region::solid(is_solid));
            let solution = solve(problem);
            let error = dot(solution.fields().mean_velocity(), along) / exact - 1.0;
            (solution, [error])
        });
        study.assert([2.6], [2e-4], 50);
    }
}

/// The end correction must fade out towards a given velocity, or the pressure is of first order.
#[test]
fn a_slit_between_given_velocities_keeps_the_order_of_its_pressure() {
    let study = Study::new("slit with an inlet", &[32, 128], 2, |n, centre| {
        let height = move |p| dot(from_centre(2, centre, p), [-0.28, 0.96, 0.0]);
        let velocity = move |p| [0.96, 0.28].map(|part| part * (0.09 - height(p).powi(2)));
        let problem = unit_box(2, n, 1.0, false)
            .region(Region::solid(move |p| height(p).abs() > 0.3))
            .boundary(Boundary::velocity(Sides::ALL, velocity));
        let solution = solve(problem);
        let exact = ExactSolution::default()
            .velocity(velocity)
            .pressure(|p: Point| -2.0 * dot(p, [0.96, 0.28, 0.0]));
        let errors = solution.fields().errors(&exact).unwrap();
        (
            solution,
            [errors.velocity(), errors.pressure()].map(Option::unwrap),
        )
    });
    study.assert([1.8, 1.5], [1e-5, 5e-4], 30);
}

/// The medium's flow along a flat surface must count the layer that no centre lies in.
#[test]
fn a_flat_interface_between_grid_planes() {
    channel([0.0, 1.0, 0.0], 1e-2, 1.0, &[16, 64], 2).assert([1.8], [1e-3], 50);
}

/// Friction acts along each step, and a diagonal's steps are √2 times as long as it is. So where √k
/// spans many cells, the slip length of a staircase is √2 times the true one, but no more.
#[test]
fn a_staircase_slips_too_far_by_the_length_of_its_steps() {
    let (k, width) = (1e-2_f64, 0.5 / SQRT_2);
    let problem = unit_box(2, 128, 1.0, true)
        .surfaces(Surfaces::Steps)
        .force([1.0 / SQRT_2; 2])
        .region(Region::porous(
            |p| (p[1] - p[0] + 0.003).rem_euclid(1.0) < 0.5,
            k,
        ));
    let solution = solve(problem);
    let speed = 2.0 * length(solution.fields().mean_velocity());
    let ratio = (speed - width * width / 12.0) / (width * k.sqrt() / 2.0);
    assert!((ratio / SQRT_2 - 1.0).abs() < 0.02, "{ratio}");
    assert!(solution.outcome().iterations() <= 30);
}
