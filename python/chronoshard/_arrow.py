"""A view's edges or nodes for any reader of Arrow. It needs no Arrow package itself."""

from typing import TYPE_CHECKING

from . import _native
from ._arguments import POSITIVE_UINT32, Labels, as_integer
from ._store import Kind

if TYPE_CHECKING:
    from ._view import View

BATCH_ROWS = 65_536


class ArrowTable:
    """A table that is read from the graph's files each time that it is used, a batch at a time.

    `View.edge_table` and `View.node_table` make one. Give it to `polars.DataFrame`, `pyarrow.table` or
    `pyarrow.RecordBatchReader.from_stream`, or name it in a query of DuckDB.
    """

    def __init__(
        self,
        view: "View",
        kind: Kind,
        features: Labels | None,
        *,
        keys: bool,
        binary: bool,
        batch_rows: int,
        edge_ids: bool = False,
    ) -> None:
        self._view = view
        self._kind = kind
        self._features = [entry["id"] for entry in view._store._chosen_features(kind, features)]
        self._keys = bool(keys)
        self._binary = bool(binary)
        self._edge_ids = bool(edge_ids)
        self._batch_rows = as_integer(batch_rows, "batch_rows", POSITIVE_UINT32)

    def __repr__(self) -> str:
        return f"<ArrowTable of the {self._kind}s of {self._view!r}>"

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A new stream, from the first row. Its types are its own, as the protocol allows."""
        if not self._keys:
            self._view._store._expects_keys_as_ids = False
        return _native.arrow_stream(self._view._native, self)
