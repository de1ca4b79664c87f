//! Each refusal names the value and the place.

use insta::assert_snapshot;
use stokes_darcy_assembly::{
    Axis, Boundary, Error, ExactSolution, Grid, Origin, Point, Problem, ProblemBuilder, Quantity,
    Region, Side, Sides,
};

fn axis(cells: usize) -> Axis {
    Axis::uniform(0.0, 1.0, cells).unwrap()
}

fn fluid(axes: impl IntoIterator<Item = Axis>) -> ProblemBuilder {
    Problem::builder(Grid::new(axes).unwrap()).viscosity(1.0)
}

fn square() -> ProblemBuilder {
    fluid([axis(4), axis(4)])
}

fn bed(permeability: f64) -> Region {
    Region::porous(|p| p[1] < 0.5, permeability)
}

fn refusal(builder: ProblemBuilder) -> Error {
    builder
        .build()
        .and_then(|problem| problem.assemble())
        .unwrap_err()
}

#[test]
fn coefficients_must_be_finite_and_positive() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let second_region = |region| square().region(bed(1.0)).region(region);
        for (builder, expected) in [
            (
                square().viscosity(bad),
                (Origin::Fluid, Quantity::Viscosity),
            ),
            (
                square().gravity(bad, [0.0, 1.0]),
                (Origin::Fluid, Quantity::Density),
            ),
            (
                second_region(bed(bad)),
                (Origin::Region(1), Quantity::Permeability),
            ),
            (
                second_region(Region::porous(|_| false, [1.0, bad])),
                (Origin::Region(1), Quantity::Permeability),
            ),
            (
                second_region(bed(1.0).alpha(bad)),
                (Origin::Region(1), Quantity::Alpha),
            ),
        ] {
            let Error::InvalidValue {
                origin,
                quantity,
                value,
                ..
            } = refusal(builder)
            else {
                panic!("{expected:?}")
            };
            assert_eq!(
                ((origin, quantity), value.to_bits()),
                (expected, bad.to_bits())
            );
        }
    }
}

#[test]
fn closures_must_give_finite_values() {
    for bad in [f64::NAN, f64::NEG_INFINITY] {
        let scalar = move |p: Point| if p[0] > 0.8 { bad } else { 1.0 };
        let vector = move |p: Point| [scalar(p), 0.0];
        let with = |boundary| {
            square()
                .region(bed(1.0))
                .boundary(Boundary::symmetry(Side::XMin))
                .boundary(boundary)
        };
        let second = Origin::Boundary(1);
        for (builder, expected) in [
            (
                square().force(move |p: Point| [0.0, scalar(p)]),
                (Origin::Fluid, Quantity::Force),
            ),
            (
                square().region(bed(1.0).source(scalar)),
                (Origin::Region(0), Quantity::Source),
            ),
            (
                square().region(Region::porous(|_| true, scalar)),
                (Origin::Region(0), Quantity::Permeability),
            ),
            (
                with(Boundary::velocity(Side::YMax, vector)),
                (second, Quantity::Velocity),
            ),
            (
                with(Boundary::traction(Side::XMax, vector)),
                (second, Quantity::Traction),
            ),
            (
                with(Boundary::pressure(Side::YMax, scalar)),
                (second, Quantity::Pressure),
            ),
            (
                with(Boundary::porous_pressure(Side::YMin, scalar)),
                (second, Quantity::PorousPressure),
            ),
            (
                with(Boundary::porous_flux(Side::YMin, scalar)),
                (second, Quantity::Flux),
            ),
        ] {
            let Error::InvalidValue {
                origin,
                quantity,
                point: Some(point),
                ..
            } = refusal(builder)
            else {
                panic!("{expected:?}")
            };
            assert_eq!((origin, quantity), expected);
            assert!(point[0] > 0.8);
        }
    }
    let sloping = Region::porous(|_| true, |p: Point| 0.5 - p[1]);
    assert_snapshot!(refusal(square().region(sloping)), @"the permeability of region 0 is -0.125 at x = 0.125, y = 0.625, but must be finite and positive");
}

#[test]
fn products_must_stay_in_range() {
    let large = || fluid(vec![Axis::uniform(0.0, 1e10, 6).unwrap(); 2]);
    for builder in [
        large().viscosity(1e308),
        large().viscosity(1e-310),
        large()
            .viscosity(1e-200)
            .region(Region::porous(|_| true, 1e200)),
        large()
            .viscosity(1e200)
            .region(Region::porous(|_| true, 1e-200)),
        large().region(Region::porous(|p| p[0].hypot(p[1] - 5e9) < 6e9, 1e-20).alpha(1e300)),
        large().force([1e300, 0.0]),
        large().gravity(1e200, [0.0, 1e200]),
        large().region(Region::porous(|_| true, 1.0).source(1e300)),
        large().boundary(Boundary::velocity(Sides::ALL, [1e300, 0.0])),
    ] {
        let error = refusal(builder);
        assert!(matches!(error, Error::OutOfRange { .. }), "{error}");
    }
    assert_snapshot!(refusal(square().viscosity(1e308)), @"the equation of u[1,0] at x = 0.25, y = 0.125 has a term of -inf, beyond the range of floating-point numbers; state the problem in other units");
}

#[test]
fn the_statement_must_fit_the_grid() {
    let grid = Grid::new([axis(2), axis(2)]).unwrap();
    assert_eq!(refusal(Problem::builder(grid)), Error::MissingViscosity);
    assert_eq!(
        refusal(square().region(Region::solid(|_| true))),
        Error::AllSolid
    );
    assert_snapshot!(refusal(square().force(|_: Point| [0.0; 3])), @"the force of the fluid has length 3, but the grid has 2 axes");
    assert_snapshot!(refusal(square().gravity(1.0, [9.8])), @"the gravity of the fluid has length 1, but the grid has 2 axes");
    assert_snapshot!(refusal(square().region(Region::solid(|_| false).source(1.0))), @"region 0 is not porous, so it cannot have a source");
    assert_snapshot!(refusal(square().boundary(Boundary::symmetry(Side::ZMax))), @"boundary 0 is on zmax, but the grid has no z axis");
    let ring = fluid([axis(4).periodic(), axis(4)]);
    assert_snapshot!(refusal(ring.boundary(Boundary::symmetry(Side::XMin))), @"boundary 0 is on xmin, but that axis is periodic and has no ends");
}

#[test]
fn something_must_hold_the_fluid() {
    let free = |sides: Sides| Boundary::traction(sides, [0.0, 0.0]);
    let slipping_channel = square()
        .boundary(Boundary::symmetry(Side::along(1)))
        .boundary(Boundary::pressure(Side::along(0), 1.0));
    assert!(matches!(
        refusal(slipping_channel),
        Error::FreeTranslation { axis: 0, .. }
    ));
    let torus = fluid(vec![axis(3).periodic(); 3]);
    assert!(matches!(refusal(torus), Error::FreeTranslation { .. }));

    // Both pressure boundaries let the fluid turn about the corner where they meet.
    let hinge = square()
        .boundary(free(Sides::ALL))
        .boundary(Boundary::pressure([Side::XMin, Side::YMin], 0.0));
    assert!(matches!(refusal(hinge), Error::FreeRotation { .. }));
    let sheet = fluid([axis(4), axis(1)]).boundary(free(Side::along(1).into()));
    assert!(matches!(refusal(sheet), Error::FreeBending { axis: 1, .. }));

    let on_a_bed = square().region(bed(1.0)).boundary(free(Sides::ALL));
    assert!(on_a_bed.build().unwrap().assemble().is_ok());
}

#[test]
fn solutions_must_fit_and_be_finite() {
    let system = square().build().unwrap().assemble().unwrap();
    assert_snapshot!(system.fields(&[0.0]).unwrap_err(), @"the solution has length 1, but the system has 76 unknowns");
    let mut solution = system.initial_guess();
    let fields = system.fields(&solution).unwrap();
    solution[75] = f64::NAN;
    assert_snapshot!(system.fields(&solution).unwrap_err(), @"the solution is NaN for p_ff[3,3] at x = 0.875, y = 0.875");

    let singular = ExactSolution::default().velocity(|p: Point| [1.0 / p[0], 0.0]);
    assert_snapshot!(fields.errors(&singular).unwrap_err(), @"the velocity of the exact solution is inf at x = 0.0, y = 0.0, but must be finite");
    let errors = fields
        .errors(&ExactSolution::default().velocity([3.0, 4.0]))
        .unwrap();
    assert!((errors.velocity().unwrap() - 5.0).abs() < 1e-14 && errors.pressure().is_none());
}

#[test]
fn entries_that_select_nothing_can_be_found() {
    let problem = (square()
        .region(bed(1.0))
        .region(Region::solid(|p| p[1] < 0.25)))
    .region(Region::fluid(|p| p[0] > 2.0))
    .boundary(Boundary::pressure(Sides::ALL, 0.0))
    .boundary(Boundary::symmetry(Side::YMax).only_where(|p| p[0] < 0.25))
    .boundary(Boundary::porous_pressure(Side::YMin, 0.0))
    .build()
    .unwrap();
    assert_eq!(problem.region_cell_counts(), [4, 4, 0]);
    assert_eq!(problem.boundary_face_counts(), [7, 1, 0]);
    assert_eq!(
        [0, 4, 8].map(|cell| problem.region(cell)),
        [Some(1), Some(0), None]
    );
}
