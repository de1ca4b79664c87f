//! The size of a voxel as a file states it, told apart from the defaults that programs write.

use std::fmt;

use crate::Note;
use crate::error::abridge;
use crate::note::note;

/// The edges of a voxel, and where the file states them.
///
/// It displays as `1.3 × 1.3 × 1.3 µm, from ImageJ's calibration`.
#[derive(Debug, Clone, PartialEq)]
pub struct VoxelSize {
    in_plane: [f64; 2],
    depth: Option<f64>,
    source: &'static str,
    unit_is_assumed: bool,
}

/// An edge as a file gives it: a number and the name of its unit.
pub(crate) type Edge<'a> = (f64, &'a str);

impl VoxelSize {
    /// The size with these edges, or a note on why they are not taken.
    pub(crate) fn new(
        [x, y]: [Edge; 2],
        z: Option<Edge>,
        source: &'static str,
    ) -> Result<Self, Note> {
        if x.0 == 1.0 && y.0 == 1.0 {
            return Err(note!(
                VoxelSize,
                "the voxel size of 1 in {source} is what programs write by default, so it is not taken"
            ));
        }
        let metres = |(number, unit): Edge| {
            let metres = metres_in(unit).map(|unit| number * unit);
            // Anything outside these bounds, from a picometre to a kilometre, is a damaged number.
            metres
                .filter(|metres| (1e-12..=1e3).contains(metres))
                .ok_or_else(|| {
                    let edge = abridge(&format!("{number:?} {unit}"));
                    note!(
                        VoxelSize,
                        "the voxel size in {source} is `{edge}`, which is not a usable length"
                    )
                })
        };
        Ok(Self {
            in_plane: [metres(x)?, metres(y)?],
            depth: z.map(metres).transpose()?,
            source,
            unit_is_assumed: false,
        })
    }

    /// The size that a TIFF's pixels per inch or per centimetre give, unless they are meant for
    /// a screen or a printer.
    pub(crate) fn from_resolution(
        resolution: [f64; 2],
        unit: &str,
        z: Option<Edge>,
        source: &'static str,
    ) -> Result<Self, Note> {
        /// Screens, ITK's default of 1 mm and a default of 1 all lie below this many dots an inch.
        const COARSEST: f64 = 130.0;
        const FOR_PRINT: [u16; 19] = [
            144, 150, 180, 192, 200, 220, 240, 300, 330, 350, 360, 400, 500, 600, 720, 1000, 1200,
            1440, 2400,
        ];
        let dpi = resolution[0] * INCH / metres_in(unit).unwrap_or(f64::NAN);
        // Rounding to whole pixels a centimetre moves a resolution by up to 1.27 dpi.
        let slack = if unit == "cm" { 1.27 } else { 0.05 };
        let is_near = |&usual: &u16| (dpi - f64::from(usual)).abs() <= slack;
        if dpi < COARSEST || FOR_PRINT.iter().any(is_near) {
            return Err(note!(
                VoxelSize,
                "the file's resolution of {dpi:.0} dpi is usual for a screen or a printer, so it is \
                 not taken as the voxel size"
            ));
        }
        Self::new(resolution.map(|pixels| (1.0 / pixels, unit)), z, source)
    }

    pub(crate) fn with_assumed_unit(self, unit_is_assumed: bool) -> Self {
        Self {
            unit_is_assumed,
            ..self
        }
    }

    pub(crate) fn without_depth(self) -> Self {
        Self {
            depth: None,
            ..self
        }
    }

    /// The edges along x and y, in metres.
    pub fn in_plane(&self) -> [f64; 2] {
        self.in_plane
    }

    /// The edge along z in metres, if the file states it.
    pub fn depth(&self) -> Option<f64> {
        self.depth
    }

    /// The edge along x in metres, if the other stated edges equal it to 0.1 %, which allows for
    /// the rounding in files.
    pub fn cubic(&self) -> Option<f64> {
        let [x, y] = self.in_plane;
        let is_equal = |edge: f64| (edge - x).abs() <= 1e-3 * x;
        (is_equal(y) && self.depth.is_none_or(is_equal)).then_some(x)
    }

    /// Where the file states it, such as `the OME metadata`.
    pub fn source(&self) -> &str {
        self.source
    }

    /// Whether the file names no unit. A MetaImage is then taken to be in millimetres, as in ITK,
    /// though some programs for rocks mean micrometres.
    pub fn unit_is_assumed(&self) -> bool {
        self.unit_is_assumed
    }
}

const INCH: f64 = 0.0254;

fn metres_in(unit: &str) -> Option<f64> {
    // The micro sign, the Greek letter, and their escapes in ImageJ's text and in XML.
    let micro = [
        "µ", "μ", "\\u00b5", "\\u03bc", "&#181;", "&#xb5;", "&#956;", "&#x3bc;",
    ];
    let unit = micro.iter().fold(unit.trim().to_lowercase(), |unit, sign| {
        unit.replace(sign, "u")
    });
    let unit = unit.replace("meter", "metre");
    Some(
        match unit
            .strip_suffix('s')
            .filter(|singular| singular.len() > 3)
            .unwrap_or(&unit)
        {
            "m" | "metre" => 1.0,
            "cm" | "centimetre" => 1e-2,
            "mm" | "millimetre" => 1e-3,
            "um" | "micron" | "micrometre" => 1e-6,
            "nm" | "nanometre" => 1e-9,
            "å" | "\\u00c5" | "angstrom" => 1e-10,
            "in" | "inch" | "inche" => INCH,
            _ => return None,
        },
    )
}

impl fmt::Display for VoxelSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (metres, unit) = match self.in_plane[0] {
            ..1e-7 => (1e-9, "nm"),
            1e-7..1e-3 => (1e-6, "µm"),
            _ => (1e-3, "mm"),
        };
        let edges = self.in_plane.into_iter().chain(self.depth);
        let edges: Vec<String> = edges
            .map(|edge| ((edge / metres * 1e5).round() / 1e5).to_string())
            .collect();
        write!(f, "{} {unit}, from {}", edges.join(" × "), self.source)?;
        if self.unit_is_assumed {
            f.write_str(", which names no unit and is taken to be in millimetres")?;
        }
        Ok(())
    }
}
