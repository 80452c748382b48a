//! How much one request may ask for.

use crate::Fault;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of a request's body, and of its files once they are unpacked.
    pub body_bytes: usize,
    /// Rows or columns of one matrix.
    pub dimension: usize,
    /// Stored entries of one matrix.
    pub nonzeros: usize,
    /// In one class.
    pub instances: usize,
    /// Numbers generated for one request.
    pub generated: usize,
    /// Of one tuning, by estimate.
    pub memory_bytes: usize,
    /// That a tuning runs on, each with memory of its own.
    pub threads: usize,
    /// To read and examine one request, and all that are in progress together.
    pub request_bytes: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        body_bytes: 256 << 20,
        dimension: 2_000_000,
        nonzeros: 25_000_000,
        instances: 10_000,
        generated: 10_000_000,
        memory_bytes: 2 << 30,
        threads: 1,
        request_bytes: 2 << 30,
    };

    /// For files on the user's own machine.
    pub const LOCAL: Self = Self {
        body_bytes: 4 << 30,
        dimension: 20_000_000,
        nonzeros: 200_000_000,
        instances: 100_000,
        generated: 100_000_000,
        memory_bytes: 64 << 30,
        threads: 1,
        request_bytes: 64 << 30,
    };

    pub(crate) fn check_shape(
        &self,
        rows: usize,
        cols: usize,
        entries: usize,
    ) -> Result<(), Fault> {
        let checked =
            check("matrix", rows.max(cols), self.dimension, "rows or columns", "--max-dimension")
                .and_then(|()| {
                    check("matrix", entries, self.nonzeros, "entries", "--max-nonzeros")
                });
        checked.map_err(|fault| Fault { member: String::new(), ..fault })
    }

    pub fn check_instances(&self, count: usize) -> Result<(), Fault> {
        check("instances", count, self.instances, "instances in the class", "--max-instances")
    }

    pub fn check_memory(&self, bytes: usize) -> Result<(), Fault> {
        check(
            "instances",
            bytes >> 20,
            self.memory_bytes >> 20,
            "MiB of memory in a tuning",
            "--max-tuning-mib",
        )
    }
}

pub(crate) fn check(
    member: &str,
    size: usize,
    limit: usize,
    unit: &str,
    flag: &str,
) -> Result<(), Fault> {
    if size <= limit {
        return Ok(());
    }
    let subject = if member.is_empty() { "It " } else { "" };
    let cause = format!(
        "{subject}would need {size} {unit}, over the limit of {limit}. Send less, or raise the service's {flag}."
    );
    Err(Fault::too_large(member, cause))
}
