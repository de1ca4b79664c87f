//! Evenly spread streamlines, after Jobard and Lefer: each starts one spacing away from the others,
//! and ends where it comes too near to one.

use std::collections::{HashMap, VecDeque};

use stokes_darcy_assembly::CellKind;

use super::trace::{Flow, Particle};

/// The share of the spacing at which a line ends.
const NEAREST: f64 = 0.45;
/// The least distance between a line's stored points, in pixels.
const RESOLUTION: f64 = 1.5;
/// A line ends once it has run `LONGEST_GRAZE` pixels within `MARGIN` of a border, which would hide it.
const MARGIN: f64 = 2.5;
const LONGEST_GRAZE: f64 = 24.0;
/// The steps of all lines together, which bounds the time that any field can take.
const STEP_BUDGET: usize = 4_000_000;

/// A point of a line, in pixels from the lower left corner.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    pub(super) position: [f64; 2],
    pub(super) porous: bool,
}

impl Vertex {
    pub(super) fn distance(self, other: Self) -> f64 {
        let [across, up] = [0, 1].map(|axis| self.position[axis] - other.position[axis]);
        across.hypot(up)
    }
}

/// Lines about `spacing` pixels apart, each running with the flow.
pub(super) fn lines(flow: &Flow, spacing: f64) -> Vec<Vec<Vertex>> {
    let mut spread = Spread {
        flow,
        spacing,
        clearance: Clearance::new(flow.size),
        steps_left: STEP_BUDGET,
        lines: Vec::new(),
    };
    // The interface comes first, so that lines cross it however little of the flow does.
    let mut seeds: VecDeque<Particle> = interface_seeds(flow).into();
    let in_the_open = |at| {
        flow.particle(at)
            .filter(|_| !flow.is_near_border(at, 2.0 * MARGIN))
    };
    let mut lattice = lattice(flow.size, spacing / 3.0).filter_map(in_the_open);
    while let Some(seed) = seeds.pop_front().or_else(|| lattice.next()) {
        if let Some(line) = spread.grow(seed) {
            seeds.extend(beside(line, spacing).filter_map(in_the_open));
        }
    }
    spread.lines
}

struct Spread<'a> {
    flow: &'a Flow<'a>,
    spacing: f64,
    clearance: Clearance,
    steps_left: usize,
    lines: Vec<Vec<Vertex>>,
}

impl Spread<'_> {
    /// Adds the line through `seed`, if there is room for one worth drawing.
    fn grow(&mut self, seed: Particle) -> Option<&[Vertex]> {
        let start = self.vertex(seed);
        if self.clearance.at(start) < 0.95 * self.spacing {
            return None;
        }
        let mut visited = Visited::default();
        let mut line = self.follow(seed, -1.0, &mut visited);
        line.reverse();
        line.pop();
        line.extend(self.follow(seed, 1.0, &mut visited));
        let in_view = |pair: &&[Vertex]| !self.flow.is_near_border(pair[0].position, MARGIN);
        let segments = line.windows(2).filter(in_view);
        if segments.map(|pair| pair[0].distance(pair[1])).sum::<f64>() < 1.5 * self.spacing {
            return None;
        }
        for &vertex in &line {
            self.clearance.add(vertex, self.spacing);
        }
        self.lines.push(line);
        self.lines.last().map(Vec::as_slice)
    }

    /// The half of a line that starts at `particle`.
    fn follow(
        &mut self,
        mut particle: Particle,
        direction: f64,
        visited: &mut Visited,
    ) -> Vec<Vertex> {
        // Enough to pass through the finest cells, and an end to circling a point or creeping up to one.
        let patience =
            100 + 2 * self.flow.slice.shape().iter().sum::<usize>() / self.spacing as usize;
        let mut last = self.vertex(particle);
        let mut half = vec![last];
        let (mut length, mut graze, mut idle) = (0.0, 0.0, 0);
        while self.steps_left > 0 && idle < patience {
            self.steps_left -= 1;
            let Some(next) = self.flow.advance(particle, direction) else {
                break;
            };
            particle = next;
            let vertex = self.vertex(particle);
            let step = vertex.distance(last);
            if step < RESOLUTION {
                idle += 1;
                continue;
            }
            length += direction * step;
            let grazes = self.flow.is_near_border(vertex.position, MARGIN);
            graze = if grazes { graze + step } else { 0.0 };
            let crowded = self.clearance.at(vertex) < NEAREST * self.spacing;
            if crowded || graze > LONGEST_GRAZE || visited.again(vertex, length) {
                break;
            }
            half.push(vertex);
            (last, idle) = (vertex, 0);
        }
        half.push(self.vertex(particle));
        half
    }

    fn vertex(&self, particle: Particle) -> Vertex {
        Vertex {
            position: self.flow.position(particle),
            porous: self.flow.kind(particle) == CellKind::Porous,
        }
    }
}

/// The distance from each pixel to the nearest line. Each medium has its own, so that the free
/// flow along an interface does not crowd out the lines below it.
struct Clearance {
    size: [usize; 2],
    squared: [Vec<f32>; 2],
}

impl Clearance {
    fn new(size: [f64; 2]) -> Self {
        let size = size.map(|pixels| pixels as usize + 1);
        let squared = [(); 2].map(|()| vec![f32::INFINITY; size[0] * size[1]]);
        Self { size, squared }
    }

    fn pixel(&self, vertex: Vertex) -> [usize; 2] {
        [0, 1].map(|axis| (vertex.position[axis].round() as usize).min(self.size[axis] - 1))
    }

    fn at(&self, vertex: Vertex) -> f64 {
        let [x, y] = self.pixel(vertex);
        f64::from(self.squared[usize::from(vertex.porous)][x + y * self.size[0]]).sqrt()
    }

    fn add(&mut self, vertex: Vertex, reach: f64) {
        let (centre, reach) = (self.pixel(vertex), reach as usize);
        let [columns, rows] = [0, 1].map(|axis| {
            centre[axis].saturating_sub(reach)..(centre[axis] + reach + 1).min(self.size[axis])
        });
        let [across, up] = vertex.position.map(|coordinate| coordinate as f32);
        let squared = &mut self.squared[usize::from(vertex.porous)];
        for y in rows {
            let row = &mut squared[y * self.size[0]..][columns.clone()];
            for (x, nearest) in columns.clone().zip(row) {
                *nearest = nearest.min((x as f32 - across).powi(2) + (y as f32 - up).powi(2));
            }
        }
    }
}

/// How far along a line was when it first entered each small square, which shows a closed loop.
#[derive(Default)]
struct Visited(HashMap<([i32; 2], bool), f64>);

impl Visited {
    fn again(&mut self, vertex: Vertex, length: f64) -> bool {
        const SQUARE: f64 = 4.0;
        let square = vertex.position.map(|at| (at / SQUARE) as i32);
        let first = self.0.entry((square, vertex.porous)).or_insert(length);
        (length - *first).abs() > 4.0 * SQUARE
    }
}

/// Points a few pixels apart on the porous side of the interface, the fastest crossing first.
fn interface_seeds(flow: &Flow) -> Vec<Particle> {
    let mut seeds = Vec::new();
    for (axis, upper) in flow.slice.borders() {
        let mut lower = upper;
        lower[axis] -= 1;
        let (cell, face) = match [lower, upper].map(|cell| flow.slice.kind(cell)) {
            [CellKind::Porous, CellKind::Fluid] => (lower, 1),
            [CellKind::Fluid, CellKind::Porous] => (upper, 0),
            _ => continue,
        };
        if flow.slice.is_cut_beside(axis, upper) {
            let fluid = if face == 1 { upper } else { lower };
            let seed = under_surface(flow, cell, fluid);
            seeds.extend(
                seed.map(|seed| ((flow.velocity_at)(flow.fractions(seed))[axis].abs(), seed)),
            );
            continue;
        }
        let speed = (flow.velocities)(flow.slice.index(cell))[axis][face].abs();
        let points = (flow.width(1 - axis, cell) * flow.size[1 - axis] / 4.0).ceil();
        for point in 0..points as u32 {
            let mut within = [(f64::from(point) + 0.5) / points; 2];
            within[axis] = face as f64;
            seeds.push((speed, Particle { cell, within }));
        }
    }
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    // A crossing far weaker than the strongest is the solver's error, or a line along the interface.
    let least = seeds.first().map_or(0.0, |seed| 1e-3 * seed.0);
    let crossing = seeds.into_iter().take_while(|seed| seed.0 > least);
    crossing.map(|seed| seed.1).collect()
}

/// The last porous point on the way from the centre of a porous cell to that of a fluid one.
fn under_surface(flow: &Flow, porous: [usize; 2], fluid: [usize; 2]) -> Option<Particle> {
    // This many halvings find it to a pixel in a cell as large as the picture.
    const BISECTIONS: usize = 10;
    let within = [0.5; 2];
    let [mut inside, mut outside] =
        [porous, fluid].map(|cell| flow.position(Particle { cell, within }));
    for _ in 0..BISECTIONS {
        let middle = [0, 1].map(|axis| inside[axis].midpoint(outside[axis]));
        match flow.particle(middle).map(|particle| flow.kind(particle)) {
            Some(CellKind::Porous) => inside = middle,
            _ => outside = middle,
        }
    }
    flow.particle(inside)
}

/// Points `pitch` apart, from the middle row outwards.
fn lattice(size: [f64; 2], pitch: f64) -> impl Iterator<Item = [f64; 2]> {
    let outwards = move |length: f64| {
        let offsets =
            (0..(length / pitch) as i32).map(|n| if n % 2 == 0 { n / 2 } else { -n / 2 - 1 });
        offsets.map(move |offset| length / 2.0 + (f64::from(offset) + 0.37) * pitch)
    };
    outwards(size[1]).flat_map(move |y| outwards(size[0]).map(move |x| [x, y]))
}

/// Points `spacing` to the left and right of a line.
fn beside(line: &[Vertex], spacing: f64) -> impl Iterator<Item = [f64; 2]> {
    line.windows(2).step_by(3).flat_map(move |pair| {
        let ([x, y], [next_x, next_y]) = (pair[0].position, pair[1].position);
        let scale = spacing / pair[0].distance(pair[1]);
        [scale, -scale].map(|scale| [x - scale * (next_y - y), y + scale * (next_x - x)])
    })
}
