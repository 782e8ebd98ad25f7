//! Pass options, written `a=1 b=2`, and the limits that passes obey.

use crate::budget::Budget;
use sls_cells::Library;
use sls_device::Rules;
use sls_synth::{Error, FanIn, Objective};
use std::path::Path;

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

/// The AQFP rules of a library or the default ones, with what is given in their place.
pub fn aqfp_rules(
    library: Option<&Library>,
    splitter: Option<usize>,
    balance_ports: bool,
    phase_skip: usize,
) -> Result<Rules, OptionError> {
    const MOST_SKIPS: usize = 1000;
    let usual = library.map_or_else(Rules::default, Rules::of_library);
    let (splitter, widest) =
        (splitter.unwrap_or(usual.splitter), library.map_or(usize::MAX, Library::widest_splitter));
    Err(OptionError(if splitter < 2 {
        sls_device::Error::Splitter(splitter).to_string()
    } else if splitter > widest {
        format!("the widest splitter of the library drives {widest} readers, not {splitter}")
    } else if phase_skip > MOST_SKIPS {
        format!("a wire may skip at most {MOST_SKIPS} levels, not {phase_skip}")
    } else {
        return Ok(Rules { splitter, balance_ports, phase_skip, ..usual });
    }))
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

    /// Whether an option is given, and has not been taken.
    pub fn has(&self, name: &str) -> bool {
        self.given.iter().any(|option| option.0 == name)
    }

    /// The options `cells`, `splitter`, `balance-ports` and `phase-skip`.
    pub fn aqfp(&mut self) -> Result<(Rules, Option<Library>), OptionError> {
        let (is_given, splitter) = (self.has("splitter"), self.width("splitter", 0)?);
        let (balance_ports, phase_skip) =
            (self.flag("balance-ports", true)?, self.number("phase-skip", 0)?);
        let library = self.text("cells")?.map(|path| Library::load(Path::new(&path))).transpose();
        let library = library.map_err(|error| OptionError(error.to_string()))?;
        Ok((
            aqfp_rules(library.as_ref(), is_given.then_some(splitter), balance_ports, phase_skip)?,
            library,
        ))
    }

    /// The options `k`, `objective` and `repeat-inputs`, and with an objective for AQFP its rules.
    pub fn target(&mut self) -> Result<sls_synth::Options, OptionError> {
        let objectives = [
            ("gates", Objective::Gates),
            ("depth", Objective::Depth),
            ("jj", Objective::Junctions),
            ("levels", Objective::Levels),
            ("rails", Objective::Rails),
        ];
        let (k, objective) = (self.fan_in()?, self.choice("objective", &objectives)?);
        let target = sls_synth::Options::new(k)
            .objective(objective)
            .repeat_inputs(self.flag("repeat-inputs", true)?);
        let is_aqfp = matches!(objective, Objective::Junctions | Objective::Levels);
        Ok(if is_aqfp { target.rules(self.aqfp()?.0) } else { target })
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
