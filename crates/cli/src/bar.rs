//! A tuning's progress, drawn only on a terminal.

use std::fmt::Write;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use wire::Short;
use wire::progress::Progress;

/// indicatif's own prefix and message cannot be set together with the counts.
#[derive(Clone, Default)]
struct Label(Arc<Mutex<String>>);

impl Label {
    fn set(&self, text: String) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = text;
    }

    fn shown_in(&self, style: ProgressStyle, key: &'static str) -> ProgressStyle {
        let Self(text) = self.clone();
        style.with_key(key, move |_: &ProgressState, line: &mut dyn Write| {
            let _ = line.write_str(&text.lock().unwrap_or_else(PoisonError::into_inner));
        })
    }
}

pub struct Bar {
    bar: ProgressBar,
    stage: Label,
    best: Label,
}

impl Bar {
    pub fn new() -> Self {
        let (stage, best) = (Label::default(), Label::default());
        let style =
            ProgressStyle::with_template("{stage:10} {bar:30} {pos}/{len}  {elapsed}  {best}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
        let style = best.shown_in(stage.shown_in(style, "stage"), "best");
        let bar = ProgressBar::new(0).with_style(style);
        bar.enable_steady_tick(Duration::from_millis(200));
        Self { bar, stage, best }
    }

    /// Changes the whole line under the bar's lock, so no frame shows one stage with another's counts.
    pub fn update(&self, progress: &Progress) {
        self.bar.update(|state| {
            state.set_len(progress.planned.max(1));
            state.set_pos(progress.candidates);
            self.stage.set(progress.stage.clone().unwrap_or_else(|| "queued".into()));
            self.best.set(
                progress.best.map(|best| format!("best {:.5}", Short(best))).unwrap_or_default(),
            );
        });
        // Draws now, where the steady tick would miss a short stage.
        self.bar.set_message("");
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
