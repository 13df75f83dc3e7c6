"""format-spec.md against the bytes: a reader written from it must agree with the package."""

import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from samples import FROZEN, MAX_ID, random_records
from spec_reader import KINDS, NO_BEGINNING, NO_END, SpecGraph, without_features

import chronoshard


def comparable(value):
    """Bytes, an array, or a pair of coordinates and an array, in a form that `==` can compare."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, tuple):
        coordinates, elements = value
        return coordinates.tolist(), comparable(elements)
    return value.dtype.name, value.tobytes()


def comparable_spell(stored):
    value = stored.values if stored.coordinates is None else (stored.coordinates, stored.values)
    return stored.start, stored.end, comparable(value)


def spell_of(item):
    return (
        NO_BEGINNING if item.created_at is None else item.created_at,
        NO_END if item.removed_at is None else item.removed_at,
    )


def assert_same_features(features, stored):
    assert features.active() == sorted(stored)
    for feature_id, values in stored.items():
        found = [(*spell_of(spell), comparable(spell.value)) for spell in features.spells(feature_id)]
        assert found == [comparable_spell(value) for value in values]


def timeline(edges, feature_id):
    """At each time the value of the last edge that has one, among those that are active if any is."""
    claims = [(edge, value) for edge in edges for value in edge.features.get(feature_id, [])]
    bounds = {time for edge, value in claims for time in (edge.start, edge.end, value.start, value.end)}
    spells = []
    for start, end in pairwise(sorted(bounds)):
        holding = [(edge, value) for edge, value in claims if value.start <= start < value.end]
        strongest = [(edge, value) for edge, value in holding if edge.start <= start < edge.end] or holding
        if not strongest:
            continue
        shown = comparable_spell(strongest[-1][1])[2]
        if spells and spells[-1][1:] == (start, shown):
            spells[-1] = (spells[-1][0], end, shown)
        else:
            spells.append((start, end, shown))
    return spells


def assert_same_history(features, edges):
    feature_ids = sorted({feature_id for edge in edges for feature_id in edge.features})
    assert features.active() == feature_ids
    for feature_id in feature_ids:
        found = [(*spell_of(spell), comparable(spell.value)) for spell in features.spells(feature_id)]
        assert found == timeline(edges, feature_id)


def rows(columns):
    names = ["src", "dst", "type", "created_at", "removed_at", "weight"]
    return list(zip(*(columns[name].tolist() for name in names), strict=True))


def assert_same_node(view, spec, node):
    lives = spec.lives[node]
    if lives:
        expected_lives = [(life.type, life.start, life.end, life.weight) for life in lives]
        expected_features = lives[0].features
    else:
        implicit_type = min(spec.types_of(node), default=None)
        expected_lives = [(implicit_type, NO_BEGINNING, NO_END, 1)]
        expected_features = {}
    assert [(life.type, *spell_of(life), life.weight) for life in view.lives(node)] == expected_lives
    assert_same_features(view.features(node), expected_features)
    if spec.manifest["directed"]:
        assert rows(view.out_edges(node)) == [without_features(edge) for edge in spec.out_edges[node]]
    if spec.manifest["in_edges"]:
        assert rows(view.in_edges(node)) == [without_features(edge) for edge in spec.in_edges[node]]


def read_both_ways(folder):
    spec = SpecGraph(folder)
    graph = chronoshard.Graph(folder, id_dtype=np.uint64)
    view = graph.during()
    assert graph.metadata.items() <= spec.manifest.items()
    assert view.nodes().tolist() == sorted(spec.lives)
    assert graph.keys(range(len(spec.keys))).tolist() == spec.keys
    assert sorted(rows(view.edges())) == sorted(without_features(edge) for edge in spec.edges)
    assert_same_features(view.features(), spec.features)
    if spec.events is not None:
        events = graph.events().columns()
        assert rows(events) == [without_features(edge) for edge in spec.events]
        assert events["edge_id"].tolist() == [edge.id for edge in spec.events]
    for node in spec.lives:
        assert_same_node(view, spec, node)
    if spec.manifest["directed"]:
        histories = defaultdict(list)
        for edge in spec.edges:
            histories[edge.src, edge.dst, edge.type].append(edge)
        for ends_and_type, edges in histories.items():
            assert_same_history(view.features(edge=ends_and_type), edges)
    return spec


def table(seed, ids):
    rng = random.Random(seed)
    lines = ["src,dst,time,end,amount"]
    for _ in range(1500):
        time = rng.randrange(-50, 50)
        lines.append(f"{rng.choice(ids)},{rng.choice(ids)},{time},{time + rng.randrange(9)},{rng.random()}")
    return "\n".join(lines)


@pytest.mark.parametrize("name", ["keyed", "typed", "indexed", "indexed-spells"])
def test_frozen_graphs(name):
    assert read_both_ways(FROZEN / name).edges


def test_every_section(converted):
    own = {"graph": {"int8_feature": {"0": [1], "1": [{"values": [2], "created_at": 3}]}}}
    spelled = {"node_id": 999, "edge": [{"dst_id": 1, "bool_feature": {"7": [{"values": [1, 0], "created_at": 5}]}}]}
    records = converted([*random_records(1, nodes=200, every_spell=True), own, spelled], watermark="auto", partitions=3)
    keyed = converted(table(2, ["ann", "bob", "é", "Zoë"]), watermark="auto", event_index=True)
    seen = read_both_ways(records.path).sections_seen | read_both_ways(keyed.path).sections_seen
    seen |= read_both_ways(FROZEN.with_name("frozen-v2") / "keyed").sections_seen
    assert seen == {name for name, _ in KINDS.values()}


@pytest.mark.parametrize("ids", [range(40), [0, 7, 2**62], list("abcdef")], ids=["small", "large", "text"])
@pytest.mark.parametrize(
    "options",
    [{"undirected": True}, {"bipartite": True}, {"no_in_edges": True}, {"watermark": -1}, {"partitions": 50}],
    ids=lambda options: next(iter(options)),
)
def test_tables(converted, ids, options):
    graph = converted(table(3, ids), **{"watermark": "auto"} | options)
    assert len(read_both_ways(graph.path).edges) == 1500


@pytest.mark.parametrize("has_features", [True, False])
@pytest.mark.parametrize("options", [{"undirected": True}, {"watermark": -1}, {"partitions": 50}], ids=str)
def test_the_event_index(converted, options, has_features):
    text = table(5, range(40))
    if not has_features:
        text = "\n".join(line.rpartition(",")[0] for line in text.splitlines())
    graph = converted(text, **{"watermark": "auto", "event_index": True} | options)
    assert sorted(edge.id for edge in read_both_ways(graph.path).events) == list(range(1500))


def test_an_ends_table_of_several_levels(converted):
    spec = read_both_ways(converted(table(4, [MAX_ID]), watermark="auto").path)
    assert len(spec.out_edges[MAX_ID]) > 16 * 16 and "out_ends" in spec.sections_seen


def test_a_graph_with_no_edges(converted):
    spec = read_both_ways(converted([{"node_id": 1, "created_at": 3, "removed_at": 9}], watermark=9).path)
    assert spec.manifest["time_range"] == [3, 8]
