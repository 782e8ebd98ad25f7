//! Ordering the ops of a graph region, where uses may precede definitions.

use sls_dialect::{HandleMap, Op};

/// Some ops, each after those of them that it reads.
pub struct Order<'a> {
    /// Ops that were in a valid order already keep it.
    pub ops: Vec<Op<'a>>,
    /// One op of each loop. It is read by an op that comes before it.
    pub looped: Vec<Op<'a>>,
}

#[derive(Clone, Copy)]
enum Visit {
    New,
    Open,
    Done,
}

pub fn order<'a>(ops: &[Op<'a>]) -> Order<'a> {
    let mut visits: HandleMap<_, _> = ops.iter().map(|&op| (op, Visit::New)).collect();
    let mut order = Order { ops: Vec::with_capacity(ops.len()), looped: Vec::new() };
    // A chain may be a million ops deep, so this keeps its own stack.
    let mut stack: Vec<(Op, _)> = Vec::new();
    let mut roots = ops.iter().copied();
    loop {
        let next = match stack.last_mut().map(|(_, operands)| Iterator::next(operands)) {
            Some(Some(operand)) => sls_dialect::Value::definition(operand),
            Some(None) => {
                let (op, _) = stack.pop().expect("it was just read");
                visits.insert(op, Visit::Done);
                order.ops.push(op);
                continue;
            }
            None => match roots.next() {
                None => return order,
                root => root,
            },
        };
        match next.and_then(|op| Some((op, visits.get_mut(&op)?))) {
            Some((op, visit @ Visit::New)) => {
                *visit = Visit::Open;
                stack.push((op, op.operands()));
            }
            Some((op, Visit::Open)) => order.looped.push(op),
            _ => {}
        }
    }
}
