//! Gates that are equal by their structure, once their operands have been joined.

use crate::classes::Classes;
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal, Threshold};

/// The terms of a gate over classes, and its threshold.
type Shape = (Vec<(Signal, i128)>, i128);

/// The first signal of each shape. A gate and its dual have the same one.
#[derive(Default)]
pub struct Shapes(FxHashMap<Shape, Signal>);

impl Shapes {
    /// A constant or an earlier signal that equals a node, or else the node itself.
    pub fn twin(&mut self, network: &Network, classes: &Classes, node: usize) -> Signal {
        let operands = network.operands(node).iter().map(|&operand| classes.find(operand));
        let Some(function) = Threshold::of(network.gate(node), &Vec::from_iter(operands)) else {
            return Signal::of(node);
        };
        let function = function.merged();
        if let Some(value) = function.as_constant() {
            return Signal::constant(value);
        }
        let is_dual = function.terms()[0].0.is_inverted();
        let terms = function.terms().iter().map(|&(signal, weight)| (signal ^ is_dual, weight));
        let dual = function.total() - function.threshold() + 1;
        let shape = (terms.collect(), if is_dual { dual } else { function.threshold() });
        *self.0.entry(shape).or_insert(Signal::of(node) ^ is_dual) ^ is_dual
    }
}
