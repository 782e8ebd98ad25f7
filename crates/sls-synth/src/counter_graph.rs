//! The paper's first construction: add with counters, and read the overflow bit.
//!
//! With B the bit length of the largest sum, [sum ≥ t] is bit B of sum + (2^B − t). Both steps
//! are literal: they simplify nothing, so the result can be compared with the paper.

use crate::{Builder, CounterSize, Error};
use sls_network::{Signal, Threshold};
use std::collections::VecDeque;

/// The paper's Algorithm 1: `function` as a graph of counters of at most `size` inputs.
pub fn counter_graph(
    builder: &mut Builder,
    function: &Threshold,
    size: CounterSize,
) -> Result<Signal, Error> {
    if let Some(value) = function.as_constant() {
        return Ok(Signal::constant(value));
    }
    let overflow = function.total().ilog2() as usize + 1;
    let constant = (1 << overflow) - function.threshold();
    builder.reserve(wires(function, overflow, size.get()))?;

    // Each bin holds its inputs, then its bit of the constant, then carries as they arrive.
    let mut bins = vec![VecDeque::new(); overflow + 1];
    for (b, bin) in bins[..overflow].iter_mut().enumerate() {
        bin.extend(function.terms().iter().filter(|term| term.1 >> b & 1 == 1).map(|term| term.0));
        bin.push_back(Signal::constant(constant >> b & 1 == 1));
    }
    for b in 0..=overflow {
        while bins[b].len() > 1 {
            let count = bins[b].len().min(size.get());
            let operands: Vec<_> = bins[b].drain(..count).collect();
            let bits = builder.network_mut().counter(&operands);
            for (bin, bit) in bins[b..].iter_mut().zip(bits) {
                bin.push_back(bit);
            }
        }
    }
    Ok(bins[overflow][0])
}

/// About how many operands the counters of [`counter_graph`] will have.
fn wires(function: &Threshold, overflow: usize, size: usize) -> usize {
    let mut carries = vec![0; overflow + 1];
    let mut wires = 0;
    for b in 0..=overflow {
        let signals =
            carries[b] + function.terms().iter().filter(|term| term.1 >> b & 1 == 1).count();
        let counters = signals.div_ceil(size - 1);
        wires += signals + counters;
        carries[b + 1..].iter_mut().take(size.ilog2() as usize).for_each(|bin| *bin += counters);
    }
    wires
}

/// The paper's three stages: the bits of the number of true `inputs`, from the least significant.
/// For l inputs, the majority gates have 2l − 1.
pub fn counter_stages(builder: &mut Builder, inputs: &[Signal]) -> Result<Vec<Signal>, Error> {
    let l = inputs.len();
    builder.reserve(l.saturating_mul(2 * l))?;
    let exactly = one_hot(builder, inputs);
    let bits = (0..usize::BITS - l.leading_zeros()).map(|bit| {
        let counts: Vec<_> =
            (1..=l).filter(|count| count >> bit & 1 == 1).map(|count| exactly[count - 1]).collect();
        builder.network_mut().or(&counts)
    });
    Ok(bits.collect())
}

/// Stages I and II: entry `j` is true when exactly `j + 1` inputs are.
pub(crate) fn one_hot(builder: &mut Builder, inputs: &[Signal]) -> Vec<Signal> {
    let l = inputs.len();
    let mut signals: Vec<_> =
        (1..=l).map(|count| builder.padded(inputs.to_vec(), count, 2 * l - 1)).collect();
    for j in 1..l {
        signals[j - 1] = builder.network_mut().and(&[signals[j - 1], !signals[j]]);
    }
    signals
}
