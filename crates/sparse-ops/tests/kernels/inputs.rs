//! Rows that are copied because their inputs stay the same.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sparse_ops::Csr;

use crate::on_threads;

/// Equal rows run across the end of every block, and only one row's value differs.
#[test]
fn copying_stops_at_changed_inputs_and_at_the_ends_of_blocks() {
    let matrix = Csr::from_rows(900, 900, |row, out| {
        let columns = [row.wrapping_sub(40), row, row + 250];
        for column in columns.into_iter().filter(|&column| column < 900) {
            out.add(column, if row == 520 { 3.0 } else { 2.0 });
        }
    });
    let weights = Vec::from_iter((0..900).map(|row| f64::from(1 + row / 333)));
    let ends = [300, 500, 710];
    let block_of = |column| ends.partition_point(|&end| end <= column) as f64;
    let build = |may_copy: bool| {
        let computed = AtomicUsize::new(0);
        let built = Csr::from_rows(900, 900, |row, out| {
            computed.fetch_add(1, Relaxed);
            for (column, value) in matrix.entries(row) {
                out.add(column, value * weights[column] + block_of(column));
            }
            if may_copy {
                out.repeat_while_steady(|inputs| {
                    inputs.row(&matrix, row, &ends);
                    for (column, _) in matrix.entries(row) {
                        inputs.value(&weights, column);
                    }
                });
            }
        });
        (built, computed.into_inner())
    };
    let (computed, all) = build(false);
    for threads in [1, 3] {
        let (copied, few) = on_threads(threads, || build(true));
        assert!(copied == computed && copied.nnz() == computed.nnz());
        assert!(few < 100 && all == 900, "{few}");
    }
}

#[test]
fn copying_stops_at_the_end_of_a_slice_and_at_the_last_column() {
    let matrix = Csr::from_rows(100, 70, |row, out| {
        if (40..70).contains(&row) {
            out.add(row, 1.0);
        }
        out.repeat_while_steady(|inputs| {
            inputs.value(&[(); 100][..if row < 40 { 40 } else { 100 }], row)
        });
    });
    let filled = (0..100).filter(|&row| matrix.entries(row).len() > 0);
    assert!(filled.eq(40..70));
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "depends on an input that was not named")]
fn an_input_that_is_not_named_is_noticed() {
    Csr::from_rows(50, 50, |row, out| {
        out.add(row, row as f64);
        out.repeat_while_steady(|inputs| inputs.value(&[1; 50], row));
    });
}
