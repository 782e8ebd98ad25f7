//! What passes have to say on standard error, in the order of `mlir-opt` on one thread: in a nested
//! pipeline, all passes on one module come before those on the next.

use std::{
    io::{self, Write},
    sync::{Mutex, MutexGuard, PoisonError},
};

/// The reports of the latest passes that ran under the same ops.
#[derive(Default)]
pub struct Reports(Mutex<Held>);

#[derive(Default)]
struct Held {
    path: Vec<String>,
    /// Each with the position of its module.
    texts: Vec<(usize, String)>,
}

impl Held {
    fn print(&mut self) {
        self.texts.sort_by_key(|text| text.0);
        let text: String = self.texts.drain(..).map(|text| text.1).collect();
        // A closed standard error is no reason to lose the result.
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

impl Reports {
    fn held(&self) -> MutexGuard<'_, Held> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes that a pass starts under the ops of `path`.
    pub fn enter(&self, path: &[String]) {
        let mut held = self.held();
        if held.path != path {
            held.print();
            held.path = path.to_vec();
        }
    }

    /// Adds a report on the op at `position` among those that the pass runs on.
    pub fn add(&self, position: usize, text: String) {
        if text.is_empty() {
            return;
        }
        let mut held = self.held();
        held.texts.push((position, text));
        if held.path.is_empty() {
            held.print();
        }
    }

    /// Prints what is still held back.
    pub fn finish(&self) {
        self.held().print();
    }
}
