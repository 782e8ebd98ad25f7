//! A module in the form in which its sums show best.
//!
//! Each word is wired straight from the cells that compute it, equal cells are one, cells come in
//! dependency order, and a choice between two sums has become a sum of choices.

use super::{
    Refusal,
    wiring::{Wiring, is_wiring},
};
use rustc_hash::FxHashMap;
use sls_netlist::{Assembler, Bit, Cell, Module, Net, Operation, Port, Relation};

pub struct Tidy {
    /// Each of its cells has one result. A counter's has all the bits.
    pub module: Module,
    /// For each cell, the cell that it came from.
    pub origins: Vec<usize>,
    /// For each input, the net that it stands for.
    pub inputs: FxHashMap<Net, Net>,
}

/// Who reads a net.
#[derive(Clone, Copy, PartialEq)]
pub enum Readers {
    None,
    One(usize),
    Several,
}

impl Readers {
    fn add(&mut self, other: Self) {
        *self = match (*self, other) {
            (Self::None, any) | (any, Self::None) => any,
            (a, b) => {
                if a == b {
                    a
                } else {
                    Self::Several
                }
            }
        };
    }

    /// For each net of a module in dependency order, the outputs and the live computing cells that
    /// read it, through any wiring.
    pub fn of(module: &Module) -> Vec<Self> {
        let mut readers = vec![Self::None; module.widths.len()];
        module
            .outputs()
            .zip(module.cells.len()..)
            .for_each(|(port, id)| readers[port.net].add(Self::One(id)));
        for (index, cell) in module.cells.iter().enumerate().rev() {
            let above = readers[cell.results.start];
            let reader = if above == Self::None || is_wiring(&cell.operation) {
                above
            } else {
                Self::One(index)
            };
            cell.operands.iter().for_each(|&net| readers[net].add(reader));
        }
        readers
    }
}

/// A word that is added, or subtracted if the flag is set.
type Addend<'w> = (&'w [Bit], bool);

struct Rebuild<'m> {
    wiring: &'m Wiring<'m>,
    built: Assembler<usize>,
    /// For each old net that is no wiring, where its lowest bit now is.
    moved: Vec<Option<(Net, usize)>>,
    inputs: FxHashMap<Net, Net>,
    /// The new sums that only one cell reads: their two operands, and whether they subtract.
    private_sums: FxHashMap<Net, ([Vec<Bit>; 2], bool)>,
}

pub fn tidy(module: &Module, limit: usize) -> Result<Tidy, Refusal> {
    let wiring = Wiring::of(module, limit)?;
    let looped = match wiring.order() {
        Ok(order) => return rebuild(&wiring, &order, limit),
        Err(looped) => looped,
    };
    let Assembler { module, origins, .. } = split(module, &looped, limit)?;
    let blame = |refusal: Refusal| refusal.map(|cell| origins[cell]);
    let wiring = Wiring::of(&module, limit).map_err(blame)?;
    let order = wiring.order().map_err(|looped| Refusal::Loop(origins[looped[0]]))?;
    let mut tidy = rebuild(&wiring, &order, limit).map_err(blame)?;
    tidy.origins.iter_mut().for_each(|origin| *origin = origins[*origin]);
    Ok(tidy)
}

/// The module with these cells taken apart into single bits, where their kind allows. A word that
/// feeds itself, as in `carry = {carry[2:0] & x, first}`, then no longer does.
fn split(module: &Module, looped: &[usize], limit: usize) -> Result<Assembler<usize>, Refusal> {
    use Operation::*;
    let mut built = Assembler::new("", 0);
    built.module =
        Module { ports: module.ports.clone(), widths: module.widths.clone(), ..Module::default() };
    let mut is_looped = vec![false; module.cells.len()];
    looped.iter().for_each(|&cell| is_looped[cell] = true);
    for (index, cell @ Cell { operation, operands, results }) in module.cells.iter().enumerate() {
        built.origin = index;
        let adds = matches!(operation, Add | Sub) && operands.len() == 2;
        if !is_looped[index] || !(adds || matches!(operation, And | Or | Xor | Mux)) {
            built.push(cell.clone());
            continue;
        }
        let width = module.widths[results.start];
        if built.module.cells.len() + 4 * width * operands.len() > limit {
            return Err(Refusal::TooLarge(index));
        }
        let mut carry = built.number((*operation == Sub).into(), 1);
        let bit = |bit: usize| {
            let take = |&net: &Net| built.extract(net, bit.min(module.widths[net] - 1), 1);
            let mut column: Vec<_> = operands.iter().map(take).collect();
            if !adds {
                return built.cell(operation.clone(), column, 1);
            } else if *operation == Sub {
                column[1] = built.not(column[1]);
            }
            column.push(carry);
            carry = built.cell(Maj, column.clone(), 1);
            built.cell(Xor, column, 1)
        };
        let mut bits: Vec<_> = (0..width).map(bit).collect();
        bits.reverse();
        built.drive(results.start, Concat, bits);
    }
    Ok(built)
}

fn rebuild(wiring: &Wiring, order: &[usize], mut limit: usize) -> Result<Tidy, Refusal> {
    let module = wiring.graph.module;
    let mut readers = vec![Readers::None; module.cells.len()];
    let cells = order
        .iter()
        .flat_map(|&cell| module.cells[cell].operands.iter().map(move |&net| (net, cell)));
    for (net, reader) in
        cells.chain(module.outputs().map(|port| port.net).zip(module.cells.len()..))
    {
        let culprit = reader.min(module.cells.len().saturating_sub(1));
        limit = limit.checked_sub(module.widths[net]).ok_or(Refusal::TooLarge(culprit))?;
        wiring.feeders(net).for_each(|feeder| readers[feeder].add(Readers::One(reader)));
    }

    let (inputs, private_sums) = Default::default();
    let moved = vec![None; module.widths.len()];
    let mut state = Rebuild { wiring, built: Assembler::new("", 0), moved, inputs, private_sums };
    state.built.reserve(order.len());
    for &index in order {
        let cell = &module.cells[index];
        state.built.origin = index;
        let operands = cell.operands.iter().map(|&net| state.bits(net)).collect();
        let width = cell.results.clone().map(|net| module.widths[net]).sum();
        let result =
            state.cell(&cell.operation, operands, width, readers[index] != Readers::Several);
        cell.results.clone().zip(0..).for_each(|(net, bit)| state.moved[net] = Some((result, bit)));
    }
    for port in module.outputs() {
        let bits = state.bits(port.net);
        let net = state.built.word(&bits);
        state.built.module.ports.push(Port::output("", net));
    }
    Ok(Tidy { module: state.built.module, origins: state.built.origins, inputs: state.inputs })
}

impl Rebuild<'_> {
    /// The bits of an old net, in the new module.
    fn bits(&mut self, net: Net) -> Vec<Bit> {
        let moved = |bit| {
            let Bit::Of(old, bit) = bit else { return bit };
            let (net, low) = *self.moved[old as Net].get_or_insert_with(|| {
                let input = self.built.net(self.wiring.graph.width(old as Net));
                self.inputs.insert(input, old as Net);
                (input, 0)
            });
            Bit::of(net, low + bit as usize)
        };
        self.wiring.bits(net).map(moved).collect()
    }

    fn cell(
        &mut self,
        operation: &Operation,
        operands: Vec<Vec<Bit>>,
        width: usize,
        is_private: bool,
    ) -> Net {
        match (operation, &*operands) {
            (Operation::Mux, [condition, yes, no])
                if let Some(sum) = self.choice_of_sums(condition, yes, no, is_private) =>
            {
                sum
            }
            (Operation::Compare { relation, .. }, [left, _]) if left.is_empty() => {
                self.built.number(
                    matches!(relation, Relation::Equal | Relation::AtMost | Relation::AtLeast)
                        .into(),
                    1,
                )
            }
            (Operation::Parity, [word]) if word.is_empty() => self.built.number(0, 1),
            _ => {
                let words = operands.iter().map(|bits| self.built.word(bits)).collect();
                let result = self.built.share(operation.clone(), words, width);
                if let (Operation::Add | Operation::Sub, true, Ok(both)) =
                    (operation, is_private, operands.try_into())
                {
                    self.private_sums.insert(result, (both, *operation == Operation::Sub));
                }
                result
            }
        }
    }

    /// The ways to read a word as a base and some addends, those with the fewest first.
    fn readings<'s>(&'s self, word: &'s [Bit]) -> Vec<(&'s [Bit], Vec<Addend<'s>>)> {
        const MOST: usize = 12;
        let mut readings = vec![(word, Vec::new())];
        for next in 0..MOST {
            let Some((base, addends)) = readings.get(next).cloned() else { break };
            // The low bits of a sum are the sum of the low bits.
            let Bit::Of(net, _) = base[0] else { continue };
            let is_low_part =
                base.iter().zip(0..).all(|(&bit, position)| bit == Bit::Of(net, position));
            let Some((both, subtracts)) =
                self.private_sums.get(&(net as Net)).filter(|_| is_low_part)
            else {
                continue;
            };
            let [a, b] = both.each_ref().map(|bits| &bits[..word.len()]);
            readings.push((a, [&addends[..], &[(b, *subtracts)]].concat()));
            readings.extend((!subtracts).then(|| (b, [&addends[..], &[(a, false)]].concat())));
        }
        readings
    }

    /// c ? s + a : s + b = s + (c ? a : 0) + (c ? 0 : b), unless s is constant.
    fn choice_of_sums(
        &mut self,
        condition: &[Bit],
        yes: &[Bit],
        no: &[Bit],
        is_private: bool,
    ) -> Option<Net> {
        let (ours, theirs) = (self.readings(yes), self.readings(no));
        let mut pairs =
            ours.iter().flat_map(|ours| theirs.iter().map(move |theirs| (ours, theirs)));
        let is_variable = |word: &[Bit]| word.iter().any(|bit| matches!(bit, Bit::Of(..)));
        let (ours, theirs) =
            pairs.find(|(ours, theirs)| ours.0 == theirs.0 && is_variable(ours.0))?;
        let arms = [(&ours.1, true), (&theirs.1, false)].into_iter();
        let addends = arms.flat_map(|(addends, arm)| {
            addends.iter().map(move |&(bits, subtracts)| (bits.to_vec(), subtracts, arm))
        });
        let (addends, mut sum): (Vec<_>, _) = (addends.collect(), ours.0.to_vec());

        let (condition, zero) = (self.built.word(condition), self.built.number(0, yes.len()));
        let mut result = None;
        for (addend, subtracts, arm) in addends {
            let addend = self.built.word(&addend);
            let [yes, no] = if arm { [addend, zero] } else { [zero, addend] };
            let chosen = self.built.share(Operation::Mux, vec![condition, yes, no], sum.len());
            let (operation, width) =
                (if subtracts { Operation::Sub } else { Operation::Add }, sum.len());
            let net = self.cell(&operation, vec![sum, self.built.bits(chosen)], width, is_private);
            (sum, result) = (self.built.bits(net), Some(net));
        }
        result
    }
}
