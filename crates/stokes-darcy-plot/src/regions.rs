//! The picture of a problem's regions.

use stokes_darcy_assembly::{CellKind, Problem};

use crate::colour::ColourMap;
use crate::layer::{ColourBar, Colouring, Layer, Style, Values};
use crate::scale::Scale;
use crate::slice::Slice;
use crate::{Options, sheet};

/// Draws what is fluid, porous and solid, and returns the bytes of a PNG file.
///
/// A permeability that varies gets a panel of its own. A 3D grid is shown by its three mid-planes.
pub fn regions(problem: &Problem, options: &Options) -> Vec<u8> {
    let _span = tracing::info_span!("plot_regions").entered();
    let grid = problem.grid();
    let slices = Slice::all(problem);
    let cells = grid.shape().map(|cells| cells.to_string());
    let kinds = Layer {
        heading: format!("Regions, {} cells", cells[..grid.dimension()].join(" × ")),
        values: Values::sample(&slices, &[], |_| f64::NAN),
        colouring: Colouring::ByKind,
        style: Style::Cells,
    };
    let mut layers = vec![kinds];
    layers.extend(permeability(&slices, grid.dimension(), |cell| {
        problem.permeability(cell)
    }));
    sheet::draw(&options.title, &slices, &layers, None)
}

/// The geometric mean of the permeability over the axes, unless it is the same everywhere.
pub(crate) fn permeability(
    slices: &[Slice],
    dimension: usize,
    per_axis: impl Fn(usize) -> [f64; 3],
) -> Option<Layer> {
    let isotropic = std::cell::Cell::new(true);
    let values = Values::sample(slices, &[CellKind::Porous], |cell| {
        let axes = &per_axis(cell)[..dimension];
        if axes.iter().all(|&k| k == axes[0]) {
            return axes[0];
        }
        isotropic.set(false);
        axes.iter()
            .map(|k| k.powf((dimension as f64).recip()))
            .product()
    });
    let scale = Scale::logarithmic(values.extent()?);
    let heading = match isotropic.get() {
        true => "Permeability",
        false => "Permeability, geometric mean of the axes",
    };
    (!scale.is_constant()).then(|| Layer {
        heading: heading.to_owned(),
        values,
        colouring: Colouring::Shared(ColourBar {
            name: "permeability",
            scale,
            map: ColourMap::ROCK,
        }),
        style: Style::Cells,
    })
}
