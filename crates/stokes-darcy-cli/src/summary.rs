//! What a solve found: `summary.json`, and the same for people.

use std::fmt;

use serde::Serialize;
use stokes_darcy::{ErrorNorms, Fields, Problem, Solution, Status};
use stokes_darcy_io::Case;

use crate::failure::Failure;
use crate::named::Named;
use crate::ranks;
use crate::readings::Readings;
use crate::reynolds::Reynolds;
use crate::terminal::printable;

/// The version of the JSON formats. It rises only if a key changes its meaning or goes.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// Above this share of the throughput, lost mass shows in the fluxes' third digit.
const NOTABLE_IMBALANCE: f64 = 1e-3;

#[derive(Serialize)]
pub(crate) struct Summary {
    version: u32,
    pub(crate) converged: bool,
    /// A token for scripts, which never changes.
    status: &'static str,
    #[serde(skip)]
    status_in_words: String,
    /// Converged, with a residual that only rounding keeps above the tolerance.
    #[serde(skip)]
    at_round_off: bool,
    pub(crate) iterations: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    nonlinear_iterations: Option<usize>,
    /// The share of the density that the solution is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    inertia_reached: Option<f64>,
    residual: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_estimate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    advice: Option<String>,
    pub(crate) unknowns: usize,
    pub(crate) cells: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ranks: Option<usize>,
    pub(crate) seconds: Seconds,
    pub(crate) flux: Named,
    #[serde(flatten)]
    pub(crate) readings: Readings,
    mass_imbalance: f64,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub(crate) errors: Named,
    #[serde(skip_serializing_if = "Option::is_none")]
    reynolds: Option<Reynolds>,
    warnings: Vec<String>,
    /// The result files that belong to this summary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) files: Option<Vec<&'static str>>,
}

#[derive(Serialize)]
pub(crate) struct Seconds {
    pub(crate) assembly: f64,
    pub(crate) setup: f64,
    pub(crate) solve: f64,
}

/// The parts of a summary whose names depend on the case.
pub(crate) struct Quantities {
    pub(crate) flux: Named,
    pub(crate) readings: Readings,
    pub(crate) errors: Named,
}

impl Quantities {
    pub(crate) fn of(case: &Case, fields: &Fields) -> Result<Self, Failure> {
        let dimension = case.grid().dimension();
        let interface = ("interface", fields.interface_flux());
        Ok(Self {
            flux: fields.fluxes().into_iter().chain([interface]).collect(),
            readings: Readings::of(case, fields),
            errors: case
                .errors(fields)?
                .map_or_else(Named::default, |norms| name_errors(&norms, dimension)),
        })
    }
}

impl Summary {
    pub(crate) fn new(
        case: &Case,
        problem: &Problem,
        solution: &Solution,
        seconds: Seconds,
        warnings: Vec<String>,
    ) -> Result<Self, Failure> {
        let (fields, outcome) = (solution.fields(), solution.outcome());
        let dimension = case.grid().dimension();
        let density =
            (case.density()).map(|density| density * outcome.inertia_reached().unwrap_or(1.0));
        let reynolds = density.map(|density| Reynolds::new(fields, density, problem.viscosity()));
        let status = match outcome.status() {
            Status::Converged => "converged",
            Status::LimitedByRoundOff => "limited_by_round_off",
            _ => "not_converged",
        };
        let Quantities {
            flux,
            readings,
            errors,
        } = Quantities::of(case, fields)?;
        let mut summary = Self {
            version: FORMAT_VERSION,
            converged: outcome.converged(),
            status,
            status_in_words: outcome.status().to_string(),
            at_round_off: outcome.converged()
                && outcome.residual() > case.solver_options().get_tolerance(),
            iterations: outcome.iterations(),
            nonlinear_iterations: outcome.nonlinear_iterations(),
            inertia_reached: outcome.inertia_reached(),
            residual: outcome.residual(),
            error_estimate: outcome.error_estimate(),
            advice: outcome
                .advice()
                .map(|advice| match (outcome.inertia_reached(), reynolds) {
                    (Some(..1.0), Some(Reynolds { fluid, .. })) => {
                        format!(
                            "{advice} The highest Reynolds number that was reached is {fluid:.3e}."
                        )
                    }
                    _ => advice.to_owned(),
                }),
            unknowns: problem.unknowns(),
            cells: case.grid().shape()[..dimension].to_vec(),
            ranks: ranks::count(problem.part().team()),
            seconds,
            flux,
            readings,
            mass_imbalance: fields.mass_imbalance(),
            errors,
            reynolds,
            warnings,
            files: None,
        };
        summary.warnings.extend(summary.late_warnings());
        Ok(summary)
    }

    /// The warnings that only the solution could give rise to.
    pub(crate) fn late_warnings(&self) -> Vec<String> {
        let failure = self
            .advice
            .iter()
            .map(|advice| format!("{}: {advice}", self.status_in_words));
        let leak = (self.converged && self.mass_imbalance > NOTABLE_IMBALANCE).then(|| {
            format!(
                "mass is off by {:.1e} of the throughput, so the fluxes are no more accurate; \
                 use stop = \"fields\" and a lower tolerance, and check for extreme values",
                self.mass_imbalance
            )
        });
        let inertia = (self.reynolds.into_iter()).flat_map(|numbers| {
            numbers.warnings(self.inertia_reached.is_some(), self.ranks.is_some())
        });
        failure.chain(leak).chain(inertia).collect()
    }
}

fn name_errors(norms: &ErrorNorms, dimension: usize) -> Named {
    let fields = [
        ("velocity", norms.velocity()),
        ("pressure", norms.pressure()),
        ("porous_pressure", norms.porous_pressure()),
    ];
    let components =
        (0..dimension).map(|axis| (["u", "v", "w"][axis], norms.velocity_component(axis)));
    fields
        .into_iter()
        .chain(components)
        .filter_map(|(name, error)| Some((name, error?)))
        .collect()
}

/// "128 × 32".
pub(crate) fn extents(cells: &[usize]) -> String {
    cells
        .iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(" × ")
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Seconds {
            assembly,
            setup,
            solve,
        } = self.seconds;
        writeln!(
            f,
            "Grid      {} cells, {} unknowns",
            extents(&self.cells),
            self.unknowns
        )?;
        (self.ranks.iter()).try_for_each(|ranks| writeln!(f, "Ranks     {ranks}"))?;
        write!(
            f,
            "Solver    {}, iterations {}",
            self.status_in_words, self.iterations
        )?;
        if let Some(steps) = self.nonlinear_iterations {
            write!(f, ", nonlinear steps {steps}")?;
        }
        write!(f, ", residual {:.1e}", self.residual)?;
        if self.at_round_off {
            write!(f, " (round-off)")?;
        }
        if let Some(estimate) = self.error_estimate {
            write!(f, ", estimated error {estimate:.1e}")?;
        }
        writeln!(
            f,
            "\nSeconds   assembly {assembly:.3}, set-up {setup:.3}, solve {solve:.3}"
        )?;
        for (row, (name, flux)) in self.flux.0.iter().enumerate() {
            let direction = match (name.as_str(), flux) {
                ("interface", _) => " (net flow from the fluid into the porous medium)",
                (_, 0.0) => "",
                (_, 0.0..) => " (out)",
                _ => " (in)",
            };
            writeln!(
                f,
                "{:8} {flux:>13.6e}  {}{direction}",
                if row == 0 { "Flux" } else { "" },
                printable(name)
            )?;
        }
        write!(f, "{}", self.readings)?;
        writeln!(
            f,
            "Mass      imbalance {:.1e} of the throughput",
            self.mass_imbalance
        )?;
        for (row, (name, error)) in self.errors.0.iter().enumerate() {
            writeln!(
                f,
                "{:9} {error:<10.4e}  {name}",
                if row == 0 { "L2 error" } else { "" }
            )?;
        }
        self.reynolds
            .iter()
            .try_for_each(|Reynolds { fluid, porous }| {
                writeln!(
                    f,
                    "Reynolds  {fluid:.1e} in the free flow, {porous:.1e} in the pores"
                )
            })
    }
}
