//! The paper's flow and ours on one majority, each proved before it is measured.

use anyhow::{Result, bail};
use sls_cert::{Certified, Checking};
use sls_network::Measures;
use sls_proof::{Circuit, Engine, Verdict, check};
use sls_synth::{
    Builder, FanIn, Gate, Network, Options, Signal, Threshold, counter_graph, counter_stages,
    decompose, homogeneous,
};
use std::time::{Duration, Instant};

/// The values of k in the table of reference figures.
pub const FAN_INS: [usize; 10] = [3, 5, 7, 9, 11, 13, 17, 21, 51, 101];

fn start(n: usize) -> (Builder, Vec<Signal>) {
    let mut builder = Builder::new();
    let inputs = (0..n).map(|_| builder.input()).collect();
    (builder, inputs)
}

fn proved(network: &Network) -> Result<Measures> {
    let (n, outputs) = (network.input_count(), network.outputs());
    let (mut builder, inputs) = start(n);
    let majority = [builder.network_mut().maj(&inputs)];
    let wanted = Circuit::new(builder.network(), &majority);
    match check(wanted, Circuit::new(network, outputs), Engine::Count, Duration::from_secs(60)) {
        Verdict::Equal { .. } => Ok(network.measure(outputs)),
        verdict => bail!("the network for Maj{n} was not proved: {verdict:?}"),
    }
}

/// `--sls-decompose`, and the time that planning and building took.
pub fn compact(n: usize, options: Options) -> Result<(Measures, Duration)> {
    let (mut builder, inputs) = start(n);
    let clock = Instant::now();
    let output = decompose(&mut builder, &Threshold::majority(&inputs), options)?;
    let time = clock.elapsed();
    Ok((proved(&builder.network().cone(&[output]))?, time))
}

/// `--maj-to-counter --counter-to-maj --sls-to-maj`, so that ANDs and ORs count as M_k.
pub fn paper(n: usize, k: FanIn) -> Result<Measures> {
    let (mut builder, inputs) = start(n);
    let output = match n <= k.get() {
        true => builder.network_mut().maj(&inputs),
        false => counter_graph(&mut builder, &Threshold::majority(&inputs), k.into())?,
    };
    let graph = Certified::new(builder.network().cone(&[output]), Checking::Off);
    let stages = Builder::new().rebuild(&graph, |builder, target| {
        matches!(target.gate, Gate::Count { .. })
            .then(|| counter_stages(builder, target.operands))
            .transpose()
    });
    let gates = Builder::new().rebuild(&stages.map_err(|refusal| refusal.1)?, |builder, target| {
        Ok(Some(vec![homogeneous(builder, target.gate, target.operands, k)?]))
    });
    proved(&*gates.map_err(|refusal| refusal.1)?)
}
