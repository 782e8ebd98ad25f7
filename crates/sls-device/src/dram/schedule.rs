//! Picks a sequence for each block, by a beam search from the last block to the first.
//!
//! A candidate is what the blocks after some point need of the compute rows, and which values they read from data rows.
//! Sequences are remembered by the function of their block and its context, so a recurring block is searched once.

use super::{
    cover::{Block, Wiring},
    forms::{Activation, Catalogue, FIRST_INNER, FIRST_OUTPUT, FIRST_PASSING, Function, Literal},
    program::{Address, COMPUTE_ROWS, Command},
    sequence::{ANY, COMMAND, Context, Effort, Needs, Sequence, search},
};
use rustc_hash::FxHashMap;
use sls_network::{Network, Signal};
use std::rc::Rc;

const BEAM: usize = 10;
/// How much worse than the best a candidate may look.
const SLACK: u32 = COMMAND + COMMAND / 2;
/// Every so many blocks, the best candidate's choices before those become final.
const LAG: usize = 16;
/// For how many blocks a result may wait in the compute rows.
const LONGEST_WAIT: usize = 3;
/// The readers from which a value may be stored in both polarities.
const POPULAR: usize = 6;
/// The requests from which a context counts as recurring.
const RECURRING: usize = 3;
/// The nodes that the searches may visit at first, for other blocks and for adders, where there is more to gain.
const BUDGETS: [isize; 2] = [200_000, 2_500_000];
/// How many more they may visit for each gate, and for contexts that recur.
const ALLOWANCE: isize = 200;
const OVERDRAFTS: [isize; 2] = [400_000, 1_000_000];
/// The width of the search for a gate, and of a narrow, a wide and a thorough one for a larger block.
const WIDTHS: [usize; 4] = [8, 12, 40, 2000];

/// A signal as a number: twice its node, plus one if it is inverted.
pub fn code(signal: Signal) -> u32 {
    2 * signal.node() as u32 + u32::from(signal.is_inverted())
}

/// The sequence for one block.
#[derive(Clone)]
pub struct Choice {
    sequence: Rc<Sequence>,
    variables: Variables,
}

/// The signal of each variable that is not an inner gate.
type Variables = [Signal; FIRST_INNER];

fn signal(variables: &Variables, literal: Literal) -> Signal {
    variables[usize::from(literal / 2)] ^ (literal & 1 == 1)
}

impl Choice {
    /// Their data addresses are the [codes](code) of signals.
    pub fn commands(&self) -> impl Iterator<Item = Command> {
        let global = |address| match address {
            Address::Data(literal) => {
                let signal = signal(&self.variables, literal as Literal);
                signal.as_constant().map_or(Address::Data(code(signal)), Address::Constant)
            }
            other => other,
        };
        self.sequence.commands.iter().map(move |command| Command {
            source: global(command.source),
            destination: command.destination.map(global),
        })
    }

    pub fn activations(&self) -> &[Activation] {
        &self.sequence.activations
    }

    fn loads(&self) -> impl Iterator<Item = Signal> {
        self.sequence.commands.iter().filter_map(|command| match command.source {
            Address::Data(literal) => Some(signal(&self.variables, literal as Literal)),
            _ => None,
        })
    }
}

/// The choices that are not yet final, from that of the earliest block.
struct Path(Choice, Option<Rc<Path>>);

#[derive(Clone, Default)]
struct Candidate {
    rows: [Option<Signal>; COMPUTE_ROWS],
    cost: u32,
    /// What its path reads from data rows, beyond what the final choices do.
    loads: Vec<Signal>,
    path: Option<Rc<Path>>,
}

/// What all schedules of one design share.
pub struct Memory {
    pub catalogue: Catalogue,
    is_thorough: bool,
    budgets: [isize; 2],
    known: FxHashMap<(Function, Context), Known>,
}

impl Memory {
    /// If it `is_thorough`, every search is very wide and also goes beyond the table of bodies.
    pub fn new(is_thorough: bool) -> Self {
        Self {
            catalogue: Catalogue::default(),
            is_thorough,
            budgets: BUDGETS,
            known: FxHashMap::default(),
        }
    }
}

type Sequences = Rc<[Rc<Sequence>]>;

#[derive(Default)]
struct Known {
    requests: usize,
    sequences: Option<Sequences>,
    /// Whether they come from a wide search.
    is_wide: bool,
}

struct Scheduler<'s> {
    blocks: &'s [Block],
    memory: &'s mut Memory,
    /// By the code of a signal.
    is_stored: Vec<bool>,
    is_natural: Vec<bool>,
    /// By node.
    is_popular: Vec<bool>,
}

/// One choice for each of the normalised blocks, which are in their final order. If `is_frugal`, no value gets two rows.
pub fn schedule(
    network: &Network,
    blocks: &[Block],
    is_frugal: bool,
    memory: &mut Memory,
) -> Vec<Choice> {
    let mut is_stored = vec![false; 2 * network.node_count()];
    let outputs = network.outputs().iter().copied().filter(|output| network.is_gate(output.node()));
    for signal in network.inputs().chain(outputs).chain([Signal::FALSE, Signal::TRUE]) {
        is_stored[code(signal) as usize] = true;
    }
    let readers = Wiring::new(network, blocks).readers;
    let is_popular = readers.iter().map(|readers| !is_frugal && readers.len() >= POPULAR).collect();
    let is_natural = natural_polarities(blocks, &is_stored);
    let mut scheduler = Scheduler { blocks, memory, is_stored, is_natural, is_popular };

    let (mut beam, mut choices) = (vec![Candidate::default()], Vec::new());
    for position in (0..blocks.len()).rev() {
        beam = scheduler.extend(&beam, position);
        if position == 0 || blocks.len() - position - choices.len() == 2 * LAG {
            choices.extend(scheduler.settle(&mut beam, if position == 0 { 0 } else { LAG }));
        }
    }
    choices.reverse();
    choices
}

/// A triple has one DCC at most, so a gate or a carry is cheapest in a polarity in which few of its leaves need inverting.
/// Other outputs have ways to either polarity.
fn natural_polarities(blocks: &[Block], is_stored: &[bool]) -> Vec<bool> {
    let mut is_natural = is_stored.to_vec();
    for block in blocks {
        let inversions = |dual: bool| {
            block.leaves.iter().filter(|&&leaf| !is_natural[code(leaf ^ dual) as usize]).count()
        };
        let inversions = [false, true].map(inversions);
        let most = inversions[0].min(inversions[1]).max(usize::from(block.outputs[0].is_none()));
        for output in block.outputs.into_iter().flatten() {
            let codes = [output, !output].map(|signal| code(signal) as usize);
            if codes.iter().all(|&code| !is_stored[code]) {
                for (code, inversions) in codes.into_iter().zip(inversions) {
                    is_natural[code] = inversions <= most || Some(output) == block.outputs[0];
                }
            }
        }
    }
    is_natural
}

/// The position of its budget.
fn account(function: Function) -> usize {
    usize::from(function.iter().all(Option::is_some))
}

fn steps(path: &Option<Rc<Path>>) -> impl Iterator<Item = &Rc<Path>> {
    std::iter::successors(path.as_ref(), |step| step.1.as_ref())
}

impl Scheduler<'_> {
    fn has_row(&self, candidate: &Candidate, signal: Signal) -> bool {
        self.is_stored[code(signal) as usize] || candidate.loads.contains(&signal)
    }

    /// The candidate in the terms of the block at this position.
    fn context(&self, candidate: &Candidate, position: usize) -> (Context, Variables) {
        let (block, earlier) = (&self.blocks[position], &self.blocks[..position]);
        let mut variables = [Signal::FALSE; FIRST_INNER];
        variables[1..FIRST_OUTPUT].copy_from_slice(&block.leaves);
        for (variable, output) in variables[FIRST_OUTPUT..].iter_mut().zip(block.outputs) {
            *variable = output.unwrap_or(Signal::FALSE);
        }
        let mut count = FIRST_PASSING;
        let rows = candidate.rows.map(|need| {
            let Some(need) = need else { return ANY };
            let known = variables[..count].iter().position(|other| other.node() == need.node());
            let variable = known.unwrap_or_else(|| {
                variables[count] = need;
                count += 1;
                count - 1
            });
            2 * variable as Literal + u8::from(variables[variable] != need)
        });

        let mut context =
            Context { after: Needs { rows, stored: 0 }, natural: 0, popular: 0, carried: 0 };
        let in_use =
            variables[..count].iter().enumerate().filter(|it| it.0 == 0 || it.1.node() != 0);
        for (variable, &signal) in in_use {
            let mask = |test: &dyn Fn(Signal) -> bool| {
                (u32::from(test(signal)) | u32::from(test(!signal)) << 1) << (2 * variable)
            };
            let (node, stored) = (signal.node(), mask(&|signal| self.has_row(candidate, signal)));
            let is_carried = earlier
                .iter()
                .rev()
                .take(LONGEST_WAIT)
                .flat_map(Block::results)
                .any(|made| made == node)
                || earlier.last().is_some_and(|last| {
                    last.leaves.iter().any(|leaf| leaf.node() == node)
                        || node == 0 && last.table.is_some()
                });
            context.after.stored |= stored;
            context.carried |= mask(&|_| is_carried);
            match stored {
                0 => context.natural |= mask(&|signal| self.is_natural[code(signal) as usize]),
                _ => context.popular |= mask(&|_| self.is_popular[node]) & !stored,
            }
        }
        (context, variables)
    }

    /// A context gets a wide search while the budget lasts, or if it recurs. Otherwise it gets a narrow one if that `is_needed`.
    fn sequences(
        &mut self,
        function: Function,
        context: Context,
        is_needed: bool,
    ) -> Option<Sequences> {
        let Memory { catalogue, is_thorough, budgets, known } = &mut *self.memory;
        let budget = &mut budgets[account(function)];
        let known = known.entry((function, context)).or_default();
        known.requests += 1;
        let overdraft = if known.requests < RECURRING { 0 } else { OVERDRAFTS[account(function)] };
        let is_wide = *is_thorough || *budget + overdraft > 0;
        if known.is_wide || !is_wide && (known.sequences.is_some() || !is_needed) {
            return known.sequences.clone();
        }
        let is_gate = catalogue.forms(function, false)?.size == 1;
        let mut run = |from_table, effort| {
            let searched =
                catalogue.forms(function, from_table).map(|forms| search(forms, context, effort));
            let (found, work) = searched.unwrap_or_default();
            *budget -= work as isize;
            found
        };
        let width =
            WIDTHS[if is_gate { 0 } else { 1 + usize::from(is_wide) + usize::from(*is_thorough) }];
        let mut effort = Effort { width, is_exhaustive: false };
        let mut found = if is_gate { Vec::new() } else { run(true, effort) };
        if found.is_empty() || *is_thorough {
            found.extend(run(false, effort));
        }
        // With every leaf loaded anew, the six rows hold any three gates. So a wide enough search succeeds.
        while found.is_empty() {
            effort = Effort { width: 2 * effort.width, is_exhaustive: true };
            found = run(false, effort);
        }
        (known.sequences, known.is_wide) =
            (Some(found.into_iter().map(Rc::new).collect()), is_wide || is_gate);
        known.sequences.clone()
    }

    /// The best candidates with one more block, from the very best.
    fn extend(&mut self, beam: &[Candidate], position: usize) -> Vec<Candidate> {
        let function = self.blocks[position].function();
        let size = self.memory.catalogue.forms(function, false).map_or(0, |forms| forms.size);
        self.memory.budgets[account(function)] += size as isize * ALLOWANCE;
        let (mut options, mut ranked) = (Vec::new(), Vec::new());
        for candidate in beam {
            let (context, variables) = self.context(candidate, position);
            let Some(sequences) = self.sequences(function, context, options.is_empty()) else {
                continue;
            };
            for (index, sequence) in sequences.iter().enumerate() {
                ranked.push((
                    candidate.cost + sequence.cost + sequence.estimate,
                    options.len(),
                    index,
                ));
            }
            options.push((candidate, variables, sequences));
        }
        ranked.sort_unstable();

        let recent =
            self.blocks[..position].iter().rev().take(LONGEST_WAIT).flat_map(Block::results);
        let recent = Vec::from_iter(recent.flat_map(|node| [Signal::of(node), !Signal::of(node)]));
        let mut next: Vec<(Candidate, u32)> = Vec::new();
        for &(_, option, index) in ranked.iter().take_while(|entry| entry.0 <= ranked[0].0 + SLACK)
        {
            let (old, variables, ref sequences) = options[option];
            let choice = Choice { sequence: sequences[index].clone(), variables };
            let rows = choice
                .sequence
                .before
                .rows
                .map(|need| (need != ANY).then(|| signal(&variables, need)));
            let cost = old.cost + choice.sequence.cost;
            let stores = recent.iter().fold(0, |stores, &signal| {
                2 * stores
                    + u32::from(
                        self.has_row(old, signal) || choice.loads().any(|load| load == signal),
                    )
            });
            let is_beaten = next.iter().any(|(other, its_stores)| {
                other.cost <= cost
                    && *its_stores == stores
                    && other.rows.iter().zip(rows).all(|(&a, b)| a.is_none() || a == b)
            });
            if !is_beaten {
                let new = choice.loads().filter(|&load| !self.has_row(old, load));
                let loads = old.loads.iter().copied().chain(new).collect();
                let path = Some(Rc::new(Path(choice, old.path.clone())));
                next.push((Candidate { rows, cost, loads, path }, stores));
            }
            if next.len() == BEAM {
                break;
            }
        }
        next.into_iter().map(|entry| entry.0).collect()
    }

    /// Makes all but the `open` newest choices of the best candidate final, and gives them from the last block on.
    /// The candidates that disagree are dropped.
    fn settle(&mut self, beam: &mut Vec<Candidate>, open: usize) -> Vec<Choice> {
        let fork = steps(&beam[0].path).nth(open).cloned();
        let mut settled = Vec::from_iter(steps(&fork).map(|step| step.0.clone()));
        settled
            .iter()
            .flat_map(Choice::loads)
            .for_each(|load| self.is_stored[code(load) as usize] = true);
        beam.retain(|it| {
            steps(&it.path).nth(open).map(Rc::as_ptr) == fork.as_ref().map(Rc::as_ptr)
        });
        let least = beam.iter().map(|candidate| candidate.cost).min().unwrap_or(0);
        for candidate in beam {
            let kept = Vec::from_iter(steps(&candidate.path).take(open).map(|step| step.0.clone()));
            candidate.path =
                kept.into_iter().rfold(None, |rest, choice| Some(Rc::new(Path(choice, rest))));
            candidate.loads.retain(|&load| !self.is_stored[code(load) as usize]);
            candidate.cost -= least;
        }
        settled.reverse();
        settled
    }
}
