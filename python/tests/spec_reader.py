"""A reader of format 1, written from format-spec.md alone. It asserts all that the page says of the bytes."""

import json
import math
import re
import struct
from collections import Counter, namedtuple
from itertools import pairwise

import numpy as np
from xxhash import xxh3_64_intdigest as checksum

NO_BEGINNING = -(2**63)
NO_END = 2**63 - 1
#: A time's cell is the time plus this.
TIME_BIAS = 2**63
ELEMENTS = "bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64".split()
SPARSE_FORMAT = 16
BINARY_FORMAT = 32
ENDS_BLOCK = 16

EDGE_COLUMNS = "type start duration neighbor weight link id"
#: The name and the columns of each kind of section.
KINDS = {
    1: ("slots", "first_node"),
    2: ("nodes", "id first_life first_out first_in"),
    3: ("lives", "type start duration weight"),
    4: ("out_edges", EDGE_COLUMNS),
    5: ("out_ends", "end"),
    6: ("in_edges", EDGE_COLUMNS),
    7: ("in_ends", "end"),
    17: ("key_offsets", "offset"),
    18: ("key_text", ""),
    19: ("events", "source out_row latest_end"),
    20: ("event_ends", "end"),
    21: ("edge_places", "segment out_row"),
    22: ("key_order", "id"),
}
for kind, owner in [(8, "node"), (11, "edge"), (14, "graph")]:
    KINDS[kind] = (f"{owner}_features", "id first_spell spells offset format count dimensions")
    KINDS[kind + 1] = (f"{owner}_spells", "owner start duration offset format count dimensions")
    KINDS[kind + 2] = (f"{owner}_values", "")
OPTIONAL_KINDS = range(19, 22)
PARTITION_KINDS = [*range(1, 14), *OPTIONAL_KINDS]
COMMON_KINDS = [*range(14, 19), 22]
ROWS = {name: namedtuple(name, columns) for name, columns in KINDS.values()}
# Without the event index an edge has no id.
ROWS["out_edges"] = ROWS["in_edges"] = namedtuple("edges", EDGE_COLUMNS, defaults=[None])

HEADER = b"CHRSHARD" + struct.pack("<II", 1, 0)
FOOTER = struct.Struct("<QQ")
ENTRY = struct.Struct("<HBBIQQQ")
COLUMN = struct.Struct("<QB")

Entry = namedtuple("Entry", "kind flags segment length rows checksum columns")
Spell = namedtuple("Spell", "start end")
Value = namedtuple("Value", "start end form values coordinates")
Life = namedtuple("Life", "type start end weight features")
Edge = namedtuple("Edge", "src dst type start end weight features id")


def without_features(edge):
    return edge.src, edge.dst, edge.type, edge.start, edge.end, edge.weight


def round_up(size, alignment):
    return (size + alignment - 1) // alignment * alignment


def read_manifest(folder):
    text = (folder / "manifest.json").read_bytes()
    assert text[-37:] == b',\n  "checksum": "%016x"\n}\n' % checksum(text[:-37])
    manifest = json.loads(text)
    assert manifest["format"] == "chronoshard"
    assert manifest["format_version"] in (1, 2)
    partitions = manifest["partitions"]
    assert 1 <= partitions <= 16384
    assert len(manifest["shards"]) == partitions
    segments = manifest["segments"]
    assert segments.bit_count() == 1
    assert segments == 1 or partitions * segments // 2 < 256
    assert manifest["time_unit"] in ("s", "ms", "us", "ns", None)
    assert manifest["time_scale"] >= 1
    assert manifest["directed"] or manifest["in_edges"]
    return manifest


def read_table(name, data, row_count, columns):
    row_bits = sum(width for _, width in columns) or 1
    assert len(data) == math.ceil(row_count * row_bits / 8) + 8
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    assert not bits[row_count * row_bits :].any()
    bits = bits[: row_count * row_bits].reshape(row_count, row_bits).astype(np.uint64)

    cells_by_column = []
    first_bit = 0
    for base, width in columns:
        weighted_bits = bits[:, first_bit : first_bit + width] << np.arange(width, dtype=np.uint64)
        stored = weighted_bits.sum(axis=1, dtype=np.uint64)
        if name.endswith("_ends"):
            assert (base, width) == (0, 64)
        else:
            assert stored.min() == 0, name
            assert int(stored.max()).bit_length() == width, name
        cells_by_column.append([base + cell for cell in stored.tolist()])
        first_bit += width
    return [ROWS[name](*row) for row in zip(*cells_by_column, strict=True)]


def read_directory(data):
    entries = []
    offset = 0
    while offset < len(data):
        kind, flags, column_count, segment, length, rows, section_checksum = ENTRY.unpack_from(data, offset)
        offset += ENTRY.size
        columns = [COLUMN.unpack_from(data, offset + index * COLUMN.size) for index in range(column_count)]
        offset += column_count * COLUMN.size
        entries.append(Entry(kind, flags, segment, length, rows, section_checksum, columns))
    assert offset == len(data)
    return entries


def read_section(name, entry, padded_body):
    body = padded_body[: entry.length]
    assert entry.flags == (entry.kind in OPTIONAL_KINDS)
    assert entry.length > 0
    assert len(entry.columns) <= len(ROWS[name]._fields)
    assert checksum(body) == entry.checksum
    assert not any(padded_body[entry.length :])
    if not entry.columns:
        assert entry.rows == 0
        return body
    assert entry.rows > 0
    return read_table(name, body, entry.rows, entry.columns)


def read_shard(folder, stem, listing, allowed_kinds):
    """Returns the file's sections by segment and name. `listing` is what the manifest says of the file."""
    assert re.fullmatch("[0-9a-f]{16}", listing["checksum"])
    data = (folder / f"{stem}.{listing['checksum']}.shard").read_bytes()
    assert len(data) == listing["bytes"]
    assert data.startswith(HEADER)
    directory_offset, directory_checksum = FOOTER.unpack(data[-FOOTER.size :])
    directory = data[directory_offset : -FOOTER.size]
    assert checksum(directory) == directory_checksum == int(listing["checksum"], 16)

    segments = {}
    offset = len(HEADER)
    for entry in read_directory(directory):
        assert entry.kind in allowed_kinds
        name, _ = KINDS[entry.kind]
        sections = segments.setdefault(entry.segment, {})
        assert name not in sections
        end = offset + round_up(entry.length, 8)
        sections[name] = read_section(name, entry, data[offset:end])
        offset = end
    assert offset == directory_offset
    return segments


def spell_of(row):
    start = row.start - TIME_BIAS
    end = start + row.duration if row.duration else NO_END
    return Spell(start, end)


def weight_of(row):
    return struct.unpack("<f", struct.pack("<I", row.weight))[0]


def node_hash(node_id):
    x = (node_id ^ node_id >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    y = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return y ^ y >> 31


def element_of(shape):
    return ELEMENTS[shape.format % SPARSE_FORMAT]


def size_and_alignment(shape):
    """`shape` is any row with a format, a count and dimensions."""
    is_sparse = SPARSE_FORMAT <= shape.format < BINARY_FORMAT
    assert shape.count >= 1
    assert (shape.dimensions > 0) == is_sparse
    element_size = 1 if shape.format == BINARY_FORMAT else np.dtype(element_of(shape)).itemsize
    size = shape.count * (element_size + 8 * shape.dimensions)
    alignment = 8 if is_sparse else element_size
    return size, alignment


def read_value(data, unread, offset, shape, spell):
    """Also zeroes the value's bytes in `unread`, so that the caller can see that only padding is left."""
    size, alignment = size_and_alignment(shape)
    assert offset % alignment == 0
    assert offset + size <= len(data)
    unread[offset : offset + size] = bytes(size)
    if shape.format == BINARY_FORMAT:
        return Value(*spell, "binary", data[offset : offset + size], None)
    element = element_of(shape)
    points = np.frombuffer(data, "<i8", shape.count * shape.dimensions, offset)
    values = np.frombuffer(data, element, shape.count, offset + points.nbytes)
    if element == "bool":
        assert values.view(np.uint8).max() <= 1
    if shape.dimensions:
        return Value(*spell, f"sparse_{element}", values, points.reshape(shape.count, -1))
    return Value(*spell, element, values, None)


def read_features(sections, owner_kind, owner_spells):
    """Returns, for each owner, its values by feature id."""
    features = sections.get(f"{owner_kind}_features", [])
    assert all(a.id < b.id for a, b in pairwise(features))
    data = sections.get(f"{owner_kind}_values", b"")
    unread = bytearray(data)
    by_owner = [{} for _ in owner_spells]
    for feature in features:
        assert feature.offset % 8 == 0
        is_uniform = feature.spells == 0
        if is_uniform:
            stride = round_up(*size_and_alignment(feature))
            for owner, spell in enumerate(owner_spells):
                value = read_value(data, unread, feature.offset + owner * stride, feature, spell)
                by_owner[owner][feature.id] = [value]
        else:
            rows = sections[f"{owner_kind}_spells"][feature.first_spell : feature.first_spell + feature.spells]
            assert len(rows) == feature.spells
            assert all((a.owner, spell_of(a).end) <= (b.owner, spell_of(b).start) for a, b in pairwise(rows))
            for row in rows:
                value = read_value(data, unread, feature.offset + row.offset, row, spell_of(row))
                by_owner[row.owner].setdefault(feature.id, []).append(value)
    assert not any(unread)
    return by_owner


def check_ends(edge_rows, ends_table):
    expected = []
    if len({row.duration for row in edge_rows}) > 1:
        level = [spell_of(row).end + TIME_BIAS for row in edge_rows]
        while len(level) > ENDS_BLOCK:
            level = [max(level[start : start + ENDS_BLOCK]) for start in range(0, len(level), ENDS_BLOCK)]
            expected += level
    assert [row.end for row in ends_table] == expected


def rows_by_node(sections, column, rows):
    """Yields each node's id and its row numbers in `rows`, which the nodes must cover exactly."""
    nodes = sections.get("nodes", [])
    bounds = [getattr(node, column) for node in nodes] or [0]
    assert bounds == sorted(bounds)
    assert bounds[0] == 0
    assert bounds[-1] == len(rows)
    # The last row of `nodes` only closes the ranges.
    for node, (first, stop) in zip(nodes[:-1], pairwise(bounds), strict=True):
        yield node.id, range(first, stop)


def bounded_ticks(items):
    """The first and the last tick of each edge or life, where it has one."""
    firsts = [item.start for item in items if item.start != NO_BEGINNING]
    lasts = [item.end - 1 for item in items if item.end != NO_END]
    return firsts + lasts


def check_type_counts(listed, counts):
    assert [(entry["id"], entry["count"]) for entry in listed] == sorted(counts.items())


def check_feature_summaries(listed, owners):
    values_by_id = {}
    for owner in owners:
        for feature_id, values in owner.features.items():
            values_by_id.setdefault(feature_id, []).extend(values)
    assert [entry["id"] for entry in listed] == sorted(values_by_id)
    for entry in listed:
        values = values_by_id[entry["id"]]
        lengths = [len(value.values) for value in values]
        assert set(entry["forms"]) == {value.form for value in values}
        assert entry["min_length"] == min(lengths)
        assert entry["max_length"] == max(lengths)


class SpecGraph:
    """A whole graph: `lives`, `out_edges` and `in_edges` by node id; and `features`, `keys` and `events`."""

    def __init__(self, folder):
        self.manifest = read_manifest(folder)
        self.lives = {}
        self.out_edges = {}
        self.in_edges = {}
        # These two are by a segment's number in the whole graph.
        self._sections = {}
        self._edges_in_row_order = {}

        for partition, listing in enumerate(self.manifest["shards"]):
            self._read_partition(folder, partition, listing)
        self._edges_by_id = {edge.id: edge for edges in self.out_edges.values() for edge in edges}
        # An in-edge links to an out-edge of any segment, so all of those come first.
        for sections in self._sections.values():
            self._read_in_edges(sections)
        common = {}
        if self.manifest["common"]:
            common = read_shard(folder, "common", self.manifest["common"], COMMON_KINDS)[0]
        (self.features,) = read_features(common, "graph", [Spell(NO_BEGINNING, NO_END)])
        self.keys = self._read_keys(common)
        self.sections_seen = set(common).union(*self._sections.values())
        self.edges = [edge for edges in self.out_edges.values() for edge in edges]

        self._check_both_directions_agree()
        self._check_totals()
        self.events = self._read_events()
        self._check_edge_places()

    def types_of(self, node_id):
        lives = self.lives[node_id]
        implicit_type = self.manifest["implicit_node_type"]
        if lives or implicit_type is None:
            return {life.type for life in lives} - {None}
        far_side_start = self.manifest["far_side_start"]
        if far_side_start is not None and node_id >= far_side_start:
            return {implicit_type + 1}
        return {implicit_type}

    def _locate(self, node_id):
        """The node's segment in the whole graph, and the rest of its hash, which gives its slot."""
        segment_count = self.manifest["partitions"] * self.manifest["segments"]
        return divmod(node_hash(node_id) * segment_count, 2**64)

    def _read_partition(self, folder, partition, listing):
        nodes_before = len(self.lives)
        edge_count = 0
        for segment_in_file, sections in read_shard(folder, f"part-{partition:05}", listing, PARTITION_KINDS).items():
            assert segment_in_file < self.manifest["segments"]
            segment = partition * self.manifest["segments"] + segment_in_file
            self._sections[segment] = sections
            self._check_slots(segment, sections)
            self._read_lives(sections)
            self._read_out_edges(segment, sections)
            edge_count += len(self._edges_in_row_order[segment])
        assert listing["nodes"] == len(self.lives) - nodes_before
        assert listing["edges"] == edge_count

    def _check_slots(self, segment, sections):
        ids = [node.id for node in sections.get("nodes", [])[:-1]]
        slots = [slot.first_node for slot in sections.get("slots", [])]
        assert ids == sorted(set(ids), key=node_hash)
        if ids:
            assert len(slots) == len(ids) + 1
            assert slots == sorted(slots)
            assert slots[-1] == len(ids)
        for row, node_id in enumerate(ids):
            expected_segment, rest_of_hash = self._locate(node_id)
            assert expected_segment == segment
            slot = rest_of_hash * len(ids) >> 64
            assert slots[slot] <= row < slots[slot + 1]

    def _read_lives(self, sections):
        rows = sections.get("lives", [])
        features = read_features(sections, "node", [spell_of(row) for row in rows])
        for node_id, numbers in rows_by_node(sections, "first_life", rows):
            lives = []
            for number in numbers:
                row = rows[number]
                node_type = row.type - 1 if row.type else None
                lives.append(Life(node_type, *spell_of(row), weight_of(row), features[number]))
            assert all(a.end <= b.start for a, b in pairwise(lives))
            assert not any(life.features for life in lives[1:])
            self.lives[node_id] = lives

    def _read_out_edges(self, segment, sections):
        rows = sections.get("out_edges", [])
        features = read_features(sections, "edge", [spell_of(row) for row in rows])
        check_ends(rows, sections.get("out_ends", []))
        assert not any(row.link for row in rows)
        self._edges_in_row_order[segment] = []
        for node_id, numbers in rows_by_node(sections, "first_out", rows):
            edges = []
            for number in numbers:
                row = rows[number]
                spell = spell_of(row)
                edges.append(Edge(node_id, row.neighbor, row.type, *spell, weight_of(row), features[number], row.id))
            self.out_edges[node_id] = edges
            self._edges_in_row_order[segment] += edges

    def _read_in_edges(self, sections):
        rows = sections.get("in_edges", [])
        check_ends(rows, sections.get("in_ends", []))
        for node_id, numbers in rows_by_node(sections, "first_in", rows):
            self.in_edges[node_id] = [self._read_in_edge(node_id, rows[number]) for number in numbers]

    def _read_in_edge(self, node_id, row):
        edge = Edge(row.neighbor, node_id, row.type, *spell_of(row), weight_of(row), features={}, id=row.id)
        out_row, is_listed_under_source = divmod(row.link, 2)
        as_written = edge._replace(src=edge.dst, dst=edge.src) if is_listed_under_source else edge
        if self.manifest.get("event_index"):
            assert without_features(self._edges_by_id[row.id]) == without_features(as_written)
        else:
            assert row.id is None
        if not self.manifest["edge_features"]:
            return edge
        segment, _ = self._locate(as_written.src)
        out_edge = self._edges_in_row_order[segment][out_row]
        assert without_features(out_edge) == without_features(as_written)
        return edge._replace(features=out_edge.features)

    def _read_events(self):
        stream = []
        for _, sections in sorted(self._sections.items()):
            rows = sections.get("events", [])
            homes = [self._locate(row.source)[0] for row in rows]
            edges = [self._edges_in_row_order[home][row.out_row] for home, row in zip(homes, rows, strict=True)]
            assert [edge.src for edge in edges] == [row.source for row in rows]
            assert {row.latest_end - TIME_BIAS for row in rows} <= {max((edge.end for edge in edges), default=None)}
            edge_rows = [self._sections[home]["out_edges"][row.out_row] for home, row in zip(homes, rows, strict=True)]
            check_ends(edge_rows, sections.get("event_ends", []))
            stream += edges
        if not self.manifest.get("event_index"):
            assert not stream
            assert set(self._edges_by_id) <= {None}
            return None
        assert len(stream) == len(self._edges_by_id) == len(self.edges)
        assert all((a.start, a.id) < (b.start, b.id) for a, b in pairwise(stream))
        assert all(edge.id < self.manifest["edge_rows"] for edge in stream)
        return stream

    def _check_edge_places(self):
        if not (self.manifest.get("event_index") and self.manifest["edge_features"]):
            return
        edge_rows = self.manifest["edge_rows"]
        per_segment = max(1, math.ceil(edge_rows / (self.manifest["partitions"] * self.manifest["segments"])))
        assert sum(len(sections.get("edge_places", [])) for sections in self._sections.values()) == edge_rows
        for edge_id in range(edge_rows):
            place = self._sections[edge_id // per_segment]["edge_places"][edge_id % per_segment]
            edge = self._edges_in_row_order[place.segment - 1][place.out_row] if place.segment else None
            assert edge is self._edges_by_id.get(edge_id)

    def _read_keys(self, common):
        assert self.manifest["keys"] == ("key_offsets" in common)
        offsets = [row.offset for row in common.get("key_offsets", [])] or [0]
        text = common.get("key_text", b"")
        assert offsets[0] == 0
        assert offsets[-1] == len(text)
        keys = [text[first:stop] for first, stop in pairwise(offsets)]
        far_side_start = self.manifest["far_side_start"] or 0
        assert (self.manifest["format_version"] == 2) == ("key_order" in common)
        ids = list(range(len(keys)))
        order = [row.id for row in common["key_order"]] if "key_order" in common else ids
        for side in (slice(far_side_start), slice(far_side_start, None)):
            assert sorted(order[side]) == ids[side]
            assert all(keys[a] < keys[b] for a, b in pairwise(order[side]))
        return [key.decode() for key in keys]

    def _check_both_directions_agree(self):
        for edges in [*self.out_edges.values(), *self.in_edges.values()]:
            assert all((a.type, a.start) <= (b.type, b.start) for a, b in pairwise(edges))
        expected = []
        if self.manifest["in_edges"]:
            expected += self.edges
        if not self.manifest["directed"]:
            expected += [edge._replace(src=edge.dst, dst=edge.src) for edge in self.edges if edge.src != edge.dst]
        stored = [edge for edges in self.in_edges.values() for edge in edges]
        assert Counter(map(without_features, stored)) == Counter(map(without_features, expected))

    def _check_totals(self):
        manifest = self.manifest
        all_lives = [life for lives in self.lives.values() for life in lives]
        assert manifest["nodes"] == len(self.lives)
        assert manifest["edges"] == len(self.edges)

        node_types = Counter(node_type for node_id in self.lives for node_type in self.types_of(node_id))
        check_type_counts(manifest["node_types"], node_types)
        check_type_counts(manifest["edge_types"], Counter(edge.type for edge in self.edges))

        ticks = bounded_ticks(self.edges) or bounded_ticks(all_lives)
        if ticks:
            assert manifest["time_range"] == [min(ticks), max(ticks)]
            assert manifest["watermark"] is not None
        else:
            assert manifest["time_range"] is None

        check_feature_summaries(manifest["node_features"], all_lives)
        check_feature_summaries(manifest["edge_features"], self.edges)
        check_feature_summaries(manifest["graph_features"], [self])
