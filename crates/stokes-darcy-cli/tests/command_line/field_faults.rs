//! The warnings about field files and geometry stay away from sound cases.

use stokes_darcy_io::Case;

#[test]
fn no_built_in_example_gets_a_warning() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    let paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let case = Case::read(path, &[]).unwrap();
        let warnings = case.warnings(&case.problem().unwrap());
        assert!(warnings.is_empty(), "{}", warnings[0]);
    }
}
