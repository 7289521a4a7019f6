//! A model as a formula, and the effect of each of its inputs.

use itertools::Itertools;
use serde::Serialize;
use sparse_core::family::Target;
use sparse_core::{Link, Result};

use super::{Input, Model};
use crate::frame::times::date_text;
use crate::terms::expression::{Name, Node, spelled};

/// The points of a curve.
const POINTS: usize = 101;

/// One linear predictor as a formula in the data's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Formula {
    /// What it gives, such as `log(price)`.
    pub left: String,
    /// Its constant.
    pub intercept: f64,
    /// The coefficient and the text of each term, in groups that have the same variables. Those of one variable come first.
    pub groups: Vec<Vec<(f64, String)>>,
}

/// What one input adds to a linear predictor, with the others at their means.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// The name of the input.
    pub name: String,
    /// Points across its training range.
    pub points: Vec<f64>,
    /// The places and the texts that its axis shows in place of numbers: no and yes for an indicator, and some days for a date.
    pub ticks: Vec<(f64, String)>,
    /// The effects there, less that at its mean, each with a label. Where it is in a product, further curves have the other column low and high.
    pub curves: Vec<(String, Vec<f64>)>,
}

impl Formula {
    /// Its right side, a line for the constant and one for each group. `spell` writes a coefficient.
    pub fn lines(&self, spell: impl Fn(f64) -> String) -> Vec<String> {
        let term = |(value, text): &(f64, String)| {
            format!("{} {} * {text}", if *value < 0.0 { '-' } else { '+' }, spell(value.abs()))
        };
        [spell(self.intercept)]
            .into_iter()
            .chain(self.groups.iter().map(|group| group.iter().map(term).join(" ")))
            .collect()
    }

    /// Its right side with all digits.
    pub fn right(&self) -> String {
        self.lines(spelled).join(" ")
    }
}

impl Model {
    /// The formula of each linear predictor. Its inputs are to be held within their [limits](Input::limits) first.
    ///
    /// # Errors
    /// A term cannot be read.
    pub fn formulas(&self) -> Result<Vec<Formula>> {
        let variables = |node: &Node| {
            Vec::from_iter(
                node.names().into_iter().map(|name| name.variable.clone()).sorted().dedup(),
            )
        };
        let first_column = |name: &String| {
            self.inputs
                .iter()
                .position(|input| self.name_of(&input.variable, None).variable == *name)
        };
        let key = |node: &Node| {
            (
                variables(node).len(),
                Vec::from_iter(variables(node).iter().map(first_column).sorted()),
                variables(node),
            )
        };
        let terms = Vec::from_iter(
            self.expressions()?
                .into_iter()
                .zip(&self.coefficients)
                .sorted_by_key(|(node, _)| key(node)),
        );
        let plain = |name: &String| Node::Name(Name { variable: name.clone(), level: None });
        let shifts = self
            .offset
            .iter()
            .map(plain)
            .chain(self.exposure.iter().map(|name| Node::of("log", [plain(name)])));
        let formula = |(output, origin): (usize, Vec<f64>)| {
            let group = |own: &[(Node, &super::Coefficient)]| {
                Vec::from_iter(
                    own.iter()
                        .map(|(node, coefficient)| (coefficient.of(output), node.operand(2)))
                        .filter(|term| term.0 != 0.0),
                )
            };
            let groups = terms
                .chunk_by(|a, b| key(&a.0) == key(&b.0))
                .map(group)
                .filter(|group| !group.is_empty());
            let groups =
                groups.chain(shifts.clone().map(|shift| vec![(1.0, shift.to_string())])).collect();
            Formula { left: self.left_side(output), intercept: origin[0], groups }
        };
        Ok(self.origin(1).into_iter().enumerate().map(formula).collect())
    }

    /// What the linear predictor of an `output` is.
    fn left_side(&self, output: usize) -> String {
        let (target, label) = (self.target.as_deref().unwrap_or("y"), self.labels.get(output));
        match (self.target_kind(), self.link) {
            _ if self.log_target => format!("log({target})"),
            (Some(Target::Numbers), Link::Identity) => label.map_or(target, String::as_str).into(),
            (_, Link::Log) => format!("log(mean of {target})"),
            (_, Link::Logit) => format!(
                "log odds of {target}{}",
                self.classes.as_ref().map_or(String::new(), |both| format!("={}", both[1]))
            ),
            (_, Link::Softmax) => format!("score of {target}={}", label.map_or("", String::as_str)),
            (_, Link::LogHazard) => "log hazard ratio".into(),
            _ => "linear predictor".into(),
        }
    }

    /// The profile of each input for each linear predictor, from the strongest.
    ///
    /// # Errors
    /// A term cannot be read.
    pub fn profiles(&self) -> Result<Vec<Profile>> {
        let expressions = self.expressions()?;
        let positions = |node: &Node| {
            Vec::from_iter(node.names().into_iter().filter_map(|name| self.position_of(name)))
        };
        let label = |input: &Input| self.input_name(input);
        let is_flag = |input: &Input| input.level.is_some();
        let profile = |(output, own): (usize, usize)| {
            let (input @ &Input { range: [least, most], .. }, count) =
                (&self.inputs[own], if is_flag(&self.inputs[own]) { 2 } else { POINTS });
            let points = Vec::from_iter(
                (0..count).map(|k| least + (most - least) * k as f64 / (count - 1) as f64),
            );
            let terms = || {
                expressions
                    .iter()
                    .zip(&self.coefficients)
                    .filter(|(node, _)| positions(node).contains(&own))
            };
            // The last row has the input at its mean.
            let curve = |other: Option<(usize, f64)>| {
                let entries = |name: &Name| match self.position_of(name).unwrap_or(0) {
                    position if position == own => [&points[..], &[input.mean]].concat(),
                    position => vec![
                        other
                            .filter(|other| other.0 == position)
                            .map_or(self.inputs[position].mean, |other| other.1);
                        count + 1
                    ],
                };
                let mut sums = vec![0.0; count + 1];
                for (node, coefficient) in terms() {
                    let values = node
                        .evaluate(count + 1, &entries)
                        .unwrap_or_else(|_| vec![f64::NAN; count + 1]);
                    sums.iter_mut()
                        .zip(values)
                        .for_each(|(sum, value)| *sum += coefficient.of(output) * value);
                }
                Vec::from_iter(sums[..count].iter().map(|sum| sum - sums[count]))
            };
            let mut curves = vec![(String::new(), curve(None))];
            if let Some(position) =
                terms().flat_map(|(node, _)| positions(node)).find(|&position| position != own)
            {
                let other @ &Input { mean, spread, range, .. } = &self.inputs[position];
                let values = if is_flag(other) {
                    range
                } else {
                    [mean - spread, mean + spread].map(|value| value.clamp(range[0], range[1]))
                };
                let words = if is_flag(other) { ["no", "yes"] } else { ["low", "high"] };
                curves.extend(values.into_iter().zip(words).map(|(value, word)| {
                    (format!("{}: {word}", label(other)), curve(Some((position, value))))
                }));
            }
            let name = if self.outputs > 1 {
                format!("{}: {}", self.labels[output], label(input))
            } else {
                label(input)
            };
            // The reach of the effect within about two standard deviations of the mean.
            let near =
                |k: &usize| is_flag(input) || (points[*k] - input.mean).abs() <= 2.0 * input.spread;
            let effects =
                curves.iter().flat_map(|(_, effects)| (0..count).filter(near).map(|k| effects[k]));
            let strength = effects.minmax().into_option().map_or(0.0, |(low, high)| high - low)
                * if is_flag(input) { 4.0 * input.spread } else { 1.0 };
            let ticks = if is_flag(input) {
                vec![(least, "no".into()), (most, "yes".into())]
            } else {
                let days =
                    [count / 5, count - count / 5].into_iter().filter(|_| self.is_date(input));
                days.map(|k| (points[k].round(), date_text(points[k].round()))).collect()
            };
            (strength, Profile { name, points, ticks, curves })
        };
        let all = (0..self.outputs).cartesian_product(0..self.inputs.len()).map(profile);
        Ok(all.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, profile)| profile).collect())
    }
}
