//! `sls-map`, as a file of its own.

fn main() -> std::process::ExitCode {
    sls_tools::map::main()
}
