//! Yosys's flip-flops, as registers on a rising edge.

use super::{
    body::Body,
    json::{Cell, Signal, Wire},
};
use crate::read::Problem;
use sls_netlist::{Declaration, Net, Operation, Register, Reset};

/// An asynchronous reset, and the word that it loads.
type Load = (Net, Vec<Signal>);

/// A variable's name without the blocks around it, and without the index of a word.
fn declared_name(path: &str) -> &str {
    path.rsplit('.').next().and_then(|leaf| leaf.split('[').next()).unwrap_or(path)
}

impl<'j> Body<'j> {
    /// The result of a cell that holds state.
    pub fn register(&mut self, name: &str, cell: &Cell) -> Result<Net, Problem> {
        let state = cell.pin("Q");
        if !cell.kind.contains("dff") || cell.kind.starts_with("$sdff") {
            return Err(self.refuse(format!(
                "{} is a latch, which is not supported; assign it on every path, or on a clock edge",
                self.name_of(state.first())
            )));
        }
        let mut next = self.word(cell.pin("D"), state.len(), false)?;
        if !cell.pin("EN").is_empty() {
            let (enable, held) = (self.active(cell, "EN")?, self.whole(state)?);
            next = self.built.mux(enable, next, held);
        }
        let (clock, loads) = (self.active(cell, "CLK")?, self.loads(cell)?);
        let initial = Vec::from_iter(
            state.iter().map(|&bit| self.single_register(bit).initial.map(|bits| bits[0])),
        );
        if let Some((variable, ..)) = self.variable(state[0]) {
            self.check_start(variable, &initial)?;
        }
        let keeps = |bit: usize| loads.last().is_some_and(|load| load.1[bit] == state[bit]);
        let names = self.names(name, state, (0..state.len()).any(keeps));

        let size = state.len() / names.len();
        let mut parts = Vec::new();
        for (index, name) in names.into_iter().enumerate().rev() {
            let bits = index * size..(index + 1) * size;
            let (mut next, mut resets) = (self.built.extract(next, bits.start, size), Vec::new());
            for (trigger, value) in loads.iter().rev() {
                let word = self.whole(&value[bits.clone()])?;
                // A bit that the last branch does not assign only keeps its value meanwhile.
                if resets.is_empty() && value[bits.clone()] == state[bits.clone()] {
                    next = self.built.mux(*trigger, word, next);
                } else {
                    resets.insert(0, [*trigger, word]);
                }
            }
            parts.push(self.flip_flops(name, next, clock, &resets, &initial[bits]));
        }
        Ok(self.built.concat(parts))
    }

    /// A control pin, inverted if it is active low.
    pub fn active(&mut self, cell: &Cell, pin: &str) -> Result<Net, Problem> {
        let net = self.word(cell.pin(pin), 1, false)?;
        Ok(if cell.flag(&format!("{pin}_POLARITY")) { net } else { self.built.not(net) })
    }

    /// The asynchronous branches of a flip-flop's block, in order.
    fn loads(&mut self, cell: &Cell) -> Result<Vec<Load>, Problem> {
        let width = cell.pin("Q").len();
        if !cell.pin("ARST").is_empty() {
            let value = cell.bits("ARST_VALUE").chain(std::iter::repeat(false)).take(width);
            return Ok(vec![(self.active(cell, "ARST")?, value.map(Signal::Constant).collect())]);
        } else if !cell.pin("ALOAD").is_empty() {
            return Ok(vec![(self.active(cell, "ALOAD")?, cell.pin("AD").to_vec())]);
        }
        // Yosys sets a `$dffsr` by `first ? value : second ? value : 0`.
        let (mut loads, mut set) = (Vec::new(), cell.pin("SET"));
        while set.iter().any(|&bit| bit != Signal::Constant(false)) {
            let link = self.driver(set[0]).filter(|(name, link)| {
                name.contains("proc_dff") && link.kind == "$mux" && link.pin("Y") == set
            });
            let (_, link) =
                link.ok_or_else(|| self.refuse("this form of set and reset is not supported"))?;
            loads.push((self.whole(link.pin("S"))?, link.pin("B").to_vec()));
            set = link.pin("A");
        }
        Ok(loads)
    }

    /// The named nets that have a bit, and where they have it.
    fn holders(&self, bit: Signal) -> impl Iterator<Item = (&'j String, &'j Wire, usize)> {
        let (netnames, holders) =
            (&self.module.netnames, bit.id().and_then(|id| self.holders.get(&id)));
        holders.into_iter().flatten().filter_map(|&(wire, position)| {
            netnames.get_index(wire).map(|(name, wire)| (name, wire, position))
        })
    }

    /// The variable that a flip-flop's bit belongs to.
    fn variable(&self, bit: Signal) -> Option<(&'j String, &'j Wire, usize)> {
        let named = self.holders(bit).filter(|holder| holder.1.hide_name == 0);
        named.min_by_key(|(_, wire, _)| {
            (wire.attributes.sls_register.is_none(), wire.attributes.init.is_empty())
        })
    }

    /// The name and the initial value of one bit.
    pub fn single_register(&self, bit: Signal) -> Register {
        let name = self.variable(bit).map_or_else(String::new, |(name, wire, position)| {
            let declaration = Declaration { range: wire.range(), ..Declaration::default() };
            declaration.bit_name(name, position, wire.bits.len())
        });
        let initial = self.holders(bit).find_map(|(_, wire, position)| {
            match wire.attributes.init.bytes().nth_back(position)? {
                digit @ (b'0' | b'1') => Some(vec![digit == b'1']),
                _ => None,
            }
        });
        Register { name, initial, ..Register::default() }
    }

    /// One name for all bits of a flip-flop, or one for each if it is no whole word or must be `split`.
    fn names(&self, cell: &str, state: &[Signal], split: bool) -> Vec<String> {
        let variable = self.variable(state[0]);
        // slang keeps an array as one net, and names the cell after the word.
        let word = cell.strip_prefix("$driver$").map(|word| {
            let part = word.strip_suffix(']').and_then(|word| word.rsplit_once('['));
            let low =
                part.and_then(|(word, range)| Some((word, range.split_once(':')?.1.parse().ok()?)));
            low.map_or((word, None), |(word, low): (_, usize)| (word, Some(low)))
        });
        let own = self.library.elaboration.declared.of(&self.built.module.name);
        let is_array = |name: &str| own.is_some_and(|own| own.arrays.contains(declared_name(name)));
        match (word, variable) {
            (Some((word, low)), Some((name, ..)))
                if word.starts_with(name.as_str()) && is_array(name) =>
            {
                if low.is_none() && (!split || state.len() == 1) {
                    return vec![word.to_owned()];
                }
                (low.unwrap_or(0)..).take(state.len()).map(|bit| format!("{word}[{bit}]")).collect()
            }
            (_, Some((name, wire, _)))
                if !split && wire.bits == state && wire.range().is_none() =>
            {
                vec![name.clone()]
            }
            _ => state.iter().map(|&bit| self.single_register(bit).name).collect(),
        }
    }

    /// Refuses a variable whose start at 0 the plain reader has lost.
    pub fn check_start(&self, variable: &str, initial: &[Option<bool>]) -> Result<(), Problem> {
        let elaboration = self.library.elaboration;
        let own = elaboration
            .declared
            .of(&self.built.module.name)
            .filter(|_| elaboration.plain_tree.is_some());
        let name = declared_name(variable);
        if initial.contains(&None) && own.is_some_and(|own| own.two_state.contains(name)) {
            return Err(self.refuse(format!(
                "Yosys's plain reader does not start '{name}' at 0, as its type says; give it an initial value"
            )));
        }
        Ok(())
    }

    /// A register, which is split into bits if only some have an initial value.
    pub fn flip_flops(
        &mut self,
        name: String,
        next: Net,
        clock: Net,
        resets: &[[Net; 2]],
        initial: &[Option<bool>],
    ) -> Net {
        let width = initial.len();
        let names = match initial.iter().any(|bit| bit.is_some() != initial[0].is_some()) {
            true => {
                (0..width).map(|bit| Declaration::default().bit_name(&name, bit, width)).collect()
            }
            false => vec![name],
        };
        let size = width / names.len();
        let part = |(index, name): (usize, String)| {
            let low = index * size;
            let mut operands = vec![self.built.extract(next, low, size), clock];
            for &[reset, value] in resets {
                operands.extend([reset, self.built.extract(value, low, size)]);
            }
            let register = Register {
                name,
                reset: resets.first().map(|_| Reset::Asynchronous),
                has_enable: false,
                initial: initial[low..][..size].iter().copied().collect(),
            };
            self.built.cell(Operation::Register(Box::new(register)), operands, size)
        };
        let parts = names.into_iter().enumerate().rev().map(part).collect();
        self.built.concat(parts)
    }
}
