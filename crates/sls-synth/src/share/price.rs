//! What gates cost once they are decomposed.
//!
//! The price of a gate depends only on how many operands have each weight, so it is found once for
//! each such shape, by decomposing it.

use crate::{
    Builder, Error, Objective, Options, decompose, decompose_all, decompose_counter, read_nodes,
    rebuild::results, target,
};
use rustc_hash::FxHashMap;
use sls_cert::{Certified, Checking};
use sls_network::{Gate, Measures, Network, Signal, Threshold};
use std::iter;

/// The price of a gate that is too large to build. Sums of such prices do not overflow.
const UNAFFORDABLE: usize = 1 << 28;

#[derive(PartialEq, Eq, Hash)]
struct Shape {
    /// Each weight, with the number of operands that have it.
    weights: Vec<(i128, usize)>,
    /// For a counter, minus the number of operands that are always true.
    threshold: i128,
    /// For a counter, which bits are read.
    wanted: Option<Vec<bool>>,
}

/// The number of majority gates that gates and networks take under some options.
pub struct Prices {
    options: Options,
    known: FxHashMap<Shape, usize>,
}

impl Shape {
    fn price(&self, options: Options) -> Result<usize, Error> {
        let mut builder = Builder::with_wire_limit(UNAFFORDABLE);
        let weights =
            self.weights.iter().flat_map(|&(weight, count)| iter::repeat_n(weight, count));
        let terms: Vec<_> = weights.map(|weight| (builder.input(), weight)).collect();
        let outputs = if let Some(wanted) = &self.wanted {
            let terms = terms.into_iter().chain([(Signal::TRUE, -self.threshold)]);
            let operands: Vec<_> = terms
                .flat_map(|(signal, weight)| iter::repeat_n(signal, weight as usize))
                .collect();
            let bits = decompose_counter(&mut builder, &operands, wanted, options)?;
            bits.into_iter().flatten().collect()
        } else {
            vec![decompose(&mut builder, &Threshold::wide(terms, self.threshold), options)?]
        };
        Ok(builder.network().measure(&outputs).gates)
    }
}

impl Prices {
    /// The prices under `options`.
    pub fn new(options: Options) -> Self {
        Self { options, known: FxHashMap::default() }
    }

    /// Whether the objective is the sum of the prices, so that no [score](Self::score) is needed.
    pub fn add_up(&self) -> bool {
        self.options.objective == Objective::Gates
    }

    /// The price of one node, given the [nodes that are read](read_nodes). Bit 0 of a counter
    /// carries the price of all its bits.
    pub fn gate(&mut self, network: &Network, node: usize, is_read: &[bool]) -> usize {
        let operands = network.operands(node);
        let (function, wanted) = match (network.gate(node), operands.len()) {
            (Gate::And | Gate::Or, 2) | (Gate::Maj, 3) => return 1,
            (Gate::Count { bit: 0 }, _) => {
                (Threshold::at_least(0, operands), Some(is_read[results(network, node)].to_vec()))
            }
            (gate, _) => match Threshold::of(gate, operands) {
                Some(function) => (function, None),
                None => return 0,
            },
        };
        let function = function.merged();
        let mut weights: Vec<_> = function.terms().iter().map(|term| term.1).collect();
        weights.sort_unstable();
        let weights = weights.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
        let shape = Shape { weights, threshold: function.threshold(), wanted };
        // What a gate costs on hardware depends on its neighbours, and is left to the score.
        let options = match self.options.objective {
            Objective::Depth => self.options,
            _ => self.options.objective(Objective::Gates),
        };
        let price = |shape: &Shape| shape.price(options).unwrap_or(UNAFFORDABLE);
        *self.known.entry(shape).or_insert_with_key(price)
    }

    /// The price of the gates that the outputs depend on.
    pub fn network(&mut self, network: &Network) -> usize {
        let (live, is_read) = (network.live_nodes(network.outputs()), read_nodes(network));
        (0..live.len())
            .filter(|&node| live[node])
            .map(|node| self.gate(network, node, &is_read))
            .sum()
    }

    /// The objective of a network once it is decomposed, and then what breaks its ties.
    pub fn score(&self, network: &Network) -> (usize, usize) {
        let Ok(network) = decompose_all(
            &Certified::new(network.clone(), Checking::Off),
            self.options,
            UNAFFORDABLE,
        ) else {
            return (usize::MAX, usize::MAX);
        };
        let Measures { gates, depth, .. } = network.measure(network.outputs());
        match self.options.objective {
            Objective::Gates => (gates, 0),
            Objective::Depth => (depth, gates),
            _ => target::price(&network, network.outputs(), self.options, false),
        }
    }

    /// Whether one [score](Self::score) is as good as another. Depth is not bought with gates.
    pub fn is_no_worse(&self, new: (usize, usize), old: (usize, usize)) -> bool {
        new <= old && (new.1 <= old.1 || self.options.objective != Objective::Depth)
    }
}
