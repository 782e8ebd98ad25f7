//! `sls-all`: every program in one file, so that a package holds MLIR once. The name that it runs under chooses.

use sls_tools::{benchmarks, generate, lec, map, opt, translate};
use std::{
    env,
    os::unix::process::parent_id,
    path::{Path, PathBuf},
    process::ExitCode,
    thread,
    time::Duration,
};

/// Holds the id of the process that waits for this one, if the work is of no use without it.
const CALLER: &str = "SLS_CALLER";

fn program(path: &Path) -> Option<fn() -> ExitCode> {
    Some(match path.file_name()?.to_str()? {
        "sls-bench" => benchmarks::main,
        "sls-gen" => generate::main,
        "sls-lec" => lec::main,
        "sls-map" => map::main,
        "sls-opt" => opt::main,
        "sls-translate" => translate::main,
        "sls-python" => map::python::main,
        _ => return None,
    })
}

/// Ends this process soon after its parent, however that ends.
fn follow(caller: u32) {
    while parent_id() == caller {
        thread::sleep(Duration::from_millis(200));
    }
    sls_dialect::exit_at_once(2)
}

fn main() -> ExitCode {
    if let Some(caller) = env::var(CALLER).ok().and_then(|id| id.parse().ok()) {
        _ = thread::Builder::new().spawn(move || follow(caller));
    }
    // A symbolic link may have any name, and then that of its target counts.
    let names = [env::args_os().next().map(PathBuf::from), env::current_exe().ok()];
    let Some(main) = names.iter().flatten().find_map(|name| program(name)) else {
        eprintln!(
            "error: name this file sls-map, sls-opt, sls-gen, sls-lec, sls-translate or sls-bench"
        );
        return ExitCode::from(2);
    };
    main()
}
