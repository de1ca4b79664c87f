//! The mass that a solution creates or loses.

use std::collections::HashMap;
use std::ops::Range;

use mac_grid::part::Reduction;
use mac_grid::{CellKind, Side};

use super::Fields;
use crate::model::{Beyond, Role};
use crate::parallel::reduce_in_few_pieces;
use crate::terms::cut::Destination;

/// An inflow and an outflow.
type Pair = [f64; 2];

fn tally(pair: &mut Pair, outflow: f64) {
    pair[usize::from(outflow > 0.0)] += outflow.abs();
}

/// The flows of some cells.
struct Balance {
    /// Per side and layer of cells, the flow through those faces.
    planes: Vec<Vec<Pair>>,
    /// Through boundaries, and into sinks.
    exchange: Pair,
    /// The largest loss of any cell or interface face.
    worst: f64,
}

impl Balance {
    fn plus(mut self, other: Self) -> Self {
        let sums = self.planes.iter_mut().flatten().chain([&mut self.exchange]);
        for (sum, more) in sums.zip(other.planes.iter().flatten().chain([&other.exchange])) {
            *sum = [sum[0] + more[0], sum[1] + more[1]];
        }
        self.worst = self.worst.max(other.worst);
        self
    }
}

impl Fields {
    /// The worst loss or gain of mass, relative to the throughput.
    ///
    /// The loss is the largest of any cell, of any interface face, and of the whole domain. The
    /// throughput is the larger of all that enters or leaves the domain, and the most that crosses
    /// one grid plane in one direction; so circulating and periodic flows have one too. Where all
    /// flow is round-off in the pressure, as at rest under gravity, the result is zero.
    pub fn mass_imbalance(&self) -> f64 {
        // What each pressure loses through cut cells.
        let (mut cut_losses, mut exchange) = (HashMap::<usize, f64>::new(), [0.0; 2]);
        for transfer in self.flows().transfers() {
            *cut_losses.entry(transfer.from).or_default() += transfer.flow;
            match transfer.to {
                Destination::Fluid(to) | Destination::Medium(to) => {
                    *cut_losses.entry(to).or_default() -= transfer.flow
                }
                Destination::Boundary(_) | Destination::Sink if self.model.owns(transfer.from) => {
                    tally(&mut exchange, transfer.flow)
                }
                Destination::Boundary(_) | Destination::Sink | Destination::Wall => {}
            }
        }
        let in_piece = |cells| self.balance(cells, &cut_losses);
        let mut whole = reduce_in_few_pieces(self.grid().cell_count(), in_piece, Balance::plus);
        let team = self.part().team();
        let exchange = team.sum([0, 1].map(|way| exchange[way] + whole.exchange[way]));
        (whole.planes.iter_mut())
            .for_each(|planes| team.reduce(planes.as_flattened_mut(), Reduction::Sum));
        let on_surfaces = cut_losses.into_iter().filter(|&(pressure, _)| {
            self.model.owns(pressure)
                && !matches!(
                    self.model.role(pressure),
                    Role::FluidCell(_) | Role::PorousCell(_)
                )
        });
        let worst = on_surfaces.fold(whole.worst, |worst, (_, loss)| worst.max(loss.abs()));
        let [worst] = team.max([worst]);
        let flows = whole.planes.iter().flatten().chain([&exchange]).flatten();
        let throughput = flows.copied().fold(0.0, f64::max);
        if throughput == 0.0 || self.is_at_rest() {
            return 0.0;
        }
        worst.max((exchange[1] - exchange[0]).abs()) / throughput
    }

    fn balance(&self, cells: Range<usize>, cut_losses: &HashMap<usize, f64>) -> Balance {
        let (model, grid, flows) = (&*self.model, self.grid(), self.flows());
        let layers = |side: Side| vec![[0.0; 2]; model.part.whole_shape(grid)[side.axis()]];
        let mut planes: Vec<_> = grid.sides().map(layers).collect();
        let (mut exchange, mut worst) = ([0.0; 2], 0.0_f64);
        for cell in model.open_cells(cells) {
            let (pressure, mut loss) = (model.numbering.pressure(cell), 0.0);
            let is_porous = model.labels().kind(cell) == CellKind::Porous;
            if is_porous {
                loss = flows.prescribed_outflow(pressure);
                tally(&mut exchange, loss);
            }
            loss += cut_losses.get(&pressure).unwrap_or(&0.0);
            let at = model.part.coordinates(cell);
            for side in grid.sides() {
                let (layer, outflow) = (at[side.axis()], flows.outflow(cell, side));
                loss += outflow;
                tally(&mut planes[side as usize][layer], outflow);
                match model.beyond(cell, side) {
                    Beyond::Boundary(..) => tally(&mut exchange, outflow),
                    Beyond::Interface(fluid) if is_porous => {
                        worst = worst.max((outflow + flows.outflow(fluid, side.opposite())).abs());
                    }
                    Beyond::Interface(_) | Beyond::Like(_) | Beyond::Wall | Beyond::Cut => {}
                }
            }
            worst = worst.max(loss.abs());
        }
        Balance {
            planes,
            exchange,
            worst,
        }
    }
}
