//! The JSON that Yosys writes after `hierarchy` and `proc`, which still has words, sums and modules.

mod assignments;
mod bias;
mod black_boxes;
mod body;
mod choices;
mod declared;
mod effects;
mod json;
mod latches;
mod logic;
mod memory;
mod misread;
mod registers;
mod slang_tree;
mod top;

pub use {declared::Declared, top::Top};

use super::{Bounds, Imported, Place, Problem, Source, aqfp, copies::Copies, idioms, needed_first};
use body::Body;
use rustc_hash::FxHashMap;
use top::source_name;

/// What one run of Yosys has made of the source.
#[derive(Clone, Copy)]
pub struct Elaboration<'e> {
    /// The JSON, where no `unique`, `priority`, `full_case` or `parallel_case` was believed.
    pub netlist: &'e [u8],
    /// The JSON where they were, if the source has any.
    pub believed: Option<&'e [u8]>,
    /// What slang has seen of the source, even if it has then refused it.
    pub declared: &'e Declared,
    /// The output of `read_verilog -dump_ast1`, unless the netlist is slang's.
    pub plain_tree: Option<&'e str>,
    /// The position of a file, given the name that Yosys knew it by.
    pub file_of: &'e dyn Fn(&str) -> Option<u32>,
}

/// A design whose top module is known.
pub struct YosysDesign<'e> {
    elaboration: Elaboration<'e>,
    modules: json::Map<json::Module>,
    top: usize,
    /// The module that slang's paths start from.
    outermost: String,
}

/// What the modules of one design share.
struct Library<'j> {
    /// Each module that has been translated, with its position in the design.
    modules: FxHashMap<&'j str, (usize, &'j json::Module)>,
    elaboration: Elaboration<'j>,
    bounds: Bounds,
}

impl Elaboration<'_> {
    /// The last real place among some, which is that of the outermost statement. Each is
    /// `file:line.column`, perhaps with an end.
    fn place(&self, places: &str) -> Option<Place> {
        places.rsplit('|').find_map(|source| {
            let (file, position) = source.rsplit_once(':')?;
            let mut numbers = position.split(['.', '-']).map(str::parse);
            let line = numbers.next()?.ok().filter(|&line| line > 0)?;
            Some(Place {
                file: (self.file_of)(file)?,
                line,
                column: numbers.next().and_then(Result::ok).unwrap_or(1),
            })
        })
    }
}

fn parse(json: &[u8]) -> Result<json::Map<json::Module>, Problem> {
    // Yosys writes each byte beyond ASCII as a sign-extended number, which is no escape of JSON.
    let text = String::from_utf8_lossy(json);
    let mut pieces = text.split("\\uFFFFFF");
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for (digits, rest) in pieces.filter_map(|piece| piece.split_at_checked(2)) {
        bytes.extend(u8::from_str_radix(digits, 16).into_iter().chain(rest.bytes()));
    }
    let file = serde_json::from_str::<json::File>(&String::from_utf8_lossy(&bytes));
    file.map(|file| file.modules)
        .map_err(|error| Place::default().problem(format!("cannot read what Yosys wrote: {error}")))
}

/// The modules that `top` needs, each after those that it instantiates.
fn used_by(modules: &json::Map<json::Module>, top: usize) -> Vec<usize> {
    needed_first(modules.len(), [top], |module| {
        modules[module].cells.values().filter_map(|cell| modules.get_index_of(&cell.kind))
    })
}

impl<'e> YosysDesign<'e> {
    /// Fails unless the choice of the top module is clear.
    pub fn new(elaboration: Elaboration<'e>, top: Top) -> Result<Self, Problem> {
        let mut modules = parse(elaboration.netlist)?;
        // These are only declared, so that slang knows their pins.
        modules.retain(|name, _| !name.trim_start_matches('\\').starts_with("$_"));
        let first = top.find(&modules).map_err(|message| Place::default().problem(message))?;
        let outermost = match top {
            Top::Inside { wrapper, .. } => wrapper.to_owned(),
            Top::Outermost => modules.keys()[first].clone(),
        };
        Ok(Self { elaboration, modules, top: first, outermost })
    }

    fn name_of(&self, module: usize) -> &str {
        let (name, module) = self.modules.get_index(module).expect("it is a position");
        source_name(name, module, &self.outermost)
    }

    /// The name of the top module.
    pub fn top(&self) -> &str {
        self.name_of(self.top)
    }

    /// What both readers take otherwise than the standard does. slang's tree, which shows it, has no places.
    fn misreading(&self) -> Option<Problem> {
        let place = self.elaboration.place(&self.modules[self.top].attributes.src);
        let fault = self.elaboration.declared.misreading.as_ref()?;
        Some(place.unwrap_or_default().problem(format!("in this design, Yosys {fault}")))
    }

    /// Whether a module that is only declared has been read as one that drives nothing.
    pub fn has_emptied_stub(&self) -> bool {
        let is_emptied = |&module: &usize| {
            self.modules[module].attributes.blackbox.is_none()
                && self.elaboration.declared.stubs.iter().any(|stub| stub == self.name_of(module))
        };
        self.elaboration.plain_tree.is_none()
            && used_by(&self.modules, self.top)
                .iter()
                .filter(|&&module| module != self.top)
                .any(is_emptied)
    }

    /// A memory whose addresses slang has not got right. It does if it keeps the array as registers.
    pub fn misaddressed_memory(&self) -> Option<Problem> {
        let mut memories = self.modules.values().flat_map(|module| &module.memories);
        let (name, memory) = memories.find(|(name, memory)| {
            let leaf = name.rsplit('.').next().unwrap_or(name);
            memory.start_offset < 0 || self.elaboration.declared.signed_addresses.contains(leaf)
        })?;
        let place = self.elaboration.place(&memory.attributes.src).unwrap_or_default();
        self.elaboration.plain_tree.is_none().then(|| {
            place.problem(format!(
                "memory '{name}' may have a negative index, which is not supported"
            ))
        })
    }

    /// The design, or the first thing that is wrong with it or that its reader may have misread.
    pub fn translate(
        mut self,
        bounds: Bounds,
        cells: &sls_cells::Library,
    ) -> Result<Imported, Problem> {
        let elaboration = self.elaboration;
        let mut believed = elaboration.believed.map(parse).transpose()?.unwrap_or_default();
        let used = used_by(&self.modules, self.top);
        if let Some(dump) = elaboration.plain_tree {
            let named =
                Vec::from_iter(used.iter().map(|&at| (self.name_of(at), &self.modules[at])));
            misread::check(dump, &named, &self.modules, elaboration)?;
        }
        self.misreading().or(self.misaddressed_memory()).map_or(Ok(()), Err)?;
        for index in used {
            let declared = elaboration.declared.of(self.name_of(index));
            let (name, module) = self.modules.get_index_mut(index).expect("it is a position");
            if elaboration.plain_tree.is_none() {
                let place = elaboration.place(&module.attributes.src).unwrap_or_default();
                let declared =
                    declared.ok_or(place.problem("slang has no syntax tree of this module"))?;
                declared.restore_ports(module).map_err(|port| {
                    place.problem(format!(
                        "port '{port}' is no plain signal, which is not supported"
                    ))
                })?;
            }
            latches::settle(module, believed.swap_remove(name));
            if elaboration.plain_tree.is_none() {
                choices::drop_unread_arms(module);
            }
            assignments::bypass(module);
        }
        let used = used_by(&self.modules, self.top);
        let is_cell =
            |&index: &usize| index != self.top && cells.cell(self.name_of(index)).is_some();
        let named = Vec::from_iter(used.iter().copied().filter(is_cell));
        bias::remove(&mut self.modules, &used, &named, &cells.bias);
        black_boxes::specialise(&mut self.modules, elaboration.declared);

        let mut library = Library { modules: FxHashMap::default(), elaboration, bounds };
        let (mut copies, mut warnings, mut wires) = (Copies::default(), Vec::new(), 0);
        for index in used_by(&self.modules, self.top) {
            let mut body = Body::new(self.name_of(index), &self.modules[index], &library);
            body.translate(&mut wires)?;
            let (module, source): (_, Source) = body.finish(&mut warnings);
            let (name, json) = self.modules.get_index(index).expect("it is a position");
            library.modules.insert(name, (copies.add(module, source), json));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        warnings.retain(|warning: &Problem| seen.insert(warning.clone()));
        Ok(idioms::settle(aqfp::replace_cells(Imported { warnings, ..copies.finish() }, cells)))
    }
}
