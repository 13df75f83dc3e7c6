//! One numbering for the nodes of several inputs.

use super::{InputNames, Keys, StoredGraph};
use crate::Result;
use crate::budget::Budget;
use crate::decode::too_many_keys;
use crate::error::quote;

/// From an input's node ids to the merged ones.
#[derive(Clone, Debug, Default)]
pub(super) enum NodeMap {
    #[default]
    Same,
    /// The far side starts later.
    FarSideMoved { from: u64, to: u64 },
    /// By the input's own id.
    Listed(Vec<u64>),
    /// Numbers that have become keys: `numbers` rises, and `ids` has an entry for each.
    Spelled { numbers: Vec<u64>, ids: Vec<u64> },
}

impl NodeMap {
    /// `None` if the id would pass 64 bits, or is one that a damaged graph does not list.
    #[inline]
    pub fn get(&self, id: u64) -> Option<u64> {
        match *self {
            Self::FarSideMoved { from, to } if id >= from => (id - from).checked_add(to),
            Self::Same | Self::FarSideMoved { .. } => Some(id),
            Self::Listed(ref ids) => ids.get(id as usize).copied(),
            Self::Spelled { ref numbers, ref ids } => Some(ids[numbers.binary_search(&id).ok()?]),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct MergedNodes {
    pub keys: Keys<'static>,
    /// The ids in the order of their keys within each side; empty if that is their own order.
    pub key_order: Vec<u64>,
    pub far_side_start: Option<u64>,
    /// One for each input.
    pub maps: Vec<NodeMap>,
}

/// Whether the first input's ids stay as they are.
#[derive(Clone, Copy, Debug)]
pub(super) enum FirstIds<'a> {
    MustStay(&'a StoredGraph),
    StayIfNothingIsNew,
    Free,
}

/// `graphs` are the first of `inputs`.
pub(super) fn merge_nodes(
    inputs: &mut [InputNames<'_>],
    graphs: &[StoredGraph],
    first_ids: FirstIds<'_>,
    budget: &Budget,
) -> Result<MergedNodes> {
    let Some(keyed) = inputs.iter().find(|input| !input.keys.is_empty()) else {
        return merge_numbers(inputs, first_ids);
    };
    let mut first_ids = first_ids;
    if inputs[0].has_nodes && inputs[0].keys.is_empty() {
        if let FirstIds::MustStay(graph) = first_ids {
            let keys = (0..keyed.keys.len()).map(|id| keyed.keys.get(id));
            let example = keys.clone().find(|key| !is_plain_number(key)).unwrap_or(keyed.keys.get(0));
            let example = quote(example.as_bytes());
            return Err(
                graph.cannot_keep_ids(format_args!("they are numbers, and the new id {example} is text"))
            );
        }
        first_ids = FirstIds::Free;
    }
    let mut spelled_numbers = Vec::new();
    for (input, graph) in inputs.iter_mut().zip(graphs) {
        let has_numbers = input.keys.is_empty();
        spelled_numbers.push(if has_numbers { Some(spell_numbers(input, graph, budget)?) } else { None });
    }
    let mut merged = merge_keys(inputs, first_ids, budget)?;
    for (map, numbers) in merged.maps.iter_mut().zip(spelled_numbers) {
        let Some(numbers) = numbers else { continue };
        let ids = (0..numbers.len() as u64).filter_map(|index| map.get(index)).collect();
        *map = NodeMap::Spelled { numbers, ids };
    }
    Ok(merged)
}

/// `007` is not, since it would change as a number.
fn is_plain_number(key: &str) -> bool {
    key.parse::<u64>().is_ok_and(|number| itoa::Buffer::new().format(number) == key)
}

/// Only a bipartite graph's numbers can change: its far side starts after the greatest source.
fn merge_numbers(inputs: &[InputNames<'_>], first_ids: FirstIds<'_>) -> Result<MergedNodes> {
    let far_side_start = inputs.iter().filter_map(|input| input.far_side_start).max();
    if let (FirstIds::MustStay(graph), Some(old), Some(new)) =
        (first_ids, inputs[0].far_side_start, far_side_start)
        && new > old
        && inputs[0].has_nodes
    {
        let source = new - 1;
        return Err(graph.cannot_take_source(format_args!(
            "its destinations have the ids from {old} on, and the new source {source} would be among them"
        )));
    }
    let map_of = |input: &InputNames<'_>| match (input.far_side_start, far_side_start) {
        (Some(from), Some(to)) if from != to => NodeMap::FarSideMoved { from, to },
        _ => NodeMap::Same,
    };
    Ok(MergedNodes { far_side_start, maps: inputs.iter().map(map_of).collect(), ..MergedNodes::default() })
}

/// Gives `input` a key for each node of `graph`, as its text wrote the number. Returns their ids.
fn spell_numbers(input: &mut InputNames<'_>, graph: &StoredGraph, budget: &Budget) -> Result<Vec<u64>> {
    if graph.metadata().nodes > (budget.keys / Budget::KEY_OVERHEAD) as u64 {
        return Err(too_many_keys());
    }
    let mut numbers = Vec::new();
    for segment in graph.segments() {
        numbers.extend(segment.nodes().map(|node| node.id()));
        segment.release_pages();
    }
    numbers.sort_unstable();
    for &id in &numbers {
        let written = input.far_side_start.and_then(|start| id.checked_sub(start)).unwrap_or(id);
        input.keys.push(itoa::Buffer::new().format(written));
    }
    input.far_side_start = input.far_side_start.map(|start| numbers.partition_point(|&id| id < start) as u64);
    Ok(numbers)
}

/// One key of one input.
#[derive(Clone, Copy)]
struct KeyEntry {
    input: u32,
    /// The budget keeps an input's keys below 2^32.
    id: u32,
}

fn merge_keys(inputs: &[InputNames<'_>], first_ids: FirstIds<'_>, budget: &Budget) -> Result<MergedNodes> {
    let side_and_key = |entry: &KeyEntry| {
        let input = &inputs[entry.input as usize];
        let is_far = input.far_side_start.is_some_and(|start| u64::from(entry.id) >= start);
        (is_far, input.keys.get(entry.id as usize))
    };
    let mut entries = Vec::new();
    for (input, names) in (0..).zip(inputs) {
        let count = u32::try_from(names.keys.len()).map_err(|_| too_many_keys())?;
        entries.extend((0..count).map(|id| KeyEntry { input, id }));
    }
    // This sort is stable, and takes linear time over the few sorted runs that the keys are in.
    entries.sort_by_key(side_and_key);
    let distinct = || entries.chunk_by(|a, b| side_and_key(a) == side_and_key(b));

    let mut cost = 0;
    let mut near_count = 0;
    let mut first_new = None;
    for alike in distinct() {
        let (is_far, key) = side_and_key(&alike[0]);
        cost += key.len() + Budget::KEY_OVERHEAD;
        near_count += u64::from(!is_far);
        if alike[0].input > 0 {
            first_new.get_or_insert((is_far, key));
        }
    }
    if cost > budget.keys {
        return Err(too_many_keys());
    }
    let is_bipartite = inputs.iter().any(|input| input.far_side_start.is_some());
    let keeps_first = match (first_ids, first_new) {
        (FirstIds::MustStay(graph), Some((false, key))) if is_bipartite && inputs[0].has_nodes => {
            let key = quote(key.as_bytes());
            return Err(graph.cannot_take_source(format_args!(
                "the new source {key} needs an id below those of all its destinations"
            )));
        }
        (FirstIds::MustStay(_), _) | (FirstIds::StayIfNothingIsNew, None) => true,
        _ => false,
    };

    let mut keys = Keys::default();
    if keeps_first {
        keys =
            Keys { text: inputs[0].keys.text.to_string().into(), ends: inputs[0].keys.ends.to_vec().into() };
    }
    let mut key_order = Vec::new();
    let mut maps: Vec<_> = inputs.iter().map(|input| vec![0; input.keys.len()]).collect();
    for alike in distinct() {
        let id = if keeps_first && alike[0].input == 0 {
            alike[0].id.into()
        } else {
            keys.push(side_and_key(&alike[0]).1);
            keys.len() as u64 - 1
        };
        key_order.push(id);
        for entry in alike {
            maps[entry.input as usize][entry.id as usize] = id;
        }
    }
    if key_order.is_sorted() {
        key_order = Vec::new();
    }
    let map_of = |ids: Vec<u64>| {
        if ids.iter().copied().eq(0..ids.len() as u64) { NodeMap::Same } else { NodeMap::Listed(ids) }
    };
    let far_side_start = if is_bipartite { Some(near_count) } else { None };
    Ok(MergedNodes { keys, key_order, far_side_start, maps: maps.into_iter().map(map_of).collect() })
}
