use mac_grid::{Axis, Error, Grid, Side};

#[test]
fn a_uniform_piece_has_identical_widths_and_exact_ends() {
    let axis = Axis::uniform(0.1, 0.7, 49).unwrap();
    assert!(axis.widths().iter().all(|&width| width == axis.widths()[0]));
    assert_eq!((axis.nodes()[0], axis.nodes()[49]), (0.1, 0.7));
    assert_eq!(Axis::graded(0.1, 0.7, 49, 1.0).unwrap(), axis);
}

#[test]
fn grading_is_geometric() {
    let axis = Axis::graded(1.0, 16.0, 4, 8.0).unwrap();
    let mut pairs = axis.widths().iter().zip([1.0, 2.0, 4.0, 8.0]);
    assert!(pairs.all(|(width, expected)| (width - expected).abs() < 1e-14));
}

#[test]
fn pieces_join_where_they_meet_up_to_round_off() {
    let first = Axis::uniform(0.0, 0.1 + 0.2, 3).unwrap();
    let joined = first
        .clone()
        .then(Axis::uniform(0.3, 1.0, 2).unwrap())
        .unwrap();
    assert_eq!((joined.cell_count(), joined.nodes().len()), (5, 6));
    let apart = first.then(Axis::uniform(0.31, 1.0, 2).unwrap());
    assert!(matches!(
        apart,
        Err(Error::PiecesDoNotMeet { start: 0.31, .. })
    ));
}

#[test]
fn bad_axes_are_refused() {
    assert_eq!(Axis::uniform(0.0, 1.0, 0), Err(Error::NoCells));
    assert_eq!(Axis::from_nodes([]), Err(Error::NoCells));
    assert!(matches!(
        Axis::uniform(0.0, 1.0, usize::MAX),
        Err(Error::TooManyCells { .. })
    ));
    for (from, to) in [
        (1.0, 1.0),
        (1.0, 0.0),
        (f64::NAN, 1.0),
        (0.0, f64::INFINITY),
        (-1e308, 1e308),
    ] {
        assert!(matches!(
            Axis::uniform(from, to, 2),
            Err(Error::InvalidExtent { .. })
        ));
    }
    for grading in [0.0, -2.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            Axis::graded(0.0, 1.0, 2, grading),
            Err(Error::InvalidGrading { .. })
        ));
    }
    for axis in [
        Axis::from_nodes([0.0, 2.0, 1.0]),
        Axis::from_nodes([0.0, f64::NAN]),
        Axis::uniform(1e16, 1e16 + 4.0, 100),
        Axis::graded(0.0, 1.0, 3, 1e-300),
        Axis::graded(0.0, 1.0, 3, 1e300),
    ] {
        assert!(matches!(axis, Err(Error::InvalidCell { .. })), "{axis:?}");
    }
}

#[test]
fn bad_grids_are_refused() {
    let grid = |axes, to, cells| Grid::new(vec![Axis::uniform(0.0, to, cells).unwrap(); axes]);
    for axes in [0, 1, 4] {
        assert!(matches!(
            grid(axes, 1.0, 2),
            Err(Error::InvalidDimension { .. })
        ));
    }
    assert!(matches!(
        grid(3, 1.0, 2000),
        Err(Error::TooManyCells {
            cells: 8_000_000_000,
            ..
        })
    ));
    assert!(matches!(
        grid(3, 1e-120, 2),
        Err(Error::WidthOutOfRange { .. })
    ));
}

#[test]
fn cells_know_their_place_and_neighbours() {
    let axis = |cells| Axis::uniform(0.0, 12.0, cells).unwrap();
    let grid = Grid::new([axis(4), axis(3).periodic(), axis(2)]).unwrap();
    let cell = grid.cell(15);
    assert_eq!(
        (cell.coordinates(), cell.centre()),
        ([3, 0, 1], [10.5, 2.0, 9.0])
    );
    assert_eq!((cell.area(1), cell.volume()), (18.0, 72.0));
    let beside = |side: Side| cell.neighbour(side).map(|next| next.index());
    let neighbours: Vec<_> = grid.sides().map(beside).collect();
    assert_eq!(
        neighbours,
        [Some(14), None, Some(23), Some(19), Some(3), None]
    );

    let located = |point| grid.locate(point).map(|cell| cell.index());
    assert_eq!(located([12.0, 0.0, 6.0]), Some(15));
    assert_eq!(
        (located([12.1, 0.0, 6.0]), located([f64::NAN; 3])),
        (None, None)
    );
}
