//! Other ways to compute one gate: resubstitution, with operands chosen one at a time.
//!
//! The chances below steer only the speed. They were tuned on arithmetic and control circuits.

use super::{
    graph::{Graph, Literal, Operands, slots},
    truth::{Draft, Literals, Tables, sieve, simulate},
};
use fastrand::Rng;

/// The dead ends after which the search for one gate's operands gives up.
const DEAD_ENDS: u32 = 8;

/// Where to look for an offer.
struct Idea {
    draft: Draft,
    /// How many of the missing operands are to be new gates.
    fresh: usize,
    /// The candidates for the others.
    pool: Literals,
    /// The candidates for the operands of the new gates.
    inner_pool: Literals,
    /// A lost operand that a new gate may take after, or zero.
    model: usize,
}

impl Idea {
    fn anew(draft: Draft, fresh: usize, pool: u64) -> Self {
        let pool = Literals([pool; 2]);
        Self { draft, fresh, pool, inner_pool: pool, model: 0 }
    }
}

/// The search for offers on the gate that is in the focus of the tables.
pub struct Offers<'o> {
    pub tables: &'o mut Tables,
    pub random: &'o mut Rng,
    pub graph: &'o Graph,
    pub gate: usize,
    /// The gate, and all after it.
    pub cone: u64,
    /// The signals that it may read.
    pub usable: u64,
    /// The levels of the inputs, if levels count.
    pub arrivals: Option<&'o [u32]>,
    pub k: usize,
    pub distinct: bool,
    /// How many more dead ends the present search may meet.
    pub patience: u32,
}

impl Offers<'_> {
    /// Sets `next` to the graph with another signal in place of the gate, if one will do.
    pub fn signal(&mut self, next: &mut Graph) -> bool {
        let mut drafts = [Draft::new(1)];
        let is_found = self.fill(&mut drafts, 0, Literals([self.usable; 2]));
        if is_found {
            *next = *self.graph;
            next.rewire(self.gate, self.cone, drafts[0].operands);
        }
        is_found
    }

    /// Sets `next` to the graph with other operands for the gate, up to two of them new gates, if a
    /// short search finds some.
    pub fn operands(&mut self, next: &mut Graph) -> bool {
        let arrivals = self.arrivals;
        let Idea { draft, fresh, pool, inner_pool, model } = match arrivals {
            Some(arrivals) if self.chance(50) => self.earlier(arrivals),
            _ if self.chance(20) => self.over_a_cut(),
            _ => self.without_its_own().unwrap_or_else(|| self.varied()),
        };
        let mut drafts = [draft, Draft::default()];
        self.patience = DEAD_ENDS;
        if !self.fill(&mut drafts[..1], fresh, pool) {
            return false;
        }
        for made in 0..fresh {
            drafts[1] = match self.random.u8(..3) {
                0 if model != 0 => self.loosen(self.gate, 1).0,
                1 if model > self.graph.inputs() => self.loosen(model, 1).0,
                _ if self.chance(20) => self.blank(),
                _ => Draft::new(3),
            };
            self.patience = DEAD_ENDS;
            if !self.fill(&mut drafts, 0, inner_pool) {
                return false;
            }
            if made == 0 {
                *next = *self.graph;
            }
            let Some(literal) = next.add(drafts[1].operands) else { return false };
            drafts[0].operands.push(literal);
            simulate(self.tables, next, next.signals() & !self.graph.signals());
        }
        if fresh == 0 {
            *next = *self.graph;
        }
        next.rewire(self.gate, self.cone, drafts[0].operands);
        true
    }

    /// Keeps some of the operands.
    fn varied(&mut self) -> Idea {
        let pool = if self.chance(50) { self.neighbours() } else { self.usable };
        let fresh = if self.chance(40) { 1 + usize::from(self.chance(10)) } else { 0 };
        let (draft, dropped) = self.loosen(self.gate, fresh.max(1));
        let mut pool = Literals([pool; 2]);
        pool.remove(dropped);
        Idea { draft, fresh, pool, inner_pool: pool, model: dropped.slot() }
    }

    /// Starts anew from the signals of a cut.
    fn over_a_cut(&mut self) -> Idea {
        let fresh = [0, 1, 1, 2, 2, 2][self.random.u32(..6) as usize];
        Idea::anew(self.blank(), fresh, self.cut())
    }

    /// Does without the gates that only this one needs, with fewer new ones: a sure gain.
    fn without_its_own(&mut self) -> Option<Idea> {
        let own = self.chance(50).then(|| self.graph.own(self.gate));
        let own = own.filter(|own| own.count_ones() > 1)?;
        let below = slots(own).fold(1, |set, slot| set | self.graph.reads(slot)) & !own;
        let pool = if self.chance(50) { self.beside(below) } else { self.usable };
        let fresh = self.random.u32(..own.count_ones().min(3)) as usize;
        Some(Idea::anew(self.blank(), fresh, pool & !own))
    }

    /// Reads only signals so early that the gate's level falls.
    fn earlier(&mut self, arrivals: &[u32]) -> Idea {
        let levels = self.graph.levels(arrivals);
        let before = |gates: u32| {
            let is_early = |&slot: &usize| levels[slot] + gates < levels[self.gate];
            slots(self.usable).filter(is_early).fold(1, |set, slot| set | 1 << slot)
        };
        let (outer, inner) = (before(1), before(2));
        let operands = self.graph.reads(self.gate);
        let mut near =
            slots(operands & !outer).fold(operands, |set, late| set | self.graph.reads(late));
        if self.chance(30) {
            near = slots(near & !inner).fold(near, |set, late| set | self.graph.reads(late));
        }
        let near = self.beside(near | 1);
        // New gates cannot read the latest signal, so the gate itself must.
        let mut draft = self.blank();
        let latest = Literals([near & outer & !inner; 2]).pick(self.random);
        draft.operands.extend(latest);
        let fresh = self.random.u32(..=2) as usize;
        let pool = if fresh == 0 { outer } else { near & outer };
        Idea { inner_pool: Literals([near & inner; 2]), ..Idea::anew(draft, fresh, pool) }
    }

    /// A draft with no operand yet. Wide ones are too hard to fill from nothing.
    fn blank(&mut self) -> Draft {
        Draft::new(3 + 2 * self.random.u32(..self.k.min(7) as u32 / 2) as usize)
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    /// The constant, the operands and theirs, and the gates that read nothing else.
    fn neighbours(&self) -> u64 {
        let operands = self.graph.reads(self.gate);
        let below = slots(operands).fold(operands | 1, |set, slot| set | self.graph.reads(slot));
        self.beside(below)
    }

    /// The constant, and a few signals that all paths to the gate cross.
    fn cut(&mut self) -> u64 {
        let (mut cut, mut inside) = (self.graph.reads(self.gate) | 1, 0);
        let most = self.random.u32(4..=6);
        let mut best = cut;
        for _ in 0..self.random.u32(1..=7) {
            let gates = slots(cut).filter(|&slot| slot > self.graph.inputs());
            let opened = gates.map(|gate| {
                let cut = (cut | self.graph.reads(gate) & !inside) & !(1 << gate);
                (cut.count_ones() * 4 + self.random.u32(..6), gate, cut)
            });
            let Some((_, gate, wider)) = opened.min() else { break };
            (cut, inside) = (wider, inside | 1 << gate);
            if cut.count_ones() <= most {
                best = cut;
            }
        }
        if self.chance(60) { self.beside(best) } else { best }
    }

    /// `set`, and the usable gates that read nothing else.
    fn beside(&self, set: u64) -> u64 {
        let is_beside = |gate: usize| u64::from(self.graph.reads(gate) & !set == 0) << gate;
        self.graph.gates().fold(set, |all, gate| all | is_beside(gate)) & self.usable
    }

    /// A draft like `gate` with at least `open` operands missing, and one that it has lost.
    fn loosen(&mut self, gate: usize, open: usize) -> (Draft, Literal) {
        let mut operands: Operands = self.graph.operands(gate).iter().copied().collect();
        let fan_in = match self.random.u8(..8) {
            0..3 => operands.len() + 2,
            3 => operands.len() + 4,
            4 => operands.len().max(5) - 2,
            _ => operands.len(),
        }
        .min(self.k);
        let kept = operands.len().min(fan_in + 1 - open) - 1;
        let kept = kept.saturating_sub([0, 0, 1, 1, 1, 2][self.random.u32(..6) as usize]);
        let mut lose = |operands: &mut Operands| {
            operands.swap_remove(self.random.u32(..operands.len() as u32) as usize)
        };
        let dropped = lose(&mut operands);
        while operands.len() > kept {
            lose(&mut operands);
        }
        (Draft { operands, fan_in }, dropped)
    }

    /// Adds `candidates` to the last draft, by backtracking, until it lacks just `spare` operands.
    fn fill(&mut self, drafts: &mut [Draft], spare: usize, mut candidates: Literals) -> bool {
        let last = drafts.len() - 1;
        let open = drafts[last].fan_in - drafts[last].operands.len();
        if open == spare {
            return true;
        }
        // A complement would cancel its signal, and among three operands a repeated one decides.
        for &taken in &drafts[last].operands {
            candidates.remove(taken ^ true);
            if drafts[last].fan_in == 3 || self.distinct && taken.slot() != 0 {
                candidates.remove(taken);
            }
        }
        // The last operand is checked in every row, and with it all that came before.
        candidates = sieve(self.tables, self.graph, drafts, candidates, open == 1);
        while let Some(literal) = candidates.pick(self.random) {
            drafts[last].operands.push(literal);
            if self.fill(drafts, spare, candidates) {
                return true;
            }
            drafts[last].operands.pop();
            candidates.remove(literal);
            let Some(patience) = self.patience.checked_sub(1) else { break };
            self.patience = patience;
        }
        false
    }
}
