//! The Markdown table of one case.

use super::TOLERANCE;
use super::cases::{Case, Contender};
use super::exchange::Run;
use super::ours::Choice;

pub(super) fn median<R>(runs: &[R], value: impl Fn(&R) -> Option<f64>) -> Option<f64> {
    let mut values: Vec<f64> = runs.iter().filter_map(value).collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some((values[(values.len() - 1) / 2] + upper) / 2.0)
}

pub(super) fn render(
    case: Case,
    unknowns: usize,
    contenders: &[Contender],
    runs: &[Vec<Run>],
) -> String {
    let total = |runs: &[Run]| median(runs, |run| Some(run.total()));
    let reference = runs.first().and_then(|runs| total(runs));
    let mut lines = vec![
        format!("\n### {}, {unknowns} unknowns\n", case.name()),
        "| Solver | Runs | Iterations | Set-up (s) | Solve (s) | Total (s) | Ratio | Residual | Assembly (s) | Bytes/unknown |".to_owned(),
        format!("|---|{}", "--:|".repeat(9)),
    ];
    for (contender, runs) in contenders.iter().zip(runs) {
        let number = |value: Option<f64>, digits| {
            value.map_or_else(String::new, |value| format!("{value:.digits$}"))
        };
        let residual = runs
            .iter()
            .map(|run| run.residual.abs())
            .max_by(f64::total_cmp)
            .unwrap_or(0.0);
        // The default rule bounds another norm, and its run fails if it does not converge.
        let own_rule = matches!(
            contender,
            Contender::Ours {
                choice: Choice::DefaultRule,
                ..
            }
        );
        let verdict = if residual <= TOLERANCE || own_rule {
            ""
        } else {
            " (missed)"
        };
        let cells = [
            contender.to_string(),
            runs.len().to_string(),
            number(median(runs, |run| Some(run.iterations as f64)), 0),
            number(median(runs, |run| Some(run.setup)), 3),
            number(median(runs, |run| Some(run.solve)), 3),
            number(total(runs), 3),
            number(
                total(runs)
                    .zip(reference)
                    .map(|(total, reference)| total / reference),
                2,
            ),
            format!("{residual:.1e}{verdict}"),
            number(median(runs, |run| run.assembly), 3),
            number(
                median(runs, |run| Some(run.peak_bytes? / unknowns as f64)),
                0,
            ),
        ];
        lines.push(format!("| {} |", cells.join(" | ")));
    }
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::super::peers::Peer;
    use super::*;

    #[test]
    fn the_table_has_medians_and_ratios_and_marks_a_wrong_answer() {
        let run = |solve, residual| Run {
            solve,
            residual,
            ..Run::default()
        };
        let contenders = [
            Contender::Ours {
                choice: Choice::Robin,
                threads: 2,
            },
            Contender::Peer {
                peer: Peer::Pardiso,
                variant: "default",
            },
        ];
        let runs = [
            vec![run(9.0, 1e-9), run(1.0, 2e-9), run(2.0, 1e-9)],
            vec![run(4.0, 1e-9), run(6.0, f64::NAN)],
        ];
        let table = render(Case::Tight, 10, &contenders, &runs);
        assert!(table.contains("| 2.000 | 1.00 | 2.0e-9 |"), "{table}");
        assert!(table.contains("| 5.000 | 2.50 | NaN (missed) |"), "{table}");
    }
}
