//! The stages of the flow that turn a network into an equal one. The gates of clocks and asynchronous resets stay
//! as they are, so that they gain no glitch.

use crate::state::Role;
use sls_cert::Certified;
use sls_network::{Gate, Network, Signal};
use sls_synth::{
    Error, Options, Search, add_in_trees, decompose_all, optimize_certified, share_counts,
};

/// What the pass of the same name does.
#[derive(Clone, Copy, Debug)]
pub enum Stage {
    /// `--sls-recover`
    Recover(Options),
    /// `--sls-share-counts`
    Share(Options),
    /// `--sls-decompose`
    Decompose(Options),
    /// `--sls-optimize`
    Optimize(Options, Search),
}

/// What a stage knows of the module around its network.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    /// The role of each output, and whether it leaves the module.
    pub roles: &'s [(Role, bool)],
    /// Whether what a simulator knows while some inputs are `x` must stay known.
    pub keeps_known: bool,
    pub wire_limit: usize,
}

impl Stage {
    /// An error comes with the node that it is about.
    pub(crate) fn apply(
        self,
        old: &Certified,
        setting: Setting,
    ) -> Result<Certified, (usize, Error)> {
        let Setting { roles, keeps_known, wire_limit } = setting;
        let run = |network: &Certified, is_clock: bool| match self {
            Self::Decompose(options) => decompose_all(network, options, wire_limit),
            Self::Optimize(options, search) if is_clock => {
                Ok(optimize_certified(network, options, search.effort(0)))
            }
            Self::Optimize(options, search) => {
                Ok(optimize_certified(network, options, search.keep_known_values(keeps_known)))
            }
            _ if is_clock => Ok(network.clone()),
            Self::Recover(options) => Ok(sls_lift::recover(network, options, keeps_known)),
            Self::Share(options) => {
                let shared = share_counts(network, options);
                let is_safe =
                    |new: &Certified| !keeps_known || sls_lift::keeps_masks(&shared, new, options);
                Ok(add_in_trees(&shared, options).filter(is_safe).unwrap_or(shared))
            }
        };
        let kept = if let Self::Decompose(_) = self { Vec::new() } else { clock_gates(old, roles) };
        if kept.is_empty() {
            return run(old, false);
        }
        let (clocks, rest) = (
            run(&old.beside(old.cone(&kept)), true)?,
            run(&old.beside(without(old, &kept)), false)?,
        );
        let mut network = Network::clone(&clocks);
        let feeds = Vec::from_iter(network.inputs().chain(clocks.outputs().iter().copied()));
        let outputs = network.append(&rest, &feeds, rest.outputs());
        Ok(old.rewritten(network.cone(&outputs), |checker| {
            let mut feeds = Vec::from_iter(old.inputs());
            feeds.extend(checker.lemma(&clocks, &feeds.clone())?);
            checker.lemma(&rest, &feeds).map(drop)
        }))
    }
}

/// The gates that make a clock or an asynchronous reset. What a clock reaches of the ports and the black
/// boxes is taken for one too.
fn clock_gates(network: &Network, roles: &[(Role, bool)]) -> Vec<Signal> {
    if roles.iter().all(|role| role.0 == Role::Data) {
        return Vec::new();
    }
    let mut is_clocked = vec![false; network.node_count()];
    for (output, _) in network.outputs().iter().zip(roles).filter(|(_, role)| role.0 == Role::Clock)
    {
        is_clocked[output.node()] = output.node() != 0;
    }
    for node in 0..network.node_count() {
        is_clocked[node] |= network.operands(node).iter().any(|operand| is_clocked[operand.node()]);
    }
    let is_root = |&(output, &(role, leaves)): &(&Signal, &(Role, bool))| {
        role != Role::Data || leaves && is_clocked[output.node()]
    };
    let roots =
        Vec::from_iter(network.outputs().iter().zip(roles).filter(is_root).map(|root| *root.0));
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
fn without(network: &Network, kept: &[Signal]) -> Network {
    let (mut rest, mut copies) = (Network::new(), vec![Signal::FALSE; network.node_count()]);
    network
        .inputs()
        .chain(kept.iter().copied())
        .for_each(|leaf| copies[leaf.node()] = rest.input());
    for node in 1..network.node_count() {
        if copies[node] == Signal::FALSE {
            let operands = Vec::from_iter(
                network.operands(node).iter().map(|operand| operand.copied(&copies)),
            );
            copies[node] = rest.copy_gate(network, node, &operands);
        }
    }
    rest.cone(&Vec::from_iter(network.outputs().iter().map(|output| output.copied(&copies))))
}
