//! What can be wrong with a case, or doubtful in it, and where.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use stokes_darcy::{Grid, Point, ProblemError, Side};
use voxel_scans::ErrorKind as ScanFault;

use crate::expression::Fault;
use crate::field::{Doubt, FieldError, UniformMask};
use crate::location::Location;
use crate::text::ReadError;
use crate::unknown::Unknown;

/// Why a case was refused.
///
/// It displays as `file:line:column: key: cause`. The alternate form, `{:#}`, adds the line with
/// the fault underlined.
#[derive(Debug)]
pub struct Error(Box<Remark<Cause>>);

/// What sort of fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The case file, or a file that it names, is missing or cannot be read.
    Io(io::ErrorKind),
    /// The case is not TOML, or one of its expressions cannot be parsed.
    Syntax,
    /// A mask or a permeability file was read, but its contents cannot be decoded.
    FieldFile,
    /// A key, a value or a setting is not allowed, or the problem as a whole is not.
    Invalid,
    /// The field files and masks need more memory than the system gives, or than
    /// [`Case::read_within`](crate::Case::read_within) allows.
    OutOfMemory,
}

/// Something in a case that is allowed, but probably not meant. It displays like an [`Error`].
#[derive(Debug, Clone)]
pub struct Warning(Remark<Concern>);

#[derive(Debug, Clone)]
struct Remark<T> {
    location: Location,
    what: T,
}

impl Error {
    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        match &self.0.what {
            Cause::Read(ReadError::Io(error))
            | Cause::Field {
                error: FieldError::Read(ReadError::Io(error)),
                ..
            } => ErrorKind::Io(error.kind()),
            Cause::Read(ReadError::NotText) | Cause::Toml { .. } | Cause::Expression(_) => {
                ErrorKind::Syntax
            }
            Cause::Read(ReadError::Memory(_))
            | Cause::Field {
                error: FieldError::Read(ReadError::Memory(_)),
                ..
            } => ErrorKind::OutOfMemory,
            Cause::Field {
                error: FieldError::Scan(error),
                ..
            } => match error.kind() {
                ScanFault::Io(kind) => ErrorKind::Io(kind),
                ScanFault::OutOfMemory => ErrorKind::OutOfMemory,
                ScanFault::MissingLabel | ScanFault::NotANumber | ScanFault::Options => {
                    ErrorKind::Invalid
                }
                _ => ErrorKind::FieldFile,
            },
            Cause::Field { .. } | Cause::DataUrl(_) => ErrorKind::FieldFile,
            _ => ErrorKind::Invalid,
        }
    }

    /// The case file. A fault inside a field file is located at the key that names that file.
    pub fn file(&self) -> &Path {
        &self.0.location.source.file
    }

    /// The line, counted from 1, unless the fault is in a setting or in the file as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.location.line()
    }

    /// The key at fault, such as `region[0].alpha`, if there is one.
    pub fn key(&self) -> Option<&str> {
        Some(self.0.location.key.as_str()).filter(|key| !key.is_empty())
    }
}

impl Location {
    pub(crate) fn error(&self, cause: impl Into<Cause>) -> Error {
        Error(Box::new(Remark {
            location: self.clone(),
            what: cause.into(),
        }))
    }

    pub(crate) fn warning(&self, what: Concern) -> Warning {
        Warning(Remark {
            location: self.clone(),
            what,
        })
    }
}

impl<T: fmt::Display> fmt::Display for Remark<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.what)?;
        if f.alternate() {
            self.location.write_excerpt(f)?;
        }
        Ok(())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("not valid TOML: {message}{hint}")]
    Toml { message: String, hint: &'static str },
    #[error("this program reads version 1 of the case format, not {0}")]
    Version(f64),
    #[error(transparent)]
    Unknown(#[from] Unknown),
    #[error("`{0}` is missing")]
    Missing(&'static str),
    #[error("expected {expected}, but found {found}")]
    Type {
        expected: &'static str,
        found: &'static str,
    },
    #[error("expected {dimension} components, one per axis of the grid, but found {found}")]
    VectorLength { dimension: usize, found: usize },
    #[error(
        "the permeability tensor must be diagonal: give one value per axis, as in [{0}]. If the \
         medium's principal axes are inclined, turn the geometry so that they lie along the grid"
    )]
    FullTensor(String),
    #[error("this key {0}")]
    Misplaced(&'static str),
    #[error("the list is empty")]
    EmptyList,

    #[error(transparent)]
    Expression(#[from] Fault),
    #[error("the value is {value:?}{place}, but must be {requirement}")]
    Range {
        value: f64,
        place: Place,
        requirement: &'static str,
    },
    #[error(
        "`{0}` cannot name a parameter: use letters, digits and `_`, and none of x, y, z, pi, and, or, not"
    )]
    ParameterName(String),
    #[error("the parameters depend on each other in a circle: {0}")]
    Circular(String),

    #[error("a key is a parameter's name, or a path such as `solver.tolerance`")]
    SettingKey,
    #[error("{0} (no expression in the case uses it)")]
    UnusedSetting(Unknown),
    #[error(
        "there is no entry `{entry}` among these {count}; give its `name`, or its position from 0"
    )]
    NoSuchEntry { entry: String, count: usize },
    #[error("several entries are named `{0}`; give the position of one, from 0")]
    SharedName(String),
    #[error("there is no `{0}` to set in here")]
    NoMembers(String),

    #[error(transparent)]
    Grid(#[from] mac_grid::Error),
    #[error(
        "the grid has {cells:.3e} cells, above the limit of {}, and would not fit in memory",
        mac_grid::Grid::MAX_CELLS
    )]
    GridTooLarge { cells: f64 },
    #[error("a two-dimensional grid has no z axis")]
    NoZ,
    #[error("{0} belongs to a periodic axis, which has no boundaries")]
    PeriodicSide(Side),
    #[error("a {medium} boundary needs exactly one of {choices}")]
    OneCondition {
        medium: &'static str,
        choices: &'static str,
    },
    #[error(
        "a boundary's name can be neither empty nor `interface`, under which the flow into the porous medium is reported"
    )]
    BoundaryName,
    #[error(
        "this porous region has no cells: it selects no cell centre, or later regions cover it"
    )]
    EmptyPorousRegion,
    #[error("a probe's name cannot be empty, since its values are reported under it")]
    EmptyProbeName,
    #[error("an earlier probe is named `{0}` too; each needs a name of its own")]
    RepeatedProbeName(String),
    #[error(
        "the probe lies outside the grid: its {axis} is {stated:?}, but the grid runs from \
         {from:?} to {to:?}"
    )]
    ProbeOutside {
        axis: char,
        stated: f64,
        from: f64,
        to: f64,
    },
    #[error(
        "the probe{0} lies inside a solid, where there is no flow; move it on to the surface or \
         into the flow. Where the surface is made of steps, whole cells are solid"
    )]
    ProbeInSolid(Place),
    #[error(transparent)]
    Problem(#[from] ProblemError),

    #[error("{}: {error}", path.display())]
    Field { path: PathBuf, error: FieldError },
    #[error("the data URL is not valid base64: {0}")]
    DataUrl(#[from] base64::DecodeError),
    #[error("a mask needs 2 dimensions, or 3 in a three-dimensional case, but this one has {0}")]
    MaskDimensions(usize),
    #[error("{consequence}, since {mask}")]
    UniformMask {
        consequence: &'static str,
        mask: UniformMask,
    },
    #[error(transparent)]
    Dtype(voxel_scans::Error),
    #[error("the array's shape is {found}, but `shape` says {expected} (x first)")]
    DeclaredShape { found: Extents, expected: Extents },
    #[error(
        "the array's shape is {found}, which does not fit the region's {cells} cells (x first; a \
         file's rows run along x). Transpose it, or state its `shape` to stretch it over the region"
    )]
    Shape { found: Extents, cells: Extents },
}

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum Concern {
    #[error("this region has no cells: it selects no cell centre, or later regions cover it")]
    EmptyRegion,
    #[error(
        "this boundary has no faces: it selects no face of a {0} cell, or later entries cover it"
    )]
    EmptyBoundary(&'static str),
    #[error(
        "the grid changes the thickness of a {layer}{place}: it is {stated:?} along {axis}, but \
         {on_grid:?} in whole cells{outcome}. Put grid lines on its faces, by giving the axis in \
         pieces, or refine the grid"
    )]
    Thickness {
        layer: &'static str,
        axis: char,
        stated: f64,
        on_grid: f64,
        outcome: &'static str,
        place: Place,
    },
    #[error(
        "a feature is too thin for the grid to resolve in {count} {cells}, first{place}. The \
         surface is made of steps there, which is less accurate. Refine the grid if that place \
         matters to the flow"
    )]
    Unresolved {
        count: usize,
        cells: &'static str,
        place: Place,
    },
    #[error(
        "the interface{place} is a staircase whose cells are smaller than √k. The fluid slips too \
         much along it, and more so on a finer grid. {advice}"
    )]
    SlipperyStaircase { place: Place, advice: &'static str },
    #[error(
        "`force` drives only the free fluid along the periodic axis {0}, and not the porous \
         medium. For a pressure gradient on the whole sample, give `density` and `gravity` in its \
         place, with density × gravity equal to the force"
    )]
    PartialForce(char),
    #[error(
        "the file is not Unicode, so this was read as Windows-1252: `{0}`; save it as UTF-8 if that is wrong"
    )]
    Encoding(String),
    #[error("{}: {doubt}", path.display())]
    Field { path: PathBuf, doubt: Doubt },
}

/// " at x = …, y = …" for the first `dimension` coordinates of a point, if there is one.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Place {
    pub(crate) point: Option<Point>,
    pub(crate) dimension: usize,
}

impl Place {
    pub(crate) fn on(grid: &Grid, point: Point) -> Self {
        Self {
            point: Some(point),
            dimension: grid.dimension(),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let labels = [" at x", ", y", ", z"].into_iter().take(self.dimension);
        labels
            .zip(self.point.into_iter().flatten())
            .try_for_each(|(label, coordinate)| {
                write!(f, "{label} = {:?}", mac_grid::round_coordinate(coordinate))
            })
    }
}

/// "100 × 20", or "a list of 2000 values".
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Extents(pub(crate) Vec<usize>);

impl fmt::Display for Extents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0[..] {
            [count] => write!(f, "a list of {count} values"),
            extents => f.write_str(
                &extents
                    .iter()
                    .map(usize::to_string)
                    .collect::<Vec<_>>()
                    .join(" × "),
            ),
        }
    }
}
