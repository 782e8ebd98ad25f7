//! The choices in a network of [adders](super::adders), and the ways to vary them.

/// A way to build a sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Recipe {
    /// Whether signals of equal weight are added among themselves before the weight is split.
    pub groups: bool,
    /// For each column, how many of its last adders are quick.
    pub quick: Vec<usize>,
    /// The first column that `ending` takes over.
    pub last: usize,
    pub ending: Ending,
}

/// What takes over from adders and their rippling carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    /// This one of the [small networks](super::small), on all that is left.
    Small(usize),
    /// Two signals in each column, and [look-ahead](super::lookahead) for their carries.
    Lookahead { sparse: bool },
}

impl Recipe {
    /// Adders of one kind in all of so many columns.
    pub fn plain(columns: usize, quick: bool) -> Self {
        let quick = vec![if quick { usize::MAX } else { 0 }; columns];
        Self { groups: true, quick, last: columns, ending: Ending::Lookahead { sparse: false } }
    }

    /// The number of choices. The groups are the first, and those that can gain more come earlier.
    pub fn choices(&self) -> usize {
        3 + self.quick.len()
    }

    /// The recipes that differ in one choice, for a sum whose weights have `places` set bits.
    pub fn variations(&self, choice: usize, places: usize) -> Vec<Self> {
        let columns = self.quick.len();
        match choice {
            0 => vec![Self { groups: !self.groups, ..self.clone() }],
            1 => {
                let lookahead =
                    |last| [false, true].map(|sparse| (last, Ending::Lookahead { sparse }));
                let small = |last| (0..SMALL).map(move |choice| (last, Ending::Small(choice)));
                let endings = ((columns.saturating_sub(4)..columns).rev().flat_map(small))
                    .chain((0..columns.min(8)).flat_map(lookahead))
                    .chain(lookahead(columns).into_iter().take(1));
                endings.map(|(last, ending)| Self { last, ending, ..self.clone() }).collect()
            }
            2 => [1, 2].map(|quick| Self { quick: vec![quick; columns], ..self.clone() }).into(),
            _ => {
                let column = choice - 3;
                let now = self.quick[column].min((places >> (column + 1)).max(2));
                let counts =
                    [0, now / 2, now * 3 / 4, now * 7 / 8, now.max(1) - 1, now + 1, now + 2];
                let with = |count| {
                    let mut next = self.clone();
                    next.quick[column] = count;
                    next
                };
                counts.into_iter().filter(|&count| count != now).map(with).collect()
            }
        }
    }
}

/// The most small networks that are tried for an ending.
const SMALL: usize = 4;
