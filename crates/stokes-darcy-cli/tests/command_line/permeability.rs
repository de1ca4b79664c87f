//! `permeability`, from a file to its result.

use crate::support::{Sandbox, assert_close};

const SHAPE: [usize; 3] = [6, 10, 4];

/// The voxels of `SHAPE`, x fastest.
fn voxels(label: impl Fn([usize; 3]) -> u8) -> Vec<u8> {
    let [nx, ny, nz] = SHAPE;
    (0..nx * ny * nz)
        .map(|i| label([i % nx, i / nx % ny, i / nx / ny]))
        .collect()
}

/// A slit across y, of the value 7, that is `width` voxels wide. The rest is 200.
fn slit(width: usize) -> Vec<u8> {
    voxels(|[_, y, _]| if (1..=width).contains(&y) { 7 } else { 200 })
}

/// What the scheme gives for that slit, with voxels of 1 µm that are split `refine` times.
fn slit_permeability(width: f64, refine: f64) -> f64 {
    1e-12 * width.powi(3) / (12.0 * SHAPE[1] as f64) * (1.0 + 2.0 / (width * refine).powi(2))
}

fn with_raw(voxels: Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("scan.raw", voxels);
    sandbox
}

const RAW: &str = "permeability scan.raw --shape 6,10,4 --voxel-size 1e-6";

fn metaimage(fields: &str, voxels: &[u8]) -> Vec<u8> {
    let header = format!(
        "NDims = 3\nDimSize = 6 10 4\nElementType = MET_UCHAR\n{fields}ElementDataFile = LOCAL\n"
    );
    [header.as_bytes(), voxels].concat()
}

#[test]
fn a_slit_is_open_along_two_axes_and_blocked_along_the_third() {
    let sandbox = with_raw(slit(8));
    let run = sandbox.run(&format!("{RAW} --pore 7 --json")).exits(0);
    let json = run.json();
    assert_eq!(run.stderr, "");
    assert_eq!(
        (&json["version"], &json["converged"]),
        (&1.into(), &true.into())
    );
    assert_eq!(json["porosity"], 0.8);
    assert_eq!(
        json["connected_porosity"],
        serde_json::json!({"x": 0.8, "y": 0.0, "z": 0.8})
    );
    assert_eq!(
        json["percolates"],
        serde_json::json!({"x": true, "y": false, "z": true})
    );
    assert_close(
        &json["permeability"]["xx"],
        slit_permeability(8.0, 1.0),
        1e-6,
    );
    assert_close(
        &json["permeability"]["zz"],
        slit_permeability(8.0, 1.0),
        1e-6,
    );
    assert_eq!(json["permeability"]["yy"], 0.0);
    assert_eq!(json["permeability"].as_object().unwrap().len(), 3);
    assert_eq!(sandbox.list("."), ["scan.raw"]);

    let text = sandbox.run(&format!("{RAW} --pore 7")).exits(0).stdout;
    assert!(text.contains("xx  4.4000e-12 m²      4458.3 mD"), "{text}");
    assert!(text.contains("blocked along y"), "{text}");
}

#[test]
fn formats_thresholds_and_crops_give_the_same_result_for_the_same_voxels() {
    let sandbox = with_raw(slit(8));
    let wide = slit(8)
        .into_iter()
        .flat_map(|grey| (300 - 5 * i16::from(grey)).to_be_bytes());
    sandbox.write("wide.raw", Vec::from_iter(wide));
    sandbox.write("tall.raw", [vec![200; 120], slit(8)].concat());
    sandbox.write("scan.mha", metaimage("", &slit(8)));
    let header = "{'descr': '|u1', 'fortran_order': False, 'shape': (4, 10, 6), }\n";
    let start = [
        b"\x93NUMPY\x01\x00",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
    ];
    sandbox.write("scan.npy", [start.concat(), slit(8)].concat());
    let expected = sandbox.run(&format!("{RAW} --pore 7 --json")).json();
    for scan in [
        "scan.raw --shape 6,10,4 --pore-below 200",
        "wide.raw --shape 6,10,4 --dtype i16be --pore-above -700",
        "tall.raw --shape 6,10,6 --crop :,:,2: --pore 7",
        "scan.mha --pore 7",
        "scan.npy --pore 7",
    ] {
        let run = sandbox.run(&format!("permeability {scan} --voxel-size 1e-6 --json"));
        assert_eq!(
            run.exits(0).json()["permeability"],
            expected["permeability"],
            "{scan}"
        );
    }
}

#[test]
fn a_voxel_size_that_the_file_states_is_taken_and_named() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "scan.mha",
        metaimage("ElementSpacing = 2 2 2\nDistanceUnits = um\n", &slit(8)),
    );
    let command = "permeability scan.mha --pore 7 --axis x";
    let json = sandbox.run(&format!("{command} --json")).exits(0).json();
    assert_close(
        &json["permeability"]["xx"],
        4.0 * slit_permeability(8.0, 1.0),
        1e-6,
    );
    let text = sandbox.run(command).stdout;
    assert!(text.contains("2e-6 m (voxel size from"), "{text}");

    let run = sandbox.run(&format!("{command} --voxel-size 1e-6 --json"));
    let json = run.says(&["overrules", "2 × 2 × 2 µm"]).json();
    assert_close(
        &json["permeability"]["xx"],
        slit_permeability(8.0, 1.0),
        1e-6,
    );

    sandbox.write("scan.mha", metaimage("ElementSpacing = 2 2 2\n", &slit(8)));
    sandbox
        .run(command)
        .exits(0)
        .says(&["taken to be in millimetres"]);
}

#[test]
fn narrow_throats_are_warned_of_and_refinement_shows_their_error() {
    let sandbox = with_raw(slit(1));
    let run = sandbox
        .run(&format!("{RAW} --pore 7 --axis x --json"))
        .exits(0);
    let json = run
        .says(&["throats under 4 voxels", "100% along x", "--refine 2"])
        .json();
    assert_eq!(json["warnings"].as_array().unwrap().len(), 1);

    let run = sandbox
        .run(&format!("{RAW} --pore 7 --axis x --refine 4 --json"))
        .exits(0);
    let json = run.json();
    assert_eq!(run.stderr, "");
    assert_close(
        &json["permeability"]["xx"],
        slit_permeability(1.0, 4.0),
        1e-6,
    );
    assert_close(
        &json["refinement"]["unrefined"]["xx"],
        slit_permeability(1.0, 1.0),
        1e-6,
    );
    assert_close(&json["refinement"]["change"]["xx"], 1.125 / 3.0 - 1.0, 1e-6);
}

#[test]
fn micro_porous_layers_give_their_two_means_and_the_whole_tensor() {
    let sandbox = with_raw(slit(5));
    let layers = "--porous 7=1e-15 --porous 200=3e-15 --sides periodic --json";
    let json = sandbox.run(&format!("{RAW} {layers}")).exits(0).json();
    let tensor = &json["permeability"];
    assert_close(&tensor["xx"], 2e-15, 1e-6);
    assert_close(&tensor["yy"], 1.5e-15, 1e-6);
    assert!(tensor["zy"].as_f64().unwrap().abs() < 1e-21);
    assert_eq!(tensor.as_object().unwrap().len(), 9);
    assert_eq!(
        (&json["porosity"], &json["porous_fraction"]),
        (&0.0.into(), &1.0.into())
    );
}

#[test]
fn the_folder_holds_the_files_of_the_last_run() {
    let sandbox = with_raw(slit(8));
    let run = sandbox
        .run(&format!("{RAW} --pore 7 --out out --json"))
        .exits(0);
    assert_eq!(run.json(), sandbox.read_json("out/summary.json"));
    assert_eq!(sandbox.list("out").len(), 7);
    sandbox
        .run(&format!("{RAW} --pore 7 --out out --axis z"))
        .exits(0);
    let files = [
        "convergence-z.png",
        "solution-z.png",
        "solution-z.vtr",
        "summary.json",
    ];
    assert_eq!(sandbox.list("out"), files);

    let run = sandbox.run("permeability out/solution-z.vtr --out out --pore 0");
    run.exits(2);
    assert_eq!(sandbox.list("out"), files);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let sandbox = with_raw(slit(8));
    sandbox.write("short.mha", metaimage("", &slit(8)[..100]));
    sandbox.write("summary.json", slit(8));
    let values = "7 (80.0 %), 200 (20.0 %)";
    for (arguments, parts) in [
        (RAW.to_owned(), &["scan.raw", "--pore", values][..]),
        (
            format!("{RAW} --pore 0"),
            &["no voxel has the value 0", values],
        ),
        (
            format!("{RAW} --porous 7=1e-15"),
            &["which voxels are pore", values],
        ),
        (
            format!("{RAW} --pore-below 0.5"),
            &["takes no voxel", values],
        ),
        (
            format!("{RAW} --pore 7,200"),
            &["takes every voxel", values],
        ),
        (
            format!("{RAW} --pore 7 --porous 7=1e-15"),
            &["two meanings"],
        ),
        (format!("{RAW} --pore 7 --porous 200=0"), &["positive"]),
        (
            format!("{RAW} --pore 7 --pore-below 3"),
            &["cannot be used with"],
        ),
        (format!("{RAW} --pore 7 --crop 0:7,:,:"), &["within 0:6"]),
        (
            format!("{RAW} --pore 7 --refine 60 --max-memory 1"),
            &["cells need about", "--refine"],
        ),
        (format!("{RAW} --pore 7 --refine 60000"), &["cells"]),
        (format!("{RAW} --pore 7 --dtype u16"), &["240", "u8"]),
        ("permeability scan.raw --pore 7".to_owned(), &["--shape"]),
        (
            "permeability scan.raw --shape 6,10,4 --pore 7".to_owned(),
            &["--voxel-size"],
        ),
        (
            "permeability scan.raw --shape 6,10,4 --pore 7 --voxel-size -1".to_owned(),
            &["voxel size"],
        ),
        (
            "permeability scan.raw --shape 6,40 --pore 7 --voxel-size 1 --axis z".to_owned(),
            &["no axis z"],
        ),
        (
            "permeability short.mha --pore 7 --voxel-size 1".to_owned(),
            &["short.mha", "240"],
        ),
        (
            "permeability absent.tif --pore 7".to_owned(),
            &["absent.tif"],
        ),
        (
            RAW.replace("scan.raw", "summary.json") + " --pore 7 --out .",
            &["also an input"],
        ),
    ] {
        assert_eq!(sandbox.run(&arguments).exits(2).says(parts).stdout, "");
    }
}

#[test]
fn the_built_in_scan_runs_as_it_is_and_replaces_no_file() {
    let sandbox = Sandbox::new();
    sandbox.run("example --scan rock.mha").exits(0);
    sandbox
        .run("example --scan rock.mha")
        .exits(2)
        .says(&["exists"]);
    let permeability = |more: &str| {
        let command =
            format!("permeability rock.mha --pore 0 --axis x --crop :,:,:32 --json {more}");
        sandbox.run(&command).exits(0).json()["permeability"]["xx"]
            .as_f64()
            .unwrap()
    };
    let (sealed, with_clay) = (permeability(""), permeability("--porous 2=1e-13"));
    assert!(0.0 < sealed && sealed < with_clay, "{sealed} {with_clay}");
}
