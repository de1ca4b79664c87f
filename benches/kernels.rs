//! Times each kernel, and sets the streaming ones against the memory bandwidth of the same run.
//!
//! `cargo bench --package workspace-benches [-- FILTER]`

use std::hint::black_box;
use std::time::{Duration, Instant};

use reference_problems::{laplacian, uneven_bed};
use stokes_darcy::amg::{self, Amg, Smoother};
use stokes_darcy::sparse_ops::kernels::{self, Sliced};
use stokes_darcy::sparse_ops::{Csr, Operator, Preconditioner, vector};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const SIDE: usize = 1000;

fn median_seconds(mut work: impl FnMut()) -> f64 {
    let started = Instant::now();
    let mut samples = Vec::new();
    while samples.len() < 5 || started.elapsed() < Duration::from_millis(500) {
        let before = Instant::now();
        work();
        samples.push(before.elapsed().as_secs_f64());
    }
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Bytes per second of the triad `a = b + 3 c`, on vectors far larger than any cache.
fn bandwidth() -> f64 {
    let len = 1 << 25;
    let [mut a, b, c] = [0.0, 1.0, 2.0].map(|value: f64| vector::from_fn(len, |_| value));
    let triad = || {
        vector::update(black_box(&mut a), |rows, a| {
            for ((a, b), c) in a.iter_mut().zip(&b[rows.clone()]).zip(&c[rows]) {
                *a = b + 3.0 * c;
            }
        });
    };
    (24 * len) as f64 / median_seconds(triad)
}

struct Table {
    bandwidth: f64,
    filter: String,
}

impl Table {
    /// `bytes` is what the kernel must read and write, if it streams.
    fn row<R>(&self, name: &str, bytes: Option<usize>, mut work: impl FnMut() -> R) {
        if name.contains(&self.filter) {
            let seconds = median_seconds(|| drop(black_box(work())));
            let share = |bytes| format!("{:.0}%", 100.0 * bytes as f64 / seconds / self.bandwidth);
            println!(
                "| {name} | {:.2} | {} |",
                1e3 * seconds,
                bytes.map_or_else(String::new, share)
            );
        }
    }
}

/// `matrix` with each row and column scaled a little differently.
fn with_unequal_rows(matrix: &Csr) -> Csr {
    Csr::from_rows(matrix.nrows(), matrix.ncols(), |row, out| {
        let factor = 1.0 + 1e-4 * (row as f64).sin();
        for (column, value) in matrix.entries(row) {
            out.add(
                column,
                value * factor * (1.0 + 1e-4 * (column as f64).sin()),
            );
        }
    })
}

fn coupled(table: &Table) -> Result<()> {
    let problem = uneven_bed(362, 1e-2)?;
    table.row("assembly", None, || problem.assemble());
    let system = problem.assemble()?;
    let (matrix, size) = (system.matrix(), system.unknowns());
    let (x, mut y) = (
        vector::from_fn(size, |i| (i as f64).sin()),
        vector::zeros(size),
    );

    let bytes = matrix.bytes() + 16 * size;
    table.row("product", Some(bytes), || matrix.apply(&x, &mut y));
    table.row("residual, compensated", Some(bytes + 8 * size), || {
        kernels::compensated_residual(matrix, system.rhs(), &x, &mut y)
    });
    table.row("slicing", None, || Sliced::<f64>::new(matrix));
    let sliced = Sliced::<f64>::new(matrix);
    table.row("product, sliced", Some(sliced.bytes() + 16 * size), || {
        sliced.apply(&x, &mut y)
    });

    let basis: Vec<_> = (1..=20)
        .map(|k| vector::from_fn(size, |i| ((k * i) as f64).sin() / size as f64))
        .collect();
    let mut products = vec![0.0; basis.len()];
    table.row(
        "orthogonalisation against 20",
        Some(8 * size * (2 * basis.len() + 3)),
        || {
            vector::dots(&basis, &y, &mut products);
            vector::add_combination(-1.0, &basis, &products, &mut y)
        },
    );
    Ok(())
}

fn multigrid(table: &Table) -> Result<()> {
    let matrix = with_unequal_rows(&laplacian(&[SIDE; 2]));
    let size = matrix.nrows();
    let (r, mut z) = (
        vector::from_fn(size, |i| (i as f64).sin()),
        vector::zeros(size),
    );
    table.row("multigrid set-up", None, || Amg::new(&matrix));

    let coarse = SIDE.div_ceil(3);
    let blocks = Csr::from_rows(size, coarse * coarse, |i, out| {
        out.add(i % SIDE / 3 + i / SIDE / 3 * coarse, 1.0)
    });
    // It has the pattern of a smoothed prolongator.
    let prolongator = matrix.product(&blocks);
    table.row("transpose", None, || prolongator.transpose());
    let restrictor = prolongator.transpose();
    table.row("Galerkin product", None, || {
        restrictor.triple_product(&matrix, &prolongator)
    });

    // With one level, a cycle is two smoothings.
    for (name, smoother) in [
        ("smoother, Chebyshev(2), twice", Smoother::chebyshev(2)),
        ("smoother, Gauss–Seidel, twice", Smoother::gauss_seidel(1)),
    ] {
        let mut amg = Amg::with_options(
            &matrix,
            &amg::Options::default().smoother(smoother).max_levels(1),
        )?;
        table.row(name, None, || amg.apply(&r, &mut z));
    }
    for (name, precision) in [
        ("V cycle, single", amg::Precision::Automatic),
        ("V cycle, double", amg::Precision::Double),
    ] {
        let mut amg = Amg::with_options(&matrix, &amg::Options::default().precision(precision))?;
        table.row(name, None, || amg.apply(&r, &mut z));
    }
    Ok(())
}

fn main() -> Result<()> {
    let filter = std::env::args()
        .skip(1)
        .find(|arg| !arg.starts_with('-'))
        .unwrap_or_default();
    rayon::scope(|_| {
        let table = Table {
            bandwidth: bandwidth(),
            filter,
        };
        println!(
            "Triad on {} threads: {:.1} GB/s\n",
            rayon::current_num_threads(),
            table.bandwidth / 1e9
        );
        println!("| Kernel | Time (ms) | Share of the triad's bandwidth |\n|---|--:|--:|");
        coupled(&table)?;
        multigrid(&table)
    })
}
