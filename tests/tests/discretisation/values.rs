//! Values at points.

use stokes_darcy::{Axis, Grid, InterfaceCondition, Point, Problem, Region};

use crate::direct::solve;
use crate::manufactured::Manufactured;

#[test]
fn point_values_converge_at_second_order_up_to_walls_and_interface() {
    let exact = Manufactured {
        inertia: None,
        dimension: 2,
        condition: InterfaceCondition::BeaversJosephSaffman,
    };
    let [coarse, fine] = [12, 24].map(|n| {
        let axes = [
            Axis::graded(0.0, 1.0, n, 2.0).unwrap(),
            Axis::uniform(-1.0, 1.0, 2 * n).unwrap(),
        ];
        let grid = Grid::new(axes).unwrap();
        let builder = grid.sides().fold(exact.builder(grid), |builder, side| {
            builder
                .boundary(exact.traction_on(side))
                .boundary(exact.porous_pressure_on(side))
        });
        let fields = solve(&builder.build().unwrap());
        let mut squares = [0.0; 3];
        for (i, j) in (0..=50).flat_map(|i| (-50..=50).map(move |j| (i, j))) {
            let point: Point = [f64::from(i) / 50.0, f64::from(j) / 50.0, 0.0];
            let (pressure, velocity) = (
                fields.pressure_at(point).unwrap(),
                fields.velocity_at(point).unwrap(),
            );
            if j < 0 {
                squares[0] += (pressure - exact.porous_pressure(point)).powi(2);
            } else {
                squares[1] += (pressure - exact.pressure(point)).powi(2);
                squares[2] += (0..2)
                    .map(|a| (velocity[a] - exact.velocity(a, point)).powi(2))
                    .sum::<f64>();
            }
        }
        squares.map(f64::sqrt)
    });
    let orders = [0, 1, 2].map(|field| (coarse[field] / fine[field]).log2());
    assert!(orders.iter().all(|&order| order > 1.8), "{orders:?}");
}

#[test]
fn solids_and_the_outside_have_no_pressure() {
    let grid = Grid::new(vec![Axis::uniform(0.0, 1.0, 4).unwrap(); 2]).unwrap();
    let problem = Problem::builder(grid)
        .viscosity(1.0)
        .region(Region::solid(|p| p[0] > 0.5));
    let fields = solve(&problem.build().unwrap());
    let values_at = |x| {
        (
            fields.pressure_at([x, 0.5, 0.0]),
            fields.velocity_at([x, 0.5, 0.0]),
        )
    };
    assert_eq!(values_at(0.7), (None, Some([0.0; 3])));
    assert_eq!(values_at(1.1), (None, None));
    assert_eq!(values_at(f64::NAN), (None, None));
}
