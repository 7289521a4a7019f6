//! Tests of the driver, the certificate, the default methods and the building blocks.
//!
//! `plugins` registers one name twice on purpose, so no test here can look up an objective by name.

mod building_blocks;
mod certificate;
mod defaults;
mod driver;
mod plugins;
