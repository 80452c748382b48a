//! The methods. Each has a file, in which it implements [`Method`], and a line in `Plan::method`.

mod anderson;
mod five;
mod method;
mod nine;
mod scheme;
mod state;

pub use anderson::{Anderson, MOST_MEMORY};
pub use method::Method;
pub use scheme::Scheme;
pub use state::{Form, Reading};
