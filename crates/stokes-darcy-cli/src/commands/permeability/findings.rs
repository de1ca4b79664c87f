//! What was found out about a scan: the JSON summary, and the same for people.

use std::fmt;

use serde::Serialize;
use stokes_darcy::permeability::{Flow, RESOLVED_WIDTH, Report};

use super::AXES;
use super::args::{Args, SidesName};
use super::image::Image;
use crate::named::Named;
use crate::summary::{FORMAT_VERSION, extents};

/// In m².
const MILLIDARCY: f64 = 9.869_233e-16;

/// A slit of three cells carries 22% too much, so from this share on the error passes 5%.
const NOTABLE_NARROW_SHARE: f64 = 0.25;

#[derive(Serialize)]
pub(super) struct Findings {
    version: u32,
    pub(super) converged: bool,
    porosity: f64,
    porous_fraction: f64,
    connected_porosity: Named,
    percolates: Named<bool>,
    permeability: Named,
    #[serde(skip_serializing_if = "Option::is_none")]
    refinement: Option<Refinement>,
    narrow_flow: Named,
    shape: Vec<usize>,
    voxel_size: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    voxel_size_source: Option<String>,
    sides: SidesName,
    iterations: Named<usize>,
    unknowns: Named<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) ranks: Option<usize>,
    seconds: f64,
    pub(super) warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) files: Option<Vec<&'static str>>,
}

#[derive(Serialize)]
struct Refinement {
    factor: u16,
    /// The permeability with one cell for each voxel.
    unrefined: Named,
    /// The relative change from that, on the diagonal where it is not zero.
    change: Named,
}

impl Findings {
    pub(super) fn new(
        args: &Args,
        image: &Image,
        report: &Report,
        unrefined: Option<&Report>,
        seconds: f64,
    ) -> Self {
        let dimension = image.shape.len();
        let (axes, flows) = (0..dimension, report.flows());
        let refinement = unrefined.map(|unrefined| {
            let change = flows.iter().zip(unrefined.flows()).map(|(fine, coarse)| {
                (
                    AXES[fine.axis()].repeat(2),
                    fine.permeability() / coarse.permeability() - 1.0,
                )
            });
            Refinement {
                factor: args.refine,
                unrefined: tensor(unrefined, dimension),
                change: Named(change.collect()),
            }
        });
        let all_flows = flows
            .iter()
            .chain(unrefined.into_iter().flat_map(Report::flows));
        let warnings = image
            .warnings
            .iter()
            .cloned()
            .chain(all_flows.filter_map(failure));
        Self {
            version: FORMAT_VERSION,
            converged: report.converged() && unrefined.is_none_or(Report::converged),
            porosity: report.porosity(),
            porous_fraction: report.porous_fraction(),
            connected_porosity: by_axis(axes.clone().map(|a| (a, report.connected_porosity(a)))),
            percolates: by_axis(axes.map(|axis| (axis, report.percolates(axis)))),
            permeability: tensor(report, dimension),
            refinement,
            narrow_flow: by_axis(flows.iter().map(|flow| (flow.axis(), flow.narrow_share()))),
            shape: image.shape.clone(),
            voxel_size: image.voxel_size.clone(),
            voxel_size_source: image.voxel_size_source.clone(),
            sides: args.sides,
            iterations: by_axis(flows.iter().map(|f| (f.axis(), f.outcome().iterations()))),
            unknowns: by_axis(flows.iter().map(|flow| (flow.axis(), flow.unknowns()))),
            ranks: None,
            seconds,
            warnings: warnings.chain(doubts(flows, args.refine)).collect(),
            files: None,
        }
    }
}

fn by_axis<T>(values: impl Iterator<Item = (usize, T)>) -> Named<T> {
    Named(
        values
            .map(|(axis, value)| (AXES[axis].to_owned(), value))
            .collect(),
    )
}

/// The entries that are known, row by row.
fn tensor(report: &Report, dimension: usize) -> Named {
    let entries = (0..dimension * dimension).filter_map(|entry| {
        let (row, column) = (entry / dimension, entry % dimension);
        // Adding zero turns −0 into 0.
        Some((
            [AXES[row], AXES[column]].concat(),
            report.permeability(row, column)? + 0.0,
        ))
    });
    Named(entries.collect())
}

fn failure(flow: &Flow) -> Option<String> {
    let (outcome, axis) = (flow.outcome(), AXES[flow.axis()]);
    Some(format!(
        "along {axis}: {}: {}",
        outcome.status(),
        outcome.advice()?
    ))
}

/// The reasons not to trust a permeability that has converged.
fn doubts(flows: &[Flow], refine: u16) -> impl Iterator<Item = String> {
    let narrow = flows
        .iter()
        .filter(|flow| flow.narrow_share() > NOTABLE_NARROW_SHARE);
    let shares: Vec<_> = narrow
        .map(|flow| {
            format!(
                "{:.0}% along {}",
                100.0 * flow.narrow_share(),
                AXES[flow.axis()]
            )
        })
        .collect();
    let throats = (!shares.is_empty()).then(|| {
        format!(
            "much of the flow passes through throats under {RESOLVED_WIDTH} {} wide ({}), so the \
             permeability is likely too high; --refine {} shows by how much",
            if refine > 1 { "cells" } else { "voxels" },
            shares.join(", "),
            2 * usize::from(refine)
        )
    });
    let slip = flows.iter().any(Flow::slips_too_much).then(|| {
        "the square root of a micro-porous permeability exceeds the cell size, so the fluid slips too \
         much along that label's staircase surface; check that the permeability is in m²"
            .to_owned()
    });
    throats.into_iter().chain(slip)
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Six digits hide the rounding of a change of units.
        let edges = self
            .voxel_size
            .iter()
            .map(|&edge| format!("{:e}", edge as f32));
        let mut edges: Vec<String> = edges.collect();
        if edges.iter().all(|edge| *edge == edges[0]) {
            edges.truncate(1);
        }
        write!(
            f,
            "Scan          {} voxels of {} m",
            extents(&self.shape),
            edges.join(" × ")
        )?;
        if let Some(source) = &self.voxel_size_source {
            write!(f, " (voxel size from {source})")?;
        }
        write!(f, "\nPorosity      {:.4}", self.porosity)?;
        if self.porous_fraction > 0.0 {
            write!(f, ", and {:.4} is micro-porous", self.porous_fraction)?;
        }
        let axes = self.connected_porosity.0.iter().zip(&self.percolates.0);
        let connected = axes.map(|((axis, porosity), &(_, percolates))| match percolates {
            true => format!("{porosity:.4} along {axis}"),
            false => format!("blocked along {axis}"),
        });
        writeln!(
            f,
            "\nConnected     {}",
            Vec::from_iter(connected).join(", ")
        )?;
        for (row, (name, k)) in self.permeability.0.iter().enumerate() {
            let heading = if row == 0 { "Permeability" } else { "" };
            write!(
                f,
                "{heading:13} {name} {k:>11.4e} m² {:>11} mD",
                in_millidarcies(*k)
            )?;
            if let Some(refinement) = &self.refinement
                && let Some((change, before)) = refinement
                    .change
                    .get(name)
                    .zip(refinement.unrefined.get(name))
            {
                let (percent, factor) = (100.0 * change, refinement.factor);
                write!(
                    f,
                    "   {percent:+.1}% with --refine {factor}, from {before:.4e} m²"
                )?;
            }
            writeln!(f)?;
        }
        (self.ranks.iter()).try_for_each(|ranks| writeln!(f, "Ranks         {ranks}"))?;
        let status = if self.converged {
            "converged"
        } else {
            "not converged"
        };
        let iterations: usize = self.iterations.0.iter().map(|&(_, count)| count).sum();
        writeln!(
            f,
            "Solver        {status}, iterations {iterations}, {:.2} s",
            self.seconds
        )
    }
}

/// Five digits, without an exponent over the range of common rocks.
fn in_millidarcies(permeability: f64) -> String {
    let value = permeability / MILLIDARCY;
    match value.abs() {
        0.0 => "0".to_owned(),
        size @ 1e-2..1e6 => {
            let decimals = (4.0 - size.log10().floor()).max(0.0) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.4e}"),
    }
}
