//! Files as people save them give the same result as clean ones.

use serde_json::Value;

use crate::support::{PLUG, Sandbox, assert_close};

/// `text`, which must be Latin-1, in each encoding and with each kind of line end.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ]
}

fn outflow(sandbox: &Sandbox, case: &str) -> Value {
    let run = sandbox.run(&format!("solve {case} --json")).exits(0);
    assert_eq!(run.stderr, "");
    run.json()["flux"]["outlet"].take()
}

#[test]
fn a_case_may_have_any_encoding() {
    for bytes in saved_forms(&format!("# Durchlässigkeit in m², µ in Pa·s\n{PLUG}")) {
        assert_close(
            &outflow(&Sandbox::with_case(bytes), "case.toml"),
            1e-7,
            1e-6,
        );
    }
}

#[test]
fn line_numbers_survive_the_encoding() {
    for bytes in saved_forms(&format!("# µ\n{}", PLUG.replace("viscosity", "mu"))) {
        Sandbox::with_case(bytes)
            .run("check case.toml")
            .exits(2)
            .says(&["case.toml:5:1: fluid.mu"]);
    }
}

#[test]
fn a_guessed_encoding_is_pointed_out_where_it_matters() {
    let legacy = saved_forms(&PLUG.replace("outlet", "Auslaß"))
        .pop()
        .unwrap();
    let run = Sandbox::with_case(legacy)
        .run("solve case.toml --json")
        .exits(0)
        .says(&["case.toml:17:", "Windows-1252"]);
    assert_close(&run.json()["flux"]["Auslaß"], 1e-7, 1e-6);
}

#[test]
fn field_files_lie_beside_the_case_in_any_encoding() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "größe/例.toml",
        PLUG.replace(
            "\"k\"",
            "{ file = 'données/k 1.txt', unit = 'D', shape = [4, 1] }",
        ),
    );
    let tables = [
        "Perméabilité;b;c;d\n\n0,5;1;1;1\n;;;\n",
        "-- µm²\nPERMX\n.5 3*1.0 /\n",
    ];
    for bytes in tables.into_iter().flat_map(saved_forms) {
        sandbox.write("größe/données/k 1.txt", bytes);
        // Four slabs in series have the harmonic mean, 0.8 D.
        assert_close(
            &outflow(&sandbox, "größe/例.toml"),
            0.8 * 9.869233e-13 / 1e-3,
            1e-6,
        );
    }
    assert_eq!(sandbox.list("例-results"), ["summary.json"]);
}

#[test]
#[ignore = "needs PERM_SPE10MODEL1.INC in the folder STOKES_DARCY_DATA"]
fn spe10_loads_with_its_first_value_at_the_top_left() {
    let file = std::path::Path::new(&std::env::var("STOKES_DARCY_DATA").unwrap())
        .join("PERM_SPE10MODEL1.INC");
    let text = format!(
        "fluid.viscosity = 1e-3\ngrid.x = {{ from = 0, to = 762, cells = 100 }}\ngrid.y = {{ from = -15.24, to = 0, cells = 20 }}\n\
         [[region]]\nkind = 'porous'\npermeability.file = '{}'",
        file.display()
    );
    let problem = stokes_darcy_io::Case::parse(&text, "spe10.toml", &[])
        .unwrap()
        .problem()
        .unwrap();
    let millidarcy = |cell| Value::from(problem.permeability(cell)[0] / 9.869233e-16);
    assert_close(&millidarcy(1900), 69.449, 1e-6);
    assert_close(&millidarcy(99), 26.544, 1e-6);
}
