//! One line on a terminal that says what a tool is working on.

use indicatif::{ProgressBar, ProgressStyle};
use std::{
    io::{self, IsTerminal},
    sync::{Mutex, PoisonError},
    time::Duration,
};

static LINE: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Names the current step. It shows until the next one, or until anything is printed.
pub fn step(name: impl Into<String>) {
    if io::stderr().is_terminal() {
        let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
        let spinner = || {
            let style = ProgressStyle::with_template("{spinner} {msg} {elapsed}")
                .expect("the template is valid");
            let spinner = ProgressBar::new_spinner().with_style(style);
            spinner.enable_steady_tick(Duration::from_millis(120));
            spinner
        };
        line.get_or_insert_with(spinner).set_message(name.into());
    }
}

/// Takes the line away.
pub fn clear() {
    let line = LINE.lock().unwrap_or_else(PoisonError::into_inner).take();
    line.inspect(ProgressBar::finish_and_clear);
}
