//! The error for a combinational loop, in the names that its signals have in the source.

use super::outline::{is_register, text};
use sls_dialect::{Failed, HandleMap, Kind, Op, Value};
use std::{collections::VecDeque, iter};

const MOST_NAMES: usize = 8;

/// Reports a shortest loop through an op.
pub fn blame_loop(op: Op) -> Failed {
    let (mut readers, mut pending) = (HandleMap::default(), VecDeque::from([op]));
    while let Some(reader) = pending.pop_front().filter(|_| !readers.contains_key(&op)) {
        for source in
            reader.operands().filter_map(Value::definition).filter(|&source| !is_register(source))
        {
            readers.entry(source).or_insert_with(|| {
                pending.push_back(source);
                reader
            });
        }
    }
    let path = iter::successors(Some(op), |at| readers.get(at).copied().filter(|&next| next != op));
    let name = |op: Op| match op.kind() {
        Kind::HwInstance => Some(format!("instance '{}'", text(op.text("instanceName")))),
        _ => op.attribute("sv.namehint").map(|_| format!("'{}'", text(op.text("sv.namehint")))),
    };
    let mut names = Vec::from_iter(path.filter_map(name).take(MOST_NAMES + 1));
    names.iter_mut().skip(MOST_NAMES).for_each(|name| *name = "…".to_owned());
    op.error(match &names[..] {
        [] => "this is part of a combinational loop".to_owned(),
        [only] => format!("{only} is part of a combinational loop"),
        [first, others @ ..] => {
            format!("{first} is part of a combinational loop, through {}", others.join(", "))
        }
    })
}
