//! The `[[probe]]` entries.

use stokes_darcy_io::stokes_darcy::Point;

use crate::parse;

/// The points of these probes, in a box that is solid beyond x = 2.8.
fn points(probes: &str) -> Result<Vec<Point>, String> {
    let solid = "[[region]]\nkind = 'solid'\nwhere = 'x > 2.8'";
    let case = parse(solid, &[&format!("probe=[{probes}]")]).map_err(|error| error.to_string())?;
    case.problem().map_err(|error| error.to_string())?;
    Ok(case.probes().map(|(_, point)| point).collect())
}

#[test]
fn a_probe_may_lie_on_a_surface_or_round_to_a_side() {
    assert_eq!(
        points("{name='wall', at=[2.8, 1]}, {name='top', at=[0, 'sqrt(2)*sqrt(2)']}"),
        Ok(vec![[2.8, 1.0, 0.0], [0.0, 2.0, 0.0]])
    );
}

#[test]
fn a_faulty_probe_is_refused_with_the_cause() {
    for (probes, message) in [
        (
            "{name='a', at=[2.9, 1]}",
            "at x = 2.9, y = 1.0 lies inside a solid",
        ),
        (
            "{name='a', at=[1, 2.01]}",
            "its y is 2.01, but the grid runs from 0.0 to 2.0",
        ),
        ("{name='a', at=[1, 1, 1]}", "expected 2 components"),
        ("{name='a', at=[1, '0/0']}", "must be finite"),
        (
            "{name='a', at=[1, 1]}, {name='a', at=[2, 1]}",
            "an earlier probe is named `a`",
        ),
        ("{name='', at=[1, 1]}", "cannot be empty"),
        ("{at=[1, 1]}", "`name` is missing"),
    ] {
        let error = points(probes).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
