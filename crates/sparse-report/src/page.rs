//! A report as people read it: sentences and tables, as text or as HTML.

use crate::layout::{printable, table};

/// Sections, from the top down.
pub struct Page(pub Vec<Section>);

/// One part of a page.
pub enum Section {
    /// A line of text.
    Sentence(String),
    /// A table.
    Table(Table),
}

/// Rows of cells, with what stands around them.
#[derive(Default)]
pub struct Table {
    title: Option<String>,
    has_header: bool,
    rows: Vec<Vec<String>>,
    footnote: Option<String>,
}

impl Table {
    pub(crate) fn new(rows: impl IntoIterator<Item = impl Into<Vec<String>>>) -> Self {
        Self { rows: rows.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The table of these `columns`, each under its heading. One with no text is left out.
    pub(crate) fn of_columns<'h>(
        columns: impl IntoIterator<Item = (&'h str, Vec<String>)>,
    ) -> Self {
        let has_text =
            |(_, cells): &(&str, Vec<String>)| cells.iter().any(|cell| !cell.trim().is_empty());
        let with_heading =
            |(heading, cells): (&str, Vec<String>)| [vec![heading.to_owned()], cells].concat();
        let columns = Vec::from_iter(columns.into_iter().filter(has_text).map(with_heading));
        let row = |row: usize| Vec::from_iter(columns.iter().map(|column| column[row].clone()));
        Self::new((0..columns.first().map_or(0, Vec::len)).map(row)).with_header()
    }

    /// The same table, whose first row names its columns.
    pub(crate) fn with_header(self) -> Self {
        Self { has_header: true, ..self }
    }

    pub(crate) fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self }
    }

    pub(crate) fn with_footnote(self, footnote: Option<String>) -> Self {
        Self { footnote, ..self }
    }

    /// Its lines.
    pub fn text(&self) -> String {
        let title = self.title.iter().map(|title| format!("{title}\n"));
        let footnote = self.footnote.iter().map(|footnote| format!("  ({footnote})\n"));
        title.chain([table(&self.rows)]).chain(footnote).collect()
    }

    /// A number is padded so that the decimal points line up, which takes a font of fixed width.
    fn html(&self) -> String {
        let row = |(number, cells): (usize, &Vec<String>)| {
            let tag = if number == 0 && self.has_header { "th" } else { "td" };
            let style = "text-align: left; white-space: pre-wrap; padding: 0.15em 0.7em";
            let cell =
                |text: &String| format!("<{tag} style=\"{style}\">{}</{tag}>", escaped(text));
            format!("<tr>{}</tr>\n", cells.iter().map(cell).collect::<String>())
        };
        let title = self.title.iter().map(|title| format!("<p><b>{}</b></p>\n", escaped(title)));
        let rows: String = self.rows.iter().enumerate().map(row).collect();
        let table =
            format!("<table style=\"font-family: monospace; margin: 0.8em 0\">\n{rows}</table>\n");
        let footnote = self.footnote.iter().map(|note| format!("<p>({})</p>\n", escaped(note)));
        title.chain([table]).chain(footnote).collect()
    }
}

impl From<Table> for Section {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl Page {
    /// Its lines, with an empty one between two sections.
    pub fn text(&self) -> String {
        let text = |section: &Section| match section {
            Section::Sentence(sentence) => format!("{}\n", printable(sentence)),
            Section::Table(table) => table.text(),
        };
        Vec::from_iter(self.0.iter().map(text)).join("\n")
    }

    /// A fragment of HTML, for a notebook.
    pub fn html(&self) -> String {
        let html = |section: &Section| match section {
            Section::Sentence(sentence) => format!("<p>{}</p>\n", escaped(sentence)),
            Section::Table(table) => table.html(),
        };
        format!("<div>\n{}</div>\n", self.0.iter().map(html).collect::<String>())
    }
}

/// `text` as the content of an element. A notebook would take a dollar for the start of a formula, unless it stands
/// in an element of its own.
fn escaped(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('$', "<span>$</span>")
}
