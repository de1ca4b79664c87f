//! The four eigenvalue figures.

use faer::c64;
use stokes_darcy_plot::chart::{
    self, AMBER, BLUE, Chart, Fit, GREEN, GREY, Mark, RED, Rgb, Series,
};

use super::{N, Spectra};
use crate::reproduce::Figure;
use crate::reproduce::case::{CONDITIONS, Case, METHODS};

/// One parameter, varied about the usual case.
pub(super) struct Variation {
    name: &'static str,
    symbol: &'static str,
    /// Each value with its colour, the usual one in blue.
    values: &'static [(f64, Rgb)],
    set: fn(Case, f64) -> Case,
}

pub(super) const VARIATIONS: [Variation; 3] = [
    Variation {
        name: "viscosity",
        symbol: "μ",
        values: &[(1e-5, RED), (1e-3, BLUE), (1e-1, GREEN)],
        set: |case, viscosity| Case { viscosity, ..case },
    },
    Variation {
        name: "slip",
        symbol: "α",
        values: &[(0.1, RED), (1.0, BLUE), (10.0, GREEN)],
        set: |case, alpha| Case { alpha, ..case },
    },
    Variation {
        name: "permeability",
        symbol: "k",
        values: &[(1e-5, AMBER), (1e-3, RED), (1e-2, BLUE), (1e-1, GREEN)],
        set: |case, permeability| Case {
            permeability,
            ..case
        },
    },
];

impl Variation {
    pub(super) fn cases(&self) -> impl Iterator<Item = Case> {
        (self.values.iter()).map(|&(value, _)| (self.set)(Case::usual(N), value))
    }

    /// `None` if fewer than two of its spectra were computed.
    fn figure(&self, spectra: &Spectra) -> Option<Figure> {
        let variants = self.cases().zip(self.values);
        let variants: Vec<_> = variants
            .filter(|(case, _)| spectra.cases.contains(case))
            .collect();
        let mut charts = Vec::new();
        for (suffix, condition) in CONDITIONS {
            for (name, method) in METHODS {
                // Each series has smaller dots than the one beneath, so that equal spectra all show.
                let series = |(layer, &(case, &(value, colour))): (usize, &(Case, &(f64, Rgb)))| {
                    let radius = 2.0 + 1.5 * (variants.len() - 1 - layer) as f32;
                    let label = format!("{} = {value}", self.symbol);
                    let values = spectra.of(case.with(condition), method);
                    dots(label, colour, radius, values)
                };
                let series = variants.iter().enumerate().map(series);
                charts.push(plane(suffix, name, [0.0, 2.0], series.collect()));
            }
        }
        let caption = format!(
            "Eigenvalues of the preconditioned matrices against {}, h = 1/16",
            self.symbol
        );
        (variants.len() > 1)
            .then(|| figure(format!("eigenvalues-{}.png", self.name), caption, &charts))
    }
}

pub(super) fn all(spectra: &Spectra) -> Vec<Figure> {
    let mut charts = Vec::new();
    for (suffix, condition) in CONDITIONS {
        let case = Case::usual(N).with(condition);
        let original = dots(String::new(), GREY, 3.0, &spectra.values[&(case, None)]);
        charts.push(plane(suffix, "no preconditioner", [0.0; 2], vec![original]));
        for (name, method) in METHODS {
            let series = dots(String::new(), BLUE, 3.0, spectra.of(case, method));
            charts.push(plane(suffix, name, [0.0, 2.0], vec![series]));
        }
    }
    let caption = "Eigenvalues of the original and the preconditioned matrices, h = 1/16";
    let overview = figure("eigenvalues.png".to_owned(), caption.to_owned(), &charts);
    let variations = VARIATIONS
        .iter()
        .filter_map(|variation| variation.figure(spectra));
    [overview].into_iter().chain(variations).collect()
}

fn dots(label: String, colour: Rgb, radius: f32, values: &[c64]) -> Series {
    Series {
        label,
        colour,
        mark: Mark::Dots(radius),
        points: values.iter().map(|value| [value.re, value.im]).collect(),
    }
}

/// A chart of the complex plane that shows at least the real interval `including`.
fn plane(suffix: &str, name: &str, including: [f64; 2], series: Vec<Series>) -> Chart {
    Chart {
        heading: format!("{}, {name}", suffix.to_uppercase()),
        axes: [
            ("Re λ", Fit::Including(including)),
            ("Im λ", Fit::Including([-1.0, 1.0])),
        ],
        series,
    }
}

/// A row of charts for each interface condition.
fn figure(file: String, caption: String, charts: &[Chart]) -> Figure {
    let png = chart::figure(
        &caption,
        charts,
        charts.len() / CONDITIONS.len(),
        [400.0, 400.0],
    );
    Figure { file, caption, png }
}
