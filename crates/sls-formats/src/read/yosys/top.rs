//! Which module is the top one, and what the modules are called in the source.

use super::json;
use crate::read::listed;
use rustc_hash::FxHashSet;

/// How to choose the top module.
#[derive(Clone, Copy, Debug)]
pub enum Top<'t> {
    /// The one that no other instantiates.
    Outermost,
    /// The one that another was written to instantiate.
    Inside {
        /// That other module.
        wrapper: &'t str,
        /// The name that was asked for.
        name: &'t str,
    },
}

/// A module's name in the source. The plain reader puts `$paramod…\` before that of a specialised
/// module and its parameters after, and slang appends `$` and the path of its instance.
pub fn source_name<'j>(name: &'j str, module: &'j json::Module, top: &str) -> &'j str {
    let name =
        module.attributes.hdlname.as_deref().map_or(name, |name| name.trim_start_matches('\\'));
    match name.strip_prefix("$paramod") {
        Some(rest) => rest.split('\\').nth(1).unwrap_or(name),
        None => name.split_once(&format!("${top}.")).map_or(name, |parts| parts.0),
    }
}

impl Top<'_> {
    /// The position of the top module.
    pub(super) fn find(self, modules: &json::Map<json::Module>) -> Result<usize, String> {
        let candidates: Vec<_> = match self {
            Top::Inside { wrapper, .. } => {
                let cells =
                    modules.get(wrapper).into_iter().flat_map(|wrapper| wrapper.cells.values());
                cells.filter_map(|cell| modules.get_index_of(&cell.kind)).collect()
            }
            Top::Outermost => {
                let name = |index: usize| {
                    modules.get_index(index).map(|(name, module)| source_name(name, module, ""))
                };
                let cells = modules.values().flat_map(|module| module.cells.values());
                let inner: FxHashSet<_> =
                    cells.filter_map(|cell| name(modules.get_index_of(&cell.kind)?)).collect();
                // A module without ports is a test bench.
                let is_design = |module: &json::Module| {
                    module.attributes.blackbox.is_none() && !module.ports.is_empty()
                };
                (0..modules.len())
                    .filter(|&index| {
                        is_design(&modules[index])
                            && name(index).is_some_and(|name| !inner.contains(name))
                    })
                    .collect()
            }
        };
        let names = |indices: &mut dyn Iterator<Item = usize>| {
            let named = indices.filter_map(|index| modules.get_index(index));
            let mut names: Vec<_> =
                named.map(|(name, module)| source_name(name, module, "")).collect();
            names.sort_unstable();
            names.dedup();
            listed(names)
        };
        match *candidates {
            [only] if modules[only].attributes.blackbox.is_some() => {
                Err("the top module has no body".to_owned())
            }
            [only] => Ok(only),
            [] if let Top::Inside { name, .. } = self => {
                Err(format!("there is no module named '{name}'"))
            }
            [] if modules.is_empty() => {
                Err("the input holds no module that can be the top one".to_owned())
            }
            [] => Err(format!(
                "none of the modules ({}) is clearly the top one; choose one with --top",
                names(&mut (0..modules.len()))
            )),
            _ => Err(format!(
                "there are several top modules ({}); choose one with --top",
                names(&mut candidates.into_iter())
            )),
        }
    }
}
