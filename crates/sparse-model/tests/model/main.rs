//! Tests of regression on a data set, on seeded problems whose truth is planted.

mod automatic;
mod baselines;
mod common;
mod huber;
mod notes;
mod weights;
