//! What the registers of a file ask of the logic around them.
//!
//! A glitch on a clock or an asynchronous reset changes a register, so the logic that makes one keeps its
//! gates. That logic may be in another module than the register.

use crate::read::{children, is_register, is_register_instance};
use rustc_hash::{FxHashMap, FxHashSet};
use sls_dialect::{HandleMap, HandleSet, Kind, Op, Value};
use std::sync::{PoisonError, RwLock};

/// What an operand does to the register that it reaches.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Clock,
    /// An asynchronous reset, or a port on the way to one or to a clock.
    Trigger,
    Data,
}

/// The ports of a module that lead to a clock or an asynchronous reset, by position.
#[derive(Default)]
struct Ports {
    inputs: FxHashSet<usize>,
    outputs: FxHashSet<usize>,
}

#[derive(Default)]
struct Survey {
    modules: FxHashMap<Vec<u8>, Ports>,
    has_state: bool,
}

/// A pass fills this in when it surveys the file, and asks it in each module.
#[derive(Default)]
pub struct State(RwLock<Survey>);

/// The role that an operand has by the kind of its op.
pub fn own_role(op: Op, index: usize) -> Role {
    let is_async = || is_register_instance(op) || op.attribute("isAsync").is_some();
    match index {
        0 if op.kind() == Kind::Other && op.name() == "seq.to_clock" => Role::Clock,
        _ if !is_register(op) && !is_register_instance(op) => Role::Data,
        1 => Role::Clock,
        2.. if index.is_multiple_of(2) && is_async() => Role::Trigger,
        _ => Role::Data,
    }
}

impl Survey {
    fn role(&self, module: Op, op: Op, index: usize) -> Role {
        let leads_there = match op.kind() {
            Kind::HwOutput => self.modules.get(module.text("sym_name")).map(|ports| &ports.outputs),
            Kind::HwInstance => self.modules.get(op.text("moduleName")).map(|ports| &ports.inputs),
            _ => None,
        };
        if leads_there.is_some_and(|ports| ports.contains(&index)) {
            Role::Trigger
        } else {
            own_role(op, index)
        }
    }

    /// Follows the clocks and resets of a module back to its inputs and its instances. Says whether it
    /// has found a new port.
    fn follow<'a>(&mut self, module: Op<'a>) -> bool {
        let operands = children(module)
            .filter(|op| !op.kind().is_logic())
            .flat_map(|op| op.operands().enumerate().map(move |used| (op, used)));
        let triggers =
            operands.filter(|&(op, (index, _))| self.role(module, op, index) != Role::Data);
        let mut pending = Vec::from_iter(triggers.map(|(_, (_, value))| value));
        let inputs: HandleMap<Value, usize> =
            module.blocks().flat_map(|body| body.arguments()).zip(0..).collect();
        let (mut seen, mut is_new) = (HandleSet::default(), false);
        while let Some(value) = pending.pop() {
            match value.definition() {
                _ if !seen.insert(value) => {}
                None => {
                    let ports = self.modules.entry(module.text("sym_name").to_vec()).or_default();
                    is_new |= inputs.get(&value).is_some_and(|&index| ports.inputs.insert(index));
                }
                Some(op) if op.kind() == Kind::HwInstance => {
                    let ports = self.modules.entry(op.text("moduleName").to_vec()).or_default();
                    is_new |= op
                        .results()
                        .position(|result| result == value)
                        .is_some_and(|index| ports.outputs.insert(index));
                }
                Some(op) if is_register(op) => {}
                Some(op) => pending.extend(op.operands()),
            }
        }
        is_new
    }
}

impl State {
    pub fn survey(&self, roots: &[Op]) {
        let ops = roots.iter().flat_map(|&root| [root].into_iter().chain(children(root)));
        let (modules, others): (Vec<_>, Vec<_>) = ops
            .filter(|op| matches!(op.kind(), Kind::HwModule | Kind::HwModuleExtern))
            .partition(|op| op.kind() == Kind::HwModule);
        // A black box may hold registers too.
        let has_state = !others.is_empty()
            || modules.iter().flat_map(|&module| children(module)).any(is_register);
        let mut survey = Survey { has_state, ..Survey::default() };
        while has_state
            && modules.len() > 1
            && modules.iter().fold(false, |is_new, &module| survey.follow(module) | is_new)
        {
        }
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = survey;
    }

    /// Whether the file has registers or black boxes.
    pub fn has_state(&self) -> bool {
        self.0.read().unwrap_or_else(PoisonError::into_inner).has_state
    }

    /// The role of an operand of an op in `module`.
    pub fn role(&self, module: Op, op: Op, index: usize) -> Role {
        self.0.read().unwrap_or_else(PoisonError::into_inner).role(module, op, index)
    }
}
