//! The picture of a solution, and its speed panel.

use stokes_darcy_assembly::{CellKind, Fields};

use crate::colour::ColourMap;
use crate::layer::{ColourBar, Colouring, Layer, Style, Values};
use crate::scale::{Scale, quantiles};
use crate::slice::{BOTH_MEDIA, Slice};
use crate::{Options, pressure, regions, sheet};

/// Draws pressure, and speed with streamlines, and returns the bytes of a PNG file.
///
/// Fluid and porous medium each have their own scale of speed. Further panels show the pressure
/// differences that gravity or the porous medium would hide, and a permeability that varies. A 3D
/// grid is shown by its three mid-planes.
pub fn solution(fields: &Fields, options: &Options) -> Vec<u8> {
    let _span = tracing::info_span!("plot_solution").entered();
    let grid = fields.grid();
    let slices = Slice::all(fields);
    let mut layers = pressure::layers(fields, &slices);
    layers.push(speed(fields, &slices));
    let permeability = |cell| fields.permeability(cell);
    layers.extend(regions::permeability(
        &slices,
        grid.dimension(),
        permeability,
    ));
    sheet::draw(&options.title, &slices, &layers, Some(fields))
}

fn speed(fields: &Fields, slices: &[Slice]) -> Layer {
    let at_rest = fields.is_at_rest();
    let values = Values::sample(slices, &BOTH_MEDIA, |cell| match at_rest {
        true => 0.0,
        false => fields.velocity(cell).into_iter().fold(0.0, f64::hypot),
    });
    let bar = |kind, name, map| {
        let cells = slices.iter().flat_map(|slice| &slice.kinds);
        let speeds = cells
            .zip(values.0.iter().flatten())
            .filter(|cell| *cell.0 == kind);
        let scale = speed_scale(speeds.map(|(_, &speed)| speed))?;
        Some(ColourBar { name, scale, map })
    };
    let fluid = bar(CellKind::Fluid, "fluid speed", ColourMap::WATER);
    let porous = bar(CellKind::Porous, "Darcy speed", ColourMap::SAND);
    let heading = match fields.grid().dimension() {
        _ if at_rest => "Speed: at rest",
        2 => "Speed and streamlines",
        _ => "Speed, and streamlines of the velocity within each plane",
    };
    Layer {
        heading: heading.to_owned(),
        colouring: match (fluid, porous) {
            (Some(fluid), Some(porous)) => Colouring::PerMedium([fluid, porous]),
            (Some(bar), None) | (None, Some(bar)) => Colouring::Shared(bar),
            (None, None) => Colouring::ByKind,
        },
        values,
        style: if at_rest {
            Style::Cells
        } else {
            Style::Streamlines
        },
    }
}

/// Linear from zero, unless that would leave most cells at the bottom of the scale.
fn speed_scale(speeds: impl Iterator<Item = f64>) -> Option<Scale> {
    const MOST_DECADES: i32 = 6;
    let [slow, median, fastest] = quantiles(speeds, [0.02, 0.5, 1.0])?;
    Some(match median < 0.04 * fastest {
        true => Scale::logarithmic([slow.max(fastest / 10_f64.powi(MOST_DECADES)), fastest]),
        false => Scale::rounded([0.0, fastest]),
    })
}
