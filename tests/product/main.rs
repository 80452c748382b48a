//! The built binary, driven as its users drive it.

mod access;
mod app;
mod certify;
mod classes;
mod commands;
mod data;
mod field;
mod files;
mod format_2;
mod horizons;
mod instances;
mod limits;
mod practice;
mod refusals;
mod stored;
mod suite;
mod trials;
mod tunings;
mod vectors;
