"""format-spec.md against the bytes: a reader written from it must agree with the package."""

import random

import numpy as np
import pytest
from samples import FROZEN, MAX_ID, random_records
from spec_reader import KINDS, NO_BEGINNING, NO_END, SpecGraph

import chronoshard


def plain_value(value):
    if isinstance(value, bytes):
        return value
    points, elements = value if isinstance(value, tuple) else (None, value)
    return elements.dtype.name, elements.tobytes(), None if points is None else points.tolist()


def spell_of(item):
    return (
        NO_BEGINNING if item.created_at is None else item.created_at,
        NO_END if item.removed_at is None else item.removed_at,
    )


def assert_same_features(features, stored):
    assert features.active() == sorted(stored)
    for id, values in stored.items():
        expected = [
            (v.start, v.end, plain_value(v.values if v.coordinates is None else (v.coordinates, v.values)))
            for v in values
        ]
        assert [(*spell_of(spell), plain_value(spell.value)) for spell in features.spells(id)] == expected


def rows(columns):
    names = ["src", "dst", "type", "created_at", "removed_at", "weight"]
    return list(zip(*(columns[name].tolist() for name in names), strict=True))


def read_both_ways(folder):
    spec, graph = SpecGraph(folder), chronoshard.Graph(folder, id_dtype=np.uint64)
    view = graph.during()
    assert graph.metadata.items() <= spec.manifest.items()
    assert view.nodes().tolist() == sorted(spec.lives)
    assert graph.keys(range(len(spec.keys))).tolist() == spec.keys
    assert sorted(rows(view.edges())) == sorted(edge[:6] for edge in spec.edges)
    assert_same_features(view.features(), spec.features)
    for id, lives in spec.lives.items():
        found = [(life.type, *spell_of(life), life.weight) for life in view.lives(id)]
        assert found == (
            [life[:4] for life in lives] or [(min(spec.types_of(id), default=None), NO_BEGINNING, NO_END, 1)]
        )
        assert_same_features(view.features(id), lives[0].features if lives else {})
        if spec.manifest["directed"]:
            assert rows(view.out_edges(id)) == [edge[:6] for edge in spec.out_edges[id]]
        if spec.manifest["in_edges"]:
            assert rows(view.in_edges(id)) == [edge[:6] for edge in spec.in_edges[id]]
    for name, edge in {edge[:3]: edge for edge in spec.edges if spec.manifest["directed"]}.items():
        last = view.features(edge=name)
        assert_same_features(last, edge.features)
    return spec


def table(seed, ids, header="src,dst,time,end,amount"):
    rng = random.Random(seed)
    times = (rng.randrange(-50, 50) for _ in range(1500))
    return header + "".join(
        f"\n{rng.choice(ids)},{rng.choice(ids)},{t},{t + rng.randrange(9)},{rng.random()}" for t in times
    )


@pytest.mark.parametrize(
    "folder", sorted(path.parent for path in FROZEN.glob("*/manifest.json")), ids=lambda path: path.name
)
def test_frozen_graphs(folder):
    assert read_both_ways(folder).edges


def test_every_section(converted):
    own = {"graph": {"int8_feature": {"0": [1], "1": [{"values": [2], "created_at": 3}]}}}
    spelled = {"node_id": 999, "edge": [{"dst_id": 1, "bool_feature": {"7": [{"values": [1, 0], "created_at": 5}]}}]}
    records = converted([*random_records(1, nodes=200, every_spell=True), own, spelled], watermark="auto", partitions=3)
    keyed = converted(table(2, ["ann", "bob", "é", "Zoë"]), watermark="auto")
    seen = read_both_ways(records.path).sections_seen | read_both_ways(keyed.path).sections_seen
    assert seen == {name for name, _ in KINDS.values()}


@pytest.mark.parametrize("ids", [range(40), [0, 7, 2**62], list("abcdef")], ids=["small", "large", "text"])
@pytest.mark.parametrize(
    "options",
    [{"undirected": True}, {"bipartite": True}, {"no_in_edges": True}, {"watermark": -1}, {"partitions": 50}],
    ids=lambda options: next(iter(options)),
)
def test_tables(converted, ids, options):
    assert len(read_both_ways(converted(table(3, ids), **{"watermark": "auto"} | options).path).edges) == 1500


def test_an_ends_table_of_several_levels(converted):
    spec = read_both_ways(converted(table(4, [MAX_ID]), watermark="auto").path)
    assert len(spec.out_edges[MAX_ID]) > 16 * 16 and "out_ends" in spec.sections_seen


def test_a_graph_with_no_edges(converted):
    spec = read_both_ways(converted([{"node_id": 1, "created_at": 3, "removed_at": 9}], watermark=9).path)
    assert spec.manifest["time_range"] == [3, 8]
