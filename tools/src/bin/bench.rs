//! `sls-bench`, as a file of its own.

fn main() -> std::process::ExitCode {
    sls_tools::benchmarks::main()
}
