//! The links of one node, while they are being described.

use crate::network::Crossing;

/// Collects the links of one node; see [`Multigrid::new`](crate::Multigrid::new).
#[derive(Debug, Default)]
pub struct Links {
    pub(crate) entries: Vec<Entry>,
    pub(crate) leak: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub conductance: f64,
    pub other: u32,
    pub crossing: Crossing,
}

impl Links {
    /// Adds a conductance between this node and another, which must add the same one in its turn.
    #[inline(always)]
    pub fn add(&mut self, other: usize, conductance: f64) {
        let other = u32::try_from(other).unwrap_or(u32::MAX);
        self.add_across(other, conductance, Crossing::NONE);
    }

    /// Adds a conductance between this node and a fixed value of zero.
    #[inline(always)]
    pub fn add_leak(&mut self, conductance: f64) {
        self.leak += conductance;
    }

    /// Links in parallel become one, which crosses the highest-ranking of their planes.
    #[inline(always)]
    pub(crate) fn add_across(&mut self, other: u32, conductance: f64, crossing: Crossing) {
        match self.entries.iter_mut().find(|entry| entry.other == other) {
            Some(entry) => {
                entry.conductance += conductance;
                entry.crossing = entry.crossing.max(crossing);
            }
            None => self.entries.push(Entry {
                conductance,
                other,
                crossing,
            }),
        }
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.leak = 0.0;
    }

    pub(crate) fn sum(&self) -> f64 {
        (self.entries.iter()).fold(self.leak, |sum, entry| sum + entry.conductance)
    }
}
