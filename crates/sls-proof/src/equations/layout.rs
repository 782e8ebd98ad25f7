//! Which variables stay in the equations, and which logic is compared over them. Nothing here needs to be right.

use super::{Fact, adder::Adders};
use crate::{budget::Budget, classes::Classes, miter::Miter};
use rustc_hash::FxHashMap;
use sls_network::Signal;
use std::collections::{BTreeMap, BTreeSet};

pub struct Layout<'l> {
    miter: &'l Miter,
    /// For each variable, whether it is a bit of an adder.
    is_bit: Vec<bool>,
    is_kept: Vec<bool>,
    is_shared: Vec<bool>,
    /// The gates between the adders and what is still to be proved, each with the variables and gates that it reads.
    logic: BTreeMap<usize, Vec<usize>>,
}

/// What one set of diagrams is for.
pub struct Group<'f> {
    /// From the least significant.
    pub variables: Vec<usize>,
    pub facts: Vec<&'f Fact>,
    /// They rise.
    pub gates: Vec<usize>,
}

impl<'l> Layout<'l> {
    pub fn new(miter: &'l Miter, classes: &Classes, needed: &[bool], adders: &Adders) -> Self {
        let (network, count) = (&miter.network, adders.variables);
        let marked = |nodes: &mut dyn Iterator<Item = &usize>| {
            let mut marks = vec![false; count];
            nodes.for_each(|&node| marks[node] = true);
            marks
        };
        let is_bit = marked(&mut adders.list.iter().flat_map(|adder| &adder.bits));
        let is_added = marked(&mut adders.list.iter().flat_map(|adder| &adder.operands));
        let is_shared =
            Vec::from_iter((0..count).map(|node| node < needed.len() && classes.is_shared(node)));
        let class = |signal: &Signal| classes.find(*signal).node();
        let reads = |gate| match adders.test(gate) {
            Some(test) => Vec::from_iter(test.bits.clone()),
            None => network.operands(gate).iter().map(class).filter(|&node| node != 0).collect(),
        };
        // A shared gate is looked through if it may tell of a sum, unless it is a term of the next.
        let (mut is_logic, mut follows) = (vec![false; count], is_bit.clone());
        for gate in (0..needed.len()).filter(|&node| needed[node] && network.is_gate(node)) {
            let is_new = !is_bit[gate] && (!is_shared[gate] || !is_added[gate]);
            follows[gate] |= is_new && reads(gate).into_iter().any(|node| follows[node]);
            is_logic[gate] = is_new && (!is_shared[gate] || follows[gate]);
        }

        // The equations keep what logic reads, the bits that no adder reads, and the terms that logic makes of bits,
        // such as a carry.
        let is_kept = |node: usize| follows[node] && is_bit[node] != is_added[node];
        let mut is_kept = Vec::from_iter((0..count).map(is_kept));
        let terms = (0..count).filter(|&node| is_added[node] && is_logic[node]);
        let outputs = miter.open_outputs(classes).flatten().map(|output| class(&output));
        let (mut pending, mut logic) = (Vec::from_iter(terms.chain(outputs)), BTreeMap::new());
        while let Some(node) = pending.pop() {
            if !is_logic[node] {
                is_kept[node] = true;
            } else if !logic.contains_key(&node) {
                pending.extend(logic.entry(node).or_insert(reads(node)).iter());
            }
        }
        Self { miter, is_bit, is_kept, is_shared, logic }
    }

    pub fn is_bit(&self, variable: usize) -> bool {
        self.is_bit[variable]
    }

    pub fn is_kept(&self, variable: usize) -> bool {
        self.is_kept[variable]
    }

    /// Each equality alone, which may show two words to be the same.
    pub fn words<'f>(&self, facts: &'f [Fact], budget: Budget) -> Vec<Group<'f>> {
        budget.charge(30 * facts.iter().map(|fact| fact.terms.len()).sum::<usize>());
        let equalities = facts.iter().filter(|fact| fact.span == 0);
        equalities.map(|fact| self.group(vec![fact], Vec::new())).collect()
    }

    /// All that is connected by facts and gates, if it has a fact.
    pub fn groups<'f>(&self, facts: &'f [Fact], budget: Budget) -> Vec<Group<'f>> {
        budget.charge(5 * self.is_bit.len() + 50 * self.logic.len());
        let mut parents = Vec::from_iter(0..self.is_bit.len());
        let mut connect = |nodes: &mut dyn Iterator<Item = usize>| {
            // An input such as an enable would connect everything.
            let own = Vec::from_iter(nodes.filter(|&node| self.is_inner(node)));
            for &node in &own {
                let [a, b] = [own[0], node].map(|node| root(&mut parents, node));
                parents[a.max(b)] = a.min(b);
            }
            own.first().copied()
        };
        let anchors =
            Vec::from_iter(facts.iter().map(|fact| connect(&mut fact.variables().map(|v| v.0))));
        for (&gate, read) in &self.logic {
            connect(&mut read.iter().copied().chain([gate]));
        }
        for pair in &self.miter.outputs {
            connect(&mut pair.iter().map(|output| output.node()));
        }

        let mut members = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
        for (fact, anchor) in facts.iter().zip(anchors) {
            anchor
                .inspect(|&node| members.entry(root(&mut parents, node)).or_default().0.push(fact));
        }
        for &gate in self.logic.keys() {
            members.entry(root(&mut parents, gate)).and_modify(|group| group.1.push(gate));
        }
        members.into_values().map(|(facts, gates)| self.group(facts, gates)).collect()
    }

    fn is_inner(&self, node: usize) -> bool {
        node != 0 && (self.is_bit[node] || !self.is_shared[node] || self.logic.contains_key(&node))
    }

    /// The variables go by column. One that is in no fact takes the column of those that it meets first.
    fn group<'f>(&self, facts: Vec<&'f Fact>, gates: Vec<usize>) -> Group<'f> {
        let mut columns = FxHashMap::default();
        for fact in &facts {
            let met = fact.variables().find_map(|(own, place)| Some(place - columns.get(&own)?));
            let first = met.or(fact.variables().map(|variable| variable.1).min()).unwrap_or(0);
            for (variable, place) in fact.variables() {
                columns.entry(variable).or_insert(place - first);
            }
        }
        let is_free = |node: &usize| gates.binary_search(node).is_err();
        let mut variables = BTreeSet::from_iter(columns.keys().copied().filter(is_free));
        for gate in &gates {
            let read = &self.logic[gate];
            variables.extend(read.iter().copied().filter(is_free));
            if let Some(&column) = read.iter().filter_map(|node| columns.get(node)).max() {
                read.iter()
                    .chain([gate])
                    .for_each(|&node| _ = columns.entry(node).or_insert(column));
            }
        }
        let mut variables = Vec::from_iter(variables);
        variables.sort_by_key(|variable| columns.get(variable).copied().unwrap_or(i32::MAX));
        Group { variables, facts, gates }
    }
}

fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}
