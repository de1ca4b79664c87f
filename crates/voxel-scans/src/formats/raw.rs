//! Voxels without a header, and the shapes that their size would allow.

use super::block::{Block, Layout};
use super::{Format, Header, Opened, padded};
use crate::error::{Result, bail, extents, file_name};
use crate::input::Input;
use crate::{Dtype, Options};

fn bytes(shape: &[usize], dtype: Dtype) -> u128 {
    let size = dtype.size() as u128;
    shape
        .iter()
        .fold(size, |bytes, &extent| bytes.saturating_mul(extent as u128))
}

/// Whether the file has the size of the stated shape and dtype.
pub(super) fn fits(input: &Input, options: &Options) -> bool {
    let dtype = options.dtype.unwrap_or_default();
    options
        .shape
        .as_ref()
        .is_some_and(|shape| bytes(shape, dtype) == input.length.into())
}

pub(super) fn open(input: Input, options: &Options) -> Result<Opened> {
    let (dtype, length) = (options.dtype.unwrap_or_default(), input.length);
    let Some(shape) = &options.shape else {
        bail!(
            RawShape,
            "the file is not TIFF, MetaImage, .npy or PNG, and raw voxels need a shape. It has \
             {length} bytes{}",
            advice(&input, None, dtype)
        );
    };
    if padded(shape).is_none() || shape.contains(&0) {
        bail!(
            Options,
            "a shape is up to three numbers above 0, not {shape:?}"
        );
    }
    if !fits(&input, options) {
        bail!(
            RawShape,
            "{} voxels of {dtype} take {} bytes, but the file has {length}{}",
            extents(shape),
            bytes(shape, dtype),
            advice(&input, Some(shape), dtype)
        );
    }
    let header = Header::new(Format::Raw, shape, dtype)?;
    let layout = Layout {
        shape: header.shape,
        dtype,
    };
    Ok((
        header,
        Box::new(Block {
            input,
            offset: 0,
            layout,
            is_compressed: false,
        }),
    ))
}

/// The end of a sentence that lists what would fit the file, with the likeliest first.
fn advice(input: &Input, stated: Option<&[usize]>, dtype: Dtype) -> String {
    const MOST_LISTED: usize = 6;
    let mut dtypes = vec![Dtype::U8, Dtype::U16, Dtype::F32, Dtype::F64];
    dtypes.retain(|other| other.size() != dtype.size());
    dtypes.insert(0, dtype);
    let voxels = |dtype: Dtype| (input.length / dtype.size() as u64) as usize;

    let mut shapes: Vec<Vec<usize>> = stated.map(Vec::from).into_iter().collect();
    shapes.extend(
        input
            .path()
            .and_then(|path| shape_in_name(&file_name(path))),
    );
    shapes.extend(
        dtypes
            .iter()
            .map(|&dtype| vec![(voxels(dtype) as f64).cbrt().round() as usize; 3]),
    );
    if let Some(stated) = stated.and_then(padded) {
        // One extent may be wrong, most often the number of slices.
        shapes.extend([2, 1, 0].map(|axis| {
            let mut shape = stated.to_vec();
            shape[axis] = 1;
            shape[axis] = voxels(dtype) / shape.iter().copied().fold(1, usize::saturating_mul);
            shape
        }));
    }
    shapes.extend(square_slices(voxels(dtype)));

    let mut listed = Vec::new();
    for shape in shapes {
        let fitting = dtypes
            .iter()
            .find(|&&dtype| bytes(&shape, dtype) == input.length.into());
        let entry = fitting.map(|dtype| format!("{} of {dtype}", extents(&shape)));
        listed.extend(entry.filter(|entry| !listed.contains(entry)));
    }
    listed.truncate(MOST_LISTED);
    match listed[..] {
        [] => ", which fits no cube and no stack of square slices. It may be cut short, or have a header".into(),
        _ => format!(", which would fit {}", listed.join(", or ")),
    }
}

/// The extents in a name such as `rock_400x400x200.raw`.
fn shape_in_name(name: &str) -> Option<Vec<usize>> {
    let is_part = |c: char| c.is_ascii_digit() || matches!(c, 'x' | 'X');
    name.split(|c| !is_part(c)).find_map(|word| {
        let shape: Vec<usize> = word.split(['x', 'X']).flat_map(str::parse).collect();
        matches!(shape.len(), 2 | 3).then_some(shape)
    })
}

/// The shapes n × n × m with this many voxels and m ≤ 16 n, those nearest to a cube first.
fn square_slices(voxels: usize) -> Vec<Vec<usize>> {
    let divides = |n: &usize| voxels.is_multiple_of(n * n) && voxels / (n * n) <= 16 * n;
    let mut sides: Vec<usize> = (2..=voxels.isqrt().min(1 << 16)).filter(divides).collect();
    let elongation = |n: usize| ((n as f64).powi(3) / voxels as f64).ln().abs();
    sides.sort_by(|&a, &b| elongation(a).total_cmp(&elongation(b)));
    sides
        .into_iter()
        .map(|n| vec![n, n, voxels / (n * n)])
        .collect()
}
