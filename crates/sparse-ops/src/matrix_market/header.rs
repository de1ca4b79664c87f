//! The banner and the size line.

use super::fields::Fields;
use super::lines::Lines;
use super::{Error, Fault};
use crate::Csr;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Coordinate,
    Array,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Values {
    Real,
    Integer,
    Pattern,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

#[derive(Clone, Copy)]
pub(super) struct Banner {
    pub(super) layout: Layout,
    pub(super) values: Values,
    pub(super) symmetry: Symmetry,
}

impl Banner {
    fn parse(mut fields: Fields) -> Result<Self, Fault> {
        let example = "a banner such as `%%MatrixMarket matrix coordinate real general`";
        fields.keyword(example, &[("MatrixMarket", ())])?;
        fields.keyword("`matrix`", &[("matrix", ())])?;
        let layouts = [("coordinate", Layout::Coordinate), ("array", Layout::Array)];
        let layout = fields.keyword("`coordinate` or `array`", &layouts)?;
        let kinds = [
            ("real", Some(Values::Real)),
            ("double", Some(Values::Real)),
            ("integer", Some(Values::Integer)),
            ("unsigned-integer", Some(Values::Integer)),
            ("complex", None),
            ("pattern", Some(Values::Pattern)),
        ];
        let values = match layout {
            Layout::Coordinate => fields.keyword("`real`, `integer` or `pattern`", &kinds),
            Layout::Array => fields.keyword("`real` or `integer`", &kinds[..kinds.len() - 1]),
        };
        let values = values?.ok_or(Fault::Complex)?;
        let symmetries = [
            ("skew-symmetric", Symmetry::Skew),
            ("general", Symmetry::General),
            ("symmetric", Symmetry::Symmetric),
            ("hermitian", Symmetry::Symmetric),
        ];
        let symmetry = match values {
            Values::Pattern => fields.keyword("`general` or `symmetric`", &symmetries[1..]),
            _ => fields.keyword("`general`, `symmetric` or `skew-symmetric`", &symmetries),
        }?;
        fields.end()?;
        Ok(Self {
            layout,
            values,
            symmetry,
        })
    }
}

pub(super) struct Header {
    pub(super) banner: Banner,
    pub(super) nrows: u64,
    pub(super) ncols: u64,
    /// The number of lines of data that follow.
    pub(super) entries: u64,
    /// The number of the size line.
    pub(super) line: u64,
}

impl Header {
    pub(super) fn read(lines: &mut Lines) -> Result<Self, Error> {
        let banner = Banner::parse(lines.banner()?).map_err(|fault| fault.at(lines.number()))?;
        let fields = lines.next_data()?.unwrap_or(Fields::new(&[]));
        let size = parse_size(fields, banner);
        let line = lines.number();
        let [nrows, ncols, entries] = size.map_err(|fault| fault.at(line))?;
        Ok(Self {
            banner,
            nrows,
            ncols,
            entries,
            line,
        })
    }
}

fn parse_size(mut fields: Fields, banner: Banner) -> Result<[u64; 3], Fault> {
    let nrows = fields.count("the number of rows")?;
    let ncols = fields.count("the number of columns")?;
    check_dimensions(nrows, ncols, Csr::MAX_DIMENSION as u64)?;
    if banner.symmetry != Symmetry::General && nrows != ncols {
        return Err(Fault::WrongShape {
            nrows,
            ncols,
            needed: "a symmetric or skew-symmetric matrix is square",
        });
    }
    let entries = match (banner.layout, banner.symmetry) {
        (Layout::Coordinate, _) => fields.count("the number of entries")?,
        (Layout::Array, Symmetry::General) => nrows * ncols,
        (Layout::Array, Symmetry::Symmetric) => nrows * (nrows + 1) / 2,
        (Layout::Array, Symmetry::Skew) => nrows * nrows.saturating_sub(1) / 2,
    };
    fields.end()?;
    Ok([nrows, ncols, entries])
}

pub(super) fn check_dimensions(nrows: u64, ncols: u64, limit: u64) -> Result<(), Fault> {
    if nrows.max(ncols) > limit {
        return Err(Fault::TooLarge {
            nrows,
            ncols,
            limit,
        });
    }
    Ok(())
}
