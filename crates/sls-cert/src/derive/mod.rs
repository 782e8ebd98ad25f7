//! Common arguments, spelled as steps. The checker verifies each, so nothing here needs to be right.

mod cases;
mod congruence;
mod sums;

pub(crate) use cases::{Conflict, refute_by_cases};
pub use congruence::congruent;
pub use sums::{Restatement, bounds, expansion, low_bit, range};

use crate::{Checker, FactId, MOST_LEAVES, Rejection, Step};
use rustc_hash::FxHashMap;
use sls_network::Signal;

/// The fact of the last step, or why a step was rejected.
pub type Derived = Result<FactId, Rejection>;

/// See [`Step::Definition`].
pub fn definition(checker: &mut Checker, gate: Signal) -> Derived {
    checker.apply(Step::Definition(gate.node()))
}

/// The sum of these multiples of facts.
pub fn combination(
    checker: &mut Checker,
    parts: impl IntoIterator<Item = (i128, FactId)>,
) -> Derived {
    checker.apply(Step::Combination { parts: parts.into_iter().collect(), divisor: 1 })
}

/// See [`Step::Equality`].
pub fn equality(checker: &mut Checker, signals: [Signal; 2], facts: &[FactId]) -> Derived {
    checker.apply(Step::Equality { signals, facts: facts.to_vec() })
}

/// Proves two functions of a cut equal wherever the given facts hold. A large cut is split case by case, in its
/// order, which is quick for comparisons of a word whose bits come from the most significant.
pub fn equal_on(
    checker: &mut Checker,
    cut: &[Signal],
    given: &[FactId],
    [a, b]: [Signal; 2],
) -> Derived {
    if cut.len() <= MOST_LEAVES {
        let sum = vec![(a, 1), (b, -1)];
        let table = checker.apply(Step::Table { cut: cut.to_vec(), given: given.to_vec(), sum })?;
        return equality(checker, [a, b], &[table]);
    }
    let (mut definitions, mut clauses) = (FxHashMap::default(), Vec::new());
    for case in [[a, !b], [!a, b]] {
        let mut facts = Vec::from_iter(given.iter().map(|&id| checker.fact(id).clone()));
        for signal in case {
            facts.push(crate::Fact::new([(signal, 1)], 1, 1)?);
        }
        let mut proved = Vec::new();
        for Conflict { values, gates, fact, earlier } in
            refute_by_cases(checker.network(), cut, &facts)?
        {
            let mut facts = Vec::from_iter(earlier.into_iter().map(|step| proved[step]));
            for gate in gates {
                let known = definitions.get(&gate.node()).copied();
                let id = known.map_or_else(|| definition(checker, gate), Ok)?;
                definitions.insert(gate.node(), id);
                facts.push(id);
            }
            facts.extend(fact.and_then(|fact| given.get(fact)));
            let clause = values.into_iter().chain(case).map(|signal| !signal).collect();
            proved.push(checker.apply(Step::Resolution { clause, facts })?);
        }
        clauses.extend(proved.pop());
    }
    equality(checker, [a, b], &clauses)
}
