//! From a conflict to a clause, by the first unique implication point, with the hints that a checker needs.

use super::{Constraint, Hint, Lemma, Literal, Solver, index};
use sls_network::Signal;

/// How much more each conflict counts than the one before.
const GROWTH: f32 = 1.07;

/// Every false literal of so small a gate is taken for a cause.
const FEW_TERMS: usize = 8;

impl Solver {
    /// The false literals that make a constraint imply a true one, or without one, fail.
    fn causes(&self, constraint: u32, implied: Option<Literal>) -> impl Iterator<Item = Literal> {
        let is_set = |literal: &Literal| self.is_true[index(*literal)];
        let before =
            implied.filter(is_set).map_or(u32::MAX, |own| self.variables[own.node()].position);
        let terms = &self.terms[self.terms_of(constraint)];
        let lost = terms.iter().filter(move |term| {
            self.is_true[index(!term.0)] && self.variables[term.0.node()].position < before
        });
        // The light terms of a wide comparison are mostly not needed, and would make each clause a single case.
        let (own, mut lightest) = (&self.constraints[constraint as usize], 0);
        if terms.len() > FEW_TERMS && matches!(own.origin, Hint::Gate(_)) {
            let mut weights = Vec::from_iter(lost.clone().map(|term| term.1));
            weights.sort_unstable();
            let weight = terms.iter().find(|term| Some(term.0) == implied).map_or(0, |term| term.1);
            let mut excess = weights.iter().sum::<i64>() + weight - own.spare - 1;
            let is_needed = |weight: &i64| {
                excess -= weight;
                excess < 0
            };
            lightest = weights.into_iter().find(is_needed).unwrap_or(i64::MAX);
        }
        lost.filter(move |term| term.1 >= lightest).map(|term| term.0)
    }

    /// The lemma for what a constraint implies at level 0: a literal, or a contradiction.
    pub(super) fn unit_lemma(&mut self, literal: Option<Literal>, constraint: u32) -> u32 {
        let units = self.causes(constraint, literal);
        let units = units.filter_map(|cause| self.variables[cause.node()].reason.map(Hint::Lemma));
        let hints = units.chain([self.constraints[constraint as usize].origin]).collect();
        let clause = literal.map(|literal| self.signal(literal)).into_iter().collect();
        self.lemmas.push(Lemma { clause, hints });
        self.lemmas.len() as u32 - 1
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&end) = self.decisions.get(level) else { return };
        self.decisions.truncate(level);
        self.trail.drain(end..).for_each(|literal| self.is_true[index(literal)] = false);
        (self.propagated, self.surveyed) = (self.propagated.min(end), self.surveyed.min(end));
        while let Some((_, gate)) = self.justified.pop_if(|entry| entry.0 as usize > level) {
            if !self.is_open(Signal::of(gate as usize)) {
                let own = self.variables[gate as usize].definition.clone().unwrap_or_default();
                let terms = own.take(1).flat_map(|bound| &self.terms[self.terms_of(bound)]);
                let activity = terms.map(|term| self.variables[term.0.node()].activity.to_bits());
                let node = self.variables[gate as usize].node;
                self.frontier.push((activity.max().unwrap_or(0), node, gate));
            }
        }
    }

    /// Learns a clause and jumps back, to the start if it `restarts`. Fails if the conflict needs no decision.
    pub(super) fn learn(&mut self, conflict: u32, restarts: bool) -> bool {
        // A gate that was loaded late can fail at an earlier level.
        let levels = self.causes(conflict, None).map(|cause| self.variables[cause.node()].level);
        let level = levels.max().unwrap_or(0);
        self.backtrack(level as usize);
        if level == 0 {
            self.unit_lemma(None, conflict);
            return false;
        }
        let (mut clause, hints) = self.analyse(conflict, level);
        let signals = clause.iter().map(|&literal| self.signal(literal)).collect();
        self.lemmas.push(Lemma { clause: signals, hints });
        clause.sort_unstable_by_key(|literal| !self.variables[literal.node()].position);
        let target = clause.get(1).map_or(0, |literal| self.variables[literal.node()].level);
        self.backtrack(if restarts { 0 } else { target as usize });

        let (start, own) = (self.terms.len() as u32, self.constraints.len() as u32);
        self.terms.extend(clause.iter().map(|&literal| (literal, 1)));
        self.constraints.push(Constraint {
            terms: start..self.terms.len() as u32,
            spare: clause.len() as i64 - 1,
            origin: Hint::Lemma(self.lemmas.len() as u32 - 1),
        });
        if let [first, second, ..] = clause[..] {
            [first, second].into_iter().for_each(|literal| self.watches[index(literal)].push(own));
        }
        self.visit(own);

        self.bump *= GROWTH;
        if self.bump > 1e20 {
            self.variables.iter_mut().for_each(|variable| variable.activity /= self.bump);
            self.bump = 1.0;
            let keys = std::mem::take(&mut self.frontier).into_iter();
            self.frontier = keys.map(|(_, node, gate)| (0, node, gate)).collect();
        }
        true
    }

    /// The clause, and its hints in the order of the trail.
    fn analyse(&mut self, conflict: u32, level: u32) -> (Vec<Literal>, Vec<Hint>) {
        let (mut clause, mut seen, mut used) = (Vec::new(), Vec::new(), vec![(u32::MAX, conflict)]);
        let (mut open, mut position, mut hints) = (0, self.trail.len(), Vec::new());
        let asserted = loop {
            let (before, constraint) = used[used.len() - 1];
            let first = seen.len();
            seen.extend(self.causes(constraint, self.trail.get(before as usize).copied()));
            for &cause in &seen[first..] {
                let variable = &mut self.variables[cause.node()];
                if std::mem::replace(&mut variable.is_seen, true) {
                    continue;
                }
                variable.activity += self.bump;
                match variable.level {
                    0 => hints.extend(variable.reason.map(Hint::Lemma)),
                    own if own == level => open += 1,
                    _ => clause.push(cause),
                }
            }
            let is_seen = |literal: &Literal| self.variables[literal.node()].is_seen;
            position = self.trail[..position].iter().rposition(is_seen).expect("a cause is open");
            open -= 1;
            match self.variables[self.trail[position].node()].reason {
                Some(reason) if open > 0 => used.push((position as u32, reason)),
                _ => break !self.trail[position],
            }
        };
        // A literal that the others imply is left out.
        clause.retain(|literal| {
            let own = &self.variables[literal.node()];
            let is_implied = |&reason: &u32| {
                self.causes(reason, Some(!*literal))
                    .all(|cause| self.variables[cause.node()].is_seen)
            };
            let reason = own.reason.filter(is_implied);
            used.extend(reason.map(|reason| (own.position, reason)));
            reason.is_none()
        });
        clause.push(asserted);
        self.work += 4 * seen.len() as u64;
        seen.into_iter().for_each(|literal| self.variables[literal.node()].is_seen = false);
        used.sort_unstable();
        hints.extend(used.into_iter().map(|(_, own)| self.constraints[own as usize].origin));
        (clause, hints)
    }
}
