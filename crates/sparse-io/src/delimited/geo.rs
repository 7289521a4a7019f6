//! What a series matrix of the Gene Expression Omnibus says about its samples.
//!
//! Above the table, each `!Sample_…` line has a cell for each sample. Those of `!Sample_characteristics_ch1` have the form
//! `age: 45`, and one line may hold different keys for different samples.

use std::collections::BTreeMap;

use sparse_tables::{fold, list};

use crate::Reader;

/// The `table` with one more row for each key or line of the `description` that the `options` name. The others are left
/// out, since a characteristic such as the stage of a disease would give away a target such as the diagnosis.
pub(super) fn with_descriptions(
    table: &str,
    description: &str,
    options: &Reader,
    notices: &mut Vec<String>,
) -> String {
    let (mut rows, mut keys) = (BTreeMap::<&str, Vec<&str>>::new(), Vec::new());
    let asked = |name: &str| {
        options.names().find(|other| fold(other.trim_start_matches('!')) == fold(name))
    };
    let samples = table.lines().next().map_or(0, |header| header.matches('\t').count());
    let mut enter = |name, sample: usize, value| {
        let row = rows.entry(name).or_insert_with(|| vec![""; samples]);
        if let Some(cell @ &mut "") = row.get_mut(sample) {
            *cell = value;
        }
    };
    for line in description.lines().filter(|line| line.starts_with("!Sample_")) {
        let mut cells = line[1..].split('\t').map(|cell| cell.trim().trim_matches('"'));
        let label = cells.next().unwrap_or_default();
        let whole_line = asked(label);
        for (sample, cell) in cells.enumerate() {
            let pair = cell.split_once(':').filter(|_| label.starts_with("Sample_characteristics"));
            if let Some(name) = whole_line {
                enter(name, sample, pair.map_or(cell, |(_, value)| value.trim()));
            }
            let Some((key, value)) = pair else { continue };
            match asked(key) {
                Some(name) => enter(name, sample, value.trim()),
                None if keys.contains(&key) => {}
                None => keys.push(key),
            }
        }
    }
    if !keys.is_empty() {
        let keys = list(keys.iter().map(|key| format!("`{key}`")));
        notices.push(format!(
            "with --transpose, the samples' {keys} can be named in --target, --keep or --text, and are otherwise left out"
        ));
    }
    if !options.transpose {
        let names = list(rows.keys().map(|name| format!("`{name}`")));
        notices.extend((!rows.is_empty()).then(|| {
            format!(
                "the samples are the columns here, so it takes --transpose to use their {names}"
            )
        }));
        return table.to_owned();
    }
    let quoted = |cell: &&str| format!("\"{}\"", cell.replace('"', "\"\""));
    let line = |(name, cells): (&&str, &Vec<&str>)| {
        Vec::from_iter([name].into_iter().chain(cells).map(quoted)).join("\t")
    };
    let lines = Vec::from_iter(rows.iter().map(line));
    format!("{}\n{}", table.trim_end_matches('\n'), lines.join("\n"))
}
