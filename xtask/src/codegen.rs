//! `cargo xtask codegen`: the parts of the manual that would otherwise drift from the code.

use std::fmt::Write;
use std::fs;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde_json::Value;

use crate::shell::{cargo, read, root};
use crate::workspace::published;

/// Write the reference pages, the JSON Schemas and the tutorials' code
#[derive(Args)]
pub(crate) struct Codegen {
    /// Write nothing, and fail if a file is out of date
    #[arg(long)]
    check: bool,
}

const NOTICE: &str = "`cargo xtask codegen` writes this page.";
const SCHEMAS: [&str; 10] = [
    "fit",
    "separate",
    "components",
    "predict",
    "solve",
    "batch",
    "sizes",
    "check",
    "diagnose",
    "list",
];

impl Codegen {
    pub(crate) fn run(&self) -> Result<()> {
        let mut files = vec![
            ("docs/reference.md".to_owned(), reference()?),
            ("docs/command-line.md".to_owned(), command_line()?),
        ];
        for page in ["docs/start/rust.md", "docs/plugins.md"] {
            files.push((page.to_owned(), with_sources(&load(page)?)?));
        }
        for name in SCHEMAS {
            files
                .push((format!("docs/schemas/{name}.json"), sparsefit(&format!("schema {name}"))?));
        }
        files.retain(|(path, text)| load(path).ok().as_ref() != Some(text));
        let stale: Vec<_> = files.iter().map(|(path, _)| path.as_str()).collect();
        ensure!(
            !self.check || stale.is_empty(),
            "run `cargo xtask codegen`; out of date: {}",
            stale.join(", ")
        );
        fs::create_dir_all(root().join("docs/schemas"))?;
        Ok(files.iter().try_for_each(|(path, text)| fs::write(root().join(path), text))?)
    }
}

fn load(path: &str) -> Result<String> {
    Ok(fs::read_to_string(root().join(path))
        .with_context(|| path.to_owned())?
        .replace("\r\n", "\n"))
}

fn sparsefit(arguments: &str) -> Result<String> {
    read(&mut cargo(&format!("run --quiet --bin sparsefit -- {arguments}")))
}

fn reference() -> Result<String> {
    let catalog: Value = serde_json::from_str(&sparsefit("list --json")?)?;
    let items = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let cell =
        |value: &Value| value.as_str().unwrap_or_default().replace('|', "\\|").replace('*', "\\*");
    let mut page = format!("# Settings\n\n{NOTICE} Give a setting with `--set KEY=VALUE`.\n");
    for (title, key) in [("Objectives", "objectives"), ("Solvers", "solvers")] {
        writeln!(page, "\n## {title}\n\n| name | description |\n|---|---|")?;
        let mut settings =
            "\n| name | setting | default | meaning |\n|---|---|---|---|\n".to_owned();
        for item in items(&catalog[key]) {
            let name = cell(&item["name"]);
            writeln!(page, "| `{name}` | {} |", cell(&item["description"]))?;
            for setting in items(&item["settings"]) {
                let [key, help] = ["name", "help"].map(|field| cell(&setting[field]));
                writeln!(settings, "| `{name}` | `{key}` | `{}` | {help} |", setting["default"])?;
            }
        }
        page += &settings;
    }
    page += "\n## Cargo features\n\n| crate | features | default |\n|---|---|---|\n";
    for mut package in published()?.into_iter().filter(|package| !package.features.is_empty()) {
        let list = |names: Vec<String>| {
            names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
        };
        let default = list(package.features.remove("default").unwrap_or_default());
        writeln!(
            page,
            "| `{}` | {} | {default} |",
            package.name,
            list(package.features.into_keys().collect())
        )?;
    }
    Ok(page)
}

fn command_line() -> Result<String> {
    let schemas = SCHEMAS.map(|name| format!("[{name}](schemas/{name}.json)")).join(", ");
    let overview = sparsefit("-h")?;
    let mut page = format!(
        "# Command line\n\n{NOTICE}\n\n\
         Standard output holds the result alone, and is the same from run to run. Notes and progress go to\n\
         standard error. The exit status is 0 with a result, 1 for bad data, 2 for a bad command line, and\n\
         130 after Ctrl-C, when the best result so far is still written.\n\n\
         JSON Schemas: {schemas}.\n\n```text\n{overview}```\n"
    );
    let listing = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let verbs = listing
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for verb in verbs.filter(|verb| !["", "help"].contains(verb)) {
        writeln!(page, "\n## {verb}\n\n```text\n{}```", sparsefit(&format!("{verb} -h"))?)?;
    }
    Ok(page)
}

/// `page` with the code block after each `<!-- file: PATH -->` replaced by that file.
fn with_sources(page: &str) -> Result<String> {
    const MARK: &str = "<!-- file: ";
    let mut parts = page.split(MARK);
    let mut filled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (path, rest) =
            part.split_once(" -->\n```rust").context("a file mark needs a code block")?;
        let (_, rest) = rest.split_once("\n```\n").context("a code block does not end")?;
        write!(filled, "{MARK}{path} -->\n```rust\n{}```\n{rest}", load(path)?)?;
    }
    Ok(filled)
}

#[test]
fn generated_files_are_current() -> Result<()> {
    Codegen { check: true }.run()
}
