//! Flattened chains of sums, against arithmetic on integers.

use fastrand::Rng;
use num_bigint::{BigInt, BigUint};
use sls_netlist::{Cell, Design, Flat, Module, Operation, Port, Relation, flatten};
use sls_network::Gate;

/// A module in the making, with the value of each net under each of 64 vectors.
#[derive(Default)]
struct Maker {
    module: Module,
    values: Vec<Vec<BigInt>>,
}

fn cut(value: BigInt, width: usize) -> BigInt {
    value & ((BigInt::from(1) << width) - 1)
}

impl Maker {
    fn net(&mut self, width: usize, value: impl FnMut(usize) -> BigInt) -> usize {
        self.values.push((0..64).map(value).map(|value| cut(value, width)).collect());
        self.module.widths.push(width);
        self.values.len() - 1
    }

    fn port(&mut self, net: usize, is_output: bool) {
        let name = format!("p{}", self.module.ports.len());
        self.module.ports.push(Port { name, is_output, net, declaration: Default::default() });
    }

    /// Half of its bits are the same in a vector, so that sums reach the ends of their ranges.
    fn input(&mut self, random: &mut Rng, width: usize) -> usize {
        let net = self.net(width, |lane| match lane % 4 {
            0 => -BigInt::from(lane / 4 % 2),
            1 => (BigInt::from(1) << (width - 1)) - random.u32(..2),
            _ => BigUint::new(Vec::from_iter((0..5).map(|_| random.u32(..)))).into(),
        });
        self.port(net, false);
        net
    }

    fn cell(&mut self, operation: Operation, operands: &[usize], width: usize) -> usize {
        let widths = Vec::from_iter(operands.iter().map(|&net| self.module.widths[net]));
        let values = Vec::from_iter((0..64).map(|lane| {
            let all = Vec::from_iter(operands.iter().map(|&net| self.values[net][lane].clone()));
            evaluate(&operation, &all, &widths)
        }));
        let net = self.net(width, |lane| values[lane].clone());
        self.module.cells.push(Cell {
            operation,
            operands: operands.to_vec(),
            results: net..net + 1,
        });
        net
    }

    fn constant(&mut self, value: i64, width: usize) -> usize {
        let bits = (0..width).map(|bit| value >> bit.min(63) & 1 == 1).collect();
        self.cell(Operation::Constant(bits), &[], width)
    }

    fn resize(&mut self, net: usize, width: usize, signed: bool) -> usize {
        let old = self.module.widths[net];
        if width <= old {
            return self.cell(Operation::Extract { low: 0 }, &[net], width);
        }
        let top = if signed {
            self.cell(Operation::Extract { low: old - 1 }, &[net], 1)
        } else {
            self.constant(0, 1)
        };
        let high = self.cell(Operation::Replicate, &[top], width - old);
        self.cell(Operation::Concat, &[high, net], width)
    }

    /// Flattens it, and compares each output with its value.
    fn check(self) -> Flat {
        let flat = flatten(&Design { modules: vec![self.module.clone()] }, 0, usize::MAX).unwrap();
        let words = |is_output| {
            let ports = self.module.ports.iter().filter(|port| port.is_output == is_output);
            let bits = ports.flat_map(|port| {
                (0..self.module.widths[port.net]).map(|bit| (port.net, bit as u64))
            });
            Vec::from_iter(bits.map(|(net, bit)| {
                self.values[net]
                    .iter()
                    .rev()
                    .fold(0, |word, value| word << 1 | u64::from(value.bit(bit)))
            }))
        };
        let simulation = flat.network.simulate(&words(false));
        let outputs = flat.outputs.iter().flat_map(|port| &port.bits);
        assert!(outputs.map(|&bit| simulation.value(bit)).eq(words(true)), "{:?}", self.module);
        flat
    }
}

fn evaluate(operation: &Operation, values: &[BigInt], widths: &[usize]) -> BigInt {
    match *operation {
        Operation::Constant(ref bits) => {
            bits.iter().rev().fold(BigInt::ZERO, |all, &bit| all * 2 + u8::from(bit))
        }
        Operation::Add => values.iter().sum(),
        Operation::Sub => &values[0] - &values[1],
        Operation::Mul => values.iter().product(),
        Operation::Not => !&values[0],
        Operation::Xor => &values[0] ^ &values[1],
        Operation::Replicate => -&values[0],
        Operation::Extract { low } => &values[0] >> low,
        Operation::Concat => (&values[0] << widths[1]) + &values[1],
        Operation::Mux => values[if values[0].bit(0) { 1 } else { 2 }].clone(),
        Operation::Compare { relation, signed } => {
            let is_negative = |value: &BigInt| signed && value.bit(widths[0] as u64 - 1);
            let [a, b] = [0, 1].map(|side| {
                &values[side] - (BigInt::from(is_negative(&values[side])) << widths[0])
            });
            BigInt::from(match relation {
                Relation::Equal => a == b,
                Relation::NotEqual => a != b,
                Relation::Less => a < b,
                Relation::AtMost => a <= b,
                Relation::Greater => a > b,
                Relation::AtLeast => a >= b,
            })
        }
        _ => unreachable!("no design here has it"),
    }
}

#[test]
fn random_words_have_their_values() {
    use {Operation::*, Relation::*};
    let scale = std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for seed in 0..2000 * scale {
        let (mut maker, random) = (Maker::default(), &mut Rng::with_seed(seed));
        let flags = [(); 3].map(|()| maker.input(random, 1));
        let widths =
            [[2, 3, 4], [3, 5, 8], [4, 8, 8], [2, 12, 32], [5, 66, 130]][random.usize(..5)];
        let mut nets =
            Vec::from_iter([1, 2, 3, widths[0], widths[1]].map(|width| maker.input(random, width)));
        for _ in 0..random.usize(1..12) {
            let width = widths[random.usize(..3).max(random.usize(..3))];
            let [a, b] = [2, 99].map(|reach| {
                let net = nets[nets.len() - 1 - random.usize(..nets.len().min(reach))];
                maker.resize(net, width, random.usize(..3) == 0)
            });
            let value = [random.i64(-4..9), random.i64(..)][random.usize(..5) / 4];
            let b = if random.usize(..4) == 0 { maker.constant(value, width) } else { b };
            let flag = flags[random.usize(..3)];
            let net = match random.usize(..13) {
                0..3 => maker.cell(Add, &[a, b], width),
                3 => maker.cell(Sub, &[a, b], width),
                4 => maker.cell(
                    Mul,
                    &[a, b, a][..if width < 9 { random.usize(2..4) } else { 2 }],
                    width,
                ),
                5 => maker.cell(Not, &[a], width),
                6 => maker.cell(random.choice([Xor, Sub]).unwrap(), &[b, a], width),
                7 => {
                    let low = if random.bool() { flag } else { maker.constant(0, 1) };
                    maker.cell(Concat, &[a, low], width + 1)
                }
                8 => maker.cell(Extract { low: 1 }, &[a], width - 1),
                9 => maker.cell(Mux, &[flag, a, b], width),
                10 | 11 => {
                    let yes = maker.cell(Add, &[a, b], width);
                    let no = if random.bool() { a } else { maker.cell(Sub, &[a, b], width) };
                    let wider = width + random.usize(..3) / 2;
                    let [yes, no] = [yes, no].map(|arm| maker.resize(arm, wider, seed % 2 == 0));
                    maker.cell(Mux, &[flag, yes, no], wider)
                }
                _ => a,
            };
            nets.push(net);
            if random.usize(..5) == 0 {
                let relation =
                    random.choice([Equal, NotEqual, Less, AtMost, Greater, AtLeast]).unwrap();
                let ours = maker.resize(net, width, random.bool());
                let test = maker.cell(Compare { relation, signed: random.bool() }, &[ours, b], 1);
                maker.port(test, true);
                nets.insert(0, test);
            }
        }
        if random.bool() {
            maker.port(nets[nets.len() - 1], true);
            maker.port(nets[random.usize(..nets.len())], true);
        }
        if random.bool() {
            random.shuffle(&mut maker.module.cells);
        }
        maker.check();
    }
}

#[test]
fn a_loop_over_an_integer_is_one_gate() {
    for is_conditional in [false, true] {
        let (mut maker, random) = (Maker::default(), &mut Rng::with_seed(1));
        let (mut count, one) = (maker.constant(0, 32), maker.constant(1, 32));
        for _ in 0..301 {
            let bit = maker.input(random, 1);
            let step = if is_conditional { one } else { maker.resize(bit, 32, false) };
            let next = maker.cell(Operation::Add, &[count, step], 32);
            count = if is_conditional {
                maker.cell(Operation::Mux, &[bit, next, count], 32)
            } else {
                next
            };
        }
        let half = maker.constant(150, 32);
        let vote = maker.cell(
            Operation::Compare { relation: Relation::Greater, signed: true },
            &[count, half],
            1,
        );
        maker.port(vote, true);
        let network = maker.check().network;
        assert_eq!(network.node_count(), 303);
        assert_eq!(network.gate(302), Gate::Threshold { weights: &[1; 301], threshold: 151 });
    }
}
