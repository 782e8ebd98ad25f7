//! Reading a word as a weighted sum.

use super::{
    DIFFERENCE_BITS, Sum, Sums, Word,
    linear::{Atom, Linear, Range, is_negative, power},
};
use crate::{Operation, Relation};
use num_bigint::BigInt;
use sls_network::Signal;

/// The most words that are opened in search of what the arms of a mux have in common.
const MOST_OPENED: usize = 8;

impl Sums<'_, '_> {
    /// The bit of a word that `signal` is, with what the word's range says about it.
    pub fn plain(&self, signal: Signal) -> Signal {
        let Some(word) = self.owner(signal) else { return signal };
        let Some(Sum { exact: Some((range, used, signed)), .. }) = &self.sums[word] else {
            return signal;
        };
        let (bits, place) =
            (&self.words[word].bits, signal.node() - self.words[word].bits[0].node());
        let bit = match signed {
            _ if place < *used => bits[place],
            true => bits[used - 1],
            false => Signal::constant(range.0.bit(place as u64)),
        };
        bit ^ signal.is_inverted()
    }

    fn range(&self, linear: &Linear) -> Option<Range> {
        let mut range = Range(linear.constant.clone(), linear.constant.clone());
        for (atom, weight) in &linear.terms {
            let ends = match *atom {
                Atom::Bit(_) => [BigInt::ZERO, weight.clone()],
                Atom::Word(word) => {
                    let Range(low, high) = &self.sums[word].as_ref()?.exact.as_ref()?.0;
                    [low * weight, high * weight]
                }
            };
            range.0 += &ends[usize::from(is_negative(weight))];
            range.1 += &ends[usize::from(!is_negative(weight))];
        }
        Some(range)
    }

    /// An operand as a sum that it is congruent to, modulo two to its width.
    fn operand(&self, bits: &[Signal]) -> Linear {
        let (mut linear, mut place) = (Linear::default(), 0);
        while let Some(&first) = bits.get(place) {
            place += self.push_word(&mut linear, bits, place).unwrap_or_else(|| {
                let bit = self.plain(first);
                if bit != Signal::FALSE {
                    linear.push(Atom::Bit(bit), power(place));
                }
                1
            });
        }
        linear.merged(Some(bits.len()))
    }

    /// Adds the word whose low bits start at `place`, if it can stand for them. Returns their number.
    fn push_word(&self, linear: &mut Linear, bits: &[Signal], place: usize) -> Option<usize> {
        let (rest, is_inverted) = (&bits[place..], bits[place].is_inverted());
        let word = self.owner(rest[0])?;
        let sum = self.sums[word].as_ref()?;
        let own = self.words[word].bits.iter();
        let length = own.zip(rest).take_while(|&(&own, &bit)| own ^ is_inverted == bit).count();
        let top = rest[length.checked_sub(1)?];
        let (excess, taken) = if length == rest.len() {
            (BigInt::ZERO, length)
        } else {
            let range = &sum.exact.as_ref()?.0;
            let is_extended = rest[length..].iter().all(|&bit| bit == top);
            match range.excess(length, true).filter(|_| is_extended) {
                Some(excess) => (excess, rest.len()),
                None => (range.excess(length, false)?, length),
            }
        };
        // The complement of n bits is 2^n − 1 minus their value.
        let weight = if is_inverted { -power(place) } else { power(place) };
        if is_inverted {
            linear.constant += (power(taken) - 1) << place;
        }
        linear.constant -= excess * &weight;
        linear.push(Atom::Word(word), weight);
        Some(taken)
    }

    /// Adds a word by way of its bits, which is exact if the word is.
    pub fn push_bits_of(&self, linear: &mut Linear, word: usize, factor: &BigInt) {
        let bits = &self.words[word].bits;
        match self.sums[word].as_ref().and_then(|sum| sum.exact.as_ref()) {
            Some((range, used, signed)) => {
                linear.push_bits(&bits[..*used], *signed, factor);
                linear.constant +=
                    range.excess(*used, *signed).expect("these bits tell it") * factor;
            }
            None => linear.push_bits(bits, false, factor),
        }
    }

    fn plain_bits(&self, bits: &[Signal]) -> Vec<Signal> {
        bits.iter().map(|&bit| self.plain(bit)).collect()
    }

    /// Finds the sum of a word, or builds it at once if it is none.
    pub fn read(&mut self, word: usize) {
        let Word { operation, operands, bits } = &self.words[word];
        let sources = |bits: &Vec<Signal>| Vec::from_iter(bits.iter().map(|&bit| self.source(bit)));
        let (operands, width): (Vec<_>, _) = (operands.iter().map(sources).collect(), bits.len());
        let mut range = None;
        let linear = match **operation {
            Operation::Add | Operation::Sub => {
                let mut linear = Linear::default();
                for (index, bits) in operands.iter().enumerate() {
                    let sign = if index > 0 && **operation == Operation::Sub { -1 } else { 1 };
                    linear.add(&self.operand(bits), &sign.into());
                }
                Some(linear.merged(Some(width)))
            }
            Operation::Mul => self.product(word, &operands, &mut range),
            Operation::Mux => {
                let arms = [1, 2].map(|arm| self.operand(&operands[arm]));
                let both = self.range(&arms[0]).zip(self.range(&arms[1]));
                range = both.map(|(a, b)| Range(a.0.min(b.0), a.1.max(b.1)));
                self.choice(self.plain(operands[0][0]), arms, width)
            }
            Operation::Compare { relation, signed } => self.difference(&operands, relation, signed),
            _ => None,
        };
        let Some(linear) = linear else {
            let operands: Vec<_> = operands.iter().map(|bits| self.plain_bits(bits)).collect();
            let operands: Vec<_> = operands.iter().map(Vec::as_slice).collect();
            let results = self.blaster.cell(operation, &operands, width);
            return self.settle(word, results);
        };
        if linear.terms.is_empty() {
            return self.settle(
                word,
                (0..width as u64).map(|bit| Signal::constant(linear.constant.bit(bit))),
            );
        }
        for (atom, _) in &linear.terms {
            if let Atom::Bit(bit) = *atom
                && let Some(other) = self.owner(bit)
            {
                self.is_built[other] = true;
            }
        }
        let range = match **operation {
            Operation::Mux | Operation::Compare { .. } => range,
            _ => range.or_else(|| self.range(&linear)),
        };
        let exact = range
            .and_then(|range| range.fewest_bits(width).map(|(used, signed)| (range, used, signed)));
        match **operation {
            Operation::Compare { .. } => self.tests.push((word, linear)),
            _ => self.sums[word] = Some(Sum { linear, exact }),
        }
    }

    /// The product of two operands. That of two variables has a tighter `range` than its terms show.
    fn product(
        &mut self,
        word: usize,
        operands: &[Vec<Signal>],
        range: &mut Option<Range>,
    ) -> Option<Linear> {
        let [a, b] = operands else { return None };
        let (sums, mut product) = ([a, b].map(|bits| self.operand(bits)), Linear::default());
        if let Some(side) = sums.iter().position(|sum| sum.terms.is_empty()) {
            product.add(&sums[1 - side], &sums[side].constant);
            return Some(product.merged(Some(a.len())));
        }
        *range = self.range(&sums[0]).zip(self.range(&sums[1])).map(|(a, b)| a.times(&b));
        let [ours, theirs] =
            [a, b].map(|bits| {
                let mut linear = Linear::default();
                linear.push_bits(&self.plain_bits(bits), false, &1.into());
                let linear = linear.merged(Some(bits.len()));
                let terms = linear.bits().chain([(Signal::TRUE, &linear.constant)]);
                Vec::from_iter(terms.filter_map(|(bit, weight)| {
                    Some((bit, weight.trailing_zeros()?, weight.clone()))
                }))
            });
        for (x, place, weight) in &ours {
            for (y, _, other) in theirs.iter().filter(|other| place + other.1 < a.len() as u64) {
                product.push(Atom::Bit(self.blaster.network.all(&[*x, *y])), weight * other);
            }
        }
        self.is_alone[word] = true;
        Some(product.merged(Some(a.len())))
    }

    /// c ? s + a : s + b = s + c·a + ¬c·b, if the arms have such an s.
    fn choice(&mut self, condition: Signal, mut arms: [Linear; 2], width: usize) -> Option<Linear> {
        let mut linear = Linear::default();
        for _ in 0..MOST_OPENED {
            let latest = arms.iter().flat_map(|arm| &arm.terms).filter_map(|term| match term.0 {
                Atom::Word(word) if !self.is_alone[word] => Some((self.ranks[word], word)),
                _ => None,
            });
            let word = latest.max()?.1;
            let inner = &self.sums[word].as_ref()?.linear;
            (inner.terms.len() <= 2 * width + 2).then_some(())?;
            for arm in &mut arms {
                if let Some(at) = arm.terms.iter().position(|term| term.0 == Atom::Word(word)) {
                    let (_, weight) = arm.terms.remove(at);
                    arm.add(inner, &weight);
                    *arm = std::mem::take(arm).merged(None);
                }
            }
            linear.terms = arms[0].terms.clone();
            linear.terms.retain(|term| arms[1].terms.binary_search(term).is_ok());
            if !linear.terms.is_empty() {
                break;
            }
        }
        (!linear.terms.is_empty()).then_some(())?;
        let common = linear.terms.clone();
        for (arm, condition) in arms.iter().zip([condition, !condition]) {
            let mut own = Linear { terms: Vec::new(), constant: arm.constant.clone() };
            for (atom, weight) in
                arm.terms.iter().filter(|term| common.binary_search(term).is_err())
            {
                match *atom {
                    Atom::Word(word) => self.push_bits_of(&mut own, word, weight),
                    bit => own.push(bit, weight.clone()),
                }
            }
            for (bit, weight) in own.bits().chain([(Signal::TRUE, &own.constant)]) {
                linear.push(Atom::Bit(self.blaster.network.all(&[condition, bit])), weight.clone());
            }
        }
        Some(linear.merged(None))
    }

    /// A number that is positive where a comparison of sums holds, or zero where they are equal.
    fn difference(
        &self,
        operands: &[Vec<Signal>],
        relation: Relation,
        signed: bool,
    ) -> Option<Linear> {
        let (signs, constant) = match relation {
            Relation::Equal | Relation::NotEqual | Relation::Greater => ([1, -1], 0),
            Relation::AtLeast => ([1, -1], 1),
            Relation::Less => ([-1, 1], 0),
            Relation::AtMost => ([-1, 1], 1),
        };
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        let exact = |signed: bool| {
            let mut linear = Linear { terms: Vec::new(), constant: constant.into() };
            for (bits, sign) in operands.iter().zip(signs.map(BigInt::from)) {
                let sum = self.operand(bits);
                match self.range(&sum).and_then(|range| range.excess(bits.len(), signed)) {
                    Some(excess) => {
                        linear.add(&sum, &sign);
                        linear.constant -= excess * sign;
                    }
                    None => linear.push_bits(&self.plain_bits(bits), signed, &sign),
                }
            }
            let linear = linear.merged(None);
            let Range(low, high) = self.range(&linear)?;
            let has_word = linear.terms.iter().any(|term| matches!(term.0, Atom::Word(_)));
            (has_word && low.bits().max(high.bits()) <= DIFFERENCE_BITS as u64).then_some(linear)
        };
        exact(signed).or_else(|| exact(!signed).filter(|_| is_equality))
    }
}
