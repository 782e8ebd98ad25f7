//! The JSON that Yosys writes after `hierarchy` and `proc`, which still has words, sums and modules.

mod body;
mod json;
mod logic;
mod state;

use super::{Bounds, Imported, Place, Problem, Top, idioms, listed, needed_first};
use body::Body;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the modules of one design share.
struct Library<'j> {
    /// Each module in use, with its position in the design.
    modules: FxHashMap<&'j str, (usize, &'j json::Module)>,
    /// The position of a file, given the name that Yosys knew it by.
    file_of: &'j dyn Fn(&str) -> Option<u32>,
    bounds: Bounds,
}

impl Library<'_> {
    /// The first real place among an item's attributes.
    fn place(&self, attributes: &json::Attributes) -> Option<Place> {
        attributes.src.split('|').find_map(|source| {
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

/// A module's name in the source. The plain reader puts `$paramod…\` before that of a specialised
/// module and its parameters after, and slang appends `$` and the path of its instance.
fn source_name<'j>(name: &'j str, module: &'j json::Module, top: &str) -> &'j str {
    let name =
        module.attributes.hdlname.as_deref().map_or(name, |name| name.trim_start_matches('\\'));
    match name.strip_prefix("$paramod") {
        Some(rest) => rest.split('\\').nth(1).unwrap_or(name),
        None => name.split_once(&format!("${top}.")).map_or(name, |parts| parts.0),
    }
}

/// The position of the top module.
fn find_top(modules: &json::Map<json::Module>, top: Top) -> Result<usize, String> {
    let candidates: Vec<_> = match top {
        Top::Inside { wrapper, .. } => {
            let cells = modules.get(wrapper).into_iter().flat_map(|wrapper| wrapper.cells.values());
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
        let mut names: Vec<_> = named.map(|(name, module)| source_name(name, module, "")).collect();
        names.sort_unstable();
        names.dedup();
        listed(names)
    };
    match *candidates {
        [only] if modules[only].attributes.blackbox.is_some() => {
            Err("the top module has no body".to_owned())
        }
        [only] => Ok(only),
        [] if let Top::Inside { name, .. } = top => {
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

/// The name of the top module, and then the design or what is wrong with it. `file_of` gives the
/// position of a file from the name that Yosys knew it by.
pub fn read_yosys(
    json: &[u8],
    top: Top,
    file_of: &dyn Fn(&str) -> Option<u32>,
    bounds: Bounds,
) -> Result<(String, Result<Imported, Problem>), Problem> {
    let nowhere = Place::default();
    let json::File { mut modules } = serde_json::from_str(&String::from_utf8_lossy(json))
        .map_err(|error| nowhere.problem(format!("cannot read what Yosys wrote: {error}")))?;
    modules.values_mut().for_each(json::Module::restore_port_order);
    let first = find_top(&modules, top).map_err(|message| nowhere.problem(message))?;
    let mut used = needed_first(modules.len(), [first], |module| {
        modules[module].cells.values().filter_map(|cell| modules.get_index_of(&cell.kind))
    });
    used.reverse();
    let used: Vec<_> = used.into_iter().filter_map(|index| modules.get_index(index)).collect();
    let outermost = if let Top::Inside { wrapper, .. } = top { wrapper } else { used[0].0 };
    let modules =
        used.iter().zip(0..).map(|(&(name, module), index)| (name.as_str(), (index, module)));
    let library = Library { modules: modules.collect(), file_of, bounds };

    Ok((
        source_name(used[0].0, used[0].1, outermost).to_owned(),
        translate(&used, &library, outermost),
    ))
}

fn translate(
    used: &[(&String, &json::Module)],
    library: &Library,
    outermost: &str,
) -> Result<Imported, Problem> {
    let (mut imported, mut wires_left) = (Imported::default(), library.bounds.wires);
    let (mut taken, mut copies) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
    for &(name, module) in used {
        let base = source_name(name, module, outermost);
        let mut name = base.to_owned();
        while !taken.insert(name.clone()) {
            let count = copies.entry(base).or_default();
            *count += 1;
            name = format!("{base}_{count}");
        }
        let mut body = Body::new(name, module, library);
        if module.attributes.blackbox.is_some() {
            body.built.module.external = Some(base.to_owned());
        }
        body.translate(&mut wires_left)?;
        body.finish(&mut imported);
    }
    Ok(idioms::settle(imported))
}
