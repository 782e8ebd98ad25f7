//! Adders, majorities and simpler gates among the functions of up to three signals.
//!
//! Each node keeps a few *cuts*: sets of nodes that determine it, with its truth table over them.
//! The table is the proof. The nodes that have a cut in common are replaced together, so a sum and
//! its carry become one counter.

use super::{
    edit::{Edit, sources},
    patches::Proof,
};
use rustc_hash::FxHashMap;
use sls_network::{Cuts, Network, Signal};
use sls_synth::Prices;
use std::cmp::Reverse;

/// For each number of leaves.
const MOST_CUTS: usize = 10;
const VARIABLES: [u8; 3] = [0xaa, 0xcc, 0xf0];
/// Pads the leaves of a cut, which ascend.
const NONE: u32 = u32::MAX;

type Leaves = [u32; 3];

fn size(leaves: Leaves) -> usize {
    leaves.iter().filter(|&&leaf| leaf != NONE).count()
}

fn flipped(table: u8, invert: bool) -> u8 {
    if invert { !table } else { table }
}

/// How a table is built, up to its complement. A mask chooses variables, or inverts them.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    And { chosen: u8, inverted: u8 },
    Maj { inverted: u8 },
    Xor { chosen: u8 },
}

fn literals<T: Copy>(of: [T; 3], chosen: u8, inverted: u8, flip: fn(T, bool) -> T) -> Vec<T> {
    let places = (0..3).filter(|place| chosen >> place & 1 == 1);
    places.map(|place| flip(of[place], inverted >> place & 1 == 1)).collect()
}

impl Form {
    /// For each table that has a form, the form, and whether the table is its complement.
    fn all() -> Vec<Option<(Self, bool)>> {
        let mut forms = vec![None; 256];
        for (chosen, inverted) in (0..8).flat_map(|chosen| (0..8).map(move |mask| (chosen, mask))) {
            let tables = literals(VARIABLES, chosen, inverted, flipped);
            let mut add = |form, table: u8| {
                forms[table as usize].get_or_insert((form, false));
                forms[!table as usize].get_or_insert((form, true));
            };
            add(Self::And { chosen, inverted }, tables.iter().fold(0xff, |all, table| all & table));
            if inverted == 0 {
                add(Self::Xor { chosen }, tables.iter().fold(0, |all, table| all ^ table));
            }
            if let [a, b, c] = tables[..] {
                add(Self::Maj { inverted }, a & b | b & c | a & c);
            }
        }
        forms
    }

    /// The variables of the adder whose carry this is, and which of them it inverts.
    fn as_carry(self) -> Option<(u8, u8)> {
        match self {
            Self::And { chosen, inverted } if chosen.count_ones() == 2 => Some((chosen, inverted)),
            Self::Maj { inverted } => Some((7, inverted)),
            _ => None,
        }
    }
}

/// Gates on three inputs that compute some tables.
struct Patch {
    network: Network,
    price: usize,
}

impl Patch {
    fn new(forms: &[(Form, bool)], prices: &mut Prices) -> Self {
        let mut network = Network::new();
        let inputs = [(); 3].map(|()| network.input());
        let signals =
            |chosen, inverted| literals(inputs, chosen, inverted, |signal, by| signal ^ by);
        let mut built: Vec<(Form, Signal)> = Vec::new();
        let mut order = forms.to_vec();
        order.sort_by_key(|entry| !matches!(entry.0, Form::Xor { .. }));
        for (form, _) in order {
            if built.iter().any(|entry| entry.0 == form) {
                continue;
            }
            let signal = match form {
                Form::And { chosen, inverted } => network.and(&signals(chosen, inverted)),
                Form::Maj { inverted } => network.maj(&signals(7, inverted)),
                Form::Xor { chosen } => {
                    let carry = forms.iter().find_map(|&(carry, _)| {
                        carry
                            .as_carry()
                            .filter(|adder| adder.0 == chosen)
                            .map(|adder| (carry, adder.1))
                    });
                    let inverted = carry.map_or(0, |carry| carry.1 & chosen);
                    let bits = network.counter(&signals(chosen, inverted));
                    built.extend(carry.map(|carry| (carry.0, bits[1])));
                    bits[0] ^ (inverted.count_ones() % 2 == 1)
                }
            };
            built.push((form, signal));
        }
        let output = |&(form, inverted): &(Form, bool)| {
            built.iter().find(|entry| entry.0 == form).expect("each form was built").1 ^ inverted
        };
        let network = network.with_outputs(forms.iter().map(output).collect());
        Self { price: prices.network(&network), network }
    }
}

/// Replaces small cones wherever that saves gates.
pub fn improve(edit: &mut Edit) {
    let network = edit.network;
    let (mut cuts, forms) = (Cuts::<3>::new(MOST_CUTS), Form::all());
    cuts.extend(network, |leaves| leaves.len() as u32);
    let form = |table: u8| forms[table as usize].expect("only tables with a form are matched");
    let mut matches = Vec::new();
    for node in 1..network.node_count() {
        let known =
            cuts.of(node)[1..].iter().filter(|cut| forms[cut.table as u8 as usize].is_some());
        matches.extend(known.map(|cut| {
            let leaves: Leaves = std::array::from_fn(|at| *cut.leaves().get(at).unwrap_or(&NONE));
            (leaves, node as u32, cut.table as u8)
        }));
    }
    drop(cuts);
    matches.sort_unstable();
    let mut groups: Vec<_> = matches.chunk_by(|a, b| a.0 == b.0).collect();
    // A gate on its own operands is as good as it gets.
    groups.retain(|group| match **group {
        [(leaves, node, _)] => {
            size(leaves) < network.operands(node as usize).len()
                || sources(network, node as usize).any(|source| !leaves.contains(&(source as u32)))
        }
        _ => true,
    });
    // Chains of XORs can be cut anywhere, so those that have a carry choose first.
    groups.sort_by_cached_key(|group| {
        let has = |wanted: fn(Form) -> bool| group.iter().any(|entry| wanted(form(entry.2).0));
        let has_carry = has(|form| matches!(form, Form::Maj { .. }));
        let has_sum = has(|form| form == Form::Xor { chosen: 7 });
        Reverse((has_carry, has_sum, group[group.len() - 1].1))
    });

    let mut patches = FxHashMap::<Vec<u8>, Patch>::default();
    for group in groups {
        let leaves = group[0].0.map(|leaf| if leaf == NONE { 0 } else { leaf as usize });
        if leaves.iter().any(|&leaf| leaf != 0 && edit.reads(leaf) == 0) {
            continue;
        }
        let open: Vec<_> = group.iter().filter(|entry| edit.is_open(entry.1 as usize)).collect();
        let mut best: Option<(usize, Vec<usize>, Vec<u8>)> = None;
        // An AND on three leaves may be better left on the gate that it shares with others.
        for keeps_ands in [false, true] {
            let is_and = |table| matches!(form(table).0, Form::And { chosen: 7, .. });
            let chosen = open.iter().filter(|entry| !keeps_ands || !is_and(entry.2));
            let chosen: Vec<_> = chosen.map(|entry| (entry.1 as usize, entry.2)).collect();
            if chosen.is_empty() || keeps_ands && chosen.len() == open.len() {
                continue;
            }
            let (roots, tables) = outermost(edit, &chosen, &leaves);
            let patch = patches.entry(tables.clone()).or_insert_with(|| {
                Patch::new(
                    &tables.iter().map(|&table| form(table)).collect::<Vec<_>>(),
                    edit.prices,
                )
            });
            let gain = edit.saving(&roots, &leaves).saturating_sub(patch.price);
            if gain > best.as_ref().map_or(0, |best| best.0) {
                best = Some((gain, roots, tables));
            }
        }
        if let Some((_, roots, tables)) = best {
            edit.replace(&roots, &leaves, &patches[&tables].network, Proof::Table);
        }
    }
}

/// Those of these ascending nodes that the later ones do not free, with their tables.
fn outermost(edit: &mut Edit, nodes: &[(usize, u8)], leaves: &[usize]) -> (Vec<usize>, Vec<u8>) {
    let (mut roots, mut tables, mut freed) = (Vec::new(), Vec::new(), Vec::new());
    // A cut has few functions, so a longer list holds twins, which the next pass can take.
    for (index, &(node, table)) in nodes.iter().enumerate().rev().take(64) {
        if !freed.contains(&node) {
            roots.push(node);
            tables.push(table);
            if index > 0 {
                freed = edit.freed(&roots, leaves);
            }
        }
    }
    (roots, tables)
}
