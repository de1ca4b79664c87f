//! The arguments of `permeability`.

use std::path::PathBuf;

use clap::ValueEnum;
use stokes_darcy::permeability::{Options, Sides};
use voxel_scans::{Crop, Dtype, Selection};

use crate::load::parse_gigabytes;
use crate::memory::Bytes;

#[derive(clap::Args)]
#[command(after_help = "\
Voxels that are neither pore nor porous are solid. Without a choice of the pores, the scan's values are listed.

Examples:
  stokes-darcy example --scan sandstone.mha
  stokes-darcy permeability sandstone.mha --pore 0 --porous 2=1e-15
  stokes-darcy permeability slices/ --voxel-size 1.3e-6 --pore-below 90 --axis z --out results
  stokes-darcy permeability rock.raw --shape 400,400,400 --voxel-size 5e-6 --pore 0 --crop :200,:200,:200")]
pub(crate) struct Args {
    /// A TIFF stack, a folder of slices, raw voxels, a MetaImage, a .npy file or a PNG
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    pub(super) image: PathBuf,

    /// The edge of a voxel in metres, or one for each axis [default: what the file states]
    #[arg(
        long,
        value_name = "H",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    pub(super) voxel_size: Vec<f64>,

    /// The values that are pore
    #[arg(
        long,
        value_name = "LABEL,...",
        value_delimiter = ',',
        group = "pores",
        allow_hyphen_values = true
    )]
    pore: Vec<f64>,

    /// Values strictly below this are pore, in the file's own units
    #[arg(long, value_name = "GREY", group = "pores", allow_hyphen_values = true)]
    pore_below: Option<f64>,

    /// Values strictly above this are pore, in the file's own units
    #[arg(long, value_name = "GREY", group = "pores", allow_hyphen_values = true)]
    pore_above: Option<f64>,

    /// A value that is micro-porous, with its permeability in m²; may be repeated
    #[arg(long, value_name = "LABEL=K", value_parser = parse_porous, allow_hyphen_values = true)]
    pub(super) porous: Vec<(f64, f64)>,

    /// The extents of raw voxels, with x fastest
    #[arg(long, value_name = "NX,NY,NZ", value_delimiter = ',')]
    pub(super) shape: Vec<usize>,

    /// The type of raw voxels, such as u16, f32, or u16be for big-endian [default: u8]
    #[arg(long, value_name = "TYPE")]
    pub(super) dtype: Option<Dtype>,

    /// The voxels to keep, counted from 0 and without the end, as in 0:200,50:250,:
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1")]
    pub(super) crop: Option<Crop>,

    /// An axis to drive the flow along; may be repeated [default: all]
    #[arg(long = "axis", value_name = "AXIS", value_delimiter = ',')]
    pub(super) axes: Vec<Axis>,

    /// The condition on the sample's sides
    #[arg(long, default_value = "symmetry")]
    pub(super) sides: SidesName,

    /// Solve again with each voxel split into N cells along each axis, and report the change
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub(super) refine: u16,

    /// A folder for the fields, the pictures and the summary
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    pub(super) out: Option<PathBuf>,

    /// Print the summary as JSON, and nothing else
    #[arg(long)]
    pub(super) json: bool,

    /// Refuse a scan that is expected to need more memory [default: what is available]
    #[arg(long, value_name = "GB", value_parser = parse_gigabytes)]
    pub(super) max_memory: Option<Bytes>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum SidesName {
    /// A pressure difference between the two ends, and mirror planes on the sides
    Symmetry,
    /// The same with walls on the sides, as in a core holder
    Wall,
    /// Every axis wraps round; gives the whole tensor
    Periodic,
}

impl From<SidesName> for Sides {
    fn from(name: SidesName) -> Self {
        match name {
            SidesName::Symmetry => Self::Symmetry,
            SidesName::Wall => Self::Wall,
            SidesName::Periodic => Self::Periodic,
        }
    }
}

impl Args {
    /// Those of the unrefined solves.
    pub(super) fn options(&self, memory: Bytes) -> Options {
        let options = Options::default()
            .sides(self.sides.into())
            .memory_limit(memory.0);
        match self.axes.is_empty() {
            true => options,
            false => options.axes(self.axes.iter().map(|&axis| axis as usize)),
        }
    }

    pub(super) fn pores(&self) -> Option<Selection> {
        let labels = (!self.pore.is_empty()).then(|| Selection::Labels(self.pore.clone()));
        labels
            .or(self.pore_below.map(Selection::Below))
            .or(self.pore_above.map(Selection::Above))
    }
}

fn parse_porous(text: &str) -> Result<(f64, f64), &'static str> {
    let (label, permeability) = text
        .split_once('=')
        .ok_or("expected LABEL=K, as in 2=1e-15")?;
    let label = label
        .trim()
        .parse()
        .map_err(|_| "the label is not a number")?;
    match permeability.trim().parse::<f64>() {
        Ok(k) if k > 0.0 && k.is_finite() => Ok((label, k)),
        _ => Err("the permeability must be a positive number, in m²"),
    }
}
