//! Searches for the shortest command sequences for one block.
//!
//! The search goes backwards, from what later commands need of the rows to what these need of earlier ones. So a
//! command with several destinations is tried only where they all serve. For each gate, from the last, a best-first
//! search picks a triple and a polarity, and takes back copies until nothing else needs the rows of that triple.

use super::{
    forms::{Activation, FIRST_INNER, FIRST_OUTPUT, FIRST_PASSING, Forms, Literal, PAIRS},
    program::{Address, COMPUTE_ROWS, Command, DUAL_CONTACT, GROUPS, Group},
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{cmp::Reverse, collections::BinaryHeap, sync::LazyLock};

/// The cost of a command. Smaller costs are guesses at what a choice will cost earlier blocks.
pub const COMMAND: u32 = 8;
/// How much worse than the best a partial sequence may look.
const SLACK: u32 = COMMAND;
const MOST_SEQUENCES: usize = 24;

/// In a row that may hold anything.
pub const ANY: Literal = Literal::MAX;

/// What later commands need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Needs {
    pub rows: [Literal; COMPUTE_ROWS],
    /// The literals that have a data row, as a mask.
    pub stored: u32,
}

/// All that the sequences for a block depend on beside its function. The masks have a bit for each literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    pub after: Needs,
    /// What its own block is likely to store without an inversion.
    pub natural: u32,
    /// What is read often enough to be stored in both polarities.
    pub popular: u32,
    /// What earlier blocks may be asked to leave in the compute rows.
    pub carried: u32,
}

impl Context {
    fn alike(&self) -> u8 {
        let class = |leaf: usize| {
            let literal = 2 * (leaf as Literal + 1);
            let masks = [self.after.stored, self.natural, self.popular, self.carried];
            (masks.map(|mask| mask >> literal & 3), self.after.rows_of(literal))
        };
        PAIRS.iter().zip(0..).map(|(&[a, b], pair)| u8::from(class(a) == class(b)) << pair).sum()
    }
}

pub struct Sequence {
    pub cost: u32,
    /// A guess at the cost of meeting `before`.
    pub estimate: u32,
    pub before: Needs,
    /// Their data addresses are literals.
    pub commands: Vec<Command>,
    pub activations: Vec<Activation>,
}

/// How far to search.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The partial sequences that are kept after each gate.
    pub width: usize,
    /// Whether to try every copy, and not only those that make room.
    pub is_exhaustive: bool,
}

#[derive(Clone, Copy)]
struct Node {
    needs: Needs,
    stage: usize,
    cost: u32,
    /// With the estimate for the rest.
    rank: u32,
    /// The first command, its gate if it has one, and the node for the commands after it.
    step: Option<(Command, Option<Activation>, usize)>,
}

/// The literal that is to be computed, and the position of its triple. After the first gate there is none.
type Goal = Option<(Literal, u8)>;

fn goal_of((activation, _): &(Activation, usize)) -> (Literal, u8) {
    (activation.value, activation.triple)
}

struct Search<'s> {
    forms: &'s Forms,
    context: Context,
    effort: Effort,
    /// A bit for each of the [`PAIRS`] whose leaves the context does not tell apart.
    alike: u8,
    nodes: Vec<Node>,
}

/// The sequences that no other beats in both cost and needs, from the most promising, and the work that they took.
pub fn search(forms: &Forms, context: Context, effort: Effort) -> (Vec<Sequence>, usize) {
    let mut search = Search { forms, context, effort, alike: context.alike(), nodes: Vec::new() };
    let mut front = Vec::new();
    for &stage in &forms.whole {
        front.push(search.add(context.after, stage, 0, None));
    }
    for _ in 0..=forms.size {
        front = search.advance(&front);
    }
    let mut kept: Vec<Sequence> = Vec::new();
    for node in front {
        let Node { needs, cost, .. } = search.nodes[node];
        let is_beaten = kept.iter().any(|other| {
            other.cost <= cost
                && (other.before.stored ^ needs.stored) & context.carried == 0
                && other.before.rows.iter().zip(needs.rows).all(|(&a, b)| a == ANY || a == b)
        });
        if !is_beaten && kept.len() < MOST_SEQUENCES {
            kept.push(search.sequence(node));
        }
    }
    (kept, search.nodes.len())
}

/// No mask has a bit for an inner gate.
fn bit(literal: Literal) -> u32 {
    if usize::from(literal) < 2 * FIRST_INNER { 1 << literal } else { 0 }
}

/// Whether the block computes it.
fn is_own(literal: Literal) -> bool {
    matches!(usize::from(literal / 2), FIRST_OUTPUT..FIRST_PASSING | FIRST_INNER..)
}

fn rows_in(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let row = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(row)
    })
}

/// For the rows that need a value and those that need its complement: whether one copy of the value reaches them
/// all, and whether one activation does with its destination.
static REACHES: LazyLock<[[[bool; 2]; 64]; 64]> = LazyLock::new(|| {
    let reaches = |plain: u8, inverted: u8| {
        GROUPS.iter().any(|group| plain & !group.plain == 0 && inverted & !group.inverted == 0)
    };
    std::array::from_fn(|plain| {
        std::array::from_fn(|inverted| {
            let (plain, inverted) = (plain as u8, inverted as u8);
            let activates = Group::triples().iter().any(|triple| {
                inverted & triple.plain == 0 && reaches(plain & !triple.plain, inverted)
            });
            [reaches(plain, inverted), activates]
        })
    })
});

impl Needs {
    /// The rows that need exactly this. It compares all at once, as the bytes of one word.
    fn rows_with(&self, literal: Literal) -> u8 {
        const ONES: u64 = 0x0101_0101_0101;
        let [a, b, c, d, e, f] = self.rows;
        let differences =
            u64::from_le_bytes([a, b, c, d, e, f, 0, 0]) ^ (ONES * u64::from(literal));
        let equal =
            !((differences & (0x7f * ONES)).wrapping_add(0x7f * ONES) | differences) >> 7 & ONES;
        (equal.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    }

    fn used(&self) -> u8 {
        self.rows_with(ANY) ^ ((1 << COMPUTE_ROWS) - 1)
    }

    /// The rows that need a literal, and those that need its complement.
    fn rows_of(&self, literal: Literal) -> [u8; 2] {
        [self.rows_with(literal), self.rows_with(literal ^ 1)]
    }

    fn without(mut self, mask: u8) -> Self {
        rows_in(mask).for_each(|row| self.rows[row] = ANY);
        self
    }

    /// The destinations that can take this literal, each with the needs that it meets.
    fn destinations(
        &self,
        literal: Literal,
    ) -> impl Iterator<Item = (&'static Group, u8)> + Clone + use<> {
        let ([plain, inverted], used) = (self.rows_of(literal), self.used());
        let fits =
            move |group: &&Group| (group.plain & !plain | group.inverted & !inverted) & used == 0;
        GROUPS.iter().filter(fits).map(move |group| (group, group.rows() & used))
    }

    /// The single rows that could give this literal, each with the needs that follow.
    fn sources(self, literal: Literal) -> impl Iterator<Item = (&'static Group, Self)> {
        Group::singles().iter().filter_map(move |group| {
            let (mut needs, row) = (self, group.rows().trailing_zeros() as usize);
            needs.rows[row] = literal ^ u8::from(group.inverted != 0);
            [ANY, needs.rows[row]].contains(&self.rows[row]).then_some((group, needs))
        })
    }
}

impl Search<'_> {
    /// What it adds to the cost to read this literal from a data row, if that may be done.
    fn surcharge(&self, needs: &Needs, literal: Literal) -> Option<u32> {
        let (own, Context { natural, popular, .. }) = (bit(literal), self.context);
        if needs.stored & own != 0 {
            Some(0)
        } else if needs.stored & bit(literal ^ 1) != 0 {
            (popular & own != 0).then_some(COMMAND / 4)
        } else {
            (own != 0).then_some(if natural & own != 0 { 0 } else { COMMAND })
        }
    }

    /// A guess at the copies that are still to come.
    fn estimate(&self, needs: &Needs, stage: usize) -> u32 {
        let load =
            |literal| if self.context.carried & bit(literal) != 0 { COMMAND / 2 } else { COMMAND };
        let (mut estimate, mut absent) = (0, self.forms.stages[stage].reads);
        let (mut left, reaches) = (needs.used(), &*REACHES);
        while left != 0 {
            let literal = needs.rows[left.trailing_zeros() as usize];
            let [plain, inverted] = needs.rows_of(literal);
            left &= !(plain | inverted);
            absent &= !1u8.unbounded_shl((literal / 2).into());
            let ways = [(literal, plain, inverted), (literal ^ 1, inverted, plain)];
            let costs = ways.into_iter().filter_map(|(literal, plain, inverted)| {
                let [copies, activates] = reaches[usize::from(plain)][usize::from(inverted)];
                if is_own(literal) {
                    activates.then_some(0)
                } else {
                    let surcharge = self.surcharge(needs, literal).filter(|_| copies)?;
                    Some(
                        load(literal)
                            + if self.context.carried & bit(literal) == 0 { surcharge } else { 0 },
                    )
                }
            });
            estimate += costs.min().unwrap_or(if is_own(literal) {
                COMMAND
            } else {
                COMMAND + load(literal)
            });
        }
        estimate + rows_in(absent).map(|leaf| load(2 * leaf as Literal)).sum::<u32>()
    }

    fn add(
        &mut self,
        needs: Needs,
        stage: usize,
        cost: u32,
        step: Option<(Command, Option<Activation>, usize)>,
    ) -> usize {
        self.nodes.push(Node {
            needs,
            stage,
            cost,
            rank: cost + self.estimate(&needs, stage),
            step,
        });
        self.nodes.len() - 1
    }

    /// Takes back one more gate. Once there is none, it takes back the loads of all that is not carried.
    fn advance(&mut self, front: &[usize]) -> Vec<usize> {
        // Of two nodes that look alike, the one with more commands is nearer to its goal.
        let entry = |nodes: &[Node], node: usize, goal: Goal| {
            (Reverse(nodes[node].rank), nodes[node].cost, Reverse(node), goal)
        };
        let mut open = BinaryHeap::new();
        for &node in front {
            let edges = &self.forms.stages[self.nodes[node].stage].edges;
            let goals = edges.chunk_by(|a, b| goal_of(a) == goal_of(b));
            let goals =
                goals.filter(|edges| edges.iter().any(|edge| edge.0.twins & self.alike == 0));
            open.extend(goals.map(|edges| entry(&self.nodes, node, Some(goal_of(&edges[0])))));
            open.extend(edges.is_empty().then(|| entry(&self.nodes, node, None)));
        }

        let (mut seen, mut reached) = (FxHashSet::default(), FxHashMap::default());
        let (mut bound, mut arrivals) = (u32::MAX, 0);
        while let Some((Reverse(rank), _, Reverse(node), goal)) = open.pop() {
            let Node { needs, stage, .. } = self.nodes[node];
            if rank > bound || arrivals > 2 * self.effort.width {
                break;
            } else if !seen.insert((needs, stage, goal)) {
                continue;
            }
            let (first, in_the_way) = (self.nodes.len(), self.in_the_way(&needs, goal));
            let arrived = match goal {
                Some(goal) => self.activate(node, goal).then_some(first..self.nodes.len()),
                None => (in_the_way == 0).then_some(node..node + 1),
            };
            let Some(arrived) = arrived else {
                self.copy(node, goal, in_the_way);
                let hopeful =
                    (first..self.nodes.len()).filter(|&node| self.nodes[node].rank <= bound);
                open.extend(hopeful.map(|node| entry(&self.nodes, node, goal)));
                continue;
            };
            arrivals += 1;
            if !self.effort.is_exhaustive {
                bound = bound.min(rank + SLACK);
            }
            for node in arrived {
                let Node { needs, stage, cost, .. } = self.nodes[node];
                let best = reached.entry((needs, stage)).or_insert(node);
                *best = if cost < self.nodes[*best].cost { node } else { *best };
            }
        }
        let mut front = Vec::from_iter(reached.into_values());
        front.sort_unstable_by_key(|&node| {
            let Node { rank, needs, .. } = self.nodes[node];
            (rank, needs.used().count_ones(), node)
        });
        front.truncate(self.effort.width);
        front
    }

    /// The rows whose needs must be met after the goal, or perhaps by its destination.
    fn in_the_way(&self, needs: &Needs, goal: Goal) -> u8 {
        let Some((literal, triple)) = goal else {
            let stays = |&row: &usize| self.context.carried & bit(needs.rows[row]) != 0;
            return rows_in(needs.used())
                .filter(stays)
                .fold(needs.used(), |rows, row| rows ^ 1 << row);
        };
        let (triple, [plain, inverted]) =
            (Group::triples()[usize::from(triple)].plain, needs.rows_of(literal));
        triple & !plain & needs.used() | (plain | inverted) & !triple
    }

    /// Takes back the activation of the goal, in every order of its operands, unless other needs are in the way.
    fn activate(&mut self, node: usize, goal @ (literal, triple): (Literal, u8)) -> bool {
        let Node { needs, stage, cost, .. } = self.nodes[node];
        let (outside, triple) =
            (self.in_the_way(&needs, Some(goal)), &Group::triples()[usize::from(triple)]);
        if outside & triple.plain != 0 || needs.stored & bit(literal ^ 1) != 0 {
            return false;
        }
        let destination = match (outside, needs.stored & bit(literal)) {
            (0, 0) => None,
            (0, _) => Some(Address::Data(literal.into())),
            (_, 0) => {
                let serves =
                    |&(group, met): &(&Group, u8)| outside & !met == 0 && !group.clashes(triple);
                let Some((group, _)) = needs.destinations(literal).find(serves) else {
                    return false;
                };
                Some(Address::Compute(group))
            }
            _ => return false,
        };
        let command = Command { source: Address::Compute(triple), destination };
        let mut before = Needs { stored: needs.stored & !bit(literal), ..needs.without(outside) };
        let edges = &self.forms.stages[stage].edges;
        let edges = edges[edges.partition_point(|edge| goal_of(edge) < goal)..].iter();
        for &(activation, earlier) in edges.take_while(|edge| goal_of(edge) == goal) {
            if activation.twins & self.alike != 0 {
                continue;
            }
            rows_in(triple.plain)
                .zip(activation.operands)
                .for_each(|(row, operand)| before.rows[row] = operand);
            self.add(before, earlier, cost + COMMAND, Some((command, Some(activation), node)));
        }
        true
    }

    /// Takes back each copy that brings the goal nearer.
    fn copy(&mut self, node: usize, goal: Goal, mut in_the_way: u8) {
        let Node { needs, stage, cost, .. } = self.nodes[node];
        let take_back = |search: &mut Self, before, surcharge, source, destination| {
            let step = (Command::copy(source, destination), None, node);
            search.add(before, stage, cost + COMMAND + surcharge, Some(step));
        };
        let stores = goal.into_iter().flat_map(|goal| [goal.0, goal.0 ^ 1]);
        for literal in stores.filter(|&literal| needs.stored & bit(literal) != 0) {
            let rest = Needs { stored: needs.stored & !bit(literal), ..needs };
            for (source, before) in rest.sources(literal) {
                take_back(self, before, 0, Address::Compute(source), Address::Data(literal.into()));
            }
        }

        // An inversion needs a free DCC.
        let used = needs.used();
        if self.effort.is_exhaustive {
            in_the_way = used;
        } else if used & DUAL_CONTACT == DUAL_CONTACT
            && rows_in(in_the_way).any(|row| self.surcharge(&needs, needs.rows[row]).is_none())
        {
            in_the_way |= DUAL_CONTACT;
        }
        while in_the_way != 0 {
            let held = needs.rows[in_the_way.trailing_zeros() as usize];
            let wanted = in_the_way & (needs.rows_with(held) | needs.rows_with(held ^ 1));
            in_the_way &= !wanted;
            let may_wait =
                is_own(held) || self.context.carried & bit(held) != 0 || self.effort.is_exhaustive;
            for literal in [held, held ^ 1] {
                let (surcharge, mut tried) = (self.surcharge(&needs, literal), 0u64);
                let destinations = needs.destinations(literal).filter(|(_, met)| met & wanted != 0);
                let all = destinations.clone().fold(0u64, |all, (_, met)| all | 1 << met);
                for (group, met) in destinations {
                    // For a load, a destination that meets more needs is better. For a copy, it may clash with the source.
                    let is_beaten =
                        rows_in(needs.used() & !met).any(|row| all >> (met | 1 << row) & 1 == 1);
                    if tried >> met & 1 == 1 || is_beaten && needs.stored & bit(literal) != 0 {
                        continue;
                    }
                    tried |= 1 << met;
                    let (rest, destination) = (needs.without(met), Address::Compute(group));
                    if let Some(surcharge) = surcharge.filter(|_| !is_beaten) {
                        let before = Needs { stored: rest.stored | bit(literal), ..rest };
                        take_back(
                            self,
                            before,
                            surcharge,
                            Address::Data(literal.into()),
                            destination,
                        );
                    }
                    if needs.stored & bit(literal) != 0 {
                        continue;
                    }
                    for (source, before) in rest.sources(literal) {
                        let inverts = surcharge != Some(0) && source.rows() & DUAL_CONTACT != 0;
                        let serves = may_wait || inverts || before.used() == rest.used();
                        if serves && !source.clashes(group) && before != needs {
                            take_back(self, before, 0, Address::Compute(source), destination);
                        }
                    }
                }
            }
        }
    }

    fn sequence(&self, first: usize) -> Sequence {
        let Node { needs: before, cost, rank, step, .. } = self.nodes[first];
        let steps = || std::iter::successors(step, |step| self.nodes[step.2].step);
        let (commands, activations) =
            (steps().map(|step| step.0).collect(), steps().filter_map(|step| step.1).collect());
        Sequence { cost, estimate: rank - cost, before, commands, activations }
    }
}
