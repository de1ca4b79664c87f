//! Parameters, settings and sizes.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use stokes_darcy_io::{Case, ErrorKind, OutputFormat, Setting};

use crate::{box_with, parse};

fn density(rest: &str, pairs: &[&str]) -> f64 {
    parse(rest, pairs).unwrap().density().unwrap()
}

#[test]
fn parameters_use_each_other_in_any_order_and_follow_settings() {
    let parameters = "[parameters]\na = 'b*c'\nb = 'c + 1'\nc = 2";
    assert_eq!(density(parameters, &["fluid.density=a"]), 6.0);
    assert_eq!(
        density(parameters, &["fluid.density=a", "c=9", "c=.5"]),
        0.75
    );
    assert_eq!(
        density(
            parameters,
            &["fluid.density=a", "parameters.b=2*new", "new=5"]
        ),
        20.0
    );
}

#[test]
fn a_long_chain_of_parameters_is_resolved() {
    let chain: String = (0..20_000)
        .map(|i| format!("p{i} = 'p{} + 1'\n", i + 1))
        .collect();
    assert_eq!(
        density(
            &format!("[parameters]\n{chain}p20000 = 0"),
            &["fluid.density=p0"]
        ),
        20_000.0
    );
}

#[test]
fn settings_reach_into_lists_by_position_and_name() {
    let regions = "[[region]]\nkind = 'solid'\nwhere = 'x < 1'\n[[region]]\nname = 'bed'\nkind = 'porous'\nwhere = 'x > 3'\npermeability = 1";
    for key in ["region.1", "region[1]", "region.bed"] {
        let case = parse(regions, &[&format!("{key}.permeability=[max(1, 2), 1/4]")]).unwrap();
        assert_eq!(case.problem().unwrap().permeability(3), [2.0, 0.25, 0.0]);
    }
}

#[test]
fn a_bare_name_may_be_a_top_level_key_unless_a_parameter_has_it() {
    assert_eq!(
        density("", &["version=1", "fluid={viscosity=1,density=3}"]),
        3.0
    );
    assert_eq!(
        density("[parameters]\ngrid = 1", &["grid=5", "fluid.density=grid"]),
        5.0
    );
}

#[test]
fn lists_can_be_set_with_or_without_quotes() {
    let formats = |value| {
        parse("", &[&format!("output.formats={value}")])
            .unwrap()
            .formats()
            .to_vec()
    };
    assert_eq!(formats("[]"), []);
    assert_eq!(formats("csv"), [OutputFormat::Csv]);
    assert_eq!(
        formats("[vtk, csv]"),
        [OutputFormat::Vtk, OutputFormat::Csv]
    );
    assert_eq!(formats("[\"png\"]"), [OutputFormat::Png]);
}

#[test]
fn a_series_is_split_at_its_outer_commas() {
    let series = Setting::series("k", "1, max(a, b),[1,2],\"a,b\"");
    let values: Vec<&str> = series.iter().map(Setting::value).collect();
    assert_eq!(values, ["1", "max(a, b)", "[1,2]", "\"a,b\""]);
}

#[test]
fn errors_tell_their_file_line_and_key() {
    let error = parse("[[region]]\nkind = 'porous'\npermeability = '-x'", &[])
        .unwrap()
        .problem()
        .unwrap_err();
    assert_eq!(error.file().to_str(), Some("case.toml"));
    assert_eq!(
        (error.line(), error.key()),
        (Some(8), Some("region[0].permeability"))
    );
    let error = parse("", &["fluid.viscosity=0"]).unwrap_err();
    assert_eq!((error.line(), error.key()), (None, Some("fluid.viscosity")));
}

#[test]
fn a_word_outside_an_expression_is_no_use_of_a_parameter() {
    let rest = "[[region]]\nkind = 'porous'\npermeability = 1\n[[boundary]]\nname = 'inlet'\nside = 'xmin'\npressure = 1";
    for setting in ["inlet=2", "xmin=2", "porous=2", "preconditioner=direct"] {
        let message = parse(rest, &[setting]).unwrap_err().to_string();
        assert!(
            message.contains("no expression in the case uses it"),
            "{message}"
        );
    }
    assert!(parse(rest, &["inlet=2", "exact.pressure=inlet"]).is_ok());
}

#[test]
fn errors_tell_their_kind() {
    let missing = ErrorKind::Io(std::io::ErrorKind::NotFound);
    assert_eq!(Case::read("absent.toml", &[]).unwrap_err().kind(), missing);
    for (rest, kind) in [
        ("[[region]]\nkind = 'solid'\nimage = 'absent.png'", missing),
        (
            "[[region]]\nkind = 'solid'\nimage = 'data:;base64,AAAA'",
            ErrorKind::FieldFile,
        ),
        ("[[region", ErrorKind::Syntax),
        ("[exact]\npressure = '1 +'", ErrorKind::Syntax),
        ("[solver]\ntolerance = 2", ErrorKind::Invalid),
    ] {
        assert_eq!(parse(rest, &[]).unwrap_err().kind(), kind, "{rest}");
    }
}

#[test]
fn the_fault_of_another_cases_problem_is_reported() {
    let rest = "[[region]]\nkind = 'porous'\npermeability = 1\nsource = 1\nwhere = 'y < 1'\n[[boundary]]\nside = 'zmin'\nvelocity = [0, 0, 1]";
    let unbalanced = parse(rest, &["grid.z={from=0,to=1,cells=2}"])
        .unwrap()
        .problem()
        .unwrap();
    for other in ["", "[[boundary]]\nside = 'all'\nvelocity = [0, 0]"] {
        let error = parse(other, &[])
            .unwrap()
            .assemble(&unbalanced)
            .unwrap_err();
        assert!(error.to_string().contains("closed region"), "{error}");
    }
}

#[test]
fn the_estimate_of_the_unknowns_is_close() {
    let regions = "[[region]]\nkind = 'porous'\nwhere = 'y < 0.7'\npermeability = 1\n[[region]]\nkind = 'solid'\nwhere = 'x > 3'";
    let case = parse(
        regions,
        &["grid.x.cells=256", "grid.y.cells=256", "grid.y.grading=9"],
    )
    .unwrap();
    let ratio = case.estimated_unknowns() as f64 / case.problem().unwrap().unknowns() as f64;
    assert!((0.95..=1.0).contains(&ratio), "{ratio}");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_case_is_read_or_refused_by_name(at: prop::sample::Index, damage in r#"[\[\]{}"'=.,\nxé0-]{1,3}"#) {
        let mut text = box_with("[[region]]\nkind = 'porous'\nwhere = 'y < 1'\npermeability = [1, 'x']\n[[boundary]]\nside = ['xmin']\npressure = 0");
        let at = at.index(text.len());
        text.replace_range(at..=at, &damage);
        let system = Case::parse(&text, "case.toml", &[]).and_then(|case| case.assemble(&case.problem()?));
        if let Err(error) = system {
            let message = format!("{error:#}");
            prop_assert!(message.starts_with("case.toml:"), "{}", message);
        }
    }
}
