//! Problems with known answers, and problems that are hard to solve, for the tests, the benchmarks
//! and `xtask`.

mod cases;
mod hard;
mod inertial;
mod laplacian;
mod paper;
mod rock;

pub use cases::{SlipOrthotropic, dead_end_filter, infiltration, long_channel};
pub use hard::{
    anisotropic_bed, bed_3d, boulder_on_dunes, channel_over_bed, graded_bed, pleated_filter,
    scattered_discs, uneven_bed, uneven_bed_3d,
};
pub use inertial::{backward_step, cylinder_in_channel, driven_cavity, spacer_filter};
pub use laplacian::laplacian;
pub use paper::{PaperTest2, paper_test_1, paper_test_1_exact};
pub use rock::rock;
