//! The picture of a residual history.

use crate::Options;
use crate::chart::{BLUE, Chart, Fit, GREY, Mark, RED, Series, figure};
use crate::scale::{is_drawable, significant};

/// Beyond this many iterations, dots would merge into a thick line.
const MOST_DOTS: usize = 100;

/// Draws a residual history on a logarithmic scale, and returns the bytes of a PNG file.
///
/// `history` holds the relative residual at the start and after each iteration. A zero lies on the
/// lower edge, and values that are not finite are left out. A positive `tolerance` is drawn as a
/// dashed line.
pub fn convergence(history: &[f64], tolerance: f64, options: &Options) -> Vec<u8> {
    let steps = &options.nonlinear_steps;
    let _span = tracing::info_span!("plot_convergence").entered();
    let iterations = history.len().saturating_sub(1);
    let points: Vec<[f64; 2]> = (history.iter().enumerate())
        .map(|(iteration, &residual)| [iteration as f64, residual])
        .collect();
    let residuals = |label: &str, mark| Series {
        label: label.to_owned(),
        colour: BLUE,
        mark,
        points: points.clone(),
    };
    let mut series = vec![residuals("residual", Mark::Line)];
    if iterations <= MOST_DOTS {
        series.push(residuals("", Mark::Dots(4.0)));
    }
    let starts = Vec::from_iter(steps.iter().filter_map(|&start| points.get(start).copied()));
    if !starts.is_empty() {
        series.push(Series {
            label: format!("start of a nonlinear step ({})", starts.len()),
            colour: RED,
            mark: Mark::Dots(6.0),
            points: starts,
        });
    }
    if tolerance > 0.0 && is_drawable(tolerance) {
        series.push(Series {
            label: format!("tolerance {}", significant(tolerance, 2)),
            colour: GREY,
            mark: Mark::Dashes,
            points: vec![[0.0, tolerance], [iterations.max(1) as f64, tolerance]],
        });
    }
    let heading = match history.last().map(|&last| significant(last, 2)) {
        None => "No iterations".to_owned(),
        Some(last) if iterations == 1 => format!("Residual {last} after 1 iteration"),
        Some(last) => format!("Residual {last} after {iterations} iterations"),
    };
    let chart = Chart {
        heading,
        axes: [
            ("iteration", Fit::Count),
            ("relative residual", Fit::Logarithmic),
        ],
        series,
    };
    figure(&options.title, &[chart], 1, [860.0, 500.0])
}
