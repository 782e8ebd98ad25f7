//! Builds a sum in several ways on a scratch network, and keeps the one that the hardware likes
//! best. The winner is remembered, so equal problems are solved once.

use super::{
    adders::{self, Sum},
    price::{Price, price},
    recipe::Recipe,
};
use crate::{
    Builder, Error, FanIn, Objective, Options,
    explain::{Reason, Template},
    plan::{DECISIVE, Goal, Problem},
};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::{collections::BTreeMap, sync::Arc};

/// The construction for the objectives that know no hardware.
pub type Solver = fn(&mut Builder, &[(Signal, i128)], Goal, Options) -> Result<Vec<Signal>, Error>;

/// The gates to build and price in the search for a recipe, past the first few tries.
const STEPS: usize = 100_000;

/// Terms that settle more gates than this before the last count as equally early.
const SKEW: u32 = 12;

/// The outputs that `goal` wants of the sum of `terms`.
pub fn solve(
    builder: &mut Builder,
    terms: &[(Signal, i128)],
    goal: Goal,
    options: Options,
    plain: Solver,
) -> Result<Vec<Signal>, Error> {
    let constant = terms.iter().filter(|term| term.0 == Signal::TRUE).map(|term| term.1).sum();
    let mut terms: Vec<_> = (terms.iter().filter(|term| term.0.node() != 0))
        .filter_map(|&(signal, weight)| {
            Some((goal.class_of(weight)?, builder.level(signal), signal))
        })
        .collect();
    let levels = || terms.iter().map(|term| term.1);
    let latest = levels().max().unwrap_or(0);
    let skew = if options.objective.is_aqfp() { SKEW } else { 0 };
    let start = levels().min().unwrap_or(0).max(latest.saturating_sub(skew));
    terms.iter_mut().for_each(|term| term.1 = term.1.saturating_sub(start));
    terms.sort_unstable();

    let mut signals = BTreeMap::new();
    terms.iter().for_each(|term| *signals.entry((term.0, term.1)).or_insert(0) += 1);
    let key = (Problem { signals, goal, options }, constant);
    if !builder.templates.contains_key(&key) {
        let template = Contest::new(builder, &key.0, constant, plain).run()?;
        builder.templates.insert(key.clone(), Arc::new(template));
    }
    let template = Arc::clone(&builder.templates[&key]);
    builder.reserve(template.network.wire_count())?;
    let inputs: Vec<_> = terms.iter().map(|term| term.2).collect();
    let outputs =
        builder.network_mut().append(&template.network, &inputs, template.network.outputs());
    builder.reason = Reason::Copy { template, inputs, outputs: outputs.clone() };
    Ok(outputs)
}

/// A way to build the sum.
struct Entry {
    options: Options,
    /// Without one, it is the construction that knows no hardware.
    recipe: Option<Recipe>,
}

struct Contest<'c> {
    parent: &'c Builder,
    sum: Sum,
    options: Options,
    /// The best network so far, with an input for each term.
    best: Option<(Price, Network, Entry)>,
    plain: Solver,
    tried: FxHashMap<(Recipe, FanIn), Price>,
    steps: usize,
}

impl<'c> Contest<'c> {
    fn new(parent: &'c Builder, problem: &Problem, constant: i128, plain: Solver) -> Self {
        let Problem { goal, options, .. } = *problem;
        let each = |(&(class, level), &count): (&(i128, u32), &usize)| {
            let weight = if class == DECISIVE { goal.threshold_at(0) } else { class };
            // Most gates are followed by a splitter.
            std::iter::repeat_n((weight, 2 * level), count)
        };
        let terms = (problem.signals.iter().flat_map(each).zip(1..))
            .map(|((weight, level), node)| (Signal::of(node), weight, level))
            .collect();
        let sum = Sum { terms, constant, goal };
        Self { parent, sum, options, best: None, plain, tried: FxHashMap::default(), steps: 0 }
    }

    fn run(mut self) -> Result<Template, Error> {
        // M3 alone comes first, so wider gates are used only where they save.
        let mut fan_ins = vec![FanIn::default(), self.options.k];
        fan_ins.dedup();
        for k in fan_ins {
            let options = Options { k, ..self.options };
            for objective in [Objective::Gates, Objective::Depth] {
                let (mut builder, entry) =
                    (self.scratch(), Entry { options: options.objective(objective), recipe: None });
                match self.build(&mut builder, &entry) {
                    Ok(Some(outputs)) => _ = self.offer(&builder, &outputs, entry),
                    Err(error) if self.best.is_none() => return Err(error),
                    _ => {}
                }
            }
            self.search(options);
        }
        let (_, network, entry) = self.best.take().expect("the first construction did not fail");
        // Only the winner is built again, with its reason.
        let (mut builder, mut draft) = (self.scratch(), None);
        builder.explains = self.parent.explains;
        if builder.explains
            && let Some(outputs) = self.build(&mut builder, &entry)?
        {
            draft = Some((builder.network().clone().with_outputs(outputs), builder.reason));
        }
        Ok(Template { network, draft })
    }

    fn scratch(&self) -> Builder {
        let mut builder = Builder::with_wire_limit(self.parent.wire_limit);
        self.sum.terms.iter().for_each(|_| _ = builder.input());
        builder
    }

    /// The outputs, unless the ending of a recipe does not fit.
    fn build(&self, builder: &mut Builder, entry: &Entry) -> Result<Option<Vec<Signal>>, Error> {
        let (mut terms, goal) =
            (Vec::from_iter(self.sum.terms.iter().map(|term| (term.0, term.1))), self.sum.goal);
        terms.extend((self.sum.constant > 0).then_some((Signal::TRUE, self.sum.constant)));
        let Some(recipe) = &entry.recipe else {
            return (self.plain)(builder, &terms, goal, entry.options).map(Some);
        };
        let outputs = adders::build(builder, &self.sum, recipe, entry.options);
        builder.reason = Reason::Sum { terms, goal, parts: std::mem::take(&mut builder.parts) };
        Ok(outputs)
    }

    fn offer(&mut self, builder: &Builder, outputs: &[Signal], entry: Entry) -> Price {
        let network = builder.network().cone(outputs);
        // Gates that change nothing hold back the terms that come late.
        let mut timed = Network::new();
        let delayed = |term: &(Signal, i128, u32)| {
            (0..term.2).fold(timed.input(), |signal, _| timed.and(&[signal, Signal::TRUE]))
        };
        let inputs: Vec<_> = self.sum.terms.iter().map(delayed).collect();
        let timed_outputs = timed.append(&network, &inputs, network.outputs());
        self.steps += timed.node_count();
        let price = price(&timed, &timed_outputs, self.options, false);
        if self.best.as_ref().is_none_or(|best| price < best.0) {
            self.best = Some((price, network, entry));
        }
        price
    }

    /// Changes one choice of a recipe at a time, for as long as that helps.
    fn search(&mut self, options: Options) {
        let (terms, top) = (&self.sum.terms, self.sum.goal.top());
        let gates = self.best.as_ref().map_or(0, |best| best.1.node_count());
        let places: usize = terms.iter().map(|term| term.1.count_ones() as usize).sum();
        // Without groups each bit of each weight takes an adder, which can be far too many.
        let may_split = places > terms.len() && places <= 4 * gates;
        let limit = self.steps + STEPS.max(6 * gates);

        let is_hurried = options.objective == Objective::Levels;
        for quick in [is_hurried, !is_hurried] {
            let mut recipe = Recipe::plain(top, quick);
            let (mut least, mut before) = (self.attempt(&recipe, options), None);
            while before.replace(least) != Some(least) {
                for choice in usize::from(!may_split)..recipe.choices() {
                    for next in recipe.variations(choice, places) {
                        if self.steps > limit {
                            return;
                        }
                        let price = self.attempt(&next, options);
                        if price < least {
                            (least, recipe) = (price, next);
                        }
                    }
                }
            }
        }
    }

    fn attempt(&mut self, recipe: &Recipe, options: Options) -> Price {
        let key = (recipe.clone(), options.k);
        if let Some(&price) = self.tried.get(&key) {
            return price;
        }
        let (mut builder, entry) =
            (self.scratch(), Entry { options, recipe: Some(recipe.clone()) });
        let outputs = self.build(&mut builder, &entry).ok().flatten();
        self.steps += builder.network().node_count() / 4;
        let price =
            outputs.map_or((usize::MAX, 0), |outputs| self.offer(&builder, &outputs, entry));
        self.tried.insert(key, price);
        price
    }
}
