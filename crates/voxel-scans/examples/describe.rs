//! Prints what a scan holds. Without arguments, it describes a small one of its own.
//!
//! `describe PATH [shape=NX,NY,NZ] [dtype=u16] [crop=0:50,0:50,:] [below=GREY] [out=FILE]`
//!
//! `below` counts the voxels under a threshold, in place of listing the values. `out` writes the
//! values as raw `f64`, to compare them with another reader's.

use std::error::Error;
use std::process::ExitCode;

use voxel_scans::{Options, Scan, Selection};

fn describe() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next();
    let mut options = Options::default().memory_limit(8_000_000_000);
    let (mut below, mut out) = (None, None);
    for argument in arguments {
        match argument.split_once('=') {
            Some(("shape", shape)) => {
                let shape: Result<Vec<usize>, _> = shape.split(',').map(str::parse).collect();
                options = options.shape(&shape?);
            }
            Some(("dtype", dtype)) => options = options.dtype(dtype.parse()?),
            Some(("crop", crop)) => options = options.crop(crop.parse()?),
            Some(("below", grey)) => below = Some(grey.parse()?),
            Some(("out", file)) => out = Some(file.to_owned()),
            _ => return Err(format!("unknown argument `{argument}`").into()),
        }
    }
    let scan = match path {
        Some(path) => Scan::open(path, &options)?,
        None => Scan::from_bytes([0, 255, 255].repeat(9), &options.shape(&[3, 3, 3]))?,
    };

    let [nx, ny, nz] = scan.shape();
    println!(
        "{}: {nx} × {ny} × {nz} voxels of {}",
        scan.format(),
        scan.dtype()
    );
    if let Some(size) = scan.voxel_size() {
        println!("voxel size: {size}");
    }
    for note in scan.notes() {
        println!("note: {note}");
    }
    if let Some(grey) = below {
        let classes = scan.classify(&[Selection::Below(grey)])?;
        let count = |part: &[u8]| part.iter().map(|&class| u32::from(class)).sum::<u32>();
        let count: u64 = classes.chunks(1 << 16).map(count).map(u64::from).sum();
        println!("{count} voxels are below {grey}");
    } else {
        println!("it holds {}", scan.values()?);
    }
    if let Some(file) = out {
        std::fs::write(file, scan.read(f64::to_le_bytes)?.as_flattened())?;
    }
    Ok(())
}

fn main() -> ExitCode {
    match describe() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
