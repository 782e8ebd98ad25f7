//! Comparing clocks where AIGER or BLIF has left one unsaid.
//!
//! Such an *implied* clock stands for the other module's implied clock, or else for the rising edge of
//! one of its inputs. Every other clock is compared as it is.

use sls_netlist::Flat;
use sls_network::Signal;

pub struct Clocks {
    /// The implied clock of each module.
    implied: [Option<Signal>; 2],
    /// The signal of each module that the other's implied clock stands for.
    meant: [Option<Signal>; 2],
}

impl Clocks {
    /// `pairs` has the positions of the registers that are compared.
    pub fn new(flats: [&Flat; 2], pairs: &[[usize; 2]]) -> Self {
        let implied = flats.map(|flat| {
            let port = flat.inputs.iter().find(|port| port.declaration.is_implied_clock)?;
            port.bits.first().copied()
        });
        let meant = |side: usize| {
            let (flat, other, unsaid) = (flats[side], flats[1 - side], implied[1 - side]?);
            let pair = pairs.iter().find(|pair| other.latches[pair[1 - side]].clock == unsaid);
            let clock = flat.latches.get(pair.map_or(0, |pair| pair[side]))?.clock;
            let input = Signal::of(clock.node());
            let is_input = flat.inputs.iter().any(|port| port.bits.contains(&input));
            implied[side].or(is_input.then_some(input))
        };
        Self { implied, meant: [meant(0), meant(1)] }
    }

    /// Whether an input needs no partner, as it is the clock that the other module leaves unsaid.
    pub fn is_spare(&self, side: usize, input: Signal) -> bool {
        self.meant[side] == Some(input)
    }

    /// What must be equal for two registers with these clocks to change at the same times.
    pub fn compared(&self, clocks: [Signal; 2]) -> [Signal; 2] {
        let is_meant = |side: usize| Signal::constant(self.meant[side] == Some(clocks[side]));
        match [0, 1].map(|side| self.implied[side] == Some(clocks[side])) {
            [true, _] => [Signal::TRUE, is_meant(1)],
            [_, true] => [is_meant(0), Signal::TRUE],
            _ => clocks,
        }
    }
}
