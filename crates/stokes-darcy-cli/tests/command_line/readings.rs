//! Means, volumes, probes and forces, in the summary and in a sweep.

use crate::support::{PLUG, Sandbox, assert_close};

/// The plug, with a name and a probe. It takes nearly the whole pressure drop of 1.
fn probed_plug() -> Sandbox {
    let case = PLUG.replace("[[region]]", "[[region]]\nname = 'plug'");
    Sandbox::with_case(case + "[[probe]]\nname = 'inside'\nat = [1.3, 0.4]\n")
}

#[test]
fn the_readings_of_a_plug_follow_darcys_law() {
    let summary = probed_plug().run("solve case.toml --json").exits(0).json();
    for (path, expected) in [
        ("/exchange", 1e-7),
        ("/mean_velocity/0", 1e-7),
        ("/volume/fluid", 2.0),
        ("/volume/porous", 1.0),
        ("/pressure/inlet", 1.0),
        ("/probes/inside/pressure", 0.7),
        ("/probes/inside/velocity/0", 1e-7),
        ("/force/plug/0", 1.0),
    ] {
        assert_close(summary.pointer(path).expect(path), expected, 1e-5);
    }
    assert_eq!(summary["force"]["plug"].as_array().unwrap().len(), 2);

    let text = probed_plug().run("solve case.toml").exits(0).stdout;
    for line in [
        "Volume      2.000000e0  fluid",
        "e-1  inside: pressure",
        "\nForce ",
    ] {
        assert!(text.contains(line), "no {line:?} in:\n{text}");
    }
}

#[test]
fn a_sweep_has_the_readings_after_the_other_columns() {
    let sandbox = probed_plug();
    let run = sandbox.run("sweep case.toml --vary boundary.inlet.pressure=1,3 --out .");
    assert!(run.exits(0).stdout.contains("force.plug.x"));
    let table = sandbox.read("sweep.csv");
    let lines: Vec<&str> = table.lines().collect();
    assert_eq!(
        lines[0],
        "boundary.inlet.pressure,unknowns,converged,iterations,seconds,flux.inlet,flux.outlet,\
         flux.interface,exchange,mean_velocity.x,mean_velocity.y,volume.fluid,volume.porous,\
         volume.solid,pressure.inlet,pressure.outlet,probes.inside.pressure,\
         probes.inside.velocity.x,probes.inside.velocity.y,force.plug.x,force.plug.y"
    );
    let at_probe: f64 = lines[2].split(',').nth(16).unwrap().parse().unwrap();
    assert_close(&at_probe.into(), 2.1, 1e-5);
}

#[test]
fn a_probe_in_a_solid_is_refused_before_anything_is_written() {
    let sandbox = probed_plug();
    sandbox
        .run("solve case.toml --set region=[{kind='solid',where='y<k*5e9'}]")
        .exits(2)
        .says(&["probe[0].at", "inside a solid"]);
    assert_eq!(sandbox.list(""), ["case.toml"]);
}
