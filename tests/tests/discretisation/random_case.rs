//! Random problems in the unit square or cube, which can be stated in any frame.

use std::f64::consts::TAU;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use stokes_darcy::{
    Axis, Boundary, Grid, InterfaceCondition, Point, Problem, ProblemBuilder, ProblemError, Region,
    Side, System,
};

#[derive(Debug, Clone)]
pub(crate) struct Case {
    pub(crate) grid: Grid,
    pub(crate) condition: InterfaceCondition,
    /// The density, if the fluid has inertia.
    pub(crate) inertia: Option<f64>,
    /// Per cell: 0 to 3 are fluid, 4 to 6 are three porous regions, 7 is solid.
    labels: Vec<u8>,
    permeabilities: Vec<[f64; 3]>,
    /// Per side, two kinds of fluid boundary and two of porous boundary.
    boundary_kinds: [[u8; 4]; 6],
    /// Per cell, whether its outer faces take the second kind.
    takes_second: Vec<bool>,
}

fn axis(most_cells: usize) -> impl Strategy<Value = Axis> {
    (vec(1.0..3.0, 1..=most_cells), prop::bool::weighted(0.25)).prop_map(|(widths, is_periodic)| {
        let up_to = |node: usize| widths[..node].iter().fold(0.0, |sum, width| sum + width);
        let nodes = (0..=widths.len()).map(|node| up_to(node) / up_to(widths.len()));
        make_axis(nodes.collect(), is_periodic)
    })
}

fn make_axis(nodes: Vec<f64>, is_periodic: bool) -> Axis {
    let axis = Axis::from_nodes(nodes).unwrap();
    if is_periodic { axis.periodic() } else { axis }
}

pub(crate) fn case(dimension: usize, most_cells: usize) -> impl Strategy<Value = Case> {
    // Some maps are all fluid or have no solid, so that large bodies of fluid occur too.
    let label_count = prop::sample::select(vec![4_u8, 5, 7, 8, 8, 8]);
    (vec(axis(most_cells), dimension), label_count).prop_flat_map(|(axes, label_count)| {
        let grid = Grid::new(axes).unwrap();
        let cells = grid.cell_count();
        let per_cell = (
            vec(0..label_count, cells),
            vec(prop::array::uniform3(0.001..0.1), cells),
            vec(any::<bool>(), cells),
        );
        let kinds = prop::array::uniform6([0..5_u8, 0..5, 5..8, 5..8]);
        (per_cell, kinds, any::<bool>()).prop_map(move |(per_cell, boundary_kinds, is_saffman)| {
            Case {
                grid: grid.clone(),
                condition: match is_saffman {
                    true => InterfaceCondition::BeaversJosephSaffman,
                    false => InterfaceCondition::BeaversJoseph,
                },
                inertia: None,
                labels: per_cell.0,
                permeabilities: per_cell.1,
                boundary_kinds,
                takes_second: per_cell.2,
            }
        })
    })
}

/// The frame's axis `a` is the case's axis `axes[a]`, reversed if `flips[a]`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) axes: [usize; 3],
    pub(crate) flips: [bool; 3],
    /// The number of cells between two mirror planes, to turn a 2D case into a 3D one; or zero.
    pub(crate) extruded_cells: usize,
}

impl Frame {
    pub(crate) const OWN: Self = Self {
        axes: [0, 1, 2],
        flips: [false; 3],
        extruded_cells: 0,
    };

    pub(crate) fn point_in_case(self, point: Point) -> Point {
        let mut original = [0.0; 3];
        for a in 0..3 {
            original[self.axes[a]] = if self.flips[a] {
                1.0 - point[a]
            } else {
                point[a]
            };
        }
        original
    }

    pub(crate) fn vector_from_case(self, vector: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|a| if self.flips[a] { -1.0 } else { 1.0 } * vector[self.axes[a]])
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Drive {
    /// Forces, stresses, inflow and sources.
    Everything,
    /// No inflow and no sources, so that closed pockets balance.
    Forces,
    /// Gravity and hydrostatic boundaries only.
    Rest,
}

impl Case {
    /// The same case with every permeability multiplied by `factor`.
    pub(crate) fn tightened(mut self, factor: f64) -> Self {
        self.permeabilities
            .as_flattened_mut()
            .iter_mut()
            .for_each(|k| *k *= factor);
        self
    }

    /// ρg, with no part along periodic axes if the fluid is to rest.
    pub(crate) fn weight(&self, drive: Drive) -> [f64; 3] {
        let is_off = |a| {
            a >= self.grid.dimension() || (drive == Drive::Rest && self.grid.axis(a).is_periodic())
        };
        [0, 1, 2].map(|a| if is_off(a) { 0.0 } else { [1.0, -9.0, 2.0][a] })
    }

    /// Lopsided data that are periodic along every axis; `seed` tells different fields apart.
    fn wave(&self, seed: usize, point: Point) -> f64 {
        let along = |a: usize| (TAU * point[a] + (seed + 2 * a) as f64).sin();
        (0..self.grid.dimension()).map(along).sum()
    }

    pub(crate) fn source(&self, drive: Drive, point: Point) -> f64 {
        f64::from(drive == Drive::Everything) * self.wave(11, point)
    }

    fn cell(&self, point: Point) -> usize {
        self.grid.locate(point).unwrap().index()
    }

    /// The system with the strongest drive that balances, or `None` if its flow is not determined.
    pub(crate) fn driven(&self) -> Option<(System, Drive)> {
        match self.assemble(Frame::OWN, Drive::Everything) {
            Err(ProblemError::Unbalanced { .. }) => {
                Some((self.determined(Drive::Forces)?, Drive::Forces))
            }
            _ => Some((self.determined(Drive::Everything)?, Drive::Everything)),
        }
    }

    pub(crate) fn determined(&self, drive: Drive) -> Option<System> {
        use ProblemError::{AllSolid, FreeBending, FreeRotation, FreeTranslation};
        match self.assemble(Frame::OWN, drive) {
            Err(AllSolid | FreeTranslation { .. } | FreeRotation { .. } | FreeBending { .. }) => {
                None
            }
            other => Some(other.unwrap()),
        }
    }

    pub(crate) fn assemble(&self, frame: Frame, drive: Drive) -> Result<System, ProblemError> {
        let mut axes: Vec<Axis> = (0..self.grid.dimension())
            .map(|a| {
                let axis = self.grid.axis(frame.axes[a]);
                let reversed = axis.nodes().iter().rev().map(|node| 1.0 - node).collect();
                make_axis(
                    if frame.flips[a] {
                        reversed
                    } else {
                        axis.nodes().to_vec()
                    },
                    axis.is_periodic(),
                )
            })
            .collect();
        axes.extend(Axis::graded(0.0, 0.7, frame.extruded_cells, 2.0));
        let view = View {
            case: Arc::new(self.clone()),
            frame,
            drive,
            dimension: axes.len(),
        };

        let forcing = f64::from(drive != Drive::Rest);
        let mut builder = (self.inertia.into_iter())
            .fold(Problem::builder(Grid::new(axes)?), ProblemBuilder::inertia)
            .viscosity(0.7)
            .interface(self.condition)
            .gravity(
                1.0,
                &frame.vector_from_case(self.weight(drive))[..view.dimension],
            )
            .force(view.vector(move |case, a, p| forcing * case.wave(a, p)))
            .region(Region::solid(
                view.of(|case, p| case.labels[case.cell(p)] == 7),
            ));
        for label in 4..7 {
            let along =
                |a: usize| view.of(move |case, p| case.permeabilities[case.cell(p)][frame.axes[a]]);
            let region = Region::porous(
                view.of(move |case, p| case.labels[case.cell(p)] == label),
                (0..view.dimension).map(along).collect::<Vec<_>>(),
            );
            let source = view.of(move |case, p| case.source(drive, p));
            builder = builder.region(region.alpha(f64::from(label) - 3.5).source(source));
        }
        for side in self
            .grid
            .sides()
            .filter(|side| !self.grid.axis(side.axis()).is_periodic())
        {
            for (slot, kind) in self.boundary_kinds[side as usize].into_iter().enumerate() {
                let applies =
                    view.of(move |case, p| case.takes_second[case.cell(p)] == (slot % 2 == 1));
                if let Some(boundary) = view.boundary(side, kind) {
                    builder = builder.boundary(boundary.only_where(applies).named("all"));
                }
            }
        }
        if frame.extruded_cells > 0 {
            builder = builder.boundary(Boundary::symmetry(Side::along(2)));
        }
        builder.build()?.assemble()
    }
}

/// Turns functions in a case's own frame into data in another.
struct View {
    case: Arc<Case>,
    frame: Frame,
    drive: Drive,
    dimension: usize,
}

impl View {
    fn of<T, F: Fn(&Case, Point) -> T>(&self, f: F) -> impl Fn(Point) -> T + use<T, F> {
        let (case, frame) = (self.case.clone(), self.frame);
        move |point| f(&case, frame.point_in_case(point))
    }

    fn vector<F: Fn(&Case, usize, Point) -> f64 + Copy>(
        &self,
        f: F,
    ) -> Vec<impl Fn(Point) -> f64 + use<F>> {
        let frame = self.frame;
        let whole = move |case: &Case, p| {
            [0, 1, 2].map(|a| f64::from(a < case.grid.dimension()) * f(case, a, p))
        };
        let component =
            |a: usize| self.of(move |case, p| frame.vector_from_case(whole(case, p))[a]);
        (0..self.dimension).map(component).collect()
    }

    /// A boundary on the case's `side`; `None` is a wall.
    fn boundary(&self, side: Side, kind: u8) -> Option<Boundary> {
        let axis = self.frame.axes.iter().position(|&a| a == side.axis())?;
        let seen = Side::along(axis)[usize::from(side.is_upper() != self.frame.flips[axis])];
        let (forcing, inflow) = (
            f64::from(self.drive != Drive::Rest),
            f64::from(self.drive == Drive::Everything),
        );
        let weight = self.case.weight(self.drive);
        let pressure = move |case: &Case, p: Point| {
            5.0 + (0..3).map(|a| weight[a] * p[a]).sum::<f64>() * (1.0 - forcing)
                + forcing * case.wave(3, p)
        };
        let velocity = move |case: &Case, a, p| if a == side.axis() { inflow } else { forcing } * case.wave(4 + a, p);
        let traction = move |case: &Case, a, p| match a == side.axis() {
            true => -side.sign() * pressure(case, p),
            false => forcing * case.wave(7 + a, p),
        };
        Some(match kind {
            1 => Boundary::velocity(seen, self.vector(velocity)),
            2 => Boundary::pressure(seen, self.of(pressure)),
            3 => Boundary::traction(seen, self.vector(traction)),
            4 => Boundary::symmetry(seen),
            5 => Boundary::porous_pressure(seen, self.of(pressure)),
            6 => Boundary::porous_flux(seen, self.of(move |case, p| inflow * case.wave(10, p))),
            _ => return None,
        })
    }
}
