//! The threads of one call.
//!
//! They are its own and not a pool's, so that a process may fork between calls.

use std::panic::resume_unwind;
use std::thread;
use std::time::Duration;

use runtime::Interrupt;

/// Runs `work` on so many threads, this one among them. While it waits for the others it keeps asking
/// the `interrupt`, which may only be able to notice a signal on this thread.
pub(crate) fn run(threads: usize, work: &(dyn Fn() + Sync), interrupt: Interrupt) {
    let caller = thread::current();
    thread::scope(|scope| {
        let helper = || {
            work();
            caller.unpark();
        };
        // If the system has no thread to spare, the others do its share.
        let helpers: Vec<_> = (1..threads)
            .filter_map(|_| thread::Builder::new().spawn_scoped(scope, helper).ok())
            .collect();
        work();
        let mut pause = Duration::from_micros(20);
        while !helpers.iter().all(|helper| helper.is_finished()) {
            interrupt();
            thread::park_timeout(pause);
            pause = (2 * pause).min(Duration::from_millis(2));
        }
        helpers
            .into_iter()
            .for_each(|helper| helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
    });
}
