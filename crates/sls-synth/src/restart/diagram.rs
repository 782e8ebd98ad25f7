//! A binary decision diagram with inverted edges, and Rudell's sifting for the order of its variables.
//!
//! The checker has diagrams too, which never change their order. It shares no code with synthesis.

use crate::restructure::cover::Functions;
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};

#[derive(Clone, Copy)]
struct Node {
    variable: u32,
    /// Where to go if that is false, which is never an inverted edge, and where if it is true.
    next: [Signal; 2],
    /// The live nodes and the roots that lead here. Only sifting counts them.
    readers: u32,
}

#[derive(Clone)]
pub struct Diagram {
    nodes: Vec<Node>,
    /// The nodes of each variable.
    unique: Vec<FxHashMap<[Signal; 2], u32>>,
    /// The variables from the top, and the place of each there. The constant has one past the last.
    order: Vec<usize>,
    places: Vec<usize>,
    conjunctions: FxHashMap<[Signal; 2], Signal>,
    /// The live nodes.
    size: usize,
    /// The steps that are left. Without any, results mean nothing.
    pub steps: usize,
    pub roots: Vec<Signal>,
}

impl Diagram {
    /// That of the outputs of a network of majority gates, unless it takes more steps. The inputs are in the order in
    /// which a search from the outputs meets them.
    pub fn of(network: &Network, steps: usize) -> Option<Self> {
        let (inputs, mut levels) = (network.input_count(), Vec::new());
        network.extend_levels(&mut levels);
        let (mut order, mut is_seen) = (Vec::new(), vec![false; network.node_count()]);
        let mut pending = Vec::from_iter(network.outputs().iter().copied().chain(network.inputs()));
        pending.sort_by_key(|signal| levels[signal.node()]);
        while let Some(node) = pending.pop().map(Signal::node) {
            if node != 0 && !std::mem::replace(&mut is_seen[node], true) {
                order.extend((node <= inputs).then(|| node - 1));
                let first = pending.len();
                pending.extend(network.operands(node));
                pending[first..].sort_by_key(|signal| !levels[signal.node()]);
            }
        }
        let mut places = vec![inputs; inputs + 1];
        order.iter().enumerate().for_each(|(place, &variable)| places[variable] = place);
        let nodes = vec![Node { variable: inputs as u32, next: [Signal::FALSE; 2], readers: 1 }];
        let (unique, conjunctions) = (vec![FxHashMap::default(); inputs], FxHashMap::default());
        let mut diagram =
            Self { nodes, unique, order, places, conjunctions, size: 0, steps, roots: Vec::new() };

        let mut copies = vec![Signal::FALSE];
        copies
            .extend((0..inputs).map(|input| diagram.choose(input, [Signal::FALSE, Signal::TRUE])));
        for gate in 1 + inputs..network.node_count() {
            // The functions that say that at least so many operands so far are true.
            let operands = network.operands(gate);
            let mut reached = vec![Signal::FALSE; operands.len() / 2 + 2];
            reached[0] = Signal::TRUE;
            for (done, operand) in operands.iter().enumerate() {
                let least = (reached.len() + done).saturating_sub(operands.len()).max(1);
                for count in (least..reached.len()).rev() {
                    let now = diagram.and(reached[count - 1], operand.copied(&copies));
                    reached[count] = !diagram.and(!reached[count], !now);
                }
            }
            (diagram.steps > 0).then_some(())?;
            copies.push(reached[reached.len() - 1]);
        }
        diagram.roots = network.outputs().iter().map(|output| output.copied(&copies)).collect();
        diagram.unique.iter_mut().for_each(|nodes| *nodes = FxHashMap::default());
        diagram.roots.clone().into_iter().for_each(|root| diagram.hold(root));
        diagram.conjunctions = FxHashMap::default();
        Some(diagram)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The variable at this place from the top.
    pub fn variable_at(&self, place: usize) -> usize {
        self.order[place]
    }

    /// A function where a variable is false and where it is true. It must depend on no earlier one.
    pub fn arms(&self, function: Signal, variable: usize) -> [Signal; 2] {
        let node = self.nodes[function.node()];
        let is_tested = node.variable as usize == variable;
        if is_tested { node.next.map(|next| next ^ function.is_inverted()) } else { [function; 2] }
    }

    fn hold(&mut self, function: Signal) {
        let node = &mut self.nodes[function.node()];
        node.readers += 1;
        if let Node { variable, next, readers: 1 } = *node {
            self.size += 1;
            self.unique[variable as usize].insert(next, function.node() as u32);
            next.into_iter().for_each(|next| self.hold(next));
        }
    }

    fn release(&mut self, function: Signal) {
        let node = &mut self.nodes[function.node()];
        node.readers -= 1;
        if let Node { variable, next, readers: 0 } = *node {
            self.size -= 1;
            self.unique[variable as usize].remove(&next);
            next.into_iter().for_each(|next| self.release(next));
        }
    }

    /// Exchanges the variable at this place with the next. Each node keeps its function.
    fn swap(&mut self, place: usize) {
        let (upper, lower) = (self.order[place], self.order[place + 1]);
        let tests = |next: &Signal| self.nodes[next.node()].variable as usize == lower;
        let moved = self.unique[upper].extract_if(|next, _| next.iter().any(tests));
        let mut moved = Vec::from_iter(moved);
        moved.sort_unstable_by_key(|entry| entry.1);
        self.steps = self.steps.saturating_sub(1 + moved.len() + self.unique[upper].len() / 8);
        for (old, node) in moved {
            let [low, high] = old.map(|next| self.arms(next, lower));
            let next = [0, 1].map(|value| {
                let arm = self.choose(upper, [low[value], high[value]]);
                self.hold(arm);
                arm
            });
            old.into_iter().for_each(|next| self.release(next));
            (self.nodes[node as usize].variable, self.nodes[node as usize].next) =
                (lower as u32, next);
            self.unique[lower].insert(next, node);
        }
        self.order.swap(place, place + 1);
        (self.places[upper], self.places[lower]) = (place + 1, place);
    }

    /// Moves a variable to a place, or until the diagram has more than `most` nodes.
    fn shift(&mut self, variable: usize, target: usize, most: usize) {
        while let place = self.places[variable]
            && place != target
            && self.size() <= most
        {
            self.swap(place - usize::from(target < place));
        }
    }

    /// Moves each variable to its best place, for as long as that helps and steps are left.
    pub fn sift(&mut self) {
        let (mut before, last) = (usize::MAX, self.order.len().saturating_sub(1));
        while self.size() < before - before / 50 {
            before = self.size();
            let mut variables = self.order.clone();
            variables.sort_by_key(|&variable| !self.unique[variable].len());
            for variable in variables {
                let mut best = (self.size(), self.places[variable]);
                for end in if 2 * best.1 < last { [0, last] } else { [last, 0] } {
                    self.shift(variable, best.1, usize::MAX);
                    while let place = self.places[variable]
                        && place != end
                        && self.size() <= best.0 + best.0 / 4 + 4
                        && self.steps > 0
                    {
                        self.swap(place - usize::from(end < place));
                        best = best.min((self.size(), self.places[variable]));
                    }
                }
                self.shift(variable, best.1, usize::MAX);
            }
            if before == 0 {
                break;
            }
        }
    }

    pub fn reverse(&mut self) {
        let most = 3 * self.size();
        for (place, variable) in self.order.clone().into_iter().rev().enumerate() {
            if self.steps > 0 {
                self.shift(variable, place, most);
            }
        }
    }

    /// Moves a few variables anywhere.
    pub fn shuffle(&mut self, random: &mut fastrand::Rng) {
        let most = 2 * self.size();
        for _ in 0..self.order.len().min(6) {
            let [variable, place] =
                [(); 2].map(|()| random.u32(..self.order.len() as u32) as usize);
            self.shift(variable, place, most);
        }
    }
}

impl Functions for Diagram {
    type Function = Signal;
    const FALSE: Signal = Signal::FALSE;

    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        let pair @ [a, b] = [a.min(b), a.max(b)];
        if a == Signal::TRUE || a == b {
            return b;
        } else if a == Signal::FALSE || a == !b || self.steps == 0 {
            return Signal::FALSE;
        } else if let Some(&known) = self.conjunctions.get(&pair) {
            return known;
        }
        self.steps -= 1;
        let (variable, [ours, theirs]) = self.split(pair);
        let arms = [0, 1].map(|value| self.and(ours[value], theirs[value]));
        let both = self.choose(variable, arms);
        self.conjunctions.insert(pair, both);
        both
    }

    fn split(&self, pair: [Signal; 2]) -> (usize, [[Signal; 2]; 2]) {
        let [a, b] = pair.map(|function| self.nodes[function.node()].variable as usize);
        let variable = if self.places[a] < self.places[b] { a } else { b };
        (variable, pair.map(|function| self.arms(function, variable)))
    }

    fn choose(&mut self, variable: usize, arms: [Signal; 2]) -> Signal {
        if arms[0] == arms[1] {
            return arms[0];
        }
        let next = arms.map(|arm| arm ^ arms[0].is_inverted());
        let node = *self.unique[variable].entry(next).or_insert_with(|| {
            self.nodes.push(Node { variable: variable as u32, next, readers: 0 });
            self.nodes.len() as u32 - 1
        });
        Signal::of(node as usize) ^ arms[0].is_inverted()
    }
}
