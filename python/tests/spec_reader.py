"""A reader of format 1, written from format-spec.md alone. It asserts all that the page says of the bytes."""

import json
import math
import re
import struct
from collections import Counter, namedtuple
from itertools import pairwise

import numpy as np
from xxhash import xxh3_64_intdigest as checksum

NO_BEGINNING, NO_END = -(2**63), 2**63 - 1
ELEMENTS = "bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64".split()
EDGE = "type start duration neighbor weight link"
KINDS = {
    1: ("slots", "first_node"),
    2: ("nodes", "id first_life first_out first_in"),
    3: ("lives", "type start duration weight"),
    4: ("out_edges", EDGE),
    5: ("out_ends", "end"),
    6: ("in_edges", EDGE),
    7: ("in_ends", "end"),
    17: ("key_offsets", "offset"),
    18: ("key_text", ""),
}
for kind, owner in [(8, "node"), (11, "edge"), (14, "graph")]:
    KINDS[kind] = (f"{owner}_features", "id first_spell spells offset format count dimensions")
    KINDS[kind + 1] = (f"{owner}_spells", "owner start duration offset format count dimensions")
    KINDS[kind + 2] = (f"{owner}_values", "")
ROWS = {name: namedtuple(name, columns) for name, columns in KINDS.values()}

Value = namedtuple("Value", "start end form values coordinates")
Life = namedtuple("Life", "type start end weight features")
Edge = namedtuple("Edge", "src dst type start end weight features")


def read_manifest(folder):
    text = (folder / "manifest.json").read_bytes()
    assert text[-37:] == b',\n  "checksum": "%016x"\n}\n' % checksum(text[:-37])
    manifest = json.loads(text)
    assert (manifest["format"], manifest["format_version"]) == ("chronoshard", 1)
    partitions, segments = manifest["partitions"], manifest["segments"]
    assert 1 <= partitions <= 16384 and len(manifest["shards"]) == partitions
    assert segments.bit_count() == 1 and (segments == 1 or partitions * segments // 2 < 256)
    assert manifest["time_unit"] in ("s", "ms", "us", "ns", None) and manifest["time_scale"] >= 1
    assert manifest["directed"] or manifest["in_edges"]
    return manifest


def read_table(name, data, rows, columns):
    row_bits = sum(width for _, width in columns) or 1
    assert len(data) == math.ceil(rows * row_bits / 8) + 8
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    assert not bits[rows * row_bits :].any()
    bits = bits[: rows * row_bits].reshape(rows, row_bits).astype(np.uint64)
    cells, at = [], 0
    for base, width in columns:
        stored = (bits[:, at : at + width] << np.arange(width, dtype=np.uint64)).sum(axis=1, dtype=np.uint64)
        if name.endswith("_ends"):
            assert (base, width) == (0, 64)
        else:
            assert stored.min() == 0 and int(stored.max()).bit_length() == width, name
        cells.append([base + cell for cell in stored.tolist()])
        at += width
    return [ROWS[name](*row) for row in zip(*cells, strict=True)]


def read_shard(folder, stem, entry, kinds):
    """Returns the file's sections by segment and name."""
    assert re.fullmatch("[0-9a-f]{16}", entry["checksum"])
    data = (folder / f"{stem}.{entry['checksum']}.shard").read_bytes()
    assert len(data) == entry["bytes"] and data[:16] == b"CHRSHARD" + struct.pack("<II", 1, 0)
    directory, directory_checksum = struct.unpack("<QQ", data[-16:])
    assert checksum(data[directory:-16]) == directory_checksum == int(entry["checksum"], 16)
    segments, at, offset = {}, directory, 16
    while at < len(data) - 16:
        kind, flags, count, segment, length, rows, expected = struct.unpack_from("<HBBIQQQ", data, at)
        columns = [struct.unpack_from("<QB", data, at + 32 + 9 * column) for column in range(count)]
        name, sections = KINDS[kind][0], segments.setdefault(segment, {})
        body, end = data[offset : offset + length], offset + round_up(length, 8)
        assert kind in kinds and flags == 0 and name not in sections
        assert length and bool(rows) == bool(count) and count == len(ROWS[name]._fields)
        assert checksum(body) == expected and not any(data[offset + length : end])
        sections[name] = read_table(name, body, rows, columns) if count else body
        at, offset = at + 32 + 9 * count, end
    assert (at, offset) == (len(data) - 16, directory)
    return segments


def round_up(size, alignment):
    return -(-size // alignment) * alignment


def spell(row):
    start = row.start - 2**63
    return start, start + row.duration if row.duration else NO_END


def weight(row):
    return struct.unpack("<f", struct.pack("<I", row.weight))[0]


def node_hash(id):
    x = (id ^ id >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    y = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return y ^ y >> 31


def size_and_alignment(shape):
    assert shape.count >= 1 and (shape.dimensions > 0) == (16 <= shape.format < 32)
    size = 1 if shape.format == 32 else np.dtype(ELEMENTS[shape.format % 16]).itemsize
    return shape.count * (size + 8 * shape.dimensions), 8 if shape.dimensions else size


def read_value(data, unread, offset, shape, during):
    size, alignment = size_and_alignment(shape)
    assert offset % alignment == 0 and offset + size <= len(data)
    unread[offset : offset + size] = bytes(size)
    if shape.format == 32:
        return Value(*during, "binary", data[offset : offset + size], None)
    element = ELEMENTS[shape.format % 16]
    points = np.frombuffer(data, "<i8", shape.count * shape.dimensions, offset)
    values = np.frombuffer(data, element, shape.count, offset + points.nbytes)
    assert element != "bool" or values.view(np.uint8).max() <= 1
    if shape.dimensions:
        return Value(*during, f"sparse_{element}", values, points.reshape(shape.count, -1))
    return Value(*during, element, values, None)


def read_features(sections, owner, spells_of_owners):
    """Returns, for each owner, its values by feature id."""
    features, data = sections.get(f"{owner}_features", []), sections.get(f"{owner}_values", b"")
    found, unread = [{} for _ in spells_of_owners], bytearray(data)
    assert all(a.id < b.id for a, b in pairwise(features))
    for feature in features:
        assert feature.offset % 8 == 0
        if feature.spells == 0:
            stride = round_up(*size_and_alignment(feature))
            for k, during in enumerate(spells_of_owners):
                found[k][feature.id] = [read_value(data, unread, feature.offset + k * stride, feature, during)]
            continue
        rows = sections[f"{owner}_spells"][feature.first_spell :][: feature.spells]
        assert len(rows) == feature.spells
        assert all((a.owner, spell(a)[1]) <= (b.owner, spell(b)[0]) for a, b in pairwise(rows))
        for row in rows:
            value = read_value(data, unread, feature.offset + row.offset, row, spell(row))
            found[row.owner].setdefault(feature.id, []).append(value)
    assert not any(unread)
    return found


def check_ends(edges, table):
    expected, level = [], [spell(edge)[1] + 2**63 for edge in edges]
    while len(level) > 16 and len({edge.duration for edge in edges}) > 1:
        level = [max(level[at : at + 16]) for at in range(0, len(level), 16)]
        expected += level
    assert [row.end for row in table] == expected


def ranges(nodes, column, rows):
    """Yields each node's id and its row numbers in `rows`, which the nodes must cover exactly."""
    bounds = [getattr(node, column) for node in nodes] or [0]
    assert bounds == sorted(bounds) and (bounds[0], bounds[-1]) == (0, len(rows))
    for node, (first, stop) in zip(nodes, pairwise(bounds), strict=False):
        yield node.id, range(first, stop)


class SpecGraph:
    """A whole graph in dictionaries by node id: `lives`, `out_edges` and `in_edges`; and `features` and `keys`."""

    def __init__(self, folder):
        self.manifest = manifest = read_manifest(folder)
        self.lives, self.out_edges, self.in_edges, self.sections_seen = {}, {}, {}, set()
        self._edge_rows, segments = {}, {}
        for partition, entry in enumerate(manifest["shards"]):
            nodes_before, edges = len(self.lives), 0
            for segment, sections in read_shard(folder, f"part-{partition:05}", entry, range(1, 14)).items():
                assert segment < manifest["segments"]
                segments[number := partition * manifest["segments"] + segment] = sections
                self._check_slots(number, sections)
                self._read_lives(sections)
                self._read_out_edges(number, sections)
                edges += len(self._edge_rows[number])
            assert (entry["nodes"], entry["edges"]) == (len(self.lives) - nodes_before, edges)
        for sections in segments.values():
            self._read_in_edges(sections)
        common = read_shard(folder, "common", manifest["common"], range(14, 19))[0] if manifest["common"] else {}
        (self.features,) = read_features(common, "graph", [(NO_BEGINNING, NO_END)])
        self.keys = self._read_keys(common)
        self.sections_seen = set(common).union(*segments.values())
        self.edges = [edge for edges in self.out_edges.values() for edge in edges]
        self._check_both_directions_agree()
        self._check_totals()

    def _place(self, id):
        return divmod(node_hash(id) * self.manifest["partitions"] * self.manifest["segments"], 2**64)

    def _check_slots(self, number, sections):
        ids = [node.id for node in sections.get("nodes", [])[:-1]]
        slots = [slot.first_node for slot in sections.get("slots", [])]
        assert ids == sorted(set(ids), key=node_hash)
        assert not ids or (len(slots) == len(ids) + 1 and slots == sorted(slots) and slots[-1] == len(ids))
        for row, id in enumerate(ids):
            segment, rest = self._place(id)
            slot = rest * len(ids) >> 64
            assert segment == number and slots[slot] <= row < slots[slot + 1]

    def _read_lives(self, sections):
        rows = sections.get("lives", [])
        features = read_features(sections, "node", [spell(row) for row in rows])
        for id, span in ranges(sections.get("nodes", []), "first_life", rows):
            types = [rows[k].type - 1 if rows[k].type else None for k in span]
            lives = [Life(t, *spell(rows[k]), weight(rows[k]), features[k]) for t, k in zip(types, span, strict=True)]
            assert all(a.end <= b.start for a, b in pairwise(lives)) and not any(life.features for life in lives[1:])
            self.lives[id] = lives

    def _read_out_edges(self, number, sections):
        rows = sections.get("out_edges", [])
        features = read_features(sections, "edge", [spell(row) for row in rows])
        check_ends(rows, sections.get("out_ends", []))
        assert not any(row.link for row in rows)
        self._edge_rows[number] = []
        for id, span in ranges(sections.get("nodes", []), "first_out", rows):
            edges = [
                Edge(id, rows[k].neighbor, rows[k].type, *spell(rows[k]), weight(rows[k]), features[k]) for k in span
            ]
            self.out_edges[id] = edges
            self._edge_rows[number] += edges

    def _read_in_edges(self, sections):
        rows = sections.get("in_edges", [])
        check_ends(rows, sections.get("in_ends", []))
        for id, span in ranges(sections.get("nodes", []), "first_in", rows):
            self.in_edges[id] = [self._follow_link(id, rows[k]) for k in span]

    def _follow_link(self, id, row):
        edge = Edge(row.neighbor, id, row.type, *spell(row), weight(row), {})
        if not self.manifest["edge_features"]:
            return edge
        src, dst = (id, row.neighbor) if row.link & 1 else (row.neighbor, id)
        linked = self._edge_rows[self._place(src)[0]][row.link >> 1]
        assert linked[:6] == (src, dst, *edge[2:6])
        return edge._replace(features=linked.features)

    def _read_keys(self, common):
        assert self.manifest["keys"] == ("key_offsets" in common)
        offsets, text = [row.offset for row in common.get("key_offsets", [])] or [0], common.get("key_text", b"")
        assert (offsets[0], offsets[-1]) == (0, len(text))
        keys = [text[first:stop] for first, stop in pairwise(offsets)]
        far = self.manifest["far_side_start"] or 0
        assert all(a < b for side in (keys[:far], keys[far:]) for a, b in pairwise(side))
        return [key.decode() for key in keys]

    def _check_both_directions_agree(self):
        for edges in [*self.out_edges.values(), *self.in_edges.values()]:
            assert all((a.type, a.start) <= (b.type, b.start) for a, b in pairwise(edges))
        expected = Counter(edge[:6] for edge in self.edges if self.manifest["in_edges"])
        if not self.manifest["directed"]:
            expected.update((edge.dst, edge.src, *edge[2:6]) for edge in self.edges if edge.src != edge.dst)
        assert Counter(edge[:6] for edges in self.in_edges.values() for edge in edges) == expected

    def types_of(self, id):
        implicit, far = self.manifest["implicit_node_type"], self.manifest["far_side_start"]
        if self.lives[id] or implicit is None:
            return {life.type for life in self.lives[id]} - {None}
        return {implicit + (far is not None and id >= far)}

    def _check_totals(self):
        manifest, lives = self.manifest, [life for lives in self.lives.values() for life in lives]
        assert (manifest["nodes"], manifest["edges"]) == (len(self.lives), len(self.edges))
        node_types = Counter(type for id in self.lives for type in self.types_of(id))
        for field, counts in [("node_types", node_types), ("edge_types", Counter(edge.type for edge in self.edges))]:
            assert [(entry["id"], entry["count"]) for entry in manifest[field]] == sorted(counts.items())
        edge_ticks, life_ticks = (
            [t for o in owners for t in (o.start, o.end - 1) if t not in (NO_BEGINNING, NO_END - 1)]
            for owners in (self.edges, lives)
        )
        ticks = edge_ticks or life_ticks
        assert manifest["time_range"] == ([min(ticks), max(ticks)] if ticks else None)
        assert manifest["watermark"] is not None or not ticks
        for field, owners in [("node_features", lives), ("edge_features", self.edges), ("graph_features", [self])]:
            values = {}
            for id, spells in (item for owner in owners for item in owner.features.items()):
                values.setdefault(id, []).extend(spells)
            assert [entry["id"] for entry in manifest[field]] == sorted(values)
            for entry in manifest[field]:
                lengths = [len(value.values) for value in values[entry["id"]]]
                assert set(entry["forms"]) == {value.form for value in values[entry["id"]]}
                assert (entry["min_length"], entry["max_length"]) == (min(lengths), max(lengths))
