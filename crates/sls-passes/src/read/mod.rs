//! From IR to modules of cells.

mod cells;
mod design;
mod foreign;
mod logic;
mod loops;
mod outline;
mod shape;

pub use {
    cells::{blame, operation_of, weights_of},
    design::{Reading, read_design},
    foreign::is_foreign_logic,
    logic::Logic,
    loops::blame_loop,
    outline::{
        Body, children, find_module, is_annotation, is_register, is_register_instance, text,
    },
    shape::width_of,
};
