use std::io::{self, BufWriter, Write};

use stokes_darcy::{CellKind, Fields};

/// Writes a header and one row per fluid or porous cell: `x,y[,z],kind,pressure,u,v[,w]`.
///
/// The values are those at the cell centres, x fastest, with enough digits to read back exactly.
///
/// # Errors
/// Those of `output`.
pub fn write_cells_csv(output: impl Write, fields: &Fields) -> io::Result<()> {
    let _span = tracing::info_span!("write_cells_csv").entered();
    let mut output = BufWriter::new(output);
    let dimension = fields.grid().dimension();
    let [position, velocity] =
        [["x", "y", "z"], ["u", "v", "w"]].map(|names| names[..dimension].join(","));
    writeln!(output, "{position},kind,pressure,{velocity}")?;
    for cell in fields.grid().cells() {
        let kind = match fields.kind(cell.index()) {
            CellKind::Fluid => "fluid",
            CellKind::Porous => "porous",
            _ => continue,
        };
        for coordinate in &cell.centre()[..dimension] {
            write!(output, "{coordinate:?},")?;
        }
        write!(output, "{kind},{:?}", fields.pressure(cell.index()))?;
        for component in &fields.velocity(cell.index())[..dimension] {
            write!(output, ",{component:?}")?;
        }
        writeln!(output)?;
    }
    output.flush()
}
