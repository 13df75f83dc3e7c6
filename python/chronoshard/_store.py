"""An open graph: its files, and the meaning of keys, names and dates in it."""

import copy
import json
import os
from collections.abc import Iterable, Set
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import (
    ID,
    INT64,
    UINT32,
    Array,
    Label,
    Labels,
    StrPath,
    Time,
    Times,
    bits,
    id_of,
    integer,
    ticks,
    vector,
)

Kind = Literal["node", "edge"]


class Store:
    def __init__(
        self,
        path: StrPath,
        partitions: Iterable[int] | None = None,
        *,
        threads: int | None = None,
        id_dtype: DTypeLike = np.int64,
    ) -> None:
        """Maps the graph in the folder `path`, or only some of its `partitions`.

        A batch uses up to `threads` threads, or all cores. Arrays of ids come back as `id_dtype`: int64,
        in which ids from 2^63 on are negative, or uint64. Either is accepted as an argument.
        """
        self._path = Path(os.path.abspath(path))
        self._partitions = None if partitions is None else [integer(p, "a partition", UINT32) for p in partitions]
        self._threads = 0 if threads is None else integer(threads, "threads", UINT32[1:])
        self._id_dtype = np.dtype(id_dtype)
        if self._id_dtype not in (np.int64, np.uint64):
            raise ValueError(f"id_dtype must be int64 or uint64, not {self._id_dtype}")
        self._open()

    def _open(self) -> None:
        self._graph = _native.Graph(self._path, self._partitions)
        self._populations: dict[object, _native.Population] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_graph", "_populations", "_metadata")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._open()

    def __repr__(self) -> str:
        nodes, edges = self._metadata["nodes"], self._metadata["edges"]
        return f"<{type(self).__name__} {str(self._path)!r}: {nodes} nodes, {edges} edges>"

    @property
    def path(self) -> Path:
        """The graph's folder."""
        return self._path

    @property
    def metadata(self) -> dict[str, Any]:
        """Counts, types, features and times of the whole graph, by their names in the manifest."""
        return copy.deepcopy(self._metadata)

    @cached_property
    def _metadata(self) -> dict[str, Any]:
        return dict(json.loads(self._graph.metadata()))

    def ids(self, keys: Iterable[str], *, far: bool = False) -> Array:
        """The id of each text key. With `far`, of each destination as a bipartite graph's input wrote it."""
        if isinstance(keys, str):
            raise TypeError("keys must be a sequence of strings, not one string")
        texts = [str(key) for key in keys]
        found = self._graph.ids(texts, far)
        if None in found:
            raise KeyError(f"there is no node with the key {texts[found.index(None)]!r}")
        return np.array(found, np.uint64).view(self._id_dtype)

    def keys(self, ids: ArrayLike) -> Array:
        """The text key of each id, in an array of the same shape, with `None` where there is none."""
        array = bits(ids, "ids")
        return np.array(self._graph.keys(array.reshape(-1)), object).reshape(array.shape)

    def _node(self, node: Label) -> int:
        return id_of(self.ids([node])[0] if isinstance(node, str) else node, "a node")

    def _nodes(self, nodes: Labels, sources: Array | None = None) -> Array:
        """The id of each node. If they are the destinations of `sources`, a key is of the other side."""
        array = vector(np.asarray(nodes), "nodes")
        if array.dtype.kind not in "OUT":
            return bits(array if array.dtype.kind in "iu" else nodes, "nodes")
        # NumPy makes text of the numbers in a list that also has text.
        labels = np.array(nodes, object)
        keyed = np.array([isinstance(label, str) for label in labels], bool)
        far = np.zeros_like(keyed)
        if sources is not None and (far_side := self._metadata["far_side_start"]) is not None:
            far = keyed & (sources < far_side)
        found = np.empty(len(labels), np.uint64)
        found[~keyed] = bits(labels[~keyed], "nodes")
        found[keyed & ~far] = self.ids(labels[keyed & ~far]).view(np.uint64)
        found[far] = self.ids(labels[far], far=True).view(np.uint64)
        return found

    def _edges(self, src: Labels, dst: Labels, types: Labels) -> Array:
        """Rows of [src, dst, type], as numbers."""
        lengths = [len(vector(np.asarray(column), "each of an edge's columns")) for column in (src, dst, types)]
        if len(set(lengths)) > 1:
            raise ValueError(f"edge_src, edge_dst and edge_tp differ in length: {lengths}")
        if np.asarray(types).dtype.kind in "OUT":
            labels = np.asarray(types, object)
            numbers = {label: self._number(label, "edge_types", ID) for label in set(labels)}
            types = [numbers[label] for label in labels]
        sources = self._nodes(src)
        return np.column_stack([sources, self._nodes(dst, sources), bits(types, "edge_tp")])

    def _number(self, label: Label, field: str, allowed: range = UINT32) -> int:
        """The id of a type or feature, where `field` is its list in the manifest."""
        what = field.replace("_", " ").removesuffix("s")
        if not isinstance(label, str):
            return integer(label, f"each {what}", allowed)
        named = {entry["name"]: entry["id"] for entry in self._metadata[field] if entry["name"]}
        if label not in named:
            raise KeyError(f"there is no {what} named {str(label)!r}; the names are {list(named)}")
        return int(named[label])

    def _types(self, types: Labels | None, kind: Kind) -> list[int] | None:
        if types is None:
            return None
        labels = list(types) if isinstance(types, Set) else types
        numbers = {self._number(label, f"{kind}_types", INT64) for label in np.asarray(labels, object).flat}
        return sorted(number for number in numbers if number in UINT32)

    def _time(self, time: Time, name: str) -> int:
        found = ticks(time, name, self._graph.ticks_per_second())
        if found.ndim:
            raise TypeError(f"{name} must be one time, and has the shape {found.shape}")
        return int(found)

    def _times(self, times: Times | None, count: int, name: str = "timestamps") -> Array | None:
        """A time for each of `count` items. One time serves for all, and an empty array means none."""
        if times is None:
            return None
        found = ticks(times, name, self._graph.ticks_per_second())
        if found.ndim == 0:
            return np.full(count, found)
        if found.shape not in ((count,), (0,)):
            raise ValueError(f"{name} must be one time or one for each of {count}, and has the shape {found.shape}")
        return found if found.size else None

    def _batch(
        self, owners: Array, timestamps: Times | None, edge_types: Labels | None = None, **settings: Any
    ) -> _native.Batch:
        times, types = self._times(timestamps, len(owners)), self._types(edge_types, "edge")
        return _native.Batch(self._graph, self._threads, types=types, times=times, **settings)
