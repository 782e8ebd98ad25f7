//! The table of bodies: where the three activations of a recurring block take place.
//!
//! Finding the few placements that chain well takes a wide search, which `examples/search_bodies.rs` makes. With them,
//! the scheduler has only the copies left to find. A line of `bodies.txt` has, for each activation, the position of its
//! triple and the table of each row. It stands for every order and polarity of the leaves.

use super::{
    forms::{FIRST_OUTPUT, Function, Placement, Renaming, TABLES, has, inverted_if, majority},
    schedule::Choice,
};
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BTreeMap};

const TABLE: &str = include_str!("bodies.txt");
/// The most bodies that the table keeps for a function.
const MOST_BODIES: usize = 7;

type Body = Vec<Placement>;

fn parse(line: &str) -> Body {
    let numbers = line
        .split_whitespace()
        .map(|word| u8::from_str_radix(word.trim_end_matches([':', ';']), 16));
    let numbers =
        numbers.collect::<Result<Vec<_>, _>>().expect("the table holds hexadecimal numbers");
    numbers.as_chunks().0.iter().map(|&[triple, a, b, c]| (triple, [a, b, c])).collect()
}

fn print(body: &Body) -> String {
    let placement = |(triple, [a, b, c]): &Placement| format!("{triple}: {a:02x} {b:02x} {c:02x}");
    Vec::from_iter(body.iter().map(placement)).join("; ") + "\n"
}

/// With the complement in every row, a body computes the complement.
fn variants(body: &Body) -> impl Iterator<Item = Body> {
    Renaming::all().flat_map(move |renaming| {
        let renamed = Vec::from_iter(
            body.iter().map(|&(triple, rows)| (triple, rows.map(|it| renaming.of(it)))),
        );
        [renamed.iter().map(|&(triple, rows)| (triple, rows.map(|it| !it))).collect(), renamed]
    })
}

/// The bodies that compute a function, and end in one of its outputs.
pub fn of(function: Function) -> Vec<Body> {
    let (outputs, bodies) =
        (Vec::from_iter(function.into_iter().flatten()), Vec::from_iter(TABLE.lines().map(parse)));
    let computes = |body: &Body| {
        let gates = Vec::from_iter(body.iter().map(|placement| majority(placement.1)));
        outputs.iter().all(|&output| has(&gates, output))
            && gates.last().is_some_and(|&last| has(&outputs, last))
    };
    bodies.iter().flat_map(variants).filter(computes).collect()
}

/// The text of a table with the bodies that these choices use most.
pub fn most_used<'c>(choices: impl Iterator<Item = (Function, &'c Choice)>) -> String {
    let mut uses = BTreeMap::<Function, FxHashMap<Body, usize>>::new();
    for (function, choice) in choices.filter(|(_, choice)| choice.activations().len() > 2) {
        let mut tables = FxHashMap::from_iter((0..FIRST_OUTPUT as u8).zip(TABLES));
        let body = Vec::from_iter(choice.activations().iter().map(|activation| {
            let rows = activation
                .operands
                .map(|operand| inverted_if(tables[&(operand / 2)], operand & 1 == 1));
            tables.insert(
                activation.value / 2,
                inverted_if(majority(rows), activation.value & 1 == 1),
            );
            (activation.triple, rows)
        }));
        *uses
            .entry(function)
            .or_default()
            .entry(variants(&body).min().unwrap_or_default())
            .or_default() += 1;
    }
    let mut kept = Vec::new();
    for uses in uses.into_values() {
        let mut bodies = Vec::from_iter(uses);
        bodies.sort_by_key(|(body, uses)| (Reverse(*uses), body.clone()));
        kept.extend(bodies.into_iter().take(MOST_BODIES).map(|entry| entry.0));
    }
    kept.sort_unstable();
    kept.dedup();
    kept.iter().map(print).collect()
}
