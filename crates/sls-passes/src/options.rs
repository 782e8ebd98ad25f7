//! Pass options, written `a=1 b=2`, and the limits that passes obey.

use crate::budget::Budget;
use sls_synth::{Error, FanIn, Objective};

/// Bounds on what a short input can ask for.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The largest fan-in, counter or bit width.
    pub width: usize,
    /// The most operands that one pass may create.
    pub wires: usize,
    /// Whether a pass may use all cores.
    pub threads: bool,
}

/// What is wrong with the options of a pass.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct OptionError(pub(crate) String);

impl From<Error> for OptionError {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}

/// The options given to one pass. Each is taken once, and none may be left over.
pub struct Options<'t> {
    given: Vec<(&'t str, &'t str)>,
    known: Vec<&'static str>,
    limits: Limits,
}

impl<'t> Options<'t> {
    pub fn parse(text: &'t str, limits: Limits) -> Result<Self, OptionError> {
        let mut given = Vec::new();
        // A shell removes the quotes, but a script that passes arguments directly may not.
        for word in text.trim_matches(['"', '\'']).split_whitespace() {
            let (name, value) = word.split_once('=').unwrap_or((word, ""));
            if given.iter().any(|&(earlier, _)| earlier == name) {
                return Err(OptionError(format!("option '{name}' is given twice")));
            }
            given.push((name, value));
        }
        Ok(Self { given, known: Vec::new(), limits })
    }

    fn take(&mut self, name: &'static str) -> Option<&'t str> {
        self.known.push(name);
        let index = self.given.iter().position(|option| option.0 == name)?;
        Some(self.given.remove(index).1)
    }

    /// A whole number.
    pub fn number(&mut self, name: &'static str, default: usize) -> Result<usize, OptionError> {
        let Some(value) = self.take(name) else { return Ok(default) };
        let hint = if value.contains(',') { "; options are separated by spaces" } else { "" };
        let hexadecimal = value.strip_prefix("0x").map(|digits| usize::from_str_radix(digits, 16));
        hexadecimal.unwrap_or_else(|| value.parse()).map_err(|error| {
            OptionError(format!(
                "option '{name}' needs a whole number, not '{value}' ({error}){hint}"
            ))
        })
    }

    /// A number of inputs.
    pub fn width(&mut self, name: &'static str, default: usize) -> Result<usize, OptionError> {
        let (width, limit) = (self.number(name, default)?, self.limits.width);
        if width > limit {
            return Err(OptionError(format!(
                "{name}={width} is above the limit of {limit}; --max-width raises it"
            )));
        }
        Ok(width)
    }

    /// The option `k`.
    pub fn fan_in(&mut self) -> Result<FanIn, OptionError> {
        Ok(FanIn::new(self.width("k", FanIn::default().get())?)?)
    }

    /// The options `k`, `objective` and `repeat-inputs`.
    pub fn target(&mut self) -> Result<sls_synth::Options, OptionError> {
        let objectives = [
            ("gates", Objective::Gates),
            ("depth", Objective::Depth),
            ("jj", Objective::Junctions),
            ("levels", Objective::Levels),
            ("rails", Objective::Rails),
        ];
        Ok(sls_synth::Options::new(self.fan_in()?)
            .objective(self.choice("objective", &objectives)?)
            .repeat_inputs(self.flag("repeat-inputs", true)?))
    }

    /// Any text, in which `\` and two hexadecimal digits stand for a byte, as in MLIR's strings.
    pub fn text(&mut self, name: &'static str) -> Result<Option<String>, OptionError> {
        let Some(value) = self.take(name) else { return Ok(None) };
        let mut parts = value.split('\\');
        let mut bytes = Vec::from(parts.next().unwrap_or_default());
        for part in parts {
            let byte = part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
            bytes.push(byte.ok_or_else(|| {
                OptionError(format!("in option '{name}', '\\' needs two hexadecimal digits"))
            })?);
            bytes.extend(part[2..].bytes());
        }
        Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// How many threads the pass may use, where zero means one for each core.
    pub fn threads(&self) -> usize {
        usize::from(!self.limits.threads)
    }

    /// One of `choices`, of which the first is the default.
    pub fn choice<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<T, OptionError> {
        let Some(value) = self.take(name) else { return Ok(choices[0].1) };
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        let found = choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1);
        found.ok_or_else(|| {
            OptionError(format!("option '{name}' is one of {}, not '{value}'", names.join(", ")))
        })
    }

    /// A flag, spelled as in MLIR, where its name alone means true.
    pub fn flag(&mut self, name: &'static str, default: bool) -> Result<bool, OptionError> {
        match self.take(name) {
            None => Ok(default),
            Some("" | "1" | "true" | "True" | "TRUE") => Ok(true),
            Some("0" | "false" | "False" | "FALSE") => Ok(false),
            Some(value) => {
                Err(OptionError(format!("option '{name}' is one of true, false, not '{value}'")))
            }
        }
    }

    /// The wires that the pass may create.
    pub fn budget(&self) -> Budget {
        Budget::new(self.limits.wires)
    }

    /// Fails if an option was not taken.
    pub fn finish(self) -> Result<(), OptionError> {
        let Some((name, _)) = self.given.first() else { return Ok(()) };
        Err(OptionError(match self.known.as_slice() {
            [] => format!("unknown option '{name}'; this pass has none"),
            known => format!("unknown option '{name}'; this pass has {}", known.join(", ")),
        }))
    }
}
