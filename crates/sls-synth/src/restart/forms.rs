//! Networks for the functions of a diagram, which owe nothing to the gates that it came from.

use super::diagram::Diagram;
use crate::restructure::cover::{self, Functions, MOST_VARIABLES};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal, StructuralHash};
use std::collections::BTreeMap;

/// The steps that finding the covers may take, and the most cubes of one.
const STEPS: usize = 400_000;
const MOST_CUBES: usize = 400;

struct Former {
    diagram: Diagram,
    network: Network,
    levels: Vec<u32>,
    gates: StructuralHash,
    built: FxHashMap<usize, Signal>,
}

impl Former {
    fn new(diagram: &Diagram, inputs: usize) -> Self {
        let (mut diagram, (levels, gates)) = (diagram.clone(), Default::default());
        diagram.steps = STEPS;
        let built = FxHashMap::from_iter([(0, Signal::FALSE)]);
        Self { diagram, network: Network::with_inputs(inputs), levels, gates, built }
    }

    fn maj(&mut self, operands: [Signal; 3]) -> Signal {
        self.gates.maj(&mut self.network, &operands)
    }

    fn all(&mut self, signals: Vec<Signal>) -> Signal {
        self.network.extend_levels(&mut self.levels);
        let timed = signals.into_iter().map(|signal| (self.levels[signal.node()], signal));
        cover::tree(timed.collect(), |[a, b]| {
            let gate = self.maj([a, b, Signal::FALSE]);
            self.network.extend_levels(&mut self.levels);
            (self.levels[gate.node()], gate)
        })
    }

    /// A multiplexer for each node. Where one arm implies the other, that is one majority.
    fn choice(&mut self, function: Signal) -> Signal {
        if !self.built.contains_key(&function.node()) {
            let (variable, [arms, _]) = self.diagram.split([Signal::of(function.node()); 2]);
            let (select, [no, yes]) = (Signal::of(1 + variable), arms.map(|arm| self.choice(arm)));
            let both = self.diagram.and(arms[0], arms[1]);
            let signal = match arms.iter().position(|&arm| arm == both) {
                Some(lower) => self.maj([select ^ (lower == 1), no, yes]),
                None => {
                    let terms = [[select, yes], [!select, no]].map(|term| !self.all(term.into()));
                    !self.all(terms.into())
                }
            };
            self.built.insert(function.node(), signal);
        }
        self.built[&function.node()] ^ function.is_inverted()
    }

    /// An OR over the values of the first variables, of their decoder and what is left of the function.
    fn decoded(&mut self, function: Signal, variables: usize) -> Signal {
        let mut cases = vec![(Signal::TRUE, function)];
        for variable in Vec::from_iter((0..variables).map(|place| self.diagram.variable_at(place)))
        {
            for (case, function) in std::mem::take(&mut cases) {
                for (arm, value) in
                    self.diagram.arms(function, variable).into_iter().zip([false, true])
                {
                    cases.push((self.all(vec![case, Signal::of(1 + variable) ^ !value]), arm));
                }
            }
        }
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        cases.into_iter().for_each(|(case, arm)| alike.entry(arm).or_default().push(!case));
        let terms = alike.into_iter().map(|(arm, cases)| {
            let factors = vec![!self.all(cases), self.choice(arm)];
            !self.all(factors)
        });
        let terms = terms.collect();
        !self.all(terms)
    }

    /// The factored cover of the function or of its complement, whichever has fewer literals.
    fn factored(&mut self, function: Signal) -> Option<Signal> {
        let covers = [false, true]
            .map(|flag| Some((self.diagram.cover(function ^ flag, MOST_CUBES)?, flag)));
        let literals =
            |cubes: &[cover::Cube]| cubes.iter().map(|cube| cube.count_ones()).sum::<u32>();
        let (cubes, inverted) =
            covers.into_iter().flatten().min_by_key(|cover| literals(&cover.0))?;
        let inputs = Vec::from_iter(self.network.inputs());
        Some(cover::factored(&cubes, &inputs, &mut |factors| self.all(factors)) ^ inverted)
    }

    fn finish(mut self, build: impl Fn(&mut Self, Signal) -> Option<Signal>) -> Option<Network> {
        let outputs = self.diagram.roots.clone().into_iter().map(|root| build(&mut self, root));
        let outputs = outputs.collect::<Option<Vec<_>>>()?;
        (self.diagram.steps > 0).then(|| self.network.cone(&outputs))
    }
}

pub fn multiplexers(diagram: &Diagram, inputs: usize) -> Option<Network> {
    Former::new(diagram, inputs).finish(|former, root| Some(former.choice(root)))
}

/// Shannon's form for tables without structure: half of the variables are decoded.
pub fn decoder(diagram: &Diagram, inputs: usize) -> Option<Network> {
    (6..=12).contains(&inputs).then_some(())?;
    Former::new(diagram, inputs).finish(|former, root| Some(former.decoded(root, inputs - 4)))
}

pub fn covers(diagram: &Diagram, inputs: usize) -> Option<Network> {
    (inputs <= MOST_VARIABLES).then_some(())?;
    Former::new(diagram, inputs).finish(Former::factored)
}
