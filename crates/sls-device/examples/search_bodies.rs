//! Prints a new table of DRAM bodies: those that a very wide search, which also has the present table, uses most for some
//! BLIF files of three-input gates. It takes about a minute for each adder of 8 bits.
//!
//!     cargo run --release -p sls-device --example search_bodies -- *.blif > bodies.txt

use sls_cert::{Certified, Checking};
use sls_formats::{Bounds, read_blif};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let bounds = Bounds { width: 1 << 20, wires: 1 << 24, memory: 0 };
    let mut networks = Vec::new();
    for path in std::env::args().skip(1) {
        let design = read_blif(&std::fs::read_to_string(path)?, "top", None, bounds)?.design;
        let mut flat = sls_netlist::flatten(&design, 0, bounds.wires)?;
        let outputs = flat.roots().map(|output| *output).collect();
        networks.push(Certified::new(flat.network.with_outputs(outputs), Checking::Off));
    }
    print!("{}", sls_device::search_bodies(&networks)?);
    Ok(())
}
