//! The discretisation against known answers, with a direct solver wherever it is affordable.

mod closed_regions;
mod direct;
mod dumux;
mod known_answers;
mod manufactured;
mod orders;
mod properties;
mod random_case;
mod values;
