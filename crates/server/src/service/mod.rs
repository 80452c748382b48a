//! What the routes and the pages ask for, in terms of the store. Nothing here knows of HTTP.

pub(crate) mod certify;
pub(crate) mod classes;
pub(crate) mod cocktails;
pub(crate) mod find;
pub(crate) mod instances;
pub(crate) mod load;
mod rows;
pub(crate) mod slots;
pub(crate) mod staleness;
mod trial_search;
pub(crate) mod trials;
pub(crate) mod tunings;
