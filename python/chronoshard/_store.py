"""An open graph: its files, and the meaning of keys, names and dates in it.

`Store` is the base of `Graph`. Its private methods turn the arguments of every query into plain numbers.
"""

import copy
import json
import os
import re
import warnings
from collections.abc import Iterable, Set
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import (
    ID,
    INT64,
    POSITIVE_UINT32,
    UINT32,
    Array,
    Label,
    Labels,
    StrPath,
    as_id,
    as_ids,
    as_integer,
    as_vector,
    holds_integers,
    may_hold_text,
)
from ._cache import CachedGraph
from ._storage import Storage
from ._times import Time, Times, as_ticks
from ._urls import StorageOptions, is_url, local_path

Kind = Literal["node", "edge"]

_EVERY_CORE = 0
#: How many numbers of a batch are tried as keys.
_CHECKED_IDS = 4
_WHOLE_NUMBER = re.compile(r"^(-?\d+)\.0+$")
#: The attributes that come from the files, and so are left out of a pickle.
_REOPENED = ("_graph", "_populations", "_metadata", "_ids_of_names", "_integer_types", "_whole_features")


class Store:
    #: True until the caller shows that they know keys from ids, or has been told.
    _expects_keys_as_ids = True
    #: Only for a graph that was opened by its URL.
    _cached: CachedGraph | None = None

    def __init__(
        self,
        path: StrPath,
        partitions: Iterable[int] | None = None,
        *,
        threads: int | None = None,
        id_dtype: DTypeLike = np.int64,
        storage_options: StorageOptions | None = None,
        cache_dir: StrPath | None = None,
    ) -> None:
        """Maps the graph in the folder `path`, or only some of its `partitions`.

        A batch uses up to `threads` threads, or all cores. Arrays of ids come back as `id_dtype`: int64,
        in which ids from 2^63 on are negative, or uint64. Either is accepted as an argument.

        `path` may be a URL that fsspec or PyArrow knows, with `storage_options` for its file system. The shards of
        `partitions` are then fetched and checked, unless they are in `cache_dir` already. That is by default
        `$CHRONOSHARD_CACHE`, or `~/.cache/chronoshard`.
        """
        self._partitions = None
        if partitions is not None:
            self._partitions = [as_integer(partition, "a partition", UINT32) for partition in partitions]
        self._threads = _EVERY_CORE if threads is None else as_integer(threads, "threads", POSITIVE_UINT32)
        self._id_dtype = np.dtype(id_dtype)
        if self._id_dtype not in (np.int64, np.uint64):
            raise ValueError(f"id_dtype must be int64 or uint64, not {self._id_dtype}")
        path = local_path(path)
        if is_url(path):
            self._cached = CachedGraph.fetch(Storage(storage_options), str(path), self._partitions, cache_dir)
            path = self._cached.folder
        self._path = Path(os.path.abspath(path))
        self._open()

    def _open(self) -> None:
        self._graph = _native.Graph(self._path, self._partitions)
        self._populations: dict[object, _native.Population] = {}

    def _whole_folder(self) -> Path:
        """The folder, with the partitions that are not open too."""
        if self._cached:
            self._cached.restore(None)
        return self._path

    def _default_to_one_thread(self) -> None:
        """For a process that is one of many workers, which use the cores already."""
        if self._threads == _EVERY_CORE:
            self._threads = 1

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _REOPENED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._cached:
            self._cached.restore(self._partitions)
            self._path = self._cached.folder
        self._open()

    def __repr__(self) -> str:
        counts = f"{self._metadata['nodes']} nodes, {self._metadata['edges']} edges"
        return f"<{type(self).__name__} {self._shown_path!r}: {counts}>"

    @property
    def _shown_path(self) -> str:
        return self._cached.url if self._cached else str(self._path)

    @property
    def path(self) -> Path:
        """The graph's folder, which for a URL is in the cache."""
        return self._path

    @property
    def metadata(self) -> dict[str, Any]:
        """Counts, types, features and times of the whole graph, by their names in the manifest."""
        return copy.deepcopy(self._metadata)

    @cached_property
    def _metadata(self) -> dict[str, Any]:
        return dict(json.loads(self._graph.metadata()))

    def ids(self, keys: Iterable[Label], *, far: bool = False, node_type: Label | None = None) -> Array:
        """The id of each node as the input wrote it, be that text or a number.

        With `far`, they are destinations of a bipartite graph. With `node_type`, they are ids of that type in
        a graph where each type has its own.
        """
        if isinstance(keys, str):
            raise TypeError("keys must be a sequence of strings, not one string")
        self._expects_keys_as_ids = False
        texts = [str(key) for key in keys]
        ids = self._find(texts, far, node_type)
        if None in ids:
            # The converter drops the fraction of a whole number, which a column of floats has.
            whole = self._find([_WHOLE_NUMBER.sub(r"\1", text) for text in texts], far, node_type)
            ids = [other if exact is None else exact for exact, other in zip(ids, whole, strict=True)]
        if None in ids:
            hint = "; give its node_type" if "typed_keys" in self._metadata and node_type is None else ""
            raise KeyError(f"there is no node with the key {texts[ids.index(None)]!r}{hint}")
        return np.array(ids, np.uint64).view(self._id_dtype)

    def _find(self, texts: list[str], far: bool, node_type: Label | None) -> list[int | None]:
        if node_type is None:
            return self._graph.ids(texts, far)
        if "typed_keys" not in self._metadata:
            raise ValueError("node types do not have ids of their own here; convert with src_type= and dst_type=")
        return self._graph.typed_ids(self._label_id(node_type, "node_types"), texts)

    def keys(self, ids: ArrayLike) -> Array:
        """The text key of each id, in an array of the same shape, with `None` where there is none."""
        self._expects_keys_as_ids = False
        array = as_ids(ids, "ids")
        keys = self._graph.keys(array.reshape(-1))
        return np.array(keys, object).reshape(array.shape)

    def partition_of(self, nodes: Labels) -> Array:
        """The partition that holds each node, whether or not it is open. `Graph(url, [])` is enough to ask.

        A partition has its nodes' lives, features, out-edges and in-edges. An edge's features are with its source.
        """
        labels = as_vector(np.asarray(nodes), "nodes")
        if not may_hold_text(labels):
            return self._graph.partitions_of(self._node_ids(nodes))
        labels = np.array(nodes, object)
        is_key = np.array([isinstance(label, str) for label in labels], bool)
        keys = [str(key) for key in labels[is_key]]
        ids = self._graph.ids_anywhere(keys)
        if None in ids:
            raise KeyError(f"there is no node with the key {keys[ids.index(None)]!r}")
        labels[is_key] = np.array(ids, object)
        return self._graph.partitions_of(as_ids(labels, "nodes"))

    def _shown_ids(self, ids: Array) -> Array:
        """Ids as the caller gets them, who may then well pass them back."""
        self._expects_keys_as_ids = False
        return ids.view(self._id_dtype)

    def _node_id(self, node: Label) -> int:
        if isinstance(node, str):
            return as_id(self.ids([node])[0], "a node")
        node_id = as_id(node, "a node")
        self._warn_if_meant_as_keys(np.array([node_id], np.uint64))
        return node_id

    def _warn_if_meant_as_keys(self, ids: Array) -> None:
        """Where keys are numbers, one who has never looked a key up is likely to give it for its node's id."""
        if not self._expects_keys_as_ids or not self._metadata["keys"]:
            return
        numbers = ids[:_CHECKED_IDS].tolist()
        owners = self._graph.ids([str(number) for number in numbers], False)
        for number, owner in zip(numbers, owners, strict=True):
            if owner is not None and owner != number:
                self._expects_keys_as_ids = False
                message = (
                    f"this graph has text keys, so {number} is an id, and not the node with the key '{number}'; "
                    "give keys as strings, or look them up with ids()"
                )
                warnings.warn(message, stacklevel=4)
                return

    def _node_ids(self, nodes: Labels, sources: Array | None = None) -> Array:
        """The id of each node. If they are the destinations of `sources`, a key is of the other side."""
        array = as_vector(np.asarray(nodes), "nodes")
        if holds_integers(array):
            self._warn_if_meant_as_keys(array)
            return as_ids(array, "nodes")
        # From here on `array` will not do: NumPy makes floats of large integers, and text of those beside text.
        if not may_hold_text(array):
            return as_ids(nodes, "nodes")
        return self._resolve_keys(np.array(nodes, object), sources)

    def _resolve_keys(self, labels: Array, sources: Array | None) -> Array:
        """As `_node_ids`, for an array of objects in which ids and keys may be mixed."""
        is_key = np.array([isinstance(label, str) for label in labels], bool)
        is_far_key = np.zeros_like(is_key)
        far_side_start = self._metadata["far_side_start"]
        if sources is not None and far_side_start is not None:
            is_far_key = is_key & (sources < far_side_start)
        is_near_key = is_key & ~is_far_key

        ids = np.empty(len(labels), np.uint64)
        ids[~is_key] = as_ids(labels[~is_key], "nodes")
        ids[is_near_key] = self.ids(labels[is_near_key]).view(np.uint64)
        ids[is_far_key] = self.ids(labels[is_far_key], far=True).view(np.uint64)
        return ids

    def _edge_rows(self, src: Labels, dst: Labels, types: Labels) -> Array:
        """Rows of [src, dst, type], as numbers."""
        lengths = [len(as_vector(np.asarray(column), "each of an edge's columns")) for column in (src, dst, types)]
        if len(set(lengths)) > 1:
            raise ValueError(f"edge_src, edge_dst and edge_tp differ in length: {lengths}")
        if may_hold_text(np.asarray(types)):
            labels = np.asarray(types, object)
            id_of_label = {label: self._label_id(label, "edge_types", ID) for label in set(labels)}
            types = [id_of_label[label] for label in labels]
        sources = self._node_ids(src)
        destinations = self._node_ids(dst, sources)
        return np.column_stack([sources, destinations, as_ids(types, "edge_tp")])

    def _label_id(self, label: Label, manifest_list: str, allowed: range = UINT32) -> int:
        """The id of a type or feature. Names are looked up in `manifest_list`, such as "edge_types"."""
        if isinstance(label, str) and label in self._ids_of_names[manifest_list]:
            return self._ids_of_names[manifest_list][label]
        noun = manifest_list.replace("_", " ").removesuffix("s")
        if not isinstance(label, str):
            return as_integer(label, f"each {noun}", allowed)
        names = list(self._ids_of_names[manifest_list])
        raise KeyError(f"there is no {noun} named {str(label)!r}; the names are {names}")

    @cached_property
    def _ids_of_names(self) -> dict[str, dict[str, int]]:
        """For each list of types or features in the manifest."""
        lists = [name for name in self._metadata if name.endswith(("_types", "_features"))]
        return {name: {entry["name"]: entry["id"] for entry in self._metadata[name] if entry["name"]} for name in lists}

    def _chosen_features(self, kind: Kind, features: Labels | None) -> list[dict[str, Any]]:
        """The manifest's entries for `features`: one or more ids, names or patterns such as "f*", or `None` for all."""
        manifest_list = f"{kind}_features"
        entries: list[dict[str, Any]] = self._metadata[manifest_list]
        if features is None:
            return entries
        entry_of_id = {entry["id"]: entry for entry in entries}
        id_of_name = self._ids_of_names[manifest_list]
        chosen = []
        for label in np.asarray(features, object).flat:
            names = []
            if isinstance(label, str) and label not in id_of_name:
                names = [name for name in id_of_name if fnmatchcase(name, label)]
            for feature in [self._label_id(name, manifest_list) for name in names or [label]]:
                if feature not in entry_of_id:
                    raise KeyError(f"there is no {kind} feature {feature}")
                chosen.append(entry_of_id[feature])
        return chosen

    def _type_ids(self, types: Labels | None, kind: Kind) -> list[int] | None:
        """The distinct ids of `types`, rising, or `None` for all. A number that no type can have matches nothing."""
        if types is None:
            return None
        labels = list(types) if isinstance(types, Set) else types
        ids = {self._label_id(label, f"{kind}_types", INT64) for label in np.asarray(labels, object).flat}
        return sorted(type_id for type_id in ids if type_id in UINT32)

    def _ticks(self, times: Times, name: str, *, excluded: bool = False) -> Array:
        return as_ticks(times, name, self._graph.ticks_per_second(), excluded=excluded)

    def _one_tick(self, time: Time, name: str, *, excluded: bool = False) -> int:
        ticks = self._ticks(time, name, excluded=excluded)
        if ticks.ndim:
            raise TypeError(f"{name} must be one time, and has the shape {ticks.shape}")
        return int(ticks)

    def _tick_for_each(
        self, times: Times | None, count: int, name: str = "timestamps", *, excluded: bool = False
    ) -> Array | None:
        """A time for each of `count` items. One time serves for all, and an empty array means none."""
        if times is None:
            return None
        ticks = self._ticks(times, name, excluded=excluded)
        if ticks.ndim == 0:
            return np.full(count, ticks)
        if ticks.shape == (0,):
            return None
        if ticks.shape != (count,):
            raise ValueError(f"{name} must be one time or one for each of {count}, and has the shape {ticks.shape}")
        return ticks

    def _batch(
        self, owners: Array, timestamps: Times | None, edge_types: Labels | None = None, **settings: Any
    ) -> _native.Batch:
        """The settings of one call on `owners`. `settings` are the other keywords of `_native.Batch`."""
        times = self._tick_for_each(timestamps, len(owners))
        types = self._type_ids(edge_types, "edge")
        return _native.Batch(self._graph, self._threads, types=types, times=times, **settings)
