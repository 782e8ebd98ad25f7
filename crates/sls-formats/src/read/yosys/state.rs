//! Yosys's flip-flops and memories, as registers on a rising edge.

use super::{
    body::{Body, memory_of},
    json::{Cell, Signal},
};
use crate::read::Problem;
use sls_netlist::{Declaration, Net, Operation, Register, Reset};

/// What all bits of one register share.
#[derive(Clone, Copy)]
struct Control {
    clock: Net,
    /// The asynchronous reset, and the word that it loads.
    reset: Option<[Net; 2]>,
}

impl<'j> Body<'j> {
    /// The result of a cell, if it is one that holds or reads state.
    pub fn state(&mut self, name: &str, cell: &'j Cell) -> Result<Option<Net>, Problem> {
        let subject = || self.name_of(cell.pin("Q").first());
        match cell.kind.as_str() {
            "$dff" | "$dffe" | "$adff" | "$adffe" | "$aldff" | "$aldffe" => self.flip_flop(name, cell).map(Some),
            "$memrd" | "$memrd_v2" if !cell.flag("CLK_ENABLE") => self.read_memory(cell).map(Some),
            "$dlatch" | "$adlatch" | "$dlatchsr" | "$sr" => Err(self.refuse(format!(
                "{} is a latch, which is not supported; assign it on every path, or on a clock edge", subject()
            ))),
            "$dffsr" | "$dffsre" => Err(self.refuse(format!(
                "{} has more than one asynchronous set or reset, which is not supported", subject()
            ))),
            _ => Ok(None),
        }
    }

    /// A control pin, inverted if it is active low.
    fn active(&mut self, cell: &Cell, pin: &str) -> Result<Net, Problem> {
        let net = self.word(cell.pin(pin), 1, false)?;
        Ok(if cell.flag(&format!("{pin}_POLARITY")) { net } else { self.built.not(net) })
    }

    fn flip_flop(&mut self, name: &str, cell: &Cell) -> Result<Net, Problem> {
        let state = cell.pin("Q");
        let width = state.len();
        let mut next = self.word(cell.pin("D"), width, false)?;
        if !cell.pin("EN").is_empty() {
            let (enable, held) = (self.active(cell, "EN")?, self.whole(state)?);
            next = self.built.mux(enable, next, held);
        }
        let reset = if !cell.pin("ARST").is_empty() {
            let value =
                cell.bits("ARST_VALUE").chain(std::iter::repeat(false)).take(width).collect();
            Some([self.active(cell, "ARST")?, self.built.constant(value)])
        } else if !cell.pin("ALOAD").is_empty() {
            Some([self.active(cell, "ALOAD")?, self.word(cell.pin("AD"), width, false)?])
        } else {
            None
        };
        let control = Control { clock: self.active(cell, "CLK")?, reset };

        // `rename -wire` has named the cell after the variable, of which other nets may be copies.
        let netnames = &self.module.netnames;
        let holders = |signal: &Signal| {
            let holders = signal.id().and_then(|id| self.holders.get(&id)).into_iter().flatten();
            holders.filter_map(|&(wire, bit)| {
                netnames.get_index(wire).map(|(name, wire)| (name, wire, bit))
            })
        };
        let is_variable =
            |wire: &str| name.strip_prefix(wire).is_some_and(|rest| rest.starts_with(['$', '[']));
        let home = |signal| {
            let named = holders(signal).filter(|holder| holder.1.hide_name == 0);
            named
                .min_by_key(|(name, wire, _)| (!is_variable(name), wire.attributes.init.is_empty()))
        };
        let first_value = |signal| {
            holders(signal).find_map(|(_, wire, bit)| {
                match wire.attributes.init.bytes().nth_back(bit)? {
                    digit @ (b'0' | b'1') => Some(digit == b'1'),
                    _ => None,
                }
            })
        };
        let initial: Vec<_> = state.iter().map(first_value).collect();
        let whole =
            home(&state[0]).filter(|(_, wire, _)| wire.bits == state && wire.range().is_none());
        let bit_name = |signal| {
            home(signal).map_or_else(String::new, |(name, wire, bit)| {
                Declaration { range: wire.range(), ..Declaration::default() }.bit_name(
                    name,
                    bit,
                    wire.bits.len(),
                )
            })
        };
        let loads_itself: Vec<_> =
            state.iter().zip(cell.pin("AD")).map(|(bit, loaded)| bit == loaded).collect();
        let whole = whole.filter(|_| !loads_itself.contains(&true));
        let names =
            whole.map_or_else(|| state.iter().map(bit_name).collect(), |wire| vec![wire.0.clone()]);
        let Some([load, value]) = reset.filter(|_| loads_itself.contains(&true)) else {
            return Ok(self.register(names, next, &initial, control));
        };
        // A bit that its block does not reset only keeps its value meanwhile.
        let part = |(bit, name): (usize, String)| {
            let [next, value] = [next, value].map(|word| self.built.extract(word, bit, 1));
            let (next, reset) = if loads_itself.get(bit) == Some(&true) {
                (self.built.mux(load, value, next), None)
            } else {
                (next, Some([load, value]))
            };
            self.register(vec![name], next, &initial[bit..=bit], Control { reset, ..control })
        };
        let parts = names.into_iter().enumerate().rev().map(part).collect();
        Ok(self.built.concat(parts))
    }

    /// A register with one name, or one for each bit. It is split into bits where it has to be.
    fn register(
        &mut self,
        mut names: Vec<String>,
        next: Net,
        initial: &[Option<bool>],
        control: Control,
    ) -> Net {
        let width = initial.len();
        if names.len() < width && initial.iter().any(|bit| bit.is_some() != initial[0].is_some()) {
            names = (0..width)
                .map(|bit| Declaration::default().bit_name(&names[0], bit, width))
                .collect();
        }
        let size = width / names.len();
        let part = |(index, name): (usize, String)| {
            let low = index * size;
            let mut operands = vec![self.built.extract(next, low, size), control.clock];
            if let Some([reset, value]) = control.reset {
                operands.extend([reset, self.built.extract(value, low, size)]);
            }
            let reset = control.reset.map(|_| Reset::Asynchronous);
            let register = Register {
                name,
                reset,
                has_enable: false,
                initial: initial[low..][..size].iter().copied().collect(),
            };
            self.built.cell(Operation::Register(Box::new(register)), operands, size)
        };
        let parts = names.into_iter().enumerate().rev().map(part).collect();
        self.built.concat(parts)
    }

    fn read_memory(&mut self, cell: &'j Cell) -> Result<Net, Problem> {
        let name = memory_of(cell).unwrap_or_default();
        let memory = self
            .module
            .memories
            .get(name)
            .filter(|memory| memory.width == cell.pin("DATA").len() && memory.size > 0);
        let memory = memory
            .ok_or_else(|| self.refuse(format!("this way to read '{name}' is not supported")))?;
        if !self.memories.contains_key(name) {
            let reader = self.built.origin;
            self.built.origin = self.library.place(&memory.attributes).unwrap_or(reader);
            let words = self.memory(name, memory.width, memory.size, memory.start_offset.into())?;
            self.memories.insert(name, words);
            self.built.origin = reader;
        }
        let mut index = self.whole(cell.pin("ADDR"))?;
        if memory.start_offset != 0 {
            let width = self.built.width(index);
            let start = self.built.number(memory.start_offset.into(), width);
            index = self.built.cell(Operation::Sub, vec![index, start], width);
        }
        Ok(self.built.pick(self.memories[name].clone(), index))
    }

    /// The words of a memory: a register for each, or a constant if nothing writes it.
    fn memory(
        &mut self,
        name: &str,
        width: usize,
        size: usize,
        start: i64,
    ) -> Result<Vec<Net>, Problem> {
        let limit = self.library.bounds.memory;
        if width.saturating_mul(size) > limit {
            return Err(self.refuse(format!(
                "memory '{name}' has {size} words of {width} bits, and only those of up to {limit} bits become registers; \
                 make it a black box, or raise the limit with --max-memory"
            )));
        } else if start < 0 {
            return Err(self.refuse(format!(
                "memory '{name}' has negative addresses, which are not supported"
            )));
        }
        let cells = &self.module.cells;
        let mut writers: Vec<_> =
            self.writers.get(name).into_iter().flatten().map(|&index| &cells[index]).collect();
        // A later one wins.
        writers.sort_by_key(|cell| cell.number("PORTID").max(cell.number("PRIORITY")));
        let (fills, ports): (Vec<_>, Vec<_>) =
            writers.into_iter().partition(|cell| cell.kind.starts_with("$meminit"));
        let mut initial = vec![None; width * size];
        for fill in fills {
            let data = fill.pin("DATA");
            if fill.pin("ADDR").iter().chain(data).any(|bit| bit.id().is_some()) {
                return Err(self.refuse(format!("the first contents of '{name}' are not constant")));
            }
            let address =
                fill.pin("ADDR").iter().zip(0..40).filter(|bit| *bit.0 == Signal::Constant(true));
            let first = (address.map(|bit| 1i64 << bit.1).sum::<i64>() - start) * width as i64;
            for (offset, signal) in data.iter().enumerate() {
                let slot = usize::try_from(first + offset as i64)
                    .ok()
                    .and_then(|slot| initial.get_mut(slot));
                if let Some(slot) = slot.filter(|_| {
                    fill.pin("EN").get(offset % width) != Some(&Signal::Constant(false))
                }) {
                    *slot = if let Signal::Constant(value) = *signal { Some(value) } else { None };
                }
            }
        }
        let clocks =
            ports.iter().map(|port| self.active(port, "CLK")).collect::<Result<Vec<_>, _>>()?;
        let Some(&clock) = clocks.first() else {
            let constant =
                |word: &[Option<bool>]| word.iter().map(|bit| *bit == Some(true)).collect();
            return Ok(initial
                .chunks(width)
                .map(|word| self.built.constant(constant(word)))
                .collect());
        };
        let is_plain = |port: &&Cell| {
            port.flag("CLK_ENABLE")
                && port.pin("DATA").len() == width
                && port.pin("EN").len() == width
        };
        if clocks.iter().any(|&other| other != clock) || !ports.iter().all(is_plain) {
            return Err(
                self.refuse(format!("memory '{name}' must be written on the edge of one clock"))
            );
        }
        let word = |(initial, address): (&[Option<bool>], i64)| {
            let state = self.built.net(width);
            let next = ports.iter().try_fold(state, |old, port| self.write(port, address, old))?;
            let register = self.register(
                vec![format!("{name}[{address}]")],
                next,
                initial,
                Control { clock, reset: None },
            );
            self.built.drive(state, Operation::Wire, vec![register]);
            Ok(state)
        };
        initial.chunks(width).zip(start..).map(word).collect()
    }

    /// The word at `address` after a write port has had its turn.
    fn write(&mut self, port: &Cell, address: i64, old: Net) -> Result<Net, Problem> {
        let index = self.whole(port.pin("ADDR"))?;
        let (is_chosen, data) = (self.built.equals(index, address), self.whole(port.pin("DATA"))?);
        let (mut parts, mut low) = (Vec::new(), 0);
        for run in port.pin("EN").chunk_by(|a, b| a == b) {
            let enable = self.whole(&run[..1])?;
            let condition = self.built.share(Operation::And, vec![is_chosen, enable], 1);
            let [new, old] = [data, old].map(|word| self.built.extract(word, low, run.len()));
            parts.push(self.built.mux(condition, new, old));
            low += run.len();
        }
        parts.reverse();
        Ok(self.built.concat(parts))
    }
}
