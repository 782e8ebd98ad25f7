//! `--sls-constant-registers`: what reads a register that can only hold a constant reads that constant.

use super::Made;
use crate::{
    budget::Budget,
    emit::Emitter,
    options::Options,
    read::{children, is_register, is_register_instance, read_design},
};
use rustc_hash::FxHashMap;
use sls_dialect::{Editor, Failed, Kind, Op, Pass};
use sls_netlist::{ByZero, flatten_with};
use sls_network::{Network, Signal};
use std::sync::{Arc, PoisonError, RwLock};

/// The position of a register among the ops of its module, and the constant of each bit.
type Constants = Vec<(usize, Vec<Option<bool>>)>;

struct ConstantRegisters {
    budget: Budget,
    /// By the name of the module.
    found: RwLock<FxHashMap<Vec<u8>, Constants>>,
}

pub fn make(options: &mut Options) -> Made {
    Ok(Arc::new(ConstantRegisters { budget: options.budget(), found: RwLock::default() }))
}

/// A register with a symbol can be forced from outside.
fn is_candidate(op: Op) -> bool {
    (is_register(op) || is_register_instance(op)) && op.attribute("inner_sym").is_none()
}

impl ConstantRegisters {
    fn find<'a>(&self, root: Op<'a>, module: Op<'a>) -> Result<Constants, Failed> {
        let (wires, mut constants) = (self.budget.left(), Constants::new());
        let reading = read_design(root, Some(module), wires)?;
        let flat = flatten_with(&reading.design, 0, wires, ByZero::LongDivision);
        let flat = flat.map_err(|error| reading.refuse(error))?;
        let places =
            FxHashMap::from_iter(children(module).zip(0..).filter(|op| is_candidate(op.0)));
        let places = Vec::from_iter(
            flat.latches.iter().map(|latch| places.get(&reading.origin(latch.cell))),
        );
        let values = flat.constant_latches(&Vec::from_iter(places.iter().map(Option::is_some)));
        for ((latch, place), value) in flat.latches.iter().zip(places).zip(values) {
            if let (Some(&place), Some(_)) = (place, value) {
                if constants.last().is_none_or(|last| last.0 != place) {
                    constants.push((place, vec![None; latch.width]));
                }
                constants.last_mut().into_iter().for_each(|last| last.1[latch.bit] = value);
            }
        }
        Ok(constants)
    }
}

impl Pass for ConstantRegisters {
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        let mut found = FxHashMap::default();
        for (root, module) in
            roots.iter().flat_map(|&root| children(root).map(move |op| (root, op)))
        {
            if module.kind() == Kind::HwModule && children(module).any(is_candidate) {
                found.insert(module.text("sym_name").to_vec(), self.find(root, module)?);
            }
        }
        *self.found.write().unwrap_or_else(PoisonError::into_inner) = found;
        Ok(())
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let (module, found) =
            (editor.root(), self.found.read().unwrap_or_else(PoisonError::into_inner));
        let constants = found.get(module.text("sym_name")).filter(|all| !all.is_empty());
        let Some((constants, body)) = constants.zip(module.blocks().next()) else {
            return Ok(String::new());
        };
        let ops = Vec::from_iter(children(module));
        for (place, bits) in constants {
            let (op, network) = (ops[*place], Network::with_inputs(bits.len()));
            let (value, users) = (op.result(), op.result().users());
            let leaves = Vec::from_iter((0..bits.len()).map(|bit| (value, bit)));
            let signals = bits
                .iter()
                .zip(network.inputs())
                .map(|(bit, own)| bit.map_or(own, Signal::constant));
            let mut emitter = Emitter::at_end(editor, body, &network, &leaves);
            let word = emitter.typed_word(&Vec::from_iter(signals), value.ty(), op);
            for user in users {
                for index in
                    (0..user.operands().len()).filter(|&index| user.operand(index) == value)
                {
                    editor.set_operand(user, index, word);
                }
            }
        }
        Ok(String::new())
    }
}
