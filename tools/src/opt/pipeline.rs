//! `--pass-pipeline`. MLIR's own parser for it knows only the passes in its registry, and a pass
//! written in Rust has no entry there.

use sls_dialect::Nest;
use sls_passes::{Limits, add_pass};

const MOST_NESTING: usize = 16;

/// Appends one pass.
pub fn add(nest: &Nest, name: &str, options: &str, limits: Limits) -> Result<(), String> {
    add_pass(nest, name, options, limits).map_err(|error| error.to_string())
}

/// Appends a pipeline such as `builtin.module(hw.module(sls-decompose{k=5}),cse)`.
pub fn add_all(top: &Nest, text: &str, limits: Limits) -> Result<(), String> {
    let mut parser = Parser { rest: text, limits };
    let result = parser.list(top, 0).and_then(|()| {
        if parser.rest.trim().is_empty() { Ok(()) } else { Err("expected ','".to_owned()) }
    });
    result.map_err(|message| {
        format!(
            "{message} (at character {})",
            text[..text.len() - parser.rest.len()].chars().count() + 1
        )
    })
}

struct Parser<'t> {
    rest: &'t str,
    limits: Limits,
}

impl Parser<'_> {
    fn accept(&mut self, token: char) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn list(&mut self, nest: &Nest, depth: usize) -> Result<(), String> {
        if self.rest.trim_start().chars().next().is_none_or(|next| next == ')') {
            return Ok(());
        }
        loop {
            self.element(nest, depth)?;
            if !self.accept(',') {
                return Ok(());
            }
        }
    }

    fn element(&mut self, nest: &Nest, depth: usize) -> Result<(), String> {
        let (name, rest) =
            self.rest.split_at(self.rest.find(['(', ')', '{', ',']).unwrap_or(self.rest.len()));
        self.rest = rest;
        let name = name.trim();
        if self.accept('(') {
            let inner = match name {
                _ if depth >= MOST_NESTING => {
                    return Err("the pipeline is nested too deeply".to_owned());
                }
                // The outermost name says what the pipeline runs on, which is the whole file.
                "builtin.module" | "any" if depth == 0 => nest,
                "builtin.module" | "any" | "hw.module" => &nest.nest(name),
                _ => {
                    return Err(format!(
                        "passes run on builtin.module, hw.module or any, not on '{name}'"
                    ));
                }
            };
            self.list(inner, depth + 1)?;
            return if self.accept(')') { Ok(()) } else { Err("expected ',' or ')'".to_owned()) };
        }
        let mut options = "";
        if self.accept('{') {
            (options, self.rest) = self.rest.split_once('}').ok_or("expected '}'")?;
        }
        add(nest, name, options, self.limits)
    }
}
