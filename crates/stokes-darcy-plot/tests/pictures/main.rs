//! The pictures, read back as pixels. Set `STOKES_DARCY_PICTURES` to a folder to look at them.

use stokes_darcy::{Axis, Boundary, Grid, Point, Problem, ProblemBuilder, Region, Side, Sides};
use stokes_darcy::{Method, Solver, SolverOptions, Surfaces};
use stokes_darcy_plot::Options;
use tiny_skia::Pixmap;

struct Picture(Pixmap);

impl Picture {
    fn decode(name: &str, png: &[u8]) -> Self {
        if let Some(folder) = std::env::var_os("STOKES_DARCY_PICTURES") {
            std::fs::write(
                std::path::Path::new(&folder).join(format!("{name}.png")),
                png,
            )
            .unwrap();
        }
        let pixmap = Pixmap::decode_png(png).unwrap();
        assert!(pixmap.width().max(pixmap.height()) <= 3200, "{name}");
        Self(pixmap)
    }

    fn solution(name: &str, problem: ProblemBuilder) -> Self {
        let system = problem.build().unwrap().assemble().unwrap();
        let options = SolverOptions::default().method(Method::Direct);
        let solution = Solver::new(&system, &options).unwrap().solve().unwrap();
        Self::decode(
            name,
            &stokes_darcy_plot::solution(solution.fields(), &Options::default().title(name)),
        )
    }

    fn area(&self) -> u32 {
        self.0.width() * self.0.height()
    }

    /// The column and row of each pixel of a colour.
    fn find(&self, colour: [u8; 3]) -> Vec<[u32; 2]> {
        let pixels = (0..).zip(self.0.data().chunks(4));
        let found = pixels.filter(|(_, pixel)| pixel[..3] == colour);
        found
            .map(|(at, _)| [at % self.0.width(), at / self.0.width()])
            .collect()
    }

    fn has_streamlines(&self) -> bool {
        self.find([36, 46, 70]).len() > 50
    }
}

fn uniform(axes: &[(f64, usize)]) -> ProblemBuilder {
    let axes = axes
        .iter()
        .map(|&(length, cells)| Axis::uniform(0.0, length, cells).unwrap());
    Problem::builder(Grid::new(axes).unwrap()).viscosity(1e-3)
}

/// Pushed along x, from the pressure `outlet` + 1.
fn driven(problem: ProblemBuilder, outlet: f64) -> ProblemBuilder {
    problem
        .boundary(Boundary::pressure(Side::XMin, outlet + 1.0))
        .boundary(Boundary::pressure(Side::XMax, outlet))
        .boundary(Boundary::porous_pressure(Side::XMin, outlet + 1.0))
        .boundary(Boundary::porous_pressure(Side::XMax, outlet))
}

fn bed(axes: &[(f64, usize)]) -> ProblemBuilder {
    let middle = axes[1].0 / 2.0;
    uniform(axes).region(Region::porous(move |p| p[1] < middle, 1e-9))
}

#[test]
fn regions_lie_the_right_way_up_and_to_scale_on_a_graded_grid() {
    let axis = || Axis::from_nodes([0.0, 0.05, 0.1, 0.25, 1.0]).unwrap();
    let problem = Problem::builder(Grid::new([axis(), axis()]).unwrap())
        .viscosity(1.0)
        .region(Region::porous(|p| p[0] < 0.25 && p[1] < 0.1, 1.0));
    let png = stokes_darcy_plot::regions(&problem.build().unwrap(), &Options::default());
    let picture = Picture::decode("graded regions", &png);
    let [fluid, porous] = [[190, 222, 242], [236, 204, 140]].map(|colour| picture.find(colour));
    let (top_left, bottom_right) = (fluid[0], fluid[fluid.len() - 1]);
    let corner = porous[porous.len() - 1];
    let side = f64::from(bottom_right[0] - top_left[0]);
    assert_eq!(corner[1], bottom_right[1]);
    assert!((f64::from(corner[0] - top_left[0]) / side - 0.25).abs() < 0.01);
    let height = porous.iter().filter(|pixel| pixel[0] == corner[0]).count();
    assert!((height as f64 / side - 0.1).abs() < 0.01);
}

/// A disc of radius 0.3 in a unit square of 10 by 10 cells.
fn coarse_disc() -> ProblemBuilder {
    let disc = |p: Point| (p[0] - 0.52).hypot(p[1] - 0.47) < 0.3;
    uniform(&[(1.0, 10), (1.0, 10)])
        .surfaces(Surfaces::Smooth)
        .region(Region::porous(disc, 1e-3))
}

#[test]
fn a_smooth_disc_is_drawn_round() {
    let png = stokes_darcy_plot::regions(&coarse_disc().build().unwrap(), &Options::default());
    let picture = Picture::decode("smooth regions", &png);
    let [fluid, porous] = [[190, 222, 242], [236, 204, 140]].map(|colour| picture.find(colour));
    let ([left, top], [right, _]) = (fluid[0], fluid[fluid.len() - 1]);
    let side = f64::from(right + 1 - left);
    // The key, to the right of the frame, has the same colours.
    let in_frame = porous.iter().filter(|pixel| pixel[0] <= right);
    let radii = in_frame
        .map(|&[x, y]| (f64::from(x - left) / side - 0.52).hypot(f64::from(y - top) / side - 0.53));
    assert!(radii.clone().all(|radius| radius < 0.303));
    let area = radii.count() as f64 / side.powi(2);
    assert!((area / (0.09 * std::f64::consts::PI) - 1.0).abs() < 0.02);
}

#[test]
fn colours_reach_a_smooth_surface() {
    let picture = Picture::solution("smooth disc", driven(coarse_disc(), 0.0));
    assert!(picture.has_streamlines());
    // The smoothed edges of letters give a few pixels of any pale grey.
    assert!(picture.find([244, 244, 242]).len() < 20);
}

#[test]
fn awkward_flows_have_streamlines() {
    let porous = Region::porous(|_| true, 1e-14);
    let ring = [
        Axis::uniform(0.0, 2.0, 8).unwrap().periodic(),
        Axis::uniform(0.0, 1.0, 8).unwrap(),
    ];
    let periodic = Problem::builder(Grid::new(ring).unwrap()).viscosity(1.0);
    let lid = Boundary::velocity(Side::YMax, [1.0, 0.0]);
    for (name, problem) in [
        (
            "one fluid cell",
            driven(uniform(&[(1.0, 1), (1.0, 1)]), 0.0),
        ),
        (
            "one porous cell",
            driven(uniform(&[(1.0, 1), (1.0, 1)]).region(porous), 0.0),
        ),
        (
            "long and offset",
            driven(bed(&[(1.0, 40), (1e-3, 16)]), 101325.0),
        ),
        ("tall", driven(bed(&[(1e-3, 8), (1.0, 40)]), 0.0)),
        ("periodic", periodic.gravity(1.0, [1.0, -1.0])),
        ("cavity", bed(&[(1.0, 32), (1.0, 32)]).boundary(lid)),
        ("3D", driven(bed(&[(2.0, 8), (1.0, 6), (0.5, 4)]), 0.0)),
    ] {
        assert!(Picture::solution(name, problem).has_streamlines(), "{name}");
    }
}

#[test]
fn fluid_at_rest_has_no_streamlines() {
    let tank = || bed(&[(1.0, 12), (1.0, 12)]);
    for (name, problem) in [
        ("zero", tank()),
        (
            "constant",
            tank().boundary(Boundary::pressure(Sides::ALL, 3.0)),
        ),
        ("hydrostatic", tank().gravity(1000.0, [0.0, -9.81])),
    ] {
        assert!(
            !Picture::solution(name, problem).has_streamlines(),
            "{name}"
        );
    }
}

#[test]
fn panels_are_added_only_where_they_show_something() {
    let channel = || driven(uniform(&[(4.0, 24), (1.0, 8)]), 0.0);
    let plug = |p: Point| (1.5..2.5).contains(&p[0]);
    let two_panels = Picture::solution("open plug", channel().region(Region::porous(plug, 1.0)));
    let layered = |p: Point| 10_f64.powf(3.0 * p[1]);
    let head = |level: f64| move |p: Point| level - 9810.0 * p[1];
    let heavy = channel()
        .gravity(1000.0, [0.0, -9.81])
        .region(Region::porous(plug, 1.0))
        .boundary(Boundary::pressure(Side::XMin, head(1.0)))
        .boundary(Boundary::pressure(Side::XMax, head(0.0)));
    for (name, problem) in [
        ("tight plug", channel().region(Region::porous(plug, 1e-6))),
        (
            "layered plug",
            channel().region(Region::porous(plug, layered)),
        ),
        ("plug under gravity", heavy),
    ] {
        let ratio =
            f64::from(Picture::solution(name, problem).area()) / f64::from(two_panels.area());
        assert!((1.4..1.6).contains(&ratio), "{name}: {ratio}");
    }
}

#[test]
fn fields_of_noise_and_extreme_values_are_drawn() {
    let speckled = |p: Point| (1e4 * p[0] * (p[1] + 1.0)).sin() > 0.0;
    let problem = uniform(&[(1.0, 200), (1.0, 200)]).region(Region::porous(speckled, 1.0));
    let system = problem.build().unwrap().assemble().unwrap();
    for (name, size) in [("noise", 1.0), ("huge", 1e308), ("tiny", 1e-320)] {
        let noise = (0..system.unknowns()).map(|at| size * (at as f64).powi(2).sin());
        let fields = system.fields(&noise.collect::<Vec<_>>()).unwrap();
        let picture = Picture::decode(
            name,
            &stokes_darcy_plot::solution(&fields, &Options::default()),
        );
        assert!(
            picture.find([255; 3]).len() < picture.area() as usize * 3 / 4,
            "{name}"
        );
    }
}

#[test]
fn any_history_is_drawn() {
    let long: Vec<f64> = (0..100_000).map(|at| 0.9998_f64.powi(at)).collect();
    let title = "A title\nwith 水 that is far too long. ".repeat(20);
    let drawn = |name: &str, history: &[f64], tolerance: f64| {
        let png =
            stokes_darcy_plot::convergence(history, tolerance, &Options::default().title(&title));
        Picture::decode(name, &png).find([0, 114, 178]).len()
    };
    let legend_alone = drawn("empty history", &[], f64::NAN);
    for (name, history, tolerance) in [
        ("zero history", &[0.0][..], 0.0),
        ("one step", &[1.0, 0.0], 1e-8),
        (
            "broken history",
            &[1.0, 1e299, f64::NAN, f64::INFINITY, 1e-320],
            -1.0,
        ),
        ("long history", &long, 1e-8),
    ] {
        assert!(drawn(name, history, tolerance) > legend_alone, "{name}");
    }
}
