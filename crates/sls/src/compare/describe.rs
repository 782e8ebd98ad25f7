//! A difference between two modules, in words.

use super::{Pair, Subject};
use sls_network::{Gate, Signal};
use std::fmt::Write;

impl Pair {
    /// The name of what holds a compared bit.
    pub(crate) fn name_at(&self, output: usize) -> String {
        self.name_of(
            self.subjects[self.subjects.partition_point(|subject| subject.1.end <= output)].0,
        )
    }

    fn name_of(&self, subject: Subject) -> String {
        let of = |what, latch: usize| {
            format!("the {what} of register {}", self.first.latches[latch].name().escape_debug())
        };
        match subject {
            Subject::Output(port) => {
                format!("output {}", self.first.outputs[port].name.escape_debug())
            }
            Subject::Next(latch) => of("next value", latch),
            Subject::Clock(latch) => of("clock", latch),
            Subject::Reset(latch) => of("asynchronous reset", latch),
            Subject::Initial(latch) => of("initial value", latch),
            Subject::Pin(index, pin) => {
                let black_box = &self.first.boxes[index];
                format!(
                    "input {} of instance {}",
                    black_box.inputs[pin].name.escape_debug(),
                    black_box.name.escape_debug()
                )
            }
        }
    }

    /// What holds the compared bit `output`, its two values, and the values of all that is free.
    pub fn describe(&self, output: usize, vector: &[bool]) -> String {
        let (flat, (subject, bits)) = (
            &self.first,
            &self.subjects[self.subjects.partition_point(|subject| subject.1.end <= output)],
        );
        let [ours, theirs] =
            self.bits.each_ref().map(|all| flat.network.evaluate(vector, &all[bits.clone()]));
        let name = self.name_of(*subject);
        match subject {
            Subject::Initial(_) => {
                let [ours, theirs] = [ours, theirs]
                    .map(|facts| if facts[0] { number(&facts[1..]) } else { "unknown".to_owned() });
                return format!("{name} is {ours} in c1 and {theirs} in c2\n");
            }
            Subject::Clock(_) if self.bits.iter().all(|all| all[bits.start].node() == 0) => {
                return format!("{name} is not the same edge in c1 and c2\n");
            }
            _ => {}
        }

        let mut text =
            format!("{name} is {} in c1 and {} in c2 when\n", number(&ours), number(&theirs));
        let mut line = |name: &str, signals: &mut dyn Iterator<Item = Signal>| {
            let value = |signal: Signal| matches!(flat.network.gate(signal.node()), Gate::Input(position) if vector[position]);
            let _ = writeln!(
                text,
                "  {} = {}",
                name.escape_debug(),
                number(&signals.map(value).collect::<Vec<_>>())
            );
        };
        flat.inputs.iter().for_each(|port| line(&port.name, &mut port.bits.iter().copied()));
        for register in flat.latches.chunk_by(|_, next| next.bit > 0) {
            line(
                &format!("register {}", register[0].register),
                &mut register.iter().map(|latch| latch.state),
            );
        }
        for black_box in &flat.boxes {
            black_box.outputs.iter().for_each(|port| {
                line(&format!("{}.{}", black_box.name, port.name), &mut port.bits.iter().copied())
            });
        }
        if !flat.latches.is_empty() {
            text += "The registers were set at will, so this may be an unreachable state.\n";
        }
        if !flat.boxes.is_empty() {
            text += "The outputs of the black boxes were set at will.\n";
        }
        text
    }
}

/// A single bit as 0 or 1, and a word in hexadecimal.
fn number(bits: &[bool]) -> String {
    let digit = |bits: &[bool]| {
        format!("{:x}", bits.iter().rev().fold(0, |value, &bit| value << 1 | u8::from(bit)))
    };
    if bits.len() <= 1 {
        digit(bits)
    } else {
        "0x".to_owned() + &bits.chunks(4).rev().map(digit).collect::<String>()
    }
}
