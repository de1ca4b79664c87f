//! From the file and the user's choice of values to a sample.

use std::path::{Path, PathBuf};

use mac_grid::part::{Part, Team};
use stokes_darcy::permeability::Sample;
use voxel_scans::{ErrorKind, Excerpt, NoteKind, Options, Scan, Selection};

use super::args::{Args, SidesName};
use super::refusal::Refusal;
use crate::memory::Bytes;

/// The classes that [`Scan::classify`] gives. The micro-porous labels follow the pores.
const SOLID: u8 = 0;
const PORE: u8 = 1;

/// Files round their voxel size to about this share.
const ROUNDING: f64 = 1e-3;

pub(super) struct Image {
    pub(super) sample: Sample,
    pub(super) shape: Vec<usize>,
    /// In metres, for each axis.
    pub(super) voxel_size: Vec<f64>,
    /// Where the file states the voxel size, if that was taken.
    pub(super) voxel_size_source: Option<String>,
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

pub(super) fn read(args: &Args, memory: Bytes, team: Team) -> Result<Image, Refusal> {
    let scan = open(args, memory)?;
    if scan.dimension() < 2 {
        return Err(Refusal::OneDimensional);
    }
    let shape = scan.shape()[..scan.dimension()].to_vec();
    // A user who has chosen no pores learns the values first, and one who has need not wait for them.
    if args.pores().is_none() && args.porous.is_empty() {
        return Err(Refusal::PoresNotChosen(scan.values()?));
    }
    let voxel_size = voxel_size(args, &scan)?;
    let sample_of = |part: Part| {
        let classes = classify(args, &scan, &part)?;
        let mut sample = Sample::of_part(&shape, &voxel_size, part, classes)?.pore(PORE);
        for (class, &(_, permeability)) in (PORE + 1..=u8::MAX).zip(&args.porous) {
            sample = sample.porous(class, permeability);
        }
        Ok::<_, Refusal>(sample)
    };
    let is_periodic = matches!(args.sides, SidesName::Periodic);
    let periodic = [0, 1, 2].map(|axis| is_periodic && axis < shape.len());
    let mut part = Part::even(team, scan.shape(), periodic, 1);
    if !team.is_alone() {
        // Parts with equal numbers of voxels show where the pores that carry a flow lie.
        part = sample_of(part)?.balanced_part(&args.options(memory))?;
    }
    let sample = sample_of(part)?;
    let taken = scan.voxel_size().filter(|_| args.voxel_size.is_empty());
    let files = [args.image.as_path()].into_iter().chain(scan.other_files());
    Ok(Image {
        sample,
        shape,
        warnings: warnings(args, &scan, &voxel_size),
        voxel_size,
        voxel_size_source: taken.map(|size| size.source().to_owned()),
        files: files.map(Path::to_owned).collect(),
    })
}

fn open(args: &Args, memory: Bytes) -> Result<Scan, Refusal> {
    let crop = args.crop.clone().unwrap_or_default();
    let mut options = Options::default().memory_limit(memory.0).crop(crop);
    if !args.shape.is_empty() {
        options = options.shape(&args.shape);
    }
    if let Some(dtype) = args.dtype {
        options = options.dtype(dtype);
    }
    Scan::open(&args.image, &options).map_err(|error| match error.kind() {
        ErrorKind::RawShape if args.shape.is_empty() => Refusal::RawShape(error),
        _ => error.into(),
    })
}

/// The classes in a part's window. Its fillers are solid.
fn classify(args: &Args, scan: &Scan, part: &Part) -> Result<Vec<u8>, Refusal> {
    let pores = args.pores().unwrap_or(Selection::Labels(Vec::new()));
    let porous = args
        .porous
        .iter()
        .map(|&(label, _)| Selection::Labels(vec![label]));
    let held = |axis: usize| {
        let stretches = part.held(axis, scan.shape()[axis]).into_iter();
        (stretches.map(|layers| (layers.clone(), part.place(axis, layers.start)))).collect()
    };
    let excerpt = Excerpt {
        shape: part.window_shape(scan.shape()),
        stretches: [0, 1, 2].map(held),
    };
    let (selections, team) = (
        Vec::from_iter([pores].into_iter().chain(porous)),
        part.team(),
    );
    let classes = scan.classify_excerpt(&selections, &excerpt, |occurs| team.any(occurs))?;
    let is_all = |class| {
        team.all(
            excerpt
                .rows(&classes)
                .flatten()
                .all(|&other| other == class),
        )
    };
    if args.pores().is_none() && team.any(excerpt.rows(&classes).any(|row| row.contains(&SOLID))) {
        // Only if every voxel is micro-porous is there no doubt that none was meant to be pore.
        return Err(Refusal::PoresNotChosen(scan.values()?));
    }
    if is_all(SOLID) {
        return Err(Refusal::OneKind("no", scan.values()?));
    }
    if is_all(PORE) && !matches!(args.sides, SidesName::Wall) {
        return Err(Refusal::OneKind("every", scan.values()?));
    }
    Ok(classes)
}

/// The edges that the file states. It may leave out the depth of square pixels, which are then cubes.
fn stated_edges(scan: &Scan) -> Option<Vec<f64>> {
    let size = scan.voxel_size()?;
    let mut edges = size.in_plane().to_vec();
    if scan.dimension() == 3 {
        edges.push(size.depth().or(size.cubic())?);
    }
    Some(edges)
}

fn voxel_size(args: &Args, scan: &Scan) -> Result<Vec<f64>, Refusal> {
    match *args.voxel_size {
        [] => stated_edges(scan).ok_or_else(|| {
            let notes = scan
                .notes()
                .iter()
                .filter(|note| note.kind() == NoteKind::VoxelSize);
            Refusal::NoVoxelSize(match scan.voxel_size() {
                Some(size) => format!(" along z, only {size}"),
                None => notes.map(|note| format!(" ({note})")).collect(),
            })
        }),
        [edge] => Ok(vec![edge; scan.dimension()]),
        _ => Ok(args.voxel_size.clone()),
    }
}

fn warnings(args: &Args, scan: &Scan, edges: &[f64]) -> Vec<String> {
    let notes = scan
        .notes()
        .iter()
        .filter(|note| note.kind() != NoteKind::VoxelSize);
    let differs = |stated: Vec<f64>| {
        (stated.iter().zip(edges)).any(|(stated, given)| (stated / given - 1.0).abs() > ROUNDING)
    };
    let of_size = scan.voxel_size().and_then(|size| {
        if !args.voxel_size.is_empty() {
            let text = format!("--voxel-size overrules the file's voxel size, {size}");
            stated_edges(scan).is_some_and(differs).then_some(text)
        } else if scan.dimension() == 3 && size.depth().is_none() {
            Some(format!(
                "the voxel size is {size}, and the slices are taken to be as far apart"
            ))
        } else {
            size.unit_is_assumed()
                .then(|| format!("the voxel size is {size}"))
        }
    });
    notes.map(ToString::to_string).chain(of_size).collect()
}
