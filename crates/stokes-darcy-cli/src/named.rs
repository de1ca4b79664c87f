//! Values by name, as the summary lists them.

use serde::{Serialize, Serializer};

/// Values by name, in a fixed order. In JSON, an object.
#[derive(Default)]
pub(crate) struct Named<T = f64>(pub(crate) Vec<(String, T)>);

impl Named {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, name: &str) -> Option<f64> {
        self.0
            .iter()
            .find(|entry| entry.0 == name)
            .map(|entry| entry.1)
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'a> FromIterator<(&'a str, f64)> for Named {
    fn from_iter<I: IntoIterator<Item = (&'a str, f64)>>(entries: I) -> Self {
        // Adding zero turns −0 into 0.
        Self(
            entries
                .into_iter()
                .map(|(name, value)| (name.to_owned(), value + 0.0))
                .collect(),
        )
    }
}
