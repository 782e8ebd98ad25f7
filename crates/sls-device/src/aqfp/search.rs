//! The order in which the methods take turns, and how long.

use super::{
    Aim,
    anneal::Annealer,
    graph::{END, Graph, START},
    retime::{Model, retime},
    tree::Level,
};
use fastrand::Rng;

/// The steps of annealing in a round, for each cell at a wide net.
const ANNEALING: usize = 100;

/// The rounds of a thorough search. Networks of some hundred gates get most: they cost little, and
/// have more to find than smaller ones.
pub fn rounds(graph: &Graph) -> usize {
    let cells = graph.cells.len();
    (300_000 / cells).min(4 * cells).max(4)
}

/// The best levels that are found in `rounds` rounds.
pub fn search(graph: &Graph, aim: Aim, rounds: usize) -> Vec<Level> {
    let mut rng = Rng::with_seed(0);
    let mut levels = retime(graph, &graph.latest(), aim, Model::Loose, &mut rng);

    if graph.reach > 1 {
        return with_skipping(graph, levels, rounds, &mut rng);
    }

    let wide = graph.nets.iter().filter(|net| graph.is_wide(net));
    let mut cells: Vec<_> =
        wide.flat_map(|net| net.readers.iter().copied().chain([net.driver])).collect();
    cells.retain(|&cell| cell > END);
    cells.sort_unstable();
    cells.dedup();
    if cells.is_empty() {
        return levels;
    }

    let cost = |levels: &[Level]| (graph.buffers(levels), levels[END] - levels[START]);
    let mut best = (cost(&levels), levels.clone());
    for round in 0..rounds {
        let mut annealer = Annealer::new(graph, levels);
        annealer.run(&cells, ANNEALING * cells.len(), &mut rng);
        // The loose model leaves a local minimum, and the rigid one settles into the next.
        let model = if round % 3 == 1 { Model::Loose } else { Model::Rigid };
        levels = retime(graph, &annealer.levels, aim, model, &mut rng);
        for levels in [&annealer.levels, &levels] {
            let cost = cost(levels);
            if cost < best.0 {
                best = (cost, levels.clone());
            }
        }
    }
    best.1
}

/// The linear program does not see what skipping saves, so it only gives the start, and all cells are annealed.
fn with_skipping(graph: &Graph, levels: Vec<Level>, rounds: usize, rng: &mut Rng) -> Vec<Level> {
    let cells = Vec::from_iter(END + 1..graph.cells.len());
    let mut annealer = Annealer::new(graph, levels.clone());
    annealer.run(&cells, rounds * ANNEALING / 2 * cells.len(), rng);
    if graph.buffers(&annealer.levels) < graph.buffers(&levels) { annealer.levels } else { levels }
}
