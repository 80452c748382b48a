//! Ctrl-C.

use crate::output::note;

/// Calls `last_words` at Ctrl-C, on a thread of its own. If they give a message, the program ends
/// with it, and else a second Ctrl-C ends it.
pub fn on_ctrl_c(last_words: impl FnOnce() -> Option<String> + Send + 'static) {
    let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_io().build() else {
        return;
    };
    std::thread::spawn(move || {
        let pressed = || runtime.block_on(tokio::signal::ctrl_c()).is_ok();
        if pressed() {
            match last_words() {
                Some(message) => note(&format!("\n{message}")),
                None => drop(pressed()),
            }
            // As a shell reports a program that the signal has ended.
            std::process::exit(130);
        }
    });
}
