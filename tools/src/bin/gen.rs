//! `sls-gen`, as a file of its own.

fn main() -> std::process::ExitCode {
    sls_tools::generate::main()
}
