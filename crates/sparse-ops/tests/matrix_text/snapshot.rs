use proptest::prelude::*;
use sparse_ops::Csr;
use sparse_ops::nalgebra_sparse::{CooMatrix, CscMatrix};
use sparse_ops::snapshot::Snapshot;

use crate::{dense, seeded};

fn text(matrix: &Csr) -> String {
    Snapshot::new(matrix).unwrap().to_string()
}

fn number(value: f64, digits: usize) -> String {
    let text = Snapshot::new(&dense(&[[value]]))
        .unwrap()
        .digits(digits)
        .to_string();
    text.split_whitespace().last().unwrap().to_owned()
}

/// How a user pins a matrix of their own.
#[test]
fn a_divergence_block_with_named_unknowns() {
    let mut divergence = CooMatrix::new(2, 3);
    for cell in 0..2 {
        divergence.push(cell, cell, 1.0 / 3.0);
        divergence.push(cell, cell + 1, -1.0 / 3.0);
    }
    let snapshot = Snapshot::new(&divergence)
        .unwrap()
        .row_names(|cell| format!("p[{cell},0]"))
        .column_names(|face| format!("u[{face},0]"));
    insta::assert_snapshot!(snapshot, @r"
    sparse matrix snapshot v1
    rows 2, columns 3, entries 4, digits 6
    p[0,0] u[0,0] 0.333333
    p[0,0] u[1,0] -0.333333
    p[1,0] u[1,0] 0.333333
    p[1,0] u[2,0] -0.333333
    ");
    let by_columns = CscMatrix::from(&divergence);
    assert_eq!(
        Snapshot::new(&by_columns).unwrap().to_string(),
        Snapshot::new(&divergence).unwrap().to_string()
    );
}

#[test]
fn numbers_have_one_spelling() {
    for (value, expected) in [
        (1.0, "1"),
        (-1200.0, "-1200"),
        (123_456.7, "123457"),
        (999_999.6, "1e6"),
        (0.999_999_99, "1"),
        (0.000_1, "0.0001"),
        (-0.012_5, "-0.0125"),
        (2.5e-5, "2.5e-5"),
        (f64::MAX, "1.79769e308"),
        (5e-324, "4.94066e-324"),
        (f64::NAN, "NaN"),
        (-f64::NAN, "NaN"),
        (f64::NEG_INFINITY, "-inf"),
    ] {
        assert_eq!(number(value, 6), expected);
    }
    assert_eq!(number(2.0 / 3.0, 0), "0.7");
    assert_eq!(number(2.0 / 3.0, 99), "0.666666666667");
}

#[test]
fn ties_round_the_same_way_from_both_sides() {
    for (tie, digits, expected) in [
        (0.125_f64, 2, "0.13"),
        (-0.125, 2, "-0.13"),
        (2.5e-4, 1, "0.0003"),
        (9.5, 1, "10"),
        (1.0 / 1024.0, 6, "0.000976563"),
    ] {
        for value in [tie.next_down(), tie, tie.next_up(), tie * (1.0 - 1e-13)] {
            assert_eq!(number(value, digits), expected);
        }
    }
}

#[test]
fn zeros_and_round_off_are_left_out() {
    let clean = text(&Csr::from_rows(2, 2, |row, out| out.add(row, 2.0)));
    for zero in [
        0.0,
        -0.0,
        1e-16,
        -3e-15,
        2e-13_f64.next_up(),
        2e-13_f64.next_down(),
    ] {
        assert_eq!(text(&dense(&[[2.0, zero], [-zero, 2.0]])), clean);
    }
    let matrix = dense(&[[2.0, 1e-16], [-0.0, 2.0]]);
    let everything = Snapshot::new(&matrix).unwrap().round_off(0.0).to_string();
    assert!(everything.ends_with("0 0 2\n0 1 1e-16\n1 1 2\n"));
}

#[test]
fn a_block_sixteen_orders_smaller_is_kept_and_round_off_in_either_is_not() {
    // Unknown 2 borders both blocks: its diagonal is tiny beside its own row and column.
    let coupled = |large: f64, small: f64| {
        dense(&[
            [4.0, large, large, 0.0, 0.0],
            [large, 4.0, 0.5, 0.0, 0.0],
            [large, 0.5, -2e-16, 2e-16, small],
            [0.0, 0.0, 2e-16, -3e-16, 1e-16],
            [0.0, 0.0, small, 1e-16, -1e-16],
        ])
    };
    assert_eq!(text(&coupled(2e-16, -1e-32)), text(&coupled(0.0, 0.0)));
    insta::assert_snapshot!(text(&coupled(0.0, 0.0)), @r"
    sparse matrix snapshot v1
    rows 5, columns 5, entries 11, digits 6
    0 0 4
    1 1 4
    1 2 0.5
    2 1 0.5
    2 2 -2e-16
    2 3 2e-16
    3 2 2e-16
    3 3 -3e-16
    3 4 1e-16
    4 3 1e-16
    4 4 -1e-16
    ");
}

#[test]
fn an_infinity_hides_none_of_its_neighbours() {
    let matrix = dense(&[[1.0, f64::INFINITY], [f64::INFINITY, f64::NAN]]);
    assert!(text(&matrix).ends_with("0 0 1\n0 1 inf\n1 0 inf\n1 1 NaN\n"));
}

#[test]
fn a_name_stays_one_word() {
    let matrix = dense(&[[1.0, 2.0]]);
    let snapshot = Snapshot::new(&matrix)
        .unwrap()
        .names(|i| ["a b\n", ""][i].to_owned());
    assert!(snapshot.to_string().ends_with("a\\u{20}b\\u{a} 1 2\n"));
}

#[test]
fn the_compact_form_points_at_the_band_that_changed() {
    let compact = |changed: f64| {
        let matrix = Csr::from_rows(1000, 1000, |row, out| {
            out.add(row, if row == 700 { changed } else { row as f64 });
        });
        Snapshot::new(&matrix).unwrap().compact().to_string()
    };
    let (before, after) = (compact(700.0), compact(700.01));
    assert_eq!(before, compact(700.0_f64.next_up()));
    assert_eq!(before.lines().count(), 18);
    let changes: Vec<_> = before
        .lines()
        .zip(after.lines())
        .filter(|(old, new)| old != new)
        .collect();
    assert_eq!(changes.len(), 1);
    assert!(
        changes[0]
            .1
            .starts_with("rows 693 to 755: entries 63, min 693, max 755, hash ")
    );
}

#[test]
fn the_compact_form_is_pinned() {
    let matrix = dense(&[[1.0, -0.5], [0.0, 0.0]]);
    insta::assert_snapshot!(Snapshot::new(&matrix).unwrap().compact(), @r"
    sparse matrix snapshot v1, compact
    rows 2, columns 2, entries 2, digits 6
    rows 0 to 0: entries 2, min -0.5, max 1, hash cdaabcf698238cf7
    rows 1 to 1: entries 0, hash cbf29ce484222325
    ");
    let empty = dense::<0>(&[]);
    assert_eq!(
        Snapshot::new(&empty)
            .unwrap()
            .compact()
            .to_string()
            .lines()
            .count(),
        2
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_text_is_within_half_a_digit(mantissa in -10.0..10.0, power in -300..300, digits in 1_usize..=12) {
        let value: f64 = mantissa * 10_f64.powi(power);
        let shown: f64 = number(value, digits).parse().unwrap();
        prop_assert!((shown / value - 1.0).abs() <= 5.06 * 0.1_f64.powi(digits as i32));
    }

    #[test]
    fn round_off_changes_no_short_decimal_or_binary_fraction(
        figures in 1..100_000,
        power in -30..30,
        base in prop::sample::select(vec![2.0_f64, 10.0]),
        digits in 1_usize..=8,
        error in -1e-14..1e-14,
    ) {
        let value = f64::from(figures) * base.powi(power);
        prop_assert_eq!(number(value * (1.0 + error), digits), number(value, digits));
    }
}

#[test]
fn a_snapshot_can_be_shared_between_threads() {
    let matrix = dense(&[[1.0]]);
    let snapshot = Snapshot::new(&matrix).unwrap().names(|i| format!("u{i}"));
    let copy = snapshot.clone();
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(snapshot.to_string().ends_with("u0 u0 1\n")));
        scope.spawn(move || assert!(copy.to_string().ends_with("u0 u0 1\n")));
    });
}
