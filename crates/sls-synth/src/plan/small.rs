//! The smallest known networks of three-input gates for the majority of 5, 7 and 9.
//!
//! They are published results, by Testa, Soeken and others (*Mapping Monotone Boolean Functions
//! into Majority*), with the wiring that the mockturtle library gives. `tests/compact.rs` checks
//! them on every input.

/// The gates, in order. Inputs are numbered from 1, gates follow, and a minus sign inverts.
type Wiring = &'static [[i8; 3]];

const MAJ5: Wiring = &[[1, 2, 3], [2, 3, 4], [1, 4, 7], [5, 6, 8]];

const MAJ7: Wiring =
    &[[2, 3, 4], [6, 7, 8], [5, 8, 9], [5, 6, 7], [3, 4, 11], [2, 11, 12], [1, 10, 13]];

const MAJ9: Wiring = &[
    [1, 2, 3],
    [4, 5, 6],
    [7, 8, 9],
    [10, 11, 12],
    [-1, 2, 3],
    [1, 11, 14],
    [8, 9, 15],
    [7, 15, 16],
    [1, 12, 14],
    [5, 6, 18],
    [4, 18, 19],
    [13, 17, 20],
];

/// The inputs and the wiring of the network that computes [at least `threshold` of `count`] once
/// it is padded with constants.
pub fn network(count: i128, threshold: i128) -> Option<(usize, Wiring)> {
    match threshold.max(count - threshold + 1) {
        3 => Some((5, MAJ5)),
        4 => Some((7, MAJ7)),
        5 => Some((9, MAJ9)),
        _ => None,
    }
}

/// The gates of the network for this function, if there is one.
pub fn gates(count: i128, threshold: i128) -> Option<usize> {
    network(count, threshold).map(|(_, wiring)| wiring.len())
}

/// The most gates on a path through that network.
pub fn depth(count: i128, threshold: i128) -> Option<u32> {
    let (inputs, wiring) = network(count, threshold)?;
    let mut levels = vec![0; inputs];
    for gate in wiring {
        levels.push(1 + gate.iter().map(|wire| levels[wire.unsigned_abs() as usize - 1]).max()?);
    }
    levels.pop()
}
