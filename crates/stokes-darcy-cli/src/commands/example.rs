//! `stokes-darcy example`.

use clap::builder::{PossibleValue, PossibleValuesParser};

use super::Finish;
use crate::failure::Failure;
use crate::terminal;

struct Example {
    name: &'static str,
    about: &'static str,
    text: &'static str,
}

macro_rules! example {
    ($name:literal, $about:literal) => {
        Example {
            name: $name,
            about: $about,
            text: include_str!(concat!("../../cases/", $name, ".toml")),
        }
    };
}

const EXAMPLES: [Example; 9] = [
    example!(
        "cross-flow-filter",
        "A feed sweeps along a porous wall. Start here"
    ),
    example!(
        "dunes",
        "A stream pumps fluid through a river bed; periodic"
    ),
    example!(
        "rock-image",
        "Cracks and cavities in rock, from a PNG image"
    ),
    example!("pellet-3d", "A porous pellet in a duct, in 3D"),
    example!(
        "dead-end-filter",
        "A pressure drop across a porous plug; known flow rate"
    ),
    example!(
        "infiltration",
        "Water pressed down into a bed; known pressures"
    ),
    example!(
        "long-channel",
        "Beavers and Joseph's experiment; known flow rate"
    ),
    example!(
        "paper-test-2",
        "Test 2 of Strohbeck and Rybak; exact solution"
    ),
    example!(
        "slip-orthotropic",
        "Slip over an orthotropic medium; exact solution"
    ),
];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  stokes-darcy example cross-flow-filter > filter.toml")]
pub(crate) struct Args {
    /// The case to print; without it, all are listed
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|example| PossibleValue::new(example.name))))]
    name: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    match EXAMPLES
        .iter()
        .find(|example| args.name.as_deref() == Some(example.name))
    {
        Some(example) => terminal::print(example.text)?,
        None => terminal::print(
            &EXAMPLES
                .map(|Example { name, about, .. }| format!("{name:19}{about}\n"))
                .concat(),
        )?,
    }
    Ok(Finish::Done)
}
