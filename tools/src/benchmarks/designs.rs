//! Inputs of any size for the benchmarks, as MLIR text.

use crate::text::list;
use std::fmt::Display;

fn majority(result: &str, count: usize, operand: impl Fn(usize) -> String) -> String {
    format!(
        "  %{result} = sls.maj({} : {}) to i1\n",
        list(count, ", ", operand),
        list(count, ", ", |_| "i1")
    )
}

fn module(name: &str, inputs: usize, outputs: usize, body: impl Display) -> String {
    format!(
        "hw.module @{name}({}, {}) {{\n{body}  hw.output {} : {}\n}}\n",
        list(inputs, ", ", |i| format!("in %x{i} : i1")),
        list(outputs, ", ", |i| format!("out y{i} : i1")),
        list(outputs, ", ", |i| format!("%y{i}")),
        list(outputs, ", ", |_| "i1")
    )
}

/// One majority of `size` inputs, or one more to make it odd.
pub fn wide_gate(size: usize) -> String {
    module("wide", size | 1, 1, majority("y0", size | 1, |i| format!("%x{i}")))
}

/// A median filter: the majority of each window of 11 inputs.
pub fn many_gates(size: usize) -> String {
    module(
        "filter",
        size + 10,
        size,
        list(size, "", |gate| majority(&format!("y{gate}"), 11, |i| format!("%x{}", gate + i))),
    )
}

/// Modules that each hold one Maj11, under a top module that chains them.
pub fn many_modules(size: usize) -> String {
    let vote = majority("y0", 11, |i| format!("%x{i}"));
    let instance = |index: usize| {
        let source = |i| {
            if i == 0 && index + 1 < size {
                format!("%y{}", index + 1)
            } else {
                format!("%x{}", index + i)
            }
        };
        format!(
            "  %y{index} = hw.instance \"u{index}\" @m{index}({}) -> (y0: i1)\n",
            list(11, ", ", |i| format!("x{i}: {}: i1", source(i)))
        )
    };
    let instances: String = (0..size).rev().map(instance).collect();
    list(size, "", |index| module(&format!("m{index}"), 11, 1, &vote)).to_string()
        + &module("top", size + 10, 1, &instances)
}

/// Three-input majorities, each feeding the next.
pub fn chain(size: usize) -> String {
    let link = |gate: usize| {
        let previous = if gate + 1 == size { "%x0".to_owned() } else { format!("%y{}", gate + 1) };
        majority(&format!("y{gate}"), 3, |i| {
            if i == 0 { previous.clone() } else { format!("%x{}", (2 * gate + i) % 1001) }
        })
    };
    module("chain", 1001, 1, list(size, "", |index| link(size - 1 - index)))
}

/// Binary neurons in `comb`: each XNORs the inputs with its weights, counts and compares.
pub fn neurons(count: usize, inputs: usize) -> String {
    let width = inputs.ilog2() + 1;
    let neuron = |n: usize| {
        let term = |i: usize| {
            let add = if i == 0 {
                String::new()
            } else {
                format!("  %s{n}_{i} = comb.add %s{n}_{}, %t{n}_{i} : i{width}\n", i - 1)
            };
            let name = if i == 0 { 's' } else { 't' };
            format!(
                "  %b{n}_{i} = comb.extract %m{n} from {i} : (i{inputs}) -> i1\n  %{name}{n}_{i} = comb.concat %zero, %b{n}_{i} : i{}, i1\n{add}",
                width - 1
            )
        };
        format!(
            "  %m{n} = comb.xor %x, %w{n}, %ones : i{inputs}\n{}  %y{n} = comb.icmp uge %s{n}_{}, %half : i{width}\n",
            list(inputs, "", term),
            inputs - 1
        )
    };
    format!(
        "hw.module @layer(in %x : i{inputs}, {}, out y : i{count}) {{\n  %ones = hw.constant -1 : i{inputs}\n  \
         %zero = hw.constant 0 : i{}\n  %half = hw.constant {} : i{width}\n{}  %y = comb.concat {} : {}\n  hw.output %y : i{count}\n}}\n",
        list(count, ", ", |n| format!("in %w{n} : i{inputs}")),
        width - 1,
        inputs / 2,
        list(count, "", neuron),
        list(count, ", ", |n| format!("%y{n}")),
        list(count, ", ", |_| "i1"),
    )
}
