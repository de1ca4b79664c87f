//! `check`, `sweep` and `export`.

use std::fs::File;

use stokes_darcy::sparse_ops::matrix_market::{read_matrix, read_vector};
use stokes_darcy_io::Case;

use crate::support::{PLUG, Sandbox, assert_close};

#[test]
fn check_draws_the_regions_the_right_way_up() {
    let sandbox = Sandbox::with_case(format!(
        "{PLUG}[[region]]\nkind = 'solid'\nwhere = 'x < 0.5 and y > 0.5'"
    ));
    let text = sandbox.run("check case.toml").exits(0).stdout;
    let unknowns = &sandbox.run("solve case.toml --json --out out").json()["unknowns"];
    assert!(
        text.contains("28 fluid (.), 16 porous (o), 4 solid (#)") && text.contains("MB"),
        "{text}"
    );
    assert!(text.contains(&format!("Unknowns  {unknowns}\n")));
    let picture: Vec<&str> = text
        .lines()
        .filter_map(|line| line.strip_prefix("  "))
        .collect();
    assert!(
        picture[0].starts_with('#')
            && picture[0].ends_with('.')
            && !picture.last().unwrap().contains('#')
    );

    assert_eq!(sandbox.list(""), ["case.toml", "out"]);
    sandbox
        .run("check case.toml --picture pictures/regions.png")
        .exits(0);
    assert!(
        std::fs::read(sandbox.path("pictures/regions.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_sweep_over_the_grid_gives_orders() {
    let sandbox = Sandbox::with_case(Sandbox::new().run("example slip-orthotropic").stdout);
    let sweep = sandbox
        .run("sweep case.toml --vary n=24,72 --json --out out")
        .exits(0)
        .json();
    assert!(sweep["version"] == 1 && sweep["key"] == "n");
    let runs = &sweep["runs"];
    assert!(runs[0].get("orders").is_none() && runs[1]["value"] == "72");
    assert_close(&runs[1]["orders"]["velocity"], 2.0, 0.05);

    let csv = sandbox.read("out/sweep.csv");
    let column = csv
        .lines()
        .next()
        .unwrap()
        .split(',')
        .position(|name| name == "order.velocity")
        .unwrap();
    let order: f64 = csv
        .lines()
        .nth(2)
        .unwrap()
        .split(',')
        .nth(column)
        .unwrap()
        .parse()
        .unwrap();
    assert_close(&runs[1]["orders"]["velocity"], order, 1e-12);
}

#[test]
fn a_sweep_prints_a_row_per_run() {
    let table = Sandbox::with_case(PLUG)
        .run("sweep case.toml --vary k=2e-10,3e-12")
        .exits(0)
        .stdout;
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split_whitespace().collect())
        .collect();
    let outlet = rows[0]
        .iter()
        .position(|&name| name == "flux.outlet")
        .unwrap();
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    assert_eq!(column(0), ["k", "2e-10", "3e-12"]);
    assert_eq!(column(outlet)[1..], ["2.00000e-7", "3.00000e-9"]);
}

#[test]
fn every_preconditioner_and_stopping_rule_can_be_chosen() {
    let sandbox = Sandbox::with_case(PLUG);
    for series in [
        "preconditioner=robin,diagonal,triangular,constraint,direct",
        "stop=fields,residual",
        "restart=4,100",
    ] {
        let runs = sandbox
            .run(&format!(
                "sweep case.toml --set k=1e-2 --vary solver.{series} --json"
            ))
            .exits(0)
            .json()["runs"]
            .take();
        for run in &runs.as_array().unwrap()[1..] {
            assert_close(
                &run["flux"]["outlet"],
                runs[0]["flux"]["outlet"].as_f64().unwrap(),
                1e-5,
            );
            assert_ne!(run["residual"], runs[0]["residual"], "{series}");
        }
    }
}

#[test]
fn a_sweep_checks_every_value_first_and_goes_on_after_a_failure_to_converge() {
    let sandbox = Sandbox::with_case(PLUG);
    let run = sandbox
        .run("sweep case.toml --vary k=1,-1 -v")
        .exits(2)
        .says(&["with k=-1", "case.toml:11:"]);
    assert!(!run.stderr.contains("level"), "a solver was set up");
    let runs = sandbox
        .run("sweep case.toml --vary solver.max_iterations=1,500 --json")
        .exits(1)
        .json()["runs"]
        .take();
    assert!(runs[0]["status"] == "not_converged" && runs[1]["status"] == "converged");
}

#[test]
fn export_writes_the_assembled_system_to_the_last_bit() {
    let sandbox = Sandbox::with_case(PLUG);
    sandbox.run("export case.toml --out out").exits(0);
    let system = Case::parse(PLUG, "", &[])
        .unwrap()
        .problem()
        .unwrap()
        .assemble()
        .unwrap();
    let open = |name| File::open(sandbox.path("out").join(name)).unwrap();
    let matrix = read_matrix(open("matrix.mtx")).unwrap();
    assert!((0..system.unknowns()).all(|row| matrix.entries(row).eq(system.matrix().entries(row))));
    assert_eq!(read_vector(open("rhs.mtx")).unwrap(), system.rhs());
    assert_eq!(
        read_vector(open("volumes.mtx")).unwrap(),
        system.control_volumes()
    );

    let layout = sandbox.read_json("out/blocks.json");
    let porous = system.porous_pressure_range();
    assert_eq!(
        layout["blocks"][3],
        serde_json::json!({ "name": "p_pm", "start": porous.start, "end": porous.end })
    );
    assert_eq!(
        layout["interface"]["area"],
        serde_json::json!([0.25; 8].to_vec())
    );
    let fixed = layout["fixed"].as_array().unwrap();
    assert!((0..system.unknowns()).all(|i| fixed.contains(&i.into()) == system.fixed()[i]));
    assert_eq!(layout["version"], 1);
}
