//! Refusals, and solves that end early.

use std::ops::ControlFlow;

use stokes_darcy_permeability::{Error, Event};
use stokes_darcy_solver::SolverOptions;

use crate::*;

fn obstacle() -> Sample {
    sample(&[24, 24], |[x, y, _]| {
        u8::from(x + y > 20 && x < 16 && y < 16)
    })
}

#[test]
fn a_shape_or_a_voxel_size_that_cannot_be_is_refused() {
    for shape in [&[6][..], &[2, 2], &[1, 2, 3, 1], &[usize::MAX, 7]] {
        let refusal = Sample::new(shape, &[H], vec![0; 6]);
        assert!(matches!(refusal, Err(Error::Shape { .. })), "{shape:?}");
    }
    assert!(Sample::new(&[0, 2], &[H], Vec::new()).is_err());
    for size in [&[][..], &[0.0], &[-H], &[f64::NAN], &[1e300], &[H; 3]] {
        let refusal = Sample::new(&[2, 3], size, vec![0; 6]);
        assert!(matches!(refusal, Err(Error::VoxelSize { .. })), "{size:?}");
    }
}

#[test]
fn each_refusal_names_its_cause_before_any_assembly() {
    let default = Options::default;
    for (sample, options, cause) in [
        (obstacle().porous(7, 0.0), default(), "label 7 is 0"),
        (obstacle().porous(1, f64::NAN), default(), "label 1 is NaN"),
        (obstacle(), default().axes([2]), "no axis z"),
        (obstacle(), default().refine(0), "at least 1"),
        (obstacle(), default().refine(usize::MAX), "cells"),
        (obstacle().pore(SOLID), default(), "every voxel is pore"),
        (obstacle().pore(SOLID), with(Sides::Periodic), "infinite"),
        (obstacle(), default().memory_limit(100), "memory"),
        (
            obstacle(),
            default().refine(1000).memory_limit(1 << 30),
            "576000000 cells need",
        ),
    ] {
        let error = sample.permeability_with(&options, |event| panic!("{event:?}"));
        let message = error.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_callback_can_stop_the_work_at_any_step() {
    for sides in [Sides::Symmetry, Sides::Periodic] {
        let steps: [fn(Event) -> bool; 4] = [
            |event| matches!(event, Event::Assembling { .. }),
            |event| matches!(event, Event::SettingUp { .. }),
            |event| matches!(event, Event::Iterated { .. }),
            |event| matches!(event, Event::Solved { .. }),
        ];
        for is_last in steps {
            let mut has_stopped = false;
            let result = obstacle().permeability_with(&with(sides), |event| {
                assert!(!has_stopped);
                has_stopped = is_last(event);
                if has_stopped {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            assert!(matches!(result, Err(Error::Stopped)));
        }
    }
}

#[test]
fn a_solve_that_runs_out_of_iterations_is_reported() {
    let options = Options::default().solver(SolverOptions::default().max_iterations(2));
    let report = obstacle().permeability(&options).unwrap();
    assert!(!report.converged() && report.flows()[1].outcome().advice().is_some());
}
