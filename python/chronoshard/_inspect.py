"""`inspect`, which shows how input would be read."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import StrPath
from ._convert import Inputs, explaining_flags, files_and_options


@dataclass(frozen=True, kw_only=True, repr=False)
class Inspection:
    """How some input would be read. It prints as its schema, and `convert` takes it as `schema=`."""

    #: Commented TOML, with the reasons, the doubts and the first edges.
    schema: str
    #: What has to be decided before the input can be converted.
    open_choices: list[str]
    #: Other readings that are plausible, each with the flags that choose it.
    doubts: list[str]

    def __repr__(self) -> str:
        return self.schema

    def to_dict(self) -> dict[str, Any]:
        """The schema without its comments, as in `to_dict()["edges"][0]["columns"]`."""
        return tomllib.loads(self.schema)

    def save(self, path: StrPath) -> None:
        """Writes the schema to a file, to be edited there."""
        Path(path).write_text(self.schema, encoding="utf-8")


def inspect(inputs: Inputs | None = None, **options: Any) -> Inspection:
    """Infers the schema of files or data frames from their first rows, and writes no graph.

    It takes the options of `convert`. To convert a data frame by its schema, give the frame again. A stream
    that can be read only once loses its first rows here.
    """
    with explaining_flags(), files_and_options(inputs, options) as (paths, parsed, frames):
        found = json.loads(_native.inspect(paths, parsed, frames))
    return Inspection(schema=found["schema"], open_choices=found["open_choices"], doubts=found["doubts"])
