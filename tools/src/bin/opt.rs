//! `sls-opt`, as a file of its own.

fn main() -> std::process::ExitCode {
    sls_tools::opt::main()
}
