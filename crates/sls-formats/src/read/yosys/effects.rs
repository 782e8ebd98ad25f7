//! What the statements and expressions in slang's tree change, as far as that shows the forms which
//! Yosys's front end for slang takes otherwise than the standard does.

use rustc_hash::{FxHashMap, FxHashSet};
use std::mem;

/// A variable or a function, by its number and its name.
pub type Symbol = (u64, String);

/// What is under one node.
#[derive(Default)]
pub struct Effects {
    /// The variables that an assignment to this expression would change.
    pub targets: Vec<Symbol>,
    pub assigned: Vec<Symbol>,
    pub calls: Vec<Symbol>,
    declared: Vec<u64>,
    /// The event controls, but for the one that starts a block.
    pub events: usize,
    /// The calls that are made only if a condition in their expression holds.
    conditional_calls: Vec<Symbol>,
    /// For each function, whether it changes a variable that is not its own, and what it calls.
    functions: Vec<(u64, bool, Vec<Symbol>)>,
    misreading: Option<String>,
}

/// Moves the shorter list to the longer, so that a deep expression takes no quadratic time.
pub fn join<T>(list: &mut Vec<T>, mut other: Vec<T>) {
    if other.len() > list.len() {
        mem::swap(list, &mut other);
    }
    list.append(&mut other);
}

impl Effects {
    pub fn add(&mut self, other: Self) {
        join(&mut self.assigned, other.assigned);
        join(&mut self.calls, other.calls);
        join(&mut self.declared, other.declared);
        join(&mut self.conditional_calls, other.conditional_calls);
        join(&mut self.functions, other.functions);
        self.events += other.events;
        self.misreading = self.misreading.take().or(other.misreading);
    }

    /// Marks an operand that is evaluated only under a condition. Yosys evaluates it always.
    pub fn make_conditional(&mut self) {
        if let Some((_, name)) = self.assigned.first() {
            self.misreading = Some(format!(
                "changes '{name}' even where `?:`, `&&` or `||` skips that; use `if`"
            ));
        }
        self.calls.sort_unstable();
        self.calls.dedup();
        self.conditional_calls.extend_from_slice(&self.calls);
    }

    /// Ends a declaration, whose assignments are nothing to the code around it.
    pub fn close(&mut self, kind: &str, address: u64) {
        let (changed, calls) = (mem::take(&mut self.assigned), mem::take(&mut self.calls));
        match kind {
            "Variable" | "FormalArgument" => self.declared.push(address),
            "Subroutine" => {
                let reaches_out = changed.iter().any(|symbol| !self.declared.contains(&symbol.0));
                self.functions.push((address, reaches_out, calls));
            }
            _ => {}
        }
    }

    /// What Yosys gets wrong in a whole design, and how to avoid that.
    pub fn misreading(self) -> Option<String> {
        let functions =
            FxHashMap::from_iter(self.functions.iter().map(|function| (function.0, function)));
        let (mut pending, mut seen) =
            (Vec::from_iter(&self.conditional_calls), FxHashSet::default());
        while let Some((address, name)) = pending.pop() {
            match functions.get(address).filter(|_| seen.insert(address)) {
                Some((_, true, _)) => {
                    return Some(format!(
                        "calls '{name}', which changes a variable, even where `?:`, `&&` or `||` skips that; use `if`"
                    ));
                }
                Some((.., calls)) => pending.extend(calls),
                None => {}
            }
        }
        self.misreading
    }
}
