//! Hash tables keyed by handles, which stay fast once the IR outgrows the processor's caches.
//!
//! Ops that are near each other in a block are mostly near each other in memory. An ordinary hash
//! scatters them, so each look-up in a large table misses the cache. This one scatters only pages,
//! and keeps the order within each.

use std::{
    collections::{HashMap, HashSet},
    hash::{BuildHasherDefault, Hasher},
};

/// A map from [`Op`](crate::Op) or [`Value`](crate::Value). Its order differs from run to run.
pub type HandleMap<K, V> = HashMap<K, V, BuildHasherDefault<AddressHasher>>;

/// A set of [`Op`](crate::Op) or [`Value`](crate::Value). Its order differs from run to run.
pub type HandleSet<K> = HashSet<K, BuildHasherDefault<AddressHasher>>;

const PAGE_BITS: u32 = 12;

/// An op takes several slots' worth of memory, so pages can overlap in a table without crowding it.
const SLOT_BITS: u32 = 4;

/// The standard table takes the slot from the low bits of a hash, and a tag from these.
const TAG: u64 = 0x7f << 57;

/// Hashes one address.
#[derive(Default)]
pub struct AddressHasher(u64);

fn scatter(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Hasher for AddressHasher {
    fn write(&mut self, _: &[u8]) {
        unreachable!("a handle hashes as its address");
    }

    #[inline]
    fn write_usize(&mut self, address: usize) {
        self.0 = address as u64;
    }

    #[inline]
    fn finish(&self) -> u64 {
        let slot = (scatter(self.0 >> PAGE_BITS) >> 24) + (self.0 >> SLOT_BITS);
        slot & !TAG | scatter(self.0) & TAG
    }
}
