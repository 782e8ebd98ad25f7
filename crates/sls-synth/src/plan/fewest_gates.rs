//! Planning for size: a beam search over the last few blocks of each column.
//!
//! A state knows how many signals each column holds. Its *estimate* charges every signal the
//! long-run rate, so that a block which wastes nothing leaves the estimate as it was.

use super::{
    DECISIVE, Ending, History, Plan, Problem, Step,
    block::{Block, Menu, Shape},
    cheapest_ending,
    classes::{self, Rates},
};
use std::mem;

/// A state whose estimate is this many gates behind the best, and two signals more, is dropped.
const SLACK: f64 = 2.0;

#[derive(Clone)]
struct State {
    /// The signals in each column, from the lowest that is left to the top.
    counts: Vec<usize>,
    gates: usize,
    estimate: f64,
    /// Which way of sorting into columns it started from.
    origin: usize,
    history: History,
}

struct Search<'p> {
    problem: &'p Problem,
    menu: Menu,
    rates: Rates,
    width: usize,
    /// The states whose lowest column is this one.
    waiting: Vec<Vec<State>>,
    best: Option<(State, Ending)>,
}

pub fn plan(problem: &Problem) -> Plan {
    let mut menu = Menu::new(problem.options);
    // A split signal feeds several blocks. A proof by counting tells those apart only if they are
    // regular, so then searched blocks come before all splits or not at all.
    let is_split = |&(weight, _): &(i128, u32)| weight != DECISIVE && weight.count_ones() > 1;
    let mut opening = None;
    if problem.signals.keys().any(is_split) {
        let best = Rates::new(&menu).block;
        opening = mem::take(&mut menu.searched).into_iter().find(|&block| block == best);
    }
    let rates = Rates::new(&menu);
    let mut origins = classes::sort(problem, &menu, &rates, opening);
    let top = problem.goal.top();
    // With many columns there are many gates, and a wide beam gains next to nothing.
    let width = if top <= 20 { 24 } else { 4 };
    let mut search =
        Search { problem, menu, rates, width, waiting: vec![Vec::new(); top + 1], best: None };
    for (origin, columns) in origins.iter().enumerate() {
        let mut state = State {
            counts: columns.counts.clone(),
            gates: columns.gates,
            estimate: 0.0,
            origin,
            history: History::default(),
        };
        search.estimate(&mut state);
        search.waiting[0].push(state);
    }
    (0..=top).for_each(|column| search.finish_column(column));

    let (state, ending) = search.best.expect("the top column always has an ending");
    let mut steps = origins.swap_remove(state.origin).steps;
    steps.extend(state.history.steps());
    Plan { steps, ending, gates: state.gates }
}

/// The weight of the lightest signals that fit in `room`, taken from the first `columns` columns.
fn lightest(counts: &[usize], columns: usize, room: usize) -> usize {
    let columns = counts[..counts.len() - 1].iter().take(columns.min(32)).enumerate();
    columns
        .fold(0, |total, (column, &count)| total + (count.min((room - total) >> column) << column))
}

impl Search<'_> {
    fn estimate(&self, state: &mut State) {
        let (&top, rest) = state.counts.split_last().expect("there is a top column");
        let decisive = if self.problem.goal.threshold_at(0) > 0 { top } else { 0 };
        state.estimate = state.gates as f64
            + rest.iter().sum::<usize>() as f64 * self.rates.signal
            + decisive as f64 * self.rates.decisive;
    }

    fn apply(&self, state: &State, column: usize, block: Block, times: usize) -> State {
        let mut next = state.clone();
        let top = next.counts.len() - 1;
        let mut room = block.total * times;
        for (offset, count) in next.counts.iter_mut().enumerate().take(32) {
            let taken = (room >> offset).min(*count);
            *count -= taken;
            room -= taken << offset;
        }
        block.for_each_digit(|digit| {
            let offset = digit.weight.next_power_of_two().ilog2() as usize + block.dropped;
            next.counts[offset.min(top)] += times;
        });
        next.counts.drain(..block.dropped);
        next.gates += block.gates() * times;
        next.history.push(Step::Add { unit: 1 << column, block, times });
        self.estimate(&mut next);
        next
    }

    /// Keeps the most promising states, each set of counts once.
    fn prune(&self, states: &mut Vec<State>) {
        states.retain(|state| self.best.as_ref().is_none_or(|best| state.gates < best.0.gates));
        states.sort_by(|a, b| a.estimate.total_cmp(&b.estimate));
        let bound =
            states.first().map_or(0.0, |best| best.estimate + SLACK + 2.0 * self.rates.signal);
        let mut kept: Vec<State> = Vec::new();
        for state in states.drain(..).take_while(|state| state.estimate <= bound) {
            if kept.len() < self.width && kept.iter().all(|other| other.counts != state.counts) {
                kept.push(state);
            }
        }
        *states = kept;
    }

    /// Takes every state that waits at `column` past it, in all the ways worth trying.
    fn finish_column(&mut self, column: usize) {
        let limit = self.problem.goal.threshold_at(column);
        let bulk = self.rates.bulk(&self.menu, limit);
        let totals = self.menu.full_totals(0, 0);
        let with_totals = |kind: Block| (kind, self.menu.full_totals(kind.dropped, kind.bias));
        let exits: Vec<_> = self.problem.exits(column).into_iter().map(with_totals).collect();

        let mut states = mem::take(&mut self.waiting[column]);
        states.iter().for_each(|state| self.offer_ending(state, column));
        self.prune(&mut states);
        // Far from the end of a column, the rate is all that counts.
        let rush = |mut state: State, block: Block| {
            while let times @ 1.. = (state.counts[0] / block.total).saturating_sub(3) {
                state = self.apply(&state, column, block, times);
            }
            state
        };
        if column < self.problem.goal.top() {
            states = states
                .iter()
                .flat_map(|state| bulk.iter().map(|&block| rush(state.clone(), block)))
                .collect();
            self.prune(&mut states);
        }
        while !states.is_empty() {
            let mut next = Vec::new();
            for state in &states {
                self.offer_ending(state, column);
                if state.counts.len() > 1 {
                    self.leave_column(state, column, &exits);
                    self.add_in_column(state, column, &totals, &mut next);
                }
            }
            self.prune(&mut next);
            states = next;
        }
    }

    fn offer_ending(&mut self, state: &State, column: usize) {
        if let Some((gates, ending)) = cheapest_ending(self.problem, column, &state.counts)
            && self.best.as_ref().is_none_or(|best| state.gates + gates < best.0.gates)
        {
            self.best = Some((State { gates: state.gates + gates, ..state.clone() }, ending));
        }
    }

    /// The totals to try for a block that may hold `rooms`: with and without heavier signals to
    /// fill it up, which costs no gate but repeats their inputs.
    fn totals(&self, state: &State, columns: usize, rooms: &[usize]) -> Vec<usize> {
        let reach = if self.menu.options.repeat_inputs { usize::MAX } else { columns };
        let both =
            |&room: &usize| [columns, reach].map(|columns| lightest(&state.counts, columns, room));
        let mut totals: Vec<_> = rooms.iter().flat_map(both).collect();
        totals.sort_unstable();
        totals.dedup();
        totals
    }

    fn add_in_column(&self, state: &State, column: usize, rooms: &[usize], next: &mut Vec<State>) {
        let count = state.counts[0];
        if count < 2 {
            return;
        }
        let limit = self.problem.goal.threshold_at(column);
        let saturating =
            classes::saturating(&self.menu, count.min(self.menu.options.k.quorum()), limit);
        let exact = self
            .totals(state, 1, rooms)
            .into_iter()
            .flat_map(|total| self.menu.exact(total, false));
        // The adder takes no weighted input, and a half adder helps only to isolate an output.
        let useful = |block: &Block| {
            (block.shape != Shape::Adder || block.total <= count)
                && (block.total > 2 || count == 2 && self.problem.goal.wants(column))
        };
        let searched = self.menu.searched.iter().copied().filter(|block| block.total <= count);
        let blocks = exact.filter(useful).chain(saturating).chain(searched);
        let after = blocks.map(|block| self.apply(state, column, block, 1));
        next.extend(after.filter(|after| after.counts[0] < count));
    }

    fn leave_column(&mut self, state: &State, column: usize, exits: &[(Block, Vec<usize>)]) {
        if self.problem.goal.wants(column) && state.counts[0] <= 1 {
            let mut next = state.clone();
            next.counts.remove(0);
            next.history.push(Step::Output { weight: 1 << column });
            self.estimate(&mut next);
            self.waiting[column + 1].push(next);
        }
        for (kind, rooms) in exits {
            let needed = lightest(&state.counts, kind.dropped, usize::MAX);
            if rooms.last().is_none_or(|&room| room < needed) || kind.flip && state.counts[0] < 2 {
                continue;
            }
            let rooms = &rooms[rooms.partition_point(|&room| room < needed)..];
            for total in self.totals(state, kind.dropped, rooms) {
                for block in self.menu.shapes(Block { total, ..*kind }, false) {
                    let next = self.apply(state, column, block, 1);
                    self.waiting[column + block.dropped].push(next);
                }
            }
        }
    }
}
