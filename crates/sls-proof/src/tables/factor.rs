//! Finding nodes that no longer have to do with the rest of their table. Nothing here needs to be right.

use super::table::Table;
use crate::budget::Budget;
use rustc_hash::FxHashMap;

/// Some nodes of a tidy table that can leave it at no loss, and for each row their part of its sum.
pub fn find(
    table: &Table,
    modulus: Option<i128>,
    budget: Budget,
) -> Option<(Vec<usize>, Vec<i128>)> {
    groups(table, budget).into_iter().find_map(|nodes| {
        budget.spend(table.len() * (20 + table.columns.len()))?;
        let others =
            Vec::from_iter(table.columns.keys().copied().filter(|node| !nodes.contains(node)));
        let (ours, theirs) = (table.keys(&nodes), table.keys(&others));
        // The parts are read off where the other nodes are as in the first row.
        let mut parts = FxHashMap::default();
        for row in (0..table.len()).filter(|&row| theirs[row] == theirs[0]) {
            parts.entry(ours[row]).or_insert(table.sums[row].low - table.sums[0].low);
        }
        let parts = ours.iter().map(|key| parts.get(key).copied()).collect::<Option<Vec<_>>>()?;
        let mut rest = table.clone();
        let group = rest.split_group(&nodes, &parts);
        rest.tidy(modulus);
        (rest.len() * group.len() == table.len()).then_some((nodes, parts))
    })
}

/// The sets of several nodes, but not all, that are linked by pairs whose values are not independent.
fn groups(table: &Table, budget: Budget) -> Vec<Vec<usize>> {
    let both = |a: &usize, b: &usize| {
        table.ones(table.columns[a].iter().zip(&table.columns[b]).map(|(a, b)| a & b))
    };
    budget.charge(table.columns.len().pow(2) * (2 + table.len() / 128));
    let mut left = Vec::from_iter(table.columns.keys().map(|node| (*node, both(node, node))));
    let mut groups = Vec::new();
    while let Some(first) = left.pop() {
        let (mut group, mut next) = (vec![first], 0);
        while let Some(&(a, ones)) = group.get(next) {
            next += 1;
            group.extend(
                left.extract_if(.., |(b, others)| both(&a, b) * table.len() != ones * *others),
            );
        }
        groups.push(Vec::from_iter(group.into_iter().map(|node| node.0)));
    }
    groups.retain(|group| (2..table.columns.len()).contains(&group.len()));
    groups
}
