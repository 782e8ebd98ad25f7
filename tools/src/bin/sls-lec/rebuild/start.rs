//! The forms of a module that a netlist may have been decomposed from.

use super::{Files, Stage, circuit, module::Module, recipe::Recipe};
use sls_proof::Circuit;
use sls_tools::stages;

/// A form of one side that has sums to decompose.
pub struct Start<'f> {
    files: &'f Files<'f>,
    pub side: usize,
    module: Module,
    /// What led to it, and then itself.
    stages: Vec<Stage>,
    /// Whether it is on the way that `sls-map` takes, which shares counts next.
    shares: bool,
}

impl<'f> Start<'f> {
    /// Those of the smaller side that shows sums. If neither does, recovery may find some in either.
    pub fn all(files: &'f Files) -> Vec<Self> {
        let (network, bits) = files.pair.circuits();
        let with_sums = (0..2).filter(|&side| Circuit::new(network, &bits[side]).shows_sums());
        let source = with_sums.min_by_key(|&side| network.measure(&bits[side]).gates);
        let sides = (0..2).filter(|&side| source.is_none_or(|source| source == side));
        let mut all = Vec::from_iter(sides.filter_map(|side| Self::of_side(files, side)).flatten());
        all.retain(|start| start.stages.last().is_some_and(|stage| circuit(stage).shows_sums()));
        all
    }

    /// The lifted module, and first the recovered one if `sls-map` would decompose something else.
    fn of_side(files: &'f Files, side: usize) -> Option<Vec<Self>> {
        let (read, limits) = (&files.modules[side], files.limits);
        let plain = |name| [(name, String::new())];
        let module = read.after(&stages::lifting(Some(&read.name), false), limits)?;
        let stages = vec![files.stage(side, &module, &[])?];
        let lifted = Self { files, side, module, stages, shares: false };
        let module = lifted.module.after(&plain("sls-recover"), limits)?;
        let shared = files.stage(side, &module, &plain("sls-share-counts"))?;
        if circuit(&shared).is_built_like(circuit(&lifted.stages[0])) {
            return Some(vec![lifted]);
        }
        let stages = vec![lifted.stages[0].clone(), files.stage(side, &module, &[])?];
        Some(vec![Self { files, side, module, stages, shares: true }, lifted])
    }

    /// The majority gates that a recipe makes of it.
    pub fn build(&self, recipe: Recipe) -> Option<Stage> {
        let sharing = recipe.sharing().filter(|_| self.shares);
        let passes = Vec::from_iter(sharing.into_iter().chain(recipe.passes()));
        self.files.stage(self.side, &self.module, &passes)
    }

    /// About how many of the checker's steps it took to build these gates.
    pub fn steps(&self, recipe: Recipe, gates: &Stage) -> u64 {
        // Sharing builds several forms, to price them.
        recipe.steps_a_wire() * gates.0.wire_count() as u64 * if self.shares { 5 } else { 1 }
    }

    /// The stages before those gates.
    pub fn stages(&self, recipe: Recipe) -> Vec<Stage> {
        let sharing = recipe.sharing().filter(|_| self.shares);
        let shared = sharing.and_then(|pass| self.files.stage(self.side, &self.module, &[pass]));
        self.stages.iter().cloned().chain(shared).collect()
    }
}
