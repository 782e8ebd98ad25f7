//! The flags for Verilog, and the Verilog that they become. None of them reaches a Yosys script,
//! where any text could run a command.

use crate::{Error, ErrorKind, input::regex};
use std::{
    fmt::{Display, Write},
    path::PathBuf,
};

/// How to read Verilog.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Verilog", about = None, long_about = None)]
pub struct VerilogOptions {
    /// Set a parameter of the top module to a number, such as 9 or 8'hff, or to a "string"
    #[arg(short = 'P', value_name = "NAME=VALUE", value_parser = parameter)]
    pub(crate) parameters: Vec<(String, String)>,
    /// Look for included files here too
    #[arg(short = 'I', value_name = "DIR")]
    pub includes: Vec<PathBuf>,
    /// Define a macro, by default as 1
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = define)]
    pub(crate) defines: Vec<(String, String)>,
    /// The library of the AQFP cells that the files use without declaring them [default: yokohama]
    #[arg(long, value_name = "yokohama|FILE")]
    pub cells: Option<PathBuf>,
    /// Refuse a memory of more bits; smaller ones become registers
    #[arg(long, value_name = "BITS", default_value_t = VerilogOptions::default().max_memory)]
    pub max_memory: usize,
}

fn matches(pattern: &str, text: &str) -> bool {
    regex(&format!("^(?:{pattern})$")).is_match(text)
}

fn identifier(name: &str) -> Result<String, String> {
    matches(r"[A-Za-z_][\w$]*", name)
        .then(|| name.to_owned())
        .ok_or(format!("'{name}' is no Verilog identifier"))
}

fn parameter(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    let quoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let literal = if matches(
        r"[+-]?(\d[\d_]*(\.\d+)?([eE][+-]?\d+)?|\d*'[sS]?[bodhBODH][0-9a-fA-FxXzZ_]+)",
        value,
    ) {
        value.to_owned()
    } else if matches("0[xX][0-9a-fA-F]+", value) {
        format!("{}'h{}", (4 * (value.len() - 2)).max(32), &value[2..])
    } else if let Some(string) = quoted.or(matches(r"[A-Za-z_./][\w./-]*", value).then_some(value))
    {
        let escaped = |byte: u8| match byte.is_ascii_alphanumeric() || b"_.-".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("\\{byte:03o}"),
        };
        format!("\"{}\"", string.bytes().map(escaped).collect::<String>())
    } else {
        return Err("the value must be a number, a word or a string in double quotes".to_owned());
    };
    Ok((identifier(name)?, literal))
}

fn define(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    if value.contains(['\n', '\r'])
        || value.trim_end().ends_with('\\')
        || value.matches("/*").count() > value.matches("*/").count()
    {
        return Err("the value must end on its line".to_owned());
    }
    Ok((identifier(name)?, value.to_owned()))
}

impl Default for VerilogOptions {
    fn default() -> Self {
        Self {
            parameters: Vec::new(),
            includes: Vec::new(),
            defines: Vec::new(),
            cells: None,
            max_memory: 1 << 14,
        }
    }
}

impl VerilogOptions {
    /// Sets a parameter of the top module to a number, such as `9` or `8'hff`, to a word, or to a `"string"`.
    pub fn set_parameter(&mut self, name: &str, value: impl Display) -> Result<(), Error> {
        let setting = identifier(name).and_then(|name| parameter(&format!("{name}={value}")));
        self.parameters.push(setting.map_err(|message| Error::new(ErrorKind::Options, message))?);
        Ok(())
    }

    /// Defines a macro.
    pub fn define(&mut self, name: &str, value: impl Display) -> Result<(), Error> {
        let setting = identifier(name).and_then(|name| define(&format!("{name}={value}")));
        self.defines.push(setting.map_err(|message| Error::new(ErrorKind::Options, message))?);
        Ok(())
    }

    /// The names of the parameters that are set.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().map(|parameter| parameter.0.as_str())
    }

    /// The text that goes in front of the user's files.
    pub(super) fn prelude(&self) -> String {
        self.defines.iter().fold("`define SLS 1\n".to_owned(), |mut text, (name, value)| {
            let _ = writeln!(text, "`define {name} {value}");
            text
        })
    }

    /// A module called `name` that instantiates `top` with the parameters, if `top` can be a module's name.
    pub(super) fn wrapper(&self, name: &str, top: &str) -> Option<String> {
        let is_spellable =
            !top.is_empty() && top.chars().all(|c| c.is_ascii_graphic() && !"\"`/\\".contains(c));
        // The last of several settings counts.
        let settings: std::collections::BTreeMap<_, _> = self.parameters.iter().cloned().collect();
        let settings: Vec<_> =
            settings.iter().map(|(name, value)| format!(".\\{name} ({value})")).collect();
        let settings =
            if settings.is_empty() { String::new() } else { format!("#({})", settings.join(", ")) };
        is_spellable.then(|| format!("module {name};\n  \\{top} {settings} top();\nendmodule\n"))
    }
}
