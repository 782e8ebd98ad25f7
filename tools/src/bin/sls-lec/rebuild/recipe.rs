//! The ways in which SLS may have built a network, the likeliest first.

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

/// All recipes, by the product of their rarity and the size of their gates.
pub fn all() -> impl Iterator<Item = Recipe> {
    let last = KINDS.iter().map(|kind| kind.rarity * kind.largest_k / 2).max().unwrap_or(0);
    (1..=last).flat_map(|rank| {
        let due = KINDS.into_iter().filter(move |kind| rank.is_multiple_of(kind.rarity));
        let recipes = due.map(move |kind| Recipe { k: 2 * (rank / kind.rarity) + 1, kind });
        recipes.filter(|recipe| recipe.k <= recipe.kind.largest_k)
    })
}

impl Recipe {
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
