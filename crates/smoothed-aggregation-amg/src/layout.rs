//! A level's matrices, in the layout and precision of the cycle.

use sparse_ops::kernels::{Scalar, Sliced};

use crate::setup::Stage;

/// The coarse levels' functions have too much energy, so their correction falls short. The finest
/// level takes this multiple of it; on every level, the factors would compound and overshoot.
const OVER_CORRECTION: f64 = 1.1;

/// Those that have been made so far.
#[derive(Default)]
pub(crate) struct Layout<T> {
    /// `D⁻¹ A`.
    pub operator: Option<Sliced<T>>,
    /// The restrictor and the prolongator.
    pub transfer: Option<[Sliced<T>; 2]>,
}

impl<T: Scalar> Layout<T> {
    /// Makes those that are missing.
    pub(crate) fn completed(self, stage: &Stage, level: usize) -> Self {
        let _span = tracing::trace_span!("layout").entered();
        let gain = if level == 0 { OVER_CORRECTION } else { 1.0 };
        Self {
            operator: self.operator.or_else(|| Some(stage.operator())),
            transfer: self.transfer.or_else(|| {
                let transfer = stage.transfer.as_ref()?;
                Some([
                    Sliced::new(&transfer.restrictor),
                    Sliced::scaled(&transfer.prolongator, |_| gain),
                ])
            }),
        }
    }
}
