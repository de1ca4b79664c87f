//! Which voxels carry a flow, and which axes are blocked.

use crate::*;

#[test]
fn closed_pores_and_pores_at_one_end_count_as_porosity_and_are_not_solved_for() {
    let channel = ["######", "......", "......", "######"];
    let [bare, holed] = [["######", "######"], ["..#.#.", "######"]].map(|more| {
        solve(
            &picture(&[&channel[..], &more].concat()),
            &Options::default(),
        )
    });
    assert_eq!(holed.porosity(), 16.0 / 36.0);
    assert_eq!(holed.connected_porosity(0), 12.0 / 36.0);
    assert_eq!(holed.flows(), bare.flows());
    assert!(holed.percolates(0) && !holed.percolates(1) && !holed.percolates(2));
    assert_eq!(holed.connected_porosity(1), 0.0);
    assert_eq!(holed.permeability(0, 1), None);
}

#[test]
fn a_blocked_axis_gives_exactly_zero_without_a_solve() {
    let touching_at_a_corner = picture(&["..##", "##..", "####"]);
    let not_once_wrapped = picture(&["..##", "#...", "####"]);
    for (sample, sides) in [
        (&touching_at_a_corner, Sides::Symmetry),
        (&touching_at_a_corner, Sides::Wall),
        (&not_once_wrapped, Sides::Periodic),
        (&picture(&["##", "##"]), Sides::Symmetry),
    ] {
        let report = sample.permeability_with(&with(sides), |event| panic!("{event:?}"));
        let report = report.unwrap();
        assert!(report.converged() && !report.percolates(0));
        assert_eq!(report.permeability(0, 0), Some(0.0));
    }
    let open = solve(&not_once_wrapped, &Options::default());
    assert!(open.permeability(0, 0) > Some(0.0));
}

#[test]
fn the_row_and_the_column_of_a_blocked_periodic_axis_are_exactly_zero() {
    let report = solve(
        &picture(&["#..#", "....", "..##", "####"]),
        &with(Sides::Periodic),
    );
    assert!(report.permeability(0, 0) > Some(0.0));
    for (row, column) in [(0, 1), (1, 0), (1, 1)] {
        assert_eq!(report.permeability(row, column), Some(0.0));
    }
    assert_eq!(report.permeability(2, 0), None);
}

#[test]
fn separate_channels_along_two_periodic_axes_do_not_disturb_each_other() {
    let crossing = sample(&[6, 6, 6], |[x, y, z]| {
        u8::from(!((z < 2 && y < 3) || ((3..5).contains(&z) && x < 3)))
    });
    let report = solve(&crossing, &with(Sides::Periodic));
    let alone = solve(&crossing, &with(Sides::Periodic).axes([0]));
    let k = alone.permeability(0, 0).unwrap();
    assert_close(report.permeability(0, 0), k, 1e-6);
    assert_close(report.permeability(1, 1), k, 1e-6);
    assert!(report.permeability(0, 1).unwrap().abs() < 1e-6 * k);
    assert_eq!(report.connected_porosity(0), report.porosity() / 2.0);
}

#[test]
fn a_micro_porous_plug_joins_pores() {
    let plugged = picture(&["#####", "..2..", "#####"]);
    assert!(!solve(&plugged, &Options::default()).percolates(0));
    let report = solve(&plugged.porous(2, 1e-21), &Options::default());
    assert_eq!(report.connected_porosity(0), 4.0 / 15.0);
    assert_close(report.permeability(0, 0), 5.0 / 3.0 * 1e-21, 1e-6);
}
