//! Building the function of a cut anew: from the table for four leaves, and from its cover for more.

use super::{
    cover::{self, Functions, Words},
    draft::Draft,
};
use crate::table::cuts;
use sls_network::{Cut, Cuts, Signal};

/// The most cubes of a cover that is worth building.
const MOST_CUBES: usize = 12;

fn signals<const K: usize>(cut: &Cut<K>) -> [Signal; K] {
    let leaves = cut.leaves();
    std::array::from_fn(|place| Signal::of(leaves.get(place).map_or(0, |&leaf| leaf as usize)))
}

fn all(draft: &mut Draft, signals: impl IntoIterator<Item = Signal>) -> Signal {
    let timed = signals.into_iter().map(|signal| (draft.level(signal.node()), signal));
    cover::tree(timed.collect(), |[a, b]| {
        let gate = draft.maj([a, b, Signal::FALSE]);
        (draft.level(gate.node()), gate)
    })
}

fn offer_table<const K: usize>(draft: &mut Draft, cut: &Cut<K>) {
    let (signals, inverted) = (signals(cut), draft.gate.is_inverted());
    let entry = cuts::entry(cut.table as u16);
    for network in entry.networks() {
        // Few of its gates will be there already.
        if network.gates() <= draft.allowance() as usize + 3
            && (!draft.rules.is_plain || network.is_plain())
        {
            let signal = entry.build(network, &signals[..4], |operands| draft.maj(operands));
            draft.offer(signal ^ inverted, cut.leaves());
        }
    }
}

/// Offers the cover of a cut, and that of its complement.
fn offer_covers(draft: &mut Draft, cut: &Cut<6>) {
    for (table, inverted) in [(cut.table, false), (!cut.table, true)] {
        if let Some(cubes) = Words.cover(table, MOST_CUBES) {
            let terms = cubes.iter().map(|&cube| !all(draft, cover::literals(cube, &signals(cut))));
            let terms = Vec::from_iter(terms);
            let signal = !all(draft, terms);
            draft.offer(signal ^ inverted ^ draft.gate.is_inverted(), cut.leaves());
        }
    }
}

/// A function of these signals, of which the last is the latest. That chooses between the two cofactors, by one
/// majority if one of them implies the other.
fn by_cofactors(draft: &mut Draft, table: u64, signals: &[Signal]) -> Signal {
    if let [.., latest] = signals[4..] {
        let rows = 1 << (signals.len() - 1);
        let arms = [table, table >> rows].map(|arm| arm & ((1 << rows) - 1));
        let [no, yes] = arms.map(|arm| by_cofactors(draft, arm, &signals[..signals.len() - 1]));
        return match arms.iter().position(|&arm| arm == arms[0] & arms[1]) {
            _ if arms[0] == arms[1] => no,
            Some(lower) => draft.maj([latest ^ (lower == 1), no, yes]),
            None => {
                let terms = [[latest, yes], [!latest, no]].map(|term| !all(draft, term));
                !all(draft, terms)
            }
        };
    }
    let entry = cuts::entry(table as u16);
    let levels = std::array::from_fn(|place| draft.level(signals[place].node()));
    entry.build(entry.shallowest(levels), signals, |operands| draft.maj(operands))
}

fn offer_cofactors(draft: &mut Draft, cut: &Cut<6>) {
    let leaves = cut.leaves();
    let mut order = Vec::from_iter(0..leaves.len());
    order.sort_by_key(|&place| draft.level(leaves[place] as usize));
    let value = |row: usize| {
        let own: usize = order.iter().enumerate().map(|(new, old)| (row >> new & 1) << old).sum();
        (cut.table >> own & 1) << row
    };
    let signals = Vec::from_iter(order.iter().map(|&place| signals(cut)[place]));
    let signal = by_cofactors(draft, (0..1 << leaves.len()).map(value).sum(), &signals);
    draft.offer(signal ^ draft.gate.is_inverted(), leaves);
}

/// Rewriting: the best networks for each cut of four leaves.
pub fn by_table() -> impl FnMut(&mut Draft) -> Option<Signal> {
    let mut cuts = Cuts::<4>::new(6);
    move |draft| {
        cuts.extend(&draft.network, |leaves| leaves.len() as u32);
        cuts.of(draft.gate.node())[1..].iter().for_each(|cut| offer_table(draft, cut));
        draft.accept_best()
    }
}

/// Balancing: for a gate that is late, the cuts whose leaves are earliest. Each is built from its cofactors, and as
/// a cover whose ANDs and ORs are trees by arrival time.
pub fn by_arrival() -> impl FnMut(&mut Draft) -> Option<Signal> {
    let mut cuts = Cuts::<6>::new(3);
    move |draft| {
        // A tree on these leaves is about as deep as the logarithm of this sum.
        cuts.extend(&draft.network, |leaves| {
            let levels = leaves.iter().map(|&leaf| draft.level(leaf as usize));
            let last = levels.clone().max().unwrap_or(0);
            let sum: u32 = levels.map(|level| 1 + (256 >> (last - level).min(8))).sum();
            last.saturating_mul(512).saturating_add((sum as f32).to_bits() >> 14)
        });
        for cut in cuts.of(draft.gate.node())[1..].iter() {
            if !draft.is_late() {
                break;
            } else if cut.leaves().len() <= 4 {
                offer_table(draft, cut);
            } else {
                offer_cofactors(draft, cut);
            }
            offer_covers(draft, cut);
        }
        draft.accept_best()
    }
}
