//! Black boxes with parameters. Yosys keeps one module for all their instances, whose ports may
//! differ in width.

use super::{
    Declared,
    json::{Cell, Map, Module, Signal, Wire},
};
use sls_netlist::Parameter;

/// Gives each setting of a black box's parameters a module of its own.
pub fn specialise(modules: &mut Map<Module>, declared: &Declared) {
    for index in 0..modules.len() {
        let mut cells = std::mem::take(&mut modules[index].cells);
        for cell in cells.values_mut().filter(|cell| !cell.parameters.is_empty()) {
            if let Some(target) =
                modules.get(&cell.kind).filter(|target| target.attributes.blackbox.is_some())
            {
                let variant = variant(cell, target, declared);
                let widths = Vec::from_iter(variant.ports.values().map(|port| port.bits.len()));
                cell.kind = format!("{} {:?} {widths:?}", cell.kind, variant.settings);
                modules.entry(cell.kind.clone()).or_insert(variant);
            }
        }
        modules[index].cells = cells;
    }
}

fn variant(instance: &Cell, target: &Module, declared: &Declared) -> Module {
    let mut variant = Module { attributes: target.attributes.clone(), ..Module::default() };
    variant.attributes.hdlname = Some(instance.kind.clone());
    for (name, port) in &target.ports {
        let width =
            Some(instance.pin(name).len()).filter(|&width| width > 0).unwrap_or(port.bits.len());
        let port = Wire {
            direction: port.direction.clone(),
            bits: vec![Signal::Unknown; width],
            ..Wire::default()
        };
        variant.ports.insert(name.clone(), port);
    }
    for (name, text) in &instance.parameters {
        let is_digits = |text: &str| text.bytes().all(|digit| b"01xz".contains(&digit));
        let value = if !is_digits(text) {
            // A string that would pass for bits gets one more space.
            let is_padded = is_digits(text.trim_end_matches(' '));
            Parameter::Text(text[..text.len() - usize::from(is_padded)].into())
        } else if text.contains(['0', '1']) {
            let bits = Vec::from_iter(text.bytes().rev().map(|digit| digit == b'1'));
            let own = declared.of(&instance.kind);
            Parameter::Number {
                signed: own.map_or(bits.len() == 32, |own| own.is_signed(name, &bits)),
                bits,
            }
        } else {
            continue;
        };
        variant.settings.push((name.clone(), value));
    }
    variant.settings.sort_by(|a, b| a.0.cmp(&b.0));
    variant
}
