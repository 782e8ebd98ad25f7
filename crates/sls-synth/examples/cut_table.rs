//! Prints `src/table/cuts.txt`: for each class of functions of four inputs, the best networks that walks find.

use sls_synth::{
    FanIn, Options,
    table::{Wiring, cuts},
    walk::{Cost, Graph, Literal, Rules, Walk},
};
use std::collections::BTreeMap;

const HEAD: &str = "\
# The best networks known for the functions of four inputs. To find them again:
#     cargo run --release -p sls-synth --example cut_table > cuts.txt
#
# A line has a truth table in hexadecimal, and a network in the form of networks.txt. A function has several
# of the fewest gates, so that one may fit the gates around it, and the shallowest for each input that is late.
# The smallest of ANDs and ORs alone come last.";

/// The most of the smallest networks that a function keeps, by their gates.
const VARIANTS: [usize; 8] = [1, 1, 16, 16, 12, 8, 4, 2];

/// The same for those of ANDs and ORs alone.
const PLAIN_VARIANTS: [usize; 9] = [1, 1, 16, 16, 12, 12, 8, 4, 2];

/// The level of the output where the inputs settle at these, and then the gates. Without any, the gates alone.
struct Timed(Option<[u32; 4]>);

/// The gates, where one that is no AND or OR counts as five.
struct Plain;

fn majorities(graph: &Graph) -> usize {
    graph.gates().filter(|&gate| graph.reads(gate) & 1 == 0).count()
}

impl Cost for Plain {
    fn of(&self, graph: &Graph) -> Option<u64> {
        Some((graph.gates().len() + 4 * majorities(graph)) as u64)
    }

    fn gate(&self) -> u64 {
        1
    }
}

impl Cost for Timed {
    fn of(&self, graph: &Graph) -> Option<u64> {
        let level = self.0.map_or(0, |arrivals| graph.levels(&arrivals)[graph.outputs()[0].slot()]);
        Some(3 * u64::from(level) + graph.gates().len() as u64)
    }

    fn gate(&self) -> u64 {
        1
    }

    fn arrivals(&self) -> Option<&[u32]> {
        self.0.as_ref().map(|arrivals| &arrivals[..])
    }
}

/// A tree of multiplexers on the first inputs, for the lowest rows of a table.
fn choice(graph: &mut Graph, table: u16, inputs: usize) -> Literal {
    let zero = Literal::of(0);
    if inputs == 0 {
        return zero ^ (table & 1 == 1);
    }
    let [no, yes] =
        [table, table >> (1 << (inputs - 1))].map(|rows| choice(graph, rows, inputs - 1));
    let mut gate = |operands: [Literal; 3]| graph.add(operands.into_iter().collect()).unwrap();
    let arms =
        [gate([Literal::of(inputs), yes, zero]), gate([Literal::of(inputs) ^ true, no, zero])];
    gate([arms[0], arms[1], zero ^ true])
}

/// The truth tables of its gates, up to their complements. Networks that have the same can share the same.
fn functions(graph: &Graph) -> Vec<u16> {
    let mut network = sls_synth::Network::with_inputs(4);
    let inputs = Vec::from_iter(network.inputs());
    graph.build(&inputs, |operands| network.maj(operands));
    let values = network.simulate(&sls_network::VARIABLES[..4]);
    let tables =
        (5..network.node_count()).map(|gate| values.value(sls_synth::Signal::of(gate)) as u16);
    let mut tables = Vec::from_iter(tables.map(|table| table.min(!table)));
    tables.sort_unstable();
    tables
}

/// The cheapest networks that so many short walks end in, each from where the last one did.
fn best(mut graph: Graph, cost: &dyn Cost, walks: u64) -> Vec<Graph> {
    let mut found = BTreeMap::new();
    for seed in 0..walks {
        let rules = Rules::new(Options::new(FanIn::default()));
        let mut walk = Walk::new(&graph, rules, cost, seed).expect("the cost allows any graph");
        walk.run(200, if seed % 2 == 0 { 1.2 } else { 0.6 });
        walk.run(20 + seed % 7, 0.1);
        let (price, best) = walk.best();
        graph = best;
        found.entry((price, graph.depth(), functions(&graph))).or_insert(graph);
    }
    let least = found.keys().next().map(|key| key.0);
    found.into_iter().filter(|entry| Some(entry.0.0) == least).map(|entry| entry.1).collect()
}

fn main() {
    println!("{HEAD}");
    for &table in cuts::firsts() {
        let mut start = Graph::new(4);
        let output = choice(&mut start, table, 4);
        start.finish([output]);
        let mut graphs = best(start, &Timed(None), 400);
        let most = VARIANTS[graphs[0].gates().len().min(7)];
        graphs.truncate(most);
        for late in 0..5 {
            let cost = Timed(Some(std::array::from_fn(|input| if input == late { 4 } else { 0 })));
            let shallowest = best(graphs[0], &cost, 60)[0];
            if graphs.iter().all(|known| cost.of(known) > cost.of(&shallowest)) {
                graphs.push(shallowest);
            }
        }
        let mut plain = best(start, &Plain, 200);
        let size = plain[0].gates().len();
        plain.retain(|graph| {
            majorities(graph) == 0
                && graphs
                    .iter()
                    .all(|known| majorities(known) > 0 || functions(known) != functions(graph))
        });
        graphs.extend(plain.into_iter().take(*PLAIN_VARIANTS.get(size).unwrap_or(&0)));
        graphs.iter().for_each(|graph| println!("{table:04x}: {}", Wiring(graph)));
    }
}
