//! Lowering random word-level modules, judged by flattening, which shares no code with it.

use fastrand::Rng;
use sls_lift::{Refusal, lower};
use sls_netlist::{
    Assembler, Bit, ByZero, Design, Module, Net, Operation, Port, Relation, flatten_with,
};
use sls_network::Signal;

struct Generator {
    random: Rng,
    built: Assembler<()>,
    words: Vec<Net>,
}

impl Generator {
    /// A constant, or a part of an earlier word, most often a recent one, cut or extended.
    fn word(&mut self, width: usize) -> Net {
        let (random, count) = (&mut self.random, self.words.len());
        if random.usize(..6) == 0 {
            return self
                .built
                .number(random.i64(-9..20) << [0, 0, 3, 50][random.usize(..4)], width);
        }
        let source = self.words
            [if random.bool() { random.usize(..count) } else { count - 1 - random.usize(..3) }];
        let mut bits = self.built.bits(source);
        if random.usize(..4) == 0 {
            bits.drain(..random.usize(..bits.len()));
        }
        if random.usize(..4) == 0 {
            bits.truncate(random.usize(1..=bits.len()));
        }
        bits.resize(width, if random.usize(..3) == 0 { bits[bits.len() - 1] } else { Bit::ZERO });
        self.built.word(&bits)
    }

    fn cell(&mut self) -> Net {
        use {Operation::*, Relation::*};
        let width = [1, 2, 3, 5, 8, 8, 12, 32, 32, 64, 121, 130][self.random.usize(..12)];
        let [a, b, c] = [(); 3].map(|()| self.word(width));
        let bits: Vec<_> = (0..3).map(|_| self.word(1)).collect();
        let signed = self.random.bool();
        let relation = [Equal, NotEqual, Less, AtMost, Greater, AtLeast][self.random.usize(..6)];
        let (operation, operands, width) = match self.random.usize(..20) {
            0..3 => (Add, vec![a, b], width),
            3 => (Add, vec![a, b, c], width),
            4 | 5 => (Sub, vec![a, b], width),
            6 | 7 if width <= 64 => (Mul, vec![a, b], width),
            8 if width <= 12 => (
                [Divide { signed }, Remainder { signed }][self.random.usize(..2)].clone(),
                vec![a, b],
                width,
            ),
            9 => (
                [ShiftLeft, ShiftRight { signed }][self.random.usize(..2)].clone(),
                vec![a, b],
                width,
            ),
            10 | 11 => ([And, Or, Xor, Xor][self.random.usize(..4)].clone(), vec![a, b], width),
            12 => (Mux, vec![bits[0], a, b], width),
            13 | 14 => {
                let more = self.built.cell(Add, vec![a, b], width);
                let less = if signed { self.built.cell(Sub, vec![a, c], width) } else { a };
                (Mux, vec![bits[0], more, less], width)
            }
            15 => (Parity, vec![a], 1),
            16 => match self.random.usize(..3) {
                0 => (Maj, bits, 1),
                1 => (
                    Threshold {
                        weights: vec![i64::MAX, i64::MAX, -3],
                        threshold: self.random.i64(..),
                    },
                    bits,
                    1,
                ),
                _ => (TruthTable((0..8).map(|_| self.random.bool()).collect()), bits, 1),
            },
            _ => (Compare { relation, signed }, vec![a, b], 1),
        };
        self.built.cell(operation, operands, width)
    }
}

fn random_module(seed: u64) -> Module {
    let mut built = Assembler::new("m", ());
    let words: Vec<_> = [1, 1, 2, 3, 4, 70].map(|width| built.net(width)).into();
    built.module.ports = words.iter().map(|&net| Port::input("", net)).collect();
    let mut generator = Generator { random: Rng::with_seed(seed), built, words };
    for left in (0..generator.random.usize(1..14)).rev() {
        let net = generator.cell();
        generator.words.push(net);
        if left == 0 || generator.random.usize(..4) == 0 {
            generator.built.module.ports.push(Port::output("", net));
        }
    }
    if seed.is_multiple_of(3) {
        generator.random.shuffle(&mut generator.built.module.cells);
    }
    generator.built.module
}

#[track_caller]
fn check(module: Module, seed: u64) {
    let lowered = lower(module.clone(), 1 << 24).unwrap();
    let flat =
        flatten_with(&Design { modules: vec![module.clone()] }, 0, 1 << 24, ByZero::LongDivision)
            .unwrap();
    let node_of = |&(net, bit): &(Net, usize)| {
        flat.inputs[module.inputs().position(|port| port.net == net).unwrap()].bits[bit]
    };
    let leaves: Vec<Signal> = lowered.leaves.iter().map(node_of).collect();
    let mut random = Rng::with_seed(seed);
    // Sparse and dense vectors reach the ends of the ranges.
    for density in 0..6 {
        let mut word = || {
            (0..density % 3).fold(random.u64(..), |word, _| word & random.u64(..) & random.u64(..))
        };
        let inputs: Vec<_> = (0..flat.network.input_count())
            .map(|_| if density < 3 { word() } else { !word() })
            .collect();
        let expected = flat.network.simulate(&inputs);
        let found = lowered
            .network
            .simulate(&leaves.iter().map(|&leaf| expected.value(leaf)).collect::<Vec<_>>());
        let expected =
            flat.outputs.iter().flat_map(|port| &port.bits).map(|&bit| expected.value(bit));
        assert!(
            expected.eq(lowered.network.outputs().iter().map(|&bit| found.value(bit))),
            "seed {seed}"
        );
    }
}

#[test]
fn lowering_keeps_the_function() {
    let scale = std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..4000 * scale).for_each(|seed| check(random_module(seed), seed));
}

/// `y = {y[2:0], first} OP x` has no loop, and `y = y OP x` has.
#[test]
fn a_word_may_feed_its_own_higher_bits() {
    for (operation, shifts) in [Operation::And, Operation::Xor, Operation::Add, Operation::Sub]
        .into_iter()
        .flat_map(|operation| [(operation.clone(), true), (operation, false)])
    {
        let mut built = Assembler::new("m", ());
        let [first, x, y] = [1, 4, 4].map(|width| built.net(width));
        let low = built.extract(y, 0, 3);
        let fed = if shifts { built.concat(vec![low, first]) } else { y };
        built.drive(y, operation.clone(), vec![fed, x]);
        built.module.ports = vec![Port::input("", first), Port::input("", x), Port::output("", y)];
        if shifts {
            check(built.module, 0);
        } else {
            assert_eq!(
                lower(built.module.clone(), 1000).unwrap_err(),
                Refusal::Loop(1),
                "{operation:?}"
            );
        }
    }
}
