//! The next step of a tuning whose objective is measured by the client.

use checker::Certified;
use description::Tuple;
use wire::Fault;
use wire::names::Stopped;
use wire::options::Options;

use crate::options::for_tuner;
use crate::{Facts, documents};

pub enum Next {
    /// Tuples to try, at least one, in any order and at the same time.
    Try(Vec<Certified>),
    Finished(Stopped),
}

/// `results` has every tuple that was asked for so far, with its value or `None` if it failed.
pub fn next(
    facts: &Facts,
    options: &Options,
    results: &[(Tuple, Option<f64>)],
) -> Result<Next, Fault> {
    let (class, options) = for_tuner(options, facts)?;
    match tuner::trials::next(class, &options, results) {
        Ok(tuner::trials::Next::Try(tuples)) => Ok(Next::Try(tuples)),
        Ok(tuner::trials::Next::Finished(stopped)) => {
            Ok(Next::Finished(documents::stopped(stopped)))
        }
        Err(error) => Err(Fault::wrong("", error.to_string())),
    }
}
