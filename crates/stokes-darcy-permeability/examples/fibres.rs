//! The permeability of a square array of fibres, across and along them, as the voxels are split.

use stokes_darcy_permeability::{Error, Options, Sample, Sides};

fn main() -> Result<(), Error> {
    const SIDE: usize = 16;
    let is_fibre = |x: usize, y: usize| (x as f64 - 7.5).hypot(y as f64 - 7.5) < 6.0;
    let labels = (0..SIDE * SIDE).map(|voxel| u8::from(is_fibre(voxel % SIDE, voxel / SIDE)));
    let sample = Sample::new(&[SIDE, SIDE, 1], &[1e-6], labels.collect())?.pore(0);
    for refine in [1, 2, 4] {
        let options = Options::default().sides(Sides::Periodic).refine(refine);
        let report = sample.permeability(&options.axes([0, 2]))?;
        for flow in report.flows() {
            println!(
                "refined {refine} times, along {}: {:.3e} m², {}",
                ["x", "y", "z"][flow.axis()],
                flow.permeability(),
                flow.outcome()
            );
        }
    }
    Ok(())
}
