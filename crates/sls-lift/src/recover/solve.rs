//! What happens to one region: guess a sum, price its functions, prove them, and replace them.

use super::{
    edit::Edit,
    guess::{Binary, Boundary, Parities},
    patches::Proof,
    region::Region,
    tables::{Tables, View},
    weigh,
};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use sls_network::{Network, Signal};
use sls_proof::{Circuit, Verdict, check_in_steps};
use sls_synth::{Prices, decoder};

/// The steps that a proof may take, for each gate that it would save.
const STEPS_PER_GATE: u64 = 400_000;
/// How often a guess may be mended with a counterexample.
const REPAIRS: usize = 8;

pub struct Solver {
    random: Rng,
    /// The leaves, the roots and the price of each proof that gave no verdict. Another with the same
    /// three is most likely the same problem.
    undecided: FxHashSet<[usize; 3]>,
}

/// The cheapest gates for the roots, on one input for each weight, and their price.
fn patch(
    tables: &Tables,
    roots: &[usize],
    weights: &[i64],
    prices: &mut Prices,
) -> Option<(Network, usize)> {
    let sizes = weights.iter().filter(|&&weight| weight != 0).map(|weight| weight.abs().into());
    let sizes: Vec<_> = sizes.collect();
    let build = |view: View| {
        let decoder = decoder(&sizes, view.offset as i128, &view.readings, prices);
        let score = (!prices.add_up()).then(|| prices.score(&decoder.network));
        ((score, decoder.price), (decoder, view))
    };
    let (best, view) = tables.views(roots).into_iter().map(build).min_by_key(|entry| entry.0)?.1;
    let mut network = Network::new();
    let mut literals = Vec::new();
    for &weight in weights {
        let input = network.input();
        literals.extend((weight != 0).then_some(input ^ ((weight < 0) != view.complemented)));
    }
    let outputs = network.append(&best.network, &literals, best.network.outputs());
    let outputs = outputs.into_iter().zip(view.inverted).map(|(output, by)| output ^ by).collect();
    Some((network.with_outputs(outputs), best.price))
}

impl Solver {
    pub fn new() -> Self {
        Self { random: Rng::with_seed(0), undecided: FxHashSet::default() }
    }

    /// Tries guesses on the regions of one probe, and says whether one was adopted. Only a neck is
    /// worth a search for a rare value.
    pub fn solve(&mut self, edit: &mut Edit, regions: &[Region], is_neck: bool) -> bool {
        let mut partial = Vec::new();
        for region in regions {
            let parities = Parities::new(region, &mut self.random);
            // XORs of three, which `small` finds, are about as good as a counter's lowest bit.
            if parities.is_xor(region.probe) && region.leaf_count() > 64 {
                continue;
            }
            if let Some(guess) = parities.binary(region) {
                if self.replace(edit, region, &guess.weights, region.probe).is_some() {
                    return true;
                }
                partial.push((region, guess));
            }

            let parities = is_neck.then_some(&parities);
            let Some(boundary) = Boundary::find(region, parities, &mut self.random) else {
                continue;
            };
            if self.adopt(edit, region, boundary.unit(region)) {
                return true;
            }
            let weighted = weigh::weights(region, boundary, &mut self.random);
            if self.adopt(edit, region, weighted) {
                return true;
            }
        }
        // The probe may mix a few other signals into its test of a sum whose bits are still there.
        partial.into_iter().any(|(region, Binary { weights, top })| {
            2 * weights.iter().filter(|&&weight| weight != 0).count() > weights.len()
                && self.replace(edit, region, &weights, top).is_some()
        })
    }

    fn adopt(&mut self, edit: &mut Edit, region: &Region, weights: Option<Vec<i64>>) -> bool {
        weights.and_then(|weights| self.replace(edit, region, &weights, region.probe)).is_some()
    }

    /// Replaces the functions of the guessed sum, if `witness` is one, and if that saves gates and
    /// is proved.
    fn replace(
        &mut self,
        edit: &mut Edit,
        region: &Region,
        weights: &[i64],
        witness: usize,
    ) -> Option<()> {
        let mut tables = Tables::new(region, weights, witness, &mut self.random)?;
        let leaf = |(&origin, &weight): (&usize, &i64)| if weight == 0 { 0 } else { origin };
        let leaves: Vec<_> = region.origins[1..].iter().zip(weights).map(leaf).collect();
        let is_blind = !tables.are_telling();
        for _ in 0..REPAIRS {
            let roots = tables.roots();
            let origins: Vec<_> = roots.iter().map(|&root| region.origins[root]).collect();
            let saving = edit.saving(&origins, &leaves);
            let (patch, price) = patch(&tables, &roots, weights, edit.prices)?;
            let roots: Vec<_> = roots.into_iter().map(Signal::of).collect();
            let prices = &*edit.prices;
            let problem = [leaves.iter().filter(|&&leaf| leaf != 0).count(), roots.len(), price];
            if price >= saving
                || self.undecided.contains(&problem)
                || !prices.add_up()
                    && !prices.is_no_worse(
                        prices.score(&patch),
                        prices.score(&region.network.cone(&roots)),
                    )
            {
                return None;
            }
            let steps = STEPS_PER_GATE * (saving - price).min(1 << 14) as u64;
            let steps = if is_blind { steps.min(region.steps_to_search()) } else { steps };
            match check_in_steps(
                Circuit::new(&region.network, &roots),
                Circuit::new(&patch, patch.outputs()),
                steps,
            ) {
                Verdict::Equal { .. } => {
                    edit.replace(&origins, &leaves, &patch, Proof::Search);
                    return Some(());
                }
                Verdict::Different { inputs, .. } => tables.observe(&inputs)?,
                Verdict::Unknown { .. } => {
                    self.undecided.insert(problem);
                    return None;
                }
            }
        }
        None
    }
}
