//! Where the certified network of each module is in the flattened design.
//!
//! A network equals its source on any inputs, so nothing here needs to be right.

use rustc_hash::FxHashMap;
use sls_cert::{Checker, Rejection};
use sls_netlist::{Flat, FlatPort, path};
use sls_network::Signal;
use sls_passes::{Source, Transformed};
use std::time::Duration;

/// A design after lifting, and what the stages have made of its modules.
pub struct Lifted<'l> {
    pub flat: &'l Flat,
    /// In the order of the design. An extern module has none.
    modules: Vec<Option<&'l Transformed>>,
}

fn bits(ports: &[FlatPort]) -> Vec<Signal> {
    ports.iter().flat_map(|port| &port.bits).copied().collect()
}

impl<'l> Lifted<'l> {
    /// `names` has those of the design's modules.
    pub fn new(flat: &'l Flat, names: &[String], modules: &'l [Transformed]) -> Self {
        let by_name = FxHashMap::from_iter(modules.iter().map(|module| (&module.name, module)));
        Self { flat, modules: names.iter().map(|name| by_name.get(name).copied()).collect() }
    }

    /// The top module and each instance, with its position among those.
    fn instances(&self) -> impl Iterator<Item = (Option<usize>, &'l Transformed)> {
        let inner = self
            .flat
            .instances
            .iter()
            .enumerate()
            .map(|(scope, instance)| (Some(scope), instance.module));
        [(None, 0)]
            .into_iter()
            .chain(inner)
            .filter_map(|(scope, module)| Some((scope, self.modules[module]?)))
    }

    /// Each module, as often as it is in the design.
    pub fn modules(&self) -> impl Iterator<Item = &'l Transformed> {
        self.instances().map(|instance| instance.1)
    }

    pub fn checking_time(&self) -> Duration {
        self.modules.iter().flatten().map(|module| module.proof.checking_time()).sum()
    }

    /// Gives a lemma for each instance to a checker that starts with the nodes of the flat network.
    pub fn apply(&self, checker: &mut Checker) -> Result<(), Rejection> {
        let Flat { inputs, latches, boxes, instances, .. } = self.flat;
        let registers = latches
            .chunk_by(|_, next| next.bit > 0)
            .map(|bits| (&*bits[0].register, Vec::from_iter(bits.iter().map(|latch| latch.state))));
        let held = FxHashMap::from_iter(
            registers.chain(boxes.iter().map(|found| (found.name.as_str(), bits(&found.outputs)))),
        );
        let inner = FxHashMap::from_iter(
            instances
                .iter()
                .map(|instance| ((instance.parent, &*instance.name), &instance.outputs)),
        );
        let ports = bits(inputs);
        for (scope, module) in self.instances() {
            let mut feeds = Vec::new();
            for (source, width) in &module.sources {
                let word = match source {
                    Source::Port(first) => {
                        scope.map_or(&ports, |scope| &instances[scope].inputs).get(*first..)
                    }
                    Source::Cell(name, first) => {
                        let word = inner
                            .get(&(scope, name.as_str()))
                            .copied()
                            .or_else(|| held.get(&*path(instances, scope, name)));
                        word.and_then(|word| word.get(*first..))
                    }
                    Source::Other => None,
                };
                feeds.extend(
                    word.unwrap_or_default()
                        .iter()
                        .copied()
                        .chain(std::iter::repeat(Signal::FALSE))
                        .take(*width),
                );
            }
            checker.lemma(&module.proof, &feeds)?;
        }
        Ok(())
    }
}
