//! The search for terms, from the typed columns to the saved model.

use approx::assert_relative_eq;
use sparse_core::{Certifier, Data, Options};
use sparse_model::{Design, Regression, Values, Variable};

use crate::common::{Table, by_default, chosen};

const ROWS: usize = 400;

fn numbers(name: &str, values: &[f64]) -> Variable {
    Variable::new(name, Values::Numbers(values.to_vec()))
}

/// The design of `variables` and the target `y`, its data, and a regression that searches among shapes and pairs.
fn posed(variables: Vec<Variable>, y: &[f64]) -> (Design, Data<'static>, Regression) {
    let design = Design::new(variables, &numbers("y", y), &[], false).unwrap();
    let (mut regression, mut dictionary) = (Regression::default(), design.dictionary());
    (dictionary.shapes, dictionary.pairs) = (true, true);
    regression.dictionary = Some(dictionary);
    let data = Data::new(design.matrix.clone(), &design.response).unwrap();
    (design, data, regression)
}

#[test]
fn a_planted_product_is_found_with_its_coefficient() {
    let mut table = Table::new(1, ROWS, 3);
    let (linear, x) = (table.linear(&[2.0], 0.01), &table.columns);
    let y = Vec::from_iter((0..ROWS).map(|row| linear[row] + 3.0 * x[1][row] * x[2][row]));
    let (design, data, regression) =
        posed(["a", "b", "c"].iter().zip(x).map(|(name, x)| numbers(name, x)).collect(), &y);
    let fitted = regression.fit(&data, 2, Options::default()).unwrap();
    let [column, term] = fitted.coefficients.support()[..] else {
        panic!("two terms were asked for")
    };
    assert_eq!(
        (column, design.expressions(fitted.working_set())[term - 3].to_string()),
        (0, "b * c".into())
    );
    assert_relative_eq!(fitted.coefficients.values(), &[2.0, 3.0][..], epsilon = 0.01);
}

#[test]
fn no_term_and_no_level_is_chosen_for_one_wild_row() {
    let mut table = Table::new(2, ROWS, 1);
    let (noise, x) = (table.linear(&[], 0.1), &table.columns[0]);
    let mut y = Vec::from_iter(x.iter().zip(noise).map(|(x, noise)| x.abs() + noise));
    y[0] += 5.0;
    // The wild row alone has the third site, and it alone is both late and large.
    let category = |name: &str, level: &dyn Fn(usize) -> &'static str| {
        Variable::new(name, Values::Levels((0..ROWS).map(|row| Some(level(row).into())).collect()))
    };
    let variables = vec![
        numbers("x", x),
        category("site", &|row| if row == 0 { "c" } else { ["a", "b"][row % 2] }),
        category("shift", &|row| if row < 40 { "late" } else { "early" }),
        category("batch", &|row| if row == 0 || row > 360 { "large" } else { "common" }),
    ];
    let (design, data, regression) = posed(variables, &y);
    let selected = by_default(&regression, &data);
    let (fitted, plain) = (chosen(&selected), design.terms.len());
    let terms = design.expressions(fitted.working_set());
    let name = |&j: &usize| {
        if j < plain { design.terms[j].to_string() } else { terms[j - plain].to_string() }
    };
    let names = Vec::from_iter(fitted.coefficients.support().iter().map(name));
    assert!(
        names.iter().any(|name| name.starts_with("max(x") || name.starts_with("min(x")),
        "{names:?}"
    );
    assert!(!names.contains(&"site=c".into()), "{names:?}");
    assert!(terms.iter().all(|term| !term.variables().eq(["shift", "batch"])));
    assert_eq!(fitted.working_set().rare_levels(), 1);
    assert!(!fitted.certify(&Certifier::default()).unwrap().global.holds());
}
