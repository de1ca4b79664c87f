use super::Position;
use crate::field::tests::{numbers, refusal};
use crate::field::{Array, Doubt};

const LOPSIDED: [f64; 6] = [1.5, 2.0, 3e-12, 0.25, 50.0, 6.0];

#[test]
fn csv_dialects_give_the_same_table() {
    for text in [
        "1.5,2,3e-12\n0.25,50,6\n",
        "\u{feff}1.5, 2, 3E-12\r\n.25, 50, 6",
        "1.5,2,3D\u{2212}12\r0.25,+50,6.\r\u{1a}",
        "1,5;2;3e-12\n0,25;50;6\n",
        "sep=;\n1.5;2;3e-12;\n;;;\n0.25;50;6;\n;;;\n",
        "1,5\t2\t3e-12\n0,25\t50\t6\n",
        "  1.5   2 3e-12 # top\n\n0.25 50 6\n",
        "1,5 2 3e-12\n0,25 50 6\n",
        "\"1,5\",\"2\",\"3e-12\"\n\"0,25\",50,6\n",
        "2024 core samples; in m2\n\nleft,middle,right\n1.5,2,3e-12\n0.25,50,6\n",
        "a,b,c\n-,[m2],-\n1.5,2,3e-12\n0.25,50,6\n",
        "# from numpy.savetxt\n1.5,2,3e-12\n0.25,50,6\n",
        "0,1,2\n1.5,2,3e-12\n0.25,50,6\n",
        ",0,1,2\n0,1.5,2,3e-12\n1,0.25,50,6\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,2,3e-12\n\"2\",0.25,50,6\n",
        ",,1.5,2,3e-12\n,,0.25,50,6\n",
        // R's `write.table`, with and without quotes and row names of its own.
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 2 3e-12\n\"2\" 0.25 50 6\n",
        "V1\tV2\tV3\n7\t1.5\t2\t3e-12\n3\t0.25\t50\t6\n",
        "\"p\",\"q\",\"r\"\n\"top\",1.5,2,3e-12\n\"low\",0.25,50,6\n",
        "\"\" \"V1\" \"V2\" \"V3\"\n\"1\" 1.5 2 3e-12\n\"2\" 0.25 50 6\n",
        // pandas with spaces, with a named index, and saved twice.
        " 0 1 2\n0 1.5 2 3e-12\n1 0.25 50 6\n",
        "layer,0,1,2\n0,1.5,2,3e-12\n1,0.25,50,6\n",
        ",Unnamed: 0,a,b,c\n0,0,1.5,2,3e-12\n1,1,0.25,50,6\n",
        // Names and titles that only resemble those of coordinates.
        "X1,X2,X3\n1.5,2,3e-12\n0.25,50,6\n",
        "Layer by layer, top first, in m2\n1.5,2,3e-12\n0.25,50,6\n",
        "# top layer first\n1.5 2 3e-12\n0.25 50 6\n",
        "Permeability in mD\n1.5 2 3e-12\n0.25 50 6\n",
    ] {
        // Whether empty rows matter is for the case to say.
        let found = Array {
            empty_rows: None,
            ..numbers(text)
        };
        assert_eq!(found, Array::new(vec![3, 2], LOPSIDED.into()), "{text:?}");
    }
}

#[test]
fn doubtful_csv_is_refused_with_its_cause() {
    for (text, message) in [
        ("1,2,3\n4,5\n", "line 2 has 2 values, but line 1 has 3"),
        ("1,2,3\n4,,6\n", "line 2, column 2 is empty"),
        ("1,2x,3\n4,5,6\n", "line 1, column 2: `2x` is not a number"),
        ("1x\n2\n", "line 1, column 1: `1x` is not a number"),
        ("1,2,3\n#N/A,5,6\n", "`#N/A` is not a number"),
        ("1.234,5;2\n", "with commas and with points"),
        ("1,5;1.250\n", "with commas and with points"),
        ("\"1,250\",700,3\n", "decimals or thousands"),
        ("1,5e-10\n2,25e-10\n", "one number or two"),
        ("a,b\n", "no values"),
        ("", "no values"),
        ("PK\x03\x04", ".npz or .xlsx"),
    ] {
        assert!(
            refusal(text).contains(message),
            "{text:?}: {}",
            refusal(text)
        );
    }
    assert_eq!(numbers("1,5\n2,25\n").doubts, [Doubt::TwoColumns]);
    assert_eq!(numbers("a,b\n1,5\n2,25\n").doubts, []);
}

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    for (text, message) in cases {
        assert!(
            refusal(text).contains(message),
            "{text:?}: {}",
            refusal(text)
        );
    }
}

#[test]
fn a_missing_value_is_neither_a_header_nor_a_blank_row() {
    assert_refused(&[
        ("k\n1e-10\n\"\"\n5e-12\n", "line 3, column 1 is empty"),
        ("k\n\"\"\n1e-10\n", "line 2, column 1 is empty"),
        ("k\n1e-10\n\"\"\n", "line 3, column 1 is empty"),
        ("NA\n1e-10\n5e-12\n", "line 1, column 1: `NA`"),
        ("k\nNULL\n1e-10\n", "line 2, column 1: `NULL`"),
        ("-\n1e-10\n", "line 1, column 1: `-`"),
        ("a,b\n<NA>,None\n1.5,2\n", "line 2, column 1: `<NA>`"),
        ("\"V1\" \"V2\"\nNA NA\n1.5 2\n", "line 2, column 1: `NA`"),
        ("\"\",\"x\"\n\"top\",NA\n\"low\",1.5\n", "line 2, column 2"),
        (",k\ntop,\nlow,1.5\n", "line 2, column 2 is empty"),
        (",k\n0,1.5\n1,\n", "line 3, column 2 is empty"),
        ("a,b,c\n1.5,2,\n3,4,\n", "line 2, column 3 is empty"),
        ("a,b,c\n,1.5,2\n,3,4\n", "line 2, column 1 is empty"),
        ("1.5\n#NV\n2\n", "line 2, column 1: `#NV`"),
        ("#NULL!\n2\n", "line 1, column 1: `#NULL!`"),
    ]);
    assert_eq!(numbers("k\n0\n2\n").values, [0.0, 2.0]);
}

#[test]
fn empty_rows_are_noted_if_they_could_be_values() {
    for (text, expected) in [
        ("a,b\n1.5,2\n,\n3,4\n", Some(Position::Inside)),
        ("1.5\n\n2\n", Some(Position::Inside)),
        ("1.5 2\n \n3 4\n", Some(Position::Inside)),
        ("k\n\n1.5\n", Some(Position::FirstOrLast)),
        ("k\n-\n1.5\n", Some(Position::FirstOrLast)),
        ("1.5,2\n,\n", Some(Position::FirstOrLast)),
        ("1.5\n2\n\n", Some(Position::Margin)),
        ("1.5,2\n\n3,4\n\n", None),
        ("1.5\n# sand\n2\n", None),
    ] {
        let found = numbers(text).empty_rows.map(|rows| rows.likeliest);
        assert_eq!(found, expected, "{text:?}");
    }
}

#[test]
fn row_numbers_beside_one_column_are_left_out() {
    for text in [
        "layer,k\n1,1e-10\n2,5e-12\n",
        "Index;Permeability (m2)\n0;1e-10\n1;5e-12\n",
        "\"\",\"x\"\n\"1\",1e-10\n\"2\",5e-12\n",
        "\"k\"\n\"1\",1e-10\n\"2\",5e-12\n",
        "# layer k\n1.0e+00 1e-10\n2.0e+00 5e-12\n",
    ] {
        assert_eq!(
            numbers(text),
            Array::new(vec![1, 2], vec![1e-10, 5e-12]),
            "{text:?}"
        );
    }
}

#[test]
fn a_column_that_is_named_as_something_else_is_refused() {
    assert_refused(&[
        ("x,y,k\n0.5,0.5,100\n1.5,0.5,30\n", "column 1 (`x`)"),
        ("# x y k\n0.5 0.5 100\n1.5 0.5 30\n", "column 1 (`x`)"),
        ("Depth (m);k\n10;100\n12;30\n", "column 1 (`Depth (m)`)"),
        ("layer,k\n2,100\n1,30\n", "column 1 (`layer`)"),
        ("Schicht,k\n1,100\n2,30\n", "column 1 (`Schicht`)"),
        (
            ",k,porosity\n0,100,0.2\n1,30,0.1\n",
            "column 3 (`porosity`)",
        ),
        ("layer\n1\n2\n", "`layer` only numbers the rows"),
        ("kx,ky\n100,10\n30,3\n", "column 2 (`ky`)"),
        (",,k\n0,0,100\n0,1,30\n", "column 2 has no name"),
    ]);
    let letters = "A,B,C,D,E,F,G,H,I,J,K\n".to_owned() + &"7,".repeat(11);
    assert_eq!(numbers(letters), Array::new(vec![11, 1], vec![7.0; 11]));
}

#[test]
fn an_index_without_a_name_is_told_by_its_values() {
    for (text, is_certain) in [
        ("0,1.5,2\n1,3,4\n", Some(true)),
        ("1 1e-10\n2 5e-12\n", Some(true)),
        ("1 100\n2 30\n3 70\n4 5\n", Some(true)),
        ("1e-3 1e-10\n2e-3 5e-12\n3e-3 1e-10\n", Some(true)),
        ("1203.5 1e-13\n1210 5e-12\n", Some(true)),
        ("1,2,3\n1e-10,5e-12,1e-10\n", Some(true)),
        ("p q\n1 100 7\n2 30 9\n", Some(true)),
        ("k\n1 100\n2 30\n", Some(true)),
        ("1 100\n2 30\n", Some(false)),
        ("10 100\n20 30\n30 70\n40 5\n", Some(false)),
        // Gradients, a fracture along the side, and a plain field.
        ("1 2 3\n2 3 4\n3 4 5\n4 5 6\n", None),
        ("10 11\n20 21\n30 31\n40 41\n", None),
        ("1e-6 1e-14\n1e-6 2e-14\n", None),
        ("3e-10 1e-14\n1e-12 2e-14\n", None),
    ] {
        let found = numbers(text).suspect.map(|suspect| suspect.is_certain);
        assert_eq!(found, is_certain, "{text:?}");
    }
}
