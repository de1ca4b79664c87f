#![doc = include_str!("../README.md")]

mod backend;
mod bindings;
mod layout;
mod robin;
mod world;

use std::process::ExitCode;

use mac_grid::part::Team;
use stokes_darcy_cli::ranks::Ranks;

use backend::Petsc;
use world::World;

fn main() -> ExitCode {
    let mut arguments = Vec::from_iter(std::env::args_os());
    let end = arguments.iter().position(|argument| argument == "--");
    let for_petsc = arguments
        .split_off(end.unwrap_or(arguments.len()))
        .into_iter()
        .skip(1);
    let world: &World = Box::leak(Box::new(World(bindings::start())));
    ExitCode::from(world.run(|| {
        let program = arguments.iter().take(1).cloned();
        world.0.start_petsc(program.chain(for_petsc).collect());
        Ranks::new(Team::of(world), &Petsc, world.0.on_this_machine).run(&arguments)
    }))
}
