//! Tests of regression on a data set, on seeded problems whose truth is planted.

mod automatic;
mod baselines;
mod builders;
mod common;
mod cross_validation;
mod frames;
mod glm;
mod huber;
mod intercept;
mod notes;
mod ridge;
mod terms;
mod weights;
