//! Tests of the objectives and their searches, against formulas and plain refits.

mod claims;
mod curvature;
mod exchanges;
mod formulas;
mod glm;
mod late_entry;
mod least_squares;
mod models;
