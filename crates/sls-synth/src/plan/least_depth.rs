//! Planning for depth: a beam search over columns that knows when each signal settles.
//!
//! Within a column the earliest signals are added first, so carries that come late meet only the
//! last blocks. The search chooses the block for that work, how many signals to leave for the
//! block that drops the column, and how many columns to drop at once.

use super::{
    DECISIVE, Ending, History, Plan, Problem, Step,
    block::{Block, Menu},
    cheapest_ending,
    classes::low_half,
};
use std::{collections::BTreeSet, mem, rc::Rc};

/// How many signals settle at each level, rising.
#[derive(Clone, Default, PartialEq)]
struct Levels(Vec<(u32, usize)>);

impl Levels {
    fn count(&self) -> usize {
        self.0.iter().map(|run| run.1).sum()
    }

    fn latest(&self) -> u32 {
        self.0.last().map_or(0, |run| run.0)
    }

    fn put(&mut self, level: u32, count: usize) {
        match self.0.binary_search_by_key(&level, |run| run.0) {
            Ok(index) => self.0[index].1 += count,
            Err(index) => self.0.insert(index, (level, count)),
        }
    }

    /// Removes the earliest `count` signals, and returns the level of the last.
    fn take(&mut self, mut count: usize) -> u32 {
        let mut level = 0;
        while count > 0 {
            let taken = count.min(self.0[0].1);
            (level, count) = (self.0[0].0, count - taken);
            self.0[0].1 -= taken;
            if self.0[0].1 == 0 {
                self.0.remove(0);
            }
        }
        level
    }

    /// The size of the next blocks that take this down to `keep` signals, `most` at a time, and how
    /// many of them start together. The one block that is not full goes first.
    fn next_batch(&self, keep: usize, most: usize) -> Option<(usize, usize)> {
        let excess = self.count().checked_sub(keep + 1)?;
        let size = excess % (most - 1) + 2;
        let together = (self.0[0].1 / size).clamp(1, excess / (most - 1) + 1);
        Some((size, if size == most { together } else { 1 }))
    }

    /// The level of the latest of at most `roots` signals, after an OR tree.
    fn after_tree(mut self, roots: usize, most: usize) -> u32 {
        while let Some((size, times)) = self.next_batch(roots, most) {
            let level = self.take(size * times);
            self.put(level + 1, times);
        }
        self.latest()
    }
}

#[derive(Clone)]
struct State {
    /// From the lowest column that is left to the top.
    columns: Vec<Rc<Levels>>,
    gates: usize,
    /// The level of the latest output so far.
    depth: u32,
    history: History,
}

impl State {
    /// Builds `block` on the columns from `offset` above the lowest, which is `base`.
    fn apply(&mut self, base: usize, offset: usize, block: Block, times: usize) {
        let level = match block.dropped {
            0 => Rc::make_mut(&mut self.columns[offset]).take(block.total * times),
            _ => {
                self.columns.drain(..block.dropped).map(|levels| levels.latest()).max().unwrap_or(0)
            }
        };
        let top = self.columns.len() - 1;
        block.for_each_digit(|digit| {
            let column = top.min(offset + digit.weight.ilog2() as usize);
            Rc::make_mut(&mut self.columns[column]).put(level + digit.delay, times);
        });
        self.gates += block.gates() * times;
        self.history.push(Step::Add { unit: 1 << (base + offset), block, times });
    }

    /// How far the state is from done, as a smooth maximum of its levels. A higher column has more
    /// time, since the carries reach it later.
    fn lateness(&self) -> f64 {
        let runs = self
            .columns
            .iter()
            .zip(0..12)
            .flat_map(|(levels, offset)| levels.0.iter().map(move |run| (run, offset)));
        let weigh = |(&(level, count), offset): (&(u32, usize), i32)| {
            count as f64 * (f64::from(level) - f64::from(offset)).exp2()
        };
        runs.map(weigh).sum()
    }
}

/// The blocks that reduce a column: `full`, and for fewer signals the nearest shape.
#[derive(Clone, Copy)]
struct Style<'m> {
    menu: &'m Menu,
    full: Block,
}

impl Style<'_> {
    fn reduce(self, state: &mut State, base: usize, offset: usize, keep: usize) {
        while let Some((size, times)) = state.columns[offset].next_batch(keep, self.full.total) {
            let block = if size == self.full.total { self.full } else { self.smaller(size) };
            state.apply(base, offset, block, times);
        }
    }

    fn smaller(self, size: usize) -> Block {
        let cost = |block: &Block| {
            let (mut delay, mut digits) = (0, 0);
            block.for_each_digit(|digit| (delay, digits) = (delay.max(digit.delay), digits + 1));
            (delay, digits, block.gates())
        };
        self.menu
            .exact(size, true)
            .min_by_key(cost)
            .expect("a block that is possible stays so with fewer inputs")
    }
}

struct Search<'p> {
    problem: &'p Problem,
    best: Option<(State, Ending)>,
}

pub fn plan(problem: &Problem) -> Plan {
    let menu = Menu::new(problem.options);
    let (mut steps, start) = split_into_columns(problem);
    let most = start.columns.iter().map(|levels| levels.count()).sum::<usize>().max(3);
    let mut totals = menu.full_totals(0, 0);
    totals.push(problem.options.k.quorum());
    totals.iter_mut().for_each(|total| *total = most.min(*total));
    totals.sort_unstable();
    totals.dedup();

    let mut search = Search { problem, best: None };
    for total in totals.into_iter().rev().filter(|&total| total >= 3).take(3) {
        for full in menu.exact(total, true) {
            search.run(&start, Style { menu: &menu, full });
        }
    }
    let (state, ending) = search.best.expect("the top column always has an ending");
    steps.extend(state.history.steps());
    Plan { steps, ending, gates: state.gates }
}

/// Splits every weight into its bits, which costs gates but no depth.
fn split_into_columns(problem: &Problem) -> (Vec<Step>, State) {
    let top = problem.goal.top();
    let mut columns = vec![Levels::default(); top + 1];
    let mut mixed = BTreeSet::new();
    for (&(weight, level), &count) in &problem.signals {
        let weight = if weight == DECISIVE { 1 << top } else { weight };
        (0..=top)
            .filter(|bit| weight >> bit & 1 == 1)
            .for_each(|bit| columns[bit].put(level, count));
        mixed.insert(weight);
    }
    let mut steps = Vec::new();
    while let Some(weight) = mixed.pop_last() {
        if weight.count_ones() > 1 {
            let low = low_half(weight);
            steps.push(Step::Split { weight, low });
            mixed.extend([low, weight - low]);
        }
    }
    (
        steps,
        State {
            columns: columns.into_iter().map(Rc::new).collect(),
            gates: 0,
            depth: 0,
            history: History::default(),
        },
    )
}

impl Search<'_> {
    fn run(&mut self, start: &State, style: Style) {
        let top = self.problem.goal.top();
        // A large k has many more moves, and needs fewer of them to finish.
        let width = if top > 20 {
            1
        } else if self.problem.options.k.get() <= 17 {
            4
        } else {
            2
        };
        let mut waiting = vec![Vec::new(); top + 1];
        waiting[0].push(start.clone());
        for column in 0..=top {
            let mut states: Vec<_> = mem::take(&mut waiting[column])
                .into_iter()
                .map(|state| (state.lateness(), state))
                .collect();
            states.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.gates.cmp(&b.1.gates)));
            states.dedup_by(|a, b| a.1.columns == b.1.columns);
            for (_, state) in states.into_iter().take(width) {
                self.offer_ending(&state, column);
                // The lowest column has yet to pass through a gate, unless it is all but empty.
                let lowest = &state.columns[0];
                let is_beaten =
                    |best: &(State, Ending)| lowest.count() > 1 && lowest.latest() >= best.0.depth;
                if column < top && !self.best.as_ref().is_some_and(is_beaten) {
                    self.leave_column(state, column, style, &mut waiting);
                }
            }
        }
    }

    fn offer_ending(&mut self, state: &State, column: usize) {
        let counts: Vec<_> = state.columns.iter().map(|levels| levels.count()).collect();
        let Some((gates, ending)) = cheapest_ending(self.problem, column, &counts) else { return };
        let (decisive, rest) = state.columns.split_last().expect("there is a top column");
        let latest = rest.iter().map(|levels| levels.latest()).max().unwrap_or(0);
        let (mut tree, k) = (Levels::clone(decisive), self.problem.options.k);
        let depth = match ending {
            Ending::None => state.depth,
            Ending::Gate { decisive, .. } => latest.max(tree.after_tree(decisive, k.quorum())) + 1,
            Ending::Apart { row, .. } => {
                let delay = row.map_or(1, |row| row.depth);
                if counts[..rest.len()].iter().any(|&count| count > 0) {
                    tree.put(latest + delay, 1);
                }
                tree.after_tree(1, k.quorum())
            }
        };
        let gates = state.gates + gates;
        if self.best.as_ref().is_none_or(|best| (depth, gates) < (best.0.depth, best.0.gates)) {
            self.best = Some((State { gates, depth, ..state.clone() }, ending));
        }
    }

    fn leave_column(
        &self,
        mut state: State,
        column: usize,
        style: Style,
        waiting: &mut [Vec<State>],
    ) {
        let (goal, options) = (self.problem.goal, self.problem.options);
        if goal.wants(column) {
            style.reduce(&mut state, column, 0, 1);
            state.depth = state.depth.max(state.columns.remove(0).latest());
            state.history.push(Step::Output { weight: 1 << column });
            return waiting[column + 1].push(state);
        }
        for kind in self.problem.exits(column) {
            let mut rooms = style.menu.full_totals(kind.dropped, kind.bias);
            rooms.push(options.k.quorum() + (1 << kind.dropped) - 1 - kind.bias);
            rooms.dedup();
            let mut last = None;
            for room in rooms
                .into_iter()
                .rev()
                .take(if options.repeat_inputs { 3 } else { 4 })
                .filter(|room| room + 1 >= 1 << kind.dropped)
            {
                let mut next = state.clone();
                let total = leave_signals(&mut next, column, kind.dropped, room, style);
                if last.replace(total) == Some(total) || kind.flip && total < 2 {
                    continue;
                }
                for block in style.menu.shapes(Block { total, ..kind }, true) {
                    let mut next = next.clone();
                    next.apply(column, 0, block, 1);
                    waiting[column + kind.dropped].push(next);
                }
            }
        }
    }
}

/// Reduces the lowest `count` columns until their weights add up to at most `room`, sharing the
/// room evenly, and returns that sum.
fn leave_signals(
    state: &mut State,
    column: usize,
    count: usize,
    room: usize,
    style: Style,
) -> usize {
    let mut total = 0;
    for offset in 0..count {
        let share = (room - total) / ((1 << count) - (1 << offset));
        style.reduce(state, column, offset, share);
        total += state.columns[offset].count() << offset;
    }
    total
}
