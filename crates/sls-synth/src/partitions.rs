//! The paper's second construction: list the ways in which groups of inputs reach the threshold.
//!
//! The inputs form groups of l. The sum reaches t exactly when the groups' counts contain a
//! *minimal* partition: one that reaches t, and would not without its smallest part. For M9 from
//! M5 those are 3+3, 3+2, 3+1+1, 2+2+2 and 2+2+1.

use crate::{Builder, Error, FanIn, Options, counter_graph::one_hot, decompose};
use sls_network::{Signal, Threshold};
use std::{collections::BTreeMap, iter};

/// `times` groups that each count exactly `part` true inputs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    part: usize,
    times: usize,
}

/// `function` as an OR over partitions of its threshold, with majority gates of at most `k`
/// inputs. A signal of weight w counts as w inputs.
///
/// The size is exponential, so this adds nothing and fails if it would be above about
/// `gate_limit`.
pub fn partitions(
    builder: &mut Builder,
    function: &Threshold,
    k: FanIn,
    gate_limit: usize,
) -> Result<Signal, Error> {
    let function = function.clone().merged();
    if let Some(value) = function.as_constant() {
        return Ok(Signal::constant(value));
    }
    let too_many = Error::TooManyPartitions(gate_limit);
    if function.total() > gate_limit.min(1 << 30) as i128 / 2 {
        return Err(too_many);
    }
    let total = function.total() as usize;
    let l = k.quorum().min(total);
    let groups = total.div_ceil(l);

    // Each run costs a threshold gate over the groups, at up to three gates a group.
    let mut gates = 2 * total;
    let mut runs = BTreeMap::new();
    let mut terms = Vec::new();
    let mut collect = |term: &[Run]| {
        for &run in term {
            gates += runs.insert(run, Signal::FALSE).map_or(3 * groups, |_| 0);
        }
        gates += 1 + k.tree_gates(term.len(), 1);
        terms.push(term.to_vec());
        (gates <= gate_limit).then_some(())
    };
    minimal_partitions(function.threshold() as usize, l, groups, &mut Vec::new(), &mut collect)
        .ok_or(too_many)?;
    builder.reserve(gates.saturating_mul(2 * l))?;

    let repeated = |&(signal, weight): &(Signal, i128)| iter::repeat_n(signal, weight as usize);
    let inputs: Vec<_> = function.terms().iter().flat_map(repeated).collect();
    let counts: Vec<_> = inputs.chunks(l).map(|group| one_hot(builder, group)).collect();
    for (run, signal) in &mut runs {
        let matching: Vec<_> =
            counts.iter().filter_map(|group| group.get(run.part - 1).copied()).collect();
        *signal = decompose(builder, &Threshold::at_least(run.times, &matching), Options::new(k))?;
    }
    let mut products = Vec::new();
    for term in terms {
        let factors: Vec<_> = term.iter().map(|run| runs[run]).collect();
        if !factors.contains(&Signal::FALSE) {
            products.push(builder.network_mut().and(&factors));
        }
    }
    Ok(builder.network_mut().or(&products))
}

/// Visits `prefix` followed by each minimal partition of `need` into at most `groups` parts of at
/// most `largest`, until `visit` gives `None`. Every branch taken leads to a partition.
fn minimal_partitions(
    need: usize,
    largest: usize,
    groups: usize,
    prefix: &mut Vec<Run>,
    visit: &mut dyn FnMut(&[Run]) -> Option<()>,
) -> Option<()> {
    for part in (1..=largest).rev().take_while(|part| part * groups >= need) {
        for times in (1..=need.div_ceil(part)).rev() {
            let rest = need.saturating_sub(part * times);
            if rest > (part - 1) * (groups - times) {
                break;
            }
            prefix.push(Run { part, times });
            match rest {
                0 => visit(prefix)?,
                _ => minimal_partitions(rest, part - 1, groups - times, prefix, visit)?,
            }
            prefix.pop();
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn m9_from_m5_includes_the_partition_that_the_paper_omits() {
        let mut found: Vec<Vec<usize>> = Vec::new();
        minimal_partitions(5, 3, 3, &mut Vec::new(), &mut |term| {
            found.push(term.iter().flat_map(|run| iter::repeat_n(run.part, run.times)).collect());
            Some(())
        });
        assert_eq!(found, [&[3, 3][..], &[3, 2], &[3, 1, 1], &[2, 2, 2], &[2, 2, 1]]);
    }
}
