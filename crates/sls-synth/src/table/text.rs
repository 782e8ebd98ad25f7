//! The table as text: two lines for each row, as the head of `networks.txt` explains.

use super::{Function, MOST_INPUTS, Row, Table};
use crate::{
    Objective,
    walk::{Graph, Literal, MOST_OPERANDS, SLOTS},
};
use std::{fmt, str::FromStr};

const OBJECTIVES: [(&str, Objective); 5] = [
    ("gates", Objective::Gates),
    ("depth", Objective::Depth),
    ("junctions", Objective::Junctions),
    ("levels", Objective::Levels),
    ("rails", Objective::Rails),
];

const HEAD: &str = "\
# The best small networks known. To improve them:
#     cargo run --release -p sls-synth --example improve_table -- SECONDS
#
# A row's first line has its function and the objectives in which it is the best, for some k, with or
# without repeated inputs. \"3 of 7\" is a threshold, and \"7 as 1 2 4\" a count in digits of those weights.
# The second line lists the operands of the majority gates g0, g1, ..., and then the outputs. The
# inputs are x0, x1, ..., and ~ inverts.
";

/// A row that could not be read, with its first line.
#[derive(Debug, thiserror::Error)]
#[error("the table's row \"{0}\" is malformed")]
pub struct ParseError(String);

impl FromStr for Table {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        let mut table = Self::default();
        while let Some(head) = lines.next() {
            let row = lines.next().and_then(|wiring| row(head, wiring));
            let row = row.ok_or_else(|| ParseError(head.to_owned()))?;
            table.0.entry(row.function.clone()).or_default().push(row);
        }
        Ok(table)
    }
}

fn row(head: &str, wiring: &str) -> Option<Row> {
    let (function, objectives) = head.split_once(':')?.0.split_once(", for")?;
    let number = |word: &str| word.parse().ok().filter(|&number| number <= MOST_INPUTS);
    let function = match function.split(' ').collect::<Vec<_>>()[..] {
        [threshold, "of", inputs] => {
            Function::Threshold { inputs: number(inputs)?, threshold: number(threshold)? }
        }
        [inputs, "as", ref weights @ ..] => Function::Count {
            inputs: number(inputs)?,
            weights: weights.iter().map(|weight| number(weight)).collect::<Option<_>>()?,
        },
        _ => return None,
    };
    let objective = |word| Some(OBJECTIVES.iter().find(|entry| entry.0 == word)?.1);
    let objectives = objectives.split_whitespace().map(objective).collect::<Option<_>>()?;

    let graph = self::wiring(wiring, function.inputs(), function.weights().len().clamp(1, SLOTS))?;
    Some(Row { objectives, ..Row::new(function, graph) })
}

/// The graph that [`Wiring`] shows, if it has so many inputs and outputs.
pub fn wiring(text: &str, inputs: usize, digits: usize) -> Option<Graph> {
    let literals = |gates: &[Literal], text: &str| {
        let literal = |word: &str| {
            let plain = match word.trim_start_matches('~').split_at_checked(1)? {
                (value @ ("0" | "1"), "") => Literal::of(0) ^ (value == "1"),
                ("x", input) => {
                    Literal::of(1 + input.parse::<usize>().ok().filter(|&input| input < inputs)?)
                }
                ("g", gate) => *gates.get(gate.parse::<usize>().ok()?)?,
                _ => return None,
            };
            Some(plain ^ word.starts_with('~'))
        };
        text.split_whitespace().map(literal).collect::<Option<Vec<_>>>()
    };
    let (wiring, outputs) = text.split_once("->")?;
    let (mut graph, mut gates) = (Graph::new(inputs), Vec::new());
    for operands in wiring.split(',').filter(|operands| !operands.trim().is_empty()) {
        let operands = literals(&gates, operands)?;
        let is_majority = operands.len() % 2 == 1 && operands.len() <= MOST_OPERANDS;
        gates.push(is_majority.then(|| graph.add(operands.into_iter().collect()))??);
    }
    graph.finish(literals(&gates, outputs).filter(|outputs| outputs.len() == digits)?);
    Some(graph)
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Threshold { inputs, threshold } => write!(f, "{threshold} of {inputs}"),
            Self::Count { inputs, weights } => {
                write!(f, "{inputs} as")?;
                weights.iter().try_for_each(|weight| write!(f, " {weight}"))
            }
        }
    }
}

/// Shows the operands of each gate of a graph, and then its outputs.
pub struct Wiring<'g>(pub &'g Graph);

impl fmt::Display for Wiring<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let graph = self.0;
        let name = |literal: &Literal| {
            let sign = if literal.is_inverted() { "~" } else { "" };
            match graph.gates().position(|gate| gate == literal.slot()) {
                Some(gate) => format!("{sign}g{gate}"),
                None if literal.slot() == 0 => u8::from(literal.is_inverted()).to_string(),
                None => format!("{sign}x{}", literal.slot() - 1),
            }
        };
        let names = |literals: &[Literal]| literals.iter().map(name).collect::<Vec<_>>().join(" ");
        let gates: Vec<_> = graph.gates().map(|gate| names(graph.operands(gate))).collect();
        write!(f, "{} -> {}", gates.join(", "), names(graph.outputs()))
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, for", self.function)?;
        for (name, _) in OBJECTIVES.iter().filter(|entry| self.objectives.contains(&entry.1)) {
            write!(f, " {name}")?;
        }
        let repeats = if self.has_repeats { ", repeats inputs" } else { "" };
        writeln!(
            f,
            ": k = {}, {} gates, depth {}{repeats}",
            self.fan_in,
            self.gates(),
            self.depth
        )?;
        writeln!(f, "    {}", Wiring(&self.graph))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(HEAD)?;
        self.0.values().try_for_each(|rows| {
            writeln!(f)?;
            rows.iter().try_for_each(|row| row.fmt(f))
        })
    }
}
