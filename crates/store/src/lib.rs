//! Classes, instances and the queue of tunings, in SQLite or Postgres. Internal to cocktail.
//!
//! One set of queries serves both databases. Documents are stored as the JSON text that the caller
//! gives. A [`Session`] from [`Store::write`] is a transaction: nothing in it lasts until
//! [`Session::commit`] returns. A transaction that locks a class and a tuning locks the class first.

mod classes;
mod connect;
mod error;
mod instances;
mod keys;
mod postgres;
mod queue;
mod session;
mod sqlite;
mod trials;
mod tunings;

pub use classes::ClassRow;
pub use connect::{Store, back_up, files_of};
pub use error::Error;
pub use instances::{InstanceRow, NewInstances};
pub use queue::Claim;
pub use session::Session;
pub use trials::TrialRow;
pub use tunings::{Ending, NewTuning, Standing, TuningRow};

/// A new id. Ids made later sort later, as far as clocks agree.
pub fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

/// Whether `text` could be an id. Anything else need not reach the database.
pub fn is_id(text: &str) -> bool {
    uuid::Uuid::try_parse(text).is_ok()
}
