//! One module in place of several equal ones. slang makes a copy of a module for each instance.

use super::{Imported, Source, idioms::live_cells};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_netlist::{Declaration, Design, Module, Net, Operation, Parameter};

/// All that a module is, with its nets numbered in the order in which they come up.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    name: String,
    parameters: Vec<(String, Parameter)>,
    ports: Vec<(String, bool, Declaration, [usize; 2])>,
    cells: Vec<(Operation, Vec<[usize; 2]>)>,
}

impl Shape {
    fn of(module: &Module) -> Self {
        let mut numbers = FxHashMap::default();
        let mut numbered = |net: Net| {
            let next = numbers.len();
            [*numbers.entry(net).or_insert(next), module.widths[net]]
        };
        let ports = module.ports.iter();
        let ports = ports
            .map(|port| (port.name.clone(), port.is_output, port.declaration, numbered(port.net)))
            .collect();
        let cells = live_cells(module).into_iter().map(|cell| &module.cells[cell]).map(|cell| {
            let nets = cell.operands.iter().copied().chain(cell.results.clone());
            (cell.operation.clone(), nets.map(&mut numbered).collect())
        });
        Self {
            name: module.name.clone(),
            parameters: module.parameters.clone(),
            ports,
            cells: cells.collect(),
        }
    }
}

/// The modules so far, each after those that it instantiates.
#[derive(Default)]
pub struct Copies {
    modules: Vec<(Module, Source)>,
    /// The positions of the modules of each name, and their shapes once there are two.
    named: FxHashMap<String, (usize, FxHashMap<Shape, usize>)>,
}

impl Copies {
    /// The position of this module, or of an equal one.
    pub fn add(&mut self, module: Module, source: Source) -> usize {
        let next = self.modules.len();
        let (first, shapes) =
            self.named.entry(module.name.clone()).or_insert((next, FxHashMap::default()));
        if *first != next {
            if shapes.is_empty() {
                shapes.insert(Shape::of(&self.modules[*first].0), *first);
            }
            let position = *shapes.entry(Shape::of(&module)).or_insert(next);
            if position != next {
                return position;
            }
        }
        self.modules.push((module, source));
        next
    }

    /// The design in which the last module is the top one, and no two have the same name.
    pub fn finish(self) -> Imported {
        let (mut modules, sources): (Vec<_>, _) = self.modules.into_iter().rev().unzip();
        let (last, mut taken) = (modules.len() - 1, FxHashSet::default());
        let mut counts = FxHashMap::<_, usize>::default();
        for module in &mut modules {
            let base = module.name.clone();
            while !taken.insert(module.name.clone()) {
                let count = counts.entry(base.clone()).or_default();
                *count += 1;
                module.name = format!("{base}_{count}");
            }
            for cell in &mut module.cells {
                if let Operation::Instance { module, .. } = &mut cell.operation {
                    *module = last - *module;
                }
            }
        }
        Imported { design: Design { modules }, sources, warnings: Vec::new() }
    }
}
