//! Buffering, judged by simulation, by the legality check and by trying every schedule.

mod common;

use common::{random_network, seeds, truth_table};
use fastrand::Rng;
use sls_device::{Aim, Cost, Error, Place, Rules, Schedule, check_aqfp, to_aqfp};
use sls_network::{Network, Signal};

fn loose_ports() -> Rules {
    Rules { balance_ports: false, ..Rules::default() }
}

fn inputs<const N: usize>() -> (Network, [Signal; N]) {
    let mut network = Network::new();
    let inputs = [(); N].map(|()| network.input());
    (network, inputs)
}

fn cost(network: &Network, outputs: &[Signal], rules: Rules) -> Cost {
    let mapped = to_aqfp(network, outputs, rules).unwrap();
    check_aqfp(&mapped.network, &mapped.outputs, rules).unwrap()
}

#[test]
fn random_networks_become_legal_and_keep_their_gates() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let (old, outputs) = random_network(rng, 25);
        let rules =
            Rules { splitter: rng.usize(2..=5), balance_ports: rng.bool(), ..Rules::default() };
        let [fewest, shallowest] = [Aim::Junctions, Aim::Levels].map(|aim| {
            let schedule = Schedule::new(&old, &outputs, rules, aim).unwrap();
            let new = schedule.build().unwrap();
            assert_eq!(truth_table(&new.network, &new.outputs), truth_table(&old, &outputs));
            let cost = check_aqfp(&new.network, &new.outputs, rules).unwrap();
            assert_eq!(cost, schedule.cost(), "seed {seed}");

            let live = old.live_nodes(&outputs);
            let gates = |network: &Network| -> Vec<_> {
                (0..network.node_count()).filter(|&n| network.operands(n).len() > 1).collect()
            };
            let kept = gates(&new.network).into_iter().map(|node| new.origins[node]);
            assert!(kept.eq(gates(&old).into_iter().filter(|&node| live[node])), "seed {seed}");
            cost
        });
        assert!(shallowest.levels <= fewest.levels, "seed {seed}");
    }
}

/// The buffers from a driver at level 0 to readers at these levels, if a tree exists.
fn tree(readers: &[usize], splitter: usize) -> Option<usize> {
    let (mut wires, mut buffers) = (0usize, 0);
    for level in (1..=readers.iter().copied().max().unwrap_or(0)).rev() {
        buffers += wires.div_ceil(splitter);
        wires = wires.div_ceil(splitter) + readers.iter().filter(|&&own| own == level).count();
    }
    (wires <= 1).then_some(buffers)
}

/// The fewest buffers of all schedules that start with `levels` and have outputs read at `end`.
fn fewest_buffers(
    (network, outputs): (&Network, &[Signal]),
    levels: &mut Vec<usize>,
    end: usize,
) -> Option<usize> {
    let nodes = network.node_count();
    if levels.len() < nodes {
        let after = network.operands(levels.len()).iter().map(|operand| levels[operand.node()] + 1);
        let range = after.max().map_or(0..1, |first| first..end);
        let with = |level| {
            levels.push(level);
            (fewest_buffers((network, outputs), levels, end), levels.pop()).0
        };
        return range.filter_map(with).min();
    }
    let mut readers = vec![Vec::new(); nodes];
    let gates = (0..nodes).map(|node| (network.operands(node), levels[node]));
    for (operands, level) in gates.chain([(outputs, end)]) {
        operands.iter().for_each(|read| readers[read.node()].push(level - levels[read.node()]));
    }
    readers[1..].iter().map(|readers| tree(readers, 4)).sum()
}

#[test]
fn small_networks_get_the_fewest_buffers_of_any_schedule() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let (mut network, _) = inputs::<3>();
        for node in 4..9 {
            network.maj(&[(); 3].map(|()| Signal::of(rng.usize(1..node))));
        }
        let outputs: Vec<_> =
            (4..9).filter(|&node| node == 8 || rng.bool()).map(Signal::of).collect();
        let (mut live, ports) = inputs::<3>();
        let outputs = live.append(&network, &ports, &outputs);
        let cost = cost(&live, &outputs, Rules::default());
        let with_end = |end| fewest_buffers((&live, &outputs), &mut vec![0], end);
        assert_eq!((1..cost.levels + 3).filter_map(with_end).min(), Some(cost.buffers), "{seed}");
    }
}

/// An array multiplier, whose inputs have many readers on many levels.
fn multiplier(bits: usize) -> (Network, Vec<Signal>) {
    let mut network = Network::new();
    let [x, y] = [(); 2].map(|()| (0..bits).map(|_| network.input()).collect::<Vec<_>>());
    let mut sum = vec![Signal::FALSE; 2 * bits];
    for (row, &y) in y.iter().enumerate() {
        let mut c = Signal::FALSE;
        for (column, &x) in x.iter().enumerate() {
            let (a, b) = (network.and(&[x, y]), sum[row + column]);
            let (carry, other) = (network.maj(&[a, b, c]), network.maj(&[a, b, !c]));
            (sum[row + column], c) = (network.maj(&[!carry, other, c]), carry);
        }
        sum[row + bits] = c;
    }
    (network, sum)
}

#[test]
fn sizes_are_pinned_and_buffering_again_changes_nothing() {
    let (network, outputs) = multiplier(8);
    let rules = [Rules::default(), Rules { splitter: 2, ..Rules::default() }, loose_ports()];
    assert_eq!(rules.map(|rules| cost(&network, &outputs, rules).junctions), [4304, 4918, 3210]);

    let once = to_aqfp(&network, &outputs, Rules::default()).unwrap();
    let twice = to_aqfp(&once.network, &once.outputs, Rules::default()).unwrap();
    assert_eq!(format!("{:?}", once.network), format!("{:?}", twice.network));
}

#[test]
fn the_cost_is_known_before_too_many_buffers_are_built() {
    let (mut network, [mut last]) = inputs();
    for _ in 0..50_000 {
        let input = network.input();
        last = network.and(&[last, input]);
    }
    let buffers = 50_000 * 49_999 / 2;
    assert_eq!(
        to_aqfp(&network, &[last], Rules::default()).err(),
        Some(Error::TooManyBuffers(buffers))
    );
    assert_eq!(cost(&network, &[last], loose_ports()).buffers, 0);
}

#[test]
fn gates_that_aqfp_lacks_are_named() {
    let (mut network, x) = inputs::<7>();
    let gates = [network.maj(&x), network.or(&x[..4]), network.threshold(&x[..2], &[1, 1], 1)];
    let errors = [
        Error::TooManyInputs { node: 8, inputs: 7 },
        Error::TooManyInputs { node: 9, inputs: 7 },
        Error::NotMajority { node: 10 },
    ];
    assert_eq!(gates.map(|gate| to_aqfp(&network, &[gate], loose_ports()).unwrap_err()), errors);
    let rules = Rules { splitter: 1, ..Rules::default() };
    assert_eq!(to_aqfp(&network, &x, rules).unwrap_err(), Error::Splitter(1));
}

#[test]
fn the_check_names_the_first_fault() {
    let fault = |network: &Network, outputs: &[Signal], rules| {
        check_aqfp(network, outputs, rules).err().map(|fault| (fault.place, fault.message))
    };
    let at = |node, message: &str| Some((Place::Node(node), message.to_owned()));
    let strict = Rules::default();

    let (mut network, [a, b]) = inputs();
    let late = network.maj(&[a]);
    let message = "is at level 0, but the last output is at level 1".to_owned();
    assert_eq!(
        fault(&network, &[late, Signal::TRUE, b], strict),
        Some((Place::Output(2), message))
    );
    assert_eq!(fault(&network, &[late, b], loose_ports()), None);
    assert_eq!(
        fault(&network, &[a], strict),
        at(1, "has 2 readers, but an input drives at most 1")
    );
    assert_eq!(fault(&network, &[late; 4], strict), None);
    assert_eq!(
        fault(&network, &[late; 5], strict),
        at(3, "has 5 readers, but a buffer drives at most 4")
    );

    let gate = network.and(&[late, !b]);
    assert_eq!(fault(&network, &[gate], strict), at(4, "reads from both level 1 and level 0"));
    assert_eq!(fault(&network, &[gate], loose_ports()), None);
    assert_eq!(
        fault(&network, &[gate, !gate], loose_ports()),
        at(4, "has 2 readers, but a gate drives at most 1")
    );

    let mut wide = network.clone();
    wide.or(&[Signal::TRUE; 4]);
    assert_eq!(
        fault(&wide, &[], loose_ports()),
        at(5, "is not a buffer or a majority of 3 or 5 inputs")
    );
    network.or(&[gate, late]);
    assert_eq!(fault(&network, &[], loose_ports()), at(5, "reads from levels that differ by 1"));
}

#[test]
fn no_buffer_can_be_left_out() {
    for seed in seeds(40) {
        let (old, outputs) = random_network(&mut Rng::with_seed(seed), 12);
        let legal = to_aqfp(&old, &outputs, Rules::default()).unwrap();
        let (old, nodes) = (&legal.network, legal.network.node_count());
        // The check lets a gate of constants come before the inputs, and the scheduler does not.
        if (0..nodes).any(|n| old.is_gate(n) && old.operands(n).iter().all(|s| s.node() == 0)) {
            continue;
        }
        for skipped in (0..nodes).filter(|&node| old.operands(node).len() == 1) {
            let (mut network, mut copies) = (Network::new(), vec![Signal::FALSE]);
            let copy = |copies: &[Signal], signals: &[Signal]| -> Vec<_> {
                signals.iter().map(|signal| copies[signal.node()] ^ signal.is_inverted()).collect()
            };
            for node in 1..nodes {
                let operands = copy(&copies, old.operands(node));
                copies.push(match operands[..] {
                    [] => network.input(),
                    [only] if node == skipped => only,
                    _ => network.copy_gate(old, node, &operands),
                });
            }
            let verdict = check_aqfp(&network, &copy(&copies, &legal.outputs), Rules::default());
            assert!(verdict.is_err(), "seed {seed}, node {skipped}");
        }
    }
}
