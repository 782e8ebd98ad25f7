//! Runs `mlir-tblgen` over `ods/` and compiles the result together with `cpp/`.

use std::{
    env,
    error::Error,
    path::{Path, PathBuf},
    process::Command,
};

/// The ODS file, the generator and the file that it writes.
const GENERATED: &[(&str, &str, &str)] = &[
    ("SLS", "dialect", "SLSDialect"),
    ("SLS", "op", "SLSOps"),
    ("HW", "dialect", "HWDialect"),
    ("HW", "typedef", "HWTypes"),
    ("HW", "attrdef", "HWAttrs"),
    ("HW", "op", "HWOps"),
    ("Comb", "dialect", "CombDialect"),
    ("Comb", "enum", "CombEnums"),
    ("Comb", "op", "CombOps"),
    ("Seq", "dialect", "SeqDialect"),
    ("Seq", "op", "SeqOps"),
];

const SOURCES: &[&str] = &["SLS", "HW", "HWModule", "Comb", "Seq", "Bridge", "Files"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=ods");
    println!("cargo::rerun-if-changed=cpp");
    println!("cargo::rerun-if-env-changed=MLIR_SYS_220_PREFIX");

    let out = PathBuf::from(env::var("OUT_DIR")?);
    let include = llvm_config("--includedir")?;
    let tblgen = Path::new(&llvm_config("--bindir")?).join("mlir-tblgen");

    for (ods, generator, name) in GENERATED {
        for (part, extension) in [("decls", "h.inc"), ("defs", "cpp.inc")] {
            let mut command = Command::new(&tblgen);
            command
                .arg(format!("--gen-{generator}-{part}"))
                .args(["-I", &include, "-I", "ods", &format!("ods/{ods}.td"), "-o"])
                .arg(out.join(format!("{name}.{extension}")));
            if generator.ends_with("def") {
                command.arg(format!("--{generator}s-dialect=hw"));
            }
            run(&mut command)?;
        }
    }

    let flags = llvm_config("--cxxflags")?;
    let mut build = cc::Build::new();
    for flag in flags.split_whitespace().filter(|f| !f.starts_with("-I")) {
        build.flag(flag);
    }
    build
        .cpp(true)
        .opt_level(2)
        .debug(false)
        .warnings(false)
        // LLVM's headers must see the same setting as its libraries were built with.
        .define(
            match llvm_config("--assertion-mode")?.as_str() {
                "ON" => "_DEBUG",
                _ => "NDEBUG",
            },
            None,
        )
        .flag("-isystem")
        .flag(&include)
        .include(&out)
        .files(SOURCES.iter().map(|name| format!("cpp/{name}.cpp")))
        .try_compile("slsdialect")?;
    Ok(())
}

/// Asks the same `llvm-config` as `mlir-sys` does.
fn llvm_config(question: &str) -> Result<String, Box<dyn Error>> {
    let directory = env::var_os("MLIR_SYS_220_PREFIX").map(|prefix| Path::new(&prefix).join("bin"));
    run(Command::new(directory.unwrap_or_default().join("llvm-config")).arg(question))
}

fn run(command: &mut Command) -> Result<String, Box<dyn Error>> {
    let output = command
        .output()
        .map_err(|error| format!("cannot run {command:?}: {error}; see scripts/setup"))?;
    if !output.status.success() {
        eprintln!("{}", String::from_utf8_lossy(&output.stderr));
        return Err(format!("{command:?} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}
