//! The tableau W, kept current from one scan of the exchanges to the next.
//!
//! Each addition or removal changes W by a matrix of rank one. W is stored in panels of columns. A W of one
//! panel is updated at once. A larger one only records the updates, and the next scan applies them to each panel
//! while that panel is in the processor's cache anyway.

use sparse_linalg::kernels::{add_combination, add_scaled};
use sparse_linalg::parallel;

use super::gain::Removal;

/// The number of columns in a panel.
pub(super) const PANEL: usize = 1024;

pub(super) struct Tableau {
    /// The rows of each panel.
    panels: Vec<Vec<Vec<f64>>>,
    /// The row vectors of the pending updates, the oldest first.
    updates: Vec<Vec<f64>>,
    /// For each row, its multiple of each pending update. A row that was added after some of them has fewer
    /// factors, and they belong to the latest updates.
    factors: Vec<Vec<f64>>,
}

impl Tableau {
    pub(super) fn new(panels: Vec<Vec<Vec<f64>>>, size: usize) -> Self {
        Self { panels, updates: Vec::new(), factors: vec![Vec::new(); size] }
    }

    /// Whether computing W anew would take less than applying the pending updates.
    pub(super) fn is_stale(&self) -> bool {
        self.updates.len() > self.factors.len()
    }

    /// Subtracts `multiples[i]` times `row` from each row i.
    pub(super) fn subtract(&mut self, multiples: &[f64], row: &[f64]) {
        if let [rows] = &mut self.panels[..] {
            return rows
                .iter_mut()
                .zip(multiples)
                .for_each(|(own, multiple)| add_scaled(own, -multiple, row));
        }
        self.factors
            .iter_mut()
            .zip(multiples)
            .for_each(|(factors, multiple)| factors.push(-multiple));
        self.updates.push(row.to_vec());
    }

    /// Appends a row, which is up to date.
    pub(super) fn push(&mut self, row: Vec<f64>) {
        match &mut self.panels[..] {
            [rows] => rows.push(row),
            panels => panels
                .iter_mut()
                .zip(row.chunks(PANEL))
                .for_each(|(rows, piece)| rows.push(piece.to_vec())),
        }
        self.factors.push(Vec::new());
    }

    /// Removes a row, and returns it up to date.
    pub(super) fn remove(&mut self, position: usize) -> Vec<f64> {
        let mut pieces = self.panels.iter_mut().map(|rows| rows.remove(position));
        let mut row = pieces.next().unwrap_or_default();
        pieces.for_each(|piece| row.extend(piece));
        apply_updates(&mut row, 0, &self.factors.remove(position), &self.updates);
        row
    }

    /// Applies the pending updates, and runs [`Removal::update_best`] on all columns.
    pub(super) fn scan(&mut self, best: &mut [f64], [g, d]: [&[f64]; 2], removals: &[Removal]) {
        let work = 4 * best.len() * self.factors.len();
        let panels = self.panels.iter_mut().zip(best.chunks_mut(PANEL)).zip((0..).step_by(PANEL));
        parallel::map(panels, work, |((rows, best), first)| {
            // A row is scanned while it is in the cache. The removals are in the order of their rows.
            let mut removals = removals.iter().peekable();
            for (position, (row, factors)) in rows.iter_mut().zip(&self.factors).enumerate() {
                apply_updates(row, first, factors, &self.updates);
                if let Some(removal) = removals.next_if(|removal| removal.position == position) {
                    removal.update_best(best, row, &g[first..], &d[first..]);
                }
            }
        });
        self.updates.clear();
        self.factors.iter_mut().for_each(Vec::clear);
    }
}

/// Applies its pending updates to a piece of a `row` that starts at column `first`.
fn apply_updates(row: &mut [f64], first: usize, factors: &[f64], updates: &[Vec<f64>]) {
    let pending = &updates[updates.len() - factors.len()..];
    add_combination(row, factors, |k| &pending[k][first..]);
}
