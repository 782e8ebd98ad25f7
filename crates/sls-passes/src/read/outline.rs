//! What a file holds: its top module, and in each module the ops that are hardware.

use rustc_hash::{FxHashMap, FxHashSet};
use sls_dialect::{HandleMap, HandleSet, Kind, Op, Value};

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub fn children(op: Op<'_>) -> impl Iterator<Item = Op<'_>> {
    op.blocks().flat_map(|block| block.ops())
}

/// The `hw.module` called `name`, or else the only one that no other instantiates. `flag` is the
/// way to name one.
pub fn find_module<'a>(root: Op<'a>, name: Option<&str>, flag: &str) -> Result<Op<'a>, String> {
    let modules: Vec<_> = children(root).filter(|op| op.kind() == Kind::HwModule).collect();
    let mut candidates = modules.clone();
    if let Some(name) = name {
        candidates
            .retain(|module| module.text("sym_name") == name.trim_start_matches('@').as_bytes());
    } else if modules.len() > 1 {
        let instances = modules
            .iter()
            .flat_map(|&module| children(module))
            .filter(|op| op.kind() == Kind::HwInstance);
        let inner: rustc_hash::FxHashSet<_> =
            instances.map(|instance| instance.text("moduleName")).collect();
        candidates.retain(|module| !inner.contains(module.text("sym_name")));
    }
    let names = || {
        let listed: Vec<_> =
            modules.iter().take(8).map(|module| text(module.text("sym_name"))).collect();
        listed.join(", ") + if modules.len() > 8 { ", …" } else { "" }
    };
    match (candidates.as_slice(), name) {
        (&[module], _) => Ok(module),
        _ if modules.is_empty() => Err("the file holds no hw.module".to_owned()),
        (_, Some(name)) => {
            Err(format!("there is no hw.module named '{name}'; the file holds {}", names()))
        }
        (_, None) => {
            Err(format!("the file holds several modules ({}); choose one with {flag}", names()))
        }
    }
}

pub fn is_register(op: Op) -> bool {
    matches!(op.kind(), Kind::SeqCompReg | Kind::SeqFirReg)
        || op.kind() == Kind::Other && op.name() == "seq.compreg.ce"
}

/// Whether an op stands for a register with several asynchronous resets, which `seq` lacks.
pub fn is_register_instance(op: Op) -> bool {
    op.kind() == Kind::HwInstance && op.attribute("sls.register").is_some()
}

/// Whether an op is there for debugging, verification, simulation or other tools. It is part of the
/// circuit only if the circuit reads its result.
pub fn is_annotation(op: Op) -> bool {
    const STARTS: [&str; 8] =
        ["dbg.", "emit.", "hw.triggered", "ltl.", "om.", "sim.", "sv.", "verif."];
    match op.kind() {
        Kind::Other => STARTS.iter().any(|start| op.name().starts_with(start)),
        // This is bound to its module from outside.
        Kind::HwInstance => op.attribute("doNotPrint").is_some() && op.results().len() == 0,
        _ => false,
    }
}

/// The ops of a module, sorted into hardware and the rest.
pub struct Body<'a> {
    pub hardware: Vec<Op<'a>>,
    /// The annotations, and what only they read.
    pub rest: Vec<Op<'a>>,
    /// The results of annotations that only pass a value on, each with that value.
    pub copies: HandleMap<Value<'a>, Value<'a>>,
}

impl<'a> Body<'a> {
    pub fn of(module: Op<'a>) -> Self {
        let mut body = Self {
            hardware: children(module).collect(),
            rest: Vec::new(),
            copies: HandleMap::default(),
        };
        if !body.hardware.iter().any(|&op| is_annotation(op)) {
            return body;
        }
        body.hardware.iter().for_each(|&op| body.copies.extend(copies_of(op)));
        let is_root = |op: &Op| {
            !is_annotation(*op) && (op.kind() == Kind::HwInstance || op.results().len() == 0)
        };
        let mut pending: Vec<_> = body.hardware.iter().copied().filter(is_root).collect();
        let mut live = HandleSet::default();
        while let Some(op) = pending.pop() {
            if live.insert(op) {
                pending.extend(body.operands(op).into_iter().filter_map(Value::definition));
            }
        }
        (body.hardware, body.rest) = body.hardware.iter().partition(|op| live.contains(op));
        body
    }

    /// What `op` reads. For one that passes values on, those values.
    pub fn operands(&self, op: Op<'a>) -> Vec<Value<'a>> {
        let copied: Vec<_> =
            op.results().filter_map(|result| self.copies.get(&result).copied()).collect();
        if copied.is_empty() { op.operands().collect() } else { copied }
    }

    /// A name for each register and instance. No two are the same, and none is empty.
    pub fn names(module: Op<'a>) -> HandleMap<Op<'a>, String> {
        let (mut taken, mut suffixes) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
        let named = children(module).filter_map(|op| {
            let wanted = match op.kind() {
                Kind::HwInstance => op.text("instanceName"),
                _ => is_register(op).then(|| op.text("name"))?,
            };
            let base = if wanted.is_empty() { "state".to_owned() } else { text(wanted) };
            let mut name = base.clone();
            while !taken.insert(name.clone()) {
                let suffix = suffixes.entry(base.clone()).or_default();
                *suffix += 1;
                name = format!("{base}_{suffix}");
            }
            Some((op, name))
        });
        named.collect()
    }
}

/// A contract passes its operands on, and an `sv.wire` that is assigned once passes that value to
/// its readers.
fn copies_of(op: Op<'_>) -> Vec<(Value<'_>, Value<'_>)> {
    let name = if op.kind() == Kind::Other { op.name() } else { String::new() };
    let copies: Vec<_> = match name.as_str() {
        "verif.contract" if op.results().len() == op.operands().len() => {
            op.results().zip(op.operands()).collect()
        }
        "sv.wire" | "sv.logic" if op.results().len() == 1 => {
            let is_reader = |user: &Op| user.name() == "sv.read_inout" && user.results().len() == 1;
            let (readers, others): (Vec<_>, Vec<_>) =
                op.result().users().into_iter().partition(is_reader);
            match *others {
                [assign]
                    if assign.name() == "sv.assign"
                        && assign.operands().len() == 2
                        && assign.is_beside(op) =>
                {
                    readers.into_iter().map(|reader| (reader.result(), assign.operand(1))).collect()
                }
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    };
    if copies.iter().all(|(copy, source)| copy.ty() == source.ty() && copy != source) {
        copies
    } else {
        Vec::new()
    }
}
