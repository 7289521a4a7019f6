//! The levels of each category: their order, their baseline, and the notes on those that are rare.

use std::collections::HashMap;

use sparse_core::Result;
use sparse_tables::{Coded, list};
use unicode_normalization::UnicodeNormalization;

use super::baselines::{default_among, is_rare};
use super::column::{Column, sorted_levels};
use super::indicators::Indicators;
use super::{Baselines, Encoder, Predictor, Term};
use crate::frame::levels::truth;
use crate::frame::{Kind, WeightKind};

/// Makes the indicators of one category after another, and keeps what is to be said of them.
pub(super) struct Categories<'a> {
    encoder: &'a Encoder,
    rows: &'a [usize],
    /// The observations that each of those rows stands for.
    counts: Vec<f64>,
    notices: Vec<String>,
    /// Each first level that was too rare to be the baseline, in words.
    passed_over: Vec<String>,
    /// The term and the size of each rare level that has an indicator.
    pub(super) rare: Vec<(String, f64)>,
}

/// "`roof=Clay` (1 row)".
pub(super) fn with_size(term: &str, size: f64) -> String {
    format!("`{term}` ({size} {})", if size == 1.0 { "row" } else { "rows" })
}

impl<'a> Categories<'a> {
    /// For the `rows` in use, which have these `weights`.
    pub(super) fn new(encoder: &'a Encoder, rows: &'a [usize], weights: &[f64]) -> Self {
        let is_frequency = |kind: WeightKind| kind == WeightKind::Frequency;
        let do_count =
            is_frequency(WeightKind::of(weights)) && encoder.weight_kind.is_none_or(is_frequency);
        let counts =
            weights.iter().map(|&weight| if do_count { weight } else { f64::from(weight > 0.0) });
        Self {
            encoder,
            rows,
            counts: counts.collect(),
            notices: Vec::new(),
            passed_over: Vec::new(),
            rare: Vec::new(),
        }
    }

    /// The indicators of a `column` with these `cells`, and what a model has to know of it.
    pub(super) fn indicators(
        &mut self,
        column: &Column,
        cells: &Coded,
    ) -> Result<(Indicators, Predictor)> {
        let (used, name) = (self.ordered_levels(column, cells), &column.name);
        let levels = Vec::from_iter(used.iter().map(|&code| cells.levels()[code].as_str()));
        if let Some((a, b)) = lookalikes(&levels) {
            self.notices.push(format!(
                "column `{name}` has both `{a}` and `{b}`, which count as two levels"
            ));
        }
        let sizes = self.sizes(cells, &used);
        let baseline = self.baseline(column, &levels, &sizes)?;

        let mut predictor = Predictor::new(name, Kind::Category);
        predictor.baseline = baseline.map(|position| levels[position].to_owned());
        let count = levels.len() - usize::from(baseline.is_some());
        let mut columns = vec![None; cells.levels().len()];
        for (position, &code) in used.iter().enumerate() {
            let is_baseline = Some(position) == baseline;
            columns[code] = Some(if is_baseline { count } else { predictor.levels.len() });
            predictor.levels.extend((!is_baseline).then(|| levels[position].to_owned()));
        }
        let unfitted = cells.levels().iter().zip(&columns).filter(|(_, column)| column.is_none());
        predictor.unfitted = unfitted.map(|(level, _)| level.clone()).collect();

        let total = sizes.iter().sum();
        let of_terms = (0..sizes.len())
            .filter(|&position| Some(position) != baseline)
            .map(|position| sizes[position]);
        let rare = predictor.terms().zip(of_terms).filter(|&(_, size)| is_rare(size, total));
        self.rare.extend(rare.map(|(term, size)| (term.to_string(), size)));
        let codes = self.rows.iter().map(|&row| *columns.get(cells.codes()[row] as usize)?);
        Ok((Indicators::new(codes, count), predictor))
    }

    /// The codes of the levels in use. They are in their stated order, and any others follow in sorted order. A blank comes
    /// first, and a missing value last.
    fn ordered_levels(&self, column: &Column, cells: &Coded) -> Vec<usize> {
        let ranks = HashMap::<_, _>::from_iter(column.order.iter().map(String::as_str).zip(1..));
        let rank = |level: &str| match column.gap_level.filter(|&of_gaps| of_gaps == level) {
            Some(Term::BLANK) => 0,
            Some(_) => usize::MAX,
            None => ranks.get(level).copied().unwrap_or(usize::MAX - 1),
        };
        let mut codes = sorted_levels(cells, self.rows);
        codes.sort_by_cached_key(|&code| rank(&cells.levels()[code]));
        codes
    }

    /// The observations that have each of these `codes`.
    fn sizes(&self, cells: &Coded, codes: &[usize]) -> Vec<f64> {
        let mut sizes = vec![0.0; cells.levels().len()];
        for (&row, count) in self.rows.iter().zip(&self.counts) {
            if let Some(size) = sizes.get_mut(cells.codes()[row] as usize) {
                *size += count;
            }
        }
        codes.iter().map(|&code| sizes[code]).collect()
    }

    /// The position of the baseline among `levels` of these `sizes`, if there is one.
    fn baseline(
        &mut self,
        column: &Column,
        levels: &[&str],
        sizes: &[f64],
    ) -> Result<Option<usize>> {
        let named = self.encoder.baselines.position(&column.name, levels)?;
        if named.is_some() || self.encoder.baselines == Baselines::None || levels.is_empty() {
            return Ok(named);
        }
        // A tick and a truth value are read against their absence, however rare that is. No gap is a baseline.
        let stated = levels.len() - usize::from(levels.last().copied() == column.gap_level);
        if column.gap_level == Some(Term::BLANK)
            || levels[..stated].iter().all(|level| truth(level).is_some())
        {
            return Ok(Some(0));
        }
        let position = default_among(&sizes[..stated]);
        if position > 0 {
            let first = with_size(&format!("{}={}", column.name, levels[0]), sizes[0]);
            self.passed_over.push(format!("{first} to `{}`", levels[position]));
        }
        Ok(Some(position))
    }

    /// All that is to be said of the categories.
    pub(super) fn take_notices(&mut self) -> Vec<String> {
        let (mut notices, spell) = (std::mem::take(&mut self.notices), self.encoder.spell);
        if !self.passed_over.is_empty() {
            notices.push(format!(
                "a rare first level gives way to the commonest as the baseline: {}; {} says otherwise",
                list(&self.passed_over),
                spell("baseline", "COLUMN=LEVEL"),
            ));
        }
        self.rare.sort_by(|a, b| a.1.total_cmp(&b.1));
        if !self.rare.is_empty() {
            let levels = list(self.rare.iter().map(|(term, size)| with_size(term, *size)));
            notices.push(format!(
                "the indicator of a rare level can fit its few rows and nothing else: {levels}; merge such levels, or name them in {}",
                spell("exclude", ""),
            ));
        }
        notices
    }
}

/// Two levels that differ only in letter case, width or a final full stop, and so may be one mistyped.
fn lookalikes<'a>(levels: &[&'a str]) -> Option<(&'a str, &'a str)> {
    let mut seen = HashMap::new();
    let folded =
        |level: &str| level.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
    levels.iter().find_map(|&level| Some((seen.insert(folded(level), level)?, level)))
}
