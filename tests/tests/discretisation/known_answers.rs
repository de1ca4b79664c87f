//! Published errors, and flows with a closed form.

use reference_problems::{PaperTest2, SlipOrthotropic};
use stokes_darcy::{
    Axis, Boundary, CellKind, Grid, InterfaceCondition, Point, Problem, Region, Side, Sides,
};

use crate::direct::{assert_close, four_errors, solve};

/// `table` has the errors in u, v and the two pressures for h = 1/8, 1/16 and 1/32.
fn check_table(table: [[f64; 4]; 3], errors_at: impl Fn(usize) -> [f64; 4]) {
    for (n, row) in [8, 16, 32].into_iter().zip(table) {
        for (error, published) in errors_at(n).into_iter().zip(row) {
            assert_close(error, published, 2e-4);
        }
    }
}

fn test_2_errors(n: usize, condition: InterfaceCondition) -> [f64; 4] {
    let test = PaperTest2 {
        n,
        condition,
        ..PaperTest2::default()
    };
    four_errors(&test.problem().unwrap(), &test.exact())
}

#[test]
fn dimensions_are_the_papers() {
    for (n, unknowns) in [(8, 344), (16, 1192), (32, 4424), (256, 264_712)] {
        assert_eq!(
            reference_problems::paper_test_1(n).unwrap().unknowns(),
            unknowns
        );
    }
}

#[test]
fn test_1_gives_table_1() {
    let table = [
        [9.3098e-4, 1.4285e-3, 3.2984e-2, 1.1780e-3],
        [2.3493e-4, 3.8177e-4, 9.4550e-3, 3.2131e-4],
        [5.9117e-5, 9.8864e-5, 2.6292e-3, 8.3900e-5],
    ];
    let exact = reference_problems::paper_test_1_exact();
    check_table(table, |n| {
        four_errors(&reference_problems::paper_test_1(n).unwrap(), &exact)
    });
}

#[test]
fn test_2_with_saffman_gives_table_3() {
    let table = [
        [7.5836e-4, 1.5342e-3, 1.3732e-4, 1.9351e-4],
        [1.6855e-4, 3.4547e-4, 3.4712e-5, 4.9176e-5],
        [4.0510e-5, 8.3952e-5, 8.6965e-6, 1.2384e-5],
    ];
    check_table(table, |n| {
        test_2_errors(n, InterfaceCondition::BeaversJosephSaffman)
    });
}

#[test]
fn test_2_with_beavers_joseph_gives_table_5() {
    let table = [
        [9.8945e-4, 1.6867e-3, 1.3493e-4, 1.9361e-4],
        [2.1881e-4, 3.7863e-4, 3.4003e-5, 4.9303e-5],
        [5.2625e-5, 9.1928e-5, 8.5079e-6, 1.2428e-5],
    ];
    check_table(table, |n| {
        test_2_errors(n, InterfaceCondition::BeaversJoseph)
    });
}

#[test]
fn orthotropic_slip_gives_the_reference_errors() {
    let case = SlipOrthotropic::default();
    let errors = four_errors(&case.problem().unwrap(), &case.exact());
    for (error, reference) in errors
        .into_iter()
        .zip([3.7205e-4, 5.7799e-4, 1.5243e-3, 4.5018e-4])
    {
        assert_close(error, reference, 5e-5);
    }
}

#[test]
fn orthotropic_slip_tells_the_two_conditions_apart() {
    let case = SlipOrthotropic {
        n: 32,
        condition: InterfaceCondition::BeaversJosephSaffman,
    };
    assert_close(
        four_errors(&case.problem().unwrap(), &case.exact())[0],
        6.8e-2,
        0.02,
    );
}

#[test]
fn long_channel_carries_the_flow_of_beavers_and_joseph_at_second_order() {
    let (s, alpha) = (10.0, 0.9);
    let exact = 1e-6 / 12.0 * (1.0 + 3.0 * (s + 2.0 * alpha) / (s * (1.0 + alpha * s)));
    let errors = [8, 16, 32].map(|n| {
        let fields = solve(&reference_problems::long_channel(n, 1e-6).unwrap());
        let first_column = (0..n).map(|j| fields.grid().cell_at([0, j, 0]));
        let through_bed =
            first_column.map(|c| c.area(0) * fields.face_velocity(c.index(), Side::XMin));
        assert_close(through_bed.sum(), 1e-8, 1e-8);
        fields.flux("outlet").unwrap() / exact - 1.0
    });
    println!("relative errors of the flow rate at n = 8, 16, 32: {errors:?}");
    assert!(errors[2].abs() < 0.005);
    assert_close(errors[0] / errors[1], 4.0, 0.01);
    assert_close(errors[1] / errors[2], 4.0, 0.01);
}

#[test]
fn infiltration_gives_the_reference_pressures() {
    let fields = solve(&reference_problems::infiltration(20).unwrap());
    let extremes = |kind| {
        let cells = (0..800).filter(|&cell| fields.kind(cell) == kind);
        let pressures = cells.map(|cell| fields.pressure(cell));
        [f64::min, f64::max].map(|pick| pressures.clone().reduce(pick).unwrap())
    };
    let (fluid, porous) = (extremes(CellKind::Fluid), extremes(CellKind::Porous));
    for (value, reference) in [fluid, porous]
        .concat()
        .into_iter()
        .zip([13.35, 13.35, 0.33375, 13.0162])
    {
        assert_close(value, reference, 1e-5);
    }
    let [("inlet", inlet), ("drain", drain)] = fields.fluxes()[..] else {
        panic!("two names")
    };
    assert_close(inlet, -1.335e-6, 1e-12);
    assert_close(drain, 1.335e-6, 1e-8);
    assert_close(fields.interface_flux(), 1.335e-6, 1e-8);
}

#[test]
fn dead_end_filter_obeys_darcys_law() {
    let fields = solve(&reference_problems::dead_end_filter(8, 1e-12).unwrap());
    assert_close(fields.flux("outlet").unwrap(), 1e-9, 1e-6);
    assert_eq!(fields.flux("no such name"), None);
}

#[test]
fn layers_one_cell_thick_resist_in_series() {
    let permeabilities = [2.0, 0.01, 5.0, 0.3];
    let grid = Grid::new([
        Axis::uniform(0.0, 4.0, 4).unwrap(),
        Axis::uniform(0.0, 1.0, 1).unwrap(),
    ]);
    let problem = Problem::builder(grid.unwrap())
        .viscosity(2.0)
        .region(Region::porous(
            |_| true,
            move |p: Point| permeabilities[p[0] as usize],
        ))
        .boundary(Boundary::porous_flux(Side::XMin, -3.0))
        .boundary(Boundary::porous_pressure(Side::XMax, 1.0));
    let resistance: f64 = permeabilities.iter().map(|k| 2.0 / k).sum();
    let inlet = solve(&problem.build().unwrap()).pressure_at([0.0, 0.5, 0.0]);
    assert_close(inlet.unwrap(), 1.0 + 3.0 * resistance, 1e-12);
}

/// Gravity along a periodic slope drives a film over a bed. The flow is the same in every column.
#[test]
fn periodic_axes_of_any_length_give_the_same_film() {
    let (weight, mu, k, alpha) = (3.0, 0.5, 0.04_f64, 0.7);
    let darcy = k / mu * weight;
    // The interface carries the film's weight, whatever the grid.
    let slip = darcy + weight * k.sqrt() / (mu * alpha);
    for columns in [[1, 1], [2, 1], [1, 2], [2, 2], [5, 3]] {
        let [x, z] = columns.map(|cells| Axis::graded(0.0, 1.0, cells, 2.0).unwrap().periodic());
        let problem =
            Problem::builder(Grid::new([x, Axis::uniform(-1.0, 1.0, 16).unwrap(), z]).unwrap())
                .viscosity(mu)
                .gravity(1.0, [weight, -9.0, 0.0])
                .interface(InterfaceCondition::BeaversJoseph)
                .region(Region::porous(|p| p[1] < 0.0, k).alpha(alpha))
                .boundary(Boundary::symmetry(Side::YMax));
        let fields = solve(&problem.build().unwrap());
        let speed = |y| fields.velocity_at([0.3, y, 0.6]).unwrap()[0];
        assert_close(speed(-0.5), darcy, 1e-10);
        assert_close(speed(0.0), slip, 1e-10);
        assert_close(speed(1.0), slip + weight / (2.0 * mu), 1e-10);
        assert!(fields.mass_imbalance() < 1e-12);
    }
}

#[test]
fn the_hard_cases_carry_flow_and_conserve_it() {
    use reference_problems::*;
    let cases = [
        pleated_filter(16, 1e-6),
        scattered_discs(24, 1e-6),
        graded_bed(8, 1e-6),
        anisotropic_bed(8, [1e-4, 1e-8]),
        bed_3d(6, 1e-6),
    ];
    let fields = cases.map(|problem| solve(&problem.unwrap()));
    for fields in &fields {
        assert!(fields.flux("outlet").unwrap() > 0.0 && fields.mass_imbalance() < 1e-10);
    }
    // The pleats have no leak: the flow falls with their permeability.
    let tighter = solve(&pleated_filter(16, 1e-12).unwrap());
    assert!(tighter.flux("outlet").unwrap() < 1e-5 * fields[0].flux("outlet").unwrap());
}

/// With a force that balances Darcy's pressure gradient, the fluid moves with the Darcy velocity.
/// The Beavers–Joseph condition then leaves no shear, whatever the interface's shape.
#[test]
fn uniform_flow_passes_round_every_corner_undisturbed() {
    let (velocity, permeability) = ([1.0, -0.6, 0.3], [0.1, 0.02, 0.05]);
    for (dimension, cells) in [(2, 12), (3, 5)] {
        let gradient = [0, 1, 2].map(|axis| -velocity[axis] / permeability[axis]);
        let pressure = move |p: Point| (0..3).map(|axis| gradient[axis] * p[axis]).sum::<f64>();
        let speckles = |[x, y, z]: Point| (997.0 * x + 613.0 * y * y + 389.0 * z * x).sin() > 0.0;
        let axes = vec![Axis::graded(0.0, 1.0, cells, 3.0).unwrap(); dimension];
        let problem = Problem::builder(Grid::new(axes).unwrap())
            .viscosity(1.0)
            .force(gradient[..dimension].to_vec())
            .interface(InterfaceCondition::BeaversJoseph)
            .region(Region::porous(speckles, permeability[..dimension].to_vec()))
            .boundary(Boundary::velocity(
                Sides::ALL,
                velocity[..dimension].to_vec(),
            ))
            .boundary(Boundary::porous_pressure(Sides::ALL, pressure));
        let fields = solve(&problem.build().unwrap());
        for cell in fields.grid().cells() {
            for side in fields.grid().sides() {
                assert_close(
                    fields.face_velocity(cell.index(), side),
                    velocity[side.axis()],
                    1e-10,
                );
            }
        }
    }
}
