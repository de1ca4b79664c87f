//! Slits, ducts and layers, whose permeabilities are known.

use std::f64::consts::PI;

use crate::*;

/// The errors along x, with 1, 2 and 4 cells to a voxel's edge, must fall at second order.
#[track_caller]
fn assert_second_order(sample: &Sample, sides: Sides, exact: f64) {
    let errors = [1, 2, 4].map(|refine| {
        let report = solve(sample, &with(sides).axes([0]).refine(refine));
        report.permeability(0, 0).unwrap() / exact - 1.0
    });
    for pair in errors.windows(2) {
        let order = (pair[0] / pair[1]).log2();
        assert!((order - 2.0).abs() < 0.1, "{sides:?}: {errors:?}");
    }
}

#[test]
fn a_slit_of_m_cells_carries_its_true_flow_times_1_plus_2_over_m_squared() {
    for sides in [Sides::Symmetry, Sides::Wall, Sides::Periodic] {
        for (width, refine) in [(1, 1), (1, 3), (4, 1), (4, 2), (4, 4)] {
            let slit = sample(&[3, 6], |[_, y, _]| u8::from(!(1..=width).contains(&y)));
            let report = solve(&slit, &with(sides).refine(refine));
            let exact = width as f64 / 6.0 * (width as f64 * H).powi(2) / 12.0;
            let excess = 2.0 / ((width * refine) as f64).powi(2);
            assert_close(report.permeability(0, 0), exact * (1.0 + excess), 1e-6);
            assert_eq!(report.permeability(1, 1), Some(0.0));
        }
    }
}

#[test]
fn a_slit_in_3d_takes_each_edge_of_the_voxel_from_its_own_axis() {
    let edges = [1e-6, 3e-6, 2e-6];
    for normal in 0..3 {
        let labels = labels(&[6, 6, 6], |at| u8::from(at[normal] % 5 == 0));
        let slit = Sample::new(&[6, 6, 6], &edges, labels).unwrap().pore(PORE);
        let expected = 4.0 / 6.0 * (4.0 * edges[normal]).powi(2) / 12.0 * 1.125;
        for sides in [Sides::Symmetry, Sides::Periodic] {
            let report = solve(&slit, &with(sides));
            for along in (0..3).filter(|&axis| axis != normal) {
                assert_close(report.permeability(along, along), expected, 1e-6);
            }
        }
    }
}

/// The mean speed in a duct of sides a and b, times μ over the pressure gradient, from its Fourier series.
fn duct(a: f64, b: f64) -> f64 {
    let terms = (1..400).step_by(2).map(f64::from);
    let sum: f64 = terms
        .map(|n| (n * PI * a / (2.0 * b)).tanh() / n.powi(5))
        .sum();
    b * b / 12.0 * (1.0 - 192.0 * b / (PI.powi(5) * a) * sum)
}

#[test]
fn a_duct_is_of_second_order_whichever_way_its_walls_are_given() {
    let exact = duct(8.0 * H, 6.0 * H);
    assert_second_order(&sample(&[2, 8, 6], |_| PORE), Sides::Wall, exact);
    let lined = sample(&[2, 9, 7], |[_, y, z]| u8::from(y == 0 || z == 0));
    assert_second_order(&lined, Sides::Periodic, exact * 48.0 / 63.0);
    let quarter = sample(&[2, 5, 4], |[_, y, z]| u8::from(y == 0 || z == 0));
    assert_second_order(&quarter, Sides::Symmetry, exact * 12.0 / 20.0);
}

#[test]
fn layers_give_the_harmonic_mean_in_series_and_the_arithmetic_one_in_parallel() {
    for (high, low) in [(3e-14, 1e-14), (1e-13, 1e-21)] {
        let layers = sample(&[3, 8, 2], |[_, y, _]| if y < 2 { 2 } else { 3 });
        let layers = layers.porous(2, high).porous(3, low);
        for sides in [Sides::Symmetry, Sides::Wall, Sides::Periodic] {
            let report = solve(&layers, &with(sides));
            let (series, parallel) = (1.0 / (0.25 / high + 0.75 / low), 0.25 * high + 0.75 * low);
            for (axis, exact) in [parallel, series, parallel].into_iter().enumerate() {
                assert_close(report.permeability(axis, axis), exact, 1e-6);
            }
            assert_eq!((report.porosity(), report.porous_fraction()), (0.0, 1.0));
        }
    }
}

#[test]
fn a_gap_between_porous_layers_adds_no_resistance_across_them_and_slips_along_them() {
    let gap = 4.0 * H;
    for k in [1e-13, 1e-19] {
        let layers =
            picture(&["222", "222", "...", "...", "...", "...", "222", "222"]).porous(2, k);
        let along = 0.5 * k + 0.5 * (gap * gap / 12.0 + gap * k.sqrt() / 2.0);
        for sides in [Sides::Symmetry, Sides::Periodic] {
            assert_close(
                solve(&layers, &with(sides)).permeability(1, 1),
                2.0 * k,
                1e-6,
            );
            assert_second_order(&layers, sides, along);
        }
    }
}

#[test]
fn the_permeability_scales_with_the_square_of_the_voxel_size() {
    let in_voxels = |edge: f64| {
        let labels = labels(
            &[6, 5],
            |[x, y, _]| if x < 2 && y > 1 { 1 + x as u8 } else { PORE },
        );
        let sample = Sample::new(&[6, 5], &[edge], labels).unwrap();
        let sample = sample.pore(PORE).porous(2, 0.01 * edge * edge);
        solve(&sample, &Options::default())
            .permeability(0, 0)
            .unwrap()
            / (edge * edge)
    };
    for edge in [1e-12, 1e-6, 1e6] {
        assert_close(Some(in_voxels(edge)), in_voxels(1.0), 1e-6);
    }
}
