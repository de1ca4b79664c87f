//! ITK's MetaImage: a header of text, with the voxels after it (`.mha`) or beside it (`.mhd`).

mod data_files;
mod fields;

use super::block::Layout;
use super::{Format, Header, Opened};
use crate::dtype::{Dtype, Kind};
use crate::error::{Result, abridge, bail};
use crate::input::{Input, text};
use crate::note::note;
use crate::{Note, VoxelSize};
use fields::Fields;

pub(super) fn recognise(start: &[u8]) -> bool {
    let keys = ["ObjectType", "NDims", "DimSize"];
    text(start)
        .lines()
        .any(|line| keys.iter().any(|key| line.trim_start().starts_with(key)))
}

pub(super) fn open(input: Input) -> Result<Opened> {
    let fields = Fields::read(&input)?;
    if let Some(object) = fields
        .text("ObjectType")?
        .filter(|name| !name.eq_ignore_ascii_case("Image"))
    {
        bail!(
            Unsupported,
            "`ObjectType` is `{}`, not Image",
            abridge(object)
        );
    } else if fields.flag("BinaryData")? == Some(false) {
        bail!(
            Unsupported,
            "`BinaryData` is False, but voxels written as text are not read"
        );
    } else if let [channels @ (0 | 2..), ..] = fields.numbers::<u64>("ElementNumberOfChannels")?[..]
    {
        bail!(
            Unsupported,
            "a voxel has {channels} channels; save one grey value or label a voxel"
        );
    }
    fields.required("DimSize")?;
    let shape: Vec<usize> = fields.numbers("DimSize")?;
    if let [stated, ..] = fields.numbers::<usize>("NDims")?[..]
        && stated != shape.len()
    {
        bail!(
            Damaged,
            "`NDims` is {stated}, but `DimSize` has {} numbers",
            shape.len()
        );
    }
    let mut header = Header::new(Format::MetaImage, &shape, dtype(&fields)?)?;
    if let Some(stated) = voxel_size(&fields, shape.len()) {
        header.set_voxel_size(stated);
    }
    header.notes.extend(fields.note.clone());
    if is_turned(&fields, shape.len()) {
        header.notes.push(note!(
            Axes,
            "the header turns or mirrors the axes; x, y and z are those of the stored voxels"
        ));
    }
    if [
        "ElementToIntensityFunctionSlope",
        "ElementToIntensityFunctionOffset",
    ]
    .into_iter()
    .zip([1.0, 0.0])
    .any(|(key, plain)| {
        fields
            .numbers::<f64>(key)
            .is_ok_and(|stated| stated.iter().any(|&n| n != plain))
    }) {
        header.notes.push(note!(
            Values,
            "the header scales the values to intensities; the stored ones are read"
        ));
    }
    let layout = Layout {
        shape: header.shape,
        dtype: header.dtype,
    };
    Ok((header, data_files::open(input, &fields, layout)?))
}

fn dtype(fields: &Fields) -> Result<Dtype> {
    let name = fields.required("ElementType")?;
    let dtype = match name.to_ascii_uppercase().trim_end_matches("_ARRAY") {
        "MET_UCHAR" => Dtype::new(Kind::Unsigned, 1),
        "MET_CHAR" => Dtype::new(Kind::Signed, 1),
        "MET_USHORT" => Dtype::new(Kind::Unsigned, 2),
        "MET_SHORT" => Dtype::new(Kind::Signed, 2),
        "MET_UINT" | "MET_ULONG" => Dtype::new(Kind::Unsigned, 4),
        "MET_INT" | "MET_LONG" => Dtype::new(Kind::Signed, 4),
        "MET_ULONG_LONG" => Dtype::new(Kind::Unsigned, 8),
        "MET_LONG_LONG" => Dtype::new(Kind::Signed, 8),
        "MET_FLOAT" => Some(Dtype::F32),
        "MET_DOUBLE" => Some(Dtype::F64),
        _ => None,
    };
    let Some(dtype) = dtype else {
        bail!(
            Unsupported,
            "`ElementType` is `{}`, not a number such as MET_UCHAR",
            abridge(name)
        );
    };
    match (
        fields.flag("BinaryDataByteOrderMSB")?,
        fields.flag("ElementByteOrderMSB")?,
    ) {
        (Some(a), Some(b)) if a != b && dtype.size() > 1 => {
            bail!(
                Damaged,
                "`BinaryDataByteOrderMSB` and `ElementByteOrderMSB` disagree"
            )
        }
        (a, b) => Ok(dtype.with_big_endian(a.or(b) == Some(true))),
    }
}

fn voxel_size(fields: &Fields, dimension: usize) -> Option<std::result::Result<VoxelSize, Note>> {
    let unit = ["DistanceUnits", "Unit"]
        .into_iter()
        .find_map(|key| fields.text(key).ok()?);
    // MetaIO writes a unit that it does not know as a question mark.
    let unit = unit.filter(|&unit| unit != "?");
    let stated = |(key, source): (&str, &'static str)| {
        let edge = |number| (number, unit.unwrap_or("mm"));
        let size = match fields.numbers::<f64>(key).as_deref() {
            Ok([]) => return None,
            Ok(&[x, y]) if dimension == 2 => VoxelSize::new([x, y].map(edge), None, source),
            Ok(&[x, y, z]) => VoxelSize::new([x, y].map(edge), Some(edge(z)), source),
            _ => Err(note!(
                VoxelSize,
                "{source} is not one number for each axis, so it is not taken"
            )),
        };
        Some(size.map(|size| size.with_assumed_unit(unit.is_none())))
    };
    let keys = [
        ("ElementSpacing", "the header's ElementSpacing"),
        ("ElementSize", "the header's ElementSize"),
    ];
    // The first that is taken, or else the first that is there.
    keys.into_iter()
        .filter_map(stated)
        .min_by_key(std::result::Result::is_err)
}

/// Whether the header gives the axes other directions than x, y and z.
fn is_turned(fields: &Fields, dimension: usize) -> bool {
    let matrices =
        ["TransformMatrix", "Orientation", "Rotation"].map(|key| fields.numbers::<f64>(key));
    matrices.into_iter().flatten().any(|matrix| {
        let identity = |index: usize| f64::from(index.is_multiple_of(dimension + 1));
        matrix
            .iter()
            .enumerate()
            .any(|(index, entry)| (entry - identity(index)).abs() > 1e-6)
    })
}
