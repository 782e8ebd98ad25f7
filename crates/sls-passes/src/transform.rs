//! A pass that takes the network of each module through some stages.
//!
//! The network is read once and written once. It has the same inputs however it was written, so one pass of several
//! stages gives the same gates as one pass for each.

use crate::{
    budget::Budget,
    gates::{Gates, Reach, is_clock_cast},
    read::{Body, children, is_foreign_logic, text, width_of},
    stage::{Setting, Stage},
    state::State,
};
use sls_cert::{Certified, Checking};
use sls_dialect::{Editor, Failed, HandleMap, Kind, Op, Pass, Value};
use sls_network::{Gate, Network};
use std::sync::{Arc, Mutex, PoisonError};

/// Where a pass leaves what it knows of its modules.
pub struct Ledger {
    /// What becomes of the steps.
    pub checking: Checking,
    /// It is called as each stage starts.
    pub on_stage: Box<dyn Fn(Stage) + Send + Sync>,
    /// The modules, in any order.
    pub modules: Mutex<Vec<Transformed>>,
}

/// One module after its stages.
pub struct Transformed {
    /// Its name.
    pub name: String,
    /// Its logic.
    pub proof: Certified,
    /// What the inputs of that stand for, one after the other, each with its number of bits.
    pub sources: Vec<(Source, usize)>,
    /// The inputs of each threshold or majority of more than three after recovery, and of each counter of more than two.
    pub wide: [Vec<usize>; 2],
}

/// A word that the logic of a module reads.
#[derive(Clone, Debug)]
pub enum Source {
    /// The bits of the module's inputs from this one on.
    Port(usize),
    /// The bits of the register or the instance of this name, from this one on.
    Cell(String, usize),
    /// Anything else, which a mapped module does not read.
    Other,
}

pub struct Transform {
    stages: Vec<Stage>,
    budget: Budget,
    state: State,
    ledger: Option<Arc<Ledger>>,
}

/// A netlist's gates may be of any of three dialects.
fn is_gate(op: Op) -> bool {
    use Kind::*;
    op.kind().is_sls()
        || matches!(op.kind(), CombAnd | CombOr | CombXor | CombMux | CombTruthTable)
        || is_foreign_logic(op) && op.name().starts_with("synth.")
}

impl Transform {
    pub fn new(stages: Vec<Stage>, budget: Budget, ledger: Option<Arc<Ledger>>) -> Self {
        Self { stages, budget, state: State::default(), ledger }
    }

    /// Recovery also takes the gates of other dialects, and sees through buffers.
    fn reach(&self, module: Op) -> Reach {
        let needs_lowering =
            |op: Op| is_gate(op) && (!op.kind().is_sls() || op.kind() == Kind::Buffer);
        match self.stages[..] {
            [Stage::Recover(_), ..] if children(module).any(needs_lowering) => {
                Reach::Lowering(is_gate)
            }
            _ => Reach::Verbatim,
        }
    }
}

impl Pass for Transform {
    fn survey(&self, roots: &[Op]) -> Result<(), Failed> {
        self.state.survey(roots);
        Ok(())
    }

    fn run(&self, editor: &Editor) -> Result<String, Failed> {
        let (module, budget) = (editor.root(), &self.budget);
        if module.kind() != Kind::HwModule {
            return Ok(String::new());
        }
        let mut gates = Gates::read(module, self.reach(module), &self.state, budget)?;
        let words = gates.read_every_word(budget)?;
        let (roles, surroundings) = (gates.roles(), gates.surroundings());
        let setting = Setting {
            roles: &roles,
            keeps_known: self.state.has_state(),
            wire_limit: budget.left(),
        };
        let checking = self.ledger.as_ref().map_or(Checking::Off, |ledger| ledger.checking);
        let (mut proof, mut wide) =
            (Certified::new(gates.network.pruned(), checking), Default::default());
        for &stage in &self.stages {
            self.ledger.iter().for_each(|ledger| (ledger.on_stage)(stage));
            let next = stage.apply(&proof, setting);
            let next = next.map_err(|(node, error)| {
                budget.refuse(error, gates.trace(&proof)[node].unwrap_or(module))
            })?;
            if !surroundings.may_close_loop(&proof, &next) {
                proof = next;
            }
            if let Stage::Recover(_) = stage {
                wide = wide_gates(&proof);
            }
        }
        let network = Network::clone(&proof);
        if let Some(ledger) = &self.ledger {
            let (name, sources) = (text(module.text("sym_name")), sources(module, &words));
            ledger.modules.lock().unwrap_or_else(PoisonError::into_inner).push(Transformed {
                name,
                proof,
                sources,
                wide,
            });
        }
        gates.replace(editor, network, budget).map(|()| String::new())
    }
}

fn wide_gates(network: &Network) -> [Vec<usize>; 2] {
    let mut wide = [Vec::new(), Vec::new()];
    for node in 0..network.node_count() {
        match (network.gate(node), network.operands(node).len()) {
            (Gate::Maj | Gate::Threshold { .. }, inputs @ 4..) => wide[0].push(inputs),
            (Gate::Count { bit: 1 }, inputs @ 3..) => wide[1].push(inputs),
            _ => {}
        }
    }
    wide
}

/// `words` has the module's inputs, and then the results of its ops.
fn sources<'a>(module: Op<'a>, words: &[Value<'a>]) -> Vec<(Source, usize)> {
    let (names, mut known) = (Body::names(module), HandleMap::default());
    let (mut owner, mut offset) = (None, 0);
    for &word in words {
        if std::mem::replace(&mut owner, word.definition()) != word.definition() {
            offset = 0;
        }
        let name =
            |op| names.get(&op).map_or(Source::Other, |name| Source::Cell(name.clone(), offset));
        known.insert(word, owner.map_or(Source::Port(offset), name));
        offset += width_of(word.ty()).unwrap_or(0);
    }
    let source = |&word: &Value<'a>| {
        let cast = word.definition().filter(|&op| is_clock_cast(op));
        (
            known.get(&cast.map_or(word, |cast| cast.operand(0))).cloned().unwrap_or(Source::Other),
            width_of(word.ty()).unwrap_or(0),
        )
    };
    words.iter().map(source).collect()
}
