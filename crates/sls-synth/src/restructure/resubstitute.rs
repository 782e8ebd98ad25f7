//! Resubstitution: building a gate from other signals.
//!
//! In a window, truth tables make every offer right. Across the network, signatures only suggest one, and SAT
//! judges it. A counterexample then joins the signatures.

use super::{
    divisors::Divisors,
    draft::{Draft, Proof},
    signatures::{Bits, Signatures},
};
use sls_cert::solver::Answer;
use sls_network::Signal;

/// As many as [`Bits`] has rows for.
const MOST_LEAVES: usize = 10;

/// The most readers of a signal that are looked at. A select line may have millions.
const MOST_READERS: usize = 40;

/// The wrong offers after which a gate is left as it is.
const TRIES: usize = 4;

/// The solver's work for one question, and what each gate adds to the work that it may waste.
const PATIENCE: u64 = 100_000;
const INCOME: i64 = 2000;

/// Some nodes, in order and each once.
#[derive(Default)]
struct Nodes {
    list: Vec<usize>,
    /// For each node, one more than its position.
    places: Vec<u32>,
}

impl Nodes {
    fn restart(&mut self, draft: &Draft) {
        self.list.drain(..).for_each(|node| self.places[node] = 0);
        self.places.resize(draft.network.node_count(), 0);
        self.insert(0);
    }

    fn has(&self, node: usize) -> bool {
        self.places[node] != 0
    }

    fn insert(&mut self, node: usize) -> bool {
        let is_new = !self.has(node);
        if is_new {
            self.list.push(node);
            self.places[node] = self.list.len() as u32;
        }
        is_new
    }

    /// Adds the live readers of its nodes that have at most so many `strangers` among their operands.
    fn spread(&mut self, draft: &Draft, most: usize, strangers: usize) {
        let mut next = 1;
        while next < self.list.len() && self.list.len() < most {
            for reader in draft.readers(self.list[next]).take(MOST_READERS.max(most / 4)) {
                let others = draft.network.operands(reader).iter().filter(|s| !self.has(s.node()));
                if draft.is_alive(reader) && others.count() <= strangers {
                    self.insert(reader);
                }
            }
            next += 1;
        }
    }
}

/// Resubstitution in a window below each gate.
#[derive(Default)]
pub struct InWindows {
    most_divisors: usize,
    nodes: Nodes,
    tables: Vec<Bits>,
    pub divisors: Divisors,
}

impl InWindows {
    pub fn new(most_divisors: usize) -> Self {
        Self { most_divisors, ..Self::default() }
    }

    /// The leaves of a cone that has grown where its paths meet again. The cone is left in `nodes`.
    fn cut(&mut self, draft: &mut Draft) -> Vec<u32> {
        let (network, nodes) = (&draft.network, &mut self.nodes);
        let mut leaves = vec![draft.gate.node() as u32];
        nodes.restart(draft);
        nodes.insert(draft.gate.node());
        while nodes.list.len() < self.most_divisors / 2 {
            let growth = |&leaf: &u32| {
                let operands = network.operands(leaf as usize);
                let new = operands.iter().filter(|operand| !nodes.has(operand.node())).count();
                (!operands.is_empty() && leaves.len() + new <= MOST_LEAVES + 1).then_some(new)
            };
            let ranked = leaves.iter().enumerate().filter_map(|(place, leaf)| {
                let height = draft.level(*leaf as usize);
                Some((growth(leaf)?, !height, place))
            });
            let Some((_, _, place)) = ranked.min() else { break };
            let operands = network.operands(leaves.swap_remove(place) as usize).iter();
            let new = operands.filter(|operand| nodes.insert(operand.node()));
            leaves.extend(new.map(|operand| operand.node() as u32));
        }
        leaves
    }

    pub fn improve(&mut self, draft: &mut Draft) -> Option<Signal> {
        let (leaves, gate) = (self.cut(draft), draft.gate.node());
        (leaves != [gate as u32]).then_some(())?;
        let mut cone = self.nodes.list.clone();
        cone.sort_unstable();
        self.nodes.restart(draft);
        cone.into_iter().for_each(|node| _ = self.nodes.insert(node));
        self.nodes.spread(draft, self.most_divisors, 0);

        self.tables.clear();
        for &node in &self.nodes.list {
            let table = match leaves.iter().position(|&leaf| leaf as usize == node) {
                Some(leaf) => Bits::variable(leaf),
                None if node == 0 => Bits::default(),
                None => Bits::of_gate(&draft.network, node, |operand| {
                    &self.tables[self.nodes.places[operand] as usize - 1]
                }),
            };
            self.tables.push(table);
        }
        let own = &self.tables[self.nodes.places[gate] as usize - 1];
        let target = own.inverted_if(draft.gate.is_inverted());
        self.divisors.clear();
        for (&node, table) in self.nodes.list.iter().zip(&self.tables) {
            self.divisors.push(draft, node, table, &target);
        }
        self.divisors.offer(draft, &leaves, true);
        draft.accept_best()
    }
}

/// Merging of equal signals, and resubstitution from signals anywhere.
pub struct Anywhere<'s> {
    signatures: &'s mut Signatures,
    most_divisors: usize,
    /// The work that the solver may still waste, and all that it has done.
    credit: i64,
    pub spent: u64,
    nodes: Nodes,
    pub divisors: Divisors,
}

impl<'s> Anywhere<'s> {
    pub fn new(signatures: &'s mut Signatures, most_divisors: usize) -> Self {
        signatures.restart();
        let (nodes, divisors, credit) =
            (Nodes::default(), Divisors::default(), 20 * PATIENCE as i64);
        Self { signatures, most_divisors, credit, spent: 0, nodes, divisors }
    }

    pub fn improve(&mut self, draft: &mut Draft) -> Option<Signal> {
        let work = |this: &Self, draft: &Draft| draft.solver.work() + 2 * this.signatures.work;
        let before = work(self, draft);
        self.signatures.extend(&draft.network);
        let found = (self.credit > 0).then(|| self.replace(draft)).flatten();
        self.spent += work(self, draft) - before;
        // A gain pays for its own search, and for some more.
        self.credit += match found {
            Some(_) if !draft.rules.shakes => 8 * INCOME,
            _ => INCOME - (work(self, draft) - before) as i64,
        };
        let node = found.unwrap_or(draft.gate).node();
        if !draft.is_alive(node) {
            self.signatures.enrol(node);
        }
        found
    }

    /// The signals below the gate, the nearest first, and then their readers.
    fn gather(&mut self, draft: &Draft) {
        self.nodes.restart(draft);
        self.nodes.insert(draft.gate.node());
        let mut next = 1;
        while next < self.nodes.list.len() && self.nodes.list.len() < self.most_divisors / 3 {
            for operand in draft.network.operands(self.nodes.list[next]) {
                self.nodes.insert(operand.node());
            }
            next += 1;
        }
        self.nodes.spread(draft, 2 * self.most_divisors / 3, 0);
        self.nodes.spread(draft, self.most_divisors, 1);
    }

    fn replace(&mut self, draft: &mut Draft) -> Option<Signal> {
        let gate = draft.gate;
        if self.most_divisors > 0 {
            self.gather(draft);
        }
        for _ in 0..TRIES {
            for twin in self.signatures.twins(&draft.network, gate.node()) {
                draft.offer(twin ^ gate.is_inverted(), &[]);
            }
            if self.most_divisors > 0 && !draft.has_gain() && (draft.cost > 1 || draft.rules.shakes)
            {
                let own = self.signatures.of(&draft.network, gate.node());
                let target = own.inverted_if(gate.is_inverted());
                self.divisors.clear();
                for &node in &self.nodes.list {
                    let values = self.signatures.of(&draft.network, node);
                    self.divisors.push(draft, node, values, &target);
                }
                self.divisors.offer(draft, &[], draft.rules.shakes);
            }
            let (signal, _) = draft.take_offers(1).pop()?;
            self.signatures.extend(&draft.network);
            match draft.solver.equate(&draft.network, [gate, signal], PATIENCE) {
                Ok(cases) if draft.knows_enough(signal, &[]) => {
                    return draft.accept(signal, Proof::Search(Box::new(cases)));
                }
                Err(Answer::Possible) => {
                    self.signatures.refine(&draft.network, draft.solver.values())
                }
                _ => break,
            }
        }
        None
    }
}
