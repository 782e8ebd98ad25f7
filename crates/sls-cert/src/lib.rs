//! Certificates: whoever changes a network says why the result is equal, and a checker that never searches
//! verifies that.
//!
//! A [`Certified`] network changes only by a *rewrite*. The builder adds any gates that it needs to a
//! [`Checker`], and gives it [`Step`]s, which derive linear [`Fact`]s and, from those, equal signals. The checker
//! then merges equal gates by structural hashing, and each new output must meet the old one.
//!
//! Only `check/` must be right. [`derive`] composes steps for common arguments, the [`solver`] searches for some, and [`veripb`] writes them for
//! another checker.
//!
//! ```
//! use sls_cert::{Certified, Checking, derive};
//! use sls_network::Network;
//!
//! let mut old = Network::new();
//! let [a, b, c] = [(); 3].map(|()| old.input());
//! let mut new = old.clone();
//! let pairs = [[a, b], [b, c], [a, c]].map(|pair| old.and(&pair));
//! let (any, vote) = (old.or(&pairs), new.maj(&[a, b, c]));
//!
//! let old = Certified::new(old.with_outputs(vec![any]), Checking::On);
//! let new = old.rewritten(new.with_outputs(vec![vote]), |checker| {
//!     let vote = checker.at_least(&[(a, 1), (b, 1), (c, 1)], 2)?;
//!     derive::equal_on(checker, &[a, b, c], &[], [any, vote]).map(drop)
//! });
//! assert_eq!(new.verdict(), Ok(()));
//! ```

mod check;
pub mod derive;
pub mod solver;
pub mod veripb;

pub use check::{Certified, Checker, Checking, Fact, FactId, MOST_LEAVES, Rejection, Step, Sum};
