//! What fills a cell at its corners, the middles of its edges and faces, and its centre; and where the
//! surface crosses the lines between those points. Positions run from 0 to 1 across the cell.

use mac_grid::{Cell, CellKind, Point, Side};

/// The outer points lie this share of the cell's width inside it. So a surface on a grid plane cuts
/// no cell, whichever way its condition rounds, and no point lies outside the grid.
const INSET: f64 = 1e-6;

/// Halvings of the half width that find a crossing to a tenth of the inset.
const BISECTIONS: usize = 22;

/// A point of the lattice: 0, 1 or 2 half widths along each axis. In 2D its z is 1.
pub(super) type Node = [usize; 3];

const CENTRE: Node = [1; 3];

fn slot([i, j, k]: Node) -> usize {
    i + 3 * j + 9 * k
}

fn position(node: Node) -> Point {
    node.map(|half_widths| 0.5 * half_widths as f64)
}

/// The node that lies on the given sides, and otherwise level with the centre.
pub(super) fn node_on<const N: usize>(sides: [Side; N]) -> Node {
    sides.into_iter().fold(CENTRE, moved)
}

fn moved(mut node: Node, towards: Side) -> Node {
    node[towards.axis()] = match towards.is_upper() {
        true => node[towards.axis()] + 1,
        false => node[towards.axis()] - 1,
    };
    node
}

/// What a cell turns out to hold.
pub(super) enum Contents {
    OneKind,
    /// Two kinds, each in one piece.
    Cut(Box<Lattice>),
    /// Two kinds, one of them in several pieces.
    ThinFeature,
    ThreeKinds,
}

#[derive(Debug, Clone)]
pub(super) struct Lattice {
    dimension: usize,
    at: [CellKind; 27],
    /// The kind that is first in the order fluid, porous, solid; and the other.
    kinds: [CellKind; 2],
    /// Per axis and lower node, the crossing's coordinate along that axis, if the two ends differ.
    crossings: [[f32; 27]; 3],
    /// The last region among the nodes of the second kind.
    pub(super) region: Option<usize>,
}

impl Lattice {
    /// `owner` gives the region and the kind at a point.
    pub(super) fn sample(
        cell: Cell<'_>,
        dimension: usize,
        owner: impl Fn(Point) -> (Option<usize>, CellKind),
    ) -> Contents {
        let centre = cell.centre();
        let owner = |within: Point| {
            let offset =
                |axis: usize| (within[axis] - 0.5) * (1.0 - 2.0 * INSET) * cell.width(axis);
            owner([0, 1, 2].map(|axis| centre[axis] + offset(axis)))
        };
        let mut owners = [owner(position(CENTRE)); 27];
        nodes(dimension).for_each(|node| owners[slot(node)] = owner(position(node)));
        let at = owners.map(|owner| owner.1);
        let all = [CellKind::Fluid, CellKind::Porous, CellKind::Solid];
        let mut present = all.into_iter().filter(|kind| at.contains(kind));
        let kinds = match [(); 3].map(|()| present.next()) {
            [Some(first), Some(second), None] => [first, second],
            [_, None, _] => return Contents::OneKind,
            _ => return Contents::ThreeKinds,
        };
        let of_second = owners.iter().filter(|owner| owner.1 == kinds[1]);
        let mut lattice = Self {
            dimension,
            at,
            kinds,
            crossings: [[0.0; 27]; 3],
            region: of_second.filter_map(|owner| owner.0).max(),
        };
        if !kinds.into_iter().all(|kind| lattice.is_one_piece(kind)) {
            return Contents::ThinFeature;
        }
        for (node, axis) in Vec::from_iter(lattice.crossed_edges()) {
            let (mut point, starts_in_first) = (position(node), lattice.is_first(node));
            let mut step = 0.25;
            point[axis] += step;
            for _ in 0..BISECTIONS {
                step *= 0.5;
                let is_before = (owner(point).1 == kinds[0]) == starts_in_first;
                point[axis] += if is_before { step } else { -step };
            }
            lattice.crossings[axis][slot(node)] = point[axis] as f32;
        }
        Contents::Cut(Box::new(lattice))
    }

    pub(super) fn dimension(&self) -> usize {
        self.dimension
    }

    pub(super) fn kinds(&self) -> [CellKind; 2] {
        self.kinds
    }

    pub(super) fn kind_at(&self, node: Node) -> CellKind {
        self.at[slot(node)]
    }

    fn is_first(&self, node: Node) -> bool {
        self.kind_at(node) == self.kinds[0]
    }

    /// Slivers that all lie against one face count as one piece. A curved surface leaves those in the
    /// corners of a face that it bulges through.
    fn is_one_piece(&self, kind: CellKind) -> bool {
        let mut left: Vec<Node> = nodes(self.dimension)
            .filter(|&n| self.kind_at(n) == kind)
            .collect();
        let lie_on = |(axis, end): (usize, usize)| left.iter().all(|node| node[axis] == end);
        if (0..3).flat_map(|axis| [(axis, 0), (axis, 2)]).any(lie_on) {
            return true;
        }
        let mut waiting = Vec::from_iter(left.pop());
        while let Some(node) = waiting.pop() {
            let distance = |other: &Node| (0..3).map(|a| node[a].abs_diff(other[a])).sum::<usize>();
            waiting.extend(left.extract_if(.., |other| distance(other) == 1));
        }
        left.is_empty()
    }

    /// The lower node and the axis of each line whose ends differ.
    fn crossed_edges(&self) -> impl Iterator<Item = (Node, usize)> {
        let edges = nodes(self.dimension).flat_map(|n| (0..self.dimension).map(move |a| (n, a)));
        edges.filter(|&(node, axis)| {
            node[axis] < 2 && self.kind_at(node) != self.kind_at(moved(node, Side::along(axis)[1]))
        })
    }

    /// Where the surface crosses between two adjacent nodes that differ.
    fn crossing(&self, one: Node, other: Node) -> Point {
        let (lower, axis) = (
            one.min(other),
            (0..3).find(|&a| one[a] != other[a]).unwrap_or(0),
        );
        let mut point = position(lower);
        point[axis] = f64::from(self.crossings[axis][slot(lower)]);
        point
    }

    fn mean_of_crossings(&self, counts: impl Fn(Node, usize) -> bool) -> Option<Point> {
        let edges = self
            .crossed_edges()
            .filter(|&(node, axis)| counts(node, axis));
        let points =
            edges.map(|(node, axis)| self.crossing(node, moved(node, Side::along(axis)[1])));
        let (sum, count) = points.fold(([0.0; 3], 0.0), |(sum, n), p| {
            (super::plus(sum, p), n + 1.0)
        });
        (count > 0.0).then(|| sum.map(|sum| sum / count))
    }

    pub(super) fn mean_crossing(&self) -> Point {
        self.mean_of_crossings(|_, _| true).unwrap_or([0.5; 3])
    }

    /// The middle of the surface: the mean of its crossings with the cell's edges.
    pub(super) fn surface_point(&self) -> Point {
        let on_edge = |node: Node, axis| (0..self.dimension).all(|a| a == axis || node[a] != 1);
        (self.mean_of_crossings(on_edge)).unwrap_or_else(|| self.mean_crossing())
    }

    /// How far `kind` reaches from a node towards a side, if it ends within this many half widths.
    pub(super) fn reach(
        &self,
        kind: CellKind,
        from: Node,
        towards: Side,
        halves: usize,
    ) -> Option<f64> {
        if self.kind_at(from) != kind {
            return Some(0.0);
        }
        let (axis, mut node) = (towards.axis(), from);
        for _ in 0..halves {
            let next = moved(node, towards);
            if self.kind_at(next) != kind {
                return Some((self.crossing(node, next)[axis] - position(from)[axis]).abs());
            }
            node = next;
        }
        None
    }

    /// The share of the first kind in the edge where two sides meet. In 2D that is a point.
    pub(super) fn edge_share(&self, sides: [Side; 2]) -> f64 {
        let middle = node_on(sides);
        if self.dimension == 2 {
            return f64::from(self.is_first(middle));
        }
        let along = 3 - sides[0].axis() - sides[1].axis();
        let half = |end: Side| match self.outline(&[middle, moved(middle, end)])[..] {
            [from, to] => (to[along] - from[along]).abs(),
            _ => 0.0,
        };
        Side::along(along).map(half).iter().sum()
    }

    /// The share of the first kind in a face, and its first moment about the face's centre. Each
    /// quarter of the face is cut by straight lines, as in marching squares.
    pub(super) fn face_share(&self, side: Side) -> (f64, Point) {
        let centre = node_on([side]);
        let [b, c] = [[1, 2], [0, 2], [0, 1]][side.axis()];
        let (mut share, mut moment) = (0.0, [0.0; 3]);
        let mut add = |size: f64, corners: &[Point]| {
            share += size;
            for axis in [b, c] {
                let sum: f64 = corners.iter().map(|corner| corner[axis] - 0.5).sum();
                moment[axis] += size * sum / corners.len() as f64;
            }
        };
        for first in Side::along(b) {
            let beside = moved(centre, first);
            if self.dimension == 2 {
                if let [from, to] = self.outline(&[centre, beside])[..] {
                    add((to[b] - from[b]).abs(), &[from, to]);
                }
                continue;
            }
            for second in Side::along(c) {
                let ring = [centre, beside, moved(beside, second), moved(centre, second)];
                let outline = self.outline(&ring);
                for pair in outline.windows(2).skip(1) {
                    let [u, v] = [pair[0], pair[1]].map(|corner| super::minus(corner, outline[0]));
                    add(
                        0.5 * (u[b] * v[c] - u[c] * v[b]).abs(),
                        &[outline[0], pair[0], pair[1]],
                    );
                }
            }
        }
        (share, moment)
    }

    /// The corners of the first kind's part of a line between two nodes, or of a ring of four.
    fn outline(&self, nodes: &[Node]) -> Vec<Point> {
        let mut corners = Vec::with_capacity(6);
        for (index, &node) in nodes.iter().enumerate() {
            if self.is_first(node) {
                corners.push(position(node));
            }
            let next = nodes[(index + 1) % nodes.len()];
            if (index == 0 || nodes.len() > 2) && self.is_first(node) != self.is_first(next) {
                corners.push(self.crossing(node, next));
            }
        }
        corners
    }
}

fn nodes(dimension: usize) -> impl Iterator<Item = Node> {
    let slots = if dimension == 2 { 9..18 } else { 0..27 };
    slots.map(|slot| [slot % 3, slot / 3 % 3, slot / 9])
}
