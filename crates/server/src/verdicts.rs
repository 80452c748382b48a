//! What this process has learned of which cocktails cover which instances.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The most verdicts that are remembered.
const REMEMBERED: usize = 100_000;

/// Whether a tuning's cocktail covers an instance or a matrix, by their ids. Neither ever changes, so
/// this only saves factorisations.
#[derive(Default)]
pub(crate) struct Verdicts(Mutex<HashMap<(String, String), bool>>);

impl Verdicts {
    pub(crate) fn get(&self, key: &(String, String)) -> Option<bool> {
        self.lock().get(key).copied()
    }

    pub(crate) fn remember(&self, key: (String, String), is_covered: bool) {
        let mut verdicts = self.lock();
        if verdicts.len() >= REMEMBERED {
            verdicts.clear();
        }
        verdicts.insert(key, is_covered);
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<(String, String), bool>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
