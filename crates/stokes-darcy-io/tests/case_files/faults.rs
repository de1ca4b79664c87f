//! Files that are easy to misread. The first lines of each case in `faults/` say what is right.

use stokes_darcy_io::stokes_darcy::{CellKind, Problem, Solver};
use stokes_darcy_io::{Case, Error, ErrorKind};

use crate::settings;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/case_files/faults");

fn read(name: &str, pairs: &[&str]) -> Result<(Case, Problem), Error> {
    let case = Case::read(format!("{FOLDER}/{name}.toml"), &settings(pairs))?;
    let problem = case.problem()?;
    Ok((case, problem))
}

#[track_caller]
fn assert_refused(name: &str, pairs: &[&str], message: &str) {
    let error = read(name, pairs).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[track_caller]
fn assert_warns(name: &str, pairs: &[&str], messages: &[&str]) {
    let (case, problem) = read(name, pairs).unwrap();
    crate::assert_warnings(&case, &problem, messages);
}

fn solid_cells(problem: &Problem) -> Vec<usize> {
    let cells = 0..problem.grid().cell_count();
    cells
        .filter(|&cell| problem.kinds()[cell] == CellKind::Solid)
        .collect()
}

#[test]
fn an_index_column_is_not_a_strip_of_the_medium() {
    let (_, problem) = read("csv-index-column", &[]).unwrap();
    let found: Vec<f64> = (0..8).map(|cell| problem.permeability(cell)[0]).collect();
    assert_eq!(found, [[5e-12; 4], [1e-10; 4]].concat());
    assert_warns("csv-index-column", &[], &[]);
    assert_refused(
        "csv-row-labels",
        &[],
        "3 × 2, which does not fit the region's 4 × 2",
    );
}

#[test]
fn a_missing_layer_is_refused() {
    assert_refused("csv-missing-value", &[], "line 3, column 1 is empty");
    assert_refused("csv-na", &[], "line 1, column 1: `NA`");
}

#[test]
fn what_an_eclipse_file_leaves_unused_is_named_once() {
    assert_warns(
        "eclipse-edited",
        &[],
        &["the file's MULTIREG is not applied"],
    );
    assert_warns(
        "eclipse-hidden-warning",
        &[],
        &["the file's PERMZ is not used"],
    );
    assert_refused("eclipse-include", &[], "no PERMX array");
    assert_refused(
        "eclipse-include",
        &[],
        "includes 'eclipse-hidden-warning.inc'",
    );

    let twice = "region.0.permeability=[{file='eclipse-edited.inc'}, {file='eclipse-edited.inc'}]";
    assert_warns("eclipse-edited", &[twice], &["MULTIREG"]);
    let both = "region.0.permeability=[{file='eclipse-hidden-warning.inc'}, \
                {file='eclipse-hidden-warning.inc', keyword='permz'}]";
    assert_warns("eclipse-hidden-warning", &[both], &[]);
}

#[test]
fn inactive_cells_are_solid_unless_a_later_region_covers_them() {
    let (case, problem) = read("eclipse-inactive", &[]).unwrap();
    assert_eq!(solid_cells(&problem), [5]);
    assert_eq!((problem.region(0), problem.region(5)), (Some(0), Some(1)));
    assert!((problem.permeability(4)[0] / 9.869233e-16 - 2.0).abs() < 1e-6);
    case.assemble(&problem).unwrap();
    assert_warns("eclipse-inactive", &[], &[]);

    let (_, finer) = read(
        "eclipse-inactive",
        &["region.0.permeability.shape=[3,2]", "grid.x.cells=6"],
    )
    .unwrap();
    assert_eq!(solid_cells(&finer), [10, 11]);
    let covered = "region=[{kind='porous', permeability={file='eclipse-inactive.inc'}}, \
                   {kind='fluid', where='x > 2'}]";
    assert_eq!(
        solid_cells(&read("eclipse-inactive", &[covered]).unwrap().1),
        []
    );
}

#[test]
fn flat_arrays_that_lie_against_each_other_get_a_warning() {
    let messages = ["flat array lies at ymin", "flat mask lies at ymax"];
    assert_warns("flat-mirrored", &[], &messages);
    let (_, problem) = read("flat-mirrored", &[]).unwrap();
    assert_eq!(
        (problem.permeability(0)[0], solid_cells(&problem)),
        (1.0, vec![3])
    );
    assert_warns("flat-mirrored", &["region.0.permeability=1"], &[]);
}

#[test]
fn a_mask_that_does_not_suit_the_grid_gets_a_warning() {
    assert_warns("mask-lost-wall", &[], &["detail is lost", "so it vanishes"]);
    assert_warns("mask-lost-wall", &["grid.x.cells=64"], &[]);
    assert_warns(
        "mask-transposed",
        &[],
        &["4 × 6 × 12 (x first), which is that of the 12 × 6 × 4 cells reversed"],
    );
    assert_warns(
        "mask-transposed",
        &["grid.x.cells=4", "grid.z.cells=12"],
        &[],
    );
}

#[test]
fn a_threshold_parts_grey_values_of_16_bits() {
    assert_eq!(
        solid_cells(&read("png-16-bit", &[]).unwrap().1),
        [0, 1, 2, 3]
    );
    assert_warns("png-16-bit", &[], &[]);
    assert_refused(
        "png-16-bit",
        &["region.0.threshold=0.5"],
        "from 1030 to 1200, where white is 65535",
    );
}

#[test]
fn a_label_image_is_told_the_threshold_that_works() {
    let advice = "grey values run from 0 to 1, where white is 255. `threshold = \"1 - 0.5/255\"`";
    assert_refused("png-labels", &[], advice);
    assert_warns("png-labels", &["region.0.invert=true"], &[advice]);
    let porous = [
        "region.0.invert=true",
        "region.0.kind=porous",
        "region.0.permeability=1",
    ];
    assert_refused("png-labels", &porous, advice);
    assert_warns("png-labels", &["region.0.threshold=1 - 0.5/255"], &[]);
}

#[test]
fn a_force_that_skips_the_medium_is_told_of_gravity() {
    assert_warns("force-skips-medium", &[], &["give `density` and `gravity`"]);
    for sound in ["grid.periodic=['y']", "fluid.force=['sin(2*pi*y/8e-6)', 0]"] {
        assert_warns("force-skips-medium", &[sound], &[]);
    }
}

#[test]
fn a_thin_membrane_gets_a_warning_unless_it_is_smooth_or_the_grid_fits_it() {
    let steps = "grid.surfaces=steps";
    assert_warns(
        "thin-membrane",
        &[steps],
        &["it is 2e-5 along x, but 3.13e-5 in whole cells"],
    );
    let fitted = "grid.x=[{from=0, to=2e-3, cells=64}, {from=2e-3, to=2.02e-3, cells=1}, \
                  {from=2.02e-3, to=4e-3, cells=63}]";
    for pairs in [&[fitted, steps][..], &[]] {
        assert_warns("thin-membrane", pairs, &[]);
        let (case, problem) = read("thin-membrane", pairs).unwrap();
        let system = case.assemble(&problem).unwrap();
        let solution = Solver::new(&system, case.solver_options())
            .unwrap()
            .solve()
            .unwrap();
        assert!((solution.fields().flux("out").unwrap() / 5e-7 - 1.0).abs() < 1e-5);
    }
}

#[test]
fn repeats_that_promise_too_much_are_refused() {
    let error = Case::read_within(format!("{FOLDER}/memory.toml"), &[], 200_000_000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory);
    assert!(error.to_string().contains("268.4 MB"), "{error}");
}
