//! The level of a category that has no indicator.

use sparse_core::{Data, Options, Result};
use sparse_model::{Baselines, Design, Model, Regression, Values, Variable};

/// y is 5 for level a, and 1 for the others.
fn site() -> Variable {
    Variable::new("site", Values::Levels("abcabcab".chars().map(|c| Some(c.into())).collect()))
}

fn design(baselines: &Baselines) -> Result<Design> {
    let y = Variable::new("y", Values::Numbers(vec![5.0, 1.0, 1.0, 5.0, 1.0, 1.0, 5.0, 1.0]));
    Design::with_baselines(vec![site()], &y, &[], false, baselines)
}

fn named(category: &str, level: &str) -> Baselines {
    Baselines::Named(vec![(category.into(), level.into())])
}

#[test]
fn another_baseline_or_none_lets_one_indicator_set_the_first_level_apart() {
    assert_eq!(design(&Baselines::default()).unwrap().baselines(), [("site", "a")]);
    for (baselines, columns) in [(named("site", "c"), 2), (Baselines::None, 3)] {
        let design = design(&baselines).unwrap();
        assert_eq!(design.terms.len(), columns);
        let data = Data::new(design.matrix.clone(), &design.response).unwrap();
        let fitted = Regression::default().fit(&data, 1, Options::default()).unwrap();
        let saved = Model::new("least-squares", &fitted, &design.terms).to_json();
        let predictions = Model::from_json(&saved).unwrap().predict(&[site()], 8).unwrap();
        approx::assert_relative_eq!(&predictions[..], &design.response[..], epsilon = 1e-12);
    }
}

#[test]
fn an_unknown_category_or_level_is_refused_by_name() {
    let refusal = |baselines| design(&baselines).err().unwrap().to_string();
    assert!(refusal(named("sight", "a")).contains("unknown category `sight`"));
    assert!(refusal(named("site", "d")).contains("unknown `site` level `d`"));
}
