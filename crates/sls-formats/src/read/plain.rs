//! The plainest MLIR: one module of majority gates, ANDs and ORs on single bits, exactly as our tools print it.
//!
//! On such a file MLIR's parser takes several times as long as the proof, so the checker tries this
//! first. Any other text, right or wrong, gives nothing here and goes to that parser.

use rustc_hash::FxHashMap;
use sls_netlist::{Cell, Module, Net, Operation, Port};

/// Whether this can be both a port's name and a value's.
fn is_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

#[derive(Default)]
struct Values<'t> {
    inputs: FxHashMap<&'t str, Net>,
}

impl Values<'_> {
    /// The nets of `%a, %0 : i1, i1`. Results are numbered from zero, and there are `nets` in all.
    fn list(&self, text: &str, nets: usize) -> Option<Vec<Net>> {
        let (values, types) = text.split_once(" : ")?;
        let net = |value: &str| match value.strip_prefix('%')? {
            name if is_name(name) => self.inputs.get(name).copied(),
            digits => number(digits)?.checked_add(self.inputs.len()).filter(|&net| net < nets),
        };
        let nets: Vec<_> = values.split(", ").map(net).collect::<Option<_>>()?;
        types.split(", ").eq(nets.iter().map(|_| "i1")).then_some(nets)
    }
}

/// A number in its one usual spelling, since `%01` is another value than `%1`.
fn number(digits: &str) -> Option<usize> {
    digits.parse().ok().filter(|_| digits == "0" || !digits.starts_with(['0', '+']))
}

/// The module, if the text is that plain. Each gate comes after those that it reads.
pub fn read_plain_mlir(text: &str) -> Option<Module> {
    let text = text.trim_end();
    let text =
        text.strip_prefix("module {\n").map_or(Some(text), |inner| inner.strip_suffix("\n}"))?;
    let mut lines = text.split('\n').map(|line| line.trim_start_matches(' '));
    let (name, ports) =
        lines.next()?.strip_prefix("hw.module @")?.strip_suffix(") {")?.split_once('(')?;
    let (mut module, mut values) =
        (Module { name: name.to_owned(), ..Module::default() }, Values::default());
    for port in ports.split(", ") {
        let port = port.strip_suffix(" : i1")?;
        module.ports.push(match port.strip_prefix("in %") {
            Some(name) => {
                let net = values.inputs.len();
                values.inputs.insert(name, net).is_none().then(|| Port::input(name, net))?
            }
            None => Port::output(port.strip_prefix("out ")?, 0),
        });
    }
    (is_name(name) && module.ports.iter().all(|port| is_name(&port.name))).then_some(())?;

    let (end, output) = (lines.next_back()?, lines.next_back()?.strip_prefix("hw.output ")?);
    for (line, net) in lines.zip(values.inputs.len()..) {
        let (result, op) = line.strip_prefix('%')?.split_once(" = sls.")?;
        let gate = op.strip_suffix(") to i1").and_then(|op| op.split_once('('));
        let operands = gate.map_or(Some(Vec::new()), |gate| values.list(gate.1, net))?;
        let operation = match (gate.map_or(op, |gate| gate.0), operands.len()) {
            ("maj", count) if count % 2 == 1 => Operation::Maj,
            ("and", 2..) => Operation::And,
            ("or", 2..) => Operation::Or,
            ("not", 1) => Operation::Not,
            ("constant {value = false}", 0) => Operation::Constant(vec![false]),
            ("constant {value = true}", 0) => Operation::Constant(vec![true]),
            _ => return None,
        };
        (number(result)? == module.cells.len()).then_some(())?;
        module.cells.push(Cell { operation, operands, results: net..net + 1 });
    }
    module.widths = vec![1; values.inputs.len() + module.cells.len()];
    let nets = values
        .list(output, module.widths.len())
        .filter(|nets| nets.len() == module.outputs().count())?;
    module
        .ports
        .iter_mut()
        .filter(|port| port.is_output)
        .zip(nets)
        .for_each(|(port, net)| port.net = net);
    (end == "}").then_some(module)
}
