//! Warns of layers whose thickness the cells change.
//!
//! Unless a face of a layer is resolved as a smooth surface, the grid moves it to the nearest node.
//! The flow through a membrane is inversely proportional to its thickness, and that along a gap
//! goes with the cube of it, so a layer of a few cells can be far off.
//!
//! The regions are followed along lines of cell centres, and each run of one material is compared
//! with its cells. A line that grazes a round shape has a short run too, so a run counts as a
//! layer only if the neighbouring lines have it as well.

mod line;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use stokes_darcy::{CellKind, Grid, Problem};

use super::fit::{NOTABLE_CHANGE, moved};
use super::region::RegionEntry;
use crate::error::{Concern, Place, Warning};
use line::Run;

/// The most lines that are searched along each axis. They are spread evenly.
const MOST_LINES: usize = 1024;
/// The search stops after this many operations of the conditions, and eight more for each cell.
/// That is a few hundredths of a second, and little beside the assembly of a large grid.
const WORK: usize = 4_000_000;
/// A layer that is not flat must go on for this many times its thickness to either side. The gap
/// between two discs does so only if their radius is 40 times as large, and then it is a film.
const REACH: f64 = 2.0;

/// For each region, a warning about the layer of it, or the gap beside it, that changes most.
pub(super) fn warnings(regions: &[RegionEntry], grid: &Grid, problem: &Problem) -> Vec<Warning> {
    let is_exact = |region: &RegionEntry| {
        region.selection.condition.is_none()
            && region.selection.mask.iter().all(|mask| mask.follows(grid))
            && region.files().next().is_none()
    };
    // No rank could follow a line through a mask that is split among them.
    let mut masks = regions.iter().flat_map(|region| &region.selection.mask);
    if regions.iter().all(is_exact) || !masks.all(|mask| mask.is_held_whole()) {
        return Vec::new();
    }
    let mut search = Search {
        regions,
        problem,
        grid,
        has_masks: regions.iter().any(RegionEntry::is_image),
        tolerances: [0, 1, 2].map(|axis| line::tolerance(grid, axis)),
        lines: HashMap::new(),
        work_done: 0,
    };
    let mut worst: BTreeMap<usize, (Line, Run)> = BTreeMap::new();
    for line in spread_lines(grid) {
        for &run in search.runs(line).iter() {
            let Some(region) = run.region else { continue };
            let least = worst
                .get(&region)
                .map_or(NOTABLE_CHANGE, |(_, run)| change(run));
            // The margin covers the error in locating the faces.
            if change(&run) > least + 1e-3 && search.is_changed_layer(line, run) {
                worst.insert(region, (line, run));
            }
        }
    }
    let warn = |(region, (line, run)): (usize, (Line, Run))| {
        regions[region]
            .selector()
            .location
            .warning(concern(grid, line, run))
    };
    worst.into_iter().map(warn).collect()
}

fn change(run: &Run) -> f64 {
    (run.on_grid / run.stated.width() - 1.0).abs()
}

fn concern(grid: &Grid, line: Line, run: Run) -> Concern {
    let three_digits = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
    // The position is rounded to a power of ten well below the thickness, since its last digits
    // are only the error in locating the faces.
    let unit = 10_f64.powf(run.stated.width().log10().floor() - 1.0);
    let middle = run.stated.middle().max(grid.axis(line.axis).nodes()[0]);
    let centre = grid.cell_at(line.first_cell).centre();
    let place = Place {
        point: Some(moved(centre, line.axis, (middle / unit).round() * unit)),
        dimension: grid.dimension(),
    };
    Concern::Thickness {
        layer: match run.material.kind {
            CellKind::Porous => "porous layer",
            CellKind::Solid => "solid layer",
            _ => "fluid gap",
        },
        axis: ['x', 'y', 'z'][line.axis],
        stated: three_digits(run.stated.width()),
        on_grid: three_digits(run.on_grid),
        outcome: if run.on_grid == 0.0 {
            ", so it vanishes"
        } else {
            ""
        },
        place,
    }
}

/// A line of cells along an axis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Line {
    axis: usize,
    first_cell: [usize; 3],
}

impl Line {
    /// The parallel line with another index along the axis `across`.
    fn beside(self, across: usize, index: usize) -> Self {
        Self {
            first_cell: moved(self.first_cell, across, index),
            ..self
        }
    }
}

/// Lines along every axis, in an order that covers the grid evenly wherever it is broken off.
fn spread_lines(grid: &Grid) -> impl Iterator<Item = Line> {
    // Steps of this prime visit each line once, whatever their number, since no grid has more.
    const STEP: u64 = 2_654_435_761;
    let turns =
        (0..MOST_LINES).flat_map(|turn| (0..grid.dimension()).map(move |axis| (turn, axis)));
    turns.filter_map(|(turn, axis)| {
        let [nx, ny, nz] = moved(grid.shape(), axis, 1);
        let count = nx * ny * nz;
        let line = (turn as u64 * STEP % count as u64) as usize;
        let first_cell = [line % nx, line / nx % ny, line / nx / ny];
        (turn < count).then_some(Line { axis, first_cell })
    })
}

struct Search<'a> {
    regions: &'a [RegionEntry],
    problem: &'a Problem,
    grid: &'a Grid,
    has_masks: bool,
    tolerances: [f64; 3],
    lines: HashMap<Line, Rc<[Run]>>,
    work_done: usize,
}

impl Search<'_> {
    /// The runs on a line, or none if it cannot be searched.
    fn runs(&mut self, line: Line) -> Rc<[Run]> {
        let runs = self.lines.entry(line).or_insert_with(|| {
            let point = self.grid.cell_at(line.first_cell).centre();
            let has_time = self.work_done < WORK + 8 * self.grid.cell_count();
            let search = || {
                line::runs(
                    self.regions,
                    (self.grid, self.problem),
                    point,
                    line.axis,
                    &mut self.work_done,
                )
            };
            has_time.then(search).flatten().unwrap_or_default().into()
        });
        Rc::clone(runs)
    }

    fn is_changed_layer(&mut self, line: Line, run: Run) -> bool {
        let mut samples = vec![run];
        let mut others = (0..self.grid.dimension()).filter(|&axis| axis != line.axis);
        let is_layer = others.all(|across| {
            self.is_flat(line, run, across)
                || [-1, 1]
                    .iter()
                    .all(|&sign| self.goes_on(line, run, across, sign, &mut samples))
        });
        // The steps of an inclined layer are too thick and too thin in turn, which evens out,
        // unless a step is missing and leaves a hole.
        let stated: f64 = samples.iter().map(|run| run.stated.width()).sum();
        let on_grid: f64 = samples.iter().map(|run| run.on_grid).sum();
        is_layer && (run.on_grid == 0.0 || (on_grid / stated - 1.0).abs() > NOTABLE_CHANGE)
    }

    /// Whether three neighbouring lines have the run in the same place, which no round shape does.
    fn is_flat(&mut self, line: Line, run: Run, across: usize) -> bool {
        let (count, tolerance) = (self.grid.shape()[across], self.tolerances[line.axis]);
        let first = line.first_cell[across]
            .saturating_sub(1)
            .min(count.saturating_sub(3));
        let is_same = |other: &Run| {
            other.material == run.material
                && (other.stated.lower - run.stated.lower).abs() < tolerance
                && (other.stated.upper - run.stated.upper).abs() < tolerance
        };
        // In a mask, the pixels give round shapes flat sides too.
        !self.has_masks
            && (first..count.min(first + 3))
                .all(|index| self.runs(line.beside(across, index)).iter().any(is_same))
    }

    /// Whether the run keeps its thickness for [`REACH`] towards `sign`, or up to the grid's side.
    /// The runs that continue it are added to `samples`.
    fn goes_on(
        &mut self,
        line: Line,
        run: Run,
        across: usize,
        sign: isize,
        samples: &mut Vec<Run>,
    ) -> bool {
        let (axis, start) = (self.grid.axis(across), line.first_cell[across]);
        let (thickness, width) = (run.stated.width(), axis.widths()[start]);
        let reach = REACH * thickness.max(width);
        // Several steps, so that the next disc of a lattice is not taken for the same layer.
        let stride = (reach / width / 4.0).ceil() as isize;
        let (mut index, mut middle) = (start, run.stated.middle());
        while (axis.centre(index) - axis.centre(start)).abs() < 0.99 * reach {
            let next = index
                .saturating_add_signed(sign * stride)
                .min(axis.cell_count() - 1);
            if next == index {
                break;
            }
            // A layer that is inclined by more than 45° is found along the other axis.
            let shift = 1.1 * (axis.centre(next) - axis.centre(index)).abs();
            let continues = |other: &&Run| {
                other.material == run.material
                    && (other.stated.width() / thickness - 1.0).abs() < NOTABLE_CHANGE
                    && (other.stated.middle() - middle).abs() < shift
            };
            let Some(&found) = self.runs(line.beside(across, next)).iter().find(continues) else {
                return false;
            };
            samples.push(found);
            (index, middle) = (next, found.stated.middle());
        }
        true
    }
}
