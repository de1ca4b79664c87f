/// How a picture is drawn.
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) title: String,
    pub(crate) nonlinear_steps: Vec<usize>,
}

impl Options {
    /// A line of text above the picture. By default there is none.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// For [`convergence`](crate::convergence): marks the places in the history at which nonlinear steps
    /// start. Places beyond its end are left out.
    pub fn nonlinear_steps(mut self, starts: impl Into<Vec<usize>>) -> Self {
        self.nonlinear_steps = starts.into();
        self
    }
}
