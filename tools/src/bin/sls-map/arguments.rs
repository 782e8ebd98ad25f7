//! The command line of `sls-map`, and the passes that it stands for.

use clap::{Parser, ValueEnum};
use sls_dialect::Format as Mlir;
use sls_formats::Format;
use sls_synth::FanIn;
use sls_tools::{
    cli,
    input::VerilogOptions,
    limits::Limits,
    output::Output,
    stages::{self, Pass},
};
use std::{path::PathBuf, time::Duration};

const EXAMPLES: &str = "\
Examples:
  sls-map design.v -k 5 -o gates.v
  sls-map top.sv lib.sv --top voter -P N=63 -I include --target=aqfp -o gates.v
  sls-map netlist.aig --effort 8 -o gates.blif --report gates.json

Input is Verilog, SystemVerilog, AIGER, BLIF, PLA, BENCH, a truth table or MLIR, by its extension and else by its content. \
The extension of -o chooses the output: .v, .blif, .aig, .dot or .mlir, which standard output gets too. \
Verilog needs Yosys 0.71: the pyosys wheel in SLS_PYTHON or python3, or a program in SLS_YOSYS or on the PATH.

Exit status: 0 if the result is proved, or with --no-prove; 3 if it is written but has no verdict; \
1 on bad input, or if the result differs; 2 on bad usage. With 1 or 2, the output is untouched.";

/// Maps a design to the fewest majority gates, and proves the result
#[derive(Parser)]
#[command(name = "sls-map", after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    /// The design, or `-` for standard input. Verilog may come in several files
    #[arg(value_name = "FILE", required_unless_present = "print_pipeline")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    /// The most inputs of a gate: odd, and at least 3
    #[arg(short, value_name = "K", default_value = "3", value_parser = fan_in)]
    pub k: FanIn,
    /// What to make small
    #[arg(long, value_enum, default_value_t = Objective::Gates)]
    pub objective: Objective,
    /// The hardware
    #[arg(long, value_enum, default_value_t = Target::Majority)]
    pub target: Target,
    /// The module to map; by default the one that no other instantiates
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Map each module by itself, and keep the instances
    #[arg(long)]
    pub keep_hierarchy: bool,
    /// How hard to optimise. It counts steps, so the result is the same on any machine
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub effort: u32,
    /// The seed of the optimiser
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The time for each stage of the proof, and for Yosys
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = cli::seconds)]
    pub timeout: Duration,
    /// Skip the proof
    #[arg(long)]
    pub no_prove: bool,
    /// Write the figures and the verdict here, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Print the sls-opt flags that do the same. Without -o, do nothing else
    #[arg(long)]
    pub print_pipeline: bool,
    /// In MLIR output, print each op's location in the source
    #[arg(long)]
    pub mlir_print_debuginfo: bool,
    /// The most readers of an AQFP buffer [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..), help_heading = "AQFP")]
    pub splitter: Option<u16>,
    /// Whether all inputs are at level 0 and all outputs at the last [default: true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", help_heading = "AQFP")]
    pub balance_ports: Option<bool>,
    #[command(flatten)]
    pub verilog: VerilogOptions,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Objective {
    /// The number of gates, or for AQFP of Josephson junctions
    Gates,
    /// The depth, or for AQFP the number of levels
    Depth,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Target {
    /// Majority gates, with free inverters and fan-out
    Majority,
    /// With the buffers and splitters that AQFP needs
    Aqfp,
    /// With inverters only on inputs and register outputs
    DualRail,
}

/// The kind of file to write.
pub enum Form {
    Netlist(Format),
    Mlir(Mlir),
}

/// Passes after which the proof looks at the design again.
pub struct Stage {
    /// What they do, for the progress line.
    pub doing: &'static str,
    pub passes: Vec<Pass>,
}

fn fan_in(text: &str) -> Result<FanIn, String> {
    FanIn::new(text.parse().map_err(|_| "expected an odd number")?)
        .map_err(|error| error.to_string())
}

/// The options that are given, as one text.
fn joined<const N: usize>(options: [Option<String>; N]) -> String {
    options.into_iter().flatten().filter(|option| !option.is_empty()).collect::<Vec<_>>().join(" ")
}

impl Arguments {
    /// Refuses flags that do not go together, and says what to write.
    pub fn check(&self) -> Result<Form, String> {
        let path = self.output.path();
        if self.k.get() > self.limits.max_width {
            return Err(format!(
                "k is above the limit of {}; --max-width raises it",
                self.limits.max_width
            ));
        } else if self.target == Target::Aqfp && self.k.get() > 5 {
            return Err("AQFP has gates of 3 and 5 inputs; use -k 3 or -k 5".to_owned());
        } else if self.target != Target::Aqfp
            && (self.splitter.is_some() || self.balance_ports.is_some())
        {
            return Err("--splitter and --balance-ports need --target=aqfp".to_owned());
        } else if self.target != Target::Majority && self.keep_hierarchy {
            return Err(
                "the rules of this target hold across modules, so it cannot keep the hierarchy"
                    .to_owned(),
            );
        }
        let real = |path: &std::path::Path| {
            path.canonicalize().or_else(|_| std::path::absolute(path)).ok()
        };
        let mut others = self.files.iter().map(PathBuf::as_path).chain([path]);
        if let Some(report) =
            self.report.as_deref().filter(|&report| others.any(|other| real(other) == real(report)))
        {
            return Err(format!(
                "--report would overwrite '{}', which is an input or the output",
                report.display()
            ));
        }
        Ok(match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "v" | "sv" => Form::Netlist(Format::Verilog),
            "blif" => Form::Netlist(Format::Blif),
            "aig" => Form::Netlist(Format::Aiger),
            "dot" | "gv" => Form::Netlist(Format::Dot),
            "mlirbc" => Form::Mlir(Mlir::Bytecode),
            "mlir" | "" => {
                Form::Mlir(Mlir::Text { generic: false, debug_info: self.mlir_print_debuginfo })
            }
            other => {
                return Err(format!(
                    "cannot write a '.{other}' file; name the output .v, .blif, .aig, .dot or .mlir"
                ));
            }
        })
    }

    /// The whole flow. Options that have their default are left out.
    pub fn stages(&self) -> Vec<Stage> {
        let objective = match (self.target, self.objective) {
            (Target::Aqfp, Objective::Gates) => Some("jj"),
            (Target::Aqfp, Objective::Depth) => Some("levels"),
            (_, Objective::Depth) => Some("depth"),
            (Target::DualRail, _) => Some("rails"),
            _ => None,
        };
        let objective = objective.map(|name| format!("objective={name}"));
        let k = (self.k.get() != 3).then(|| format!("k={}", self.k.get()));
        // For AQFP only the optimiser uses gates of five inputs, where they save junctions.
        let aim = joined([k.clone().filter(|_| self.target != Target::Aqfp), objective.clone()]);
        let effort = (self.effort != 1).then(|| format!("effort={}", self.effort));
        let search = joined([
            k,
            objective.clone(),
            effort,
            (self.seed != 0).then(|| format!("seed={}", self.seed)),
        ]);
        let rules = joined([
            self.splitter.map(|size| format!("splitter={size}")),
            self.balance_ports.map(|flag| format!("balance-ports={flag}")),
        ]);

        let plain = |name| (name, String::new());
        let lowering = stages::lifting(self.top.as_deref(), self.keep_hierarchy);
        let mut stages = vec![
            Stage { doing: "lifting", passes: lowering },
            Stage { doing: "recovering", passes: vec![("sls-recover", aim.clone())] },
            Stage { doing: "sharing counts", passes: vec![("sls-share-counts", aim.clone())] },
            Stage { doing: "decomposing", passes: vec![("sls-decompose", aim)] },
            Stage { doing: "optimising", passes: vec![("sls-optimize", search), plain("hw-dce")] },
        ];
        stages.extend(match self.target {
            Target::Majority => None,
            Target::DualRail => {
                Some(Stage { doing: "making rails", passes: vec![plain("sls-to-dual-rail")] })
            }
            Target::Aqfp => {
                let levels = objective.filter(|_| self.objective == Objective::Depth);
                Some(Stage {
                    doing: "buffering",
                    passes: vec![
                        ("sls-to-aqfp", joined([Some(rules.clone()), levels])),
                        ("sls-check-aqfp", rules),
                    ],
                })
            }
        });
        stages
    }

    /// The flow as flags of `sls-opt`, quoted for a shell.
    pub fn pipeline(&self) -> String {
        let flag = |(name, options): (&str, String)| match options.as_str() {
            "" => format!("--{name}"),
            _ if options.contains([' ', '\\']) => format!("--{name}='{options}'"),
            _ => format!("--{name}={options}"),
        };
        self.stages()
            .into_iter()
            .flat_map(|stage| stage.passes)
            .map(flag)
            .collect::<Vec<_>>()
            .join(" ")
    }
}
