//! Holds the spectra against the paper's five theorems. Every verdict is computed.

use faer::c64;
use stokes_darcy::Method;

use super::dense::Constants;
use super::{ONE, PAIR, RADIUS, REFINEMENT, Spectra, ZERO, distance};
use crate::reproduce::case::{CONDITIONS, Case};
use crate::reproduce::table::markdown;

/// The accuracy of the computed eigenvalues. Those near 1 are defective, so it is far above round-off.
const SLACK: f64 = 1e-4;

const INTRODUCTION: &str = "\
## The paper's theorems

These are findings about the paper, and do not decide whether the run passes. Dense spectra stop at \
n = 16, so a statement about h → 0 is judged by its trend: a quantity is taken to tend to zero if \
it falls by at least a quarter from n = 8 to n = 16, where one of order h would halve.";

const THEOREM_4: &str = "\
The proof bounds the roots of a cubic by ratios of its coefficients, but leaves out of the maximum \
the ratio that grows with xᵀCᵀD⁻¹Cx / xᵀAx, and so with 1/k.";

pub(super) fn discuss(spectra: &Spectra) -> String {
    let sections = [
        INTRODUCTION,
        "### Theorem 1: with `diag`, eigenvalues cluster round 1 and (1 ± √3 i)/2 as h → 0",
        &clustering(spectra, Method::Diagonal, &[ONE, PAIR[0], PAIR[1]]),
        "### Theorem 2: with `diag` and BJS, λ = 1, or |λ| ≥ τ > 0 and 0 < ζ ≤ |λ − 1| ≤ 1 + ω",
        &disc(spectra, Method::Diagonal, 1.0, |constants| {
            1.0 + constants.omega
        }),
        "### Theorem 3: with `tri`, eigenvalues cluster round 1 as h → 0",
        &clustering(spectra, Method::Triangular, &[ONE]),
        "### Theorem 4: with `tri` and BJS, λ = 1, or |λ| ≥ τ > 0 and 0 < ζ ≤ |λ − 2| ≤ 3",
        &disc(spectra, Method::Triangular, 2.0, |_| 3.0),
        THEOREM_4,
        "### Theorem 5: with `con`, λ = 1 or λ = (1 + η ± √((η − 1)² − 4ξ))/2, where ξ = O(h)",
        &roots(spectra),
        &coupling(spectra),
    ];
    sections.map(str::trim_end).join("\n\n")
}

fn clustering(spectra: &Spectra, method: Method, centres: &[c64]) -> String {
    let mut lines = vec!["Condition | n | Outside 0.1 | Share | Farthest".to_owned()];
    let (mut share_vanishes, mut distance_vanishes) = (true, true);
    for (suffix, condition) in CONDITIONS {
        let measured = REFINEMENT.map(|n| {
            let values = spectra.of(Case::usual(n).with(condition), method);
            let distances = values.iter().map(|&value| distance(value, centres));
            let outside = distances
                .clone()
                .filter(|&distance| distance >= RADIUS)
                .count();
            let (share, farthest) = (outside as f64 / values.len() as f64, largest(distances));
            let (name, all, percent) = (suffix.to_uppercase(), values.len(), 100.0 * share);
            lines.push(format!(
                "{name} | {n} | {outside} of {all} | {percent:.1}% | {farthest:.3}"
            ));
            (share, farthest)
        });
        share_vanishes &= tends_to_zero(measured.map(|(share, _)| share));
        distance_vanishes &= tends_to_zero(measured.map(|(_, farthest)| farthest));
    }
    format!(
        "{}\n- The share of eigenvalues outside the clusters tends to zero: {}.\n\
         - Every eigenvalue tends to a centre, as the proof argues: {}.",
        markdown(&lines),
        verdict(share_vanishes),
        verdict(distance_vanishes),
    )
}

/// The eigenvalues other than 1 against a disc round a real `centre`.
fn disc(spectra: &Spectra, method: Method, centre: f64, radius: fn(&Constants) -> f64) -> String {
    let mut lines = vec![format!(
        "μ | α | k | Smallest \\|λ\\| | Largest \\|λ − {centre}\\| | Bound | Beyond it"
    )];
    let (mut broken, mut away_from_zero) = (Vec::new(), true);
    for &case in &spectra.cases {
        let values = spectra.of(case, method);
        let bound = radius(&spectra.constants[&case]);
        let distances = values.iter().map(|value| (value - centre).norm());
        let beyond = distances
            .clone()
            .filter(|&distance| distance > bound + SLACK)
            .count();
        let smallest = distance(ZERO, values);
        away_from_zero &= smallest > SLACK;
        let (mu, alpha, k) = (case.viscosity, case.alpha, case.permeability);
        if beyond > 0 {
            broken.push(format!("μ = {mu}, α = {alpha}, k = {k}"));
        }
        let farthest = largest(distances);
        lines.push(format!(
            "{mu} | {alpha} | {k} | {smallest:.4} | {farthest:.4} | {bound:.4} | {beyond}"
        ));
    }
    let upper = match broken.is_empty() {
        true => format!("{} for these parameters", verdict(true)),
        false => format!("{} at {}", verdict(false), broken.join("; ")),
    };
    format!(
        "{}\n- The upper bound: {upper}.\n\
         - No eigenvalue is zero: {}. The proof's τ and ζ depend on the eigenvector, so they \
         promise no more than that, and no distance that is uniform in k.",
        markdown(&lines),
        verdict(away_from_zero),
    )
}

fn roots(spectra: &Spectra) -> String {
    let header = "μ | α | k | Largest possible ξ | Eigenvalues that are no such root";
    let mut lines = vec![header.to_owned()];
    let mut holds = true;
    for &case in &spectra.cases {
        let constants = &spectra.constants[&case];
        let values = spectra.of(case, Method::Constraint).iter();
        let misfits = values.filter(|&&value| !is_root(value, constants)).count();
        holds &= misfits == 0;
        let (mu, alpha, k, xi) = (case.viscosity, case.alpha, case.permeability, constants.xi);
        lines.push(format!("{mu} | {alpha} | {k} | {xi:.4} | {misfits}"));
    }
    format!(
        "{}\n- With BJS, each eigenvalue is such a root, with η and ξ in the ranges of their \
         quotients: {}. With BJ, ξ is complex and the formula restricts nothing.",
        markdown(&lines),
        verdict(holds),
    )
}

/// Whether (λ − 1)(λ − η) + ξ = 0 for some η and ξ ≥ 0 in their ranges.
fn is_root(value: c64, constants: &Constants) -> bool {
    let [least, most] = constants.eta;
    // A complex pair fixes both. A real root lies between 1 and η.
    let (eta, xi) = match value.im.abs() > SLACK {
        true => (2.0 * value.re - 1.0, (value - 1.0).norm_sqr()),
        false => (value.re, 0.0),
    };
    (least - SLACK..=most + SLACK).contains(&eta) && xi <= constants.xi + SLACK
}

fn coupling(spectra: &Spectra) -> String {
    let header = "n | Largest ξ of a complex eigenvalue, BJS | Largest possible ξ";
    let mut lines = vec![header.to_owned()];
    let attained = REFINEMENT.map(|n| {
        let case = Case::usual(n);
        let complex = spectra
            .of(case, Method::Constraint)
            .iter()
            .filter(|v| v.im.abs() > SLACK);
        let xi = largest(complex.map(|value| (value - 1.0).norm_sqr()));
        let possible = spectra.constants[&case].xi;
        lines.push(format!("{n} | {xi:.4} | {possible:.4}"));
        xi
    });
    format!(
        "{}\n- ξ = O(h): {}. The entries of C are of order h, but ξ is a quotient of two energies.",
        markdown(&lines),
        verdict(tends_to_zero(attained)),
    )
}

fn tends_to_zero([_, coarse, fine]: [f64; 3]) -> bool {
    fine <= 0.75 * coarse
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

fn verdict(holds: bool) -> &'static str {
    if holds {
        "**holds**"
    } else {
        "**does not hold**"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_roots_within_the_ranges_fit_theorem_5() {
        let constants = Constants {
            eta: [0.4, 1.6],
            omega: 0.0,
            xi: 0.25,
        };
        let fits = |re, im| is_root(c64::new(re, im), &constants);
        assert!(fits(1.0, 0.0) && fits(0.4, 0.0) && fits(0.8, 0.4));
        assert!(!fits(0.39, 0.0) && !fits(0.6, 0.1) && !fits(1.0, 0.51));
    }
}
