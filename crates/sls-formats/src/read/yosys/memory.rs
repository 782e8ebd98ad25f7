//! Yosys's memories, as one register for each word.

use super::{
    body::{Body, memory_of},
    json::{Cell, Signal},
};
use crate::read::Problem;
use sls_netlist::{Net, Operation};

/// Whether the constant bits of a port's address allow this one.
fn may_write(port: &Cell, address: i64) -> bool {
    let differs =
        |(&bit, place): (&Signal, u32)| bit == Signal::Constant(address >> place.min(63) & 1 == 0);
    !port.pin("ADDR").iter().zip(0..).any(differs)
}

impl<'j> Body<'j> {
    pub fn read_memory(&mut self, cell: &'j Cell) -> Result<Net, Problem> {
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
            self.built.origin = self.place_of(&memory.attributes).unwrap_or(reader);
            let words = self.memory(name, memory.width, memory.size, memory.start_offset.into())?;
            self.memories.insert(name, words);
            self.built.origin = reader;
        }
        let mut index = self.whole(cell.pin("ADDR"))?;
        if memory.start_offset != 0 {
            // An index below the first word must not wrap around to one of the others.
            let end = u64::from(memory.start_offset.unsigned_abs()) + memory.size as u64;
            let width = self.built.width(index).max(end.ilog2() as usize + 1);
            index = self.word(cell.pin("ADDR"), width, false)?;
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
        self.check_start(name, &initial)?;
        let word = |(initial, address): (&[Option<bool>], i64)| {
            if !initial.contains(&None) && !ports.iter().any(|port| may_write(port, address)) {
                return Ok(self.built.constant(initial.iter().flatten().copied().collect()));
            }
            let state = self.built.net(width);
            let next = ports.iter().try_fold(state, |old, port| self.write(port, address, old))?;
            let register = self.flip_flops(format!("{name}[{address}]"), next, clock, &[], initial);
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
