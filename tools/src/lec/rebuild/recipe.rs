//! The ways in which SLS may have built a network, and the order in which to try them.

use sls_cert::Certified;
use sls_network::Gate;
use sls_synth::{
    Builder, CounterSize, FanIn, Objective, Options, Target, add_in_trees, counter_graph,
    counter_stages, decompose_all, share_counts,
};

/// The steps that any recipe takes, beside those for its wires.
pub const FIXED_STEPS: u64 = 600_000;
/// A wider gate is tried only if the netlist shows one.
const LARGEST_K: usize = 13;

/// Stages that leave majority gates.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    k: usize,
    kind: Kind,
    /// A smaller k, for which the gates are decomposed again.
    again: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Kind {
    /// The paper's flow has none.
    objective: Option<Objective>,
    repeats: bool,
    /// How much rarer than the default it is taken to be.
    rarity: usize,
    /// About how many of the checker's steps it takes for each wire that it makes.
    steps: u64,
}

const GATES: Kind = Kind { objective: Some(Objective::Gates), repeats: true, rarity: 1, steps: 80 };
const DEPTH: Kind = Kind { objective: Some(Objective::Depth), ..GATES };

const KINDS: [Kind; 8] = [
    GATES,
    DEPTH,
    Kind { repeats: false, rarity: 2, ..GATES },
    Kind { repeats: false, rarity: 2, ..DEPTH },
    Kind { objective: Some(Objective::Rails), rarity: 4, steps: 1000, ..GATES },
    Kind { objective: Some(Objective::Junctions), rarity: 8, steps: 3000, ..GATES },
    Kind { objective: Some(Objective::Levels), rarity: 8, steps: 2000, ..GATES },
    Kind { objective: None, rarity: 4, ..GATES },
];

/// The likeliest first, for a netlist whose `widest` majority has so many inputs.
pub fn all(widest: usize) -> Vec<Recipe> {
    let sizes = (3..=LARGEST_K).step_by(2).chain((widest > LARGEST_K).then_some(widest));
    let once = sizes.flat_map(|k| KINDS.map(|kind| Recipe { k, kind, again: None }));
    let mut all = Vec::from_iter(once.filter(|recipe| recipe.k <= 5 || !recipe.is_for_aqfp()));
    for recipe in all.clone().into_iter().filter(|recipe| recipe.kind.steps == GATES.steps) {
        let smaller = [3, 5].into_iter().filter(|&k| k < recipe.k);
        all.extend(smaller.map(|k| Recipe { again: Some(k), ..recipe }));
    }
    all.sort_by_key(|Recipe { k, kind, again }| {
        kind.rarity * if *k == widest { 1 } else { k / 2 } * if again.is_some() { 4 } else { 1 }
    });
    all
}

impl Recipe {
    fn is_for_aqfp(self) -> bool {
        matches!(self.kind.objective, Some(Objective::Junctions | Objective::Levels))
    }

    /// What `sls-map` would have been told.
    pub fn options(self) -> Option<Options> {
        let options = Options::new(FanIn::new(self.k).ok()?).objective(self.kind.objective?);
        Some(options.repeat_inputs(self.kind.repeats))
    }

    pub fn steps_a_wire(self) -> u64 {
        self.kind.steps
    }

    /// The jumps from `start` to the gates. With `shares`, counts are shared and sums become trees first, as `sls-map` does.
    pub fn build(self, start: &Certified, shares: bool, wires: usize) -> Option<Vec<Certified>> {
        let (mut jumps, mut gates) = match self.options() {
            Some(options) => {
                let shared = if shares { share_counts(start, options) } else { start.clone() };
                let shared =
                    shares.then(|| add_in_trees(&shared, options)).flatten().unwrap_or(shared);
                (Vec::new(), decompose_all(&shared, options, wires).ok()?)
            }
            None => (vec![start.clone()], start.beside(self.by_paper(start, wires)?)),
        };
        if let Some(k) = self.again {
            gates = decompose_all(&gates, Options::new(FanIn::new(k).ok()?), wires).ok()?;
        }
        jumps.push(gates);
        Some(jumps)
    }

    /// `--maj-to-counter --counter-to-maj`, which the counting proof follows.
    fn by_paper(self, start: &Certified, wires: usize) -> Option<sls_network::Network> {
        let size = CounterSize::new(self.k.div_ceil(2)).ok()?;
        let is_counter = |target: &Target| matches!(target.gate, Gate::Count { .. });
        let counters =
            Builder::with_wire_limit(wires).rebuild(&super::unchecked(start), |builder, target| {
                let is_wide = !is_counter(&target) && target.operands.len() > 3;
                is_wide
                    .then(|| Ok(vec![counter_graph(builder, &target.function(), size)?]))
                    .transpose()
            });
        let gates = Builder::with_wire_limit(wires).rebuild(&counters.ok()?, |builder, target| {
            is_counter(&target).then(|| counter_stages(builder, target.operands)).transpose()
        });
        Some(gates.ok()?.into_network())
    }
}
