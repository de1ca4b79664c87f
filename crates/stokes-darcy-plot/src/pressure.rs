//! The pressure panels: the pressure itself, and the differences that its scale would hide.

use stokes_darcy_assembly::mac_grid::{Components, LabelledGrid};
use stokes_darcy_assembly::{CellKind, Fields};

use crate::colour::ColourMap;
use crate::layer::{ColourBar, Colouring, Layer, Style, Values};
use crate::scale::{Extent, Scale, quantiles, within};
use crate::slice::{BOTH_MEDIA, Slice};

/// Differences below this share of a colour bar are lost to the eye.
const VISIBLE: f64 = 0.1;
/// Differences below this share of the pressure may be the solver's error.
const TRUSTED: f64 = 1e-7;

pub(crate) fn layers(fields: &Fields, slices: &[Slice]) -> Vec<Layer> {
    let mut total = Values::sample(slices, &BOTH_MEDIA, |cell| fields.pressure(cell));
    let [low, high] = total.extent().unwrap_or_default();
    let noise = TRUSTED * low.abs().max(high.abs());
    if high - low <= noise && fields.is_at_rest() {
        total = Values::sample(slices, &BOTH_MEDIA, |_| low.midpoint(high));
    }
    let mut layers = vec![layer("Pressure", "pressure", total, noise)];

    let grid = fields.grid();
    let mut weight = fields.specific_weight();
    for axis in (0..3).filter(|&axis| grid.axis(axis).is_periodic()) {
        weight[axis] = 0.0;
    }
    let driving = |cell: usize| {
        let centre = grid.cell(cell).centre();
        fields.pressure(cell) - (0..3).map(|axis| weight[axis] * centre[axis]).sum::<f64>()
    };
    let gravity = weight != [0.0; 3];
    let (mut shown, name) = (high - low, if gravity { "p − ρ g·x" } else { "pressure" });
    if gravity {
        let values = Values::sample(slices, &BOTH_MEDIA, driving);
        shown = span(values.extent());
        if shown > noise {
            layers.push(layer(
                "Pressure without its hydrostatic part",
                name,
                values,
                noise,
            ));
        }
    }
    if let Some((values, several)) = within_fluid(fields, slices, driving) {
        let variation = span(values.extent());
        if noise < variation && variation < VISIBLE * shown {
            let heading = match several {
                true => "Fluid pressure about each region's mean",
                false => "Fluid pressure about its mean",
            };
            layers.push(layer(heading, name, values, noise));
        }
    }
    layers
}

fn layer(heading: &str, name: &'static str, values: Values, noise: f64) -> Layer {
    let whole = values.extent().unwrap_or_default();
    let bulk = quantiles(values.0.iter().flatten().copied(), [0.005, 0.995]);
    // The pressure is singular at some corners, and those few cells would take up the whole scale.
    let has_peaks = noise < span(bulk) && span(bulk) < 0.5 * span(Some(whole));
    let (heading, shown) = match bulk {
        Some(bulk) if has_peaks => {
            let [low, high] = whole.map(|peak| within(peak, span(Some(bulk))));
            (
                format!("{heading} (peaks beyond the scale: {low} to {high})"),
                bulk,
            )
        }
        _ => (heading.to_owned(), whole),
    };
    Layer {
        heading,
        colouring: Colouring::Shared(ColourBar {
            name,
            scale: Scale::rounded(balanced(shown)),
            map: ColourMap::PRESSURE,
        }),
        values,
        style: Style::Isolines,
    }
}

/// Puts zero on the map's white middle, if the values reach about as far on either side of it.
fn balanced([low, high]: Extent) -> Extent {
    let reach = high.max(-low);
    match high.min(-low) > 0.4 * reach {
        true => [-reach, reach],
        false => [low, high],
    }
}

fn span(extent: Option<Extent>) -> f64 {
    extent.map_or(0.0, |[low, high]| high - low)
}

/// A pressure less its mean over each connected body of fluid, and whether there are several.
fn within_fluid(
    fields: &Fields,
    slices: &[Slice],
    pressure: impl Fn(usize) -> f64,
) -> Option<(Values, bool)> {
    let grid = fields.grid();
    let kinds = (0..grid.cell_count()).map(|cell| fields.kind(cell));
    let labels = LabelledGrid::new(grid.clone(), kinds.collect()).ok()?;
    let bodies = Components::new(&labels, |kind| kind == CellKind::Fluid);
    let mut sums = vec![(0.0, 0.0); bodies.count()];
    for (cells, body) in bodies.runs() {
        for cell in cells {
            let volume = grid.cell(cell).volume();
            sums[body].0 += volume * pressure(cell);
            sums[body].1 += volume;
        }
    }
    let mean = |cell| {
        bodies
            .of(cell)
            .map_or(f64::NAN, |body| sums[body].0 / sums[body].1)
    };
    let values = Values::sample(slices, &[CellKind::Fluid], |cell| {
        pressure(cell) - mean(cell)
    });
    Some((values, bodies.count() > 1))
}
