use mac_grid::{Axis, CellKind, Components, Error, Grid, LabelledGrid, Numbering, Side, Variable};

/// A 2D map from rows of `.` (fluid), `p` (porous) and `#` (solid), the lowest row first.
fn labels(rows: &[&str], periodic: [bool; 2]) -> LabelledGrid {
    let axes = [rows[0].len(), rows.len()]
        .into_iter()
        .zip(periodic)
        .map(|(cells, is_periodic)| {
            let axis = Axis::uniform(0.0, cells as f64, cells).unwrap();
            if is_periodic { axis.periodic() } else { axis }
        });
    let kind = |symbol| match symbol {
        '.' => CellKind::Fluid,
        'p' => CellKind::Porous,
        _ => CellKind::Solid,
    };
    LabelledGrid::new(
        Grid::new(axes).unwrap(),
        rows.concat().chars().map(kind).collect(),
    )
    .unwrap()
}

fn numbering(rows: &[&str], periodic: [bool; 2]) -> Numbering {
    Numbering::new(labels(rows, periodic)).unwrap()
}

#[test]
fn a_box_is_numbered_like_a_padded_array() {
    let numbering = Numbering::with_further_sites(
        labels(&["ppp", "ppp", "...", "..."], [false; 2]),
        |_, _| true,
        |_| Vec::new(),
    )
    .unwrap();
    let grid = numbering.labels().grid();
    let (x_nodes, x_centres) = (&[0.0, 1.0, 2.0, 3.0][..], &[0.0, 0.5, 1.5, 2.5, 3.0][..]);
    for (variable, xs, ys) in [
        (Variable::Velocity(0), x_nodes, &[2.0, 2.5, 3.5, 4.0][..]),
        (Variable::Velocity(1), x_centres, &[2.0, 3.0, 4.0]),
        (Variable::FluidPressure, &x_centres[1..4], &[2.5, 3.5]),
        (Variable::PorousPressure, x_centres, &[0.0, 0.5, 1.5, 2.0]),
    ] {
        let positions = numbering
            .range(variable)
            .map(|i| numbering.describe(i).1.position(grid));
        let expected = ys
            .iter()
            .flat_map(|&y| xs.iter().map(move |&x| [x, y, 0.0]));
        assert!(positions.eq(expected), "{variable:?}");
    }
}

#[test]
fn cells_share_a_trace_only_if_they_share_a_face() {
    let trace = |numbering: &Numbering, cell, face, wall| {
        numbering.velocity_trace(numbering.labels().grid().cell(cell), face, wall)
    };
    let beside = numbering(&["..", "#p"], [false; 2]);
    assert_eq!(
        trace(&beside, 0, Side::XMax, Side::YMax),
        trace(&beside, 1, Side::XMin, Side::YMax)
    );
    let diagonal = numbering(&[".p", "p."], [false; 2]);
    assert_ne!(
        trace(&diagonal, 0, Side::XMax, Side::YMax),
        trace(&diagonal, 3, Side::XMin, Side::YMin)
    );
}

#[test]
fn a_periodic_axis_of_one_cell_has_one_face() {
    let numbering = numbering(&[".", "."], [true, false]);
    let cell = numbering.labels().grid().cell(0);
    assert_eq!(
        numbering.velocity(cell, Side::XMin),
        numbering.velocity(cell, Side::XMax)
    );
    assert_eq!(numbering.unknowns(), 4 + 3 + 2);
}

#[test]
fn components_follow_faces_and_periodic_seams() {
    let rows = [".#.#.", "##.p#", ".##.#", "#..#."];
    let count = |periodic| {
        Components::new(&labels(&rows, periodic), |kind| kind != CellKind::Solid).count()
    };
    assert_eq!(
        [[false; 2], [true, false], [false, true], [true; 2]].map(count),
        [6, 5, 4, 3]
    );
    let fluid = Components::new(&labels(&rows, [false; 2]), |kind| kind == CellKind::Fluid);
    assert_eq!(
        [0, 1, 2, 7, 8, 13].map(|cell| fluid.of(cell)),
        [Some(0), None, Some(1), Some(1), None, Some(4)]
    );
}

#[test]
fn inner_cells_have_like_neighbours_all_round() {
    let labels = labels(&["....", "....", "..p.", "...."], [true; 2]);
    assert_eq!(
        (0..16)
            .filter(|&cell| labels.inner()[cell])
            .collect::<Vec<_>>(),
        [5]
    );
    assert_eq!(labels.outer_cells().count(), 15);
    let too_few = LabelledGrid::new(labels.grid().clone(), vec![CellKind::Fluid]);
    assert!(matches!(
        too_few,
        Err(Error::SizeMismatch {
            expected: 16,
            found: 1,
            ..
        })
    ));
}

#[test]
fn look_ups_reach_every_unknown_of_a_speckled_grid_at_its_own_place() {
    for (shape, is_periodic) in [([7, 6, 5], false), ([7, 6, 5], true), ([1, 2, 9], true)] {
        let axes = shape.map(|cells| Axis::uniform(0.0, cells as f64, cells).unwrap());
        let grid =
            Grid::new(axes.map(|axis| if is_periodic { axis.periodic() } else { axis })).unwrap();
        let kind = |cell: usize| {
            [
                CellKind::Fluid,
                CellKind::Porous,
                CellKind::Fluid,
                CellKind::Solid,
            ][cell * cell / 7 % 4]
        };
        let kinds = (0..grid.cell_count()).map(kind).collect();
        let numbering = Numbering::new(LabelledGrid::new(grid.clone(), kinds).unwrap()).unwrap();
        let mut is_reached = vec![false; numbering.unknowns()];
        let mut reach = |unknown: usize, variable, point: [f64; 3]| {
            let (found, site) = numbering.describe(unknown);
            let wrapped = |p: [f64; 3]| {
                [0, 1, 2].map(|a| {
                    if is_periodic {
                        p[a] % shape[a] as f64
                    } else {
                        p[a]
                    }
                })
            };
            assert_eq!(
                (found, wrapped(site.position(&grid))),
                (variable, wrapped(point))
            );
            is_reached[unknown] = true;
        };
        for cell in grid.cells() {
            let is_exposed = |side: &Side| numbering.labels().like_neighbour(cell, *side).is_none();
            if kind(cell.index()) == CellKind::Porous {
                reach(
                    numbering.pressure(cell),
                    Variable::PorousPressure,
                    cell.centre(),
                );
                for side in grid.sides().filter(is_exposed) {
                    reach(
                        numbering.pressure_trace(cell, side),
                        Variable::PorousPressure,
                        cell.face_centre(side),
                    );
                }
            } else if kind(cell.index()) == CellKind::Fluid {
                reach(
                    numbering.pressure(cell),
                    Variable::FluidPressure,
                    cell.centre(),
                );
                for face in grid.sides() {
                    let variable = Variable::Velocity(face.axis());
                    reach(
                        numbering.velocity(cell, face),
                        variable,
                        cell.face_centre(face),
                    );
                    for wall in grid
                        .sides()
                        .filter(|wall| wall.axis() != face.axis())
                        .filter(is_exposed)
                    {
                        let mut point = cell.face_centre(face);
                        point[wall.axis()] = cell.face_coordinate(wall);
                        reach(numbering.velocity_trace(cell, face, wall), variable, point);
                    }
                }
            }
        }
        assert!(!is_reached.contains(&false));
    }
}
