//! The methods, their guards, the stopping rule and the proxes. Internal to cocktail.
//!
//! A problem evaluates and takes a prox ([`Inclusion`]). A [`Method`] has a state, which it advances by one
//! evaluation at a time. A [`Guard`] wraps any method, and [`stopping`] is apart from both. Each is written
//! once, on the lanes of `kernel`, and so serves one run, many tuples and many problems. Nothing here does I/O.

mod error;
mod guard;
mod inclusion;
pub mod methods;
mod plan;
mod prox;
mod run;
mod runs;
mod solving;
pub mod stopping;
pub mod vector;
mod watch;

pub use error::{Error, MAX_MAGNITUDE, check_number, check_vector};
pub use guard::{Guard, Rule};
pub use inclusion::{Inclusion, Interrupt};
pub use methods::Method;
pub use plan::{Acceleration, Plan};
pub use prox::{Derivative, Numbers, Prox, Set, Term};
pub use run::Run;
pub use runs::Runs;
pub use solving::{Workspace, solve};
pub use stopping::{Ending, Solved, Task, Until};
pub use watch::{Progress, Watch};
