//! The paper's homogeneous form: every gate is a majority of exactly k inputs.

use crate::{Builder, Error, FanIn, Options, builder::earliest, decompose, decompose_counter};
use sls_network::{Gate, Signal, Threshold};

/// A `gate` on these operands, from majority gates of exactly `k` inputs.
///
/// A majority that fits is padded with constants, an AND or an OR becomes a tree, and anything
/// else is decomposed. Panics unless the gate is a threshold function.
pub fn homogeneous(
    builder: &mut Builder,
    gate: Gate,
    operands: &[Signal],
    k: FanIn,
) -> Result<Signal, Error> {
    Ok(match gate {
        Gate::Maj if operands.len() <= k.get() => {
            builder.reserve(k.get())?;
            builder.padded(operands.to_vec(), operands.len() / 2 + 1, k.get())
        }
        Gate::And | Gate::Or if !operands.is_empty() => {
            builder.reserve(k.tree_gates(operands.len(), 1).saturating_mul(k.get()))?;
            let mut signals = operands.iter().map(|&operand| builder.arrival(operand)).collect();
            builder.tree(&mut signals, 1, k, |builder, group| {
                let count = if gate == Gate::And { group.len() } else { 1 };
                builder.padded(group, count, k.get())
            });
            earliest(&mut signals, 1)[0]
        }
        _ => {
            let function = Threshold::of(gate, operands).expect("the gate is a threshold function");
            padding(builder, k, |builder| decompose(builder, &function, Options::new(k)))?
        }
    })
}

/// Like [`decompose_counter`], from majority gates of exactly `k` inputs.
pub fn homogeneous_counter(
    builder: &mut Builder,
    inputs: &[Signal],
    wanted: &[bool],
    k: FanIn,
) -> Result<Vec<Option<Signal>>, Error> {
    padding(builder, k, |builder| decompose_counter(builder, inputs, wanted, Options::new(k)))
}

fn padding<R>(builder: &mut Builder, k: FanIn, build: impl FnOnce(&mut Builder) -> R) -> R {
    builder.padding = k.get();
    let result = build(builder);
    builder.padding = 0;
    result
}
