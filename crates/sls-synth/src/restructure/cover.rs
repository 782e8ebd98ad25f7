//! Sums of products: an irredundant one by the method of Minato and Morreale, and its factored form.

use sls_network::{Signal, VARIABLES};

/// A product. Bit 2i says that it has variable i, and the next bit that it has its complement.
pub type Cube = u128;

/// The variables that a [`Cube`] has room for.
pub const MOST_VARIABLES: usize = 64;

/// Boolean functions, whose variables have an order.
pub trait Functions {
    type Function: Copy + Eq + std::ops::Not<Output = Self::Function>;
    const FALSE: Self::Function;

    fn and(&mut self, a: Self::Function, b: Self::Function) -> Self::Function;

    /// The first variable that one of them depends on, and each of them where that is false and where it is true.
    fn split(&self, pair: [Self::Function; 2]) -> (usize, [[Self::Function; 2]; 2]);

    /// The choice by a variable between two functions of later ones.
    fn choose(&mut self, variable: usize, arms: [Self::Function; 2]) -> Self::Function;

    /// An irredundant cover, unless it has more than `most` cubes.
    fn cover(&mut self, function: Self::Function, most: usize) -> Option<Vec<Cube>> {
        let mut cubes = Vec::new();
        self.cover_between([function; 2], 0, &mut cubes, most).map(|_| cubes)
    }

    /// Adds cubes with this `prefix` that cover the lower bound and stay within the upper, and gives their sum.
    fn cover_between(
        &mut self,
        bounds @ [low, high]: [Self::Function; 2],
        prefix: Cube,
        cubes: &mut Vec<Cube>,
        most: usize,
    ) -> Option<Self::Function> {
        if low == Self::FALSE {
            return Some(low);
        } else if !high == Self::FALSE {
            cubes.push(prefix);
            return (cubes.len() <= most).then_some(high);
        }
        let (variable, [lows, highs]) = self.split(bounds);
        let mut own = lows;
        for value in 0..2 {
            let only = [self.and(lows[value], !highs[1 - value]), highs[value]];
            own[value] =
                self.cover_between(only, prefix | 2 >> value << (2 * variable), cubes, most)?;
        }
        let left = [0, 1].map(|value| self.and(lows[value], !own[value]));
        let rest = [!self.and(!left[0], !left[1]), self.and(highs[0], highs[1])];
        let both = self.cover_between(rest, prefix, cubes, most)?;
        let arms = own.map(|own| !self.and(!own, !both));
        Some(self.choose(variable, arms))
    }
}

/// Truth tables of six variables.
pub struct Words;

impl Functions for Words {
    type Function = u64;
    const FALSE: u64 = 0;

    fn and(&mut self, a: u64, b: u64) -> u64 {
        a & b
    }

    fn split(&self, pair: [u64; 2]) -> (usize, [[u64; 2]; 2]) {
        let arms = |variable: usize| {
            pair.map(|table| {
                let (low, high) = (table & !VARIABLES[variable], table & VARIABLES[variable]);
                [low | low << (1 << variable), high | high >> (1 << variable)]
            })
        };
        let matters = |&variable: &usize| arms(variable).iter().any(|arms| arms[0] != arms[1]);
        let variable = (0..VARIABLES.len()).rfind(matters).unwrap_or(0);
        (variable, arms(variable))
    }

    fn choose(&mut self, variable: usize, [low, high]: [u64; 2]) -> u64 {
        low & !VARIABLES[variable] | high & VARIABLES[variable]
    }
}

/// The positions of the literals of a cube.
fn places(mut cube: Cube) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (cube != 0).then_some(cube.trailing_zeros() as usize);
        cube &= cube.wrapping_sub(1);
        place
    })
}

/// The literals of a cube, over these signals.
pub fn literals(cube: Cube, signals: &[Signal]) -> impl Iterator<Item = Signal> {
    places(cube).map(|place| signals[place / 2] ^ (place % 2 == 1))
}

fn common(cubes: &[Cube]) -> Cube {
    cubes.iter().fold(Cube::MAX, |all, cube| all & cube)
}

/// The literal among `some` that most cubes have, if two do.
fn commonest(cubes: &[Cube], some: Cube) -> Option<Cube> {
    let (_, twice) =
        cubes.iter().fold((0, 0), |(once, twice), cube| (once | cube, twice | once & cube));
    let count = |literal: &Cube| cubes.iter().filter(|&cube| cube & literal != 0).count();
    places(twice & some).map(|place| 1 << place).max_by_key(count)
}

/// The cubes that have all literals of `divisor`, without those and without any others that they all have.
fn kernel(cubes: &[Cube], divisor: Cube) -> Vec<Cube> {
    let having = Vec::from_iter(cubes.iter().copied().filter(|cube| cube & divisor == divisor));
    let all = common(&having);
    having.into_iter().map(|cube| cube & !all).collect()
}

/// Algebraic division: the quotient, and the remainder.
fn divide(cubes: &[Cube], divisor: &[Cube]) -> (Vec<Cube>, Vec<Cube>) {
    let first = cubes.iter().filter(|&cube| cube & divisor[0] == divisor[0]);
    let is_whole = |factor: &Cube| {
        divisor.iter().all(|cube| cube & factor == 0 && cubes.contains(&(cube | factor)))
    };
    let quotient = Vec::from_iter(first.map(|cube| cube & !divisor[0]).filter(is_whole));
    let is_product = |cube: &Cube| {
        divisor.iter().any(|part| cube & part == *part && quotient.contains(&(cube & !part)))
    };
    let remainder = cubes.iter().copied().filter(|cube| !is_product(cube)).collect();
    (quotient, remainder)
}

/// A factored form of a cover over these signals, by Brayton's quick factoring. `all` builds an AND.
pub fn factored(
    cubes: &[Cube],
    signals: &[Signal],
    all: &mut impl FnMut(Vec<Signal>) -> Signal,
) -> Signal {
    let (mut terms, mut rest) = (Vec::new(), cubes.to_vec());
    while let Some(literal) = commonest(&rest, Cube::MAX) {
        let mut divisor = kernel(&rest, literal);
        while let Some(literal) = commonest(&divisor, Cube::MAX) {
            divisor = kernel(&divisor, literal);
        }
        let (quotient, _) = divide(&rest, &divisor);
        let mut first = kernel(&quotient, 0);
        let (mut second, mut remainder) = divide(&rest, &first);
        if quotient.len() == 1 || common(&second) != 0 {
            let some = if quotient.len() == 1 { quotient[0] } else { common(&second) };
            let literal = commonest(&rest, some).unwrap_or(literal);
            let having = Vec::from_iter(rest.iter().copied().filter(|cube| cube & literal != 0));
            first = vec![common(&having)];
            (second, remainder) = divide(&rest, &first);
        }
        let factors = [first, second].map(|cubes| factored(&cubes, signals, all));
        terms.push(!all(factors.into()));
        rest = remainder;
    }
    terms.extend(rest.into_iter().map(|cube| !all(literals(cube, signals).collect())));
    !all(terms)
}

/// An AND as a tree that joins the earliest signals first. `and` builds a gate, and gives it with its level.
pub fn tree(
    mut signals: Vec<(u32, Signal)>,
    mut and: impl FnMut([Signal; 2]) -> (u32, Signal),
) -> Signal {
    signals.sort_unstable_by(|a, b| b.cmp(a));
    while let [.., (_, b), (_, a)] = signals[..] {
        signals.truncate(signals.len() - 2);
        let joined = and([a, b]);
        signals.insert(signals.partition_point(|&other| other > joined), joined);
    }
    signals.pop().map_or(Signal::TRUE, |last| last.1)
}
