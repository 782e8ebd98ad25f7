//! The proof of a mapping: source = lifted design = result.
//!
//! Each equation is between two flattened designs, paired as `sls-lec` pairs them. So it also covers the passes that
//! only move ops around, and the way of a network into IR and back. The first follows from the steps of
//! [`justify`], and the second from the certified network of each module. What steps leave open goes to a search.
//! A DRAM program is a second result, which is proved in the same way.

mod lifted;

pub(crate) use lifted::Lifted;

use crate::{
    Error, ErrorKind, Verdict,
    compare::{Matching, Pair},
};
use sls_cert::{Certified, Checking};
use sls_lift::{Open, justify};
use sls_netlist::Flat;
use sls_network::Signal;
use sls_proof::{Circuit, Engine, Verdict as Finding, check};
use std::time::{Duration, Instant};

/// What came of a proof that found no difference.
#[derive(Default)]
pub(crate) struct Outcome {
    pub verdict: Verdict,
    pub searched: Vec<&'static str>,
    pub time: Duration,
    /// The whole proof, if it was recorded.
    pub certificate: Option<Certified>,
}

/// What a DRAM program computes.
pub(crate) struct Executed {
    pub flat: Flat,
    /// How its ports are paired with those of the design.
    pub matching: Matching,
    /// From the gates of the lifted design, or of the mapped one, to those of the program.
    pub proof: Certified,
}

/// The first half of the proof.
pub(crate) struct Lifting {
    verdict: Verdict,
    checking: Checking,
    searched: Vec<&'static str>,
    time: Duration,
    /// If it is recorded and needs no search: the source, its proof, and what that feeds the lifted design with.
    recorded: Option<(Flat, Certified, Vec<Signal>)>,
}

fn differs(stage: &str, how: impl ToString) -> Error {
    let text = format!(
        "the result differs from the source after {stage}, which is a bug in SLS; nothing was written\n{}",
        how.to_string().trim_end()
    );
    Error::new(ErrorKind::Bug, text)
}

pub(crate) fn of_lifting(
    source: Flat,
    lifted: &Flat,
    checking: Checking,
    timeout: Duration,
) -> Result<Lifting, Error> {
    let kept = (checking == Checking::Recorded).then(|| source.clone());
    let pair =
        Pair::new(source, lifted, Matching::Name).map_err(|error| differs("lifting", error))?;
    let ([source, target], mut verdict) = (pair.sides(), Ok(Verdict::Proved));
    let proof = justify(&Certified::new(source, checking), &target, |open| {
        verdict = search(&pair, open, "lifting", timeout)
    });
    let (mut searched, time) = (proof.assumptions().to_vec(), proof.checking_time());
    if proof.verdict().is_err() {
        (verdict, searched) = (search_all(&pair, "lifting", timeout), vec!["lifting"]);
    }
    let recorded = kept.filter(|_| searched.is_empty()).map(|source| (source, proof, pair.feeds()));
    Ok(Lifting { verdict: verdict?, checking, searched, time, recorded })
}

impl Lifting {
    /// Adds the second half. The `gates` come with whether their majorities have become ANDs and ORs. With a program,
    /// the certificate is about that.
    pub fn finish(
        self,
        lifted: &Lifted,
        (gates, is_lowered): (&Flat, bool),
        program: Option<&Executed>,
        timeout: Duration,
    ) -> Result<Outcome, Error> {
        let Self { mut verdict, checking, mut searched, time, recorded } = self;
        let mut time = time + lifted.checking_time();
        let mut prove = |stage, result, matching, lemma: Option<&Certified>| {
            let pair = Pair::new(lifted.flat.clone(), result, matching)
                .map_err(|error| differs(stage, error))?;
            let [source, target] = pair.sides();
            let inputs = Vec::from_iter(source.inputs());
            let proof = Certified::new(source, checking).rewritten(target, |checker| {
                lifted.apply(checker)?;
                if is_lowered {
                    sls_device::explain_lowering(checker)?;
                }
                lemma.iter().try_for_each(|lemma| checker.lemma(lemma, &inputs).map(drop))
            });
            time += proof.checking_time() + lemma.map_or(Duration::ZERO, Certified::checking_time);
            if lemma.is_none() {
                searched.extend(proof.assumptions());
            }
            if proof.verdict().is_err() {
                searched.push(stage);
                if let unknown @ Verdict::Unknown { .. } = search_all(&pair, stage, timeout)? {
                    verdict = unknown;
                }
            }
            Ok::<_, Error>((proof, result, matching))
        };
        let mapping = prove("mapping", gates, Matching::Name, None)?;
        let (proof, result, matching) = match program {
            Some(it) => prove("scheduling", &it.flat, it.matching, Some(&it.proof))?,
            None => mapping,
        };
        let certificate = match recorded {
            _ if checking != Checking::Recorded => None,
            None => Some(proof),
            Some((source, lifting, feeds)) => {
                let whole = Pair::new(source, result, matching)
                    .map_err(|error| differs("mapping", error))?;
                let [source, target] = whole.sides();
                // A pair's first inputs are those of its first module. Any others are not read.
                let padded = |mut signals: Vec<Signal>, proof: &Certified| {
                    signals.resize(proof.input_count(), Signal::FALSE);
                    signals
                };
                let inputs = padded(source.inputs().collect(), &lifting);
                let copies =
                    Vec::from_iter([Signal::FALSE].into_iter().chain(inputs.iter().copied()));
                let feeds = padded(feeds.iter().map(|feed| feed.copied(&copies)).collect(), &proof);
                Some(Certified::new(source, checking).rewritten(target, |checker| {
                    checker.lemma(&lifting, &inputs)?;
                    checker.lemma(&proof, &feeds).map(drop)
                }))
            }
        };
        Ok(Outcome { verdict, searched, time, certificate })
    }
}

fn search_all(pair: &Pair, stage: &str, timeout: Duration) -> Result<Verdict, Error> {
    let (network, sides) = pair.circuits();
    search(
        pair,
        Open { network, outputs: (0..sides[0].len()).collect(), sides: sides.clone() },
        stage,
        timeout,
    )
}

/// Without a verdict on all open outputs at once, it takes half as long again to name those at fault.
fn search(pair: &Pair, open: Open, stage: &str, timeout: Duration) -> Result<Verdict, Error> {
    const MOST_GROUPS: usize = 64;
    let decide = |outputs: std::ops::Range<usize>, time| {
        let [ours, theirs] =
            open.sides.each_ref().map(|side| Circuit::new(open.network, &side[outputs.clone()]));
        match check(ours, theirs, Engine::Auto, time) {
            Finding::Equal { .. } => Ok(None),
            Finding::Unknown { reason } => Ok(Some(reason)),
            Finding::Different { output, inputs, .. } => {
                Err(differs(stage, pair.describe(open.outputs[outputs.start + output], &inputs)))
            }
        }
    };
    let Some(reason) = decide(0..open.outputs.len(), timeout)? else { return Ok(Verdict::Proved) };
    let names = Vec::from_iter(open.outputs.iter().map(|&output| pair.name_at(output)));
    let words = Vec::from_iter(names.chunk_by(|a, b| a == b));
    let groups = Vec::from_iter(words.chunks(words.len().div_ceil(MOST_GROUPS)));
    let (clock, mut start, mut unproved) = (Instant::now(), 0, Vec::new());
    for (group, left) in groups.iter().zip((1..=groups.len() as u32).rev()) {
        let outputs = start..start + group.iter().map(|word| word.len()).sum::<usize>();
        start = outputs.end;
        if groups.len() == 1
            || decide(outputs, (timeout / 2).saturating_sub(clock.elapsed()) / left)?.is_some()
        {
            unproved.extend(group.iter().map(|word| word[0].clone()));
        }
    }
    Ok(if unproved.is_empty() {
        Verdict::Proved
    } else {
        Verdict::Unknown { unproved, reason: format!("after {stage}: {reason}") }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use sls_netlist::{Assembler, Design, Operation, Port, flatten};

    /// The outputs `copy = a` and `y = a b`, or with `operation`, `y = (a ∧ b) (a ∨ b) + operation(a, ¬b) (¬a ∧ b)`.
    fn product(operation: Option<Operation>) -> Flat {
        let mut built = Assembler::new("top", ());
        let [a, b] = [(); 2].map(|()| built.net(24));
        let [not_a, not_b] = [a, b].map(|net| built.not(net));
        let mut cell = |operation, operands: [_; 2]| built.cell(operation, operands.into(), 24);
        let y = match operation {
            None => cell(Operation::Mul, [a, b]),
            Some(operation) => {
                let left = [cell(Operation::And, [a, b]), cell(Operation::Or, [a, b])];
                let right = [cell(operation, [a, not_b]), cell(Operation::And, [not_a, b])];
                let products = [left, right].map(|factors| cell(Operation::Mul, factors));
                cell(Operation::Add, products)
            }
        };
        built.module.ports = vec![
            Port::input("a", a),
            Port::input("b", b),
            Port::output("copy", a),
            Port::output("y", y),
        ];
        flatten(&Design { modules: vec![built.module] }, 0, 1_000_000).unwrap()
    }

    #[test]
    fn what_has_no_steps_is_unknown_or_a_difference() {
        let prove = |operation, timeout| {
            of_lifting(product(None), &product(Some(operation)), Checking::On, timeout)
        };
        let open = prove(Operation::And, Duration::from_micros(1)).unwrap();
        assert_eq!(open.searched, ["lifting"]);
        let Verdict::Unknown { unproved, .. } = open.verdict else { panic!("{:?}", open.verdict) };
        assert_eq!(unproved, ["output y"]);

        let fault = prove(Operation::Or, Duration::from_secs(60)).err().unwrap();
        assert!(fault.to_string().contains("differs from the source after lifting"), "{fault}");
    }
}
