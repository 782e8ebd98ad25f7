//! Espresso's `.pla` format. An output is 0 where it does not matter, as in ABC.

use super::{Bounds, Imported, Place, Problem, cover, lines, numbered};
use sls_netlist::{Assembler, Port};

/// The inputs or the outputs.
#[derive(Default)]
struct Side<'t> {
    count: Option<usize>,
    names: Option<(Vec<&'t str>, Place)>,
}

#[derive(Default)]
struct Table<'t> {
    inputs: Side<'t>,
    outputs: Side<'t>,
    /// Whether the rows say where the outputs are 0, and not where they are 1.
    lists_zeros: bool,
    /// The number of rows that `.p` claims.
    claim: Option<(usize, Place)>,
    /// The entries of each row, which may take several lines, and where it starts.
    rows: Vec<(String, Place)>,
}

/// Reads the file as one module called `name`.
pub fn read_pla(text: &str, name: &str, bounds: Bounds) -> Result<Imported, Problem> {
    let mut table = Table::default();
    for (line, place) in lines(text).take_while(|line| !matches!(line.0, ".e" | ".end")) {
        let added = match line.starts_with('.') {
            true => table.directive(&Vec::from_iter(line.split_whitespace()), place, bounds),
            false => table.entries(line, place),
        };
        added.map_err(|message| place.problem(message))?;
    }
    let (inputs, outputs) = (table.inputs.names('x')?, table.outputs.names('z')?);
    if let Some((row, place)) =
        table.rows.last().filter(|row| row.0.len() < inputs.len() + outputs.len())
    {
        return Err(place.problem(table.wrong_length(row)));
    } else if let Some((claim, place)) = table.claim.filter(|claim| claim.0 > table.rows.len()) {
        return Err(
            place.problem(format!("the file has only {} of these {claim} rows", table.rows.len()))
        );
    }

    let mut built = Assembler::new(name, Place::at_line(1));
    let nets = Vec::from_iter(inputs.iter().map(|_| built.net(1)));
    built
        .module
        .ports
        .extend(inputs.into_iter().zip(&nets).map(|(name, &net)| Port::input(name, net)));
    let (mark, mut wires) = (if table.lists_zeros { b'0' } else { b'1' }, 0);
    for (column, name) in (nets.len()..).zip(outputs) {
        let marked = table.rows.iter().filter(|row| row.0.as_bytes()[column] == mark);
        let rows = Vec::from_iter(marked.map(|row| &row.0[..nets.len()]));
        wires += rows.len() * nets.len();
        bounds.admit(wires, Place::default())?;
        let net = cover::sum_of_products(&mut built, &nets, &rows);
        let net = if table.lists_zeros { built.not(net) } else { net };
        built.module.ports.push(Port::output(name, net));
    }
    Ok(Imported::of(built, Vec::new()))
}

impl Side<'_> {
    fn names(&self, letter: char) -> Result<Vec<String>, Problem> {
        let count =
            self.count.ok_or(Place::default().problem("the file lacks its '.i' or its '.o'"))?;
        match &self.names {
            None => Ok(numbered(letter, count).collect()),
            Some((names, _)) if names.len() == count => {
                Ok(names.iter().map(|&name| name.into()).collect())
            }
            Some((names, place)) => {
                Err(place.problem(format!("expected {count} names, not {}", names.len())))
            }
        }
    }
}

impl<'t> Table<'t> {
    fn directive(&mut self, words: &[&'t str], place: Place, bounds: Bounds) -> Result<(), String> {
        let number = |word: &str| {
            word.parse::<usize>().map_err(|_| format!("expected a number, not '{word}'"))
        };
        let width = |word| match number(word)? {
            count if count <= bounds.width => Ok(Some(count)),
            _ => Err(format!(
                "there are more than {} ports; --max-width raises the limit",
                bounds.width
            )),
        };
        match *words {
            [".i", count] if self.inputs.count.is_none() => self.inputs.count = width(count)?,
            [".o", count] if self.outputs.count.is_none() => self.outputs.count = width(count)?,
            [".i" | ".o", ..] => {
                return Err(format!("expected one '{}', with one number", words[0]));
            }
            [".ilb", ..] => self.inputs.names = Some((words[1..].to_vec(), place)),
            [".ob", ..] => self.outputs.names = Some((words[1..].to_vec(), place)),
            [".p", count] => self.claim = Some((number(count)?, place)),
            [".type", kind @ ("f" | "fd" | "fr" | "fdr" | "r" | "dr")] => {
                self.lists_zeros = !kind.contains('f')
            }
            // These only say how Espresso is to minimise.
            [".phase" | ".pair" | ".model", ..] => {}
            _ => {
                return Err(format!(
                    "'{}' is not supported",
                    words[..words.len().min(2)].join(" ")
                ));
            }
        }
        Ok(())
    }

    fn entries(&mut self, line: &str, place: Place) -> Result<(), String> {
        let (inputs, outputs) = self
            .inputs
            .count
            .zip(self.outputs.count)
            .ok_or("expected '.i' and '.o' before the rows")?;
        let mut row = self
            .rows
            .pop_if(|row| row.0.len() < inputs + outputs)
            .unwrap_or((String::new(), place));
        let before = row.0.clone();
        for entry in line.chars().filter(|&entry| !entry.is_whitespace() && entry != '|') {
            row.0.push(match (entry, row.0.len() < inputs) {
                ('0' | '1' | '-', _) => entry,
                ('2', _) | ('~' | '3', false) => '-',
                ('4', false) => '1',
                _ => return Err(format!("expected 0, 1 or -, not {entry:?}")),
            });
        }
        if row.0.len() > inputs + outputs {
            return Err(match before.is_empty() {
                true => self.wrong_length(&row.0),
                false => {
                    format!("the row before this one is wrong: {}", self.wrong_length(&before))
                }
            });
        }
        self.rows.push(row);
        Ok(())
    }

    fn wrong_length(&self, row: &str) -> String {
        let [inputs, outputs] = [&self.inputs, &self.outputs].map(|side| side.count.unwrap_or(0));
        format!(
            "expected entries for {inputs} inputs and {outputs} outputs, not {} in all",
            row.len()
        )
    }
}
