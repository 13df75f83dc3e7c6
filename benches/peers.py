"""Converts a workload with another tool, at its fastest setting: `peers.py PEER KIND FILE FOLDER`.

Each tool is imported only when it is asked for, since they live in different environments.
"""

import sys
from pathlib import Path

#: Later than any time in a workload.
WATERMARK = 1_800_000_000


def with_deepgnn(kind: str, source: str, folder: Path) -> None:
    from deepgnn.graph_engine.snark.convert import MultiWorkersConverter
    from deepgnn.graph_engine.snark.decoders import EdgeListDecoder, JsonDecoder

    if kind == "json":
        decoder = JsonDecoder()
        partitions = 2
    else:
        decoder = EdgeListDecoder(is_temporal=kind == "edgelist")
        # With more it would separate edge lines from their node's line.
        partitions = 1
    converter = MultiWorkersConverter(
        source,
        str(folder),
        decoder,
        partitions,
        watermark=WATERMARK,
        skip_node_sampler=True,
        skip_edge_sampler=True,
    )
    converter.convert()


def with_duckdb(kind: str, source: str, folder: Path) -> None:
    """Writes the edges alone, sorted by source."""
    import duckdb

    if kind == "json":
        edges = "SELECT unnest(edge, recursive := true) FROM read_json($source)"
        query = f"SELECT * FROM ({edges}) ORDER BY src_id, edge_type, created_at"
    elif kind == "parquet":
        query = "SELECT * FROM read_parquet($source) ORDER BY src, time"
    else:
        query = "SELECT * FROM read_csv($source) ORDER BY src, time"
    paths = {"source": source, "target": str(folder / "edges.parquet")}
    duckdb.execute(f"COPY ({query}) TO $target (FORMAT parquet, COMPRESSION uncompressed)", paths)


def with_polars(kind: str, source: str, folder: Path) -> None:
    """Writes the edges sorted by source."""
    import polars

    if kind == "parquet":
        edges = polars.read_parquet(source)
    else:
        edges = polars.read_csv(source, try_parse_dates=kind == "ledger")
    edges.sort(["src", "time"]).write_ipc(folder / "edges.arrow")


def with_raphtory(_kind: str, source: str, folder: Path) -> None:
    import raphtory

    column_types = {"src": "uint64", "dst": "uint64", "time": "int64"}
    graph = raphtory.Graph()
    graph.load_edges(source, src="src", dst="dst", time="time", schema=column_types)
    graph.save_to_file(str(folder / "graph"))


PEERS = {"DeepGNN": with_deepgnn, "DuckDB": with_duckdb, "Polars": with_polars, "Raphtory": with_raphtory}

if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in PEERS:
        sys.exit(__doc__)
    peer, kind, source, folder = sys.argv[1:]
    Path(folder).mkdir()
    PEERS[peer](kind, source, Path(folder))
