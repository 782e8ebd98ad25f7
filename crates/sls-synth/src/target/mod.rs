//! Synthesis for the objectives that stand for hardware, explained in `docs/targets.md`.

mod adders;
mod choose;
pub mod lookahead;
mod price;
mod recipe;
mod small;

pub use choose::solve;
pub use price::{aim, price};
