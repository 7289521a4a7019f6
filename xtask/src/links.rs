//! A test that every link of the manual leads to a file, and to a heading if it names one.

use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::root;

fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == "md")).collect()
}

/// The lines of a page that are not in a block of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The name by which a link refers to this `line`, if it is a heading.
fn anchor(line: &str) -> Option<String> {
    let title = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase();
    Some(title.replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', ""))
}

#[test]
fn every_link_leads_somewhere() {
    let pages = ["", "docs", "docs/start"].map(|folder| pages_in(&root().join(folder))).concat();
    let (mut broken, mut linked) =
        (Vec::new(), vec![root().join("README.md").canonicalize().unwrap()]);
    for page in &pages {
        for link in prose(page).split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading =
                || prose(&target).lines().filter_map(anchor).any(|own| own == heading);
            if target.exists() && (heading.is_empty() || has_heading()) {
                linked.push(target.canonicalize().unwrap());
            } else {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    for page in pages {
        assert!(
            linked.contains(&page.canonicalize().unwrap()),
            "no link leads to {}",
            page.display()
        );
    }
}
