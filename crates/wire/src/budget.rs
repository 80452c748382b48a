//! The memory of one request, which is charged before it is taken.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::limits::check;
use crate::{Fault, FaultKind, Limits};

/// A request of less never waits for others, and a charge of less is not worth asking the system about.
const SMALL: usize = 4 << 20;

/// The bytes that all requests in progress have been charged.
pub type Ledger = Arc<AtomicUsize>;

/// Charges add up until it is dropped, so a step's scratch space stays counted.
#[derive(Debug)]
pub struct Budget {
    pub limits: Limits,
    unpacked: AtomicUsize,
    charged: AtomicUsize,
    ledger: Ledger,
}

/// Whether the system would give so many more bytes. A failed allocation would end the process.
pub fn probe(bytes: usize) -> Result<(), Fault> {
    let mut room = Vec::<u8>::new();
    if bytes < SMALL || std::hint::black_box(&mut room).try_reserve_exact(bytes).is_ok() {
        return Ok(());
    }
    Err(no_memory(bytes))
}

fn no_memory(bytes: usize) -> Fault {
    let cause = format!(
        "There is not enough memory: {} MiB more are needed. Give less at a time, or allow the program more.",
        bytes >> 20
    );
    Fault { kind: FaultKind::NoMemory, ..Fault::wrong("", cause) }
}

impl Budget {
    /// The requests that share a `ledger` keep to the limit together too.
    pub fn new(limits: Limits, ledger: Ledger) -> Self {
        Self { limits, unpacked: 0.into(), charged: 0.into(), ledger }
    }

    /// For work on the user's own machine.
    pub fn local() -> Self {
        Self::new(Limits::LOCAL, Ledger::default())
    }

    /// For `count` things of `size` bytes.
    pub fn charge(&self, count: usize, size: usize) -> Result<(), Fault> {
        let (bytes, limit) = (count.saturating_mul(size), self.limits.request_bytes);
        let own = self.charged.load(Relaxed).saturating_add(bytes);
        check("", own >> 20, limit >> 20, "MiB of memory to be read", "--max-request-mib")?;
        let with_these =
            |all: usize| Some(all + bytes).filter(|all| all >> 20 <= limit >> 20 || own <= SMALL);
        if self.ledger.fetch_update(Relaxed, Relaxed, with_these).is_err() {
            let cause = "Too many large requests are in progress. Try again shortly.";
            return Err(Fault { kind: FaultKind::Busy, ..Fault::wrong("", cause) });
        }
        self.charged.fetch_add(bytes, Relaxed);
        probe(bytes)
    }

    /// Gives `bytes` room for so many `more` than it had room for.
    pub fn reserve(&self, bytes: &mut Vec<u8>, more: usize) -> Result<(), Fault> {
        self.charge(more, 1)?;
        bytes.try_reserve_exact(bytes.capacity() - bytes.len() + more).map_err(|_| no_memory(more))
    }

    /// The bytes that its files may still have, once they are unpacked.
    pub fn left_to_unpack(&self) -> usize {
        self.limits.body_bytes.saturating_sub(self.unpacked.load(Relaxed))
    }

    pub fn count_unpacked(&self, bytes: usize) {
        self.unpacked.fetch_add(bytes, Relaxed);
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        self.ledger.fetch_sub(*self.charged.get_mut(), Relaxed);
    }
}
