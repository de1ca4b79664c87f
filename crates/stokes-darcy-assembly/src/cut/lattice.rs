//! What fills a cell at its corners, the middles of its edges and faces, and its centre; and where the
//! surface crosses the lines between those points. Positions run from 0 to 1 across the cell.

use mac_grid::{Cell, CellKind, Point, Side};
use sparse_ops::nalgebra::Vector3;

use crate::region_map::Nearby;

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
    let along = |axis: usize| [0.0, 0.5, 1.0][node[axis]];
    [along(0), along(1), along(2)]
}

/// The node that lies on the given sides, and otherwise level with the centre.
pub(super) fn node_on<const N: usize>(sides: [Side; N]) -> Node {
    sides.into_iter().fold(CENTRE, moved)
}

#[inline]
fn moved(node: Node, towards: Side) -> Node {
    let along = |axis: usize| match axis == towards.axis() {
        true => node[axis] + 2 * usize::from(towards.is_upper()) - 1,
        false => node[axis],
    };
    [along(0), along(1), along(2)]
}

/// Numbers the edge where two sides meet, whichever is named first.
#[inline]
fn edge_slot([one, other]: [Side; 2]) -> usize {
    let (low, high) = (one.min(other), one.max(other));
    4 * (3 - low.axis() - high.axis())
        + 2 * usize::from(low.is_upper())
        + usize::from(high.is_upper())
}

/// A set of nodes, with one bit for each slot.
type Nodes = u32;

const STRIDES: [usize; 3] = [1, 3, 9];

/// Per axis, the nodes on the lower face.
const LOWEST: [Nodes; 3] = [0o111_111_111, 0o007_007_007, 0o000_000_777];

/// The nodes that a cell has.
fn all_nodes(dimension: usize) -> Nodes {
    match dimension {
        2 => 0o000_777_000,
        _ => 0o777_777_777,
    }
}

fn highest(axis: usize) -> Nodes {
    LOWEST[axis] << (2 * STRIDES[axis])
}

fn members(mut nodes: Nodes) -> impl Iterator<Item = Node> {
    std::iter::from_fn(move || {
        let slot = (nodes != 0).then(|| nodes.trailing_zeros() as usize)?;
        nodes &= nodes - 1;
        Some([slot % 3, slot / 3 % 3, slot / 9])
    })
}

/// Slivers that all lie against one face count as one piece. A curved surface leaves those in the
/// corners of a face that it bulges through.
fn is_one_piece(nodes: Nodes) -> bool {
    if (0..3).any(|axis| nodes & !LOWEST[axis] == 0 || nodes & !highest(axis) == 0) {
        return true;
    }
    let mut piece = 1 << nodes.trailing_zeros();
    loop {
        let beside = |axis: usize| {
            (piece & !highest(axis)) << STRIDES[axis] | (piece & !LOWEST[axis]) >> STRIDES[axis]
        };
        let grown = nodes & (piece | beside(0) | beside(1) | beside(2));
        if grown == piece {
            return piece == nodes;
        }
        piece = grown;
    }
}

fn mean(points: impl Iterator<Item = Point>) -> Option<Point> {
    let (sum, count) = points.fold(([0.0; 3], 0.0), |(sum, count), point| {
        (super::plus(sum, point), count + 1.0)
    });
    (count > 0.0).then(|| sum.map(|sum| sum / count))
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
    /// The kind that is first in the order fluid, porous, solid; and the other.
    kinds: [CellKind; 2],
    of_first_kind: Nodes,
    /// Per axis and lower node, the crossing's coordinate along that axis, if the two ends differ.
    crossings: [[f32; 27]; 3],
    /// The share of the first kind in each edge; see [`edge_slot`].
    edge_shares: [f32; 12],
    /// The centroid of the surface's outline on the cell's faces.
    pub(super) surface_point: Point,
    /// The mean of all crossings.
    pub(super) mean_crossing: Point,
    /// The last region among the nodes of the second kind.
    pub(super) region: Option<usize>,
}

impl Lattice {
    pub(super) fn sample(cell: Cell<'_>, dimension: usize, regions: &Nearby<'_>) -> Contents {
        const KINDS: [CellKind; 3] = [CellKind::Fluid, CellKind::Porous, CellKind::Solid];
        let centre = cell.centre();
        let spans = [0, 1, 2].map(|axis| (1.0 - 2.0 * INSET) * cell.width(axis));
        let point = |within: Point| {
            let along = |axis: usize| centre[axis] + (within[axis] - 0.5) * spans[axis];
            [along(0), along(1), along(2)]
        };
        let (mut nodes, mut last): ([Nodes; 3], _) = ([0; 3], [None; 3]);
        for node in members(all_nodes(dimension)) {
            let (region, kind) = regions.contents(point(position(node)));
            let rank = usize::from(kind != KINDS[0]) + usize::from(kind == KINDS[2]);
            nodes[rank] |= 1 << slot(node);
            last[rank] = last[rank].max(region);
        }
        let mut present = (0..3).filter(|&rank| nodes[rank] != 0);
        let ranks = match [(); 3].map(|()| present.next()) {
            [Some(first), Some(second), None] => [first, second],
            [_, None, _] => return Contents::OneKind,
            _ => return Contents::ThreeKinds,
        };
        if !ranks.into_iter().all(|rank| is_one_piece(nodes[rank])) {
            return Contents::ThinFeature;
        }
        let mut lattice = Box::new(Self {
            dimension,
            kinds: ranks.map(|rank| KINDS[rank]),
            of_first_kind: nodes[ranks[0]],
            crossings: [[0.0; 27]; 3],
            edge_shares: [0.0; 12],
            surface_point: [0.5; 3],
            mean_crossing: [0.5; 3],
            region: last[ranks[1]],
        });
        let first = KINDS[ranks[0]];
        lattice.bisect(
            #[inline(always)]
            |within| regions.contents(point(within)).1 == first,
        );
        let crossings = lattice.all_crossings().map(|crossing| crossing.0);
        lattice.mean_crossing = mean(crossings).unwrap_or([0.5; 3]);
        lattice.surface_point = lattice.centroid().unwrap_or(lattice.mean_crossing);
        for [b, c] in [[0, 1], [0, 2], [1, 2]]
            .into_iter()
            .filter(|axes| axes[1] < dimension)
        {
            for corner in 0..4 {
                let sides = [Side::along(b)[corner / 2], Side::along(c)[corner % 2]];
                lattice.edge_shares[edge_slot(sides)] = lattice.measure_edge(sides) as f32;
            }
        }
        Contents::Cut(lattice)
    }

    /// Finds the crossings. Those along one axis advance together and without a branch, so that the
    /// processor need not wait for one test before it starts the next.
    fn bisect(&mut self, is_first: impl Fn(Point) -> bool) {
        self.bisect_along::<0>(&is_first);
        self.bisect_along::<1>(&is_first);
        if self.dimension == 3 {
            self.bisect_along::<2>(&is_first);
        }
    }

    fn bisect_along<const AXIS: usize>(&mut self, is_first: impl Fn(Point) -> bool) {
        let (mut lines, mut step) = ([([0.0; 3], false); 18], 0.25);
        let lines = &mut lines[..self.crossed_along(AXIS).count_ones() as usize];
        for (line, node) in lines.iter_mut().zip(members(self.crossed_along(AXIS))) {
            *line = (position(node), self.is_first(node));
            line.0[AXIS] += step;
        }
        for _ in 0..BISECTIONS {
            step *= 0.5;
            let moves = [-step, step];
            for (point, starts_in_first) in &mut *lines {
                point[AXIS] += moves[usize::from(is_first(*point) == *starts_in_first)];
            }
        }
        for (line, node) in lines.iter().zip(members(self.crossed_along(AXIS))) {
            self.crossings[AXIS][slot(node)] = line.0[AXIS] as f32;
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.dimension
    }

    pub(super) fn kinds(&self) -> [CellKind; 2] {
        self.kinds
    }

    pub(super) fn kind_at(&self, node: Node) -> CellKind {
        self.kinds[usize::from(!self.is_first(node))]
    }

    fn is_first(&self, node: Node) -> bool {
        self.of_first_kind >> slot(node) & 1 == 1
    }

    /// The lower nodes of the lines along an axis whose ends differ.
    fn crossed_along(&self, axis: usize) -> Nodes {
        let differ = self.of_first_kind ^ self.of_first_kind >> STRIDES[axis];
        differ & all_nodes(self.dimension) & !highest(axis)
    }

    /// Where the surface crosses between two adjacent nodes that differ.
    #[inline]
    fn crossing(&self, one: Node, other: Node) -> Point {
        let lower = slot(one).min(slot(other));
        let along = |axis: usize| match one[axis] == other[axis] {
            true => position(one)[axis],
            false => f64::from(self.crossings[axis][lower]),
        };
        [along(0), along(1), along(2)]
    }

    /// Each crossing, with a bit for each face that it lies in, in the order of [`Side`].
    fn all_crossings(&self) -> impl Iterator<Item = (Point, u8)> {
        (0..self.dimension).flat_map(move |axis| {
            members(self.crossed_along(axis)).map(move |node| {
                let outer = (0..3).filter(|&a| a != axis && node[a] != 1);
                (
                    self.crossing(node, moved(node, Side::along(axis)[1])),
                    outer.fold(0, |faces, a| faces | 1 << (2 * a + node[a] / 2)),
                )
            })
        })
    }

    /// The centroid of the line or polygon through the crossings with the cell's edges. Only there does
    /// a linear field take its mean over the surface, which the links to a footprint rely on.
    fn centroid(&self) -> Option<Point> {
        let is_on_edge =
            |corner: &(Point, u8)| corner.1.count_ones() as usize == self.dimension - 1;
        let corners = Vec::from_iter(self.all_crossings().filter(is_on_edge));
        let middle = Vector3::from(mean(corners.iter().map(|corner| corner.0))?);
        // Two corners in one face make a triangle with the middle.
        let (mut area, mut moment) = (0.0, Vector3::zeros());
        for (index, one) in corners.iter().enumerate() {
            for other in corners[..index].iter().filter(|other| other.1 & one.1 != 0) {
                let [a, b] = [one, other].map(|corner| Vector3::from(corner.0) - middle);
                let size = a.cross(&b).norm();
                (area, moment) = (area + size, moment + size / 3.0 * (a + b));
            }
        }
        Some((middle + moment / area.max(f64::MIN_POSITIVE)).into())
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
    #[inline]
    pub(super) fn edge_share(&self, sides: [Side; 2]) -> f64 {
        f64::from(self.edge_shares[edge_slot(sides)])
    }

    fn measure_edge(&self, sides: [Side; 2]) -> f64 {
        let middle = node_on(sides);
        if self.dimension == 2 {
            return f64::from(self.is_first(middle));
        }
        let along = 3 - sides[0].axis() - sides[1].axis();
        let half = |end: Side| {
            let end = moved(middle, end);
            let from_middle = || (self.crossing(middle, end)[along] - 0.5).abs();
            match [middle, end].map(|node| self.is_first(node)) {
                [true, true] => 0.5,
                [true, false] => from_middle(),
                [false, true] => 0.5 - from_middle(),
                [false, false] => 0.0,
            }
        };
        Side::along(along).map(half).iter().sum()
    }

    /// The share of the first kind in a face, and its first moment about the face's centre. Each
    /// quarter of the face is cut by straight lines, as in marching squares.
    pub(super) fn face_share(&self, side: Side) -> (f64, Point) {
        let centre = node_on([side]);
        let on_face = LOWEST[side.axis()] << (centre[side.axis()] * STRIDES[side.axis()]);
        match on_face & self.of_first_kind {
            0 => return (0.0, [0.0; 3]),
            nodes if nodes == on_face => return (1.0, [0.0; 3]),
            _ => {}
        }
        let [b, c] = [[1, 2], [0, 2], [0, 1]][side.axis()];
        let (mut share, mut moment) = (0.0, [0.0; 3]);
        let mut add = |size: f64, corners: &[Point]| {
            share += size;
            for axis in [b, c] {
                let sum: f64 = corners.iter().map(|corner| corner[axis] - 0.5).sum();
                moment[axis] += size * sum / corners.len() as f64;
            }
        };
        let mut corners = [[0.0; 3]; 6];
        for first in Side::along(b) {
            let beside = moved(centre, first);
            if self.dimension == 2 {
                if let [from, to] = *self.outline(&[centre, beside], &mut corners) {
                    add((to[b] - from[b]).abs(), &[from, to]);
                }
                continue;
            }
            for second in Side::along(c) {
                let ring = [centre, beside, moved(beside, second), moved(centre, second)];
                let outline = self.outline(&ring, &mut corners);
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
    fn outline<'c>(&self, nodes: &[Node], corners: &'c mut [Point; 6]) -> &'c [Point] {
        let mut count = 0;
        let mut push = |corner| {
            corners[count] = corner;
            count += 1;
        };
        for (index, &node) in nodes.iter().enumerate() {
            if self.is_first(node) {
                push(position(node));
            }
            let next = *nodes.get(index + 1).unwrap_or(&nodes[0]);
            if (index == 0 || nodes.len() > 2) && self.is_first(node) != self.is_first(next) {
                push(self.crossing(node, next));
            }
        }
        &corners[..count]
    }
}
