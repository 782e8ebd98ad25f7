//! Long lists in generated MLIR.

use std::fmt::{self, Display};

/// `count` items with `separator` between them. Each is made only when it is written.
pub fn list<T: Display>(count: usize, separator: &str, item: impl Fn(usize) -> T) -> impl Display {
    fmt::from_fn(move |f| {
        (0..count).try_for_each(|index| {
            write!(f, "{}{}", if index == 0 { "" } else { separator }, item(index))
        })
    })
}
