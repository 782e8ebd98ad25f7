//! A pass that turns the network of each module into an equal one, and leaves the gates of its clocks and
//! asynchronous resets as they are.

use crate::{
    budget::Budget,
    gates::{Gates, Reach},
    state::{Role, State},
};
use sls_dialect::{Editor, Failed, Kind, Op, Pass};
use sls_network::{Gate, Network, Signal};
use std::sync::Arc;

/// What a transformation must keep beside the function.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    Nothing,
    /// What a simulator knows while some inputs are `x`.
    KnownValues,
    /// Every gate, so that no glitch is added.
    Gates,
}

struct Transform<F> {
    reach: Reach,
    budget: Budget,
    state: State,
    apply: F,
}

pub fn transform(
    reach: Reach,
    budget: Budget,
    apply: impl Fn(&Network, &[Signal], Keep) -> (Network, Vec<Signal>) + Send + Sync + 'static,
) -> Arc<dyn Pass> {
    Arc::new(Transform { reach, budget, state: State::default(), apply })
}

impl<F: Fn(&Network, &[Signal], Keep) -> (Network, Vec<Signal>) + Send + Sync + 'static> Pass
    for Transform<F>
{
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        self.state.survey(roots);
        Ok(())
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        if editor.root().kind() == Kind::HwModule {
            let gates = Gates::read(editor.root(), self.reach, &self.state, &self.budget)?;
            let keep = if self.state.has_state() { Keep::KnownValues } else { Keep::Nothing };
            let old = (&gates.network, &gates.outputs[..]);
            let (network, outputs) = match clock_gates(&gates) {
                kept if kept.is_empty() => (self.apply)(old.0, old.1, keep),
                kept => {
                    let (mut network, kept_copies) = (self.apply)(old.0, &kept, Keep::Gates);
                    let rest = without(old.0, old.1, &kept);
                    let rest = (self.apply)(&rest.0, &rest.1, keep);
                    let feeds = Vec::from_iter(inputs(&network).chain(kept_copies));
                    let outputs = network.append(&rest.0, &feeds, &rest.1);
                    (network, outputs)
                }
            };
            if !gates.surroundings().may_close_loop(old, (&network, &outputs)) {
                gates.replace(editor, network, outputs, &self.budget)?;
            }
        }
        Ok(String::new())
    }
}

fn inputs(network: &Network) -> impl Iterator<Item = Signal> {
    (1..network.node_count()).filter(|&node| !network.is_gate(node)).map(Signal::of)
}

/// The gates that make a clock or an asynchronous reset. What a clock reaches of the ports and the black
/// boxes is taken for one too.
fn clock_gates(gates: &Gates) -> Vec<Signal> {
    let (network, roles) = (&gates.network, gates.roles());
    if roles.iter().all(|role| role.0 == Role::Data) {
        return Vec::new();
    }
    let mut is_clocked = vec![false; network.node_count()];
    for (output, _) in gates.outputs.iter().zip(&roles).filter(|(_, role)| role.0 == Role::Clock) {
        is_clocked[output.node()] = output.node() != 0;
    }
    for node in 0..network.node_count() {
        is_clocked[node] |= network.operands(node).iter().any(|operand| is_clocked[operand.node()]);
    }
    let is_root = |&(output, &(role, leaves)): &(&Signal, &(Role, bool))| {
        role != Role::Data || leaves && is_clocked[output.node()]
    };
    let roots =
        Vec::from_iter(gates.outputs.iter().zip(&roles).filter(is_root).map(|root| *root.0));
    let mut is_kept = network.live_nodes(&roots);
    for node in 1..network.node_count() {
        is_kept[node] |=
            is_kept[node - 1] && matches!(network.gate(node), Gate::Count { bit: 1.. });
    }
    (0..network.node_count())
        .filter(|&node| is_kept[node] && network.is_gate(node))
        .map(Signal::of)
        .collect()
}

/// The network in which the gates `kept` are further inputs.
fn without(network: &Network, outputs: &[Signal], kept: &[Signal]) -> (Network, Vec<Signal>) {
    let (mut rest, mut copies) = (Network::new(), vec![None; network.node_count()]);
    copies[0] = Some(Signal::FALSE);
    inputs(network)
        .chain(kept.iter().copied())
        .for_each(|leaf| copies[leaf.node()] = Some(rest.input()));
    let copy = |copies: &[Option<Signal>], signals: &[Signal]| {
        let copy = |signal: &Signal| {
            copies[signal.node()].expect("it comes earlier") ^ signal.is_inverted()
        };
        Vec::from_iter(signals.iter().map(copy))
    };
    for node in 0..network.node_count() {
        if copies[node].is_none() {
            copies[node] =
                Some(rest.copy_gate(network, node, &copy(&copies, network.operands(node))));
        }
    }
    (rest, copy(&copies, outputs))
}
