//! Finds the region that holds a point, without asking every region.

use mac_grid::{Cell, CellKind, Grid, Point, Side};

use crate::Region;

/// With a few buckets for each region, a bucket is about as large as a region among many.
const BUCKETS_PER_REGION: usize = 4;
/// The buckets are made larger until a region is listed in at most this many on average, which
/// bounds the memory when there are many large regions.
const MOST_LISTINGS: usize = 64;

/// The regions, sorted into equal buckets over the grid by the boxes that confine them.
#[derive(Debug)]
pub(crate) struct RegionMap {
    regions: Vec<Region>,
    layout: Layout,
    /// For each bucket, the regions whose boxes reach into it, in the order of painting.
    buckets: Vec<Vec<u32>>,
}

#[derive(Debug)]
struct Layout {
    origin: Point,
    /// The number of buckets along each axis.
    counts: [usize; 3],
    /// The number of buckets per unit length.
    densities: [f64; 3],
}

impl RegionMap {
    pub(crate) fn new(regions: Vec<Region>, grid: &Grid) -> Self {
        let mut layout = Layout::new(grid, BUCKETS_PER_REGION * regions.len());
        let listings = |layout: &Layout| -> usize {
            let spans = regions.iter().map(|region| layout.span(region));
            spans
                .map(|span| span.iter().map(|range| range.len()).product::<usize>())
                .sum()
        };
        while listings(&layout) > MOST_LISTINGS * regions.len() {
            layout = Layout::new(grid, layout.len() / 2);
        }
        let mut buckets = vec![Vec::new(); layout.len()];
        for (index, region) in (0..).zip(&regions) {
            let [is, js, ks] = layout.span(region);
            for (j, k) in ks.flat_map(|k| js.clone().map(move |j| (j, k))) {
                is.clone()
                    .for_each(|i| buckets[layout.index([i, j, k])].push(index));
            }
        }
        Self {
            regions,
            layout,
            buckets,
        }
    }

    #[inline]
    pub(crate) fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The index of the last region that holds a point, if any does.
    #[inline]
    pub(crate) fn owner(&self, point: Point) -> Option<usize> {
        let bucket = &self.buckets[self.layout.index(self.layout.locate(point))];
        let mut candidates = bucket.iter().map(|&index| index as usize);
        candidates.rfind(|&index| self.regions[index].holds(point))
    }

    /// The regions as a cell sees them when surfaces are smooth.
    pub(crate) fn near(&self, cell: Cell<'_>) -> Nearby<'_> {
        let [lower, upper] =
            [0, 1].map(|end| [0, 1, 2].map(|a| cell.face_coordinate(Side::along(a)[end])));
        let [first, last] = [lower, upper].map(|corner| self.layout.locate(corner));
        let mut regions = Vec::new();
        for (j, k) in (first[2]..=last[2]).flat_map(|k| (first[1]..=last[1]).map(move |j| (j, k))) {
            for i in first[0]..=last[0] {
                let bucket = self.buckets[self.layout.index([i, j, k])].iter();
                regions
                    .extend(bucket.map(|&index| (index as usize, &self.regions[index as usize])));
            }
        }
        regions.sort_unstable_by_key(|region| std::cmp::Reverse(region.0));
        regions.dedup_by_key(|region| region.0);
        // A region of whole cells fills the cell or is absent from it.
        let fills =
            |region: &(usize, &Region)| region.1.is_whole_cells && region.1.holds(cell.centre());
        let ground = regions.iter().copied().find(fills);
        regions.retain(|region| !region.1.is_whole_cells && Some(region.0) > ground.map(|g| g.0));
        Nearby {
            regions,
            ground: ground.map_or((None, CellKind::Fluid), |g| (Some(g.0), g.1.kind)),
        }
    }
}

/// The regions that may reach into one cell.
pub(crate) struct Nearby<'m> {
    /// With their indices, the last painted first.
    regions: Vec<(usize, &'m Region)>,
    /// What lies under them all.
    ground: (Option<usize>, CellKind),
}

impl Nearby<'_> {
    /// The region and the kind at a point of the cell.
    #[inline(always)]
    pub(crate) fn contents(&self, point: Point) -> (Option<usize>, CellKind) {
        for &(index, region) in &self.regions {
            if region.holds(point) {
                return (Some(index), region.kind);
            }
        }
        self.ground
    }
}

impl Layout {
    /// At most `wanted` buckets, but at least one, as nearly cubic as halving makes them.
    fn new(grid: &Grid, wanted: usize) -> Self {
        let mut counts = [1; 3];
        for _ in 0..wanted.max(1).ilog2() {
            let width = |axis: usize| grid.axis(axis).length() / counts[axis] as f64;
            let widest = (0..grid.dimension()).max_by(|&a, &b| width(a).total_cmp(&width(b)));
            counts[widest.unwrap_or(0)] *= 2;
        }
        Self {
            origin: [0, 1, 2].map(|axis| grid.axis(axis).nodes()[0]),
            counts,
            densities: [0, 1, 2].map(|axis| counts[axis] as f64 / grid.axis(axis).length()),
        }
    }

    fn len(&self) -> usize {
        self.counts.iter().product()
    }

    /// The bucket that holds a point, or the nearest one. It never falls as a coordinate rises,
    /// so a point in a box lies in a bucket between those of the box's corners.
    #[inline]
    fn locate(&self, point: Point) -> [usize; 3] {
        std::array::from_fn(|axis| {
            let position = (point[axis] - self.origin[axis]) * self.densities[axis];
            (position as usize).min(self.counts[axis] - 1)
        })
    }

    #[inline]
    fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.counts[0] * (j + self.counts[1] * k)
    }

    /// The buckets along each axis that a region's box reaches into.
    fn span(&self, region: &Region) -> [std::ops::Range<usize>; 3] {
        let [first, last] = region.corners.map(|corner| self.locate(corner));
        std::array::from_fn(|axis| first[axis]..last[axis] + 1)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use mac_grid::Axis;

    use super::*;

    #[test]
    fn the_owner_is_the_last_region_that_holds_and_few_are_asked() {
        let scatter = |n: usize| [2.0_f64, 3.0, 5.0].map(|root| (n as f64 * root.sqrt()).fract());
        let asked = Arc::new(AtomicUsize::new(0));
        let is_near =
            |a: Point, b: Point| (0..3).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>() < 0.0064;
        let ball = |n: usize| {
            let (centre, asked) = (scatter(n), Arc::clone(&asked));
            let contains = move |point| {
                asked.fetch_add(1, Ordering::Relaxed);
                is_near(point, centre)
            };
            Region::solid(contains).within(centre.map(|c| c - 0.08), centre.map(|c| c + 0.08))
        };
        let regions = [Region::solid(|point| point[0] < 0.5)]
            .into_iter()
            .chain((1..500).map(ball));
        let grid = Grid::new(vec![Axis::uniform(0.0, 1.0, 4).unwrap(); 3]).unwrap();
        let map = RegionMap::new(regions.collect(), &grid);

        // Some of the points lie outside the grid.
        for point in (1000..6000).map(|n| scatter(n * n).map(|c| 1.2 * c - 0.1)) {
            let last_ball = (1..500).rfind(|&n| is_near(point, scatter(n)));
            assert_eq!(
                map.owner(point),
                last_ball.or((point[0] < 0.5).then_some(0))
            );
        }
        assert!(asked.load(Ordering::Relaxed) < 2 * 5000);
    }
}
