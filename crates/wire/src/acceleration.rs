//! A cocktail's acceleration in JSON.

use runtime::Acceleration;
use runtime::methods::MOST_MEMORY;
use serde::{Deserialize, Serialize};

use crate::Fault;
use crate::word::words;

/// The most evaluations in a head start.
pub const MOST_HEAD_START: u64 = 1_000_000_000;

words! { AccelerationType { Anderson = "anderson" } }

/// Anderson acceleration of the step `alpha`, from its last `memory` differences.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Acceleration))]
pub struct AccelerationBody {
    pub r#type: AccelerationType,
    pub memory: usize,
}

impl AccelerationBody {
    pub fn of(Acceleration::Anderson { memory }: Acceleration) -> Self {
        Self { r#type: AccelerationType::Anderson, memory }
    }

    pub fn build(self) -> Result<Acceleration, Fault> {
        if !(1..=MOST_MEMORY).contains(&self.memory) {
            return Err(Fault::wrong(
                "memory",
                format!("is not from 1 to {MOST_MEMORY}. Fetch the cocktail again."),
            ));
        }
        Ok(Acceleration::Anderson { memory: self.memory })
    }
}
