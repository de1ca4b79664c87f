//! Each fault ends with status 2 and a message that gives its file, line and key.

use crate::support::{PLUG, Sandbox};

/// Replaces `old` by `new` in the case, and expects a refusal at `place`, as `line key`.
#[track_caller]
fn refused(old: &str, new: &str, place: &str, cause: &str) {
    assert!(PLUG.contains(old));
    let sandbox = Sandbox::with_case(PLUG.replacen(old, new, 1));
    sandbox.write("k.csv", "1 2 3\n4 5 6");
    sandbox.write("ragged.csv", "1 2 3\n4 5");
    sandbox.write("holes.csv", "1 nan\n1 1");
    let (line, key) = place.split_once(' ').unwrap();
    for command in ["check", "solve"] {
        let run = sandbox.run(&format!("{command} case.toml")).exits(2);
        run.says(&[
            &format!("error: case.toml:{line}:"),
            &format!(": {key}"),
            cause,
            &format!("{line} | "),
        ]);
    }
    assert!(!sandbox.path("case-results").exists());
}

#[test]
fn a_message_underlines_the_fault() {
    let run = Sandbox::with_case(PLUG.replace("\"k\"", "\"2*kk + 1\""))
        .run("solve case.toml --json")
        .exits(2);
    let expected = r#"error: case.toml:11:19: region[0].permeability: unknown name `kk`; did you mean `k`?
   11 | permeability = "2*kk + 1"
      |                   ^^
"#;
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("", expected));
}

#[test]
fn unknown_keys_and_values_get_the_nearest() {
    refused(
        "viscosity",
        "viscocity",
        "4 fluid.viscocity",
        "did you mean `viscosity`?",
    );
    refused(
        "[[region]]",
        "[[regions]]",
        "8 regions",
        "did you mean `region`?",
    );
    refused(
        "cells = 4",
        "cell = 4",
        "7 grid.y.cell",
        "did you mean `cells`?",
    );
    refused(
        "permeability",
        "perm",
        "11 region[0].perm",
        "did you mean `permeability`?",
    );
    refused(
        "xmax",
        "right",
        "18 boundary[1].side",
        "expected one of: xmin, xmax",
    );
    refused(
        "\"porous\"",
        "\"Porous\"",
        "9 region[0].kind",
        "did you mean `porous`?",
    );
    refused(
        "[]",
        "[\"vtr\"]",
        "21 output.formats[0]",
        "did you mean `vtk`?",
    );
}

#[test]
fn wrong_types_and_lengths() {
    refused(
        "pressure = 1",
        "velocity = [1, 0, 0]",
        "15 boundary[0].velocity",
        "expected 2 components",
    );
    refused(
        "pressure = 1",
        "velocity = 1",
        "15 boundary[0].velocity",
        "one component per axis",
    );
    refused("\"k\"", "[1]", "11 region[0].permeability", "but found 1");
    refused("1e-3", "true", "4 fluid.viscosity", "expected a number");
    refused("1e-3", "2*k", "4 not valid TOML", "quoted");
    refused(
        "[parameters]",
        "version = 2\n[parameters]",
        "1 version",
        "reads version 1",
    );
}

#[test]
fn syntax_errors_that_are_hard_to_see_are_named() {
    refused(" 1e-3", "\u{a0}1e-3", "4 not valid TOML", "non-breaking");
    refused(
        "\"porous\"",
        "“porous”",
        "9 not valid TOML",
        "typographic quotes",
    );
    refused(
        "\"k\"",
        "{ file = \"data\\k.csv\" }",
        "11 not valid TOML",
        "forward slashes",
    );
    refused("k =", "κ =", "2 not valid TOML", "needs quotes");
}

#[test]
fn missing_and_misplaced_keys() {
    refused("viscosity = 1e-3", "", "3 fluid", "`viscosity` is missing");
    refused(
        "permeability = \"k\"",
        "",
        "8 region[0]",
        "`permeability` is missing",
    );
    refused(
        "\"porous\"",
        "\"solid\"",
        "11 region[0].permeability",
        "is for porous regions",
    );
    refused(
        "[grid]",
        "gravity = [0, -9.81]\n[grid]",
        "5 fluid.gravity",
        "needs a `density`",
    );
    refused(
        "pressure = 1",
        "flux = 1",
        "15 boundary[0].flux",
        "medium = \"porous\"",
    );
    refused(
        "pressure = 1",
        "pressure = 1\nsymmetry = true",
        "12 boundary[0]",
        "exactly one of",
    );
    refused("xmax", "zmax", "18 boundary[1].side", "no z axis");
    refused(
        "[[region]]",
        "periodic = [\"x\"]\n[[region]]",
        "15 boundary[0].side",
        "periodic",
    );
    refused(
        "outlet",
        "interface",
        "17 boundary[1].name",
        "nor `interface`",
    );
    Sandbox::with_case("")
        .run("check case.toml")
        .exits(2)
        .says(&["case.toml: `grid` is missing"]);
}

#[test]
fn faulty_expressions_and_parameters() {
    refused("1 < x", "1 < z", "10 region[0].where", "no `z`");
    refused("1e-3", "\"x\"", "4 fluid.viscosity", "cannot depend on `x`");
    refused(
        "k = 1e-10",
        "k = \"m\"\nm = \"2*k\"",
        "3 parameters.m",
        "k → m → k",
    );
    refused(
        "k = 1e-10",
        "k = 1\npi = 3",
        "3 parameters.pi",
        "cannot name a parameter",
    );
    refused(
        "1 < x < 2",
        &"(".repeat(50_000),
        "10 region[0].where",
        "limit of 64 levels",
    );
}

#[test]
fn values_out_of_range_come_with_their_coordinates() {
    refused(
        "\"k\"",
        "\"x - 1.5\"",
        "11 region[0].permeability",
        "is -0.375 at x = 1.125, y = 0.125, but must be finite and positive",
    );
    refused(
        "pressure = 1",
        "pressure = \"sqrt(0.5 - y)\"",
        "15 boundary[0].pressure",
        "NaN at x = 0.0, y = 0.625",
    );
    refused(
        "[grid]",
        "force = [0, \"log(x - 1)\"]\n[grid]",
        "5 fluid.force",
        "NaN at x = ",
    );
    refused(
        "\"k\"",
        "\"k\"\nsource = \"1/(y - 0.125)\"",
        "12 region[0].source",
        "inf at x = 1.125, y = 0.125",
    );
    refused(
        "1 < x < 2",
        "sqrt(x - 1) < 1",
        "10 region[0].where",
        "NaN at x = 0.125, y = 0.125",
    );
    refused(
        "1 < x < 2",
        "x - 1",
        "10 region[0].where",
        "must be true or false",
    );
    refused(
        "pressure = 1",
        "pressure = 1\nwhere = \"log(y - 1) > 0\"",
        "16 boundary[0].where",
        "NaN at x = 0.0",
    );
    refused(
        "[output]",
        "[exact]\nporous_pressure = \"sqrt(-x)\"\n[output]",
        "21 exact.porous_pressure",
        "NaN at x = 1",
    );
}

#[test]
fn constants_out_of_range() {
    refused("1e-3", "0", "4 fluid.viscosity", "finite and positive");
    refused("1e-10", "nan", "2 parameters.k", "NaN");
    refused("1e-10", "-1e-10", "11 region[0].permeability", "-1e-10");
    refused("cells = 4", "cells = 4.5", "7 grid.y.cells", "whole number");
    refused("to = 3", "to = -3", "6 grid.x", "run upwards");
    refused(
        "[output]",
        "[solver]\ntolerance = 0\n[output]",
        "21 solver.tolerance",
        "above 0 and below 1",
    );
}

#[test]
fn faulty_field_files() {
    let place = "11 region[0].permeability";
    refused(
        "\"k\"",
        "{ file = \"k.csv\" }",
        place,
        "3 × 2, which does not fit the region's 4 × 4 cells",
    );
    refused(
        "\"k\"",
        "{ file = \"ragged.csv\" }",
        place,
        "ragged.csv: line 2 has 2 values",
    );
    refused(
        "\"k\"",
        "{ file = \"holes.csv\" }",
        place,
        "NaN at x = 1.625, y = 0.625",
    );
    refused(
        "\"k\"",
        "{ file = \"absent.npy\" }",
        place,
        "absent.npy: cannot read",
    );
    refused(
        "\"k\"",
        "{ file = \"k.csv\", unit = \"md\" }",
        place,
        "did you mean `mD`?",
    );
    refused(
        "where = \"1 < x < 2\"",
        "image = \"k.csv\"",
        "10 region[0].image",
        "not TIFF, MetaImage, .npy or PNG",
    );
}

#[test]
fn inflow_with_no_way_out_is_blamed_on_its_entry() {
    let outlet = "pressure = 1\n[[boundary]]\nname = \"outlet\"\nside = \"xmax\"\npressure = 0";
    let wall = |inlet: &str, outlet_speed: f64| {
        format!("{inlet}\n[[boundary]]\nside = \"xmax\"\nvelocity = [{outlet_speed}, 0]")
    };
    refused(
        outlet,
        &wall("velocity = [1, 0]", 0.5),
        "15 boundary[0].velocity",
        "off by 5.000e-1",
    );
    refused(
        outlet,
        &wall("velocity = [1, 0]", 3.0),
        "18 boundary[1].velocity",
        "off by -2.000e0",
    );
    let pocket =
        "\"k\"\nsource = 1\n[[region]]\nkind = \"solid\"\nwhere = \"0.2 < abs(x - 1.5) < 0.5\"";
    refused("\"k\"", pocket, "12 region[0].source", "closed region");
}

#[test]
fn an_empty_porous_region_is_an_error_and_other_empty_entries_are_warnings() {
    refused("1 < x < 2", "x > 5", "10 region[0].where", "has no cells");
    let idle = "[[region]]\nkind = 'solid'\nwhere = 'y > 5'\n[[boundary]]\nside = 'xmin'\nmedium = 'porous'\nflux = 1";
    let run = Sandbox::with_case(format!("{PLUG}{idle}"))
        .run("solve case.toml --json")
        .exits(0);
    assert_eq!(run.json()["warnings"].as_array().unwrap().len(), 2);
    run.says(&[
        "warning: case.toml:24:9: region[1].where: this region has no cells",
        "warning: case.toml:25:1: boundary[2]: this boundary has no faces",
    ]);
}

#[test]
fn faulty_settings_are_quoted() {
    for (setting, cause) in [
        ("kk=1", "did you mean `k`?"),
        ("k=1,5", "decimal point"),
        (
            "solver.preconditoner=direct",
            "did you mean `preconditioner`?",
        ),
        ("solver.preconditioner=ilu", "expected one of: robin"),
        ("boundary.7.pressure=1", "no entry `7` among these 2"),
        ("fluid.viscosity.x=1", "no `x` to set"),
        ("=1", "a parameter's name"),
    ] {
        let run = Sandbox::with_case(PLUG)
            .run(&format!("solve case.toml --set {setting}"))
            .exits(2);
        run.says(&[&format!("case.toml, with {setting}"), cause]);
    }
}

#[test]
fn oversized_input_is_refused_before_it_is_built() {
    let sandbox = Sandbox::with_case(PLUG);
    let cells = |n| format!("solve case.toml --set grid.x.cells={n} --set grid.y.cells={n}");
    sandbox
        .run(&cells("1e300"))
        .exits(2)
        .says(&["grid", "above the limit"]);
    sandbox
        .run(&cells("46000"))
        .exits(2)
        .says(&["case.toml: grid", "TB of memory"]);
    sandbox
        .run(&(cells("500") + " --max-memory 0.01"))
        .exits(2)
        .says(&["only 10 MB is available"]);
    sandbox.write("case.toml", PLUG.to_owned() + &"#".repeat(4 << 20));
    sandbox
        .run("check case.toml")
        .exits(2)
        .says(&["limit of 4 MiB"]);
}
