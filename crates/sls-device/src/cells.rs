//! Fits gates to a library, so that each is one cell with its inversions, and no output is inverted.
//!
//! A majority that has no price becomes ANDs and ORs. Each gate is then built as it is or as its dual, whichever
//! costs less with its readers, and a signal that is still needed in the other polarity gets an inverter.

use crate::{Error, Place, Prices, Rules, Violation};
use rustc_hash::FxHashMap;
use sls_cells::{Cell, Demand, Library};
use sls_cert::{Checker, Rejection, derive};
use sls_network::{FanOut, Gate, Network, Signal};

/// How often each gate is offered its other polarity.
const SWEEPS: usize = 4;
const INVERTER: Demand = Demand { plain: 0, inverted: 1, threshold: 1, readers: 1 };

/// What a majority, an AND or an OR on these operands asks of a cell.
pub(crate) fn demand(gate: Gate, operands: &[Signal], readers: usize) -> Option<Demand> {
    let threshold = match gate {
        Gate::Maj => operands.len() / 2 + 1,
        Gate::And => operands.len(),
        Gate::Or => 1,
        _ => return None,
    };
    let count = |is_constant, is_inverted| {
        operands
            .iter()
            .filter(|it| (it.node() == 0, it.is_inverted()) == (is_constant, is_inverted))
            .count()
    };
    let threshold = threshold as isize - count(true, true) as isize;
    Some(Demand { plain: count(false, false), inverted: count(false, true), threshold, readers })
}

/// The same inversions for the complement of the gate, on the complements of its signals.
fn dual(demand: Demand) -> Demand {
    let threshold = (demand.plain + demand.inverted + 1) as isize - demand.threshold;
    Demand { plain: demand.inverted, inverted: demand.plain, threshold, ..demand }
}

/// The least JJs for a threshold of so many signals, in any polarities.
fn least_price(library: &Library, signals: usize, threshold: isize) -> Option<usize> {
    let demands = (0..=signals).map(|plain| Demand {
        plain,
        inverted: signals - plain,
        threshold,
        readers: 1,
    });
    demands.flat_map(|it| [it, dual(it)]).filter_map(|it| Some(library.best(it)?.junctions)).min()
}

impl Rules {
    /// The default rules, with the splitter and the prices of a library.
    pub fn of_library(library: &Library) -> Self {
        let buffer = |readers| {
            library
                .best(Demand { plain: 1, inverted: 0, threshold: 1, readers })
                .map_or(1, |cell| cell.junctions)
        };
        // A wide splitter is left out if narrower ones give each further reader for less.
        let (mut splitter, mut cheapest) = (2, usize::MAX);
        for readers in 2..=library.widest_splitter() {
            let price = (buffer(readers) << 16) / (readers - 1);
            if price <= cheapest {
                (splitter, cheapest) = (readers, price);
            }
        }
        let prices = Prices {
            buffer: buffer(1),
            splitter: buffer(splitter),
            and: least_price(library, 2, 2).unwrap_or_default(),
            majority: least_price(library, 3, 2),
            wide_and: least_price(library, 3, 3),
            wide_majority: least_price(library, 5, 3),
        };
        Self { splitter, prices: prices.economical(), ..Self::default() }
    }
}

/// M(a, b, c) = (a ∧ b) ∨ (c ∧ (a ∨ b)), from a way to add a majority.
fn by_and_or([a, b, c]: [Signal; 3], mut majority: impl FnMut(&[Signal]) -> Signal) -> Signal {
    let (both, either) = (majority(&[a, b, Signal::FALSE]), majority(&[a, b, Signal::TRUE]));
    let with_third = majority(&[c, either, Signal::FALSE]);
    majority(&[both, with_third, Signal::TRUE])
}

fn as_majority_of_three(network: &Network, node: usize) -> Option<[Signal; 3]> {
    let operands = <[Signal; 3]>::try_from(network.operands(node)).ok()?;
    (network.gate(node) == Gate::Maj && operands.iter().all(|operand| operand.node() != 0))
        .then_some(operands)
}

/// The live gates without buffers, and with ANDs and ORs for a majority of three that has no price. It also gives the old
/// node of each new one.
pub fn lowered(old: &Network, outputs: &[Signal], prices: Prices) -> (Network, Vec<usize>) {
    let (mut network, mut origins, live) = (Network::new(), vec![0], old.live_nodes(outputs));
    let mut copies = vec![Signal::FALSE; old.node_count()];
    for node in (1..old.node_count()).filter(|&node| live[node] || !old.is_gate(node)) {
        let operands =
            Vec::from_iter(old.operands(node).iter().map(|operand| operand.copied(&copies)));
        copies[node] = match (old.gate(node), as_majority_of_three(old, node)) {
            (Gate::Input(_), _) => network.input(),
            (Gate::Maj, _) if operands.len() == 1 => operands[0],
            (_, Some(three)) if prices.majority.is_none() => {
                by_and_or(three.map(|operand| operand.copied(&copies)), |operands| {
                    network.maj(operands)
                })
            }
            _ => network.copy_gate(old, node, &operands),
        };
        origins.resize(network.node_count(), node);
    }
    (network.with_outputs(outputs.iter().map(|output| output.copied(&copies)).collect()), origins)
}

/// Proves each majority of three that the checker holds equal to the gates that [`lowered`] makes of it, whichever of its
/// operands comes last.
pub fn explain_lowering(checker: &mut Checker) -> Result<(), Rejection> {
    for node in 0..checker.network().node_count() {
        let Some([a, b, c]) = as_majority_of_three(checker.network(), node) else { continue };
        for operands in [[a, b, c], [b, c, a], [c, a, b]] {
            let lowered = by_and_or(operands, |operands| checker.gate(Gate::Maj, operands));
            derive::equal_on(checker, &operands, &[], [Signal::of(node), lowered])?;
        }
    }
    Ok(())
}

/// The choice of a polarity for each gate.
struct Polarities<'p> {
    network: &'p Network,
    library: &'p Library,
    /// Whether each node is built as its complement.
    is_dual: Vec<bool>,
    /// Whether an output shows each node, and its complement.
    is_shown: Vec<[bool; 2]>,
    inverter: usize,
    known: FxHashMap<Demand, Option<(usize, usize)>>,
}

impl Polarities<'_> {
    /// The gate for a node, on the signals that its operands' cells drive.
    fn gate(&self, node: usize) -> (Gate<'static>, Vec<Signal>) {
        let is_dual = self.is_dual[node];
        let gate = match (self.network.gate(node), is_dual) {
            (Gate::And, false) | (Gate::Or, true) => Gate::And,
            (Gate::And, true) | (Gate::Or, false) => Gate::Or,
            _ => Gate::Maj,
        };
        let operands = self.network.operands(node).iter();
        (
            gate,
            operands.map(|&operand| operand ^ (is_dual != self.is_dual[operand.node()])).collect(),
        )
    }

    /// The JJs of a gate with the inverters before it, and the number of inverting pins that its cell is to use.
    fn best(&mut self, node: usize) -> Option<(usize, usize)> {
        let (gate, operands) = self.gate(node);
        let wanted = demand(gate, &operands, 1)?;
        *self.known.entry(wanted).or_insert_with(|| {
            let signals = wanted.plain + wanted.inverted;
            let priced = (0..=signals).filter_map(|inverted| {
                let cell =
                    self.library.best(Demand { plain: signals - inverted, inverted, ..wanted })?;
                Some((
                    cell.junctions + self.inverter * inverted.abs_diff(wanted.inverted),
                    inverted,
                ))
            });
            priced.min()
        })
    }

    fn cost(&mut self, node: usize) -> usize {
        let shows_complement = self.is_shown[node][usize::from(!self.is_dual[node])];
        self.best(node).map_or(1 << 32, |best| best.0)
            + self.inverter * usize::from(shows_complement)
    }

    fn choose(&mut self) {
        let fan_out = FanOut::new(self.network);
        for sweep in 0..SWEEPS {
            for node in (0..self.network.node_count()).filter(|&node| self.network.is_gate(node)) {
                // At first the readers have no polarity yet.
                let readers = fan_out.of(node).filter(|_| sweep > 0);
                let costs = [(); 2].map(|()| {
                    self.is_dual[node] ^= true;
                    readers.clone().chain([node]).map(|gate| self.cost(gate)).sum::<usize>()
                });
                self.is_dual[node] ^= costs[0] < costs[1];
            }
        }
    }
}

/// An equal network without buffers, in which a majority of one operand is an inverter.
pub(crate) fn fit(old: &Network, outputs: &[Signal], library: &Library) -> Result<Network, Error> {
    let (network, origins) = lowered(old, outputs, Rules::of_library(library).prices);
    let nodes = network.node_count();
    if let Some(node) = (0..nodes)
        .find(|&node| network.is_gate(node) && demand(network.gate(node), &[], 1).is_none())
    {
        return Err(Error::NotMajority { node: origins[node] });
    }
    let mut is_shown = vec![[false; 2]; nodes];
    network
        .outputs()
        .iter()
        .for_each(|output| is_shown[output.node()][usize::from(output.is_inverted())] = true);
    let inverter = library.best(INVERTER).map_or(0, |cell| cell.junctions);
    let (is_dual, known) = (vec![false; nodes], FxHashMap::default());
    let mut polarities =
        Polarities { network: &network, library, is_dual, is_shown, inverter, known };
    polarities.choose();

    let (mut fitted, mut copies, mut inverters) =
        (Network::new(), vec![Signal::FALSE; nodes], vec![None; nodes]);
    // The same value in the other polarity, through the inverter of its node.
    let mut reverse = |fitted: &mut Network, copies: &[Signal], signal: Signal| {
        let inverter =
            inverters[signal.node()].get_or_insert_with(|| fitted.maj(&[!copies[signal.node()]]));
        *inverter ^ !signal.is_inverted()
    };
    for node in 1..nodes {
        if !network.is_gate(node) {
            copies[node] = fitted.input();
            continue;
        }
        let (gate, operands) = polarities.gate(node);
        let (_, wanted) = polarities.best(node).ok_or(Error::NoCell { node: origins[node] })?;
        let mut inverted = operands.iter().filter(|it| it.node() != 0 && it.is_inverted()).count();
        let operands = Vec::from_iter(operands.into_iter().map(|operand| {
            if operand.node() == 0
                || inverted == wanted
                || operand.is_inverted() != (inverted > wanted)
            {
                return operand.copied(&copies);
            }
            inverted = if inverted > wanted { inverted - 1 } else { inverted + 1 };
            reverse(&mut fitted, &copies, operand)
        }));
        copies[node] = fitted.add_gate(gate, &operands);
    }
    let outputs = Vec::from_iter(network.outputs().iter().map(|&output| {
        match output ^ polarities.is_dual[output.node()] {
            output if output.node() != 0 && output.is_inverted() => {
                reverse(&mut fitted, &copies, output)
            }
            output => output.copied(&copies),
        }
    }));
    Ok(fitted.with_outputs(outputs))
}

/// The cell of a gate or a buffer, and what each of its inputs is connected to.
pub type Binding<'l> = (&'l Cell, Vec<Signal>);

/// The binding of each node that is a gate, unless one has no cell or an output is inverted.
pub fn bind<'l>(
    network: &Network,
    outputs: &[Signal],
    library: &'l Library,
) -> Result<Vec<Option<Binding<'l>>>, Violation> {
    let mut readers = vec![0; network.node_count()];
    let read = (0..network.node_count()).flat_map(|node| network.operands(node));
    read.chain(outputs).for_each(|signal| readers[signal.node()] += 1);
    if let Some(output) =
        outputs.iter().position(|output| output.node() != 0 && output.is_inverted())
    {
        return Err(Violation {
            place: Place::Output(output),
            message: "is inverted, but not by a cell".into(),
        });
    }
    let mut cells = FxHashMap::default();
    let mut binding = |node: usize| {
        let operands = network.operands(node);
        let demand = demand(network.gate(node), operands, readers[node])?;
        let cell = (*cells.entry(demand).or_insert_with(|| library.best(demand)))?;
        let mut ones = cell.padding(demand)?;
        let mut signals =
            Vec::from_iter(operands.iter().copied().filter(|operand| operand.node() != 0));
        // The operands keep their order where a cell of the same price has its inversions in their places.
        let is_alike = |other: &&Cell| {
            (other.junctions, other.threshold, other.outputs.len())
                == (cell.junctions, cell.threshold, cell.outputs.len())
                && other.inputs.len() == cell.inputs.len()
                && other
                    .inputs
                    .iter()
                    .map(|input| input.1)
                    .eq(signals.iter().map(|signal| signal.is_inverted()))
        };
        let cell = library.cells.iter().find(is_alike).unwrap_or(cell);
        let pins = cell.inputs.iter().map(|&(_, inverts)| {
            let at = signals.iter().position(|signal| signal.is_inverted() == inverts);
            let value = at.map_or(Signal::constant(ones > 0), |at| signals.remove(at));
            ones -= usize::from(value == Signal::TRUE);
            value ^ inverts
        });
        Some((cell, pins.collect()))
    };
    let missing =
        |node| Violation { place: Place::Node(node), message: "has no cell in the library".into() };
    (0..network.node_count())
        .map(|node| {
            network.is_gate(node).then(|| binding(node).ok_or_else(|| missing(node))).transpose()
        })
        .collect()
}
