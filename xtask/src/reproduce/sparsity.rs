//! The figure of the matrices' sparsity patterns.

use stokes_darcy_plot::chart::{self, BLUE, Chart, Fit, Mark, RED, Series};

use super::Figure;
use super::case::{CONDITIONS, Case};
use crate::Result;

pub(super) fn figure() -> Result<Figure> {
    let mut charts = Vec::new();
    for (suffix, condition) in CONDITIONS {
        let system = Case::usual(8).with(condition).problem()?.assemble()?;
        let matrix = system.matrix();
        let (mut symmetric, mut unsymmetric) = (Vec::new(), Vec::new());
        for row in 0..matrix.nrows() {
            for (column, value) in matrix.entries(row) {
                let mirrored = (value - matrix.get(column, row)).abs() <= 1e-12 * value.abs();
                let points = if mirrored {
                    &mut symmetric
                } else {
                    &mut unsymmetric
                };
                points.push([column as f64, row as f64]);
            }
        }
        let (name, entries) = (suffix.to_uppercase(), matrix.nnz());
        let heading = format!(
            "{name}: {entries} entries, {} not symmetric",
            unsymmetric.len()
        );
        let dots = |label: &str, colour, radius, points| Series {
            label: label.to_owned(),
            colour,
            mark: Mark::Dots(radius),
            points,
        };
        charts.push(Chart {
            heading,
            axes: [("column", Fit::Including([0.0; 2])), ("row", Fit::Reversed)],
            series: vec![
                dots("symmetric", BLUE, 1.2, symmetric),
                dots("not symmetric", RED, 1.8, unsymmetric),
            ],
        });
    }
    let caption = "Sparsity patterns, h = 1/8";
    Ok(Figure {
        file: "sparsity.png".to_owned(),
        caption: caption.to_owned(),
        png: chart::figure(caption, &charts, 2, [720.0, 720.0]),
    })
}
