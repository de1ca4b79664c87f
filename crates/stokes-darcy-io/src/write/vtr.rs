//! The fields as VTK files: in one, or in a piece for each rank.

use std::io::{self, BufWriter, Write};

use mac_grid::part::Block;
use rayon::prelude::*;
use stokes_darcy::{CellKind, Fields};

use super::vtk_array::write_array;

/// It rises only if an array changes its meaning or goes.
const FORMAT_VERSION: u32 = 1;

const FRACTIONS: [(&str, CellKind); 3] = [
    ("fluid_fraction", CellKind::Fluid),
    ("porous_fraction", CellKind::Porous),
    ("solid_fraction", CellKind::Solid),
];

const ROLES: &str = r#"Scalars="pressure" Vectors="velocity""#;

/// Writes a binary VTK rectilinear grid, which ParaView and VisIt open.
///
/// | Cell data | Components | |
/// |---|---|---|
/// | `pressure` | 1 | Zero in a solid |
/// | `velocity` | 3 | The Darcy velocity in a porous cell |
/// | `region` | 1 | 0 fluid, 1 porous, 2 solid, by the cell's centre |
/// | `permeability` | 1 if isotropic everywhere, else 3 | Zero outside the porous medium |
/// | `fluid_fraction`, `porous_fraction`, `solid_fraction` | 1 | The share of the cell that each fills |
///
/// The field data `stokes_darcy_format_version` is 1. Arrays may be added without raising it.
///
/// # Errors
/// Those of `output`.
pub fn write_vtr(output: impl Write, fields: &Fields) -> io::Result<()> {
    VtrPieces::new(fields).write_piece(output)
}

/// The fields of all ranks, as one `.vtr` file for each and a `.pvtr` file that lists them.
#[derive(Debug)]
pub struct VtrPieces<'a> {
    fields: &'a Fields,
    /// Per rank, in the whole grid.
    blocks: Vec<Block>,
    is_isotropic: bool,
}

impl<'a> VtrPieces<'a> {
    /// Agrees on the arrays with the other ranks.
    pub fn new(fields: &'a Fields) -> Self {
        let (grid, part) = (fields.grid(), fields.part());
        let is_isotropic = |cell| {
            let k = fields.permeability(cell);
            k[..grid.dimension()].iter().all(|&along| along == k[0])
        };
        Self {
            fields,
            blocks: part.blocks(grid.shape()),
            is_isotropic: (part.team())
                .all((0..grid.cell_count()).into_par_iter().all(is_isotropic)),
        }
    }

    /// Whether a rank owns any cells.
    pub fn has_piece(&self, rank: usize) -> bool {
        self.blocks[rank].iter().all(|layers| !layers.is_empty())
    }

    /// Writes this rank's cells.
    ///
    /// # Errors
    /// Those of `output`.
    pub fn write_piece(&self, output: impl Write) -> io::Result<()> {
        let _span = tracing::info_span!("write_vtr").entered();
        let (output, grid, part) = (
            &mut BufWriter::new(output),
            self.fields.grid(),
            self.fields.part(),
        );
        let block = &self.blocks[part.team().rank()];
        let in_window = [0, 1, 2].map(|axis| {
            let first = part.place(axis, block[axis].start);
            first..first + block[axis].len()
        });
        let extent = self.extent(block);
        write_head(
            output,
            "RectilinearGrid",
            &format!(r#"WholeExtent="{extent}""#),
        )?;
        writeln!(output, r#"<Piece Extent="{extent}">"#)?;
        self.write_cell_data(output, &in_window)?;
        writeln!(output, "<Coordinates>")?;
        for (axis, (name, layers)) in ["x", "y", "z"].into_iter().zip(in_window).enumerate() {
            let nodes = match axis < grid.dimension() {
                true => &grid.axis(axis).nodes()[layers.start..=layers.end],
                false => &[0.0],
            };
            write_array(output, name, nodes.len(), |node| [nodes[node]])?;
        }
        writeln!(
            output,
            "</Coordinates>\n</Piece>\n</RectilinearGrid>\n</VTKFile>"
        )?;
        output.flush()
    }

    /// Writes the `.pvtr` file. `source` gives the path from it to a rank's piece.
    ///
    /// # Errors
    /// Those of `output`.
    pub fn write_index(
        &self,
        mut output: impl Write,
        source: impl Fn(usize) -> String,
    ) -> io::Result<()> {
        let whole = self.fields.part().whole_shape(self.fields.grid());
        let extent = self.extent(&whole.map(|layers| 0..layers));
        let attributes = format!(r#"WholeExtent="{extent}" GhostLevel="0""#);
        write_head(&mut output, "PRectilinearGrid", &attributes)?;
        let array = |kind: &str, name: &str, components: usize| {
            format!(
                "<PDataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\"/>\n"
            )
        };
        let cell_data = [
            array("Float64", "pressure", 1),
            array("Float64", "velocity", 3),
            array("Int32", "region", 1),
            array(
                "Float64",
                "permeability",
                if self.is_isotropic { 1 } else { 3 },
            ),
            FRACTIONS
                .map(|(name, _)| array("Float64", name, 1))
                .concat(),
        ];
        writeln!(
            output,
            "<PCellData {ROLES}>\n{}</PCellData>",
            cell_data.concat()
        )?;
        let coordinates = ["x", "y", "z"].map(|name| array("Float64", name, 1));
        writeln!(
            output,
            "<PCoordinates>\n{}</PCoordinates>",
            coordinates.concat()
        )?;
        for rank in (0..self.blocks.len()).filter(|&rank| self.has_piece(rank)) {
            let (extent, source) = (self.extent(&self.blocks[rank]), source(rank));
            writeln!(output, r#"<Piece Extent="{extent}" Source="{source}"/>"#)?;
        }
        writeln!(output, "</PRectilinearGrid>\n</VTKFile>")
    }

    /// The first and the last node of a block along each axis.
    fn extent(&self, block: &Block) -> String {
        let along = |axis: usize| match axis < self.fields.grid().dimension() {
            true => format!("{} {}", block[axis].start, block[axis].end),
            false => "0 0".to_owned(),
        };
        [0, 1, 2].map(along).join(" ")
    }

    fn write_cell_data(&self, output: &mut impl Write, [is, js, ks]: &Block) -> io::Result<()> {
        let (fields, cells) = (self.fields, is.len() * js.len() * ks.len());
        let [_, row, layer] = fields.grid().strides();
        let cell = |k: usize| match fields.part().is_whole() {
            true => k,
            false => {
                let (i, j, k) = (
                    k % is.len(),
                    k / is.len() % js.len(),
                    k / is.len() / js.len(),
                );
                is.start + i + (js.start + j) * row + (ks.start + k) * layer
            }
        };
        writeln!(output, "<CellData {ROLES}>")?;
        write_array(output, "pressure", cells, |k| [fields.pressure(cell(k))])?;
        write_array(output, "velocity", cells, |k| fields.velocity(cell(k)))?;
        write_array(output, "region", cells, |k| match fields.kind(cell(k)) {
            CellKind::Fluid => [0],
            CellKind::Porous => [1],
            _ => [2],
        })?;
        let permeability = |k| fields.permeability(cell(k));
        match self.is_isotropic {
            true => write_array(output, "permeability", cells, |k| [permeability(k)[0]])?,
            false => write_array(output, "permeability", cells, permeability)?,
        }
        for (name, kind) in FRACTIONS {
            write_array(output, name, cells, |k| {
                [fields.volume_fraction(cell(k), kind)]
            })?;
        }
        writeln!(output, "</CellData>")
    }
}

/// Opens the file and its grid, which is of this `kind`, and states the format's version.
fn write_head(output: &mut impl Write, kind: &str, attributes: &str) -> io::Result<()> {
    writeln!(output, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        output,
        r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(output, "<{kind} {attributes}>\n<FieldData>")?;
    writeln!(
        output,
        r#"<DataArray type="Int32" Name="stokes_darcy_format_version" NumberOfTuples="1" format="ascii">"#
    )?;
    writeln!(output, "{FORMAT_VERSION}\n</DataArray>\n</FieldData>")
}
