//! What ImageJ, OME and tifffile say about a stack, in the description of its first page.

use crate::error::{Result, bail, extents};
use crate::note::note;
use crate::{Note, VoxelSize};

pub(super) enum Description<'a> {
    /// Lines of `key=value`.
    ImageJ(&'a str),
    /// XML, from its first `Pixels` element onwards.
    Ome(&'a str),
    /// JSON with the array's `shape`.
    Tifffile(&'a str),
    Other,
}

/// The resolution tags: the pixels per unit along x and y, and the unit if they name one.
pub(super) type Resolution = Option<([f64; 2], Option<&'static str>)>;

impl<'a> Description<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        if text.starts_with("ImageJ=") || text.starts_with("SCIFIO=") {
            Self::ImageJ(text)
        } else if text.starts_with('{') {
            Self::Tifffile(text)
        } else {
            let pixels = elements(text, "Pixels")
                .next()
                .filter(|_| text.contains("OME"));
            pixels.map_or(Self::Other, Self::Ome)
        }
    }

    fn get(&self, key: &str) -> Option<&'a str> {
        match *self {
            Self::ImageJ(text) => text
                .lines()
                .find_map(|line| line.strip_prefix(key)?.strip_prefix('='))
                .map(str::trim),
            Self::Ome(pixels) => attribute(pixels, key),
            Self::Tifffile(_) | Self::Other => None,
        }
    }

    /// The number of slices that the file should hold, if it says. A stack along one axis is
    /// taken as slices whatever that axis is called, but one along two is refused.
    pub(super) fn slices(&self, channels: usize, notes: &mut Vec<Note>) -> Result<Option<usize>> {
        let count = |key| self.get(key).and_then(|count| count.parse::<usize>().ok());
        let counts = match *self {
            Self::ImageJ(_) => ["slices", "channels", "frames"].map(|key| count(key).unwrap_or(1)),
            Self::Ome(pixels) => {
                check_order_of_planes(pixels)?;
                let [z, c, t] = ["SizeZ", "SizeC", "SizeT"].map(|key| count(key).unwrap_or(1));
                // OME counts the colours within a pixel as channels too.
                [z, c.div_ceil(channels), t]
            }
            Self::Tifffile(json) => return tifffile_slices(json, channels),
            Self::Other => return Ok(None),
        };
        match counts {
            [_, ..=1, ..=1] => {}
            [..=1, _, ..=1] => notes.push(note!(
                Axes,
                "the file calls its pages channels; they are taken as slices"
            )),
            [..=1, ..=1, _] => notes.push(note!(
                Axes,
                "the file calls its pages times; they are taken as slices"
            )),
            [z, c, t] => bail!(
                Unsupported,
                "the TIFF is a hyperstack (slices: {z}, channels: {c}, times: {t}); save one channel at one time"
            ),
        }
        let largest = counts.into_iter().max();
        Ok(match self {
            Self::ImageJ(_) => count("images").or(largest.filter(|&count| count > 1)),
            _ => largest,
        })
    }

    /// Whether all slices may follow the first page's pixels, with no directories of their own.
    pub(super) fn allows_one_directory(&self) -> bool {
        matches!(self, Self::ImageJ(_) | Self::Tifffile(_))
    }

    /// Whether ImageJ shows a function of the stored values, as it does for signed ones.
    pub(super) fn calibrates_values(&self) -> bool {
        self.get("cf").is_some() && self.get("c0").is_some()
    }

    pub(super) fn voxel_size(
        &self,
        resolution: Resolution,
    ) -> Option<std::result::Result<VoxelSize, Note>> {
        let number = |key| self.get(key).map(|text| text.parse().unwrap_or(f64::NAN));
        if let (Some(x), Some(y)) = (number("PhysicalSizeX"), number("PhysicalSizeY")) {
            let unit = |key| self.get(key).unwrap_or("µm");
            let in_plane = [
                (x, unit("PhysicalSizeXUnit")),
                (y, unit("PhysicalSizeYUnit")),
            ];
            let depth = number("PhysicalSizeZ").map(|z| (z, unit("PhysicalSizeZUnit")));
            return Some(VoxelSize::new(in_plane, depth, "the OME metadata"));
        }
        let (pixels, tagged_unit) = resolution?;
        let Some(unit) = self.get("unit") else {
            return Some(VoxelSize::from_resolution(
                pixels,
                tagged_unit?,
                None,
                "the TIFF's resolution",
            ));
        };
        const SOURCE: &str = "ImageJ's calibration";
        let unit_of = |key| self.get(key).unwrap_or(unit);
        let depth = number("spacing").map(|z: f64| (z.abs(), unit_of("zunit")));
        Some(match unit {
            // ImageJ keeps the resolution for print of an image that it opened, in these units.
            "inch" | "inches" | "cm" => VoxelSize::from_resolution(pixels, unit, depth, SOURCE),
            _ => VoxelSize::new(
                [(1.0 / pixels[0], unit), (1.0 / pixels[1], unit_of("yunit"))],
                depth,
                SOURCE,
            ),
        })
    }
}

/// tifffile describes each array that is appended to a file, so its shape counts the slices only
/// if it says that their directories are left out.
fn tifffile_slices(json: &str, channels: usize) -> Result<Option<usize>> {
    let json: String = json.split_whitespace().collect();
    let list = json
        .split_once("\"shape\":[")
        .and_then(|(_, rest)| rest.split_once(']'));
    let shape: Vec<usize> = list
        .unwrap_or_default()
        .0
        .split(',')
        .flat_map(str::parse)
        .collect();
    // The last extent is that of the channels if there are several, or if it is a fourth of 1.
    let has_channels = channels > 1 || shape.len() > 3 && shape.last() == Some(&1);
    let leading = &shape[..shape.len().saturating_sub(2 + usize::from(has_channels))];
    if leading.iter().filter(|&&extent| extent > 1).count() > 1 {
        bail!(
            Unsupported,
            "the TIFF holds several volumes, as an array of {}; save one",
            extents(&shape[..shape.len().min(8)])
        );
    }
    Ok(leading
        .iter()
        .copied()
        .max()
        .filter(|_| json.contains("\"truncated\":true")))
}

fn check_order_of_planes(pixels: &str) -> Result<()> {
    for data in elements(pixels, "TiffData") {
        if let (Some(page), Some(z)) = (attribute(data, "IFD"), attribute(data, "FirstZ"))
            && page != z
            && z != "0"
        {
            bail!(
                Unsupported,
                "the OME-TIFF does not store its slices as pages in their order; save it as a plain stack"
            );
        }
    }
    Ok(())
}

/// The XML from each element called `name` onwards, in any namespace.
fn elements<'a>(xml: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    xml.match_indices(name).filter_map(move |(at, _)| {
        let rest = &xml[at + name.len()..];
        (xml[..at].ends_with(['<', ':']) && rest.starts_with(char::is_whitespace)).then_some(rest)
    })
}

/// An attribute of the element with which `xml` starts.
fn attribute<'a>(mut xml: &'a str, key: &str) -> Option<&'a str> {
    // No element of OME has more attributes, and the bound keeps damaged text from taking long.
    for _ in 0..32 {
        let (name, rest) = xml.split_at(xml.find(['=', '>'])?);
        let rest = rest.strip_prefix('=')?.trim_start();
        let quote = rest
            .chars()
            .next()
            .filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, rest) = rest[1..].split_once(quote)?;
        if name.trim() == key {
            return Some(value.trim());
        }
        xml = rest;
    }
    None
}
