//! A region's `image`, with its `threshold` and `invert`.

use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use stokes_darcy::{Grid, Point};

use super::document::Node;
use super::doubts::FileDoubts;
use super::fit::{Fit, has_a_direction, moved};
use super::raster::Raster;
use super::values::Context;
use crate::budget::Budget;
use crate::error::{Cause, Error};
use crate::field::{Doubt, FieldError, Marks, UniformMask};
use crate::location::Location;

pub(super) struct Mask {
    location: Location,
    path: PathBuf,
    raster: Raster,
    selected: Vec<bool>,
    /// Set if the mask selects every pixel or none.
    pub(super) uniform: Option<UniformMask>,
}

impl Mask {
    pub(super) fn read(
        region: &Node,
        grid: &Grid,
        context: &mut Context,
    ) -> Result<Option<Self>, Error> {
        let Some(image) = region.get("image") else {
            region.forbid(&["threshold", "invert"], "needs an `image`")?;
            return Ok(None);
        };
        let threshold = region.optional("threshold", |node| context.number(node))?;
        let invert = region.optional("invert", Node::flag)?.unwrap_or(false);
        let mut budget = context.budget;
        let (path, bytes) = load(image, context, &mut budget)?;
        let in_file = |error: FieldError| {
            let path = path.clone();
            image.error(Cause::Field { path, error })
        };
        let marks = Marks::read(&bytes, &mut budget).map_err(in_file)?;
        if !(2..=grid.dimension()).contains(&marks.shape().len()) {
            return Err(image.error(Cause::MaskDimensions(marks.shape().len())));
        }
        if marks.values().any(f64::is_nan) {
            return Err(image.error(Cause::MaskNotANumber));
        }

        let threshold = threshold.or(matches!(marks, Marks::Png(_)).then_some(0.5));
        let is_marked = |mark: f64| threshold.map_or(mark != 0.0, |threshold| mark > threshold);
        let selected = budget
            .collect(marks.values().map(|mark| is_marked(mark) != invert))
            .map_err(|error| in_file(error.into()))?;
        context.budget.charge(&selected);
        let is_uniform = !selected.contains(&!selected[0]);
        Ok(Some(Self {
            location: image.location.clone(),
            path,
            raster: Raster::even(marks.shape(), nodes(grid)),
            uniform: is_uniform.then(|| UniformMask::new(&marks, selected[0])),
            selected,
        }))
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        self.selected[self.raster.index(point)]
    }

    /// The number of extents: 2 for a picture, and 3 for a volume.
    pub(super) fn dimension(&self) -> usize {
        self.raster.dimension()
    }

    /// The number of pixels along an axis.
    pub(super) fn pixels(&self, axis: usize) -> usize {
        self.raster.shape()[axis]
    }

    /// Whether each border between pixels lies on a plane of the grid, so that no cell holds two.
    pub(super) fn follows(&self, grid: &Grid) -> bool {
        (0..self.dimension()).all(|axis| {
            let nodes = grid.axis(axis).nodes();
            let mut spans = (0..self.pixels(axis)).map(|index| self.raster.span(axis, index));
            spans.all(|span| {
                // The raster shifts its borders by a millionth of a pixel.
                let slack = 1e-5 * span.width();
                let next = nodes.partition_point(|&node| node < span.lower - slack);
                nodes
                    .get(next)
                    .is_some_and(|&node| node <= span.lower + slack)
            })
        })
    }

    /// The coordinates at which the mask changes, on the line through `point` along `axis`.
    pub(super) fn changes_along(&self, point: Point, axis: usize) -> impl Iterator<Item = f64> {
        (1..self.pixels(axis)).filter_map(move |index| {
            let [a, b] = [index - 1, index].map(|index| self.raster.span(axis, index));
            let [before, after] = [a, b].map(|span| self.holds(moved(point, axis, span.middle())));
            (before != after).then_some(a.lower.max(b.lower))
        })
    }

    /// `y_ascends` says that another array of the case has its first row at ymin.
    pub(super) fn add_doubts(&self, grid: &Grid, y_ascends: bool, doubts: &mut FileDoubts) {
        let fit = Fit {
            raster: &self.raster,
            nodes: &nodes(grid),
        };
        let is_mirrored =
            y_ascends && self.dimension() == 2 && has_a_direction(&self.selected, self.pixels(0));
        let found = [
            self.uniform.clone().map(Doubt::UniformMask),
            // An array that lies the wrong way loses detail too, but that is not its fault.
            fit.axis_order()
                .or_else(|| fit.lost_feature(&self.selected)),
            is_mirrored.then_some(Doubt::FlatMask),
        ];
        doubts.add(&self.location, &self.path, found.into_iter().flatten());
    }

    /// The error for a mask that is uniform, with what that leads to.
    pub(super) fn blame(&self, consequence: &'static str) -> Option<Error> {
        Some(self.location.error(Cause::UniformMask {
            consequence,
            mask: self.uniform.clone()?,
        }))
    }
}

fn nodes(grid: &Grid) -> Vec<&[f64]> {
    (0..grid.dimension())
        .map(|axis| grid.axis(axis).nodes())
        .collect()
}

fn load(
    image: &Node,
    context: &mut Context,
    budget: &mut Budget,
) -> Result<(PathBuf, Vec<u8>), Error> {
    let url = image.text()?.trim_start().strip_prefix("data:");
    let Some((_, data)) = url.and_then(|url| url.split_once(";base64,")) else {
        return context.read_file(image, budget);
    };
    let data: String = data.split_whitespace().collect();
    let bytes = BASE64_STANDARD
        .decode(data)
        .map_err(|error| image.error(error))?;
    Ok(("the data URL".into(), bytes))
}
