//! Gaussian elimination modulo 2^128. It only adds and multiplies rows, so nothing here needs to be right.

use super::{
    Fact,
    adder::Adders,
    layout::Layout,
    row::{Row, odd_inverse},
};
use crate::budget::Budget;
use std::{cmp::Reverse, collections::BTreeSet, mem};

/// The most bits in the weights of a fact, for each of its variables. More would make its diagram large.
const MOST_DIGITS: u32 = 3;
/// The most terms that rows may gain in all, which bounds their memory.
const MOST_TERMS: usize = 1 << 23;

struct System<'s> {
    /// One that has been used up is empty.
    rows: Vec<Row>,
    /// For each variable, the rows that have or once had it.
    holders: Vec<Vec<u32>>,
    /// How many entries those lists have had.
    terms: usize,
    layout: &'s Layout<'s>,
    budget: Budget<'s>,
}

/// What the adders say of the variables that the layout keeps: the range of each sum, and how sums are related.
pub fn facts(adders: &Adders, layout: &Layout, budget: Budget) -> Option<Vec<Fact>> {
    let holders = vec![Vec::new(); adders.variables];
    let mut system = System { rows: Vec::new(), holders, terms: 0, layout, budget };
    adders.list.iter().try_for_each(|adder| system.push(adder.row.clone()))?;
    // From the last adder, and its lowest bit first, a short row is mostly added to a long one.
    for &bit in adders.list.iter().rev().flat_map(|adder| &adder.bits) {
        if !layout.is_kept(bit) {
            system.eliminate(bit)?;
        }
    }
    let mut rows = system.independent()?;
    rows.iter().try_for_each(|row| system.push(row.clone()))?;
    let mut leaves = Vec::from_iter(rows.iter().flat_map(Row::terms).map(|term| term.0));
    leaves.retain(|&leaf| !layout.is_bit(leaf));
    leaves.sort_unstable_by_key(|&leaf| (layout.is_kept(leaf), leaf));
    leaves.dedup();
    for leaf in leaves {
        let pivot = system.eliminate(leaf)?;
        rows.extend(layout.is_kept(leaf).then_some(pivot));
    }
    rows.extend(system.independent()?);
    budget.spend(30 * rows.iter().map(|row| row.terms().len()).sum::<usize>())?;
    let facts = BTreeSet::from_iter(rows.iter().filter_map(|row| system.fact(row)));
    Some(Vec::from_iter(facts))
}

impl System<'_> {
    fn push(&mut self, row: Row) -> Option<()> {
        self.budget.spend(10 * row.terms().len())?;
        self.terms += row.terms().len();
        row.terms().for_each(|term| self.holders[term.0].push(self.rows.len() as u32));
        self.rows.push(row);
        (self.terms <= MOST_TERMS).then_some(())
    }

    /// Takes a variable out of all rows. Gives the row that was used up for that.
    fn eliminate(&mut self, variable: usize) -> Option<Row> {
        let rank = |&at: &u32| {
            let row = &self.rows[at as usize];
            (row.weight(variable).trailing_zeros(), row.terms().len())
        };
        let best = self.holders[variable].iter().copied().min_by_key(rank);
        let Some((at, zeros @ ..128)) = best.map(|at| (at, rank(&at).0)) else {
            return Some(Row::default());
        };
        let pivot = mem::take(&mut self.rows[at as usize]);
        self.cancel(&pivot, variable)?;
        // With an even weight, it still says something modulo a smaller power of two.
        if zeros > 0 {
            self.push(pivot.times(1 << (128 - zeros)))?;
        }
        Some(pivot)
    }

    /// Subtracts the multiple of a pivot that takes a variable out of each row, if there is one.
    fn cancel(&mut self, pivot: &Row, variable: usize) -> Option<()> {
        let weight = pivot.weight(variable);
        let (zeros, inverse) = (weight.trailing_zeros(), odd_inverse(weight));
        for at in mem::take(&mut self.holders[variable]) {
            let row = &mut self.rows[at as usize];
            if (zeros..128).contains(&row.weight(variable).trailing_zeros()) {
                self.budget.spend(10 + 5 * pivot.terms().len())?;
                let factor = (row.weight(variable) >> zeros).wrapping_mul(inverse).wrapping_neg();
                row.add(pivot, factor, |new| {
                    self.holders[new].push(at);
                    self.terms += 1;
                });
                (self.terms <= MOST_TERMS).then_some(())?;
            }
        }
        Some(())
    }

    /// Takes all rows, without those that are multiples of others.
    fn independent(&mut self) -> Option<Vec<Row>> {
        let layout = self.layout;
        let lowest = |row: &Row| {
            let rank = |(at, weight): (usize, u128)| {
                (weight.trailing_zeros(), !layout.is_bit(at), Reverse(at))
            };
            row.terms().map(rank).min()
        };
        let (mut order, mut taken) = (Vec::from_iter(0..self.rows.len()), Vec::new());
        order.sort_by_cached_key(|&at| lowest(&self.rows[at]));
        for at in order {
            let row = mem::take(&mut self.rows[at]);
            if let Some((_, _, Reverse(variable))) = lowest(&row) {
                self.cancel(&row, variable)?;
                taken.push(row);
            }
        }
        Some(taken)
    }

    /// With one of the lightest variables at a power of two. Fails unless the others are then near such weights too.
    fn fact(&self, row: &Row) -> Option<Fact> {
        let is_kept = |variable| self.layout.is_kept(variable);
        let mut kept = Vec::from_iter(row.terms().filter(|term| is_kept(term.0)));
        kept.sort_by_key(|&(at, weight)| (weight.trailing_zeros(), !self.layout.is_bit(at), at));
        let scaled = kept
            .iter()
            .take(3)
            .filter_map(|term| Fact::new(&row.times(odd_inverse(term.1)), is_kept));
        let digits =
            |fact: &Fact| fact.terms[1..].iter().map(|term| term.1.count_ones()).sum::<u32>();
        scaled.min_by_key(digits).filter(|fact| digits(fact) <= MOST_DIGITS * kept.len() as u32)
    }
}
