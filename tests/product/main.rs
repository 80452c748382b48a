//! The built binary, driven as its users drive it.

mod accelerations;
mod access;
mod app;
mod certify;
mod classes;
mod commands;
mod data;
mod defaults;
mod field;
mod files;
mod horizons;
mod instances;
mod limits;
mod losses;
mod practice;
mod programs;
mod refusals;
mod shapes;
mod splittings;
mod stored;
mod suite;
mod trials;
mod tunings;
mod vectors;
