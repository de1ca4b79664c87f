//! The result files hold the solution, cell for cell.

use base64::prelude::{BASE64_STANDARD, Engine};
use stokes_darcy_io::stokes_darcy::{Fields, solve};
use stokes_darcy_io::{write_cells_csv, write_vtr};

use crate::parse;

/// Cells 0 to 3 are porous, cell 7 is solid.
fn fields(pairs: &[&str]) -> Fields {
    let case = "[[region]]\nkind = 'porous'\nwhere = 'y < 1'\npermeability = 'x'\n\
                [[region]]\nkind = 'solid'\nwhere = 'y > 1 and x > 3'\n\
                [[boundary]]\nside = 'ymax'\npressure = 'x'";
    solve(&parse(case, pairs).unwrap().problem().unwrap())
        .unwrap()
        .fields()
        .clone()
}

fn written(write: impl Fn(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn array<T, const N: usize>(vtr: &str, name: &str, decode: fn([u8; N]) -> T) -> Vec<T> {
    let line = vtr
        .split_once(&format!("Name=\"{name}\""))
        .unwrap()
        .1
        .lines()
        .nth(1)
        .unwrap();
    let bytes = BASE64_STANDARD.decode(line).unwrap();
    let (length, data) = bytes.split_first_chunk().unwrap();
    assert_eq!(u64::from_le_bytes(*length), data.len() as u64);
    data.as_chunks().0.iter().copied().map(decode).collect()
}

#[test]
fn vtr_holds_the_grid_and_the_cell_data() {
    let fields = fields(&[]);
    let vtr = written(|out| write_vtr(out, &fields));
    let floats = |name| array(&vtr, name, f64::from_le_bytes);
    assert!(vtr.contains("WholeExtent=\"0 4 0 2 0 0\""));
    let version = vtr.split_once("stokes_darcy_format_version").unwrap().1;
    assert_eq!(version.lines().nth(1), Some("1"));
    assert_eq!((floats("y"), floats("z")), (vec![0.0, 1.0, 2.0], vec![0.0]));
    assert_eq!(
        array(&vtr, "region", i32::from_le_bytes),
        [1, 1, 1, 1, 0, 0, 0, 2]
    );
    assert_eq!(
        floats("permeability"),
        [0.5, 1.5, 2.5, 3.5, 0.0, 0.0, 0.0, 0.0]
    );
    assert_eq!(floats("pressure")[5], fields.pressure(5));
    assert_eq!(floats("velocity")[3..6], fields.velocity(1));
}

#[test]
fn vtr_holds_the_volume_fractions() {
    let vtr = written(|out| {
        write_vtr(
            out,
            &fields(&["region.1.where=x > 2.75", "region.0.where=x < 1.25"]),
        )
    });
    for (name, expected) in [
        ("fluid_fraction", [0.75, 0.75]),
        ("porous_fraction", [0.25, 0.0]),
        ("solid_fraction", [0.0, 0.25]),
    ] {
        let fractions = array(&vtr, name, f64::from_le_bytes);
        for (cell, expected) in [1, 6].into_iter().zip(expected) {
            assert!(
                (fractions[cell] - expected).abs() < 1e-5,
                "{name}: {fractions:?}"
            );
        }
    }
}

#[test]
fn an_anisotropic_permeability_has_three_components() {
    let vtr = written(|out| write_vtr(out, &fields(&["region.0.permeability=[2,3]"])));
    assert_eq!(
        array(&vtr, "permeability", f64::from_le_bytes)[..3],
        [2.0, 3.0, 0.0]
    );
}

#[test]
fn csv_has_a_row_per_open_cell() {
    let flat = fields(&[]);
    let csv = written(|out| write_cells_csv(out, &flat));
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!((rows[0], rows.len()), ("x,y,kind,pressure,u,v", 8));
    let values: Vec<f64> = rows[6]
        .strip_prefix("1.5,1.5,fluid,")
        .unwrap()
        .split(',')
        .map(|v| v.parse().unwrap())
        .collect();
    assert_eq!(
        values,
        [flat.pressure(5), flat.velocity(5)[0], flat.velocity(5)[1]]
    );

    let csv = written(|out| write_cells_csv(out, &fields(&["grid.z={from=0,to=4,cells=2}"])));
    assert!(csv.starts_with("x,y,z,kind,pressure,u,v,w\n0.5,0.5,1.0,porous,"));
}
