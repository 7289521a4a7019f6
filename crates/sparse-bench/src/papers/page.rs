//! The page: `page.md`, with a measured table in place of each `{name}`.

use anyhow::{Context, Result};
use itertools::Itertools;
use sparse_algos::{Cosamp, Gss};
use sparse_core::Objective;
use sparse_linalg::diagnostics::{Budget, Gram, coherence};
use sparse_objectives::{LeastSquares, StableHessian};

use super::{examples, experiments};

pub(super) fn text() -> Result<String> {
    let four_by_five = LeastSquares::new(&examples::four_by_five()?)?;
    let parts = [
        ("constants", constants()?),
        ("table_2_1", vectors(&examples::ten_vectors()?, TABLE_2_1)?),
        ("table_3_1", vectors(&four_by_five, TABLE_3_1)?),
        ("table_3_2", limits()?),
        ("table_3_3", traces(&four_by_five)?),
        ("example_3_4", support_recovery()?),
        ("example_3_5", phase_recovery()?),
        ("polynomial", polynomial()?),
        ("textbook", textbook_residuals()?),
        ("logistic", logistic()?),
    ];
    let fill =
        |page: String, (name, part): &(&str, String)| page.replace(&format!("{{{name}}}"), part);
    Ok(parts.iter().fold(include_str!("page.md").into(), fill))
}

/// A Markdown table from its header and rows, each with `|` between the cells.
fn table(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    let rule = "---|".repeat(header.split('|').count());
    format!(
        "| {header} |\n|{rule}\n{}",
        rows.into_iter().map(|row| format!("| {row} |")).join("\n")
    )
}

fn yes_or_no(holds: bool) -> &'static str {
    if holds { "yes" } else { "no" }
}

fn constants() -> Result<String> {
    let (ten, basins, axes) =
        (examples::ten_vectors()?, examples::two_basins()?, examples::two_axes(1.0, 2.0)?);
    let (data, budget) = (examples::four_by_five()?, Budget::default());
    let f = LeastSquares::new(&data)?;
    let (two, trap) =
        (experiments::basic_feasible(&basins, 1)?, experiments::basic_feasible(&axes, 1)?);
    let rows = [
        ("2.1, n = 5 | L(f) | 12", ten.lipschitz()),
        ("2.1, n = 5 | L₂(f) | 6", ten.pair_lipschitz()),
        ("3.1 | L(f) | 48.3961", basins.lipschitz()),
        ("3.1 | optimal value | −81/16", Some(two[1].1.value)),
        ("3.1 | level of (−1/12, 0) | 196", two[0].1.stationarity_level),
        ("3.2, a = 1, b = 2 | L(f) | 2b", axes.lipschitz()),
        ("3.2, a = 1, b = 2 | level of (1, 0) | 2b", trap[0].1.stationarity_level),
        ("3.3 | L(f) | 4.78", f.lipschitz()),
        ("3.3 | L₂(f) | 3.4972", f.pair_lipschitz()),
        ("3.3 | mutual coherence | ", coherence(&Gram::of(&data), &budget).exact()),
        ("3.3 | SHP μ₂ | ", f.stability(2, &budget)?.ratio.exact()),
        ("3.3 | SHP μ₃ | ", f.stability(3, &budget)?.ratio.exact()),
    ];
    let row = |(label, value): (&str, Option<f64>)| {
        Ok(format!("{label} | {:.4}", value.context(label.to_owned())?))
    };
    let mut rows = rows.into_iter().map(row).collect::<Result<Vec<_>>>()?;
    rows.insert(
        7,
        format!(
            "3.2, a = 1, b = 2 | is (1, 0) a CW minimum | no | {}",
            yes_or_no(trap[0].1.cw_minimum.holds())
        ),
    );
    Ok(table("example | quantity | printed | measured", rows))
}

/// The printed values and stationarity levels.
const TABLE_2_1: [&str; 2] = [
    "-4.66 -6.00 -78 -12.66 -4.66 -82.66 -12.66 -78 -12.66 -72.66",
    "62 20 3 56 62 1.25 58 3 56 11",
];
const TABLE_3_1: [&str; 2] = [
    "0.00 0.81 0.90 0.43 0.43 0.93 0.30 1.08 0.81 2.30",
    "0.00 2.90 8.46 0.91 1.08 13.97 0.69 18.70 1.50 9.05",
];

fn vectors(f: &dyn Objective, [values, levels]: [&str; 2]) -> Result<String> {
    let pair_lipschitz = f.pair_lipschitz().context("no L₂(f)")?;
    let (vectors, printed) =
        (experiments::basic_feasible(f, 2)?, values.split(' ').zip(levels.split(' ')));
    let rows = vectors.iter().zip(printed).enumerate().map(|(k, ((_, found), (value, level)))| {
        let measured = found.stationarity_level.unwrap_or(f64::NAN);
        let verdicts =
            [found.l_stationary(pair_lipschitz), found.cw_minimum].map(|v| yes_or_no(v.holds()));
        format!(
            "{} | {value} | {:.4} | {level} | {measured:.4} | {}",
            k + 1,
            found.value,
            verdicts.join(" | ")
        )
    });
    Ok(table(
        "vector | printed f | f | printed level | level | L₂(f)-stationary | CW minimum",
        rows,
    ))
}

fn limits() -> Result<String> {
    let printed = [
        ("IHT, 2·L(f)", [329, 50, 63, 92, 229, 0, 130, 0, 61, 46]),
        ("IHT, 1.1·L(f)", [340, 59, 0, 89, 256, 0, 187, 0, 69, 0]),
        ("GSS", [813, 0, 0, 112, 0, 0, 75, 0, 0, 0]),
        ("PSS", [772, 0, 0, 92, 0, 0, 93, 0, 43, 0]),
    ];
    let rows = printed.iter().zip(experiments::limits(1000)?).map(|((name, printed), counts)| {
        format!(
            "{name} | {}",
            counts
                .iter()
                .zip(printed)
                .map(|(count, printed)| format!("{count} ({printed})"))
                .join(" | ")
        )
    });
    Ok(table(&format!("method | {}", (1..=10).join(" | ")), rows))
}

fn traces(f: &dyn Objective) -> Result<String> {
    let printed = [
        "0, 1.0000, 1.5608, 0, 0",
        "0, 0, 1.5608, 0, -0.6674",
        "1.6431, 0, 0, 0, -0.6674",
        "1.6431, -0.8634, 0, 0, 0",
        "1.0290, -0.8634, 0, 0, 0",
        "1.0290, -0.9938, 0, 0, 0",
        "1.0013, -0.9938, 0, 0, 0",
        "1.0013, -0.9997, 0, 0, 0",
        "1.0001, -0.9997, 0, 0, 0",
        "1.0001, -1.0000, 0, 0, 0",
        "1.0000, -1.0000, 0, 0, 0",
    ];
    let trace = |narrow| {
        experiments::trace(&Gss::default().narrow(narrow), f, &[0.0, 1.0, 5.0, 0.0, 0.0], 2)
    };
    let (narrow, defined) = (trace(true)?, trace(false)?);
    let show = |iterate: Option<&(Vec<f64>, f64)>| {
        let entry = |&entry: &f64| if entry == 0.0 { "0".into() } else { format!("{entry:.4}") };
        iterate.map_or(String::new(), |(x, _)| x.iter().map(entry).join(", "))
    };
    let row = |k: usize| {
        format!("{} | {} | {} | {}", k + 1, printed[k], show(narrow.get(k)), show(defined.get(k)))
    };
    Ok(table("step | printed | `narrow=true` | as defined", (0..printed.len()).map(row)))
}

fn support_recovery() -> Result<String> {
    let printed =
        ["MP | 45.2", "OMP | 45.2", "GSS from zero | 65.2", "GSS from five random starts | 95.2"];
    let rows = printed.iter().zip(experiments::support_recovery(1000)?);
    Ok(table(
        "method | printed % | measured %",
        rows.map(|(label, share)| format!("{label} | {:.1}", 100.0 * share)),
    ))
}

fn phase_recovery() -> Result<String> {
    let printed = [(73, 27), (69, 22), (20, 8), (19, 5), (13, 9), (8, 5), (6, 3), (3, 2)];
    let row = |(sparsity, (gss, pss))| {
        let shares = experiments::phase_recovery(sparsity, 100, 10)?.map(|share| 100.0 * share);
        Ok(format!("{sparsity} | {gss} | {:.0} | {pss} | {:.0}", shares[0], shares[1]))
    };
    let rows = (3..).zip(printed).map(row).collect::<Result<Vec<_>>>()?;
    Ok(table("s | GSS printed % | GSS measured % | PSS printed % | PSS measured %", rows))
}

fn polynomial() -> Result<String> {
    let printed = [
        ("ℓ¹ optimisation", "2.7e-10", 10),
        ("MP", "9.1e-6", 18),
        ("OMP", "4.1e-16", 2),
        ("IHT", "0.0017", 100_000),
        ("ISS", "0.83", 100_000),
        ("CoSaMP", "4.1e-11", 3),
    ];
    let rows = experiments::polynomial_fits()?.into_iter().zip(printed).map(
        |((name, found), (theirs, norm, steps))| {
            format!(
                "`{name}` | {theirs} | {norm} | {:.3e} | {steps} | {}",
                found.value.sqrt(),
                found.iterations
            )
        },
    );
    Ok(table("solver | on the slides | printed ‖r‖ | ‖r‖ | printed steps | steps", rows))
}

fn textbook_residuals() -> Result<String> {
    let iterates = experiments::trace(
        &Cosamp::default().refit(false),
        &examples::polynomial()?,
        &[0.0; 81],
        2,
    )?;
    Ok(iterates.iter().take(7).map(|(_, value)| format!("{:.1}", value.sqrt())).join(", "))
}

fn logistic() -> Result<String> {
    let row = |rows: usize| {
        let cell = |(ridge, refit)| {
            let [error, found, separable] = experiments::sparse_logistic(rows, ridge, refit, 20)?;
            let separable = if separable > 0.0 {
                format!(", {:.0}% separable", 100.0 * separable)
            } else {
                String::new()
            };
            Ok(format!("{error:.2} ({:.0}%{separable})", 100.0 * found))
        };
        let cells = [(0.0, false), (0.0, true), (2.0, false), (2.0, true)].into_iter().map(cell);
        Ok(format!("{rows} | {}", cells.collect::<Result<Vec<_>>>()?.join(" | ")))
    };
    let rows =
        [50, 100, 200, 400, 600, 800, 1000].into_iter().map(row).collect::<Result<Vec<_>>>()?;
    Ok(table("rows | textbook | refit | ridge 2 | ridge 2 and refit", rows))
}
