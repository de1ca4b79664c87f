//! The processes that solve one problem together, and the sums that they form.

use std::fmt;
use std::panic::RefUnwindSafe;

/// How the ranks' values become one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reduction {
    /// Their sum.
    Sum,
    /// The greatest.
    Max,
}

/// Passes messages between processes, which are called ranks. All ranks make the same calls in the
/// same order.
pub trait Peers: Sync + RefUnwindSafe {
    /// This process's number, from zero.
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn count(&self) -> usize;

    /// Replaces each value by the reduction of all ranks' values at its place.
    fn reduce(&self, values: &mut [f64], how: Reduction);

    /// What each rank gives.
    fn gather(&self, own: &[u64]) -> Vec<Vec<u64>>;

    /// Sends one list to each rank, and returns the list from each.
    fn exchange(&self, outgoing: &[Vec<u64>]) -> Vec<Vec<u64>>;
}

/// The ranks. By default this process is alone, and every method gives back what it is given.
#[derive(Clone, Copy, Default)]
pub struct Team(Option<&'static dyn Peers>);

impl Team {
    /// The default.
    pub const ALONE: Self = Self(None);

    /// The ranks that `peers` reaches, even if there is only one.
    pub fn of(peers: &'static dyn Peers) -> Self {
        Self(Some(peers))
    }

    /// Whether there are no [`Peers`].
    pub fn is_alone(self) -> bool {
        self.0.is_none()
    }

    /// See [`Peers::rank`].
    pub fn rank(self) -> usize {
        self.0.map_or(0, Peers::rank)
    }

    /// See [`Peers::count`].
    pub fn count(self) -> usize {
        self.0.map_or(1, Peers::count)
    }

    /// See [`Peers::reduce`].
    pub fn reduce(self, values: &mut [f64], how: Reduction) {
        let Some(peers) = self.0.filter(|_| !values.is_empty()) else {
            return;
        };
        // The greater of NaN and a number depends on their order, so ranks could disagree on it.
        if how == Reduction::Max {
            (values.iter_mut().filter(|value| value.is_nan())).for_each(|nan| *nan = f64::INFINITY);
        }
        peers.reduce(values, how);
    }

    /// See [`Peers::gather`].
    pub fn gather(self, own: &[u64]) -> Vec<Vec<u64>> {
        (self.0).map_or_else(|| vec![own.to_vec()], |peers| peers.gather(own))
    }

    /// See [`Peers::exchange`].
    pub fn exchange(self, outgoing: &[Vec<u64>]) -> Vec<Vec<u64>> {
        (self.0).map_or_else(|| outgoing.to_vec(), |peers| peers.exchange(outgoing))
    }

    /// The sums over the ranks.
    pub fn sum<const N: usize>(self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, Reduction::Sum);
        values
    }

    /// The greatest values of any rank.
    pub fn max<const N: usize>(self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, Reduction::Max);
        values
    }

    /// The least value of any rank.
    pub fn min(self, value: f64) -> f64 {
        -self.max([-value])[0]
    }

    /// Whether this rank's key is the least, or `None` if no rank has one. No two may be equal.
    pub fn has_least(self, key: Option<usize>) -> Option<bool> {
        let own = key.map_or(f64::INFINITY, |key| key as f64);
        Some(self.min(own))
            .filter(|least| least.is_finite())
            .map(|least| least == own)
    }

    /// The sum of the ranks' counts.
    pub fn total(self, count: usize) -> usize {
        self.sum([count as f64])[0] as usize
    }

    /// The same for a list of counts.
    pub fn totals(self, counts: &[usize]) -> Vec<usize> {
        let mut sums = Vec::from_iter(counts.iter().map(|&count| count as f64));
        self.reduce(&mut sums, Reduction::Sum);
        sums.into_iter().map(|sum| sum as usize).collect()
    }

    /// Whether it holds on any rank.
    pub fn any(self, holds: bool) -> bool {
        self.max([f64::from(holds)]) == [1.0]
    }

    /// Whether it holds on every rank.
    pub fn all(self, holds: bool) -> bool {
        !self.any(!holds)
    }

    /// Waits for the other ranks.
    pub fn meet(self) {
        self.sum([0.0]);
    }

    /// The norm of a vector, from the norm of this rank's share of it.
    pub fn norm(self, own: f64) -> f64 {
        let norms = self.gather(&[own.to_bits()]).into_iter();
        (norms.map(|bits| f64::from_bits(bits[0]))).fold(0.0, f64::hypot)
    }

    /// The texts of all ranks in their order, without those that an earlier rank has too.
    pub fn texts(self, own: Vec<String>) -> Vec<String> {
        const END: u64 = u64::MAX;
        let letters = own
            .iter()
            .flat_map(|text| text.chars().map(u64::from).chain([END]));
        let mut all: Vec<String> = Vec::new();
        for letters in self.gather(&Vec::from_iter(letters)) {
            let earlier = all.len();
            for text in letters.split_inclusive(|&letter| letter == END) {
                let text = String::from_iter(text.iter().filter_map(|&c| char::from_u32(c as u32)));
                if !all[..earlier].contains(&text) {
                    all.push(text);
                }
            }
        }
        all
    }
}

impl fmt::Debug for Team {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.count())
    }
}
