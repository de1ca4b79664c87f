//! A region's `image`, with the keys that say how it is read.

use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use mac_grid::part::Part;
use stokes_darcy::{Grid, Point};
use voxel_scans::{Excerpt, Options, Scan};

use super::document::Node;
use super::doubts::FileDoubts;
use super::fit::{Fit, moved};
use super::raster::Raster;
use super::values::Context;
use crate::budget::Budget;
use crate::error::{Cause, Error};
use crate::field::{Doubt, FieldError, Image, Rule, UniformMask};
use crate::location::Location;

/// Files round a voxel's size, so it may be this share away from the grid's.
const SIZE_TOLERANCE: f64 = 1e-3;

pub(super) struct Mask {
    location: Location,
    path: PathBuf,
    raster: Raster,
    image: Image,
    /// The pixels that this rank holds, unless it holds them all.
    excerpt: Option<Excerpt>,
}

impl Mask {
    pub(super) fn read(
        region: &Node,
        grid: &Grid,
        context: &mut Context,
    ) -> Result<Option<Self>, Error> {
        let Some(node) = region.get("image") else {
            let keys = ["shape", "dtype", "labels", "threshold", "invert"];
            region.forbid(&keys, "needs an `image`")?;
            return Ok(None);
        };
        let rule = read_rule(region, context)?;
        let invert = region.optional("invert", Node::flag)?.unwrap_or(false);
        let options = read_layout(region, context)?.png_darkness(!matches!(rule, Rule::Labels(_)));
        let mut budget = context.budget;
        let (path, scan) = open(node, options, context, &mut budget)?;
        let in_file = |error: FieldError| {
            let is_about_labels = matches!(&error, FieldError::Scan(error)
                if error.kind() == voxel_scans::ErrorKind::MissingLabel);
            let (path, key) = (
                path.clone(),
                region.get("labels").filter(|_| is_about_labels),
            );
            key.unwrap_or(node).error(Cause::Field { path, error })
        };
        let scan = scan.map_err(|error| in_file(error.into()))?;
        if !(2..=grid.dimension()).contains(&scan.dimension()) {
            return Err(node.error(Cause::MaskDimensions(scan.dimension())));
        }
        (scan.other_files().into_iter()).for_each(|file| context.add_file(file));
        let raster = Raster::even(&scan.shape()[..scan.dimension()], nodes(grid));
        // A picture that is extruded is no more than one layer of the grid.
        let is_split = !context.part.is_whole() && scan.dimension() == grid.dimension();
        let excerpt = is_split.then(|| raster.excerpt(grid, &context.part));
        let whole = Excerpt::whole(scan.shape());
        let held = (excerpt.as_ref().unwrap_or(&whole), context.part.team());
        let mut image = Image::select(&scan, held, &rule, invert, &budget).map_err(in_file)?;
        context.budget.charge(&image.selected.bytes);
        image.doubts.extend(other_voxel_size(&scan, grid));
        Ok(Some(Self {
            location: node.location.clone(),
            path,
            raster,
            image,
            excerpt,
        }))
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        self.selects(self.raster.indices(point)) == Some(true)
    }

    /// Whether a pixel is selected, if this rank holds it.
    #[inline]
    fn selects(&self, [i, j, k]: [usize; 3]) -> Option<bool> {
        let index = match &self.excerpt {
            None => i + self.pixels(0) * (j + self.pixels(1) * k),
            Some(excerpt) => excerpt.index([i, j, k])?,
        };
        Some(self.image.selected.get(index))
    }

    /// If not, it selects nothing beyond this rank's window.
    pub(super) fn is_held_whole(&self) -> bool {
        self.excerpt.is_none()
    }

    /// Set if the mask selects every pixel or none.
    pub(super) fn uniform(&self) -> Option<&UniformMask> {
        self.image.uniform.as_ref()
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
    pub(super) fn add_doubts(
        &self,
        (grid, part): (&Grid, &Part),
        y_ascends: bool,
        doubts: &mut FileDoubts,
    ) {
        let fit = Fit {
            raster: &self.raster,
            nodes: &nodes(grid),
        };
        let is_mirrored = y_ascends
            && self.dimension() == 2
            && self.image.selected.has_a_direction(self.pixels(0));
        let found = [
            self.uniform().cloned().map(Doubt::UniformMask),
            // An array that lies the wrong way loses detail too, but that is not its fault.
            fit.axis_order()
                .or_else(|| fit.lost_feature(|pixel| self.selects(pixel), (grid, part))),
            is_mirrored.then_some(Doubt::FlatMask),
        ];
        let found = (self.image.doubts.iter().cloned()).chain(found.into_iter().flatten());
        doubts.add(&self.location, &self.path, found);
    }

    /// The error for a mask that is uniform, with what that leads to.
    pub(super) fn blame(&self, consequence: &'static str) -> Option<Error> {
        Some(self.location.error(Cause::UniformMask {
            consequence,
            mask: self.uniform()?.clone(),
        }))
    }
}

fn nodes(grid: &Grid) -> Vec<&[f64]> {
    (0..grid.dimension())
        .map(|axis| grid.axis(axis).nodes())
        .collect()
}

fn read_rule(region: &Node, context: &Context) -> Result<Rule, Error> {
    if let Some(labels) = region.get("labels") {
        region.forbid(&["threshold"], "cannot be given with `labels`")?;
        return labels
            .one_or_more(|label| context.number(label))
            .map(Rule::Labels);
    }
    let threshold = region.optional("threshold", |node| context.number(node))?;
    Ok(threshold.map_or(Rule::Usual, Rule::Above))
}

/// `shape` and `dtype`.
fn read_layout(region: &Node, context: &Context) -> Result<Options, Error> {
    let mut options = Options::default();
    if let Some(node) = region.get("shape") {
        let shape = node.each(|extent| context.count(extent))?;
        if !(2..=context.dimension).contains(&shape.len()) {
            return Err(node.error(Cause::MaskDimensions(shape.len())));
        }
        options = options.shape(&shape);
    }
    if let Some(node) = region.get("dtype") {
        let dtype = node.text()?.parse();
        options = options.dtype(dtype.map_err(|error| node.error(Cause::Dtype(error)))?);
    }
    Ok(options)
}

/// What the scan is called in messages, and the attempt to open it.
fn open(
    image: &Node,
    options: Options,
    context: &mut Context,
    budget: &mut Budget,
) -> Result<(PathBuf, Result<Scan, voxel_scans::Error>), Error> {
    let url = image.text()?.trim_start().strip_prefix("data:");
    let (path, bytes) = match url.and_then(|url| url.split_once(";base64,")) {
        Some((_, data)) => {
            let data: String = data.split_whitespace().collect();
            let bytes = BASE64_STANDARD.decode(data);
            (
                "the data URL".into(),
                bytes.map_err(|error| image.error(error))?,
            )
        }
        None => {
            let path = context.path(image)?;
            if path.is_file() || path.is_dir() {
                let scan = Scan::open(&path, &options.memory_limit(budget.remaining()));
                return Ok((path, scan));
            }
            // A pipe can be read only once, so it is held whole.
            context.read_file(image, budget)?
        }
    };
    let options = options.memory_limit(budget.remaining());
    Ok((path, Scan::from_bytes(bytes, &options)))
}

/// Notices a voxel size in the file that is not the one that the grid gives the voxels.
fn other_voxel_size(scan: &Scan, grid: &Grid) -> Option<Doubt> {
    let size = scan.voxel_size()?;
    let edges = size.in_plane().into_iter().chain(size.depth());
    let mut edges = edges.take(scan.dimension()).enumerate();
    edges.find_map(|(axis, stated)| {
        let on_grid = grid.axis(axis).length() / scan.shape()[axis] as f64;
        ((on_grid - stated).abs() > SIZE_TOLERANCE * stated).then(|| Doubt::VoxelSize {
            stated: size.to_string(),
            on_grid,
            axis: ['x', 'y', 'z'][axis],
        })
    })
}
