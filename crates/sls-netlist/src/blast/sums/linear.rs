//! Weighted sums of bits and of whole words, over the integers.

use num_bigint::{BigInt, Sign};
use sls_network::Signal;

/// A bit, or the number that a word's own sum stands for, before it is cut to the word's width.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Bit(Signal),
    Word(usize),
}

#[derive(Clone, Default)]
pub struct Linear {
    pub terms: Vec<(Atom, BigInt)>,
    pub constant: BigInt,
}

/// The least and the greatest value.
#[derive(Clone)]
pub struct Range(pub BigInt, pub BigInt);

pub fn power(exponent: usize) -> BigInt {
    BigInt::from(1) << exponent
}

pub fn is_negative(number: &BigInt) -> bool {
    number.sign() == Sign::Minus
}

/// The number nearest to zero that is congruent modulo 2^`width`, and of two the positive one.
pub fn nearest(number: BigInt, width: usize) -> BigInt {
    if number.bits() < width as u64 {
        return number;
    }
    let rest: BigInt = number & (power(width) - 1);
    if &rest << 1 > power(width) { rest - power(width) } else { rest }
}

impl Range {
    /// The range of a product.
    pub fn times(&self, other: &Self) -> Self {
        let mut ends =
            [&self.0 * &other.0, &self.0 * &other.1, &self.1 * &other.0, &self.1 * &other.1];
        ends.sort();
        let [low, _, _, high] = ends;
        Self(low, high)
    }

    /// What the low `width` bits of any number in the range, read as signed or not, fall short of it
    /// by, if that is the same for all.
    pub fn excess(&self, width: usize, signed: bool) -> Option<BigInt> {
        let bias = if signed { power(width.checked_sub(1)?) } else { BigInt::ZERO };
        let block = (&self.0 + &bias) >> width;
        (block == (&self.1 + bias) >> width).then(|| block << width)
    }

    /// The fewest bits, of at most `width`, that tell the number, and whether they are signed.
    pub fn fewest_bits(&self, width: usize) -> Option<(usize, bool)> {
        let least = (&self.1 - &self.0).bits() as usize;
        let readings = (least..=width).flat_map(|bits| [(bits, false), (bits, true)]);
        // Signed bits must have nothing but their sign above them.
        readings.into_iter().find(|&(bits, signed)| {
            let excess = self.excess(bits, signed);
            excess.is_some_and(|excess| !signed || nearest(excess, width) == BigInt::ZERO)
        })
    }
}

impl Linear {
    pub fn push(&mut self, atom: Atom, weight: BigInt) {
        match atom {
            Atom::Bit(Signal::FALSE) => {}
            Atom::Bit(Signal::TRUE) => self.constant += weight,
            _ => self.terms.push((atom, weight)),
        }
    }

    /// Adds the number that these bits spell, times `factor`.
    pub fn push_bits(&mut self, bits: &[Signal], signed: bool, factor: &BigInt) {
        for (place, &bit) in bits.iter().enumerate().filter(|bit| *bit.1 != Signal::FALSE) {
            let weight = factor << place;
            self.push(
                Atom::Bit(bit),
                if signed && place + 1 == bits.len() { -weight } else { weight },
            );
        }
    }

    pub fn add(&mut self, other: &Self, factor: &BigInt) {
        self.terms.extend(other.terms.iter().map(|(atom, weight)| (*atom, weight * factor)));
        self.constant += &other.constant * factor;
    }

    /// The same sum with each atom once, in order. With a width, it is only congruent.
    pub fn merged(mut self, width: Option<usize>) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 += &later.1;
            }
            is_same
        });
        if let Some(width) = width {
            for number in self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant])
            {
                *number = nearest(std::mem::take(number), width);
            }
        }
        self.terms.retain(|term| term.1 != BigInt::ZERO);
        self
    }

    /// Its bits with their weights. It must have no words.
    pub fn bits(&self) -> impl Iterator<Item = (Signal, &BigInt)> {
        self.terms.iter().map(|(atom, weight)| match atom {
            Atom::Bit(bit) => (*bit, weight),
            Atom::Word(_) => unreachable!("words are replaced before a sum is built"),
        })
    }

    /// Columns of bits with the same sum, modulo two to their number.
    pub fn columns(&self, width: usize) -> Vec<Vec<Signal>> {
        let mut columns = vec![Vec::new(); width];
        let mut constant = self.constant.clone();
        for (bit, weight) in self.bits() {
            // w·x = w + |w|·¬x for a negative w.
            if is_negative(weight) {
                constant += weight;
            }
            let size = weight.magnitude();
            let places = size.trailing_zeros().unwrap_or(0)..size.bits().min(width as u64);
            for place in places.filter(|&place| size.bit(place)) {
                columns[place as usize].push(bit ^ is_negative(weight));
            }
        }
        for (column, place) in columns.iter_mut().zip(0..) {
            column.extend(constant.bit(place).then_some(Signal::TRUE));
        }
        columns
    }
}
