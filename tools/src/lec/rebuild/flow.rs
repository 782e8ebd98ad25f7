//! Repeating the whole flow, optimiser and all, with the options that `sls-map` most likely had.

use super::{Files, likeness::Yardstick};
use sls::{Objective, Options, Target, repeat::Repeated};
use sls_cert::{Certified, Checking};
use sls_network::{Gate, Signal};
use sls_proof::Routes;

/// About the steps of one run of the flow, and how many more for each wire of both sides.
const STEPS: [u64; 2] = [100_000_000, 2000];

pub struct Flows {
    /// The side to map and its options, the next one last.
    left: Vec<(usize, Options)>,
    steps: u64,
    /// The steps after which the next one is worth its time.
    pub due: u64,
}

impl Flows {
    pub fn new(files: &Files) -> Self {
        let (network, bits) = files.pair.circuits();
        let mut left = Vec::new();
        for side in [1, 0] {
            let live = network.live_nodes(&bits[1 - side]);
            let gates =
                (0..live.len()).filter(|&node| live[node] && network.gate(node) == Gate::Maj);
            let sizes = gates.map(|gate| network.operands(gate).len());
            let (k, has_buffers) = (sizes.clone().fold(3, usize::max), sizes.min() == Some(1));
            let target = if has_buffers { Target::Aqfp } else { Target::Majority };
            for objective in [Objective::Depth, Objective::Gates] {
                left.push((side, Options { k, target, objective, ..Options::default() }));
            }
        }
        let steps = STEPS[0] + STEPS[1] * network.wire_count() as u64;
        Self { left, steps, due: steps }
    }

    pub fn is_over(&self) -> bool {
        self.left.is_empty()
    }

    /// Runs the next one, and offers it as a route if the other side has its gates.
    pub fn go_on(&mut self, files: &Files, routes: &mut Routes) -> Option<()> {
        self.due = u64::MAX;
        let (side, options) = self.left.pop()?;
        routes.charge(self.steps);
        self.due = routes.steps() + self.steps / 4;
        (!routes.is_over()).then_some(())?;
        let (lifted, repeated) = files.repeat(side, Some(&options))?;
        let Repeated { result, proof } = repeated?;
        let [start, end] =
            [&lifted, &result].map(|flat| files.pair.stand_in(side, files.second, flat));
        let ((start, mut feeds), (end, _)) = (start?, end?);
        let (network, bits) = files.pair.circuits();
        Yardstick::new(network, bits).likeness(side, &end).is_good().then_some(())?;
        feeds.resize(proof.input_count(), Signal::FALSE);
        let jump = Certified::new(start, Checking::On)
            .rewritten(end, |checker| checker.lemma(&proof, &feeds).map(drop));
        routes.offer(side, &[jump]);
        Some(())
    }
}
