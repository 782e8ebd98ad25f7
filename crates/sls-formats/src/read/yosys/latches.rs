//! Variables that a combinational block leaves unassigned on some path.
//!
//! The design is elaborated without the promises of `unique`, `priority` and `full_case`, so a variable
//! keeps its earlier value, as in simulation. Where it has none, it holds its state: through a `$dlatch`,
//! or through multiplexers that feed it back. If it does not in a second elaboration, which believes the
//! promises, then that state is never used and becomes `x`. Otherwise it is a latch.

use super::{
    choices::is_choice,
    json::{Cell, Module, Signal},
};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::{FxHashMap, FxHashSet};

/// Afterwards, each variable that holds its state has a `$dlatch`. `believed` is the same module from
/// the other elaboration, if the source makes any promise.
pub fn settle(module: &mut Module, believed: Option<Module>) {
    let holds = |name: &String, cell: &Cell| is_choice(name, cell) || is_latch(cell);
    if !module.cells.iter().any(|(name, cell)| holds(name, cell)) {
        return;
    }
    if let Some(believed) = believed {
        let free = stateless_bits(module, believed);
        open_latches(module, |latch| latch.pin("Q").iter().all(|bit| free.contains(bit)));
        cut_feedback(module, &free);
    }
    mark_feedback(module);
}

/// Each bit that an assignment or a choice may pass on, and the bit that gets it.
fn copies<'c>(name: &str, cell: &'c Cell) -> impl Iterator<Item = [Signal; 2]> + use<'c> {
    let passes = cell.kind == "$buf" || is_choice(name, cell);
    let pins = if passes { &["A", "B"][..] } else { &[] };
    let pairs = move |pin: &&str| cell.pin(pin).iter().zip(cell.pin("Y").iter().cycle());
    pins.iter().flat_map(pairs).map(|(&from, &to)| [from, to])
}

/// A number for each bit on a loop, which is the same for all that loops join. Loops pass through
/// assignments and choices, and through any `logic` if that is set.
fn loops(module: &Module, logic: bool) -> FxHashMap<Signal, usize> {
    let (mut graph, mut nodes) = (DiGraph::<Option<Signal>, ()>::new(), FxHashMap::default());
    let mut node = |graph: &mut DiGraph<_, _>, bit| {
        *nodes.entry(bit).or_insert_with(|| graph.add_node(Some(bit)))
    };
    for (name, cell) in &module.cells {
        for [from, to] in copies(name, cell).filter(|pair| pair[1].id().is_some()) {
            let [from, to] = [from, to].map(|bit| node(&mut graph, bit));
            graph.add_edge(from, to, ());
        }
        if logic && cell.kind.starts_with('$') && cell.kind != "$buf" && cell.pin("Q").is_empty() {
            let middle = graph.add_node(None);
            for (pin, bits) in &cell.connections {
                let is_copied = is_choice(name, cell) && matches!(pin.as_str(), "A" | "B");
                for &bit in bits.iter().filter(|bit| !is_copied && bit.id().is_some()) {
                    let bit = node(&mut graph, bit);
                    let [from, to] = if cell.drives(pin) { [middle, bit] } else { [bit, middle] };
                    graph.add_edge(from, to, ());
                }
            }
        }
    }
    let is_loop = |part: &Vec<_>| part.len() > 1 || graph.contains_edge(part[0], part[0]);
    let parts = kosaraju_scc(&graph).into_iter().filter(is_loop).enumerate();
    let numbered =
        parts.flat_map(|(number, part)| part.into_iter().map(move |node| (node, number)));
    numbered.filter_map(|(node, number)| Some((graph[node]?, number))).collect()
}

fn is_latch(cell: &Cell) -> bool {
    cell.kind.starts_with('$') && cell.kind.contains("dlatch")
}

/// Makes some latches pass their input on at all times.
fn open_latches(module: &mut Module, is_open: impl Fn(&Cell) -> bool) {
    for cell in module.cells.values_mut().filter(|cell| is_latch(cell) && is_open(cell)) {
        let [input, reset, result] = ["D", "ARST", "Q"].map(|pin| cell.pin(pin).to_vec());
        let attributes = cell.attributes.clone();
        if cell.kind == "$dlatch" {
            *cell = Cell::new("$buf", attributes, [("A", input), ("Y", result)]);
        } else if cell.kind == "$adlatch" {
            let value = cell.bits("ARST_VALUE").map(Signal::Constant).collect();
            let [off, on] =
                if cell.flag("ARST_POLARITY") { [input, value] } else { [value, input] };
            *cell =
                Cell::new("$mux", attributes, [("A", off), ("B", on), ("S", reset), ("Y", result)]);
        }
    }
}

/// The bits of the variables of `module` that hold no state in `believed`.
fn stateless_bits(module: &Module, mut believed: Module) -> FxHashSet<Signal> {
    // slang makes a latch in spite of a `full_case` attribute, but then its enable is 1 or x.
    let mut sources = FxHashMap::<_, Vec<_>>::default();
    for [from, to] in believed.cells.iter().flat_map(|(name, cell)| copies(name, cell)) {
        sources.entry(to).or_default().push(from);
    }
    open_latches(&mut believed, |latch| {
        let (mut pending, mut seen) = (latch.pin("EN").to_vec(), FxHashSet::default());
        while let Some(bit) = pending.pop() {
            match sources.get(&bit) {
                Some(sources) => pending.extend(sources.iter().filter(|&&bit| seen.insert(bit))),
                None if bit == Signal::Unknown
                    || bit == Signal::Constant(latch.flag("EN_POLARITY")) => {}
                None => return false,
            }
        }
        latch.kind == "$dlatch"
    });
    let latches = believed.cells.values().filter(|cell| is_latch(cell));
    let mut held = FxHashSet::from_iter(latches.flat_map(|latch| latch.pin("Q")).copied());
    held.extend(loops(&believed, true).into_keys());

    let variables = module.netnames.iter().filter(|wire| wire.1.hide_name == 0);
    let both = variables
        .filter_map(|(name, wire)| Some(wire.bits.iter().zip(&believed.netnames.get(name)?.bits)));
    both.flatten().filter(|bits| !held.contains(bits.1)).map(|bits| *bits.0).collect()
}

/// Puts `x` where a choice feeds one of the `free` bits back. A loop through several variables may
/// pass through other blocks, whose reads are real, so that stays.
fn cut_feedback(module: &mut Module, free: &FxHashSet<Signal>) {
    let loops = loops(module, true);
    let mut variables = FxHashMap::default();
    for (index, wire) in module.netnames.values().enumerate().filter(|wire| wire.1.hide_name == 0) {
        wire.bits.iter().for_each(|&bit| _ = variables.entry(bit).or_insert(index));
    }
    let mut members = FxHashMap::<_, FxHashSet<&usize>>::default();
    for (bit, number) in &loops {
        members.entry(number).or_default().extend(variables.get(bit));
    }
    for (_, cell) in module.cells.iter_mut().filter(|(name, cell)| is_choice(name, cell)) {
        let results = cell.pin("Y").to_vec();
        for (_, bits) in
            cell.connections.iter_mut().filter(|pin| matches!(pin.0.as_str(), "A" | "B"))
        {
            for (bit, result) in bits.iter_mut().zip(results.iter().cycle()) {
                let number = loops.get(bit).filter(|&number| loops.get(result) == Some(number));
                if free.contains(bit) && number.is_some_and(|number| members[number].len() == 1) {
                    *bit = Signal::Unknown;
                }
            }
        }
    }
}

/// Gives a `$dlatch` to each bit that a choice feeds back unchanged, as slang's `always_comb` does.
fn mark_feedback(module: &mut Module) {
    let loops = loops(module, false);
    let mut places = FxHashMap::default();
    for (_, cell) in module.cells.iter().filter(|(name, cell)| is_choice(name, cell)) {
        let numbers = cell.pin("Y").iter().filter_map(|bit| loops.get(bit));
        places.extend(numbers.map(|number| (number, cell.attributes.clone())));
    }
    let mut latches = Vec::new();
    for cell in module.cells.values_mut().filter(|cell| cell.kind == "$buf" && !places.is_empty()) {
        let stays = |&(from, to): &(Signal, Signal)| {
            let place = loops.get(&to).and_then(|number| places.get(number));
            let pins = [("D", vec![from]), ("Q", vec![to])];
            latches.extend(place.map(|place| Cell::new("$dlatch", place.clone(), pins)));
            place.is_none()
        };
        let bits = cell.pin("A").iter().copied().zip(cell.pin("Y").iter().copied());
        let (from, to) = bits.filter(stays).unzip();
        *cell = Cell::new("$buf", cell.attributes.clone(), [("A", from), ("Y", to)]);
    }
    module
        .cells
        .extend(latches.into_iter().zip(0..).map(|(cell, at)| (format!("$latch{at}"), cell)));
}
