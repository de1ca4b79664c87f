use crate::field::tests::{numbers, read, refusal};

fn doubts(text: &str) -> Vec<String> {
    numbers(text)
        .doubts
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn eclipse_arrays_allow_comments_repeats_and_other_keywords() {
    let text = "-- PERMX in mD\nNOECHO\nPORO\n6*0.2 /\npermx -- top first\n .5 3*1.0 -- 9/9\n2D1\n7/ done\n\
                COPY\nPERMX PERMY /\n/\nPERMZ\n6*2 /";
    assert_eq!(numbers(text).values, [0.5, 1.0, 1.0, 1.0, 20.0, 7.0]);
    assert!(matches!(&doubts(text)[..], [only] if only.contains("PERMZ is not used")));
    let vertical = read(text, Some("PERMZ")).unwrap();
    assert_eq!((vertical.values, vertical.inactive), (vec![2.0; 6], vec![]));
    assert_eq!(numbers("DIMENS\n3 1 2 /\nPERMX\n6*1 /").shape, [3, 1, 2]);
    assert_eq!(
        numbers("SPECGRID\n2*2, 1 1 F /\nPERMX\n4*1 /").shape,
        [2, 2, 1]
    );
}

#[test]
fn faulty_eclipse_arrays_are_refused() {
    for (text, message) in [
        ("PERMX\n1 2", "no closing `/`"),
        ("PERMX\n1 2\nPERMY\n1 2 /", "line 3: `PERMY` is neither"),
        (
            "PERMX\n1,5 2,25 /",
            "line 2: `1,5` seems to have a decimal comma",
        ),
        ("PERMX\n1, , 2 /", "line 2: a value is missing"),
        (
            "PORO\n2*0.2 /\nKx\n1 2 /\nECHO",
            "no PERMX array; the arrays that `keyword` can name in it: PORO and Kx",
        ),
        (
            "INCLUDE\n'grid/k.inc' /\nINCLUDE ../b.inc /",
            "includes 'grid/k.inc' and '../b.inc'",
        ),
        ("PERMX\n3* /", "default values"),
        ("PERMX\n99999999999*1 /", "limit"),
        ("PERMX\n/", "no values"),
        ("PERMZ\n1 /", "no PERMX"),
        (
            "PERMX\n1 /\nPERMX\n2 /",
            "line 3: PERMX is given a second time",
        ),
        ("DIMENS\n2 2 2 /\nPERMX\n1 /", "8 cells, but has 1"),
    ] {
        assert!(
            refusal(text).contains(message),
            "{text:?}: {}",
            refusal(text)
        );
    }
}

#[test]
fn commas_skipped_parts_and_other_names_are_read() {
    for text in [
        "PERMX\n1, 2,\n2*3 /",
        "PERMX 1,2,3,3/",
        "SKIP\nPERMX\n4*9 /\nENDSKIP\nPERMX\n1 2\nSKIP\n7\nENDSKIP\n3 3 /",
        "PERMX\n1 2 3 3 /\nEND\nPERMX\n4*9 /",
    ] {
        assert_eq!(numbers(text).values, [1.0, 2.0, 3.0, 3.0], "{text:?}");
        assert_eq!(doubts(text), [""; 0], "{text:?}");
    }
    let own = read("Perm_2 -- Generated : Petrel\n4 5 /", Some("PERM_2")).unwrap();
    assert_eq!(own.values, [4.0, 5.0]);
}

#[test]
fn keywords_that_leave_the_flow_alone_raise_no_doubt() {
    let text = "NOECHO\nMAPUNITS\nMETRES /\nGRIDUNIT\nMETRES /\nSPECGRID\n2 1 2 1 F /\nDZ\n4*2 /\n\
                ACTNUM\n1 0 1 1 /\nPORO\n.2 0 .2 .1 /\nNTG\n4*1 /\nPERMX\n1 0 3 4 /\nPERMY\n1 0 3 4 /\n\
                COPY\n'PERMX' 'PERMZ' /\n/\nEQUALS\nSATNUM 1 /\n/\nFIPNUM\n4*2 /\nECHO";
    assert_eq!(doubts(text), [""; 0]);
    assert_eq!(numbers(text).inactive, [false, true, false, false]);
}

#[test]
fn every_other_keyword_is_named() {
    for (rest, names) in [
        ("MULTIPLY\nPERMX 2 /\n/\nMULTIPLY\nPERMZ 2 /\n/", "MULTIPLY"),
        ("COPY\nPORO PERMX /\n/\nBOX\n1 1 1 1 1 1 /", "COPY and BOX"),
        ("MULTX 1 0 /\nNTG\n2*0.5 /\nDZ\n1 2 /", "MULTX, NTG and DZ"),
        (
            "FAULTS\nF1 1 1 1 1 1 1 X /\n/\nMULTFLT\nF1 0 /\n/",
            "FAULTS and MULTFLT",
        ),
        ("ACTNUM\n0 /\nPORO\n0 0.2 /", "ACTNUM and PORO"),
        (
            "INCLUDE\n'edits.inc' /\nNOVELTY",
            "INCLUDE 'edits.inc' and NOVELTY",
        ),
    ] {
        let found = doubts(&format!("PERMX\n1 2 /\n{rest}"));
        let expected = format!("the file's {names} is not applied; only the array itself is read");
        assert_eq!(found, [expected]);
    }
    assert_eq!(doubts("PERMX\n1 /\nPERMY\n2 /\nMULTZ\n0 /").len(), 2);
}
