//! `--sls-to-comb`: each gate as `comb` ops of linear size.
//!
//! A threshold gate is one variadic add, wide enough never to wrap, and one comparison.

use super::Made;
use crate::{
    budget::{Budget, descendants},
    options::Options,
    read::weights_of,
};
use rustc_hash::FxHashMap;
use sls_dialect::{Editor, Failed, Kind, NewOp, Op, Pass, Value};
use std::sync::Arc;

struct SlsToComb(Budget);

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(SlsToComb(options.budget())))
}

/// The lowering of one block. Each constant is made once.
struct Lowering<'e, 'a> {
    editor: &'e Editor<'a>,
    /// Constants go in front of this op.
    top: Op<'a>,
    /// The op being lowered.
    op: Op<'a>,
    constants: FxHashMap<(usize, u128), Value<'a>>,
}

impl Pass for SlsToComb {
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        self.0.admit(descendants(roots).filter(|op| op.kind().is_sls()).map(|op| (op, wires(op))))
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        for block in editor.blocks() {
            let Some(top) = block.ops().next() else { continue };
            let ops: Vec<_> = block.ops().filter(|op| op.kind().is_sls()).collect();
            self.0.spend(ops.iter().copied().map(wires).sum(), top)?;
            let mut lowering = Lowering { editor, top, op: top, constants: FxHashMap::default() };
            for op in ops {
                lowering.op = op;
                op.results()
                    .zip(lowering.lower())
                    .for_each(|(old, new)| editor.replace_uses(old, new));
                editor.erase(op);
            }
        }
        Ok(String::new())
    }
}

/// About how many operands an op has once it is lowered.
fn wires(op: Op) -> usize {
    3 * op.operands().len()
}

fn bit_length(number: u128) -> usize {
    (u128::BITS - number.leading_zeros()) as usize
}

impl<'a> Lowering<'_, 'a> {
    fn create(&self, new: NewOp, operands: &[Value<'a>]) -> Value<'a> {
        self.editor.create(self.op, self.op, new, operands).result()
    }

    fn constant(&mut self, width: usize, value: u128) -> Value<'a> {
        let create =
            || self.editor.create(self.top, self.op, NewOp::Integer { width, value }, &[]).result();
        *self.constants.entry((width, value)).or_insert_with(create)
    }

    fn lower(&mut self) -> Vec<Value<'a>> {
        let op = self.op;
        let inputs: Vec<_> = op.operands().collect();
        let result = match (op.kind(), inputs.as_slice()) {
            (Kind::Constant, _) => return vec![self.constant(1, op.integer("value") as u128 & 1)],
            (Kind::Counter, _) => {
                let count = self.sum(&inputs, &weights_of(op), op.results().len());
                return (0..op.results().len())
                    .map(|bit| self.create(NewOp::Bit(bit), &[count]))
                    .collect();
            }
            (Kind::Not, &[input]) => {
                let one = self.constant(1, 1);
                self.create(NewOp::Plain(Kind::CombXor), &[input, one])
            }
            (Kind::Buffer, &[input]) => self.create(NewOp::Plain(Kind::CombOr), &[input, input]),
            (Kind::And, _) => self.create(NewOp::Plain(Kind::CombAnd), &inputs),
            (Kind::Or, _) => self.create(NewOp::Plain(Kind::CombOr), &inputs),
            (Kind::Maj, &[a, b, c]) => {
                let pairs = [[a, b], [a, c], [b, c]]
                    .map(|pair| self.create(NewOp::Plain(Kind::CombAnd), &pair));
                self.create(NewOp::Plain(Kind::CombOr), &pairs)
            }
            (kind, _) => {
                let weights = weights_of(op);
                let threshold = if kind == Kind::Maj {
                    inputs.len() as i64 / 2 + 1
                } else {
                    op.integer("threshold")
                };
                // w·x = w + |w|·¬x for a negative w.
                let threshold = weights
                    .iter()
                    .fold(i128::from(threshold), |sum, &weight| sum - i128::from(weight.min(0)));
                let total: u128 =
                    weights.iter().map(|weight| u128::from(weight.unsigned_abs())).sum();
                if threshold <= 0 || threshold as u128 > total {
                    return vec![self.constant(1, (threshold <= 0).into())];
                }
                let sides = [
                    self.sum(&inputs, &weights, bit_length(total)),
                    self.constant(bit_length(total), threshold as u128),
                ];
                self.create(NewOp::AtLeast, &sides)
            }
        };
        result.definition().into_iter().for_each(|new| self.editor.copy_annotations(op, new));
        vec![result]
    }

    /// The sum of the magnitudes of the weights whose input is true or, for a negative one, false.
    fn sum(&mut self, inputs: &[Value<'a>], weights: &[i64], width: usize) -> Value<'a> {
        let term = |(&input, &weight): (&Value<'a>, &i64)| match weight {
            0 => None,
            1 if width == 1 => Some(input),
            1 => {
                let zeros = self.constant(width - 1, 0);
                Some(self.create(NewOp::Concat, &[zeros, input]))
            }
            _ => {
                let [on, off] = [weight.max(0), weight.min(0)]
                    .map(|part| self.constant(width, part.unsigned_abs().into()));
                Some(self.create(NewOp::Plain(Kind::CombMux), &[input, on, off]))
            }
        };
        let terms: Vec<_> = inputs.iter().zip(weights).filter_map(term).collect();
        if let [only] = *terms { only } else { self.create(NewOp::Plain(Kind::CombAdd), &terms) }
    }
}
