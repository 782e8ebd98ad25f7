//! The syntax of BLIF: lines, and the models that they make up.

use crate::read::{self, Place, Problem};
use sls_netlist::Operation;

/// A `.model`, or a file that starts without one.
#[derive(Default)]
pub struct Model<'t> {
    pub name: &'t str,
    pub place: Place,
    pub inputs: Vec<&'t str>,
    /// Each with the place that declares it.
    pub outputs: Vec<(&'t str, Place)>,
    pub items: Vec<(Item<'t>, Place)>,
    pub is_black_box: bool,
    /// Whether `.end` shows that it is whole.
    pub has_end: bool,
}

pub enum Item<'t> {
    /// Its inputs, its output, its rows, and the value that it has on them.
    Table { inputs: Vec<&'t str>, output: &'t str, rows: Vec<&'t str>, value: bool },
    /// An AND, an OR or an exclusive OR of one or more inputs, from a `.bench` file.
    Gate { inputs: Vec<&'t str>, output: &'t str, operation: Operation, inverts: bool },
    /// A truth table, from a `.bench` file.
    Lookup { inputs: Vec<&'t str>, output: &'t str, table: Vec<bool> },
    /// Without a clock of its own, it has the implied one. The flag is set for a falling edge.
    Latch { input: &'t str, output: &'t str, clock: Option<(&'t str, bool)>, initial: Option<bool> },
    /// An instance, with the signal on each of its pins.
    Instance { model: &'t str, name: Option<&'t str>, pins: Vec<(&'t str, &'t str)> },
}

/// Directives that say nothing of the function.
const IGNORED: &str = ".area .attr .clock_event .cycle .default_input_arrival .default_input_drive \
    .default_max_input_load .default_output_load .default_output_required .delay .input_arrival \
    .input_drive .latch_order .max_input_load .output_load .output_required .wire .wire_load_slope";

/// The words of each line that has any, without comments and with continued lines joined.
fn lines(text: &str) -> impl Iterator<Item = (Vec<&str>, Place)> {
    let mut physical = read::lines(text).peekable();
    std::iter::from_fn(move || {
        let (mut line, start) = physical.next()?;
        let (mut words, mut number) = (Vec::new(), start.line);
        while let Some(head) = line.strip_suffix('\\') {
            words.extend(head.split_whitespace());
            number += 1;
            line = physical.next_if(|next| next.1.line == number).map_or("", |next| next.0);
        }
        words.extend(line.split_whitespace());
        Some((words, start))
    })
    .filter(|line| !line.0.is_empty())
}

pub fn parse(text: &str) -> Result<Vec<Model<'_>>, Problem> {
    let mut models: Vec<Model> = Vec::new();
    let (mut is_open, mut is_skipping) = (false, false);
    for (words, place) in lines(text) {
        match words[0] {
            ".model" => {
                models.push(Model { name: words.get(1).unwrap_or(&""), place, ..Model::default() });
                (is_open, is_skipping) = (true, false);
            }
            ".end" => {
                models.last_mut().into_iter().for_each(|model| model.has_end = true);
                is_open = false;
            }
            // The don't-cares that follow may be left unused.
            ".exdc" => is_skipping = true,
            _ if is_skipping => {}
            _ if !is_open && !models.is_empty() => return Err(place.problem("expected '.model'")),
            _ => {
                models.extend((!is_open).then(|| Model { place, ..Model::default() }));
                is_open = true;
                let model = models.last_mut().expect("one is open");
                model.add(&words, place).map_err(|message| place.problem(message))?;
            }
        }
    }
    if models.is_empty() {
        Err(Place::default().problem("the file holds no BLIF model"))
    } else {
        Ok(models)
    }
}

impl<'t> Model<'t> {
    fn add(&mut self, words: &[&'t str], place: Place) -> Result<(), String> {
        let last = self.items.last_mut().map(|item| &mut item.0);
        match (words, last) {
            ([".inputs", names @ ..], _) => self.inputs.extend(names),
            ([".clock", names @ ..], _) => {
                let new = names.iter().filter(|name| !self.inputs.contains(name));
                self.inputs.extend(new.collect::<Vec<_>>());
            }
            ([".outputs", names @ ..], _) => {
                self.outputs.extend(names.iter().map(|&name| (name, place)))
            }
            ([".blackbox"], _) => self.is_black_box = true,
            ([".names", inputs @ .., output], _) => {
                let table =
                    Item::Table { inputs: inputs.to_vec(), output, rows: Vec::new(), value: true };
                self.items.push((table, place));
            }
            (&[".conn" | ".barbuf", input, output], _) => {
                let table =
                    Item::Table { inputs: vec![input], output, rows: vec!["1"], value: true };
                self.items.push((table, place));
            }
            ([".latch", input, output, rest @ ..], _) => {
                self.items.push((latch(input, output, rest)?, place))
            }
            ([".subckt" | ".gate", model, pins @ ..], _) => {
                let pin = |pin: &&'t str| {
                    pin.split_once('=').ok_or(format!("expected PIN=SIGNAL, not '{pin}'"))
                };
                let pins = pins.iter().map(pin).collect::<Result<_, _>>()?;
                self.items.push((Item::Instance { model, name: None, pins }, place));
            }
            ([".cname", given], Some(Item::Instance { name, .. })) => *name = Some(given),
            ([".cname", ..], _) => {}
            ([word, ..], _) if IGNORED.split(' ').any(|ignored| ignored == *word) => {}
            ([word @ (".names" | ".latch" | ".subckt" | ".gate"), ..], _) => {
                return Err(format!("this '{word}' is cut short"));
            }
            ([word, ..], _) if word.starts_with('.') => {
                return Err(format!("'{word}' is not supported"));
            }
            (_, Some(Item::Table { inputs, rows, value, .. })) => {
                let (row, result) = match *words {
                    [result] => ("", result),
                    [row, result] => (row, result),
                    _ => ("", ""),
                };
                let is_pattern = row.bytes().all(|byte| b"01-".contains(&byte));
                if row.len() != inputs.len() || !is_pattern || !matches!(result, "0" | "1") {
                    return Err(format!(
                        "expected a row: one of 0, 1 and - for each of {} inputs, then 0 or 1",
                        inputs.len()
                    ));
                } else if !rows.is_empty() && *value != (result == "1") {
                    return Err("the rows of one table must all give 1, or all give 0".to_owned());
                }
                *value = result == "1";
                rows.push(row);
            }
            _ => return Err("expected a BLIF directive such as '.model' or '.names'".to_owned()),
        }
        Ok(())
    }
}

fn latch<'t>(input: &'t str, output: &'t str, rest: &[&'t str]) -> Result<Item<'t>, String> {
    let (clock, rest) = match *rest {
        ["ah" | "al" | "as", ..] => {
            return Err(format!(
                "'{output}' is a level-sensitive latch; only registers on a clock edge are supported"
            ));
        }
        ["re", "NIL", ref rest @ ..] => (None, rest),
        [edge @ ("re" | "fe"), clock, ref rest @ ..] => (Some((clock, edge == "fe")), rest),
        _ => (None, rest),
    };
    let initial = match rest {
        [] | ["2" | "3"] => None,
        [value @ ("0" | "1")] => Some(*value == "1"),
        _ => return Err("expected '.latch INPUT OUTPUT [re|fe CLOCK] [0|1|2|3]'".to_owned()),
    };
    Ok(Item::Latch { input, output, clock, initial })
}
