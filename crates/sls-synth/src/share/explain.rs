//! Why a decoder equals the gates that it replaces.
//!
//! The definitions of the counters add up to an equation between a sum's terms and its bits. With it each old
//! and each new gate is restated on those bits, where a table compares them.

use super::{
    Choice, Reading,
    columns::{Column, Columns},
    decode::{Decoder, Outline},
};
use sls_cert::{
    Checker, FactId, Rejection, Step, Sum,
    derive::{self, Restatement, combination, definition, equality},
};
use sls_network::{Gate, Network, Signal};

type Proved<T = ()> = Result<T, Rejection>;

fn copied(terms: &[(Signal, i128)], copies: &[Signal]) -> Sum {
    terms.iter().map(|term| (term.0.copied(copies), term.1)).collect()
}

/// `copies` has the checker's signal for each old node and each partial count. Those counts start at node `first`.
pub fn prove(
    checker: &mut Checker,
    choice: &Choice,
    decoder: &Decoder,
    copies: &[Signal],
    first: usize,
) -> Proved {
    let (sum, terms) = (&choice.sum, copied(&choice.sum.terms, copies));
    let inner = checker.add(
        &decoder.network,
        &Vec::from_iter(choice.terms.iter().map(|term| term.0.copied(copies))),
    );
    let pairs = sum.readings.iter().zip(decoder.network.outputs());
    let mut pairs =
        Vec::from_iter(pairs.map(|(old, new)| [old.0.copied(copies), new.copied(&inner)]));
    let mut bits = match &decoder.outline {
        Outline::Bits(bits) => bits.iter().map(|bit| bit.copied(&inner)).collect(),
        Outline::Thresholds
            if let [pair] = pairs[..]
                && checker
                    .attempt(|checker| same_threshold(checker, pair, terms[0].0, first))
                    .is_some() =>
        {
            return Ok(());
        }
        Outline::Thresholds => Vec::new(),
        Outline::Equality(columns, value) => {
            pairs[0][1] = as_thresholds(checker, pairs[0][1], columns, *value, &inner)?;
            Vec::new()
        }
    };
    let reads_bits = !bits.is_empty();
    if !reads_bits {
        bits = add_bits(checker, &terms, sum.offset);
    }
    let (equation, range) = spelling(checker, &terms, &bits, first)?;
    let is_counted = |&node: &usize| {
        checker.fact(equation).weight(node) != 0 && bits.iter().all(|bit| bit.node() != node)
    };
    let mut restatement = Restatement {
        equations: Vec::from_iter(
            terms.iter().map(|term| term.0.node()).find(is_counted).map(|node| (node, equation)),
        ),
        leaves: terms
            .iter()
            .map(|term| term.0)
            .chain(bits.iter().copied())
            .map(Signal::node)
            .collect(),
        expands_from: Some(first),
        ..Restatement::default()
    };
    let cut = Vec::from_iter(bits.iter().rev().copied());
    for ([old, new], (_, reading)) in pairs.into_iter().zip(&sum.readings) {
        if let Reading::Bit(position) = *reading {
            let own = definition(checker, old)?;
            let mut rest = combination(checker, [(1, own), (-1, equation)])?;
            for place in 0..=position {
                let pair = [
                    Signal::of(old.node() - position + place),
                    bits.get(place).copied().unwrap_or(Signal::FALSE),
                ];
                rest = derive::low_bit(checker, rest, pair)?.1;
            }
        } else {
            let pair = [
                restatement.twin(checker, old)?,
                if reads_bits { new } else { restatement.twin(checker, new)? },
            ];
            derive::equal_on(checker, &cut, &[range], pair)?;
        }
    }
    Ok(())
}

/// Proves two threshold gates equal, of which the second may read counts of the terms. `term` is one of those.
fn same_threshold(
    checker: &mut Checker,
    [old, new]: [Signal; 2],
    term: Signal,
    first: usize,
) -> Proved {
    let (ours, theirs) = (definition(checker, old)?, definition(checker, new)?);
    let mut parts = derive::expansion(checker, &checker.fact(theirs).terms.clone(), first)?;
    parts.push((1, theirs));
    let theirs = combination(checker, parts)?;
    let [own, other] = [ours, theirs].map(|id| checker.fact(id).weight(term.node()));
    let difference =
        combination(checker, [(1, ours), (-own.checked_div(other).unwrap_or(0), theirs)])?;
    equality(checker, [old, new], &[difference]).map(drop)
}

/// Adds counters for the bits of a sum.
fn add_bits(checker: &mut Checker, terms: &[(Signal, i128)], offset: i128) -> Vec<Signal> {
    let mut network = Network::new();
    let mut own = Vec::from_iter(terms.iter().map(|term| (network.input(), term.1)));
    own.extend((offset > 0).then_some((Signal::TRUE, offset)));
    let bits = Columns::new(&mut network, &own).bits(
        &mut network,
        own.iter().map(|term| term.1).sum(),
        false,
    );
    let copies = checker.add(&network, &Vec::from_iter(terms.iter().map(|term| term.0)));
    bits.into_iter().map(|bit| bit.copied(&copies)).collect()
}

/// That the terms less the number which the bits spell are a constant, and the range of that number.
fn spelling(
    checker: &mut Checker,
    terms: &[(Signal, i128)],
    bits: &[Signal],
    first: usize,
) -> Proved<(FactId, FactId)> {
    let (top, unit) = (bits[bits.len() - 1], 1 << (bits.len() - 1));
    let is_or = top.node() >= first && checker.network().gate(top.node()) == Gate::Or;
    let highest = if is_or { checker.network().operands(top.node()).to_vec() } else { vec![top] };
    let lower = bits[..bits.len() - 1].iter().zip(0..).map(|(&bit, place)| (bit, 1 << place));
    let parts = derive::expansion(
        checker,
        &Vec::from_iter(lower.chain(highest.iter().map(|&signal| (signal, unit)))),
        first,
    )?;
    let (mut equation, all) = (combination(checker, parts)?, derive::range(checker, terms)?);
    // A counter's bit above the top column would pass the total, so it is false.
    let spelled = combination(checker, [(1, all), (-1, equation)])?;
    for (signal, weight) in checker.fact(spelled).terms.clone() {
        if bits.iter().chain(&highest).all(|bit| bit.node() != signal.node()) {
            let is_false = equality(checker, [signal, Signal::FALSE], &[spelled])?;
            equation = combination(checker, [(1, equation), (weight, is_false)])?;
        }
    }
    if is_or {
        // Two true signals in the top column would pass the total, so their OR is their sum.
        let at_most_one = checker
            .apply(Step::Combination { parts: vec![(1, all), (-1, equation)], divisor: unit })?;
        let sum = highest.iter().map(|&signal| (signal, 1)).chain([(top, -1)]).collect();
        let is_sum = checker.apply(Step::Table { cut: highest, given: vec![at_most_one], sum })?;
        equation = combination(checker, [(1, equation), (unit, is_sum)])?;
    }
    Ok((equation, combination(checker, [(1, all), (-1, equation)])?))
}

/// A test for equality as two thresholds. From the top down, what is left of the sum has what is left of the value
/// exactly if a column meets its conditions and the same holds above it.
fn as_thresholds(
    checker: &mut Checker,
    output: Signal,
    columns: &[Column],
    value: i128,
    copies: &[Signal],
) -> Proved<Signal> {
    let (mut hints, mut above) = (Vec::new(), None::<(Signal, [(Signal, FactId); 2], Sum)>);
    for (place, column) in columns.iter().enumerate().rev() {
        let terms = copied(&column.terms, copies);
        let mut reaches = |least| {
            checker.at_least(&terms, least).and_then(|gate| Ok((gate, definition(checker, gate)?)))
        };
        let ends = [reaches(value >> place)?, reaches((value >> place) + 1)?];
        let is_equal = checker.gate(Gate::And, &[ends[0].0, !ends[1].0]);
        if let Some((rest_is_equal, others, rest)) = above {
            let later = copies.get(column.end).map_or(usize::MAX, |signal| signal.node());
            let counters = derive::expansion(checker, &rest, later)?;
            let mut given = Vec::new();
            for (own, other) in ends.iter().flat_map(|own| others.map(|other| (own.1, other.1))) {
                let counters = counters.iter().map(|&(factor, id)| (-2 * factor, id));
                given.push(combination(checker, counters.chain([(1, own), (-2, other)]))?);
            }
            let conditions = column.conditions.iter().map(|condition| condition.copied(copies));
            let all = checker.gate(Gate::And, &Vec::from_iter(conditions.chain([rest_is_equal])));
            let lowest = terms.iter().filter(|term| term.1 == 1).map(|term| term.0);
            let cut = Vec::from_iter(lowest.chain(ends.iter().chain(&others).map(|end| end.0)));
            hints.extend([
                definition(checker, all)?,
                derive::equal_on(checker, &cut, &given, [is_equal, all])?,
            ]);
        } else {
            hints.extend([ends[0].1, ends[1].1, definition(checker, is_equal)?]);
        }
        above = Some((is_equal, ends, terms));
    }
    let whole = above.map_or(Signal::TRUE, |above| above.0);
    let own = checker
        .network()
        .is_gate(output.node())
        .then(|| definition(checker, output))
        .transpose()?;
    let hints = Vec::from_iter(hints.iter().rev().chain(&own).chain(&hints).copied());
    equality(checker, [output, whole], &hints).map(|_| whole)
}
