//! A small majority gate as a sum of products.

use sls_network::{Network, Signal, Threshold};

/// A gate of a narrowed network as an OR of ANDs. The second part lists the minimal sets of the
/// first's signals that make it true, each as a mask.
pub fn products(network: &Network, node: usize) -> (Vec<Signal>, Vec<u32>) {
    let function = Threshold::majority(network.operands(node)).merged();
    let terms = function.terms();
    let minimal = |&set: &u32| {
        let weights = terms
            .iter()
            .enumerate()
            .filter(|(index, _)| set >> index & 1 == 1)
            .map(|(_, term)| term.1);
        let sum: i128 = weights.clone().sum();
        sum >= function.threshold()
            && weights.min().is_none_or(|least| sum - least < function.threshold())
    };
    (terms.iter().map(|term| term.0).collect(), (0..1 << terms.len()).filter(minimal).collect())
}
