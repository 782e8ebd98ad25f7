//! A network that carries the proof of its equality to the one that it came from.

use super::{Checker, Classes, Merge, Rejection, Step};
use sls_network::{Network, Signal};
use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

/// What becomes of the steps of a rewrite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Checking {
    /// They are not asked for, and nothing is proved.
    Off,
    /// They are verified, and then dropped.
    On,
    /// They are verified, and kept for [`veripb`](crate::veripb).
    Recorded,
}

/// A network that equals its [`source`](Self::source), if the [`verdict`](Self::verdict) says so. A copy is cheap.
#[derive(Clone)]
pub struct Certified {
    source: Arc<Network>,
    network: Arc<Network>,
    checking: Checking,
    verdict: Result<(), Rejection>,
    assumptions: Vec<&'static str>,
    /// The recorded rewrites, from the first.
    pub(crate) rewrites: Vec<Arc<Rewrite>>,
    /// The nanoseconds that this has spent on steps, with all its copies and the lemmas that they have started.
    clock: Arc<AtomicU64>,
}

/// All that a checker has held.
pub(crate) struct Rewrite {
    /// It starts with the nodes of the old network.
    pub network: Network,
    pub steps: Vec<Step>,
    pub lemmas: Vec<Lemma>,
    pub merges: Vec<Merge>,
    /// The copy of each node of the new network.
    pub result: Vec<Signal>,
}

/// The use of one certified network in the rewrite of another.
pub(crate) struct Lemma {
    pub proof: Certified,
    /// The copy of each node of its source, and of its network.
    pub copies: [Vec<Signal>; 2],
}

impl Deref for Certified {
    type Target = Network;

    fn deref(&self) -> &Network {
        &self.network
    }
}

impl Certified {
    /// A network that is its own source.
    pub fn new(network: Network, checking: Checking) -> Self {
        let (network, (assumptions, rewrites, clock)) = (Arc::new(network), Default::default());
        Self {
            source: network.clone(),
            network,
            checking,
            verdict: Ok(()),
            assumptions,
            rewrites,
            clock,
        }
    }

    /// Another network that is its own source, and is checked as this one is.
    pub fn beside(&self, network: Network) -> Self {
        Self { clock: self.clock.clone(), ..Self::new(network, self.checking) }
    }

    /// The network from which it was made.
    pub fn source(&self) -> &Network {
        &self.source
    }

    /// The network alone.
    pub fn into_network(self) -> Network {
        drop(self.source);
        Arc::unwrap_or_clone(self.network)
    }

    /// What becomes of its steps.
    pub fn checking(&self) -> Checking {
        self.checking
    }

    /// The first thing that was wrong with a rewrite.
    pub fn verdict(&self) -> Result<(), Rejection> {
        if self.checking == Checking::Off {
            Err(Rejection::Unchecked)
        } else {
            self.verdict.clone()
        }
    }

    /// The names of the searches that the proof [rests on](Checker::assume).
    pub fn assumptions(&self) -> &[&'static str] {
        &self.assumptions
    }

    /// The time that deriving and checking steps has taken so far, for this and for all that share its origin.
    pub fn checking_time(&self) -> Duration {
        Duration::from_nanos(self.clock.load(Relaxed))
    }

    /// The same without dead gates.
    #[must_use]
    pub fn pruned(&self) -> Self {
        self.restructured(self.network.pruned())
    }

    /// Moves on to a network that structural hashing shows to be equal.
    #[must_use]
    pub fn restructured(&self, network: Network) -> Self {
        if network == *self.network { self.clone() } else { self.rewritten(network, |_| Ok(())) }
    }

    /// Moves on to a network with the same inputs. `explain` proves signals equal, until structural hashing can
    /// do the rest. It starts on the old network, and may add copies of any new gates.
    #[must_use]
    pub fn rewritten(
        &self,
        network: Network,
        explain: impl FnOnce(&mut Checker) -> Result<(), Rejection>,
    ) -> Self {
        let mut next = Self { network: Arc::new(network), ..self.clone() };
        if self.verdict().is_ok() {
            let start = Instant::now();
            next.verdict = next.verify(self, explain);
            self.clock.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        }
        next
    }

    fn verify(
        &mut self,
        old: &Network,
        explain: impl FnOnce(&mut Checker) -> Result<(), Rejection>,
    ) -> Result<(), Rejection> {
        let (new, records) = (&self.network, self.checking == Checking::Recorded);
        if (new.input_count(), new.outputs().len()) != (old.input_count(), old.outputs().len()) {
            return Err(Rejection::Malformed);
        }
        let mut checker = Checker::new(old.clone(), records);
        checker.assumptions.clone_from(&self.assumptions);
        explain(&mut checker)?;
        let result = checker.add(new, &Vec::from_iter(old.inputs()));
        let Checker { network, facts, equalities, steps, lemmas, assumptions, .. } = checker;
        drop(facts);

        let mut merges = Vec::new();
        let classes = Classes::closure(&network, &equalities, |merge| {
            merges.extend(records.then_some(merge))
        });
        let is_open = |(&old, new): (&Signal, &Signal)| {
            classes.find(old) != classes.find(new.copied(&result))
        };
        if let Some(output) = old.outputs().iter().zip(new.outputs()).position(is_open) {
            return Err(Rejection::Output(output));
        }
        self.assumptions = assumptions;
        self.rewrites.extend(
            steps.map(|steps| Arc::new(Rewrite { network, steps, lemmas, merges, result })),
        );
        Ok(())
    }
}

impl Checker {
    /// Adds a certified network and its source, both fed by these signals, whose outputs are then known to be
    /// equal. Gives the outputs of the network.
    pub fn lemma(
        &mut self,
        proof: &Certified,
        inputs: &[Signal],
    ) -> Result<Vec<Signal>, Rejection> {
        proof.verdict()?;
        if self.steps.is_some() && proof.checking != Checking::Recorded {
            return Err(Rejection::Malformed);
        }
        let sides = [&proof.source, &proof.network];
        let copies = sides.map(|network| self.add(network, inputs));
        let [old, new] = [0, 1].map(|side| {
            Vec::from_iter(sides[side].outputs().iter().map(|output| output.copied(&copies[side])))
        });
        self.equalities.extend(old.into_iter().zip(new.iter().copied()).map(<[Signal; 2]>::from));
        proof.assumptions.iter().for_each(|name| self.note_assumption(name));
        self.lemmas.extend(self.steps.is_some().then(|| Lemma { proof: proof.clone(), copies }));
        Ok(new)
    }
}
