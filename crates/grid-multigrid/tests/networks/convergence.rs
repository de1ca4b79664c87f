//! How much of the error a cycle leaves, and what else a preconditioner must hold.

use krylov::{Cg, Options};
use sparse_ops::vector;

use crate::{Diffusion, cycle, random};

#[track_caller]
fn assert_rate(name: &str, problem: &Diffusion, most: f64) {
    let rate = problem.rate();
    println!("{name}: {rate:.2}, {:?}", problem.multigrid());
    assert!(rate <= most, "{name}: {rate}");
}

/// Blobs that fill about two fifths of the box.
fn is_pore(cell: [u32; 3]) -> bool {
    let wave = |k: usize| {
        let phase = (0..3).map(|a| (random(4 * k + a) - 0.5) * f64::from(cell[a]));
        (phase.sum::<f64>() + 7.0 * random(4 * k + 3)).sin()
    };
    (0..40).map(wave).sum::<f64>() > 1.0
}

#[test]
fn the_rate_does_not_depend_on_the_size_of_the_grid() {
    for shape in [
        [999, 1, 1],
        [32, 32, 1],
        [101, 67, 1],
        [256, 256, 1],
        [13, 14, 15],
        [40; 3],
    ] {
        assert_rate(
            &format!("{shape:?}"),
            &Diffusion::even(shape, |_| 1.0),
            0.25,
        );
    }
}

#[test]
fn stretched_cells_are_coarsened_across_their_long_sides() {
    for shape in [[96, 96, 1], [24; 3]] {
        let flat = Diffusion::new(shape, |axis, _| [1.0, 1e-3, 1.0][axis], |_| 1.0, true);
        assert_rate("flat cells", &flat, 0.5);
        // Widths shrink a thousandfold towards the middle of each axis.
        let width = |axis: usize, i: u32| {
            1e3_f64.powf((2.0 * (f64::from(i) + 0.5) / f64::from(shape[axis]) - 1.0).abs())
        };
        assert_rate(
            "graded cells",
            &Diffusion::new(shape, width, |_| 1.0, true),
            0.6,
        );
    }
}

#[test]
fn walls_and_jumps_are_respected() {
    let shape = [40; 3];
    let pores = Diffusion::even(shape, |cell| f64::from(is_pore(cell)));
    assert_rate("pores", &pores, 0.7);
    for contrast in [1e-12, 1e-4, 1e4, 1e12] {
        let blobs = |cell| if is_pore(cell) { contrast } else { 1.0 };
        assert_rate("blobs in 2D", &Diffusion::even([150, 150, 1], blobs), 0.7);
        assert_rate("blobs in 3D", &Diffusion::even([30; 3], blobs), 0.7);
    }
}

#[test]
fn a_coefficient_that_is_random_in_every_cell_takes_few_steps_of_cg() {
    for shape in [[128, 128, 1], [28; 3]] {
        let seed = |[x, y, z]: [u32; 3]| (x + 128 * (y + 128 * z)) as usize;
        let problem = Diffusion::even(shape, |cell| 1e6_f64.powf(random(seed(cell))));
        let (b, mut multigrid) = (vec![1.0; problem.cells.len()], problem.multigrid());
        let outcome = Cg::new(Options::default())
            .solve(&problem, &mut multigrid, &b, &mut vec![0.0; b.len()])
            .unwrap();
        println!("{outcome}, {multigrid:?}");
        assert!(
            outcome.converged() && outcome.iterations() <= 30,
            "{outcome}"
        );
        assert!(multigrid.level_sizes().iter().sum::<usize>() < 2 * b.len());
    }
}

#[test]
fn a_network_without_leaks_is_solved_up_to_its_constants() {
    let closed = Diffusion::new([60, 50, 1], |_, _| 1.0, |c| f64::from(c[0] != 21), false);
    assert_rate("two closed boxes", &closed, 0.3);
}

#[test]
fn an_island_needs_double_precision_and_an_even_grid_does_not() {
    let is_island = |[x, y, _]: [u32; 3]| (21..40).contains(&x) && (9..30).contains(&y);
    let island = Diffusion::even([64, 64, 1], |c| if is_island(c) { 1e12 } else { 1.0 });
    assert!(!island.multigrid().is_single_precision());
    assert!(
        Diffusion::even([64, 64, 1], |_| 1.0)
            .multigrid()
            .is_single_precision()
    );
}

/// The island's level is all that a source in it decides, and no contrast may blur that.
#[test]
fn a_source_in_an_island_raises_it_alike_at_any_contrast() {
    let is_island = |[x, y, _]: [u32; 3]| (21..90).contains(&x) && (9..70).contains(&y);
    let level = |contrast: f64| {
        let island = Diffusion::even([99, 99, 1], |c| if is_island(c) { contrast } else { 1.0 });
        let sources = (island.cells.iter()).map(|&cell| f64::from(is_island(cell)));
        cycle(&mut island.multigrid(), &Vec::from_iter(sources))[50 + 99 * 50]
    };
    for contrast in [1e12, 1e16, 1e20] {
        assert!(
            (level(contrast) / level(1e8) - 1.0).abs() < 0.01,
            "{contrast}"
        );
    }
}

#[test]
fn the_cycle_is_symmetric_and_positive() {
    let problem = Diffusion::even([30; 3], |cell| if is_pore(cell) { 1.0 } else { 0.01 });
    let (size, mut multigrid) = (problem.cells.len(), problem.multigrid());
    let [x, y] = [0, size].map(|seed| Vec::from_iter((0..size).map(|i| random(seed + i) - 0.5)));
    let (of_x, of_y) = (cycle(&mut multigrid, &x), cycle(&mut multigrid, &y));
    let scale = (vector::dot(&x, &of_x) * vector::dot(&y, &of_y)).sqrt();
    assert!(vector::dot(&x, &of_x) > 0.0);
    assert!((vector::dot(&x, &of_y) - vector::dot(&y, &of_x)).abs() < 1e-5 * scale);
}

#[test]
fn units_do_not_matter() {
    let solve = |conductivity: f64, flow: f64| {
        let mut multigrid = Diffusion::even([40, 40, 1], |_| conductivity).multigrid();
        cycle(&mut multigrid, &[flow; 1600])[1599] * (conductivity / flow)
    };
    for [conductivity, flow] in [
        [1e-200, 1e-100],
        [1e150, 1e-140],
        [1e-30, 1e200],
        [1e250, 1e300],
    ] {
        assert!((solve(conductivity, flow) / solve(1.0, 1.0) - 1.0).abs() < 0.01);
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let problem = Diffusion::even([48; 3], |cell| if is_pore(cell) { 1.0 } else { 0.01 });
    let r = Vec::from_iter((0..problem.cells.len()).map(random));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap()
            .install(|| cycle(&mut problem.multigrid(), &r))
    });
    assert!(one == three);
}
