//! The multiplexers that Yosys makes of `if` and `case`.

use super::{
    body::Body,
    json::{Cell, Module, Signal},
};
use crate::read::Problem;
use rustc_hash::FxHashMap;
use sls_netlist::{Net, Operation};

/// The narrowest words for which a chain of multiplexers takes more gates than an OR of masked words.
const LEAST_WIDTH: usize = 3;

/// Whether a cell is a multiplexer of an `if` or a `case`.
pub fn is_choice(name: &str, cell: &Cell) -> bool {
    name.contains("$procmux$") && matches!(cell.kind.as_str(), "$mux" | "$pmux")
}

/// The place of the `if` or the `case` that a multiplexer belongs to.
fn statement(cell: &Cell) -> &str {
    cell.attributes.src.rsplit('|').next().unwrap_or_default()
}

/// slang has a net for the value of a variable after each statement. Yosys makes it `x` outside the
/// branch that holds the statement, where nothing reads it. This takes those multiplexers out, which an
/// `x` read as 0 would make gates of.
pub fn drop_unread_arms(module: &mut Module) {
    let mut drivers = FxHashMap::default();
    for (index, (name, cell)) in module.cells.iter().enumerate() {
        drivers.extend(
            cell.pin("Y").first().filter(|_| is_choice(name, cell)).map(|&bit| (bit, index)),
        );
    }
    let values = module
        .netnames
        .iter()
        .filter(|(name, wire)| wire.hide_name == 1 && !name.contains("$procmux$"));
    let mut statements = FxHashMap::<_, Vec<_>>::default();
    for (_, wire) in values {
        wire.bits
            .iter()
            .for_each(|&bit| statements.entry(bit).or_default().push(wire.attributes.src.as_str()));
    }
    let mut bypassed = FxHashMap::default();
    for (&start, own) in &statements {
        let mut bit = start;
        while let Some(&index) =
            drivers.get(&bit).filter(|_| bit == start || !statements.contains_key(&bit))
        {
            let cell = &module.cells[index];
            let arms = [cell.pin("A")].into_iter().chain(cell.pin("B").chunks(cell.pin("A").len()));
            let known =
                Vec::from_iter(arms.filter(|arm| arm.iter().any(|&bit| bit != Signal::Unknown)));
            match known[..] {
                [arm] if own.iter().all(|&place| !place.is_empty() && place != statement(cell)) => {
                    bypassed.insert(index, [("A", arm.to_vec()), ("Y", cell.pin("Y").to_vec())]);
                    bit = arm[0];
                }
                _ => break,
            }
        }
    }
    for (index, pins) in bypassed {
        module.cells[index] = Cell::new("$buf", module.cells[index].attributes.clone(), pins);
    }
}

impl Body<'_> {
    /// The result of a `$mux` or a `$pmux`. Where the items of a `case` may overlap, it is the end of a
    /// chain, in which each passes on the later items unless its own is chosen.
    pub fn choice(&mut self, name: &str, cell: &Cell, width: usize) -> Result<Net, Problem> {
        let later = |link: &&Cell| {
            let (name, next) = self.driver(*link.pin("A").first()?)?;
            let is_link = is_choice(name, next)
                && next.pin("Y") == link.pin("A")
                && statement(next) == statement(cell);
            (is_link && !self.is_variable(next.pin("Y")[0])).then_some(next)
        };
        let most =
            if is_choice(name, cell) && width >= LEAST_WIDTH { self.module.cells.len() } else { 1 };
        let links = Vec::from_iter(std::iter::successors(Some(cell), later).take(most));
        let default = self.word(links[links.len() - 1].pin("A"), width, false)?;
        if let ([_], &[select]) = (&links[..], cell.pin("S")) {
            let (select, case) = (self.whole(&[select])?, self.word(cell.pin("B"), width, false)?);
            return Ok(self.built.mux(select, case, default));
        }

        let (zero, mut arms, mut is_open) = (self.built.number(0, width), Vec::new(), None);
        let and = |body: &mut Self, is_open: Option<Net>, select: Net| {
            is_open.map_or(select, |is_open| {
                body.built.share(Operation::And, vec![is_open, select], 1)
            })
        };
        // Yosys sets at most one select of a link.
        for link in links {
            for (case, &select) in link.pin("B").chunks(width).zip(link.pin("S")) {
                let (select, case) = (self.whole(&[select])?, self.word(case, width, false)?);
                let select = and(self, is_open, select);
                arms.push(self.built.mux(select, case, zero));
            }
            let any = self.any(link.pin("S"))?;
            let none = self.built.not(any);
            is_open = Some(and(self, is_open, none));
        }
        arms.extend(is_open.map(|is_open| self.built.mux(is_open, default, zero)));
        arms.retain(|&arm| arm != zero);
        Ok(if arms.len() < 2 {
            arms.pop().unwrap_or(zero)
        } else {
            self.built.cell(Operation::Or, arms, width)
        })
    }
}
