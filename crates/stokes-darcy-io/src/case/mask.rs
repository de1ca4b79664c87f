//! A region's `image`, with its `threshold` and `invert`.

use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use stokes_darcy::{Grid, Point};

use super::document::Node;
use super::raster::Raster;
use super::values::Context;
use crate::budget::Budget;
use crate::error::{Cause, Concern, Error};
use crate::field::{FieldError, Marks};

pub(super) struct Mask {
    raster: Raster,
    selected: Vec<bool>,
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
        if !selected.contains(&false) {
            context
                .warnings
                .push(image.location.warning(Concern::FullMask));
        }
        let nodes = (0..grid.dimension()).map(|axis| grid.axis(axis).nodes());
        Ok(Some(Self {
            raster: Raster::even(marks.shape(), nodes),
            selected,
        }))
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        self.selected[self.raster.index(point)]
    }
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
