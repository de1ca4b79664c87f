//! `stokes-darcy example`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::Finish;
use crate::failure::Failure;
use crate::terminal;

/// Each case's name, description and text.
macro_rules! examples {
    ($($name:literal => $about:literal,)*) => {
        [$(($name, $about, include_str!(concat!("../../cases/", $name, ".toml")))),*]
    };
}

const EXAMPLES: [(&str, &str, &str); 11] = examples! {
    "cross-flow-filter" => "A feed sweeps along a porous wall. Start here",
    "spacer-channel" => "A spacer-filled filter channel at 0.1 m/s, with inertia",
    "fuel-cell-bend" => "A fuel cell's bent gas channel over its diffusion layer; 3D, with inertia",
    "dunes" => "A stream pumps fluid through a river bed; periodic",
    "rock-image" => "Cracks and cavities in rock, from a PNG image",
    "pellet-3d" => "A porous pellet in a duct, in 3D",
    "dead-end-filter" => "A pressure drop across a porous plug; known flow rate",
    "infiltration" => "Water pressed down into a bed; known pressures",
    "long-channel" => "Beavers and Joseph's experiment; known flow rate",
    "paper-test-2" => "Test 2 of Strohbeck and Rybak; exact solution",
    "slip-orthotropic" => "Slip over an orthotropic medium; exact solution",
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  stokes-darcy example cross-flow-filter > filter.toml
  stokes-darcy example --scan sandstone.mha")]
pub(crate) struct Args {
    /// The case to print; without it, all are listed
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|(name, ..)| name)))]
    name: Option<String>,

    /// Write a synthetic scan for `permeability` to this new file, as a MetaImage
    #[arg(long, value_name = "FILE", conflicts_with = "name", value_hint = clap::ValueHint::FilePath)]
    scan: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    if let Some(path) = &args.scan {
        return super::permeability::sandstone::write(path);
    }
    let list = EXAMPLES.map(|(name, about, _)| format!("{name:19}{about}\n"));
    let chosen = (EXAMPLES.iter()).find(|(name, ..)| args.name.as_deref() == Some(name));
    terminal::print(chosen.map_or(&list.concat(), |(.., text)| text))?;
    Ok(Finish::Done)
}
