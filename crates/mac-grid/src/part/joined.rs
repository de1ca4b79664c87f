//! Joins the ranks' [`Components`] into those of the whole grid, which are here called regions.
//!
//! Two ranks' components are one region if they share a cell. Every rank learns all such pairs, and
//! finds the regions that span ranks by itself. Those that lie within one rank cost nothing.

use std::collections::{BTreeSet, HashSet};

use super::{Part, Reduction, Team};
use crate::forest::{Forest, Periods};
use crate::{Cell, Components, Grid};

/// A rank and one of its components, or else [`GROUP`] and the number of a group.
type Node = [u64; 2];

const GROUP: u64 = u64::MAX;

/// A component of this rank, a node of the same region, and the periods by which that one lies beyond it.
type Pair = (usize, Node, Periods);

/// Which of this rank's components belong to regions that span ranks. Several may belong to one.
#[derive(Debug, Clone, Default)]
pub struct Joined {
    team: Team,
    /// The number of such regions, on all ranks.
    spanning: usize,
    /// Each such component in ascending order, with its region.
    members: Vec<Member>,
}

#[derive(Debug, Clone)]
struct Member {
    component: usize,
    region: usize,
    leads: bool,
    shift: Periods,
    wraps: [bool; 3],
}

impl Joined {
    /// Joins the components of each rank's window, and gives them the periods and the wrapped axes of
    /// their regions. The cells with one number in `groups` count as connected too.
    pub fn new<'g>(
        part: &Part,
        window: &'g Grid,
        components: &mut Components,
        groups: impl Iterator<Item = (usize, Cell<'g>)>,
    ) -> Self {
        let team = part.team();
        if team.is_alone() {
            return Self::default();
        }
        let mut pairs = shared_cells(part, window, components);
        let mut joined = Self::of_pairs(team, &pairs);
        let mut shifts = vec![[0; 3]; components.count()];
        let mut wraps =
            Vec::from_iter((0..shifts.len()).map(|c| components.wraps(c).map(f64::from)));
        for member in &joined.members {
            shifts[member.component] = member.shift;
            let own = &mut wraps[member.component];
            *own = [0, 1, 2].map(|axis| own[axis].max(member.wraps[axis].into()));
        }
        // A group is no path through the grid, so it has no say in the periods.
        let grouped = groups.filter_map(|(group, cell)| {
            Some((components.of(cell.index())?, [GROUP, group as u64], [0; 3]))
        });
        let count = pairs.len();
        pairs.extend(grouped);
        if team.any(pairs.len() > count) {
            joined = Self::of_pairs(team, &pairs);
        }
        joined.reduce(&mut wraps, Reduction::Max);
        components.place(&shifts, wraps.iter().map(|w| w.map(|w| w > 0.0)).collect());
        joined
    }

    fn of_pairs(team: Team, own: &BTreeSet<Pair>) -> Self {
        let words = own
            .iter()
            .flat_map(|&(component, [rank, other], [x, y, z])| {
                [component as u64, rank, other, x as u64, y as u64, z as u64]
            });
        let all = team.gather(&Vec::from_iter(words));
        let pairs = (0..).zip(&all).flat_map(|(rank, words)| {
            let pair =
                move |w: &[u64]| ([rank, w[0]], [w[1], w[2]], [3, 4, 5].map(|k| w[k] as i32));
            words.chunks(6).map(pair)
        });
        let mut nodes: Vec<Node> = pairs.clone().flat_map(|pair| [pair.0, pair.1]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let (mut forest, place) = (Forest::new(nodes.len()), |node: Node| {
            nodes.partition_point(|&other| other < node)
        });
        pairs.for_each(|(one, other, periods)| forest.join(place(one), place(other), periods));

        let (mut regions, mut joined) = (
            Vec::new(),
            Self {
                team,
                ..Self::default()
            },
        );
        for (node, &[rank, component]) in nodes.iter().enumerate() {
            let (root, shift) = forest.root(node);
            regions.push(regions.get(root).copied().unwrap_or(joined.spanning));
            joined.spanning += usize::from(root == node);
            joined
                .members
                .extend((rank == team.rank() as u64).then(|| Member {
                    component: component as usize,
                    region: regions[node],
                    leads: root == node,
                    shift,
                    wraps: forest.wraps[root],
                }));
        }
        joined
    }

    /// It holds for one component of each region, on one rank, so that a sum can count each region once.
    pub fn leads(&self, component: usize) -> bool {
        let place = (self.members).binary_search_by_key(&component, |member| member.component);
        place.ok().is_none_or(|place| self.members[place].leads)
    }

    /// Gives each component the reduction of the `values` of all components of its region.
    pub fn reduce<const N: usize>(&self, values: &mut [[f64; N]], how: Reduction) {
        let (start, combine): (f64, fn(f64, f64) -> f64) = match how {
            Reduction::Sum => (0.0, |a, b| a + b),
            Reduction::Max => (f64::NEG_INFINITY, f64::max),
        };
        let mut totals = vec![[start; N]; self.spanning];
        for member in &self.members {
            let (total, own) = (&mut totals[member.region], values[member.component]);
            *total = std::array::from_fn(|k| combine(total[k], own[k]));
        }
        self.team.reduce(totals.as_flattened_mut(), how);
        (self.members.iter()).for_each(|member| values[member.component] = totals[member.region]);
    }

    /// Sets the flag of each component whose region has one set.
    pub fn any(&self, flags: &mut [bool]) {
        let mut values = Vec::from_iter(flags.iter().map(|&flag| [f64::from(flag)]));
        self.reduce(&mut values, Reduction::Max);
        (flags.iter_mut().zip(values)).for_each(|(flag, [value])| *flag = value > 0.0);
    }

    /// Gives each component the entry with the least key in its region. No two keys may be equal.
    pub fn first<const N: usize>(&self, entries: &mut [Option<(usize, [f64; N])>]) {
        if self.spanning == 0 {
            return;
        }
        let negated =
            |entry: &Option<(usize, _)>| [entry.map_or(f64::NEG_INFINITY, |e| -(e.0 as f64))];
        let mut keys = Vec::from_iter(entries.iter().map(negated));
        self.reduce(&mut keys, Reduction::Max);
        let if_first = |(entry, key): (&Option<(usize, _)>, &[f64; 1])| {
            (entry.filter(|_| negated(entry) == *key)).map_or([0.0; N], |entry| entry.1)
        };
        let mut values = Vec::from_iter(entries.iter().zip(&keys).map(if_first));
        self.reduce(&mut values, Reduction::Sum);
        for ((entry, [key]), values) in entries.iter_mut().zip(keys).zip(values) {
            *entry = key.is_finite().then_some((-key as usize, values));
        }
    }

    /// Given pairs of a component and a mark, adds the marks of every other component of its region.
    pub fn spread(&self, marks: &mut HashSet<(usize, usize)>) {
        if self.spanning == 0 {
            return;
        }
        let own = marks.iter().filter_map(|&(component, mark)| {
            let place = (self.members).binary_search_by_key(&component, |member| member.component);
            Some([self.members[place.ok()?].region as u64, mark as u64])
        });
        let all = self.team.gather(&Vec::from_iter(own.flatten())).concat();
        let all = BTreeSet::from_iter(
            all.chunks(2)
                .map(|pair| (pair[0] as usize, pair[1] as usize)),
        );
        for member in &self.members {
            let of_region = all.range((member.region, 0)..=(member.region, usize::MAX));
            marks.extend(of_region.map(|&(_, mark)| (member.component, mark)));
        }
    }
}

/// The components of other ranks that share a cell with one of this rank's.
fn shared_cells(part: &Part, window: &Grid, components: &Components) -> BTreeSet<Pair> {
    let members = components.runs().flat_map(|(cells, component)| {
        let [x, y, z] = components.periods(cells.start).unwrap_or_default();
        cells.map(move |cell| {
            (
                window.cell(cell),
                [component as u64, x as u64, y as u64, z as u64],
            )
        })
    });
    let told = part.share(window, members).into_iter();
    let pairs = told.filter_map(|(owner, cell, words)| {
        let periods = components.periods(cell.index())?;
        let beyond = [0, 1, 2].map(|axis| periods[axis] - words[1 + axis] as i32);
        Some((
            components.of(cell.index())?,
            [owner as u64, words[0]],
            beyond,
        ))
    });
    // Collecting them would first list every cell's pair.
    pairs.fold(BTreeSet::new(), |mut set, pair| {
        set.insert(pair);
        set
    })
}
