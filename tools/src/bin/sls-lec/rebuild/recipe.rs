//! The ways in which SLS may have built a network, and the order in which to try them.

use sls_tools::stages::Pass;

/// Passes that leave majority gates of `k` inputs.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    k: usize,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
struct Kind {
    /// For `--sls-decompose`, beside `k`. The paper's flow has none.
    options: Option<&'static str>,
    /// How much rarer than the default it is taken to be.
    rarity: usize,
    largest_k: usize,
    /// About how many of the checker's steps it takes for each wire that it makes.
    steps: u64,
}

/// The steps that any recipe takes beside those.
pub const FIXED_STEPS: u64 = 600_000;

const GATES: Kind = Kind { options: Some("objective=gates"), rarity: 1, largest_k: 501, steps: 80 };

const KINDS: [Kind; 8] = [
    GATES,
    Kind { options: Some("objective=depth"), ..GATES },
    Kind { options: Some("objective=gates repeat-inputs=false"), rarity: 2, ..GATES },
    Kind { options: Some("objective=depth repeat-inputs=false"), rarity: 2, ..GATES },
    Kind { options: Some("objective=rails"), rarity: 4, largest_k: 15, steps: 1000 },
    Kind { options: Some("objective=jj"), rarity: 8, largest_k: 5, steps: 3000 },
    Kind { options: Some("objective=levels"), rarity: 8, largest_k: 5, steps: 2000 },
    Kind { options: None, rarity: 8, ..GATES },
];

pub fn all() -> impl Iterator<Item = Recipe> {
    KINDS
        .into_iter()
        .flat_map(|kind| (3..=kind.largest_k).step_by(2).map(move |k| Recipe { k, kind }))
}

impl Recipe {
    /// Lower for one to try sooner: a common kind with small gates. Networks for a large k are often partly alike,
    /// so two values in each octave come early, and then those near the `best` so far.
    pub fn rank(self, best: Option<Self>) -> usize {
        let half = self.k / 2;
        let is_rung = (half + 1) >> (half + 1).trailing_zeros() <= 3;
        let rung = is_rung.then(|| 3 * self.k.ilog2() as usize);
        let near = best.filter(|best| best.kind.options == self.kind.options);
        let near = near.map(|best| 4 + best.k.abs_diff(self.k) / 2);
        self.kind.rarity * rung.into_iter().chain(near).fold(half, usize::min)
    }

    fn aim(self) -> Option<String> {
        self.kind.options.map(|options| format!("k={} {options}", self.k))
    }

    /// The pass that `sls-map` runs just before. Its prices for AQFP take seconds, so others stand in.
    pub fn sharing(self) -> Option<Pass> {
        let aim = self.aim()?.replace("=jj", "=gates").replace("=levels", "=depth");
        Some(("sls-share-counts", aim))
    }

    pub fn steps_a_wire(self) -> u64 {
        self.kind.steps
    }

    pub fn passes(self) -> Vec<Pass> {
        match self.aim() {
            Some(aim) => vec![("sls-decompose", aim)],
            None => vec![
                ("maj-to-counter", format!("counter-input-count={}", self.k.div_ceil(2))),
                ("counter-to-maj", String::new()),
            ],
        }
    }
}
