//! Disjoint sets of pieces of a grid, which keep count of the periodic seams between the pieces.

/// A whole number of periods along each axis.
pub(crate) type Periods = [i32; 3];

/// The root of a set is its smallest element.
pub(crate) struct Forest {
    /// Each element's parent, and how many periods the element lies beyond it.
    parents: Vec<(usize, Periods)>,
    /// Per root, the axes that its set wraps.
    pub(crate) wraps: Vec<[bool; 3]>,
}

impl Forest {
    pub(crate) fn new(elements: usize) -> Self {
        Self {
            parents: (0..elements).map(|element| (element, [0; 3])).collect(),
            wraps: vec![[false; 3]; elements],
        }
    }

    /// The root of an element's set, and how many periods the element lies beyond it.
    pub(crate) fn root(&mut self, mut element: usize) -> (usize, Periods) {
        let add = |a: Periods, b: Periods| [0, 1, 2].map(|axis| a[axis] + b[axis]);
        let mut total = [0; 3];
        while self.parents[element].0 != element {
            let (parent, near) = self.parents[element];
            let (grandparent, far) = self.parents[parent];
            self.parents[element] = (grandparent, add(near, far));
            (element, total) = (grandparent, add(total, add(near, far)));
        }
        (element, total)
    }

    /// Records that `to` adjoins `from` once it is moved by `crossed` periods.
    pub(crate) fn join(&mut self, from: usize, to: usize, crossed: Periods) {
        let ((a, from), (b, to)) = (self.root(from), self.root(to));
        let b_beyond_a = [0, 1, 2].map(|axis| from[axis] + crossed[axis] - to[axis]);
        self.wraps[a.min(b)] = [0, 1, 2].map(|axis| {
            self.wraps[a][axis] || self.wraps[b][axis] || (a == b && b_beyond_a[axis] != 0)
        });
        if a < b {
            self.parents[b] = (a, b_beyond_a);
        } else if b < a {
            self.parents[a] = (b, b_beyond_a.map(|periods| -periods));
        }
    }
}
