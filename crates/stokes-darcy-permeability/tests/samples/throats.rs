//! What the report says of its own accuracy.

use crate::*;

fn narrow_share(rows: &[&str], options: Options) -> f64 {
    solve(&picture(rows), &options.axes([0])).flows()[0].narrow_share()
}

#[test]
fn slits_side_by_side_count_by_their_flows() {
    let rows = ["##", "..", "..", "..", "##", "..", "..", "..", "..", "##"];
    // A slit of m cells carries m³ + 2m.
    let share = narrow_share(&rows, Options::default());
    assert_close(Some(share), 33.0 / (33.0 + 72.0), 1e-6);
    assert_eq!(narrow_share(&rows, Options::default().refine(2)), 0.0);
}

#[test]
fn all_of_the_flow_passes_a_single_throat() {
    let rows = ["...#...", "...#...", ".......", "...#...", "...#..."];
    assert_eq!(narrow_share(&rows, Options::default()), 1.0);
}

#[test]
fn a_pore_goes_on_beyond_a_mirror_plane_or_a_seam_but_not_beyond_a_wall() {
    let rows = ["..", "..", "##", "..", ".."];
    for (sides, share) in [
        (Sides::Symmetry, 0.0),
        (Sides::Periodic, 0.0),
        (Sides::Wall, 1.0),
    ] {
        assert_eq!(narrow_share(&rows, with(sides)), share);
    }
    assert_eq!(narrow_share(&["..", "##"], with(Sides::Symmetry)), 1.0);
}

#[test]
fn a_staircase_slips_too_much_only_if_its_cells_are_smaller_than_the_root_of_k() {
    let slope = sample(&[8, 8], |[x, y, _]| if x > y { 2 } else { PORE });
    for (k, slips) in [(0.5 * H * H, false), (2.0 * H * H, true)] {
        let report = solve(&slope.clone().porous(2, k), &Options::default());
        assert_eq!(report.flows()[0].slips_too_much(), slips);
    }
}
