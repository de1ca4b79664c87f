//! The whole tensor of a periodic sample, and the work that its axes share.

use std::ops::ControlFlow;

use stokes_darcy_permeability::{Event, PRESSURE_GRADIENT, VISCOSITY};

use crate::*;

const N: usize = 12;

/// A rock as `place` moves it, with or without micro-porous voxels among its solid ones.
fn rock(is_porous: bool, place: impl Fn([usize; 3]) -> [usize; 3]) -> Sample {
    let rock = reference_problems::rock(N, 0.5, 3);
    let sample = sample(&[N; 3], |at| {
        let [x, y, z] = place(at);
        rock[x + N * (y + N * z)] * if (x + 2 * y) % N < 5 { 2 } else { 1 }
    });
    if is_porous {
        sample.porous(2, 0.2 * H * H)
    } else {
        sample
    }
}

fn tensor(sample: &Sample) -> [[f64; 3]; 3] {
    let report = solve(sample, &with(Sides::Periodic));
    [0, 1, 2].map(|row| [0, 1, 2].map(|column| report.permeability(row, column).unwrap()))
}

#[test]
fn it_is_symmetric_and_turns_with_the_image() {
    for is_porous in [false, true] {
        let k = tensor(&rock(is_porous, |at| at));
        // The new x, y and z are the old y, −z and −x. The image also moves across its seams.
        let turned = tensor(&rock(is_porous, |[x, y, z]| {
            [N - 1 - z, (x + 5) % N, N - 1 - y]
        }));
        let (old, sign) = ([1, 2, 0], [1.0, -1.0, -1.0]);
        for (i, j) in (0..9).map(|entry| (entry / 3, entry % 3)) {
            let size = (k[i][i] * k[j][j]).sqrt();
            assert!(k[i][j].abs() > 1e-3 * size, "{k:?}");
            assert!((k[i][j] - k[j][i]).abs() < 1e-6 * size, "{k:?}");
            let expected = sign[i] * sign[j] * k[old[i]][old[j]];
            assert!((turned[i][j] - expected).abs() < 1e-6 * size, "{turned:?}");
        }
    }
}

#[test]
fn a_diagonal_channel_conducts_along_itself_alone() {
    let channel = sample(&[8, 8], |[x, y, _]| u8::from((8 + x - y) % 8 > 3));
    let report = solve(&channel, &with(Sides::Periodic));
    let xx = report.permeability(0, 0).unwrap();
    for (row, column) in [(0, 1), (1, 0), (1, 1)] {
        assert_close(report.permeability(row, column), xx, 1e-6);
    }
}

#[test]
fn axes_that_share_a_system_get_the_results_and_the_fields_of_axes_alone() {
    let (rock, mut set_ups, mut velocities) = (rock(false, |at| at), 0, Vec::new());
    let together = rock.permeability_with(&with(Sides::Periodic), |event| {
        match event {
            Event::Assembling { .. } | Event::SettingUp { .. } => set_ups += 1,
            Event::Solved { solution, .. } => velocities.push(solution.fields().mean_velocity()),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    let together = together.unwrap();
    assert_eq!((set_ups, velocities.len()), (2, 3));
    for (axis, velocity) in velocities.iter().enumerate() {
        let alone = solve(&rock, &with(Sides::Periodic).axes([axis]));
        let k = alone.permeability(axis, axis).unwrap();
        assert_close(together.permeability(axis, axis), k, 1e-6);
        assert_close(
            Some(velocity[axis]),
            k / VISCOSITY * PRESSURE_GRADIENT,
            1e-6,
        );
        assert_eq!(alone.permeability(axis, (axis + 1) % 3), None);
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        (pool.unwrap()).install(|| solve(&rock(true, |at| at), &Options::default()))
    });
    assert_eq!(one, three);
}
